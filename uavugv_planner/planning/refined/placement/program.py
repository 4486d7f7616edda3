"""For given sorties in a given order, the best plan as a second-order cone program.

Times are in a unit near the mission's size, lengths in what the rover drives in that unit, and the drone's energy
in units of cruise. Gap k is what lies before sortie k; the last gap is the way home.

The program states every convex cost itself. The others come as `Extras`; without those it gives a lower bound.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np

from uavugv_planner.model import costs, spending
from uavugv_planner.model.costs import SECONDS_PER_HOUR
from uavugv_planner.planning.compiled import Floats, Ints, Points
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Groups, Layout
from uavugv_planner.planning.refined.placement.cone import Affine, ConeProgram, total
from uavugv_planner.planning.refined.placement.pack_terms import PackTerms, cover_taper_loss
from uavugv_planner.planning.refined.rates import cruise_s
from uavugv_planner.planning.survey_path import JOINED_M

Goal = Literal["time_s", "ugv_wh", "uav_wh"]


class Scaled:
    """A mission in the program's units, with the start at 0."""

    def __init__(self, instance: Instance) -> None:
        mission = instance.mission
        ugv, uav = mission.ugv, mission.uav
        stops = instance.stops
        over_s = np.array([visit.hover_s for visit in instance.visits])
        takeoff_landing_s = uav.takeoff_s + uav.landing_s
        self.instance, self.mission, self.origin = instance, mission, stops[0]
        self.unit_s = max(np.abs(stops - stops[0]).mean() / ugv.speed_mps, over_s.mean() + takeoff_landing_s, 1.0)
        self.unit_m, self.unit_wh = self.unit_s * ugv.speed_mps, self.unit_s * uav.cruise_w / SECONDS_PER_HOUR
        self.sites, self.base = self.point(stops[1:-1]), self.point(stops[-1])
        self.over, self.takeoff_landing = over_s / self.unit_s, takeoff_landing_s / self.unit_s
        self.speed_ratio, self.hover_ratio = uav.speed_mps / ugv.speed_mps, uav.hover_w / uav.cruise_w
        # The most that the first sortie, and so any, can use; and the most that a later one can.
        self.capacity, self.later_capacity = map(
            self._energy, (instance.first_usable_wh, instance.most_later_usable_wh)
        )
        # How far the battery may fall from its starting charge, by the first landing and by each later one.
        self.first_spare, self.later_spare = (self._energy(instance.uav_spare_wh(sorties)) for sorties in (1, 2))
        self.start_deficit, self.headroom = map(self._energy, (uav.battery_wh - uav.start_wh, instance.headroom_wh))
        self.charge_rate = mission.charger.power_w / uav.cruise_w
        self.range = instance.range_m / self.unit_m
        self.turnaround, self.flight_limit = uav.turnaround_s / self.unit_s, instance.flight_limit_s / self.unit_s
        self.taper = mission.taper_wh / self.unit_wh
        self.wind = complex(*mission.wind.velocity_mps) / ugv.speed_mps
        self.airspeed_ratio = mission.air.airspeed_mps / ugv.speed_mps
        is_slowed = mission.air.is_hindered or any(map(mission.is_slow, mission.coverages.values()))
        self.is_level_and_calm = mission.is_level and not is_slowed
        self.lanes = np.array([visit.lane for visit in instance.visits])
        self.straight_flight = lru_cache(maxsize=4096)(self._straight_flight)

    @cached_property
    def reaches_m(self) -> Floats:
        """How far from each site the nearer pad of any sortie can be."""
        return self._reaches_m(self.instance.first_usable_wh)

    @cached_property
    def later_reaches_m(self) -> Floats:
        """The same for a sortie that is not the first."""
        return self._reaches_m(self.instance.later_usable_wh)

    @property
    def farthest_pads_m(self) -> Floats:
        """From each site. One leg can take nearly all of the flight."""
        return np.minimum(2 * self.reaches_m, self.instance.range_m)

    def point(self, enu: Any) -> Any:
        return (enu - self.origin) / self.unit_m

    def over_in_turn(self, order: Ints, firsts: Ints) -> Floats:
        """`over` for each of these sites. A piece that runs on from the one before needs no approach."""
        over = self.over[order]
        if self.mission.coverages:
            lanes, is_near = self.lanes[order], np.abs(np.diff(self.sites[order])) * self.unit_m < JOINED_M
            runs_on = np.append(False, is_near & (lanes[1:] == lanes[:-1]) & (lanes[1:] > 0))
            runs_on[firsts] = False
            over[runs_on] *= -1
        return over

    def _reaches_m(self, usable_wh: float) -> Floats:
        return np.array([self.instance.reach_m(visit.hover_s, usable_wh) for visit in self.instance.visits])

    def _energy(self, energy_wh: float) -> float:
        return cruise_s(self.mission, energy_wh) / self.unit_s

    def _straight_flight(self, group: tuple[int, ...]) -> tuple[float, float, float, float]:
        """A row of `Flights`. No way round zones or over hills takes less."""
        mission = self.mission
        stops = [self.instance.visits[index].place for index in group]
        inner = spending.cruise(mission, stops)
        inner_s = inner.time_s
        for before, index in pairwise(group if mission.coverages else ()):
            if (end := self.instance.visits[index]).mate == before:
                ends = self.instance.visits[before].place, end.place
                inner_s += spending.slowing_s(mission, mission.coverages[end.task.name], ends)
        # Over terrain the pads' elevations are not known, so nothing is assumed of the climb from and to them.
        pad_m = mission.uav.altitude_m
        rises_m = (0.0, 0.0) if mission.terrain else (stops[0].z - pad_m, pad_m - stops[-1].z)
        climb_wh = inner.climb_wh + mission.uav.climb_wh_per_m * max(rises_m[0], 0.0)
        climb_wh += mission.uav.climb_wh_per_m * max(rises_m[1], 0.0)
        out_s, back_s = (costs.vertical_s(rise_m, mission.air) for rise_m in rises_m)
        return inner_s / self.unit_s, out_s / self.unit_s, back_s / self.unit_s, climb_wh / self.unit_wh


