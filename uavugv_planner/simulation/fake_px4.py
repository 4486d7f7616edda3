"""The simulated drone as a PX4 autopilot on a loopback UDP port.

It speaks through pymavlink, because MAVSDK's servers accept every mission and cannot fall silent.
"""

import math
import socket
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint, enu_to_gps
from uavugv_planner.simulation.pair import SimulatedPair
from uavugv_planner.vehicles.flight import Flight
from uavugv_planner.vehicles.px4.parameters import PX4_FLOAT_PARAMETERS
from uavugv_planner.vehicles.px4.wire import (
    DEGREE,
    FENCE,
    MISSION,
    MODE_HOLD,
    MODE_LAND,
    MODE_MISSION,
    WireItem,
    flight_of,
    inside_fence,
)

_PACK_VOLTAGE_V = 11.4
_MOST_ITEMS = {MISSION: 2000, FENCE: 63}
_TEXT_BYTES = 50
_UNUSED_CELL = 65535
_LANDED_STATES = {
    "climb": mavlink.MAV_LANDED_STATE_TAKEOFF,
    "cruise": mavlink.MAV_LANDED_STATE_IN_AIR,
    "hold": mavlink.MAV_LANDED_STATE_IN_AIR,
    "descent": mavlink.MAV_LANDED_STATE_LANDING,
}


