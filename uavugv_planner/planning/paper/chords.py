"""The paper's geometry on one tour: every choice of energy level as a step of time and energy."""

from typing import NamedTuple

import numpy as np

from uavugv_planner.model import costs, spending
from uavugv_planner.model.costs import SECONDS_PER_HOUR, STILL_M, Air
from uavugv_planner.model.geometry import Polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import SortiePaths
from uavugv_planner.planning.compiled import Floats, Ints, Points, as_point, inner, kernel
from uavugv_planner.planning.instance import Instance


class Steps(NamedTuple):
    """Arrays are indexed by a site's place in the tour, the level at the site before, and the level at this one.

    A step runs from the previous exit point to this one: ferry, sortie, and ferry again along the chord.
    The last step goes on to the base.
    """

    time_s: Floats  # infinite where the level is no choice
    least_left_s: Floats  # after this step, if energy were free
    sortie_wh: Floats
    ugv_wh: Floats
    charge_before_wh: Floats  # the most that the charger can deliver
    charge_after_wh: Floats
    home_wh: Floats  # the rover's own way home from the exit point
    uav_first_floor_wh: float  # these three count from the floor of the later sorties
    uav_ceiling_wh: float
    uav_full_wh: float
    efficiency: float
    taper_wh: float = 0.0


class PairState(NamedTuple):
    """Energies count from the rover's floor, and from the floor of the drone's later sorties."""

    time_s: float
    uav_wh: float
    ugv_wh: float
    level: int  # of the last step


State = PairState  # its name in release 0.1


@inner
def advance(steps: Steps, place: int, state: PairState, level: int) -> PairState:
    """The state after one more site. Its time is infinite if a battery does not last."""
    at = (place, state.level, level)
    ugv_wh = state.ugv_wh - steps.ugv_wh[at]
    spare_wh = max(ugv_wh - steps.home_wh[at], 0.0) * steps.efficiency
    before_wh = min(_charge_wh(steps, state.uav_wh, steps.charge_before_wh[at]), spare_wh)
    landed_wh = state.uav_wh + before_wh - steps.sortie_wh[at]
    after_wh = min(_charge_wh(steps, landed_wh, steps.charge_after_wh[at]), spare_wh - before_wh)
    floor_wh = 0.0 if place else steps.uav_first_floor_wh
    lasts = landed_wh >= floor_wh - 1e-9 and ugv_wh >= steps.home_wh[at] - 1e-9
    time_s = state.time_s + steps.time_s[at] if lasts else np.inf
    return PairState(time_s, landed_wh + after_wh, ugv_wh - (before_wh + after_wh) / steps.efficiency, level)


@inner
def _charge_wh(steps: Steps, uav_wh: float, offer_wh: float) -> float:
    room_wh, deficit_wh = max(steps.uav_ceiling_wh - uav_wh, 0.0), steps.uav_full_wh - uav_wh
    if not steps.taper_wh:
        return min(offer_wh, room_wh)
    return min(deficit_wh - costs.deficit_after(deficit_wh, offer_wh, steps.taper_wh), room_wh)


def first_state(instance: Instance) -> PairState:
    return PairState(0.0, instance.mission.uav.start_wh - instance.limits.uav_floor_wh, instance.ugv_spare_wh, 0)


def level_radii_m(instance: Instance, levels: tuple[float, ...]) -> Floats:
    """For each site, the radius of level 0 and of each level. NaN marks a level that adds no choice."""
    mission = instance.mission
    uav, air, rises_m = mission.uav, mission.air, _rises_m(instance)
    # A circle must hold for every chord, so both legs are priced against the wind, and after the climb.
    slowest_mps = costs.ground_speed_mps(-air.wind_east_mps or 1e-9, -air.wind_north_mps, air)
    vertical_s = np.array([costs.vertical_s(rise_m, air) + costs.vertical_s(-rise_m, air) for rise_m in rises_m])
    over_s = np.array([visit.hover_s for visit in instance.visits])
    fixed_wh = np.array([uav.sortie_wh(*each) for each in zip(vertical_s, over_s, strict=True)])
    fixed_wh += np.abs(rises_m) * uav.climb_wh_per_m
    radii_m = (np.sort(levels) * instance.later_usable_wh - fixed_wh[:, None]) / (
        2 * uav.energy_wh(cruise_s=1 / slowest_mps)
    )
    in_time_s = instance.flight_limit_s - uav.takeoff_s - uav.landing_s - over_s - vertical_s
    radii_m = np.minimum(radii_m, in_time_s[:, None] * slowest_mps / 2)
    radii_m = np.pad(np.clip(radii_m, 0.0, instance.range_m), ((0, 0), (1, 0)))
    radii_m[:, 1:][np.diff(radii_m) == 0] = np.nan
    return radii_m


