"""Plans the rest of a mission from the measured state: all of it, or as many sites as still fit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from uavugv_planner.estimation.learning import Learner
from uavugv_planner.execution.routes import find_route, is_free
from uavugv_planner.execution.settings import operating_reserve
from uavugv_planner.model.errors import InfeasibleError, NoPlanError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import replay
from uavugv_planner.model.timeline import Keyframe, timeline
from uavugv_planner.planning.feasibility import check_batteries
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.planner import plan
from uavugv_planner.planning.routing import nearest_free_point
from uavugv_planner.planning.schedule import SortiePaths, schedule

_UAV_MARGIN = 0.003  # of the battery; a little more than the launch asks for
_UGV_DIPS = 0.0, 0.1, 0.25  # shares of the rover's reserve that are spent if every site then fits
_UGV_GAUGE_DIP = 0.02  # and the share before a plan that holds otherwise is given up
_WORTH_A_CHANGE = 0.01
_SECOND_CHANCES = 8
_UAV_OFF_CURVE, _UGV_OFF_CURVE = 0.05, 0.02


@dataclass(frozen=True)
class Forecast:
    """`mission` has the learned figures, the measured start, and only the sites of `plan`, if there is one."""

    mission: Mission
    plan: Plan | None
    left_out: tuple[str, ...] = ()
    curve: tuple[Keyframe, ...] = ()  # up to the first take-off
    rover_has_plenty: bool = False  # enough to fill the drone whenever it is on deck

    def departure(self, learner: Learner, elapsed_s: float) -> str:
        """How the run has left this forecast since; empty if it has not."""
        mission = self.mission
        if not math.isclose(learner.ugv_speed.mps, mission.ugv.speed_mps, rel_tol=0.04):
            return f"the rover drives at {learner.ugv_speed.mps:.2f} m/s"
        if not math.isclose(learner.charge_rate.power_w, mission.charger.power_w, rel_tol=0.15):
            return f"the charger gives {learner.charge_rate.power_w:.0f} W"
        if not self.curve:
            return ""
        times_s = [frame.t_s for frame in self.curve]
        ugv_wh = np.interp(elapsed_s, times_s, [frame.ugv_wh for frame in self.curve])
        uav_wh = np.interp(elapsed_s, times_s, [frame.uav_wh for frame in self.curve])
        if learner.ugv_gauge.share < ugv_wh / mission.ugv.battery_wh - _UGV_OFF_CURVE:
            return "the rover's battery is below its predicted curve"
        off_curve = _UAV_OFF_CURVE if mission.charger.power_w else _UAV_MARGIN / 4  # waiting would not mend it
        if _planned_share(learner) < uav_wh / mission.uav.battery_wh - off_curve:
            return "the drone's battery is below its predicted curve"
        if self.plan and self.takeoff_share(learner) > learner.charge_rate.ceiling + _UAV_MARGIN / 4:
            return f"the charger stops at {learner.charge_rate.ceiling:.0%}"
        return ""

    def takeoff_share(self, learner: Learner) -> float:
        """What the plan has the drone charged to before its next sortie."""
        unreachable = self.mission.uav.reserve - operating_reserve(learner.stated.uav) - _UAV_MARGIN
        return self.curve[-1].uav_wh / self.mission.uav.battery_wh - unreachable


def _planned_share(learner: Learner) -> float:
    """The planner knows no ceiling, so the part of the battery that cannot be filled is moved into the reserve."""
    return min(learner.uav_share + 1 - learner.charge_rate.ceiling, 1.0)


def as_measured(mission: Mission, sites: Sequence[Site], learner: Learner, position: Point) -> Mission:
    uav, ugv = learner.uav(), learner.ugv()
    reserve = min(operating_reserve(uav) + _UAV_MARGIN + 1 - learner.charge_rate.ceiling, 1.0)
    return replace(
        mission,
        sites=tuple(sites),
        start=position,
        uav=replace(uav, charge=_planned_share(learner), reserve=reserve),
        ugv=replace(ugv, reserve=operating_reserve(ugv)),
        charger=learner.charger(),
    )


def forecast(mission: Mission, options: PlanOptions, improve: bool = True) -> Forecast:
    """May take seconds, so on a rover it runs beside the control loop. `improve` searches even if the plan holds."""
    if not is_free(mission, "ugv", mission.origin):
        mission = replace(mission, start=nearest_free_point(mission, mission.origin, ("ugv",)))
    old = _rest_of(options.earlier_plan, mission)
    if old and not old.left_out:
        new = _attempt(mission, options) if improve else None
        if new and old.plan and new.total_time_s < old.plan.total_time_s * (1 - _WORTH_A_CHANGE):
            return _with_curve(mission, new)
        return old
    for dip in _UGV_DIPS:
        if new := _attempt(_dipping(mission, dip), options):
            return _with_curve(_dipping(mission, dip), new)
    some = _as_many_as_fit(mission, options)
    choices = [old, _with_curve(mission, some) if some else None, Forecast(mission, None, tuple(mission.sites_by_name))]
    return min(filter(None, choices), key=lambda choice: len(choice.left_out))


def _attempt(mission: Mission, options: PlanOptions) -> Plan | None:
    try:
        return plan(mission, options)
    except NoPlanError:
        return None


def _dipping(mission: Mission, share_of_reserve: float) -> Mission:
    return replace(mission, ugv=replace(mission.ugv, reserve=mission.ugv.reserve * (1 - share_of_reserve)))


def _rest_of(earlier: Plan | None, mission: Mission) -> Forecast | None:
    """The sorties still to fly, timed anew, if they still keep every rule. The operator has seen these paths."""
    if earlier is None:
        return None
    paths = [
        SortiePaths(sortie.sites, sortie.ferry_path, sortie.ugv_path, sortie.uav_path)
        for sortie in earlier.sorties
        if all(name in mission.sites_by_name for name in sortie.sites)
    ]
    ferry = paths and find_route(mission, "ugv", mission.origin, paths[0].ugv_path[0])
    if not ferry:
        return None
    rest = schedule(mission, [paths[0]._replace(ferry_path=ferry), *paths[1:]], earlier.return_path)
    if replay(_dipping(_only_sites_of(rest, mission), _UGV_GAUGE_DIP), rest).broken_rules:
        return None
    return _with_curve(mission, replace(rest, planner=earlier.planner))


def _only_sites_of(found: Plan, mission: Mission) -> Mission:
    return replace(mission, sites=tuple(mission.sites_by_name[name] for s in found.sorties for name in s.sites))


def _with_curve(wanted: Mission, found: Plan) -> Forecast:
    mission = _only_sites_of(found, wanted)
    left_out = tuple(name for name in wanted.sites_by_name if name not in mission.sites_by_name)
    frames = timeline(mission, found)
    on_deck = tuple(takewhile(lambda frame: frame.phase in ("ferry", "parked"), frames))
    spare_wh = frames[-1].ugv_wh - mission.ugv.reserve_wh - mission.uav.battery_wh / mission.charger.efficiency
    # A quarter more than planned may yet turn out to be needed.
    return Forecast(
        mission, found, left_out, curve=on_deck, rover_has_plenty=spare_wh > (frames[0].ugv_wh - frames[-1].ugv_wh) / 4
    )


def _as_many_as_fit(mission: Mission, options: PlanOptions) -> Plan | None:
    """Bisects the sites in order of cost, then tries the next few singly."""
    options = replace(options, time_limit_s=options.time_limit_s and options.time_limit_s / 4)
    queue = list(_cheapest_first(mission, [site for site in mission.sites if _possible_alone(mission, site)]))
    kept: list[Site] = []
    found = None
    for _ in range(_SECOND_CHANCES):
        fits, fails = 0, len(queue) + 1
        while fails - fits > 1:
            # After the first round few more will fit, so the search starts from one.
            count = min(2 * fits + 1, (fits + fails) // 2) if kept else (fits + fails) // 2
            if more := _attempt(replace(mission, sites=(*kept, *queue[:count])), options):
                fits, found = count, more
            else:
                fails = count
        kept, queue = kept + queue[:fits], queue[fits + 1 :]
    return found


def _possible_alone(mission: Mission, site: Site) -> bool:
    try:
        check_batteries(replace(mission, sites=(site,)))
    except InfeasibleError:
        return False
    return is_free(mission, "uav", site.position)


def _cheapest_first(mission: Mission, sites: list[Site]) -> Iterator[Site]:
    """Cheapest insertion into the way home. A site costs the time of its detour and of its survey."""
    points = np.array([complex(*site.position) for site in sites])
    driven = mission.uav.range_limit_m < math.inf and mission.charger.power_w > 0
    speed_mps = mission.ugv.speed_mps if driven else max(mission.uav.speed_mps, mission.ugv.speed_mps)
    survey_s = np.array([site.survey_s for site in sites])
    tour = np.array([complex(*mission.origin), complex(*mission.base)])
    detours_m = np.abs(points - tour[0]) + np.abs(points - tour[1]) - abs(tour[1] - tour[0])
    for _ in sites:
        best = int(np.argmin(detours_m / speed_mps + survey_s))
        reach_m = np.abs(tour - points[best])
        edge = int(np.argmin(reach_m[:-1] + reach_m[1:] - np.abs(np.diff(tour))))
        for end in tour[edge : edge + 2]:
            detours_m = np.minimum(
                detours_m, np.abs(points - end) + np.abs(points - points[best]) - abs(end - points[best])
            )
        tour, survey_s[best] = np.insert(tour, edge + 1, points[best]), math.inf
        yield sites[best]
