"""Plans the rest of a mission from the measured state: all of it, or as much as still fits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
import shapely

from uavugv_planner.estimation.energy import LAUNCH_CAUTION
from uavugv_planner.estimation.learning import Learner
from uavugv_planner.execution.ahead.partial import as_much_as_fits, laid, planned_part, with_only
from uavugv_planner.execution.flight.rendezvous import SETTING_OFF_S
from uavugv_planner.execution.preflight import most_wind_mps
from uavugv_planner.execution.records.lanes import as_line, lanes_of
from uavugv_planner.execution.records.logbook import with_sites
from uavugv_planner.execution.routes import find_route, is_free
from uavugv_planner.model.coverage import segments_of
from uavugv_planner.model.errors import InfeasibleError, NoPlanError
from uavugv_planner.model.geometry import Point, Polyline
from uavugv_planner.model.margins import operating_reserve
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.plan import Plan, Sortie
from uavugv_planner.model.replay import replay
from uavugv_planner.model.tasks import Line, Task
from uavugv_planner.model.timeline import Keyframe, timeline
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.planner import plan
from uavugv_planner.planning.routing import nearest_free_point
from uavugv_planner.planning.schedule import SortiePaths, schedule

_UAV_MARGIN = 0.003  # of the battery; a little more than the launch asks for
_UGV_DIPS = 0.0, 0.1, 0.25  # shares of the rover's reserve that are spent if every site then fits
_UGV_GAUGE_DIP = 0.02  # a sound plan is kept though it takes this share of that reserve, since a gauge wavers
_WORTH_A_CHANGE = 0.01
_FLOWN_TWICE_M = 1.0  # of each end of a pass; with more, its sortie is planned anew
_PATIENT_SEARCH = 5  # the last search before sites are left out takes this many times as long
_UAV_OFF_CURVE, _UGV_OFF_CURVE = 0.05, 0.02
_LEAST_HEADWAY_MPS = 0.01
_FULL_DOUBT = 0.02  # of the battery: what caution still takes off a full one


@dataclass(frozen=True)
class Forecast:
    """`mission` has the learned figures, the measured start, and only the work of `plan`, if there is one."""

    mission: Mission
    plan: Plan | None
    left_out: tuple[str, ...] = ()  # wholly or in part
    curve: tuple[Keyframe, ...] = ()  # up to the first take-off
    rover_has_plenty: bool = False  # enough to fill the drone whenever it is on deck
    proven: bool = True  # that no plan has every site, if some are left out
    unreachable: float = 0.0  # the share of the drone's battery that no charging makes usable; see `unreachable`
    lanes: tuple[tuple[str, list[Polyline]], ...] = ()  # of each area that had none yet, by its name
    frames: tuple[Keyframe, ...] = ()  # to the end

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
        if learner.rover.share < ugv_wh / mission.ugv.battery_wh - _UGV_OFF_CURVE - learner.rover.share_sigma:
            return "the rover's battery is below its predicted curve"
        # With a charger, waiting mends it, and near full it is bound to lag.
        uav_share = np.interp(elapsed_s, times_s, [frame.uav_wh for frame in self.curve]) / mission.uav.battery_wh
        off_curve = _UAV_OFF_CURVE if mission.charger.power_w else _UAV_MARGIN / 4
        if learner.uav_share < min(uav_share - self.unreachable, 0.8 if mission.charger.power_w else 1.0) - off_curve:
            return "the drone's battery is below its predicted curve"
        return ""

    def takeoff_share(self, learner: Learner | None = None) -> float:
        """What the plan has the drone charged to before its next sortie. `learner` is for callers of release 0.1."""
        return self.curve[-1].uav_wh / self.mission.uav.battery_wh - self.unreachable


def unreachable(learner: Learner) -> float:
    """The share of the battery that cannot be counted on, however long it is charged.

    The planner knows no such ceiling. So it is given a battery that is this much fuller, with this much more reserve.
    """
    ceiling, least = learner.charge_rate.ceiling, learner.uav_share
    return 1 - (least if learner.drone.share >= ceiling - 0.002 else max(least, ceiling - _FULL_DOUBT))


def as_measured(
    mission: Mission, sites: Sequence[Task], learner: Learner, position: Point, uav_reserve: float | None = None
) -> Mission:
    """`sites` is the work that is left, and may also hold areas and lines."""
    uav, ugv, lift = learner.uav(LAUNCH_CAUTION), learner.ugv(), unreachable(learner)
    reserve = operating_reserve(uav) if uav_reserve is None else uav_reserve
    # The plan has the rover arrive with the drone. Turning and speeding up make it a little late.
    reserve += _UAV_MARGIN + uav.energy_wh(hover_s=SETTING_OFF_S) / uav.battery_wh
    # Above the limit no take-off is made, and the plan is for when the wind has dropped to it.
    wind = replace(learner.wind, speed_mps=min(learner.wind.speed_mps, most_wind_mps(mission.uav)))
    if uav.max_airspeed_mps:
        uav = replace(uav, max_airspeed_mps=max(uav.max_airspeed_mps, wind.speed_mps + _LEAST_HEADWAY_MPS))
    fixed = _with_fixed_standoffs(mission, [site for site in sites if isinstance(site, Site)])
    return replace(
        with_only(fixed, [fixed.sites_by_name.get(task.name, task) for task in sites]),
        start=position,
        wind=wind,
        uav=replace(uav, charge=min(uav.charge + lift, 1.0), reserve=min(reserve + lift, 1.0)),
        ugv=replace(ugv, reserve=operating_reserve(ugv)),
        charger=learner.charger(),
        margins=False,  # the battery above has them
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


def forecast(mission: Mission, options: PlanOptions, improve: bool = True, unreachable: float = 0.0) -> Forecast:
    """May take seconds, so on a rover it runs beside the control loop. `improve` searches even if the plan holds."""
    if mission.terrain or mission.standoffs or not is_free(mission, "ugv", mission.origin):
        mission = replace(mission, start=nearest_free_point(mission, mission.origin, ("ugv",)) or mission.origin)
    return replace(_best_forecast(mission, options, improve), unreachable=unreachable)


def _best_forecast(mission: Mission, options: PlanOptions, improve: bool) -> Forecast:
    old = _rest_of(options.earlier_plan, mission)
    if old and not old.left_out:
        new = _attempt(mission, options) if improve else None
        if new and old.plan and new.total_time_s < old.plan.total_time_s * (1 - _WORTH_A_CHANGE):
            return _with_curve(mission, new)
        return old
    for dip in _UGV_DIPS:
        if new := _attempt(_dipping(mission, dip), options):
            return _with_curve(_dipping(mission, dip), new)
    # That a quick search found nothing does not show that there is nothing.
    patient = replace(
        options,
        iterations=options.iterations and options.iterations * _PATIENT_SEARCH,
        time_limit_s=options.time_limit_s and options.time_limit_s * _PATIENT_SEARCH,
        prove=True,
    )
    try:
        return _with_curve(_dipping(mission, _UGV_DIPS[-1]), plan(_dipping(mission, _UGV_DIPS[-1]), patient))
    except NoPlanError as error:
        proven = isinstance(error, InfeasibleError)
    return replace(_partial_forecast(mission, options), proven=proven)


def _partial_forecast(mission: Mission, options: PlanOptions) -> Forecast:
    """An area can be flown in part only once its lanes are laid."""
    lanes = laid(mission, options.earlier_plan)
    lines = [as_line(mission, mission.coverages[name], parts) for name, parts in lanes.items()]
    mission = replace(
        mission, areas=tuple(area for area in mission.areas if area.name not in lanes), lines=(*mission.lines, *lines)
    )
    hurried = replace(options, time_limit_s=options.time_limit_s and options.time_limit_s / 4)
    some = as_much_as_fits(mission, lambda part: _attempt(part, hurried))
    nothing = Forecast(mission, None, tuple(task.name for task in mission.tasks))
    old, new = _rest_of(options.earlier_plan, mission), _with_curve(mission, some) if some else None
    choices = filter(None, [old, new, nothing])
    return replace(min(choices, key=lambda choice: (len(choice.left_out), -_passes_m(choice))), lanes=(*lanes.items(),))


def _passes_m(choice: Forecast) -> int:
    return round(sum(line.shape.length for line in choice.mission.lines)) if choice.plan else 0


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
        SortiePaths(*(getattr(sortie, key) for key in SortiePaths._fields))
        for sortie in earlier.sorties
        if _is_wanted(sortie, mission)
    ]
    ferry = paths and find_route(mission, "ugv", mission.origin, paths[0].ugv_path[0])
    if not ferry:
        return None
    rest = schedule(mission, [paths[0]._replace(ferry_path=ferry), *paths[1:]], earlier.return_path)
    if replay(_dipping(planned_part(rest, mission), _UGV_GAUGE_DIP), rest).broken_rules:
        return None
    return _with_curve(mission, replace(rest, planner=earlier.planner))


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


def _with_curve(wanted: Mission, found: Plan) -> Forecast:
    mission = planned_part(found, wanted)
    whole = {
        *mission.sites_by_name,
        *(name for name, task in mission.coverages.items() if task is wanted.coverages[name]),
    }
    left_out = tuple(task.name for task in wanted.tasks if task.name not in whole)
    lanes = tuple((area.name, lanes_of(segments_of(found.sorties, area.name))) for area in mission.areas)
    frames = timeline(mission, found)
    on_deck = tuple(takewhile(lambda frame: frame.phase in ("ferry", "parked"), frames))
    spare_wh = frames[-1].ugv_wh - mission.ugv.reserve_wh - mission.uav.battery_wh / mission.charger.efficiency
    # A quarter more than planned may yet turn out to be needed.
    has_plenty = spare_wh > (frames[0].ugv_wh - frames[-1].ugv_wh) / 4
    return Forecast(mission, found, left_out, on_deck, has_plenty, lanes=lanes, frames=tuple(frames))
