"""Plans the rest of a mission from the measured state: as before, anew, or as much as still fits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from uavugv_planner.estimation.learning import Learner
from uavugv_planner.execution.ahead.allowance import Allowance
from uavugv_planner.execution.ahead.forecast import Forecast as Forecast  # released here
from uavugv_planner.execution.ahead.forecast import forecast_of
from uavugv_planner.execution.ahead.keeping import Pace, Rest, rest_of
from uavugv_planner.execution.ahead.partial import as_much_as_fits, laid, without_token_sorties
from uavugv_planner.execution.preflight import most_wind_mps
from uavugv_planner.execution.records.lanes import as_line
from uavugv_planner.execution.records.logbook import with_sites
from uavugv_planner.execution.routes import is_free
from uavugv_planner.model.errors import InfeasibleError, NoPlanError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.margins import Limits, limits_of, operating_reserve
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.packs import Packs
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.tasks import Task
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.planner import plan
from uavugv_planner.planning.routing import nearest_free_point

_UGV_DIPS = 0.1, 0.25  # shares of the rover's reserve that are spent if all the work then fits
# A plan that holds gives way only to one that is this much quicker: unasked, and if the operator asks for a search.
_WORTH_A_CHANGE, _WORTH_IF_ASKED = 0.08, 0.01
_PATIENT_SEARCH = 5  # the last search before work is left out takes this many times as long
_LEAST_HEADWAY_MPS = 0.01


_NO_HURRY = Pace(math.inf, math.inf)


def as_measured(
    mission: Mission, sites: Sequence[Task], learner: Learner, position: Point, packs: Packs | None = None
) -> Mission:
    """With the learned figures and the present charges. `sites` is the work that is left, of every kind."""
    uav, ugv = learner.uav(), learner.ugv()
    # Above the limit no take-off is made, and the plan is for when the wind has dropped to it.
    wind = replace(learner.wind, speed_mps=min(learner.wind.speed_mps, most_wind_mps(mission.uav)))
    if uav.max_airspeed_mps:
        uav = replace(uav, max_airspeed_mps=max(uav.max_airspeed_mps, wind.speed_mps + _LEAST_HEADWAY_MPS))
    fixed = _with_fixed_standoffs(mission, [site for site in sites if isinstance(site, Site)])
    return replace(
        fixed.with_only([fixed.sites_by_name.get(task.name, task) for task in sites]),
        start=position,
        wind=wind,
        uav=uav,
        ugv=replace(ugv, reserve=operating_reserve(ugv)),
        charger=learner.charger(),
        packs=packs or mission.packs,
    )


def _with_fixed_standoffs(mission: Mission, sites: Sequence[Site]) -> Mission:
    """A stand-off shrinks for the mission's own start, and must not shrink again for each place of the rover."""
    mission = with_sites(mission, list(sites))
    if not mission.standoff_shrinks:
        return mission
    own, others = (
        tuple(replace(site, standoff_m=mission.standoff_of_m(site)) for site in group)
        for group in (mission.sites, mission.other_sites)
    )
    return replace(mission, sites=own, other_sites=others, standoff_shrinks=False)


def forecast(
    mission: Mission, options: PlanOptions, *, allowance: Allowance | None = None, pace: Pace = _NO_HURRY
) -> Forecast:
    """May take seconds, so on a rover it runs beside the control loop.

    `options.earlier_plan` is kept if it holds. By default the limits are the mission's own.
    """
    if mission.terrain or mission.standoffs or not is_free(mission, "ugv", mission.origin):
        mission = replace(mission, start=nearest_free_point(mission, mission.origin, ("ugv",)) or mission.origin)
    search = _Search(mission, allowance or Allowance(limits_of(mission), limits_of(mission)), options, pace)
    kept = search.rest()
    if kept.forecast and not kept.fault:
        return search.quicker_than(kept.forecast) or kept.forecast
    return search.whole(kept.fault) or search.last_resort(kept)


