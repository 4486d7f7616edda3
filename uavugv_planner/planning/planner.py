"""The one entry point: plan a mission, and replay the plan before it is returned."""

from dataclasses import replace
from functools import partial

from uavugv_planner.model.checks import LEAST_ALTITUDE_M
from uavugv_planner.model.errors import BrokenPlanError, CancelledError, InputError, NoPlanError, TooLargeError
from uavugv_planner.model.margins import Limits
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, StartCharge
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.coverage.search import plan_coverage
from uavugv_planner.planning.feasibility import check_batteries, check_wind, with_way_out
from uavugv_planner.planning.freespace.free_space import free_space_of
from uavugv_planner.planning.impossible import refusal_of_work
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.limit_check import first_fault
from uavugv_planner.planning.options import PlanOptions, Progress
from uavugv_planner.planning.packs.retiming import with_best_rota, with_one_more
from uavugv_planner.planning.paper.run import plan_by_paper
from uavugv_planner.planning.refined.run import default_limit_s, plan_refined
from uavugv_planner.planning.ties import with_ties
from uavugv_planner.planning.warming import load, parts_to_load
from uavugv_planner.planning.what_would_fit import explained

_CANCELLED = "The search was cancelled; this is the best plan so far."
_BRIEF_MOVES = 1_000
_SIMPLE = "The time limit passed without a plan, so this is the first that was found. More time gives a shorter one."
_UNTIED = "No plan was found in which one sortie takes all the views of each object, so some are parted."
_MOST_SITES = {"dfs": 16, "brute-force": 7}


def plan(mission: Mission, options: PlanOptions | None = None) -> Plan:
    """The shortest plan found. Safe to call from several threads.

    Raises InputError for a mission too large for the planner, InfeasibleError when it is proven that no
    plan exists, and NoPlanError when this search found none.
    """
    options = options or PlanOptions()
    try:
        return search(mission, options)
    except CancelledError:
        raise
    except NoPlanError as error:
        check_wind(mission)
        if refusal := refusal_of_work(mission, options.limits):
            raise refusal from None
        if error.way_out == "move_base":
            raise
        if not (options.prove and options.explains and options.planner == "refined"):
            raise with_way_out(mission, error) from None
        attempts = partial(_attempt, _brief(options)), partial(_attempt, options)
        if isinstance(outcome := explained(error, Instance.of(mission, options.limits), *attempts), Plan):
            return outcome
        raise outcome from None


def _brief(options: PlanOptions) -> PlanOptions:
    return replace(options, iterations=_BRIEF_MOVES, time_limit_s=None)


def _attempt(options: PlanOptions, mission: Mission, limits: Limits) -> Plan | None:
    if options.cancelled and options.cancelled():
        return None
    if options.on_progress:
        options.on_progress(Progress("no plan; finding out what would fit", 0.0, None, None))
    try:
        return search(mission, replace(options, prove=False, on_progress=None, limits=limits))
    except NoPlanError:
        return None


def search(mission: Mission, options: PlanOptions) -> Plan:
    """As `plan`, but a refusal names only the first cause."""
    if len(mission.sites) > _MOST_SITES.get(options.planner, len(mission.sites)):
        raise TooLargeError(
            f"sites: the mission has {len(mission.sites):,} sites; "
            f"the limit for planner {options.planner} is {_MOST_SITES[options.planner]}"
        )
    instance = Instance.of(mission, options.limits)
    check_batteries(mission, instance.limits)
    get_ready(mission, options)
    try:
        return _plan(instance, options)
    except NoPlanError as error:
        is_timed = options.planner == "refined" and not options.is_repeatable
        if type(error) is not NoPlanError or not (is_timed and options.prove):
            raise
        # A busy processor may have left the search next to no moves. These few are made however long they take.
        if (simple := _attempt(_brief(options), mission, instance.limits)) is None:
            raise
    return replace(simple, notes=(*simple.notes, _SIMPLE))


def get_ready(mission: Mission, options: PlanOptions) -> None:
    heights_m = [("uav.", mission.uav.altitude_m), *((f"{task.label}: ", task.altitude_m) for task in mission.tasks)]
    for prefix, height_m in heights_m:
        if height_m and height_m < LEAST_ALTITUDE_M:
            raise InputError(
                f"{prefix}altitude_m, {height_m:g}, is below {LEAST_ALTITUDE_M:g}: the drone would not clear the rover"
            )
    if mission.coverages and options.planner != "refined":
        raise InputError(f"planner {options.planner} plans only sites. Areas and lines need planner refined")
    if mission.spares and options.planner != "refined":
        raise InputError(f"planner {options.planner} flies only one pack. Spare packs need planner refined")
    if parts := parts_to_load(mission, options.planner):
        if options.on_progress:
            options.on_progress(Progress("loading compiled code (about 20 s the first time)", 0.0, None, None))
        load(parts)


def warm_up() -> None:
    """Compile the searches, or load them from the cache on disk, so that no later call has to wait for that."""
    load(parts_to_load())


def _plan(instance: Instance, options: PlanOptions) -> Plan:
    mission = instance.mission
    refined = options.planner == "refined"
    limit_s = options.time_limit_s
    if refined and limit_s is None and options.iterations is None:
        limit_s = default_limit_s(mission)
    clock = Clock(options, limit_s)
    run = plan_coverage if mission.coverages else plan_refined if refined else plan_by_paper
    free_space = free_space_of(mission, instance.limits)
    tied = with_ties(instance, free_space) if refined and any(site.view_of for site in mission.sites) else instance
    try:
        found = run(tied, free_space, options, clock)
    except NoPlanError as error:
        if type(error) is not NoPlanError or not (tied.ties and options.prove):
            raise
        found = run(instance, free_space, options, clock := Clock(options, limit_s))
        found = replace(found, notes=(*found.notes, _UNTIED))
    if mission.packs:
        found = with_best_rota(instance, found)
        found = with_one_more(instance, found) if options.prove else found
    if fault := first_fault(instance, found):
        raise BrokenPlanError(f"planner {options.planner} made a plan that breaks a rule: {fault}")
    return replace(
        found,
        planner=options.planner,
        planning_time_s=clock.elapsed_s,
        ugv_start=StartCharge(mission.ugv.charge, mission.ugv.charge_source),
        uav_start=StartCharge(mission.uav.charge, mission.uav.charge_source),
        notes=(*found.notes, _CANCELLED) if clock.was_cancelled else found.notes,
    )
