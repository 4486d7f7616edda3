"""The simulated drone as a PX4 1.14 or 1.16 autopilot on a loopback UDP port.

It speaks through pymavlink, because MAVSDK's servers accept every mission and cannot fall silent.
"""

import itertools
import math
import socket
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from uavugv_planner.model.frames import GpsPoint, enu_to_gps
from uavugv_planner.model.geometry import Point
from uavugv_planner.simulation.airframe import Mode
from uavugv_planner.simulation.fake_px4_missions import MissionStore, Sender
from uavugv_planner.simulation.pair import SimulatedPair
from uavugv_planner.vehicles.flight import Action, Step
from uavugv_planner.vehicles.protocols import Charge
from uavugv_planner.vehicles.px4 import wire
from uavugv_planner.vehicles.px4.parameters import PX4_FLOAT_PARAMETERS, RETURN_ALTITUDE

_TEXT_BYTES = 50
_NO_CURRENT_CA = -100
_LANDED_STATES = {
    "climb": mavlink.MAV_LANDED_STATE_TAKEOFF,
    "cruise": mavlink.MAV_LANDED_STATE_IN_AIR,
    "hold": mavlink.MAV_LANDED_STATE_IN_AIR,
    "descent": mavlink.MAV_LANDED_STATE_LANDING,
}
MODES: dict[Mode, int] = {
    "manual": wire.MODE_MANUAL,
    "hold": wire.MODE_HOLD,
    "mission": wire.MODE_MISSION,
    "return": wire.MODE_RETURN,
    "land": wire.MODE_LAND,
}
_STOPS: dict[int, Action] = {
    mavlink.MAV_CMD_DO_TRIGGER_CONTROL: "trigger_off",
    mavlink.MAV_CMD_VIDEO_STOP_CAPTURE: "video_off",
}
_CHATTER = (mavlink.MAV_CMD_REQUEST_MESSAGE, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL)