def _rises_m(instance: Instance) -> Floats:
    """From the top of the take-off to each site, were the ground level."""
    mission = instance.mission
    return np.array([mission.altitude_of_m(visit.task) - mission.uav.altitude_m for visit in instance.visits])


class Chords:
    """Take-off, landing and exit points for every choice of levels on a tour."""

    def __init__(self, instance: Instance, stops: Points, radii_m: Floats, tour: Ints) -> None:
        self._mission = mission = instance.mission
        self._limits = instance.limits
        self._visits = [instance.visits[stop - 1] for stop in tour[1:-1]]
        route = stops[tour][:, None, None]
        site, legs = route[1:-1], np.diff(route, axis=0)
        leg_m, heading = np.abs(legs), np.exp(1j * np.angle(legs))
        radius_m = radii_m[tour[1:-1] - 1][:, None, :]
        self._offered = ~np.isnan(radius_m)
        radius_m = np.nan_to_num(radius_m)
        exit_m = np.minimum(radius_m, leg_m[1:])
        left_m = leg_m[:-1] - np.concatenate([np.zeros_like(exit_m[:1]), exit_m[:-1]]).transpose(0, 2, 1)
        entry_m = np.minimum(radius_m, left_m)
        self._takeoff = site - heading[:-1] * entry_m
        self._exit = np.broadcast_to(site + heading[1:] * exit_m, entry_m.shape)
        self._over_s = np.array([visit.hover_s for visit in self._visits])[:, None, None]
        chord = np.where(self._exit == self._takeoff, heading[:-1], self._exit - self._takeoff)
        # The rover turns onto the chord, and off it again.
        self._turns_deg = [np.abs(np.angle(way / chord, deg=True)) for way in (heading[:-1], heading[1:])]
        spare_s = self._over_s - self._lost_s(np.inf, self._turns_deg[0]) - mission.ugv.early_s
        self._landing = _rendezvous(mission, self._takeoff, site, self._exit, spare_s)
        self._ferry_m, self._site, self._rise_m = left_m - entry_m, site, _rises_m(instance)[tour[1:-1] - 1, None, None]

    def steps(self) -> Steps:
        mission, ugv, uav, charger = self._mission, self._mission.ugv, self._mission.uav, self._mission.charger
        cruise_s = self._legs_s(self._site - self._takeoff, self._rise_m)
        cruise_s += self._legs_s(self._landing - self._site, -self._rise_m)
        alone_m = np.abs(self._landing - self._takeoff)
        before_s = self._ferry_m / ugv.speed_mps + self._lost_s(self._ferry_m, 0.0)
        alone_s = alone_m / ugv.speed_mps + self._lost_s(alone_m, self._turns_deg[0])
        after_s = np.abs(self._exit - self._landing) / ugv.speed_mps + self._lost_s(0.0, self._turns_deg[1])
        home_s = np.abs(self._exit - complex(*mission.base)) / ugv.speed_mps
        after_s[-1] += home_s[-1] + self._lost_s(home_s[-1] * ugv.speed_mps, 0.0)
        home_s[-1] = 0.0
        hover_s = self._over_s + uav.takeoff_s + uav.landing_s
        parked_s = cruise_s + hover_s - alone_s + uav.turnaround_s
        time_s = np.where(self._offered, before_s + uav.turnaround_s + cruise_s + hover_s + after_s, np.inf)
        least_left_s = np.zeros_like(time_s)
        for place in reversed(range(len(time_s) - 1)):
            least_left_s[place] = (time_s[place + 1] + least_left_s[place + 1]).min(axis=1)
        climb_wh = np.abs(self._rise_m) * uav.climb_wh_per_m
        instant = np.isinf(charger.power_w)
        charge_before_wh, charge_after_wh = (
            np.full_like(deck_s, np.inf) if instant else charger.power_w * deck_s / SECONDS_PER_HOUR
            for deck_s in (before_s + uav.turnaround_s, after_s)
        )
        return Steps(
            time_s=time_s,
            least_left_s=least_left_s,
            sortie_wh=(uav.cruise_w * cruise_s + uav.hover_w * hover_s) / SECONDS_PER_HOUR + climb_wh,
            ugv_wh=(ugv.ferry_w * (before_s + after_s) + ugv.drive_w * alone_s + ugv.idle_w * parked_s)
            / SECONDS_PER_HOUR,
            charge_before_wh=charge_before_wh,
            charge_after_wh=charge_after_wh,
            home_wh=ugv.ferry_w * home_s / SECONDS_PER_HOUR,
            uav_first_floor_wh=float(self._limits.uav_first_floor_wh - self._limits.uav_floor_wh),
            uav_ceiling_wh=float(self._limits.uav_ceiling_wh - self._limits.uav_floor_wh),
            uav_full_wh=float(uav.battery_wh - self._limits.uav_floor_wh),
            efficiency=charger.efficiency,
            taper_wh=float(mission.taper_wh),
        )

    def paths(self, levels: Ints) -> tuple[list[SortiePaths], Polyline]:
        """The sorties and the way home for one level at each site."""
        sorties = []
        behind: Polyline = (self._mission.origin,)
        for place, visit in enumerate(self._visits):
            at = (place, levels[place - 1] if place else 0, levels[place])
            takeoff, landing, exit_point = map(as_point, (self._takeoff[at], self._landing[at], self._exit[at]))
            flight = (takeoff, visit.position, landing)
            sorties.append(SortiePaths((visit.task.name,), (*behind, takeoff), (takeoff, landing), flight))
            behind = (landing,) if landing == exit_point else (landing, exit_point)
        return sorties, (*behind, self._mission.base)

    def _lost_s(self, drive_m: Floats | float, turn_deg: Floats | float) -> Floats:
        """What a drive takes beyond its length."""
        ugv = self._mission.ugv
        return np.asarray(ugv.stop_s * (drive_m > STILL_M) + turn_deg * spending.driving_s(ugv, 0.0, 1.0))

    def _legs_s(self, spans: Points, rises_m: Floats) -> Floats:
        times_s = np.empty(spans.shape)
        _time_legs(spans.ravel(), (rises_m + np.zeros(spans.shape)).ravel(), self._mission.air, times_s.ravel())
        return times_s


