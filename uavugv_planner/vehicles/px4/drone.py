"""The `Drone` protocol over MAVLink, for PX4."""

import math
import queue
import re
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache

from mavsdk import MavsdkError
from mavsdk.plugins import mission_raw
from mavsdk.plugins.param import ParamError

from uavugv_planner.model.errors import InputError, UavUgvError
from uavugv_planner.model.frames import GpsPoint, gps_to_enu
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.vehicles.flight import Flight
from uavugv_planner.vehicles.protocols import Charge, CommandState, DroneTelemetry
from uavugv_planner.vehicles.px4.fence import fence_items
from uavugv_planner.vehicles.px4.link import MavlinkLink
from uavugv_planner.vehicles.px4.parameters import PX4_FLOAT_PARAMETERS, PX4_PARAMETERS
from uavugv_planner.vehicles.px4.wire import (
    DEGREE,
    FENCE,
    MODE_MISSION,
    WireItem,
    flight_items,
    flight_of,
    on_wire,
    same_items,
)

_HEARTBEAT_S = 1.0  # PX4 cannot be asked for more
_SILENT_S = 3.0
_POSITION_LAG_S = 2.0
_VERDICT_S = 0.3  # PX4's reasons follow its answer by a moment
_STEP_S = 1.5  # PX4 reports its step at least once a second
_REJECTION = re.compile("mission rejected|violation for waypoint|too far|geofence requires", re.IGNORECASE)
_PARAMETERS_EVERY_S = 10.0
_ARMED = 128  # MAV_MODE_FLAG_SAFETY_ARMED
_ON_GROUND = 1  # MAV_LANDED_STATE
_FIX_3D = 3


class _Command:
    def __init__(self, act: Callable[[], object]) -> None:
        self.act = act
        self.outcome: CommandState = "pending"
        self.refusal = ""


