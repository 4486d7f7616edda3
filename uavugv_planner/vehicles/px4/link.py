"""The MAVSDK connection to PX4, and the latest of each message that it streams."""

import json
import logging
import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from mavsdk import ComponentType, Configuration, LogLevel, Mavsdk, MavsdkError, log_subscribe
from mavsdk.plugins.mavlink_direct import MavlinkDirect, MavlinkMessage
from mavsdk.plugins.mission_raw import MissionRaw
from mavsdk.plugins.param import Param

from uavugv_planner.model.errors import InputError
from uavugv_planner.vehicles.px4.progress import MissionProgress
from uavugv_planner.vehicles.px4.texts import StatusTexts
from uavugv_planner.vehicles.px4.twins import Twins
from uavugv_planner.vehicles.px4.wire import MODE_MISSION

# Message ids. One lost message must not look like a lost link, and energy is counted from the battery's readings.
_STREAMS = {
    "GLOBAL_POSITION_INT": 33,
    "EXTENDED_SYS_STATE": 245,
    "GPS_RAW_INT": 24,
    "BATTERY_STATUS": 147,
    "ATTITUDE": 30,
}
_PHOTO_REPORTS = ("CAMERA_TRIGGER", "CAMERA_IMAGE_CAPTURED")  # a photo may be reported by either or both
_STREAM_HZ = 5
_HEARTBEAT_ID, _VERSION_ID = 0, 148
_SILENT_S = 3.0
_HIGHEST_SYSTEM_ID = 255
_SET_MESSAGE_INTERVAL, _REQUEST_MESSAGE = 511, 512  # MAV_CMD
AUTOPILOT_COMPONENT, CAMERA_COMPONENT = 1, 100
_ARMED = 128  # MAV_MODE_FLAG_SAFETY_ARMED
_UNNUMBERED = 255  # the id under which PX4 passes on a battery that reports to it by MAVLink
_ON_GROUND = 1  # MAV_LANDED_STATE

_log = logging.getLogger(__name__)


class Heard(NamedTuple):
    t_s: float
    fields: dict[str, Any]


