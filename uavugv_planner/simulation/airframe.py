"""A kinematic drone that flies a mission as PX4 does."""

import math
from random import Random
from typing import Literal

from uavugv_planner.execution.settings import operating_reserve
from uavugv_planner.model.geometry import Point, between
from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.pack import Pack
from uavugv_planner.vehicles.flight import Flight, Step

DECK_RADIUS_M = 0.6  # within this, precision landing finds the deck
DISARM_AFTER_LANDING_S = 2.0
_DISARM_UNFLOWN_S = 10.0
_SPEED_NOISE = 0.003  # from one flight to the next

Motion = Literal["off", "armed", "climb", "cruise", "hold", "descent", "landed"]


class Airframe:
    """`takeoff_s` runs from the start command, and `landing_s` until the motors are off."""

    def __init__(self, truth: Mission, random: Random) -> None:
        self.position = truth.origin
        self.height_m = 0.0
        self.on_deck = True
        self.motion: Motion = "off"
        self.pack = Pack(truth.uav, random, digits=2)  # MAVLink carries whole percents
        self.flight: Flight | None = None
        self.step = 0
        self.on_mission = False
        self.failsafe = False
        self.takeoffs = self.failsafes = 0
        self.surveyed: list[Step] = []
        self.critical_share = min(0.07, 0.35 * operating_reserve(truth.uav))
        self._uav, self._random = truth.uav, random
        self._speed_mps = truth.uav.speed_mps
        self._timer_s = math.inf  # left of the present motion

    @property
    def in_air(self) -> bool:
        return self.motion in ("climb", "cruise", "hold", "descent")

    @property
    def speed_mps(self) -> float:
        return self._speed_mps if self.motion == "cruise" else 0.0

    def next_event_s(self) -> float:
        return self._timer_s

    def load(self, flight: Flight) -> None:
        self.flight = flight
        self.go_to(0)

    def go_to(self, step: int) -> None:
        self.step = step
        if self.in_air and self.on_mission:
            self._begin_step()

    def spin_up(self) -> None:
        if self.motion == "off":
            self._begin("armed", _DISARM_UNFLOWN_S)

    def take_off(self) -> None:
        """PX4 reports success and stays down if it is not armed, or if the mission takes off twice."""
        if self.motion == "armed" and self.flight and sum(step.action == "takeoff" for step in self.flight.steps) == 1:
            self.on_mission, self.failsafe, self.on_deck = True, False, False
            self.takeoffs += 1
            self._speed_mps = self._uav.speed_mps * self._random.gauss(1, _SPEED_NOISE)
            self._begin_step()

    def advance(self, dt_s: float, deck: Point) -> None:
        while dt_s > 0 or self._timer_s <= 0:
            slice_s = min(dt_s, self._timer_s)
            self._move(slice_s)
            dt_s -= slice_s
            self._timer_s -= slice_s
            if self._timer_s <= 1e-9:
                self._finish_motion(deck)
        if self.in_air and self.pack.flat:
            self.height_m, self.on_mission = 0.0, False
            self._begin("off", math.inf)
        elif self.motion in ("climb", "cruise", "hold") and (
            self.pack.energy_wh < self.critical_share * self.pack.capacity_wh
        ):
            self.on_mission, self.failsafe, self.failsafes = False, True, self.failsafes + 1
            self._descend()
        if self.on_deck:
            self.position = deck

    def _move(self, slice_s: float) -> None:
        if self.motion in ("off", "armed"):
            return
        share = slice_s / self._timer_s if self._timer_s > 0 else 1.0
        self.pack.draw(self._uav.cruise_w if self.motion == "cruise" else self._uav.hover_w, slice_s)
        assert self.flight
        if self.motion == "cruise":
            self.position = between(self.position, self.flight.steps[self.step].position, share)
        if self.motion == "descent":
            self.height_m *= 1 - share
        elif self.in_air:
            self.height_m += (self.flight.altitude_m - self.height_m) * share

    def _begin(self, motion: Motion, duration_s: float) -> None:
        self.motion, self._timer_s = motion, duration_s

    def _begin_step(self) -> None:
        assert self.flight
        while self.flight.steps[self.step].action == "speed":
            self.step += 1
        step = self.flight.steps[self.step]
        if step.action == "takeoff":
            self._begin("climb", self._uav.takeoff_s * (1 - self.height_m / self.flight.altitude_m))
        else:
            self._begin("cruise", math.dist(self.position, step.position) / self._speed_mps)

    def _descend(self) -> None:
        assert self.flight
        self._begin("descent", (self._uav.landing_s - self._disarm_s()) * self.height_m / self.flight.altitude_m)

    def _disarm_s(self) -> float:
        return min(DISARM_AFTER_LANDING_S, self._uav.landing_s / 2)

    def _finish_motion(self, deck: Point) -> None:
        if self.motion in ("armed", "landed"):
            if self.motion == "landed":
                self.step, self.on_mission = 0, False  # PX4 rewinds a mission once it is disarmed
            self._begin("off", math.inf)
            return
        assert self.flight
        step = self.flight.steps[self.step]
        if self.motion == "descent":
            self.height_m, self.on_deck = 0.0, math.dist(self.position, deck) <= DECK_RADIUS_M
            self._begin("landed", self._disarm_s())
        elif self.motion == "cruise" and step.action == "land":
            self._descend()
        elif self.motion == "cruise":
            self._begin("hold", step.hold_s + self._uav.approach_s * self._at_site())
        else:
            if self.motion == "hold" and self._at_site():
                self.surveyed.append(step)
            self.step += 1
            self._begin_step()

    def _at_site(self) -> bool:
        """Over MAVLink a site has no name, and is any loiter but the last wait over the landing point."""
        assert self.flight
        step = self.flight.steps[self.step]
        waits = self.step == self.flight.wait_step and step.position == self.flight.landing
        return step.site is not None or (step.hold_s > 0 and not waits)
