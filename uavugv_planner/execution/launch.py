"""Gets a sortie off the deck in the order that PX4 needs: upload, read back, arm, start."""

import math
from typing import Literal

from uavugv_planner.execution.rendezvous import Situation
from uavugv_planner.execution.run import Run
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Sortie
from uavugv_planner.vehicles.flight import Flight, build_flight, sortie_waypoints, spare_wait_s

_MARGIN = 0.002  # of the battery, for a second or two of waiting
_RETRY_S = 2.0

Stage = Literal["upload", "uploading", "arm", "arming"]


class Launch:
    """For a parked rover. `believed` has the figures that the sortie was planned with."""

    def __init__(self, run: Run, believed: Mission, sortie: Sortie) -> None:
        self.obstacle = ""  # what is in the way, but for the battery
        self.short_of_charge = False
        self._run = run
        self._stage: Stage = "upload"
        self._sent_s = -math.inf
        situation = Situation(believed, believed.uav, run.floors(), sortie.takeoff, 0.0, believed.ugv.speed_mps)
        meeting = situation.meeting(sortie_waypoints(believed, sortie), sortie.landing, sortie.ugv_path)
        climb = situation.hover_share(believed.uav.takeoff_s)
        self.needed_share = believed.uav.charge - meeting.share + climb + situation.floors.reserve + _MARGIN
        wait_s = situation.wait_s(meeting._replace(share=situation.floors.reserve), spare_wait_s(meeting.drone_s))
        self._flight: Flight = build_flight(
            run.mission.uav, sortie.takeoff, meeting.waypoints, sortie.landing, wait_s, takeoff=True
        )

    def tick(self) -> bool:
        """Returns whether the start command has gone out."""
        run, drone = self._run, self._run.drone_seen
        # Rule 3.
        self.short_of_charge = self._stage != "arming" and run.learner.uav_share < self.needed_share
        if problems := run.problems():
            self.obstacle, self._stage = problems[0], "upload"
            return False
        if drone.command == "pending":
            return False
        on_board = drone.flight is not None and self._flight.same_as(drone.flight)
        if self._stage == "uploading":
            self._settle(drone.command == "done" and on_board, "arm", "the upload failed")
        if self._stage == "arming":
            if drone.armed and on_board:
                return self._start()
            if drone.command == "failed" or run.t_s - self._sent_s > _RETRY_S:
                self._settle(False, "arm", "the drone would not arm")
        if run.t_s - self._sent_s < _RETRY_S:
            return False
        if self._stage == "upload" or (self._stage == "arm" and not on_board):
            run.drone.upload(self._flight)
            self._stage = "uploading"
        elif self._stage == "arm" and not self.short_of_charge:
            run.set_charging(False)
            run.drone.arm()
            run.arming_s, self._stage, self._sent_s = run.t_s, "arming", run.t_s
        return False

    @property
    def arming(self) -> bool:
        return self._stage == "arming"

    def _settle(self, succeeded: bool, stage: Stage, failure: str) -> None:
        run, self._stage = self._run, stage
        if succeeded:
            self.obstacle = ""
        else:
            self.obstacle = f"{failure}: {run.drone_seen.refusal or 'it reports otherwise than it was told'}"
            self._sent_s = run.t_s

    def _start(self) -> bool:
        run = self._run
        run.note_flight(self._flight)
        if run.journal_error:  # a restart would not know what is in the air
            run.note("down")
            return False
        run.drone.start()
        return True
