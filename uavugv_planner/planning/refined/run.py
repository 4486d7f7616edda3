"""Runs the paper's planner, then the refined search, and returns the better plan."""

from dataclasses import replace

from uavugv_planner.model.errors import CancelledError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.limit_check import uses_slack
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.paper.planners import PaperPlanners
from uavugv_planner.planning.paper.run import bent_round_zones
from uavugv_planner.planning.refined.search import ParallelSearch

_PAPER_SHARE = 0.1  # of the time limit; less of one that is under a second
_SLOW_AMONG_ZONES = 3_000  # sites
_SOLVER_FAILED = "The cone solver failed on these sorties. Their points are valid, but may not be the best."


def default_limit_s(mission: Mission) -> float:
    return min(max(2.0, len(mission.sites) / 20, _coverage_s(mission)) * (1.5 if mission.terrain else 1.0), 30.0)


def _coverage_s(mission: Mission) -> float:
    lanes_m = sum(area.sweeps * area.shape.area / mission.spacing_m(area) for area in mission.areas)
    lanes_m += sum(line.shape.length for line in mission.lines)
    # Where a short range or flight makes many sorties, saving one is worth much, and takes long to find.
    uav = mission.uav
    sortie_m = min(3 * uav.range_limit_m, max(uav.flight_limit_s - uav.takeoff_s - uav.landing_s, 1.0) * uav.speed_mps)
    return 3.0 + lanes_m / 20_000 + min(0.5 * lanes_m / sortie_m, 7.0) if mission.coverages else 0.0


def plan_refined(instance: Instance, free_space: FreeSpace, options: PlanOptions, clock: Clock) -> Plan:
    mission = instance.mission
    paper = PaperPlanners(instance, options, clock, _PAPER_SHARE * min(max(clock.limit_s, 0.4), 1.0))
    baselines: list[Plan | None] = []

    def is_too_late() -> bool:
        """Leading the paper's plans over hills and round obstacles is slow. A short search needs the time more."""
        is_slow = mission.terrain or mission.standoffs or (mission.zones and len(mission.sites) >= _SLOW_AMONG_ZONES)
        return bool(is_slow) and clock.is_past(2 * _PAPER_SHARE)

    def plan_baselines() -> None:
        for planner in () if mission.spares else (paper.mcts, paper.naive):
            straight = None if is_too_late() else planner()
            baselines.append(None if is_too_late() else bent_round_zones(instance, free_space, straight))

    search = ParallelSearch(instance, free_space, options, clock, paper.distance_m, paper.tour)
    found = search.search(plan_baselines)
    mcts, naive = baselines or (None, None)
    best = min(filter(None, (found.plan, mcts, naive)), key=lambda plan: plan.total_time_s, default=None)
    if best is None:
        if clock.was_cancelled:
            raise CancelledError("the search was cancelled before it had a plan")
        raise search.proof.why_no_plan(with_figures=options.explains)
    bound_s = search.proof.bound_s
    # No plan that keeps the limits exactly is shorter, so the plan's own time is a bound too.
    if bound_s is not None and bound_s > best.total_time_s and uses_slack(instance, best):
        bound_s = best.total_time_s
    return replace(
        best,
        naive_time_s=naive.total_time_s if naive else None,
        mcts_time_s=mcts.total_time_s if mcts else None,
        lower_bound_s=bound_s,
        notes=(_SOLVER_FAILED,) if found.solver_failed else (),
    )