@dataclass(frozen=True)
class _Search:
    mission: Mission
    allowance: Allowance
    options: PlanOptions
    pace: Pace

    def rest(self) -> Rest:
        earlier = self.options.earlier_plan
        return rest_of(earlier, self.mission, self.allowance, self.pace) if earlier else Rest(None)

    def quicker_than(self, kept: Forecast) -> Forecast | None:
        assert kept.plan
        if kept.plan.total_time_s <= self.pace.bearable_s and not self.pace.asked:
            return None
        new = self._attempt(self.mission, self.allowance.planned)
        worth = _WORTH_IF_ASKED if self.pace.asked else _WORTH_A_CHANGE
        if new is None or new.total_time_s > kept.plan.total_time_s * (1 - worth):
            return None
        return self._changed(new, f"this is {1 - new.total_time_s / kept.plan.total_time_s:.0%} quicker than going on")

    def whole(self, why: str) -> Forecast | None:
        """All the work: within the margins, or within what a launch insists on, or on some of the rover's reserve."""
        for limits in dict.fromkeys((self.allowance.planned, self.allowance.least)):
            if new := self._attempt(self.mission, limits):
                return self._changed(new, why)
        for dipping in self._dips():
            kept = dipping.rest()
            if kept.forecast and not kept.fault:
                return kept.forecast
            if new := dipping._attempt(dipping.mission, dipping.allowance.least):
                return dipping._changed(new, why)
        return None

    def last_resort(self, kept: Rest) -> Forecast:
        """That a quick search found nothing does not show that there is nothing. So a longer one comes first."""
        *_, deepest = self._dips()
        patient = replace(
            self.options,
            iterations=self.options.iterations and self.options.iterations * _PATIENT_SEARCH,
            time_limit_s=self.options.time_limit_s and self.options.time_limit_s * _PATIENT_SEARCH,
            prove=True,
            limits=self._for_new_plans(deepest.allowance.least),
        )
        try:
            return deepest._changed(plan(deepest.mission, patient), kept.fault)
        except NoPlanError as error:
            return replace(self._partial(kept.fault), proven=isinstance(error, InfeasibleError))

    def _partial(self, why: str) -> Forecast:
        """An area can be flown in part only once its lanes are laid."""
        mission, limit_s = self.mission, self.options.time_limit_s
        lanes = laid(mission, self.options.earlier_plan)
        lines = [as_line(mission, mission.coverages[name], parts) for name, parts in lanes.items()]
        areas = tuple(area for area in mission.areas if area.name not in lanes)
        mission = replace(mission, areas=areas, lines=(*mission.lines, *lines))
        hurried = replace(self, mission=mission, options=replace(self.options, time_limit_s=limit_s and limit_s / 4))

        def attempt(part: Mission) -> Plan | None:
            return hurried._attempt(part, self.allowance.least)

        some = without_token_sorties(mission, as_much_as_fits(mission, attempt), attempt)
        nothing = Forecast(mission, None, tuple(task.name for task in mission.tasks))
        choices = filter(None, [hurried.rest().forecast, hurried._changed(some, why) if some else None, nothing])
        best = min(choices, key=lambda choice: (len(choice.left_out), -_passes_m(choice)))
        return replace(best, lanes=(*lanes.items(),))

    def _dips(self) -> Iterator["_Search"]:
        for dip in _UGV_DIPS:
            ugv = replace(self.mission.ugv, reserve=self.mission.ugv.reserve * (1 - dip))
            allowance = self.allowance._replace(
                planned=replace(self.allowance.planned, ugv_floor_wh=ugv.reserve_wh),
                least=replace(self.allowance.least, ugv_floor_wh=ugv.reserve_wh),
            )
            yield replace(self, mission=replace(self.mission, ugv=ugv), allowance=allowance)

    def _attempt(self, mission: Mission, limits: Limits) -> Plan | None:
        try:
            return plan(mission, replace(self.options, limits=self._for_new_plans(limits)))
        except NoPlanError:
            return None

    def _for_new_plans(self, limits: Limits) -> Limits:
        """The last charge may fill a drone that needs next to nothing, and the planner would not count that."""
        if not self.allowance.fills_up:
            return limits
        most_wh = (self.mission.uav.battery_wh - limits.uav_floor_wh) / self.mission.charger.efficiency
        return replace(limits, ugv_floor_wh=min(limits.ugv_floor_wh + most_wh, self.mission.ugv.battery_wh))

    def _changed(self, new: Plan, why: str) -> Forecast:
        return replace(forecast_of(self.mission, new), change=why)


def _passes_m(choice: Forecast) -> int:
    """To the nearest metre, so that rounding changes no plan."""
    return round(math.fsum(line.shape.length for line in choice.mission.lines)) if choice.plan else 0