class MavlinkAutopilot:
    """Sends to 127.0.0.1:`port` and answers whoever listens there. Nothing happens between calls."""

    def __init__(self, pair: SimulatedPair, datum: GpsPoint, port: int) -> None:
        self.stored: dict[int, list[WireItem]] = {MISSION: [], FENCE: []}
        self.has_position = True
        self._pair, self._datum, self._peer = pair, datum, ("127.0.0.1", port)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self._mav = mavlink.MAVLink(self, srcSystem=1, srcComponent=mavlink.MAV_COMP_ID_AUTOPILOT1)
        self._mav.robust_parsing = True
        self._incoming: list[WireItem] = []
        self._expected = 0
        self._feasible = False
        self._heartbeat_s = -math.inf

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def write(self, packet: bytes) -> None:
        if not self._pair.active("link-loss"):
            with suppress(BlockingIOError):
                self._socket.sendto(packet, self._peer)

    def serve(self) -> bool:
        """Answer all that has arrived, and say whether any of it was a request."""
        asked = False
        for message in self._received():
            if handler := getattr(self, f"_on_{message.get_type().lower()}", None):
                handler(message, (message.get_srcSystem(), message.get_srcComponent()))
                asked = True
        return asked

    def stream(self) -> None:
        """Send one round of telemetry."""
        drone, mav, time_ms = self._pair.drone, self._mav, int(self._pair.t_s * 1000) % 2**32
        heard = drone.telemetry()
        gps = enu_to_gps(heard.position or drone.position, self._datum)
        lat, lon, height_mm = round(gps.lat * DEGREE), round(gps.lon * DEGREE), round(drone.height_m * 1000)
        if self._pair.t_s - self._heartbeat_s > 1.0 - 1e-6:
            self._send_heartbeat()
        mav.extended_sys_state_send(0, _LANDED_STATES.get(drone.motion, mavlink.MAV_LANDED_STATE_ON_GROUND))
        mav.gps_raw_int_send(time_ms * 1000, mavlink.GPS_FIX_TYPE_RTK_FIXED, lat, lon, height_mm, 80, 80, 0, 0, 20)
        north_cmps, east_cmps = self._velocity_cmps()
        if self.has_position:
            mav.global_position_int_send(time_ms, lat, lon, height_mm, height_mm, north_cmps, east_cmps, 0, 0)
        if self.stored[MISSION]:
            # PX4 rewinds on touchdown.
            mav.mission_current_send(0 if drone.motion == "landed" else drone.step)
        if heard.charge.age_s == 0:
            cells = [round(_PACK_VOLTAGE_V * 1000), *[_UNUSED_CELL] * 9]
            mav.battery_status_send(0, 0, 0, 2**15 - 1, cells, -1, -1, -1, round(heard.charge.share * 100))

    def _send_heartbeat(self) -> None:
        drone, self._heartbeat_s = self._pair.drone, self._pair.t_s
        armed = mavlink.MAV_MODE_FLAG_SAFETY_ARMED * (drone.motion != "off")
        self._mav.heartbeat_send(
            mavlink.MAV_TYPE_QUADROTOR,
            mavlink.MAV_AUTOPILOT_PX4,
            mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | armed,
            MODE_MISSION if drone.on_mission else MODE_LAND if drone.failsafe else MODE_HOLD,
            mavlink.MAV_STATE_ACTIVE if armed else mavlink.MAV_STATE_STANDBY,
        )

    def _velocity_cmps(self) -> tuple[int, int]:
        drone = self._pair.drone
        if not drone.speed_mps or drone.flight is None:
            return 0, 0
        target, speed_cmps = drone.flight.steps[drone.step].position, min(drone.speed_mps * 100, 2**15 - 1)
        course = math.atan2(target.x - drone.position.x, target.y - drone.position.y)
        return round(speed_cmps * math.cos(course)), round(speed_cmps * math.sin(course))

    def _received(self) -> Iterator[Any]:
        with suppress(BlockingIOError):
            while True:
                packet = self._socket.recv(65536)
                if not self._pair.active("link-loss"):
                    yield from self._mav.parse_buffer(packet) or ()

    def _complain(self, text: str) -> None:
        self._mav.statustext_send(mavlink.MAV_SEVERITY_CRITICAL, text.encode()[:_TEXT_BYTES])

    def _on_command_long(self, message: Any, sender: tuple[int, int]) -> None:
        drone, result = self._pair.drone, mavlink.MAV_RESULT_ACCEPTED
        sets_mission_mode = message.command == mavlink.MAV_CMD_DO_SET_MODE and (message.param2, message.param3) == (
            4,
            4,
        )
        if message.command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM and message.param1 == 1:
            if refusal := drone.arming_refusal():
                self._complain(refusal)
                result = mavlink.MAV_RESULT_TEMPORARILY_REJECTED
            else:
                drone.spin_up()
        elif sets_mission_mode or message.command == mavlink.MAV_CMD_MISSION_START:
            if self._feasible:
                drone.take_off()
            else:
                result = mavlink.MAV_RESULT_TEMPORARILY_REJECTED
        elif message.command == mavlink.MAV_CMD_REQUEST_MESSAGE and message.param1 == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
            self._send_heartbeat()
        elif message.command not in (mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAV_CMD_DO_SET_MODE):
            result = mavlink.MAV_RESULT_UNSUPPORTED
        self._mav.command_ack_send(message.command, result, 0, 0, *sender)

    def _on_param_request_read(self, message: Any, _: tuple[int, int]) -> None:
        parameters, name = self._pair.drone.px4_parameters, message.param_id
        if name in parameters:
            value, kind = parameters[name], mavlink.MAV_PARAM_TYPE_REAL32
            if name not in PX4_FLOAT_PARAMETERS:  # PX4 sends an integer's bytes as they are
                (value,), kind = struct.unpack("<f", struct.pack("<i", int(value))), mavlink.MAV_PARAM_TYPE_INT32
            self._mav.param_value_send(name.encode(), value, kind, len(parameters), list(parameters).index(name))

    def _on_mission_set_current(self, message: Any, _: tuple[int, int]) -> None:
        if message.seq < len(self.stored[MISSION]):
            self._pair.drone.go_to(message.seq)
            self._mav.mission_current_send(self._pair.drone.step)
        else:
            self._complain("WPM: WP CURR CMD: Not in list")

    def _on_mission_request_list(self, message: Any, sender: tuple[int, int]) -> None:
        self._mav.mission_count_send(*sender, len(self.stored.get(message.mission_type, ())), message.mission_type)

    def _on_mission_request_int(self, message: Any, sender: tuple[int, int]) -> None:
        if message.seq < len(items := self.stored.get(message.mission_type, ())):
            self._mav.mission_item_int_send(*sender, *items[message.seq])

    def _on_mission_count(self, message: Any, sender: tuple[int, int]) -> None:
        if 0 < message.count <= _MOST_ITEMS.get(message.mission_type, 0):
            self._incoming, self._expected = [], message.count
            self._mav.mission_request_int_send(*sender, 0, message.mission_type)
        else:
            self._mav.mission_ack_send(*sender, mavlink.MAV_MISSION_NO_SPACE, message.mission_type)

    def _on_mission_item_int(self, message: Any, sender: tuple[int, int]) -> None:
        if message.seq != len(self._incoming) or message.seq >= self._expected:
            return
        self._incoming.append(WireItem.of(message))
        if len(self._incoming) < self._expected:
            self._mav.mission_request_int_send(*sender, len(self._incoming), message.mission_type)
            return
        result = mavlink.MAV_MISSION_ACCEPTED
        try:
            if message.mission_type == MISSION:
                self._load(flight_of(self._incoming, self._datum, self._pair.mission.uav.speed_mps))
            self.stored[message.mission_type] = self._incoming
        except InputError:
            result = mavlink.MAV_MISSION_UNSUPPORTED
        self._mav.mission_ack_send(*sender, result, message.mission_type)

    def _load(self, flight: Flight) -> None:
        """PX4 stores a mission that it finds infeasible, and then will not start it."""
        refusal = self._pair.drone.refusal_of(flight)
        places = (step.position for step in flight.steps if step.is_place)
        if not refusal and not all(inside_fence(self.stored[FENCE], self._datum, place) for place in places):
            refusal = "geofence violation"
        self._feasible = not refusal
        if refusal:
            self._complain(f"Mission rejected: {refusal}")
        else:
            self._pair.drone.load(flight)
            self._mav.mission_current_send(self._pair.drone.step)