class MavlinkLink:
    """MAVSDK's own thread fills `latest`, `acks`, `texts` and `progress`. The plugins exist once `connected`."""

    def __init__(self, url: str, clock: Callable[[], float], system_id: int = 0) -> None:
        """With a `system_id` of 0 it binds to the first autopilot that it hears."""
        if not 0 <= system_id <= _HIGHEST_SYSTEM_ID:
            raise InputError(f"mavlink_system_id should be from 1 to {_HIGHEST_SYSTEM_ID}, or 0, not {system_id}")
        self._wanted_id, self._twins = system_id, Twins()
        self._other_ids: list[int] = []
        log_subscribe(_on_log)
        self.latest = dict.fromkeys(
            (*_STREAMS, "HEARTBEAT", "MISSION_CURRENT", "AUTOPILOT_VERSION"), Heard(-math.inf, {})
        )
        self.acks: dict[int, Heard] = {}  # by command
        self.texts, self.progress = StatusTexts(), MissionProgress()
        self.photo_reports = dict.fromkeys(_PHOTO_REPORTS, 0)
        self.connected = False
        self._clock = clock
        self._sending = threading.Lock()  # MAVSDK's thread sends too, and must not do so during `close`
        # PX4 sends its status texts only on a link with a ground station.
        self._sdk = Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION))
        try:
            self._connection = self._sdk.add_any_connection_with_handle(url)
        except MavsdkError as error:
            self._sdk.destroy()
            raise InputError(f"mavlink_url {url!r} cannot be opened ({error}); write udpin://HOST:PORT") from None

    @property
    def warnings(self) -> list[str]:
        return self.texts.warnings()

    @property
    def silent(self) -> bool:
        return self.age_s("HEARTBEAT") > _SILENT_S

    @property
    def mixed(self) -> bool:
        """Whether two autopilots are heard as one."""
        return self._twins.heard(self._clock())

    @property
    def other_autopilot(self) -> str:
        """In words, if it is unclear which is ours."""
        others = " and ".join(map(str, self._other_ids))
        if self.mixed:
            return f"two autopilots are heard with the system id {self._system_id}: give each its own MAV_SYS_ID"
        if others and not self.connected and self._wanted_id:
            return f"the autopilot of mavlink_system_id {self._wanted_id} is not heard, but only system {others}"
        if others and self.connected and not self._wanted_id:
            return f"system {others} is heard beside system {self._system_id}: name the drone's as mavlink_system_id"
        return ""

    @property
    def armed(self) -> bool:
        return bool(self.latest["HEARTBEAT"].fields.get("base_mode", 0) & _ARMED)

    @property
    def mode(self) -> int:
        return int(self.latest["HEARTBEAT"].fields.get("custom_mode", 0))

    @property
    def in_air(self) -> bool:
        """Unknown counts as in the air."""
        return self.latest["EXTENDED_SYS_STATE"].fields.get("landed_state") != _ON_GROUND

    def connect(self, timeout_s: float) -> bool:
        if self._sdk.first_autopilot(timeout_s) is None:
            return False
        wanted = [each for each in self._autopilots() if self._wanted_id in (0, each.get_system_id())]
        if not wanted:
            self.look_around()
            return False
        self._system = wanted[0]
        self._system_id = self._system.get_system_id()
        self.mission, self.param = MissionRaw(self._system), Param(self._system)
        self._direct = MavlinkDirect(self._system)
        for name in (*self.latest, *_PHOTO_REPORTS, "STATUSTEXT", "COMMAND_ACK"):
            self._direct.subscribe_message(name, self._on_message)
        self.connected = True
        self.request_heartbeat()
        return True

    def look_around(self) -> None:
        """For autopilots of other system ids. Call it now and then."""
        own_id = self._system_id if self.connected else None
        self._other_ids = sorted({each.get_system_id() for each in self._autopilots()} - {own_id})

    def _autopilots(self) -> list[Any]:
        return [each for each in self._sdk.get_systems() if each.has_autopilot() and each.is_connected()]

    def request_streams(self) -> None:
        for message_id in _STREAMS.values():
            self.command(_SET_MESSAGE_INTERVAL, message_id, 1e6 / _STREAM_HZ)

    def request_version(self) -> None:
        self.command(_REQUEST_MESSAGE, _VERSION_ID)

    def request_heartbeat(self) -> None:
        """Only the heartbeat has the mode. PX4 will not stream it above 1 Hz, but sends one when asked."""
        self.command(_REQUEST_MESSAGE, _HEARTBEAT_ID)

    def command(self, command: int, *parameters: float, component: int = AUTOPILOT_COMPONENT) -> None:
        """Sent once: MAVSDK's own commands would be repeated after their deadline."""
        fields = {f"param{n}": float(p) for n, p in enumerate(parameters, 1)}
        self._send("COMMAND_LONG", component, {"command": command, **fields})

    def send(self, name: str, **fields: float) -> None:
        self._send(name, AUTOPILOT_COMPONENT, fields)

    def _send(self, name: str, component: int, fields: dict[str, float]) -> None:
        system = self._system_id
        text = json.dumps(fields | {"target_system": system, "target_component": component})
        message = MavlinkMessage(name, fields_json=text, target_system_id=system, target_component_id=component)
        with self._sending:
            if self.connected:
                self._direct.send_message(message)

    def age_s(self, name: str) -> float:
        heard_s = self.latest[name].t_s
        return abs(self._clock() - heard_s)

    def disconnect(self) -> None:
        """Frees the port. Unlike `close`, it is safe while another thread is in a call to MAVSDK."""
        with self._sending:
            self.connected = False
        self._sdk.remove_connection(self._connection)

    def close(self) -> None:
        self.disconnect()
        self._sdk.destroy()

    def _on_message(self, message: MavlinkMessage, _: object) -> None:
        if message.system_id != self._system_id:
            return
        if message.message_name in _PHOTO_REPORTS:
            self.photo_reports[message.message_name] += 1
            return
        # A camera or a companion computer on the drone has the same system id, and a heartbeat of its own.
        if message.component_id != AUTOPILOT_COMPONENT:
            return
        name, heard = message.message_name, Heard(self._clock(), json.loads(message.fields_json))
        fields = heard.fields
        self._twins.add(heard.t_s, name, fields)
        if name == "STATUSTEXT":
            self.texts.add(fields["severity"], fields["text"], fields.get("id", 0), fields.get("chunk_seq", 0))
        elif name == "COMMAND_ACK":
            self.acks[fields["command"]] = heard
        elif name != "BATTERY_STATUS" or _is_reading(fields, self.latest[name].fields):
            self._keep(name, heard)

    def _keep(self, name: str, heard: Heard) -> None:
        before, self.latest[name] = self.latest[name].fields, heard
        if name == "HEARTBEAT":
            self.progress.on_heartbeat(armed=self.armed, on_mission=self.mode == MODE_MISSION)
        elif name == "MISSION_CURRENT":
            self.progress.on_current(heard.fields["seq"])
        # The mode may have changed along with either of these.
        if any(before.get(key) != heard.fields.get(key) for key in ("seq", "landed_state")):
            self.request_heartbeat()


def _is_reading(battery: dict[str, Any], before: dict[str, Any]) -> bool:
    """Of the first battery, and not the zeros of a driver that has yet to measure."""
    percent = battery["battery_remaining"]
    is_first = battery["id"] == 0 or (battery["id"] == _UNNUMBERED and before.get("id") != 0)
    return bool(is_first and 0 <= percent <= 100 and (percent or battery["voltages"][0]))


def _on_log(level: LogLevel, message: str, *_: object) -> bool:
    """MAVSDK would print every retry. What matters comes back as a refusal."""
    _log.debug("MAVSDK %s: %s", level.name, message)
    return True
