"""Follows the drone through its flight, by telemetry while there is any and by the uploaded mission otherwise."""

import math
from collections.abc import Sequence

from uavugv_planner.execution.run import Run
from uavugv_planner.model.geometry import Point
from uavugv_planner.vehicles.flight import Flight, Step

_OVER_M = 2.0  # PX4's acceptance radius, inside which a loiter's time runs
_FASTER = 1.02  # than commanded, at most
_UNFLOWN_S = 12.0  # by then PX4 has disarmed a drone that did not take off


class Tracker:
    """Credits each surveyed site in the journal. After a restart it finds out which flight is on board."""

    def __init__(self, run: Run, *, restarted: bool) -> None:
        self.flight = run.record.flights[-1]
        self.sent: Flight | None = None  # uploaded, but not yet seen on board
        self.step = 0
        self.position = self.flight.steps[0].position
        self.held_s = self._most_held_s = 0.0  # over the waypoint under way: likely, and at most
        self.seen_s = -math.inf if restarted else run.t_s  # when step and position were last known
        self.taken_over = False  # by a pilot or a failsafe
        self._run = run
        self._started_s = run.t_s
        self._descent_began_s = math.inf
        self._over = False
        self._timing_climb = not restarted

    @property
    def landing(self) -> Point:
        return (self.sent or self.flight).landing

    @property
    def descending(self) -> bool:
        return self.step == len(self.flight.steps) - 1

    @property
    def climbing(self) -> bool:
        if self.flight.steps[self.step].action != "takeoff":
            return False
        run = self._run
        if run.linked:
            return True
        unflown_s = 0.0 if run.record.airborne else _UNFLOWN_S
        return run.t_s < self._started_s + 1.5 * run.learner.uav().takeoff_s + run.settings.stale_s + unflown_s

    def waypoints(self) -> list[Step]:
        """Those still ahead, up to the wait over the landing point."""
        return [step for step in self.flight.steps[self.step : self.flight.wait_step] if step.action == "waypoint"]

    def earliest_descent_s(self) -> float:
        """The time before which the drone cannot begin to land, whichever flight is on board."""
        on_board_s = self._earliest_s(self.flight.steps[self.step :], self._most_held_s)
        return min(on_board_s, self._earliest_s(self.sent.steps, 0.0)) if self.sent else on_board_s

    def observe(self) -> None:
        run, drone = self._run, self._run.drone_seen
        if not run.linked:
            self._timing_climb, self._descent_began_s = False, math.inf
            return
        if drone.in_air and not run.record.airborne:
            run.note("airborne")
        known = self._identify(drone.flight)
        if not drone.in_air:
            return
        self.taken_over = not drone.on_mission or (drone.flight is not None and not known)
        if known and not self.taken_over and drone.position is not None:
            self._advance(min(drone.step, len(self.flight.steps) - 1), drone.position, run.t_s - drone.age_s)

    def finish(self) -> bool:
        """Settle the sortie once the drone is down and disarmed. Returns whether it flew."""
        run, drone, record = self._run, self._run.drone_seen, self._run.record
        position = drone.position or self.position
        if self._descent_began_s < math.inf:
            run.learner.landings_s.append(run.t_s - self._descent_began_s)
        # It may have flown the whole sortie unseen, and PX4 then rewinds the mission.
        spent = record.takeoff_share - drone.charge.share
        hover = run.mission.uav.sortie_wh(0.0, sum(step.hold_s for step in self.waypoints()))
        moved = math.dist(position, record.flights[0].steps[0].position) > run.settings.clear_m
        if not record.airborne and (moved or spent > max(hover / run.mission.uav.battery_wh / 2, 0.005)):
            run.note("airborne")
        flew = record.airborne
        if drone.flight is None and self.sent and math.dist(position, self.sent.landing) <= run.settings.clear_m:
            self.flight = self.sent
        as_uploaded = math.dist(position, self.flight.landing) <= run.settings.clear_m
        if flew and as_uploaded and not self.taken_over and drone.charge.share > run.floors().critical:
            self._credit(len(self.flight.steps))
        run.note("down")
        return flew

    def _identify(self, on_board: Flight | None) -> bool:
        if on_board is None:
            return False
        if self.sent and self.sent.same_as(on_board):
            self._switch_to(self.sent)
        elif not self.flight.same_as(on_board):
            earlier = next((flight for flight in reversed(self._run.record.flights) if flight.same_as(on_board)), None)
            if earlier is None:
                return False
            self._switch_to(earlier)
        elif self._run.drone_seen.command != "pending":
            self.sent = None
        return True

    def _switch_to(self, flight: Flight) -> None:
        self.flight, self.sent, self.step, self._over = flight, None, 0, False

    def _advance(self, step: int, position: Point, seen_s: float) -> None:
        run, target = self._run, self.flight.steps[step]
        unseen_s = seen_s - self.seen_s
        over = math.dist(position, target.position) <= _OVER_M
        if over and self._over and step == self.step:
            self.held_s, self._most_held_s = self.held_s + unseen_s, self._most_held_s + unseen_s
        elif over and unseen_s > run.settings.stale_s:
            passed = (*self.flight.steps[self.step : step], target._replace(hold_s=0.0))
            self._most_held_s = max(seen_s - self._earliest_s(passed, self._most_held_s), 0.0)
            self.held_s = self._most_held_s if unseen_s < math.inf else 0.0
        else:
            self.held_s = self._most_held_s = 0.0
        if step != self.step:
            if self._timing_climb:
                run.learner.takeoffs_s.append(seen_s - self._started_s)
                self._timing_climb = False
            if target.action == "land" and unseen_s <= run.settings.stale_s:
                self._descent_began_s = seen_s
            self._credit(step)
        self.step, self.position, self.seen_s, self._over = step, position, seen_s, over

    def _earliest_s(self, steps: Sequence[Step], held_s: float) -> float:
        """When the drone can be through with these steps, from where it was last seen."""
        speed_mps = _FASTER * max(self.flight.speed_mps, self._run.learner.uav_speed.mps)
        here, t_s = self.position, self.seen_s - min(held_s, steps[0].hold_s)
        for step in steps:
            if step.action == "waypoint":
                here, t_s = step.position, t_s + math.dist(here, step.position) / speed_mps + step.hold_s
        return t_s

    def _credit(self, step: int) -> None:
        for done in self.flight.steps[:step]:
            if done.site is not None and done.site not in self._run.record.surveyed:
                self._run.note("surveyed", site=done.site)
                self._run.tell("info", f"surveyed {done.site!r}")
