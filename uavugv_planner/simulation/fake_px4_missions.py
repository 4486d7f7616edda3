"""The fake PX4's side of MAVLink's mission protocol: it stores missions and geofences, and then judges them."""

import math
from collections.abc import Callable
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.simulation.fake_px4_fence import fence_shapes, inside_fence
from uavugv_planner.simulation.pair import SimulatedPair
from uavugv_planner.vehicles.flight import Flight
from uavugv_planner.vehicles.px4.wire import FENCE, MISSION, WireItem, flight_of

_MOST_ITEMS = {MISSION: 2000, FENCE: 63}

Sender = tuple[int, int]  # a system and a component


class MissionStore:
    """Like PX4, it acknowledges whatever it can store, and objects only through `complain`."""

    def __init__(self, pair: SimulatedPair, datum: GpsPoint, mav: Any, complain: Callable[[str], None]) -> None:
        self.stored: dict[int, list[WireItem]] = {MISSION: [], FENCE: []}
        self.fence_in_force: list[WireItem] = []
        self.fence_delay_s = 0.4  # after which 1.16 judges a fence
        self.feasible = False
        self._pair, self._datum, self._mav, self._complain = pair, datum, mav, complain
        self._is_1_14 = pair.conditions.px4_version == "1.14"
        self._home = pair.drone.position
        self._incoming: list[WireItem] = []
        self._expected = 0
        self._fence_due_s = math.inf

    def poll(self) -> None:
        """Home follows a disarmed drone's position estimate."""
        drone = self._pair.drone
        if drone.motion == "off":
            self._home = drone.telemetry().position or drone.position
        if self._pair.t_s >= self._fence_due_s:
            self._fence_due_s, self.fence_in_force = math.inf, []
            for shape in fence_shapes(self.stored[FENCE]):
                if inside_fence(shape, self._datum, self._home):
                    self.fence_in_force += shape
                else:
                    self._complain("Geofence invalid, doesn't contain Home position")

    def on_mission_set_current(self, message: Any, _: Sender) -> None:
        if message.seq < len(self.stored[MISSION]):
            self._pair.drone.go_to(message.seq)
        else:
            self._complain("WPM: WP CURR CMD: Not in list")

    def on_mission_request_list(self, message: Any, sender: Sender) -> None:
        self._mav.mission_count_send(*sender, len(self.stored.get(message.mission_type, ())), message.mission_type)

    def on_mission_request_int(self, message: Any, sender: Sender) -> None:
        if message.seq < len(items := self.stored.get(message.mission_type, ())):
            self._mav.mission_item_int_send(*sender, *items[message.seq])

    def on_mission_count(self, message: Any, sender: Sender) -> None:
        if 0 < message.count <= _MOST_ITEMS.get(message.mission_type, 0):
            self._incoming, self._expected = [], message.count
            self._mav.mission_request_int_send(*sender, 0, message.mission_type)
        else:
            self._mav.mission_ack_send(*sender, mavlink.MAV_MISSION_NO_SPACE, message.mission_type)

    def on_mission_item_int(self, message: Any, sender: Sender) -> None:
        if message.seq != len(self._incoming) or message.seq >= self._expected:
            return
        items, kind = self._incoming, message.mission_type
        items.append(WireItem.of(message))
        if len(items) < self._expected:
            self._mav.mission_request_int_send(*sender, len(items), kind)
            return
        try:
            flight = flight_of(items, self._datum, self._pair.mission.uav.speed_mps) if kind == MISSION else None
        except InputError:
            self._mav.mission_ack_send(*sender, mavlink.MAV_MISSION_UNSUPPORTED, kind)
            return
        # 1.16 goes by a checksum. Compared as text, since the items hold NaN.
        is_new = self._is_1_14 or repr(items) != repr(self.stored[kind])
        self.stored[kind] = items
        self._mav.mission_ack_send(*sender, mavlink.MAV_MISSION_ACCEPTED, kind)
        if flight:
            self._load(flight, is_new)
        elif self._is_1_14:
            self.fence_in_force = items
        elif is_new:
            self._fence_due_s = self._pair.t_s + self.fence_delay_s
            self.poll()

    def _load(self, flight: Flight, is_new: bool) -> None:
        if is_new:
            objection = self._objection_to(flight)
            self.feasible = not objection
            if objection:
                self._complain(objection)
            elif self._is_1_14 and (low := [at for at, step in enumerate(flight.steps) if flight.height_m(step) < 0]):
                self._complain(f"Warning: Waypoint {low[0] + 1} below home")
        if self.feasible:
            self._pair.drone.load(flight)

    def _objection_to(self, flight: Flight) -> str:
        drone = self._pair.drone
        places = [(seq, step.position) for seq, step in enumerate(flight.steps) if step.is_place]
        refusal = drone.refusal_of(flight)
        if refusal.startswith("the first item"):
            away_m = math.dist(places[0][1], drone.position)
            if self._is_1_14:
                return f"First waypoint too far away: {away_m:.0f}m, 900 max"
            return f"First waypoint far away from home: {away_m:.0f}m. Correct mission loaded?"
        if refusal:
            return f"Mission rejected: {refusal}"
        outside = (seq for seq, place in places if not inside_fence(self.fence_in_force, self._datum, place))
        return next((f"Geofence violation for waypoint {seq + 1}" for seq in outside), "")