class MavlinkDrone:
    """MAVSDK's calls block, so they run in order on a thread of their own. Set `mission` before use."""

    def __init__(self, url: str, clock: Callable[[], float], precision_landing: int = 0) -> None:
        self.mission: Mission | None = None
        self._clock, self._precision_landing = clock, precision_landing
        self._link = MavlinkLink(url, clock)
        self._commands: queue.SimpleQueue[_Command] = queue.SimpleQueue()
        self._latest: _Command | None = None
        self._upload: _Command | None = None
        self._on_board: tuple[WireItem, ...] | None = None
        self._step_before = self._link.latest["MISSION_CURRENT"]  # the last word on the flight before this one
        self._landing: tuple[WireItem, ...] | None = None  # the mission whose landing is under way
        self._fence: list[WireItem] = []
        self._parameters: dict[str, float] | None = None
        self._parameters_s = -math.inf
        self._charge = (-math.inf, 0.0)
        self._connected = self._in_touch = False
        self._closing = threading.Event()
        self._worker = threading.Thread(target=self._work, daemon=True)
        self._worker.start()

    @property
    def age_s(self) -> float:
        return max(self._link.age_s("EXTENDED_SYS_STATE"), self._link.age_s("HEARTBEAT") - _HEARTBEAT_S)

    def telemetry(self) -> DroneTelemetry:
        latest, command = self._link.latest, self._latest
        heartbeat, state = latest["HEARTBEAT"].fields, latest["EXTENDED_SYS_STATE"].fields
        motion = latest["GLOBAL_POSITION_INT"].fields
        # The outcome first: whatever a finished command has changed is then there to be read.
        outcome, refusal = (command.outcome, command.refusal) if command else ("done", "")
        if not (heartbeat and state):
            return DroneTelemetry(command=outcome, refusal=refusal)
        return DroneTelemetry(
            position=self._position(motion),
            speed_mps=math.hypot(motion.get("vx", 0), motion.get("vy", 0)) / 100,
            armed=bool(heartbeat["base_mode"] & _ARMED),
            in_air=state["landed_state"] != _ON_GROUND,
            on_mission=heartbeat["custom_mode"] == MODE_MISSION,
            flight=self._flight(),
            step=self._step(),
            age_s=self.age_s,
            charge=self._read_charge(),
            command=outcome,
            refusal=refusal,
        )

    def parameters(self) -> Mapping[str, float] | None:
        return self._parameters

    def upload(self, flight: Flight) -> None:
        mission = self.mission
        self._upload = self._submit(lambda: self._replace_flight(mission, flight))

    def arm(self) -> None:
        self._submit(lambda: self._link.action.arm())

    def start(self) -> None:
        self._submit(lambda: self._link.mission.start_mission())

    def skip_to(self, step: int) -> None:
        self._submit(lambda: self._skip(step))

    def close(self) -> None:
        self._closing.set()
        self._worker.join()
        self._link.close()

    def _position(self, motion: dict[str, int]) -> Point | None:
        fix_type = self._link.latest["GPS_RAW_INT"].fields.get("fix_type", 0)
        # PX4 stops sending a position that it cannot estimate, while the rest goes on.
        current = self._link.age_s("GLOBAL_POSITION_INT") - self.age_s <= _POSITION_LAG_S
        if current and fix_type >= _FIX_3D and self.mission and self.mission.datum:
            with suppress(InputError):
                return gps_to_enu(GpsPoint(motion["lat"] / DEGREE, motion["lon"] / DEGREE), self.mission.datum)
        return None

    def _flight(self) -> Flight | None:
        uploading = self._upload is not None and self._upload.outcome == "pending"
        # After a restart, the flight without its step would look like a take-off.
        if uploading or not self._link.latest["MISSION_CURRENT"].fields:
            return None
        if not (items := self._on_board) or not self.mission or not self.mission.datum:
            return None
        return _known_flight(items, self.mission.datum, self.mission.uav.speed_mps)

    def _step(self) -> int:
        """PX4 rewinds the mission on touchdown, before it reports having landed. The landing lasts until disarmed."""
        items, current = self._on_board, self._link.latest["MISSION_CURRENT"]
        step = 0 if current is self._step_before else int(current.fields["seq"])
        if not self._armed():
            self._landing = None
        elif items and (step == len(items) - 1 or (step == 0 and self._landing is items)):
            self._landing = items
            return len(items) - 1
        return step

    def _read_charge(self) -> Charge:
        heard = self._link.latest["BATTERY_STATUS"]
        percent = heard.fields.get("battery_remaining", -1)
        if 0 <= percent <= 100 and (percent or heard.fields["voltages"][0]):
            self._charge = (heard.t_s, percent / 100)
        return Charge(self._charge[1], max(self._clock() - self._charge[0], 0.0))

    def _submit(self, act: Callable[[], object]) -> _Command:
        self._latest = _Command(act)
        self._commands.put(self._latest)
        return self._latest

    def _work(self) -> None:
        while not self._closing.is_set():
            try:
                self._carry_out(self._commands.get(timeout=0.05))
            except queue.Empty:
                with suppress(MavsdkError):  # tried again on the next round
                    self._keep_up()

    def _carry_out(self, command: _Command) -> None:
        self._link.warnings.clear()
        try:
            # A command that waited for the link could reach the drone long after it was meant.
            if self._link.age_s("HEARTBEAT") > _SILENT_S:
                raise UavUgvError("no link")
            command.act()
            command.outcome = "done"
        except (MavsdkError, UavUgvError) as error:
            self._wait(_VERDICT_S)
            result = getattr(error, "result", None)
            reason = str(error) if result is None else result.name.lower().replace("_", " ")
            command.refusal, command.outcome = "; ".join([reason, *dict.fromkeys(tuple(self._link.warnings))]), "failed"

    def _wait(self, duration_s: float, until: Callable[[], bool] = lambda: False) -> bool:
        """The wall clock ends the wait if simulated time stands still."""
        ends_s, wall_ends_s = self._clock() + duration_s, time.monotonic() + duration_s
        while not until() and self._clock() < ends_s and time.monotonic() < wall_ends_s:
            time.sleep(0.005)
        return until()

    def _skip(self, step: int) -> None:
        """PX4 may pass the step at once. MAVSDK would then ask again, and so pull a drone back out of its landing."""
        if self._step() < step:
            self._link.send("MISSION_SET_CURRENT", seq=step)
        if not self._wait(_STEP_S, lambda: self._step() >= step):
            raise UavUgvError("no answer")

    def _keep_up(self) -> None:
        """Between commands: connect, and learn again whatever may have changed behind our back."""
        if not self._connected:
            self._connected = self._link.connect(0.2)
        elif self._link.age_s("HEARTBEAT") > _SILENT_S:
            self._in_touch = False
        elif not self._in_touch:
            self._link.request_streams()
            self._in_touch, self._fence = True, []
            self._on_board = self._download()
        elif self._on_board is None:
            self._on_board = self._download()
        elif self._parameters is None or (
            abs(self._clock() - self._parameters_s) > _PARAMETERS_EVERY_S and not self._armed()
        ):
            self._parameters, self._parameters_s = self._read_parameters(), self._clock()

    def _armed(self) -> bool:
        return bool(self._link.latest["HEARTBEAT"].fields["base_mode"] & _ARMED)

    def _read_parameters(self) -> dict[str, float]:
        values = {}
        for name in PX4_PARAMETERS:
            param = self._link.param
            try:
                values[name] = float(
                    (param.get_param_float if name in PX4_FLOAT_PARAMETERS else param.get_param_int)(name)
                )
            except ParamError:
                # PX4 says nothing of a parameter that it lacks, which looks just like a lost link.
                if self._link.age_s("HEARTBEAT") > 1.0 or name in (self._parameters or ()):
                    raise
        return values

    def _download(self) -> tuple[WireItem, ...]:
        return tuple(map(WireItem.of, self._link.mission.download_mission()))

    def _replace_flight(self, mission: Mission | None, flight: Flight) -> None:
        if mission is None or mission.datum is None:
            raise InputError("the mission has no datum")
        if not self._armed():
            self._replace_fence(mission, flight)
        items = flight_items(flight, mission.datum, self._precision_landing)
        self._on_board = None
        self._link.mission.upload_mission(_for_mavsdk(items))
        self._step_before = self._link.latest["MISSION_CURRENT"]
        on_board = self._download()
        # PX4 acknowledges and stores a mission that it will not fly, and says so only in a status text.
        self._wait(_VERDICT_S)
        if any(map(_REJECTION.search, tuple(self._link.warnings))):
            self._on_board = ()
            raise UavUgvError("PX4 will not fly it")
        self._on_board = on_board
        self._wait(_STEP_S, lambda: bool(self._link.latest["MISSION_CURRENT"].fields))
        if not same_items(items, on_board):
            raise UavUgvError("the mission that was read back differs from the one that was sent")

    def _replace_fence(self, mission: Mission, flight: Flight) -> None:
        """A mission without zones for the drone leaves the operator's own fence in place."""
        path = [step.position for step in flight.steps if step.action != "speed"]
        fence = [on_wire(item, FENCE) for item in fence_items(mission, path)]
        if fence and fence != self._fence:
            self._fence = []
            try:
                self._link.mission.upload_geofence(_for_mavsdk(fence))
            except mission_raw.MissionRawError as error:
                raise UavUgvError(f"the geofence of {len(fence)} points was refused ({error.result.name})") from None
            self._fence = fence


def _for_mavsdk(items: list[WireItem]) -> list[mission_raw.MissionItem]:
    return [mission_raw.MissionItem(*item) for item in items]


@lru_cache(maxsize=1)
def _known_flight(items: tuple[WireItem, ...], datum: GpsPoint, speed_mps: float) -> Flight | None:
    try:
        return flight_of(items, datum, speed_mps)
    except InputError:
        return None
