"""A drone that flies a mission as PX4 does. A complex number is east + 1j * north."""

import cmath
import math
from random import Random

from uavugv_planner.model.geometry import Point, Waypoint
from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.aerodynamics import ACCELERATION_MPS2, Leg, Performance
from uavugv_planner.simulation.body import Body
from uavugv_planner.simulation.camera import SimulatedCamera
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.gps import GpsError, scatter
from uavugv_planner.simulation.ground import Ground
from uavugv_planner.simulation.observed import ALOFT
from uavugv_planner.simulation.observed import Mode as Mode
from uavugv_planner.simulation.observed import Motion as Motion
from uavugv_planner.vehicles.flight import USUAL_RETURN_M, Flight, Step
from uavugv_planner.vehicles.px4.parameters import critical_share

DECK_RADIUS_M = 0.6
DISARM_AFTER_LANDING_S = 2.0  # after a landing that is not the mission's own
_DISARM_AFTER_MISSION_S = 0.2
_DISARM_UNFLOWN_S = 10.0
_BEACON_REACH_M = 1.2  # from the place where the descent begins
_RETURN_CLIMB_MPS = 2.5
_SLIDE_M = 1.1  # from the deck's centre to where a drone lies that slid off its side
_SPEED_NOISE, _TIME_NOISE = 0.003, 0.03  # from one flight to the next


