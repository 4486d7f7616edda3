"""The `Drone` protocol over MAVLink, for PX4."""

import math
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache

from mavsdk.plugins.param import ParamError

from uavugv_planner.model.errors import InputError, UavUgvError
from uavugv_planner.model.frames import GpsPoint, gps_to_enu
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.vehicles.flight import Flight
from uavugv_planner.vehicles.protocols import Charge, DroneTelemetry
from uavugv_planner.vehicles.px4 import commands
from uavugv_planner.vehicles.px4.attitude import lean_of
from uavugv_planner.vehicles.px4.fence import fence_items
from uavugv_planner.vehicles.px4.items import Command
from uavugv_planner.vehicles.px4.link import MavlinkLink
from uavugv_planner.vehicles.px4.parameters import PX4_FLOAT_PARAMETERS, PX4_PARAMETERS
from uavugv_planner.vehicles.px4.return_altitude import ReturnAltitude
from uavugv_planner.vehicles.px4.uploads import TRANSFER_S_PER_ITEM, VERDICT_S, Uploads
from uavugv_planner.vehicles.px4.wire import (
    DEGREE,
    FENCE,
    MODE_MISSION,
    UNUSED_CELL,
    WireItem,
    flight_items,
    flight_of,
    on_wire,
)
from uavugv_planner.vehicles.px4.worker import Job, Worker

_COMMAND_S = 5.0
_CHORE_S = 120.0  # enough to read a long mission back; a command need not wait for it
_HEARTBEAT_S = 1.0
_POSITION_LAG_S = 2.0
_FIX_STALE_S = 1.5
_PARAMETERS_EVERY_S = 10.0
_FENCE_EVERY_S = 5.0
_CONNECTING_S, _CLOSING_S = 0.2, 0.5
_FIX_3D = 3


