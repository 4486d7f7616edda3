"""planner_node: answers `plan_mission` once it is warm, and keeps the last good plan published."""

import math
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from nav_msgs.msg import Path as PathMessage
from rclpy.callback_groups import ReentrantCallbackGroup
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from uavugv_planner.formats.mission.file import dump_request
from uavugv_planner.formats.results.cautions import warn_of_plan
from uavugv_planner.formats.results.output import load_writers, write_outputs
from uavugv_planner.formats.results.summary import summarize
from uavugv_planner.formats.text import heard_warnings
from uavugv_planner.formats.views.scene import keyframes
from uavugv_planner.model.errors import InputError, NoPlanError, UavUgvError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.msg import BatteryEstimate, EnergyStatus, PlannedMission, UavMissions
from uavugv_planner.planning.options import DEFAULT_PLANNER, PlanOptions
from uavugv_planner.ros import messages
from uavugv_planner.ros.nodes.markers import plan_markers
from uavugv_planner.ros.running import LATCHED, CannotServeError, MissionNode, run
from uavugv_planner.srv import PlanMission

_MOST_REQUESTS = 8
_MONITOR_SILENT_S = 3.0
_SAME_DATUM_M = 0.1


class _NotSavedError(UavUgvError):
    pass


class PlannerNode(MissionNode):
    """Requests are planned one at a time in order of arrival, on a thread of their own."""

    def __init__(self) -> None:
        super().__init__("planner_node")
        with heard_warnings() as self._own_warnings:
            self._mission = self.own_mission()
        self._frame_id = self.parameter("frame_id", "map")
        self._output_dir = self.parameter("output_dir", "")
        self._precision_landing = self.precision_landing()
        self._defaults = PlanOptions(
            planner=self.parameter("planner", DEFAULT_PLANNER),
            time_limit_s=self.parameter("time_limit_s", 0.0) or None,
            threads=self.parameter("threads", 0) or None,
        )
        self._energy = (-math.inf, EnergyStatus())
        if self.parameter("use_measured_charge", True):
            self.create_subscription(EnergyStatus, "energy_status", self._on_energy, 1)
        self._ugv_path = self.create_publisher(PathMessage, "ugv_path", LATCHED)
        self._uav_missions = self.create_publisher(UavMissions, "uav_missions", LATCHED)
        self._markers = self.create_publisher(MarkerArray, "plan_markers", LATCHED)
        self._planned = self.create_publisher(PlannedMission, "planned_mission", LATCHED)
        self._open_requests: list[threading.Event] = []  # setting one cancels its search
        self._delivering = threading.Lock()
        self._worker = ThreadPoolExecutor(1)
        self.load_planner(self._worker)
        self.create_service(Trigger, "cancel_planning", self._on_cancel)

    def warm_up(self) -> None:
        super().warm_up()
        if self._output_dir:
            load_writers()

    def on_warm(self, error: BaseException | None) -> None:
        """Until now the topics are there and the service is not, by which clients tell that the node is warming up."""
        if error:
            raise CannotServeError(f"the planner could not be loaded ({type(error).__name__}: {error})")
        self.create_service(PlanMission, "plan_mission", self._on_request, callback_group=ReentrantCallbackGroup())
        super().on_warm(error)

    def close(self) -> None:
        # A plan that is being saved is finished, and no other is begun.
        self._delivering.acquire()

    def _on_energy(self, status: EnergyStatus) -> None:
        self._energy = (time.monotonic(), status)

    def _on_cancel(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        for cancel in self._open_requests:
            cancel.set()
        response.success, response.message = bool(self._open_requests), f"{len(self._open_requests)} cancelled"
        return response

    async def _on_request(self, request: PlanMission.Request, response: PlanMission.Response) -> PlanMission.Response:
        if len(self._open_requests) >= _MOST_REQUESTS:
            return self._refusal(response.BUSY, f"{_MOST_REQUESTS} requests are open; wait, or call cancel_planning")
        self._open_requests.append(cancel := threading.Event())
        response = await self.in_background(self._worker, lambda: self._answer(request, cancel))
        self._open_requests.remove(cancel)
        return response

    def _answer(self, request: PlanMission.Request, cancel: threading.Event) -> PlanMission.Response:
        codes = PlanMission.Response
        try:
            mission, plan = self._plan(request, cancel)
            with self._delivering:
                return self._deliver(mission, plan)
        except (InputError, NoPlanError) as error:
            refusal = self._refusal(codes.BAD_INPUT if isinstance(error, InputError) else codes.NO_PLAN, str(error))
            refusal.cause, refusal.way_out = error.cause, error.way_out or ""
            return refusal
        except _NotSavedError as error:
            return self._refusal(codes.NOT_SAVED, str(error))
        except Exception as error:  # The caller must get an answer, and the next request must be served.
            self.tell("error", traceback.format_exc())
            return self._refusal(codes.INTERNAL_ERROR, f"{type(error).__name__}: {error}")

    def _refusal(self, code: int, reason: str) -> PlanMission.Response:
        self.tell("warning", f"Refused: {reason}")
        return PlanMission.Response(error_code=code, error_msg=reason, cause=reason)

    def _plan(self, request: PlanMission.Request, cancel: threading.Event) -> tuple[Mission, Plan]:
        from uavugv_planner.planning.impossible import possible_part
        from uavugv_planner.planning.planner import plan

        options = PlanOptions(
            planner=request.planner or self._defaults.planner,
            time_limit_s=request.time_limit_s or (None if request.iterations else self._defaults.time_limit_s),
            iterations=request.iterations or None,
            seed=request.seed,
            threads=self._defaults.threads,
            cancelled=cancel.is_set,
        )
        with heard_warnings() as warnings:
            mission = messages.requested_mission(request.mission_yaml, request.sites, self._mission)
        if messages.has_work_of(mission, self._mission):
            warnings += self._own_warnings
        heard_s, energy = self._energy
        if request.is_measured:
            mission = mission.with_measured_charge(mission.ugv.charge, mission.uav.charge)
        elif time.monotonic() - heard_s <= _MONITOR_SILENT_S:
            mission = mission.with_measured_charge(_fresh_charge(energy.ugv), _fresh_charge(energy.uav))
        self.tell("info", f"Planning {mission.name} with {options.planner}.")
        mission, left_out = possible_part(mission) if request.skip_impossible else (mission, ())
        result = plan(mission, options)
        with heard_warnings() as more:
            warn_of_plan(mission, result)
        result = replace(result, notes=(*result.notes, *left_out, *warnings, *more))
        own_datum = self._mission.datum if self._mission else None
        if own_datum and mission.datum and (apart_m := own_datum.distance_m(mission.datum)) > _SAME_DATUM_M:
            note = f"This mission's datum is {apart_m:,.1f} m from the node's. Its paths are about its own datum."
            result = replace(result, notes=(*result.notes, note))
        return mission, result

    def _deliver(self, mission: Mission, plan: Plan) -> PlanMission.Response:
        """Everything that can fail comes before the first message goes out."""
        header = Header(stamp=self.get_clock().now().to_msg(), frame_id=self._frame_id)
        message = messages.plan_message(header, mission, plan)
        curves = messages.battery_curves(mission, keyframes(mission, plan))
        outgoing = (
            (self._ugv_path, messages.ugv_path(header, plan)),
            (self._uav_missions, messages.uav_missions(header, mission, plan, self._precision_landing)),
            (self._markers, plan_markers(header, mission, plan)),
            (self._planned, PlannedMission(mission_yaml=dump_request(mission), plan=message, curves=curves)),
        )
        folder = self._save(mission, plan) if self._output_dir else ""
        for publisher, content in outgoing:
            publisher.publish(content)
        self.tell("info", summarize(mission, plan) + (f"\nSaved in {folder}" if folder else ""))
        return PlanMission.Response(plan=message, output_folder=folder)

    def _save(self, mission: Mission, plan: Plan) -> str:
        folder = Path(self._output_dir).expanduser().absolute() / f"plan-{datetime.now():%Y%m%d-%H%M%S-%f}"
        try:
            write_outputs(mission, plan, folder, precision_landing=self._precision_landing)
        except (InputError, OSError) as error:
            raise _NotSavedError(f"output_dir: {error}") from None
        return str(folder)


def _fresh_charge(battery: BatteryEstimate) -> float | None:
    return battery.charge if battery.level != BatteryEstimate.STALE and 0 <= battery.charge <= 1 else None


def main() -> None:
    run(PlannerNode)
