"""The MAVSDK connection to PX4, and the latest of each message that it streams."""

import json
import logging
import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from mavsdk import ComponentType, Configuration, ConnectionResult, LogLevel, Mavsdk, log_subscribe
from mavsdk.plugins.action import Action
from mavsdk.plugins.mavlink_direct import MavlinkDirect, MavlinkMessage
from mavsdk.plugins.mission_raw import MissionRaw
from mavsdk.plugins.param import Param

from uavugv_planner.model.errors import InputError

# Message ids, and the rates in Hz that PX4 is asked for: one lost message must not look like a lost link.
_STREAMS = {
    "GLOBAL_POSITION_INT": (33, 5),
    "EXTENDED_SYS_STATE": (245, 5),
    "GPS_RAW_INT": (24, 2),
    "BATTERY_STATUS": (147, 2),
}
_SET_MESSAGE_INTERVAL = 511
_AUTOPILOT_COMPONENT = 1
_WARNING = 4  # MAV_SEVERITY; lower is worse

_log = logging.getLogger(__name__)


class Heard(NamedTuple):
    t_s: float
    fields: dict[str, Any]


class MavlinkLink:
    """MAVSDK's own thread fills `latest`. The plugins exist once `connect` has returned True."""

    def __init__(self, url: str, clock: Callable[[], float]) -> None:
        log_subscribe(_on_log)
        self.latest = dict.fromkeys((*_STREAMS, "HEARTBEAT", "MISSION_CURRENT"), Heard(-math.inf, {}))
        self.warnings: deque[str] = deque(maxlen=4)  # PX4's own words, which explain its refusals
        self._clock = clock
        # PX4 sends its status texts only on a link with a ground station.
        self._sdk = Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION))
        if (result := self._sdk.add_any_connection(url)) != ConnectionResult.SUCCESS:
            self._sdk.destroy()
            raise InputError(f"mavlink_url {url!r} cannot be opened ({result.name}); write udpin://HOST:PORT")

    def connect(self, timeout_s: float) -> bool:
        self._system = self._sdk.first_autopilot(timeout_s)
        if self._system is None:
            return False
        self.action, self.mission, self.param = Action(self._system), MissionRaw(self._system), Param(self._system)
        self._direct = MavlinkDirect(self._system)
        for name in (*self.latest, "STATUSTEXT"):
            self._direct.subscribe_message(name, self._on_message)
        return True

    def request_streams(self) -> None:
        for message_id, rate_hz in _STREAMS.values():
            self.send("COMMAND_LONG", command=_SET_MESSAGE_INTERVAL, param1=float(message_id), param2=1e6 / rate_hz)

    def send(self, name: str, **fields: float) -> None:
        target = {"target_system_id": self._system.get_system_id(), "target_component_id": _AUTOPILOT_COMPONENT}
        self._direct.send_message(MavlinkMessage(name, fields_json=json.dumps(fields), **target))

    def age_s(self, name: str) -> float:
        return abs(self._clock() - self.latest[name].t_s)

    def close(self) -> None:
        self._sdk.destroy()

    def _on_message(self, message: MavlinkMessage, _: object) -> None:
        # A camera or a companion computer on the drone has the same system id, and a heartbeat of its own.
        if message.component_id != _AUTOPILOT_COMPONENT:
            return
        fields = json.loads(message.fields_json)
        if message.message_name == "STATUSTEXT":
            if fields["severity"] <= _WARNING:
                self.warnings.append(fields["text"].strip())
        elif message.message_name != "BATTERY_STATUS" or fields["id"] == 0:
            self.latest[message.message_name] = Heard(self._clock(), fields)


def _on_log(level: LogLevel, message: str, *_: object) -> bool:
    """MAVSDK would print every retry. What matters comes back as a refusal."""
    _log.debug("MAVSDK %s: %s", level.name, message)
    return True