@kernel
def _time_legs(spans: Points, rises_m: Floats, air: Air, times_s: Floats) -> None:
    for at in range(len(spans)):
        times_s[at] = costs.leg_s(spans[at].real, spans[at].imag, rises_m[at], air)


def _rendezvous(mission: Mission, takeoff: Points, site: Points, exit_point: Points, over_s: Floats) -> Points:
    """The point of the chord that both vehicles reach at once, or its end if the rover is there first.

    `over_s` is the drone's time over the site, less what the rover needs beyond its driving. Wind and heights only
    slow the drone, so they are left out.
    """
    ratio = mission.uav.speed_mps / mission.ugv.speed_mps
    if ratio <= 1:  # the chord is the shorter way, so a rover this fast is never late
        return exit_point
    chord = exit_point - takeoff
    heading, entry_m = np.exp(1j * np.angle(chord)), np.abs(site - takeoff)
    # In metres of flight, the drone leaves the site at `left_m`. Solve ratio * s = left_m + |takeoff + s - site|.
    left_m = entry_m + over_s * mission.uav.speed_mps
    half_b = ratio * left_m - ((site - takeoff) / heading).real
    root = np.sqrt(np.maximum(half_b**2 - (ratio**2 - 1) * (left_m**2 - entry_m**2), 0.0))
    along_m = np.where(left_m + entry_m < 0, 0.0, (half_b + root) / (ratio**2 - 1))
    return np.where(along_m < np.abs(chord), takeoff + heading * along_m, exit_point)