class Bends(NamedTuple):
    """How legs pass round zones, in the program's units. A straight leg has `is_bent` 0."""

    is_bent: Floats
    first: Points
    last: Points
    middle: Floats


class Detours(NamedTuple):
    ferry: Bends
    out: Bends  # from the first site to the take-off point
    back: Bends
    drive: Bends
    inner: Floats  # each sortie's flight from its first site to its last


class Flights(NamedTuple):
    """The parts of each sortie's flight that do not change as its pads move."""

    fixed: Any  # the time from the first site to the last, and whatever hills and bends add to the other two legs
    least_out: Any = 0.0  # the time to climb or descend from the take-off to the first site
    least_back: Any = 0.0
    climb: Any = 0.0  # energy
    cushion: Any = 0.0  # the flight is to keep its limits if it is this much longer or shorter


class Extras(NamedTuple):
    """Costs that are not convex in the points. They are measured on one layout, and taken to hold near it."""

    flights: Flights | None = None
    ferry: Any = 0.0  # the time that stops and turns add to each gap
    drive: Any = 0.0
    early: Any = 0.0
    ugv_climb: float = 0.0  # energy


class Unplaced(NamedTuple):
    """What the sites that are in no group add, as variables of the program. See `relaxation`."""

    over_in_sortie: Any = 0.0
    cruise_in_gap: Any = 0.0
    hover_in_gap: Any = 0.0
    drive_in_gap: Any = 0.0
    sorties_in_gap: Any = 0.0