class Airframe(Body):
    def __init__(self, truth: Mission, random: Random, conditions: Conditions | None = None) -> None:
        self.conditions = conditions = conditions or Conditions()
        self.at = complex(*truth.origin)
        self.velocity_mps = 0j
        self.ground = Ground(truth.terrain, self.at)
        self.z_m = self.home_m = self.ground.elevation_m  # home is where it took off
        self.on_deck = True
        self.crashed = False  # into the ground
        self.return_m = USUAL_RETURN_M  # RTL_RETURN_ALT
        self.motion: Motion = "off"
        self.mode: Mode = "manual"  # as ModalAI's drones boot
        self.pack = conditions.drone_pack(truth, random)
        self.performance = Performance(truth, conditions)
        self.gps, self.gps_bias_m = GpsError(conditions.gps_error_m, random), 0j
        self.camera = SimulatedCamera(conditions.px4_version)
        self.flight: Flight | None = None
        self.step = 0  # as MISSION_CURRENT has it
        self.failsafe = self.returned = False  # in this flight
        self.takeoffs = self.failsafes = self.missed_landings = 0
        self.consumed_mah = 0.0
        self.surveyed: list[Step] = []  # each stay over a site, with how long it lasted and how high above it
        self.critical_share = critical_share(truth.uav)
        self._uav, self._random = truth.uav, random
        self._seat_m = 0j  # from the deck's centre, forward and to the left
        self._pace = self._tempo = 1.0  # this flight's factors on its speed, and on its take-off and landing times
        self._timer_s, self._elapsed_s = math.inf, 0.0  # of the present motion
        self._leg, self._from, self._course = Leg.of(0, 0, 1, 0), 0j, 0j
        self._to_z_m = self._from_z_m = self._steepness = self._rise_mps = 0.0
        self._slow_mps = math.inf  # as the mission's last change of speed has set it
        self._way_back: list[Waypoint] = []  # what is left of a return
        self._site: Step | None = None  # the one that it holds over

    @property
    def in_air(self) -> bool:
        return self.motion in ALOFT

    @property
    def height_m(self) -> float:
        """Above the ground."""
        return max(self.z_m - self.ground.elevation_m, 0.0) if self.in_air else 0.0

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
        if self.on_mission != (mode == "mission"):
            self.camera.follow_mode(on_mission=mode == "mission")
        self.mode = mode
        if not self.in_air:
            return
        assert self.flight
        if mode == "mission":
            self._begin_step()
        elif mode == "return":
            self._begin_return()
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
            self.set_mode("mission")
            self.failsafe, self.returned, self.on_deck = False, False, False
            self.takeoffs += 1
            self.z_m = self.home_m = self.ground.elevation_m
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
            used_j += self._move(slice_s)
            if self.in_air:
                self.camera.move(slice_s, self.at, self.z_m)
            left_s -= slice_s
            if self._timer_s <= 1e-9:
                self._finish_motion(centre, heading_rad)
        charged_wh = self.pack.advance(dt_s, used_j / dt_s, charger_w)
        if used_j:
            self.consumed_mah += used_j / self.pack.reading().voltage_v / 3.6
        if self.on_deck:
            self._seat_m = self._seat_m if abs(self._seat_m) <= DECK_RADIUS_M else 0j  # somebody put it back
            self.at = centre + self._seat_m * cmath.rect(1, heading_rad)
        self.ground.move_to(self.at)
        self.crashed |= (struck := self.motion == "cruise" and self.z_m < self.ground.elevation_m)
        if self.in_air and (self.pack.flat or struck):
            self.mode = "hold"
            self._begin("off", math.inf)
        elif self.in_air and self.motion != "descent" and self.pack.gauge_share < self.critical_share:
            self.failsafe, self.failsafes = True, self.failsafes + 1
            self.set_mode("land")
        return charged_wh

    def _move(self, slice_s: float) -> float:
        """Returns the energy drawn, in joules."""
        share = slice_s / self._timer_s if self._timer_s > 0 else 1.0
        from_z_m, from_mps = self.z_m, self.velocity_mps
        self._timer_s, self._elapsed_s = self._timer_s - slice_s, self._elapsed_s + slice_s
        if not self.in_air:
            return 0.0
        if self.motion == "cruise":
            flown_m, speed_mps = self._leg.after(max(self._leg.duration_s - self._timer_s, 0.0))
            self.at, self.velocity_mps = self._from + self._course * flown_m, self._course * speed_mps
            self.z_m, self._rise_mps = self._from_z_m + self._steepness * flown_m, self._steepness * speed_mps
        else:
            self.z_m += (self._to_z_m - self.z_m) * share
        if self.motion == "climb" and self.on_mission:
            assert self.flight
            self.at += (self._aim(self.flight.steps[self.step].position) - self.at) * share
        if slice_s <= 0:
            return 0.0
        acceleration_mps2 = (self.velocity_mps - from_mps) / slice_s
        if abs(acceleration_mps2) > ACCELERATION_MPS2:  # a corner, which the legs take in one step
            acceleration_mps2 *= ACCELERATION_MPS2 / abs(acceleration_mps2)
        mean_mps, rise_mps = (from_mps + self.velocity_mps) / 2, (self.z_m - from_z_m) / slice_s
        return self.performance.propulsion.power_w(mean_mps, rise_mps, acceleration_mps2) * slice_s

    def _begin(self, motion: Motion, duration_s: float) -> None:
        if self._site:
            self.surveyed.append(self._site._replace(hold_s=self._elapsed_s, height_m=self.height_m))
        self.motion, self._timer_s, self._elapsed_s, self._site = motion, duration_s, 0.0, None
        if motion != "cruise":
            self.velocity_mps, self._rise_mps = 0j, 0.0
        if motion == "hold":
            self._to_z_m = self.z_m

    def _aim(self, position: Point) -> complex:
        """Where the drone really is when it believes that it is at `position`."""
        return complex(*position) - self.gps.offset_m - self.gps_bias_m

    def _place(self, step: Step) -> Waypoint:
        assert self.flight
        return Waypoint(*step.position, self.home_m + self.flight.height_m(step))

    def _begin_step(self) -> None:
        assert self.flight
        steps = self.flight.steps
        while not steps[self.step].is_place:
            if steps[self.step].action in ("speed", "pass_speed"):
                self._slow_mps = steps[self.step].value or math.inf
            self.camera.carry_out(steps[self.step])
            self.step += 1
        step = steps[self.step]
        if step.action == "takeoff":
            height_m, self._to_z_m = self.flight.height_m(step), self._place(step).z
            climb_s = self.performance.takeoff_s(height_m) * self._tempo
            self._begin("climb", climb_s * max(1 - (self.z_m - self.home_m) / height_m, 0.0))
        elif step.action == "land":  # whatever the item's height
            self._fly_to(Waypoint(*step.position, self.z_m), None)
        elif step.hold_s > 0 or step.site is not None:
            self._fly_to(self._place(step), None)
        else:
            then = next(later for later in steps[self.step + 1 :] if later.is_place)
            self._fly_to(self._place(step), None if then.action == "land" else self._place(then))

    def _begin_return(self) -> None:
        """Straight to the item after the landing start, whatever the ground, and along the mission from there."""
        assert self.flight
        self.returned, steps, is_1_14 = True, self.flight.steps, self.conditions.px4_version == "1.14"
        gate = next((at + 1 for at, step in enumerate(steps) if step.action == "land_start"), len(steps) - 1)
        on_its_way = gate <= self.step < self.flight.wait_step
        self._way_back = [self._place(step) for step in steps[self.step if on_its_way else gate : -2]]
        base = self._way_back[0] if is_1_14 and self._way_back else self._place(steps[-1])
        self._to_z_m = self.z_m if on_its_way else max(self.z_m, base.z + self.return_m)
        if is_1_14 and not on_its_way:  # it flies level, and lands from up there if it is then over the landing point
            self._way_back = [base._replace(z=self._to_z_m), *self._way_back * (len(self._way_back) > 1)]
        elif not on_its_way:  # from 1.15, a return that jumps straight to the landing item comes down where it is
            self.step = gate
        self._begin("climb", (self._to_z_m - self.z_m) / min(_RETURN_CLIMB_MPS, self.performance.climb_mps))

    def _fly_to(self, target: Waypoint, then: Waypoint | None) -> None:
        way, rise_m = self._aim(target.point) - self.at, target.z - self.z_m
        rise_m *= abs(rise_m) > 1e-6
        length_m, set_mps = math.hypot(abs(way), rise_m), self._slow_mps if self.on_mission else math.inf
        course, steepness = (way / length_m, rise_m / length_m) if length_m else (0j, 0.0)
        top_mps, exit_mps = self.performance.line_speed_mps(way, rise_m, set_mps) * self._pace, 0.0
        if then and then != target:
            onward, onward_m = complex(*then.point) - complex(*target.point), then.z - target.z
            straight = ((onward * course.conjugate()).real + onward_m * steepness) / math.dist(then, target)
            exit_mps = min(top_mps, self.performance.line_speed_mps(onward, onward_m) * self._pace) * max(straight, 0.0)
        entry_mps = max((self.velocity_mps * course.conjugate()).real + self._rise_mps * steepness, 0.0)
        # The part of its velocity that does not point along the new leg is braked away first.
        braking_s = (math.hypot(self.speed_mps, self._rise_mps) - entry_mps) / ACCELERATION_MPS2
        self._leg, self._course, self._steepness = Leg.of(length_m, entry_mps, top_mps, exit_mps), course, steepness
        self._from, self._from_z_m = self.at, self.z_m
        self._begin("cruise", braking_s + self._leg.duration_s)

    def _descend(self) -> None:
        self.ground.move_to(self.at)
        self._to_z_m = self.ground.elevation_m
        self._begin("descent", self.performance.landing_s(self.height_m, self._to_z_m - self.home_m) * self._tempo)

    def _finish_motion(self, deck: complex, heading_rad: float) -> None:
        if self.motion in ("armed", "landed"):
            self.mode = "hold" if self.mode in ("return", "land") else self.mode
            self._begin("off", math.inf)
            return
        assert self.flight
        step = self.flight.steps[self.step]
        if self.motion == "descent":
            self._touch_down(deck, heading_rad)
        elif self.mode == "return" and self._way_back:
            self._fly_to(self._way_back.pop(0), next(iter(self._way_back), None))
        elif self.mode == "return" or (self.motion == "cruise" and step.action == "land"):
            self._descend()
        elif self.motion == "cruise" and (step.hold_s > 0 or step.site is not None):
            # Over MAVLink a site has no name, and is any loiter but the last wait over the landing point.
            at_site = step.site is not None or self.step != self.flight.wait_step
            self._begin("hold", step.hold_s + self.performance.settle_s * at_site)
            self._site = step if at_site else None
            self.ground.move_to(self.at)
        else:
            self.step += 1
            self._begin_step()

    def _touch_down(self, deck: complex, heading_rad: float) -> None:
        aimed_at_deck = abs(self.at + self.gps_bias_m - deck) <= _BEACON_REACH_M
        aim = deck if abs(self.at - deck) <= _BEACON_REACH_M else self.at
        self.at = aim + scatter(self.conditions.landing_error_m, self._random)
        self._seat_m = (self.at - deck) * cmath.rect(1, -heading_rad)
        self.on_deck = abs(self._seat_m) <= DECK_RADIUS_M
        self.missed_landings += aimed_at_deck and not self.on_deck
        if self.conditions.px4_version == "1.14":
            self.step = 0
        self._begin("landed", _DISARM_AFTER_MISSION_S if self.on_mission else DISARM_AFTER_LANDING_S)