class MavlinkAutopilot:
    """Sends to 127.0.0.1:`port` and answers whoever listens there. Nothing happens between calls."""

    def __init__(self, pair: SimulatedPair, datum: GpsPoint, port: int, system_id: int = 1) -> None:
        self.has_position = self.has_fix = True
        self._pair, self._datum, self._peer = pair, datum, ("127.0.0.1", port)
        self._system_id = system_id
        self._is_1_14 = pair.conditions.px4_version == "1.14"
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self._mav = mavlink.MAVLink(self, srcSystem=system_id, srcComponent=mavlink.MAV_COMP_ID_AUTOPILOT1)
        self._mav.robust_parsing = True
        self.missions = MissionStore(pair, datum, self._mav, self.complain)
        self.stored = self.missions.stored
        self._text_ids = itertools.count()
        self._photos_told = 0
        self._second_s = -math.inf  # when the messages of 1 Hz were last sent

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def write(self, packet: bytes) -> None:
        if self._pair.linked:
            with suppress(BlockingIOError):
                self._socket.sendto(packet, self._peer)

    def serve(self) -> bool:
        """Answer all that has arrived, and say whether any of it was part of an exchange that the sender waits on."""
        asked = False
        for message in self._received():
            name = f"on_{message.get_type().lower()}"
            if handler := getattr(self, f"_{name}", None) or getattr(self.missions, name, None):
                handler(message, (message.get_srcSystem(), message.get_srcComponent()))
                asked |= getattr(message, "command", None) not in _CHATTER
        return asked

    def stream(self) -> None:
        """Send one round of telemetry."""
        drone, mav, time_ms = self._pair.drone, self._mav, int(self._pair.drone.uptime_s * 1000) % 2**32
        heard = drone.telemetry()
        z_mm = round(1000 * (drone.ground.elevation_m + drone.height_m))
        height_mm = round(1000 * (drone.z_m - drone.home_m)) if drone.in_air else 0
        self.missions.poll()
        if new_second := self._pair.t_s - self._second_s > 1.0 - 1e-6:
            self._second_s = self._pair.t_s
            self._send_heartbeat()
        mav.extended_sys_state_send(0, _LANDED_STATES.get(drone.motion, mavlink.MAV_LANDED_STATE_ON_GROUND))
        fix_type = mavlink.GPS_FIX_TYPE_RTK_FIXED if self.has_fix else mavlink.GPS_FIX_TYPE_NO_FIX
        mav.gps_raw_int_send(time_ms * 1000, fix_type, *self._degrees(heard.fix), z_mm, 80, 80, 0, 0, 20)
        if self.has_position:
            north, east = (_int16(100 * mps) for mps in (drone.velocity_mps.imag, drone.velocity_mps.real))
            mav.global_position_int_send(time_ms, *self._degrees(heard.position), z_mm, height_mm, north, east, 0, 0)
        mav.attitude_send(
            time_ms, *_attitude_rad(heard.lean or Point(0, 0), heard.velocity_mps or Point(0, 0)), 0, 0, 0
        )
        if self.stored[wire.MISSION] if self._is_1_14 else new_second:
            mav.mission_current_send(drone.step)
        for seq in range(self._photos_told, len(drone.camera.photos)):
            mav.camera_trigger_send(time_ms * 1000, seq)
        self._photos_told = len(drone.camera.photos)
        if heard.charge.age_s == 0:
            send_battery(mav, heard.charge)

    def complain(self, text: str) -> None:
        """As PX4 does: with a tab at the end, in pieces, and with no empty piece after a full last one."""
        whole, text_id = f"{text}\t".encode(), next(self._text_ids) % 2**16
        for piece, start in enumerate(range(0, len(whole), _TEXT_BYTES)):
            self._mav.statustext_send(mavlink.MAV_SEVERITY_CRITICAL, whole[start : start + _TEXT_BYTES], text_id, piece)

    def _degrees(self, point: Point | None) -> tuple[int, int]:
        gps = enu_to_gps(point or self._pair.drone.position, self._datum)
        return round(gps.lat * wire.DEGREE), round(gps.lon * wire.DEGREE)

    def _send_heartbeat(self) -> None:
        drone = self._pair.drone
        armed = mavlink.MAV_MODE_FLAG_SAFETY_ARMED * (drone.motion != "off")
        self._mav.heartbeat_send(
            mavlink.MAV_TYPE_QUADROTOR,
            mavlink.MAV_AUTOPILOT_PX4,
            mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | armed,
            MODES[drone.mode],
            mavlink.MAV_STATE_ACTIVE if armed else mavlink.MAV_STATE_STANDBY,
        )

    def _received(self) -> Iterator[Any]:
        with suppress(BlockingIOError):
            while True:
                packet = self._socket.recv(65536)
                if self._pair.linked and not self._pair.active("command-lost"):
                    messages = self._mav.parse_buffer(packet) or ()
                    yield from (each for each in messages if getattr(each, "target_system", 0) in (0, self._system_id))

    def _on_command_long(self, message: Any, sender: Sender) -> None:
        command, result = message.command, mavlink.MAV_RESULT_ACCEPTED
        if command == mavlink.MAV_CMD_COMPONENT_ARM_DISARM and message.param1 == 1:
            result = self._arm()
        elif command == mavlink.MAV_CMD_DO_SET_MODE:
            result = self._set_mode(int(message.param3) << 24 | int(message.param2) << 16)
        elif command == mavlink.MAV_CMD_MISSION_START:
            result = self._set_mode(wire.MODE_MISSION) or self._arm()
        elif command == mavlink.MAV_CMD_REQUEST_MESSAGE and message.param1 == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
            self._send_heartbeat()
        elif command in _STOPS:
            self._pair.drone.camera.carry_out(Step(_STOPS[command], Point(0.0, 0.0)))
        elif command != mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            result = mavlink.MAV_RESULT_UNSUPPORTED
        self._mav.command_ack_send(command, result, 0, 0, *sender)

    def _arm(self) -> int:
        drone = self._pair.drone
        if drone.motion == "off" and (refusal := drone.arming_refusal()):
            if drone.mode != "manual":  # for that, PX4 gives its reason only as an event
                self.complain(f"Preflight Fail: {refusal}")
            if not self._is_1_14:
                self.complain("Arming denied: Resolve system health failures first")
            return int(mavlink.MAV_RESULT_TEMPORARILY_REJECTED)
        drone.spin_up()
        if drone.on_mission and self.missions.feasible:
            drone.take_off()
        return int(mavlink.MAV_RESULT_ACCEPTED)

    def _set_mode(self, custom_mode: int) -> int:
        """Any mode can be entered while disarmed."""
        drone = self._pair.drone
        mode = next((mode for mode, number in MODES.items() if number == custom_mode), None)
        if mode is None:
            return int(mavlink.MAV_RESULT_UNSUPPORTED)
        if mode == "mission" and drone.motion != "off" and not self.missions.feasible:
            self.complain("No valid mission available, refusing takeoff")
            return int(mavlink.MAV_RESULT_TEMPORARILY_REJECTED)
        if mode != drone.mode:
            drone.set_mode(mode)
        if mode == "mission":
            drone.take_off()
        return int(mavlink.MAV_RESULT_ACCEPTED)

    def _on_param_set(self, message: Any, sender: Sender) -> None:
        drone = self._pair.drone
        if message.param_id in PX4_FLOAT_PARAMETERS and message.param_id in drone.px4_parameters:
            drone.px4_parameters[message.param_id] = message.param_value
            drone.return_m = drone.px4_parameters.get(RETURN_ALTITUDE, drone.return_m)
        self._on_param_request_read(message, sender)

    def _on_param_request_read(self, message: Any, _: Sender) -> None:
        parameters, name = self._pair.drone.px4_parameters, message.param_id
        if name in parameters:
            value, kind = parameters[name], mavlink.MAV_PARAM_TYPE_REAL32
            if name not in PX4_FLOAT_PARAMETERS:  # PX4 sends an integer's bytes as they are
                (value,), kind = struct.unpack("<f", struct.pack("<i", int(value))), mavlink.MAV_PARAM_TYPE_INT32
            self._mav.param_value_send(name.encode(), value, kind, len(parameters), list(parameters).index(name))


def send_battery(mav: Any, charge: Charge) -> None:
    cells = [min(round(charge.voltage_v * 1000), wire.UNUSED_CELL - 1), *[wire.UNUSED_CELL] * 9]
    sensed = not math.isnan(charge.current_a)
    current_ca = _int16(100 * charge.current_a) if sensed else _NO_CURRENT_CA
    consumed_mah = int(charge.consumed_mah) if sensed else 0
    mav.battery_status_send(0, 0, 0, 2**15 - 1, cells, current_ca, consumed_mah, -1, round(charge.share * 100))


def _attitude_rad(lean: Point, velocity_mps: Point) -> tuple[float, float, float]:
    """Roll, pitch and yaw of a drone that faces where it flies."""
    yaw_rad = math.atan2(velocity_mps.x, velocity_mps.y)
    ahead = lean.x * math.sin(yaw_rad) + lean.y * math.cos(yaw_rad)
    right = lean.x * math.cos(yaw_rad) - lean.y * math.sin(yaw_rad)
    return math.atan(right / math.hypot(1, ahead)), -math.atan(ahead), yaw_rad


def _int16(value: float) -> int:
    return round(min(max(value, -(2**15)), 2**15 - 1))