class SortieProgram:
    """`margin` is the share of each limit that is held back against the solver's tolerance.

    With spares, `rota` is the pack of each sortie. Without it the packs are pooled, which gives a lower bound.
    """

    def __init__(
        self,
        cone: ConeProgram,
        scaled: Scaled,
        groups: Groups,
        unplaced: Unplaced = Unplaced(),  # noqa: B008 (immutable)
        detours: Detours | None = None,
        margin: float = 0.0,
        extras: Extras = Extras(),  # noqa: B008 (immutable)
        rota: Sequence[int] = (),
    ) -> None:
        self.cone, self._scaled, self._groups, self._margin = cone, scaled, groups, margin
        self.solution: Floats | None = None
        count, sizes = len(groups), np.array([len(group) for group in groups])
        order, firsts = np.array([site for group in groups for site in group]), np.cumsum(sizes) - sizes
        sites, lasts = scaled.sites[order], firsts + sizes - 1
        if extras.flights:
            flights = extras.flights
        elif scaled.is_level_and_calm:
            flown = np.concatenate(([0.0], np.cumsum(np.abs(np.diff(sites)))))
            flights = Flights((detours.inner if detours else flown[lasts] - flown[firsts]) / scaled.speed_ratio)
        else:
            flights = Flights(*np.array([scaled.straight_flight(group) for group in groups]).T)
        own_over = np.add.reduceat(scaled.over_in_turn(order, firsts), firsts)
        over = own_over + unplaced.over_in_sortie

        self.takeoffs, self.landings = cone.points(count), cone.points(count)
        gap_starts, gap_ends = self.landings.between(0.0, 0.0)[:-1], self.takeoffs.between(0.0, scaled.base)[1:]
        self.gap_spans, self.drive_spans = gap_ends - gap_starts, self.landings - self.takeoffs
        self.gaps = self._legs(gap_starts, gap_ends, detours and detours.ferry)
        self.outs = self._flight(sites[firsts], self.takeoffs, detours and detours.out, -1.0, flights.least_out)
        self.backs = self._flight(sites[lasts], self.landings, detours and detours.back, 1.0, flights.least_back)
        self.drives = self._legs(self.takeoffs, self.landings, detours and detours.drive)
        flight, drive = self.outs + self.backs, self.drives + extras.drive
        if scaled.range < 1e3:
            owners = np.repeat(np.arange(count), sizes)
            cone.within(self.takeoffs[owners] - sites, scaled.range * (1 - margin))
            cone.within(self.landings[owners] - sites, scaled.range * (1 - margin))

        # Time that the drone must pass until the rover is there counts as cruise.
        self.cruise = cone.variables(count)
        cone.nonnegative(self.cruise - flight - flights.fixed)
        cone.nonnegative(self.cruise + over - drive - extras.early - flights.cushion)
        if scaled.flight_limit < 1e6:
            longest = self.cruise + over + scaled.takeoff_landing + flights.cushion
            cone.nonnegative(scaled.flight_limit * (1 - margin) - longest)
        self.ferry = self.gaps - unplaced.drive_in_gap + extras.ferry
        parked = cone.variables(count + 1, nonnegative=True)
        deck = self.ferry + parked
        if scaled.turnaround:
            deck += (unplaced.sorties_in_gap + np.append(np.ones(count), 0.0)) * scaled.turnaround
        used = self.cruise + (over + scaled.takeoff_landing) * scaled.hover_ratio + flights.climb + flights.cushion
        used_in_gap = unplaced.cruise_in_gap + unplaced.hover_in_gap * scaled.hover_ratio
        is_whole = len(order) == len(scaled.sites)
        least_over = own_over if is_whole else np.full(count, scaled.over.min())
        least_used = (least_over + scaled.takeoff_landing) * scaled.hover_ratio + flights.fixed * is_whole
        aloft, aloft_in_gap = (
            self.cruise + over + scaled.takeoff_landing,
            unplaced.cruise_in_gap + unplaced.hover_in_gap,
        )
        if not (pool := scaled.instance.pool):
            charge = self._battery(used, used_in_gap, deck, least_used, is_whole)
        elif rota:
            packs = PackTerms(cone, pool, scaled.mission, scaled.unit_s, scaled.unit_wh)
            deck += packs.swaps(rota)
            charge = packs.in_turn(rota, used, aloft, deck, least_used, margin * min(scaled.capacity, 1.0))
        else:
            packs = PackTerms(cone, pool, scaled.mission, scaled.unit_s, scaled.unit_wh)
            charge = packs.pooled(used, used_in_gap, aloft, aloft_in_gap, deck, parked)

        ugv, efficiency = scaled.mission.ugv, scaled.mission.charger.efficiency
        time = total(aloft, deck + aloft_in_gap)
        ugv_energy = time * ugv.idle_w + total(self.ferry) * (ugv.ferry_w - ugv.idle_w)
        ugv_energy += total(drive, unplaced.drive_in_gap) * (ugv.drive_w - ugv.idle_w)
        ugv_energy = ugv_energy * (1 / scaled.mission.uav.cruise_w) + total(charge) * (1 / efficiency)
        ugv_energy += extras.ugv_climb
        self._ugv_spare = scaled.instance.ugv_spare_wh / scaled.unit_wh * (1 - margin) - ugv_energy
        self._goals = {"time_s": time, "ugv_wh": ugv_energy, "uav_wh": total(used, used_in_gap)}

    def solve(self, goal: Goal = "time_s", limit_s: float = math.inf) -> tuple[Layout | None, float]:
        """The best layout, and a bound on the goal as in `Solution`. An energy goal lifts the rover's limit."""
        scaled, objective = self._scaled, self._goals[goal]
        if goal == "time_s":
            self.cone.nonnegative_sum(self._ugv_spare)
        if self._margin:  # among equally quick plans, spare the drone
            objective += total(self.cruise) * 1e-5
        outcome = self.cone.minimise_sum(objective, limit_s)
        bound = float(outcome.bound * (scaled.unit_s if goal == "time_s" else scaled.unit_wh))
        self.solution = outcome.solution
        if outcome.solution is None:
            return None, bound
        takeoffs, landings = (
            scaled.origin + points.value(outcome.solution) * scaled.unit_m for points in (self.takeoffs, self.landings)
        )
        return Layout(self._groups, takeoffs, landings), bound

    def _legs(self, starts: Any, goals: Affine, bends: Bends | None) -> Affine:
        if bends is None:
            return self.cone.lengths(goals - starts)
        bent = bends.is_bent
        lengths = self.cone.lengths(goals - (starts * (1 - bent) + bends.last * bent)) + bends.middle * bent
        arms = (starts - bends.first) * bent
        return lengths + (self.cone.lengths(arms) if isinstance(arms, Affine) else np.abs(arms))

    def _flight(self, sites: Points, pads: Affine, bends: Bends | None, way: float, least: Any) -> Affine:
        """The time between each site and its pad. `way` is 1 towards the pad, and -1 away from it."""
        scaled, cone = self._scaled, self.cone
        anchors, rest = sites, np.zeros(len(sites))
        if bends:
            anchors = np.where(bends.is_bent, bends.last, sites)
            rest = (np.abs(sites - bends.first) + bends.middle) * bends.is_bent
        spans = (pads - anchors) * way
        arm = cone.lengths(spans) * (1 / scaled.speed_ratio)
        if scaled.mission.air.is_hindered:
            cone.within(spans - arm * scaled.wind, arm * scaled.airspeed_ratio)
        time = arm + rest / scaled.speed_ratio
        if np.any(least):
            cone.nonnegative(time - least)
        return time

    def _battery(self, used: Affine, used_in_gap: Any, deck: Affine, least_used: Floats, is_whole: bool) -> Affine:
        """Keeps the drone's battery between its floors and its ceiling. Returns the charge in each gap."""
        scaled, cone = self._scaled, self.cone
        # `spent` is how far below its starting charge the battery is at the end of each gap.
        spent = cone.variables(len(deck))
        at_landing = spent[:-1] + used
        charge = at_landing.between(0.0, 0.0)[:-1] + used_in_gap - spent
        cone.nonnegative(charge)
        if scaled.charge_rate < 1e6:
            cone.nonnegative(deck * scaled.charge_rate - charge)
        # A pack that starts above the ceiling may stay so, but only until the sorties have used the difference.
        start_deficit = scaled.start_deficit
        least_takeoff_deficits = np.minimum(start_deficit + np.append(0.0, np.cumsum(least_used)), scaled.headroom)
        cone.nonnegative(spent + (start_deficit - least_takeoff_deficits))
        if scaled.taper and 0 < scaled.charge_rate < 1e6:
            least_landing_deficits = least_takeoff_deficits[:-1] + least_used
            first = start_deficit if is_whole else min(start_deficit, least_landing_deficits[0])
            least_deficits = np.append(first, least_landing_deficits[:-1])
            unused, tapers = (deck * scaled.charge_rate - charge)[:-1], np.full(len(least_deficits), scaled.taper)
            cover_taper_loss(cone, tapers, unused, spent[:-1] + start_deficit, least_deficits)
        spares = np.append(scaled.first_spare, np.full(len(least_used) - 1, scaled.later_spare))
        lowest = spares - self._margin * min(scaled.capacity, 1.0)
        if lowest[-1] < 1e6:
            cone.nonnegative(lowest - at_landing)
            cone.nonnegative(lowest[-1:] - spent[-1:])
        return charge