class MavlinkDrone:
    """Commands run in order on a thread of their own, each with a deadline. Set `mission` before use."""

    def __init__(self, url: str, clock: Callable[[], float], precision_landing: int = 0, system_id: int = 0) -> None:
        self.mission: Mission | None = None
        self._clock, self._precision_landing = clock, precision_landing
        self._link = MavlinkLink(url, clock, system_id)
        self._uploads, self._return = Uploads(self._link), ReturnAltitude(self._link)
        self._latest: Job | None = None
        self._upload: Job | None = None
        self._parameters: dict[str, float] | None = None
        self._parameters_s = self._fence_s = -math.inf
        self._in_touch = self._closed = False
        self._worker = Worker("the drone's commands", self._next_chore)
        # Reading a parameter cannot be interrupted, so it must not be in a command's way.
        self._reader = Worker("the drone's parameters", self._next_reading)

    @property
    def age_s(self) -> float:
        return max(self._link.age_s("EXTENDED_SYS_STATE"), self._link.age_s("HEARTBEAT") - _HEARTBEAT_S)

    @property
    def version(self) -> tuple[int, int, int] | None:
        """Of PX4, once it has told it."""
        packed = self._link.latest["AUTOPILOT_VERSION"].fields.get("flight_sw_version")
        return (packed >> 24, packed >> 16 & 0xFF, packed >> 8 & 0xFF) if packed else None

    def telemetry(self) -> DroneTelemetry:
        link = self._link
        # The outcome first: whatever a finished command has changed is then there to be read.
        command, refusal = self._latest.outcome() if self._latest else ("done", "")
        problem = self._worker.problem or self._reader.problem or self._uploads.fence_problem
        other = link.other_autopilot
        # What two autopilots say in turn is true of neither, so it counts as no link.
        if link.mixed or not (link.latest["HEARTBEAT"].fields and link.latest["EXTENDED_SYS_STATE"].fields):
            return DroneTelemetry(command=command, refusal=refusal, problem=problem, other_autopilot=other)
        motion = link.latest["GLOBAL_POSITION_INT"].fields
        # PX4 stops sending a position that it cannot estimate, while the rest goes on.
        estimating = link.age_s("GLOBAL_POSITION_INT") - self.age_s <= _POSITION_LAG_S
        return DroneTelemetry(
            position=self._place("GLOBAL_POSITION_INT") if estimating else None,
            speed_mps=math.hypot(motion.get("vx", 0), motion.get("vy", 0)) / 100,
            armed=link.armed,
            in_air=link.in_air,
            on_mission=link.mode == MODE_MISSION,
            flight=self._flight(),
            step=self._step(),
            age_s=self.age_s,
            charge=self._charge(),
            command=command,
            refusal=refusal,
            fix=self._place("GPS_RAW_INT") if link.age_s("GPS_RAW_INT") <= _FIX_STALE_S else None,
            problem=problem,
            height_m=motion.get("relative_alt", math.nan) / 1000 if estimating else math.nan,
            velocity_mps=Point(motion.get("vy", 0) / 100, motion.get("vx", 0) / 100) if estimating else None,
            lean=lean_of(link.latest["ATTITUDE"].fields) if link.age_s("ATTITUDE") <= _FIX_STALE_S else None,
            photos=max(link.photo_reports.values()),
            uptime_s=link.latest["ATTITUDE"].fields.get("time_boot_ms", math.nan) / 1000,
            other_autopilot=other,
            px4_version=self.version,
        )

    def parameters(self) -> Mapping[str, float] | None:
        return self._parameters

    def upload(self, flight: Flight) -> None:
        mission, there_and_back_s = self.mission, 2 * len(flight.steps) * TRANSFER_S_PER_ITEM
        self._upload = self._submit(lambda job: self._replace_flight(job, mission, flight), there_and_back_s)

    def arm(self) -> None:
        self._submit(lambda job: commands.arm(self._link, job))

    def start(self) -> None:
        self._submit(lambda job: commands.start(self._link, job))

    def skip_to(self, step: int) -> None:
        self._submit(lambda job: commands.skip(self._link, job, step, self._step))

    def stop_camera(self) -> None:
        self._submit(lambda job: commands.stop_camera(self._link, job))

    def close(self) -> None:
        """Returns within about a second. Nothing is sent afterwards."""
        if self._closed:
            return
        self._closed = True
        self._worker.close()
        self._reader.close()
        if self._worker.join(_CLOSING_S) and self._reader.join(_CLOSING_S):
            self._link.close()
        else:
            self._link.disconnect()
            threading.Thread(target=self._close_when_unused, daemon=True).start()

    def _close_when_unused(self) -> None:
        self._worker.join()
        self._reader.join()
        self._link.close()

    def _place(self, message: str) -> Point | None:
        fields, mission = self._link.latest[message].fields, self.mission
        if self._link.latest["GPS_RAW_INT"].fields.get("fix_type", 0) >= _FIX_3D and mission and mission.datum:
            with suppress(InputError):
                return gps_to_enu(GpsPoint(fields["lat"] / DEGREE, fields["lon"] / DEGREE), mission.datum)
        return None

    def _flight(self) -> Flight | None:
        uploading = self._upload is not None and self._upload.outcome()[0] == "pending"
        # After a restart, the flight without its step would look like a take-off.
        if uploading or not self._link.progress.known:
            return None
        if not (items := self._uploads.on_board) or not self.mission or not self.mission.datum:
            return None
        return _known_flight(items, self.mission.datum, self.mission.uav.speed_mps)

    def _step(self) -> int:
        if not (items := self._uploads.on_board):
            return self._link.progress.reported
        return_step = next((item.seq for item in items if item.command == Command.DO_LAND_START), len(items) - 1)
        return self._link.progress.step(return_step, len(items) - 1)

    def _charge(self) -> Charge:
        heard_s, fields = self._link.latest["BATTERY_STATUS"]
        if not fields:
            return Charge()
        # The first entry is the whole pack, unless the driver knows each cell.
        cells_mv = [mv for mv in (*fields["voltages"], *fields.get("voltages_ext", ())) if mv != UNUSED_CELL]
        current_a = fields["current_battery"] / 100  # without a sensor PX4 sends -1 A, and not MAVLink's -1 cA
        return Charge(
            share=fields["battery_remaining"] / 100,
            age_s=abs(self._clock() - heard_s),
            voltage_v=sum(cells_mv) / 1000 or math.nan,
            consumed_mah=fields["current_consumed"] if min(current_a, fields["current_consumed"]) >= 0 else math.nan,
            current_a=current_a if current_a >= 0 else math.nan,
        )

    def _submit(self, act: Callable[[Job], None], extra_s: float = 0.0) -> Job:
        def explained(job: Job) -> None:
            since = self._link.texts.count
            # A command that waited for the link could reach the drone long after it was meant.
            if self._link.silent:
                raise UavUgvError("no link")
            if self._link.mixed:
                raise UavUgvError(self._link.other_autopilot)
            try:
                act(job)
            except UavUgvError as error:
                with suppress(UavUgvError):
                    job.wait(VERDICT_S)
                raise UavUgvError("; ".join([str(error), *self._link.texts.warnings(since)[-4:]])) from None

        self._latest = self._worker.submit(Job(explained, self._clock, _COMMAND_S + extra_s))
        return self._latest

    def _replace_flight(self, job: Job, mission: Mission | None, flight: Flight) -> None:
        if mission is None or mission.datum is None:
            raise InputError("the mission has no datum")
        items = flight_items(flight, mission.datum, self._precision_landing)
        if self._link.armed:
            self._uploads.replace_mission(job, items)
            with suppress(UavUgvError):  # the new flight is on board, and matters more
                self._return.make_at_least(job, flight.return_m)
            return
        self._return.make_at_least(job, flight.return_m)
        path = [step.position for step in flight.steps if step.is_place]
        self._uploads.replace_fence(job, [on_wire(item, FENCE) for item in fence_items(mission, path)])
        self._uploads.replace_mission(job, items)
        if problem := self._uploads.fence_problem:
            raise UavUgvError(problem)

    def _next_chore(self) -> Job | None:
        """Between commands: connect, and learn again whatever may have changed behind our back."""
        link, uploads = self._link, self._uploads
        if not link.connected:
            return Job(self._connect, self._clock, _CHORE_S)
        link.look_around()
        if link.silent or link.mixed:
            self._in_touch = False
            return None
        if not self._in_touch:
            link.request_streams()
            uploads.forget()
            self._in_touch = True
        if uploads.on_board is None:
            return Job(uploads.read_mission, self._clock, _CHORE_S)
        if uploads.fence_problem and not link.armed and abs(self._clock() - self._fence_s) > _FENCE_EVERY_S:
            self._fence_s = self._clock()
            return Job(uploads.reload_fence, self._clock, _CHORE_S)
        if self._return.is_spent():
            return Job(self._return.put_back, self._clock, _CHORE_S)
        return None

    def _connect(self, _: Job) -> None:
        self._link.connect(_CONNECTING_S)

    def _next_reading(self) -> Job | None:
        due = abs(self._clock() - self._parameters_s) > _PARAMETERS_EVERY_S and not self._link.armed
        if self._link.silent or not (due or self._parameters is None):
            return None
        return Job(self._read_parameters, self._clock, _CHORE_S)

    def _read_parameters(self, job: Job) -> None:
        values, param = {}, self._link.param
        self._link.request_streams()  # in case the first request was lost
        self._link.request_version()
        for name in PX4_PARAMETERS:
            job.check()
            read = param.get_param_float if name in PX4_FLOAT_PARAMETERS else param.get_param_int
            try:
                values[name] = float(read(name))
            except ParamError as error:
                # PX4 says nothing of a parameter that it lacks, which looks just like a lost link.
                if self._link.age_s("HEARTBEAT") > _HEARTBEAT_S or name in (self._parameters or ()):
                    raise UavUgvError(f"{name} could not be read") from error
        self._parameters, self._parameters_s = values, self._clock()


@lru_cache(maxsize=1)
def _known_flight(items: tuple[WireItem, ...], datum: GpsPoint, speed_mps: float) -> Flight | None:
    try:
        return flight_of(items, datum, speed_mps)
    except InputError:
        return None
