"""Runs one of the paper's planners, and says why when it finds nothing."""

from dataclasses import replace

from uavugv_planner.model.errors import CancelledError, NoPlanError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Layout, realise
from uavugv_planner.planning.limit_check import first_fault
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.paper.planners import PaperPlanners


def plan_by_paper(instance: Instance, free_space: FreeSpace, options: PlanOptions, clock: Clock) -> Plan:
    paper = PaperPlanners(instance, options, clock)
    searches = {
        "naive": paper.naive,
        "mcts": lambda: paper.mcts(options.iterations),
        "dfs": paper.dfs,
        "brute-force": paper.brute_force,
    }
    straight = searches[options.planner]()
    cut_short = paper.cut_short and not clock.was_cancelled
    if straight is None:
        if clock.was_cancelled:
            raise CancelledError("the search was cancelled before it had a plan")
        raise NoPlanError(
            f"planner {options.planner} found no plan{' in time' if cut_short else ''}: {paper.why_naive_fails()}. "
            "It flies one site a sortie and never parks to charge; planner refined has neither limit"
        )
    found, obstacles = bent_round_zones(instance, free_space, straight), _obstacles(instance.mission)
    if found is None:
        raise NoPlanError(
            f"planner {options.planner} draws straight lines, and its plan does not survive this mission's {obstacles} "
            f"({first_fault(instance, straight)}). Planner refined plans among {obstacles}"
        )
    naive = found if options.planner == "naive" else bent_round_zones(instance, free_space, paper.naive())
    notes = ["The time limit ended the search early."] * cut_short
    notes += [f"The plan was made for open ground, then bent round the {obstacles}."] * (
        found is not straight and not free_space.is_open
    )
    return replace(
        found,
        naive_time_s=naive.total_time_s if naive else None,
        mcts_time_s=found.total_time_s if options.planner == "mcts" else None,
        notes=tuple(notes),
    )


def _obstacles(mission: Mission) -> str:
    kinds = {"zones": mission.zones or mission.posts, "stand-offs": mission.standoffs, "hills": mission.terrain}
    return " and ".join(name for name, given in kinds.items() if given) or "stops and heights"


def bent_round_zones(instance: Instance, free_space: FreeSpace, plan: Plan | None) -> Plan | None:
    """The plan itself if it keeps the rules; else with its points moved clear, and its paths led round and over."""
    if plan is None or (instance.mission.is_level and not first_fault(instance, plan)):
        return plan
    layout = Layout.of(instance.mission, plan)
    pads = free_space.pads[[group[0] for group in layout.groups]]
    # Points pushed out of a zone can end up out of range, so draw them towards the sites until the plan holds.
    for share in (0.0, 0.1, 0.5, 1.0):
        takeoffs, landings = (points + share * (pads - points) for points in (layout.takeoffs, layout.landings))
        bent = realise(instance, free_space, Layout(layout.groups, takeoffs, landings))
        if bent and not first_fault(instance, bent):
            return bent
    return None
