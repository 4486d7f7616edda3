"""A drone that flies a mission as PX4 does. A complex number is east + 1j * north."""

import cmath
import math
from random import Random
from typing import Literal

from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.aerodynamics import ACCELERATION_MPS2, Leg, Performance
from uavugv_planner.simulation.body import Body
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.gps import GpsError, scatter
from uavugv_planner.simulation.pack import DronePack
from uavugv_planner.vehicles.flight import Flight, Step

DECK_RADIUS_M = 0.6
DISARM_AFTER_LANDING_S = 2.0  # but for a mission's own landing
_DISARM_AFTER_MISSION_S = 0.2
_DISARM_UNFLOWN_S = 10.0
_BEACON_REACH_M = 1.2  # from the place where the descent begins
_RETURN_ALTITUDE_M, _RETURN_CLIMB_MPS = 30.0, 2.5
_SLIDE_M = 1.1  # from the deck's centre to where a drone lies that slid off its side
_SPEED_NOISE, _TIME_NOISE = 0.003, 0.03  # from one flight to the next

Motion = Literal["off", "armed", "climb", "cruise", "hold", "descent", "landed"]
Mode = Literal["manual", "hold", "mission", "return", "land"]
_ALOFT = ("climb", "cruise", "hold", "descent")


class Airframe(Body):
    def __init__(self, truth: Mission, random: Random, conditions: Conditions | None = None) -> None:
        self.conditions = conditions = conditions or Conditions()
        self.at = complex(*truth.origin)
        self.velocity_mps = 0j
        self.height_m = 0.0
        self.on_deck = True
        self.motion: Motion = "off"
        self.mode: Mode = "manual"  # as ModalAI's drones boot
        self.pack = DronePack(truth.uav, random, conditions.pack, conditions.reports_current)
        self.performance = Performance(truth.uav, conditions)
        self.gps, self.gps_bias_m = GpsError(conditions.gps_error_m, random), 0j
        self.flight: Flight | None = None
        self.step = 0  # as MISSION_CURRENT has it
        self.failsafe = self.returned = False  # in this flight
        self.takeoffs = self.failsafes = self.missed_landings = 0
        self.consumed_mah = 0.0
        self.surveyed: list[Step] = []  # each stay over a site, with how long it lasted
        self.critical_share = min(0.07, 0.35 * max(truth.uav.reserve, 0.04))  # BAT_CRIT_THR
        self._uav, self._random = truth.uav, random
        self._seat_m = 0j  # from the deck's centre, forward and to the left
        self._pace = self._tempo = 1.0
        self._timer_s, self._elapsed_s = math.inf, 0.0  # of the present motion
        self._leg, self._from, self._course = Leg.of(0, 0, 1, 0), 0j, 0j
        self._to_height_m = 0.0
        self._site: Step | None = None  # the one that it holds over

    @property
    def in_air(self) -> bool:
        return self.motion in _ALOFT

    @property
    def speed_mps(self) -> float:
        return abs(self.velocity_mps)

    @property
    def on_mission(self) -> bool:
        return self.mode == "mission"

    @on_mission.setter
    def on_mission(self, on: bool) -> None:
        self.set_mode("mission" if on else "hold")

    def next_event_s(self) -> float:
        return self._timer_s

    def load(self, flight: Flight) -> None:
        self.flight = flight
        self.go_to(0)

    def go_to(self, step: int) -> None:
        self.step = step
        if self.in_air and self.on_mission:
            self._begin_step()

    def set_mode(self, mode: Mode) -> None:
        """On the ground any mode can be entered. In the air the drone acts on it."""
        self.mode = mode
        if not self.in_air:
            return
        assert self.flight
        if mode == "mission":
            self._begin_step()
        elif mode == "return":
            self.returned = True
            actions = [step.action for step in self.flight.steps]
            if self.conditions.px4_version != "1.14":
                self.step = actions.index("land_start") + 1 if "land_start" in actions else len(actions) - 1
            # 1.14 counts the return's altitude from the height of the item after the landing start.
            base_m = self.flight.altitude_m * (self.conditions.px4_version == "1.14" and "land_start" in actions)
            self._to_height_m = max(self.height_m, base_m + _RETURN_ALTITUDE_M)
            self._begin("climb", (self._to_height_m - self.height_m) / _RETURN_CLIMB_MPS)
        elif mode == "land":
            self._descend()
        else:
            self._begin("hold", math.inf)

    def spin_up(self) -> None:
        if self.motion == "off":
            self._begin("armed", _DISARM_UNFLOWN_S)

    def take_off(self) -> None:
        """PX4 reports success and stays down if it is not armed, or if the mission takes off twice."""
        if self.motion == "armed" and self.flight and sum(step.action == "takeoff" for step in self.flight.steps) == 1:
            self.mode, self.failsafe, self.returned, self.on_deck = "mission", False, False, False
            self.takeoffs += 1
            self._pace, self._tempo = self._random.gauss(1, _SPEED_NOISE), self._random.gauss(1, _TIME_NOISE)
            self._begin_step()

    def slide_off(self, deck: complex, heading_rad: float) -> None:
        self.on_deck, self._seat_m = False, 1j * math.copysign(_SLIDE_M, self._seat_m.imag)
        self.at = deck + self._seat_m * cmath.rect(1, heading_rad)

    def advance(self, dt_s: float, deck: Point, heading_rad: float = 0.0, charger_w: float = 0.0) -> float:
        """Returns the energy that the charger delivered, in Wh."""
        centre, left_s, used_j = complex(*deck), dt_s, 0.0
        self.gps.advance(dt_s)
        while left_s > 0 or self._timer_s <= 0:
            slice_s = min(left_s, self._timer_s)
            used_j += self._move(slice_s) * slice_s
            left_s -= slice_s
            if self._timer_s <= 1e-9:
                self._finish_motion(centre, heading_rad)
        charged_wh = self.pack.advance(dt_s, used_j / dt_s, charger_w)
        if used_j:
            self.consumed_mah += used_j / self.pack.reading().voltage_v / 3.6
        if self.on_deck:
            self._seat_m = self._seat_m if abs(self._seat_m) <= DECK_RADIUS_M else 0j  # somebody put it back
            self.at = centre + self._seat_m * cmath.rect(1, heading_rad)
        elif self.in_air and self.pack.flat:
            self.height_m, self.mode = 0.0, "hold"
            self._begin("off", math.inf)
        elif self.in_air and self.motion != "descent" and self.pack.gauge_share < self.critical_share:
            self.failsafe, self.failsafes = True, self.failsafes + 1
            self.set_mode("land")
        return charged_wh

    def _move(self, slice_s: float) -> float:
        """Returns the power drawn."""
        share = slice_s / self._timer_s if self._timer_s > 0 else 1.0
        self._timer_s, self._elapsed_s = self._timer_s - slice_s, self._elapsed_s + slice_s
        if not self.in_air:
            return 0.0
        self.height_m += (self._to_height_m - self.height_m) * share
        if self.motion == "cruise":
            flown_m, speed_mps = self._leg.after(max(self._leg.duration_s - self._timer_s, 0.0))
            self.at, self.velocity_mps = self._from + self._course * flown_m, self._course * speed_mps
            return self._uav.cruise_w
        if self.motion == "climb" and self.on_mission:
            assert self.flight
            self.at += (self._aim(self.flight.steps[self.step].position) - self.at) * share
        return self._uav.hover_w

    def _begin(self, motion: Motion, duration_s: float) -> None:
        if self._site:
            self.surveyed.append(self._site._replace(hold_s=self._elapsed_s))
        self.motion, self._timer_s, self._elapsed_s, self._site = motion, duration_s, 0.0, None
        if motion != "cruise":
            self.velocity_mps = 0j
        if motion == "hold":
            self._to_height_m = self.height_m

    def _aim(self, position: Point) -> complex:
        """Where the drone really is when it believes that it is at `position`."""
        return complex(*position) - self.gps.offset_m - self.gps_bias_m

    def _begin_step(self) -> None:
        assert self.flight
        steps, self._to_height_m = self.flight.steps, self.flight.altitude_m
        while not steps[self.step].is_place:
            self.step += 1
        step = steps[self.step]
        if step.action == "takeoff":
            climb_s = self.performance.takeoff_s(self.flight.altitude_m) * self._tempo
            self._begin("climb", climb_s * max(1 - self.height_m / self.flight.altitude_m, 0.0))
        else:
            stops = step.hold_s > 0 or step.site is not None or step.action == "land"
            self._fly_to(step.position, None if stops else steps[self.step + 1].position)

    def _fly_to(self, target: Point, then: Point | None) -> None:
        way = self._aim(target) - self.at
        course, onward = way / abs(way) if way else 0j, complex(*then) - complex(*target) if then else 0j
        top_mps = self.performance.ground_speed_mps(course) * self._pace
        entry_mps = max((self.velocity_mps * course.conjugate()).real, 0.0)
        exit_mps = top_mps * max((onward * course.conjugate()).real / abs(onward), 0.0) if onward else 0.0
        braking_s = (self.speed_mps - entry_mps) / ACCELERATION_MPS2  # of the speed that points elsewhere
        self._leg, self._from, self._course = Leg.of(abs(way), entry_mps, top_mps, exit_mps), self.at, course
        self._begin("cruise", braking_s + self._leg.duration_s)

    def _descend(self) -> None:
        self._to_height_m = 0.0
        self._begin("descent", self.performance.landing_s(self.height_m) * self._tempo)

    def _finish_motion(self, deck: complex, heading_rad: float) -> None:
        if self.motion in ("armed", "landed"):
            self.mode = "hold" if self.mode in ("return", "land") else self.mode
            self._begin("off", math.inf)
            return
        assert self.flight
        step = self.flight.steps[self.step]
        if self.motion == "descent":
            self._touch_down(deck, heading_rad)
        elif self.mode == "return" and self.motion == "climb":
            # From 1.15, a return that jumped straight to the landing item comes down where it is.
            jumped = step.action == "land" and self.conditions.px4_version != "1.14"
            self._fly_to(self.position if jumped else self.flight.landing, None)
        elif self.motion == "cruise" and (step.action == "land" or self.mode == "return"):
            self._descend()
        elif self.motion == "cruise" and (step.hold_s > 0 or step.site is not None):
            # Over MAVLink a site has no name, and is any loiter but the last wait over the landing point.
            at_site = step.site is not None or self.step != self.flight.wait_step
            self._begin("hold", step.hold_s + self.performance.settle_s * at_site)
            self._site = step if at_site else None
        else:
            self.step += 1
            self._begin_step()

    def _touch_down(self, deck: complex, heading_rad: float) -> None:
        aimed_at_deck = abs(self.at + self.gps_bias_m - deck) <= _BEACON_REACH_M
        aim = deck if abs(self.at - deck) <= _BEACON_REACH_M else self.at
        self.at, self.height_m = aim + scatter(self.conditions.landing_error_m, self._random), 0.0
        self._seat_m = (self.at - deck) * cmath.rect(1, -heading_rad)
        self.on_deck = abs(self._seat_m) <= DECK_RADIUS_M
        self.missed_landings += aimed_at_deck and not self.on_deck
        if self.conditions.px4_version == "1.14":
            self.step = 0
        self._begin("landed", _DISARM_AFTER_MISSION_S if self.on_mission else DISARM_AFTER_LANDING_S)
