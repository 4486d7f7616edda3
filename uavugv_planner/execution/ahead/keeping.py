"""Keeps to the plan that the operator has seen: its remaining paths, timed anew from the measured state."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import shapely

from uavugv_planner.execution.ahead.allowance import Allowance
from uavugv_planner.execution.ahead.forecast import Forecast, forecast_of
from uavugv_planner.execution.ahead.partial import planned_part
from uavugv_planner.execution.routes import find_route, rejoined
from uavugv_planner.model.geometry import Polyline
from uavugv_planner.model.limit_check import BrokenLimit, broken_limits
from uavugv_planner.model.margins import Limits
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, Sortie, SortiePaths
from uavugv_planner.model.replay import Replay, accounts, replay
from uavugv_planner.model.tasks import Line
from uavugv_planner.planning.packs.timing import THOROUGH
from uavugv_planner.planning.schedule import schedule

_FLOWN_TWICE_M = 1.0  # of each end of a pass; with more, its sortie is planned anew
# A plan may use all of the rover's spare charge, its time and max_flight_s, and what is measured wavers.
_UGV_GAUGE_DIP = 0.02  # of the rover's reserve
_OVERTIME, _LATE_ROVER = 1.02, 1.03
_NO_TIME_S, _NO_GAIN_S = 1.0, 20.0
_WORTH_ANOTHER_ROTA = 0.02  # of the time that is left; a swap that is saved is always worth it


class Pace(NamedTuple):
    """How long the rest may take."""

    time_left_s: float  # until the end that the operator was told
    bearable_s: float  # if the earlier plan takes longer than this, a quicker one is looked for
    asked: bool = False  # one is looked for in any case


class Rest(NamedTuple):
    forecast: Forecast | None  # of the sorties that are still wanted whole; None if they cannot be flown
    fault: str = ""  # why that will not do as the plan of all that is left


def wanted_sorties(earlier: Plan, mission: Mission) -> list[Sortie]:
    return [sortie for sortie in earlier.sorties if _is_wanted(sortie, mission)]


def rest_of(earlier: Plan, mission: Mission, allowance: Allowance, pace: Pace) -> Rest:
    paths = [sortie.paths for sortie in wanted_sorties(earlier, mission)]
    if not paths:
        return Rest(None, "the work that is left is not the plan's")
    planned_ferry = rejoined(mission, paths[0].ferry_path, mission.origin)
    ferry = planned_ferry or find_route(mission, "ugv", mission.origin, paths[0].ugv_path[0])
    if not ferry:
        return Rest(None, "the rover has no way to the next take-off")
    mission, paths = replace(mission, start=ferry[0]), [paths[0]._replace(ferry_path=ferry), *paths[1:]]

    rota = [sortie.pack for sortie in wanted_sorties(earlier, mission)]
    rota = _rota_to_fly(mission, paths, earlier.return_path, rota, allowance) if mission.spares else rota

    def timed_by(share_of_margins: float) -> Plan:
        limits = allowance.with_share_of_margins(share_of_margins)
        return schedule(mission, paths, earlier.return_path, limits, rota=rota, effort=0.0)

    # The margins are there to be used. A plan is given up only when it breaks what a launch insists on.
    for share in dict.fromkeys((_margins_on_time(timed_by, pace), 0.0)):
        timed = timed_by(share)
        if not (fault := _fault(planned_part(timed, mission), timed, paths, allowance)):
            break
    else:
        return Rest(None, fault)
    kept = forecast_of(mission, replace(timed, planner=earlier.planner))
    if planned_ferry is None:
        kept = replace(kept, change="the rover is not on the planned route, so it takes another to the next take-off")
    return Rest(kept, "the work that is left is not the plan's" if kept.left_out else "")


def _rota_to_fly(
    mission: Mission, paths: list[SortiePaths], way_home: Polyline, planned: list[int], allowance: Allowance
) -> list[int]:
    """The planned one, unless a pack falls short on it, or another is clearly quicker."""

    def timed(limits: Limits, effort: float) -> tuple[float, list[int]]:
        plan = schedule(mission, paths, way_home, limits, rota=planned, effort=effort)
        is_short = any(each.sortie_index is not None for each in broken_limits(mission, plan, allowance.least))
        return math.inf if is_short else plan.total_time_s, list(plan.rota)

    for limits in (allowance.planned, allowance.least):
        (kept_s, kept), (best_s, best) = timed(limits, 0.0), timed(limits, THOROUGH)
        if best_s < kept_s - max(min(0.9 * mission.swap_s, _WORTH_ANOTHER_ROTA * best_s), _NO_GAIN_S):
            return best
        if kept_s < math.inf:
            return kept
    return kept


def _margins_on_time(timed_by: Callable[[float], Plan], pace: Pace) -> float:
    """The share of the margins that can be waited for without ending late. The time is nearly linear in it.

    A run that ends late either way keeps them all: its figures are not the plan's, which is what they are for.
    """
    if (slowest_s := timed_by(1.0).total_time_s) <= pace.time_left_s:
        return 1.0
    quickest_s = timed_by(0.0).total_time_s
    if slowest_s - quickest_s < _NO_TIME_S or quickest_s > pace.bearable_s:
        return 1.0
    return max((pace.time_left_s - quickest_s) / (slowest_s - quickest_s), 0.0)


def _fault(mission: Mission, timed: Plan, paths: list[SortiePaths], allowance: Allowance) -> str:
    reserve = mission.ugv.reserve * (1 - _UGV_GAUGE_DIP)
    if (result := accounts(mission, timed)).ledgers:  # a malformed plan has no figures
        overfill_wh = _overfill_wh(mission, timed, result) if allowance.fills_up else 0.0
        least = replace(allowance.least, ugv_floor_wh=reserve * mission.ugv.battery_wh + overfill_wh)
        for broken in broken_limits(mission, timed, least):
            return _in_words(broken, mission)
    # The drone holds for a rover that is a little late.
    ugv = replace(mission.ugv, reserve=0.0, early_s=0.0, speed_mps=mission.ugv.speed_mps * _LATE_ROVER)
    limit_s = mission.uav.flight_limit_s
    uav = replace(mission.uav, max_flight_s=limit_s * _OVERTIME if limit_s < math.inf else None)
    tolerant = replace(mission, ugv=ugv, uav=uav)
    least_timed = schedule(tolerant, paths, timed.return_path, allowance.least, rota=timed.rota, effort=0.0)
    broken_rules = replay(tolerant, least_timed).broken_rules
    return f"it would break a rule ({broken_rules[0]})" if broken_rules else ""


def _overfill_wh(mission: Mission, timed: Plan, result: Replay) -> float:
    """What the rover gives beyond the plan, to a charger that cannot stop short of full."""
    last = max((at for at, sortie in enumerate(timed.sorties) if sortie.charge_wh > 0), default=None)
    if last is None:
        return 0.0
    return (mission.uav.battery_wh - result.ledgers[last].uav_takeoff_wh) / mission.charger.efficiency


def _in_words(broken: BrokenLimit, mission: Mission) -> str:
    if broken.sortie_index is None:
        return f"the rover's battery would be {_share(broken.by_wh / mission.ugv.battery_wh)} short"
    sortie = "the next sortie" if broken.sortie_index == 0 else "a later sortie"
    return f"the drone's battery would be {_share(broken.by_wh / mission.uav.battery_wh)} short for {sortie}"


def _share(share: float) -> str:
    return f"{max(share, 0.01):.0%}"


def _is_wanted(sortie: Sortie, mission: Mission) -> bool:
    """All of it: none of its work has been done or dropped."""
    for each in sortie.passes:
        task, line = mission.coverages.get(each.name), shapely.LineString(sortie.ends_of(each))
        if task is None:
            return False
        if isinstance(task, Line):
            near = task.shape.intersection(line.buffer(2 * _FLOWN_TWICE_M))
            if not near.buffer(_FLOWN_TWICE_M).covers(line):
                return False
    return all(name in mission.sites_by_name for name in sortie.sites)
