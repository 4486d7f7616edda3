"""`uavugv call`."""

from pathlib import Path

from uavugv_planner.cli import options
from uavugv_planner.cli.console import progress_bar, report
from uavugv_planner.cli.options import NamespaceOption, WaitOption
from uavugv_planner.model.errors import InputError
from uavugv_planner.planning.options import DEFAULT_PLANNER, PlanOptions


def command(
    mission_file: options.MissionArgument,
    output: options.OutputOption = Path("out"),
    planner: options.PlannerOption = "",
    time_limit: options.TimeLimitOption = None,
    iterations: options.IterationsOption = None,
    seed: options.SeedOption = 0,
    sites: options.SitesOption = None,
    base: options.BaseOption = None,
    namespace: NamespaceOption = None,
    wait: WaitOption = 15.0,
    encoding: options.EncodingOption = None,
) -> None:
    """Have a running planner_node plan a mission, and write the same files as `plan`. Needs ROS 2."""
    mission = options.read_mission(mission_file, sites, base, output, encoding)
    # In a request 0 means "the node's own", so it has to be refused here.
    PlanOptions(planner=planner or DEFAULT_PLANNER, time_limit_s=time_limit, iterations=iterations)
    if not -(2**63) <= seed < 2**63:
        raise InputError(f"--seed should fit in 64 bits, not {seed}")
    with options.needs_ros("call"):
        from uavugv_planner.ros.client import client_node, request_plan
    from uavugv_planner.formats.results.output import write_outputs

    search = {"planner": planner, "time_limit_s": time_limit or 0.0, "iterations": iterations or 0, "seed": seed}
    with client_node() as node, progress_bar() as bar:
        bar.add_task("asking planner_node", total=None)
        mission, plan = request_plan(node, mission, namespace, wait, **search)
    report(mission, plan, write_outputs(mission, plan, output))
