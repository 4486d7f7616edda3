"""A link of its own to PX4 SITL. It is the drone's battery, and it watches what the autopilot does."""

import math
import socket
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.fake_px4 import MODES, send_battery
from uavugv_planner.simulation.gazebo.drone import AutopilotState
from uavugv_planner.vehicles.protocols import Charge
from uavugv_planner.vehicles.px4 import wire
from uavugv_planner.vehicles.px4.parameters import whole_number

_SYSTEM, _PX4 = 1, mavlink.MAV_COMP_ID_AUTOPILOT1
_ASK_AGAIN_S = 0.3  # in real time
_MISSION_ID = slice(6, 10)  # in MISSION_CURRENT, which pymavlink knows without it
_EMPTY_V = "BAT1_V_EMPTY"
_MODE_NAMES = {number: name for name, number in MODES.items()}


@dataclass
class _Download:
    items: list[wire.WireItem]
    count: int | None = None


class AutopilotLink:
    """PX4 sends to 127.0.0.1:`port`. Nothing happens between calls."""

    def __init__(self, mission: Mission, port: int, wanted_parameters: tuple[str, ...], empty_v: float) -> None:
        """`empty_v` is set in PX4, so that its parameters describe the gauge that it is told."""
        self.state = AutopilotState()
        self.parameters: dict[str, float] = {}
        self._mission, self._wanted, self._empty_v = mission, wanted_parameters, empty_v
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.bind(("127.0.0.1", port))
        except OSError as error:
            self._socket.close()
            raise InputError(f"UDP port {port}: {error.strerror}") from None
        self._socket.setblocking(False)
        self._peer: tuple[str, int] | None = None
        # PX4 takes a battery's messages only from another component of its own system.
        self._mav = mavlink.MAVLink(self, srcSystem=_SYSTEM, srcComponent=mavlink.MAV_COMP_ID_BATTERY)
        self._mav.robust_parsing = True
        self._mission_id = b""
        self._download: _Download | None = None
        self._asked_s = -math.inf

    @property
    def unread(self) -> list[str]:
        return [name for name in (*self._wanted, _EMPTY_V) if name not in self.parameters]

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def write(self, packet: bytes) -> None:
        if self._peer:
            with suppress(BlockingIOError):
                self._socket.sendto(packet, self._peer)

    def report(self, charge: Charge) -> None:
        """Call several times a simulated second."""
        send_battery(self._mav, charge)
        # By itself PX4 tells its mode only once a second.
        request = mavlink.MAV_CMD_REQUEST_MESSAGE, 0, mavlink.MAVLINK_MSG_ID_HEARTBEAT
        self._mav.command_long_send(_SYSTEM, _PX4, *request, 0, 0, 0, 0, 0, 0)

    def serve(self) -> None:
        """Take in all that has arrived, and ask again for what is missing."""
        with suppress(BlockingIOError):
            while True:
                packet, self._peer = self._socket.recvfrom(65536)
                for message in self._mav.parse_buffer(packet) or ():
                    handler = getattr(self, f"_on_{message.get_type().lower()}", None)
                    if handler and message.get_srcComponent() == _PX4:
                        handler(message)
        if time.monotonic() - self._asked_s > _ASK_AGAIN_S:
            self._ask()

    def _ask(self) -> None:
        self._asked_s = time.monotonic()
        for name in self._wanted:
            if name not in self.parameters:
                self._mav.param_request_read_send(_SYSTEM, _PX4, name.encode(), -1)
        if _EMPTY_V not in self.parameters:
            self._mav.param_set_send(_SYSTEM, _PX4, _EMPTY_V.encode(), self._empty_v, mavlink.MAV_PARAM_TYPE_REAL32)
        if self._download and self._download.count is None:
            self._mav.mission_request_list_send(_SYSTEM, _PX4, wire.MISSION)
        elif self._download:
            self._mav.mission_request_int_send(_SYSTEM, _PX4, len(self._download.items), wire.MISSION)

    def _on_heartbeat(self, message: Any) -> None:
        armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        if armed and not self.state.armed:
            self._read_mission()
        self.state.armed, self.state.mode = armed, _MODE_NAMES.get(message.custom_mode, "manual")

    def _on_extended_sys_state(self, message: Any) -> None:
        self.state.landing = message.landed_state == mavlink.MAV_LANDED_STATE_LANDING
        self.state.on_ground = message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND

    def _on_camera_trigger(self, message: Any) -> None:
        self.state.triggers_s.append(message.time_usec / 1e6)

    def _on_param_value(self, message: Any) -> None:
        is_float = message.param_type == mavlink.MAV_PARAM_TYPE_REAL32
        self.parameters[message.param_id] = message.param_value if is_float else whole_number(message.param_value)

    def _on_mission_current(self, message: Any) -> None:
        payload = bytes(message.get_msgbuf()[mavlink.HEADER_LEN_V2 :][: message.get_header().mlen])
        if payload[_MISSION_ID] != self._mission_id:
            self._mission_id = payload[_MISSION_ID]
            self._read_mission()
        self.state.step = message.seq

    def _read_mission(self) -> None:
        self._download, self.state.flight = _Download([]), None
        self._ask()

    def _on_mission_count(self, message: Any) -> None:
        if self._download and self._download.count is None and message.mission_type == wire.MISSION:
            self._download.count = message.count
            self._go_on(self._download)

    def _on_mission_item_int(self, message: Any) -> None:
        if self._download and self._download.count and message.seq == len(self._download.items):
            self._download.items.append(wire.WireItem.of(message))
            self._go_on(self._download)

    def _on_mission_ack(self, message: Any) -> None:
        if self._download and message.type != mavlink.MAV_MISSION_ACCEPTED:
            self._download = _Download([])

    def _go_on(self, download: _Download) -> None:
        if len(download.items) != download.count:
            self._ask()
            return
        self._download = None
        self._mav.mission_ack_send(_SYSTEM, _PX4, mavlink.MAV_MISSION_ACCEPTED, wire.MISSION)
        assert self._mission.datum
        with suppress(InputError):  # somebody else's mission is flown, and surveys nothing
            self.state.flight = wire.flight_of(download.items, self._mission.datum, self._mission.uav.speed_mps)
