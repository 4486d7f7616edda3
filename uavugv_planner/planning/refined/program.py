"""For given sorties in a given order, the best plan as a second-order cone program.

Times are in a unit near the mission's size, lengths in what the rover drives in that unit, and the drone's energy
in units of cruise. Gap k is what lies before sortie k; the last gap is the way home.
"""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR
from uavugv_planner.planning.compiled import Floats, Points
from uavugv_planner.planning.layout import Groups, Layout
from uavugv_planner.planning.refined.cone import Affine, ConeProgram, total
from uavugv_planner.planning.refined.rates import cruise_s
from uavugv_planner.planning.tour.shortest import stop_points

Goal = Literal["time_s", "ugv_wh", "uav_wh"]


class Scaled:
    """A mission in the program's units, with the start at 0."""

    def __init__(self, mission: Mission) -> None:
        ugv, uav = mission.ugv, mission.uav
        stops = stop_points(mission)
        over_s = np.array([mission.over_sites_s([site.name]) for site in mission.sites])
        takeoff_landing_s = uav.takeoff_s + uav.landing_s
        self.mission, self.origin = mission, stops[0]
        self.unit_s = max(np.abs(stops - stops[0]).mean() / ugv.speed_mps, over_s.mean() + takeoff_landing_s, 1.0)
        self.unit_m, self.unit_wh = self.unit_s * ugv.speed_mps, self.unit_s * uav.cruise_w / SECONDS_PER_HOUR
        self.sites, self.base = self.point(stops[1:-1]), self.point(stops[-1])
        self.over, self.takeoff_landing = over_s / self.unit_s, takeoff_landing_s / self.unit_s
        self.speed_ratio, self.hover_ratio = uav.speed_mps / ugv.speed_mps, uav.hover_w / uav.cruise_w
        self.capacity, self.spare = (cruise_s(mission, wh) / self.unit_s for wh in (uav.usable_wh, uav.spare_wh))
        self.charge_rate = mission.charger.power_w / uav.cruise_w
        self.range = uav.range_limit_m / self.unit_m

    def point(self, enu: Any) -> Any:
        return (enu - self.origin) / self.unit_m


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


class Unplaced(NamedTuple):
    """What the sites that are in no group add, as variables of the program. See `relaxation`."""

    over_in_sortie: Any = 0.0
    cruise_in_gap: Any = 0.0
    hover_in_gap: Any = 0.0
    drive_in_gap: Any = 0.0


class SortieProgram:
    """`margin` is the share of each limit that is held back against the solver's tolerance."""

    def __init__(
        self,
        cone: ConeProgram,
        scaled: Scaled,
        groups: Groups,
        unplaced: Unplaced = Unplaced(),  # noqa: B008 (immutable)
        detours: Detours | None = None,
        margin: float = 0.0,
    ) -> None:
        self.cone, self._scaled, self._groups, self._margin = cone, scaled, groups, margin
        count, sizes = len(groups), np.array([len(group) for group in groups])
        order, firsts = np.array([site for group in groups for site in group]), np.cumsum(sizes) - sizes
        sites = scaled.sites[order]
        flown = np.concatenate(([0.0], np.cumsum(np.abs(np.diff(sites)))))
        inner = detours.inner if detours else flown[firsts + sizes - 1] - flown[firsts]
        over = np.add.reduceat(scaled.over[order], firsts) + unplaced.over_in_sortie

        self.takeoffs, self.landings = cone.points(count), cone.points(count)
        gap_starts, gap_ends = self.landings.between(0.0, 0.0)[:-1], self.takeoffs.between(0.0, scaled.base)[1:]
        self.gaps = self._legs(gap_starts, gap_ends, detours and detours.ferry)
        flight = self._legs(sites[firsts], self.takeoffs, detours and detours.out) + inner
        flight += self._legs(sites[firsts + sizes - 1], self.landings, detours and detours.back)
        drive = self._legs(self.takeoffs, self.landings, detours and detours.drive)
        if scaled.range < 1e3:
            owners = np.repeat(np.arange(count), sizes)
            cone.within(self.takeoffs[owners] - sites, scaled.range * (1 - margin))
            cone.within(self.landings[owners] - sites, scaled.range * (1 - margin))

        # Time that the drone must pass until the rover is there counts as cruise.
        self.cruise = cone.variables(count)
        cone.nonnegative(self.cruise - flight * (1 / scaled.speed_ratio))
        cone.nonnegative(self.cruise + over - drive)
        self.ferry = self.gaps - unplaced.drive_in_gap
        deck = self.ferry + cone.variables(count + 1, nonnegative=True)
        used = self.cruise + (over + scaled.takeoff_landing) * scaled.hover_ratio
        used_in_gap = unplaced.cruise_in_gap + unplaced.hover_in_gap * scaled.hover_ratio
        charge = self._battery(used, used_in_gap, deck)

        ugv, efficiency = scaled.mission.ugv, scaled.mission.charger.efficiency
        time = total(self.cruise + over + scaled.takeoff_landing, deck + unplaced.cruise_in_gap + unplaced.hover_in_gap)
        ugv_energy = time * ugv.idle_w + total(self.ferry) * (ugv.ferry_w - ugv.idle_w)
        ugv_energy += total(drive, unplaced.drive_in_gap) * (ugv.drive_w - ugv.idle_w)
        ugv_energy = ugv_energy * (1 / scaled.mission.uav.cruise_w) + total(charge) * (1 / efficiency)
        self._ugv_spare = ugv.spare_wh / scaled.unit_wh * (1 - margin) - ugv_energy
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

    def _battery(self, used: Affine, used_in_gap: Any, deck: Affine) -> Affine:
        """Keeps the drone's battery between its reserve and full. Returns the charge in each gap."""
        scaled, cone = self._scaled, self.cone
        # `spent` is how far below its starting charge the battery is at the end of each gap.
        spent = cone.variables(len(deck))
        at_landing = spent[:-1] + used
        charge = at_landing.between(0.0, 0.0)[:-1] + used_in_gap - spent
        cone.nonnegative(charge)
        if scaled.charge_rate < 1e6:
            cone.nonnegative(deck * scaled.charge_rate - charge)
        cone.nonnegative(spent + (scaled.capacity - scaled.spare))
        lowest = scaled.spare - self._margin * min(scaled.capacity, 1.0)
        if lowest < 1e6:
            cone.nonnegative(lowest - at_landing)
            cone.nonnegative(lowest - spent[-1:])
        return charge
