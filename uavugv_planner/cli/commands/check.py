"""`uavugv check`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from uavugv_planner.cli import options
from uavugv_planner.cli.console import say
from uavugv_planner.model.errors import BrokenPlanError


def command(
    mission_file: options.MissionArgument,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan.json.")],
    sites: options.SitesOption = None,
    base: options.BaseOption = None,
    encoding: options.EncodingOption = None,
) -> None:
    """Replay a saved plan against its mission, and list every rule that it breaks."""
    from dataclasses import replace

    from uavugv_planner.formats.mission.file import load_mission
    from uavugv_planner.formats.results.plan_json import load_plan
    from uavugv_planner.formats.results.summary import summarize
    from uavugv_planner.formats.terrain.file import widened
    from uavugv_planner.formats.text import counted
    from uavugv_planner.model.checks import MAX_DISTANCE_FROM_DATUM_M
    from uavugv_planner.model.replay import replay

    # A plan saved without the key `rules` is older than the realistic defaults.
    realistic = load_plan(plan_file).rules > 1
    mission = load_mission(
        mission_file, sites_file=sites, base=options.read_base(base), realistic=realistic, encoding=encoding
    )
    plan = load_plan(plan_file, mission.datum)
    paths = [plan.return_path, *(path for s in plan.sorties for path in (s.ferry_path, s.ugv_path, s.uav_path))]
    corners = [corner for path in paths for corner in path if math.hypot(*corner) <= MAX_DISTANCE_FROM_DATUM_M]
    mission = widened(mission, corners)
    # A plan made from measured charge is judged from that charge, and the summary says so.
    measured = (
        start.charge if start and start.source == "measured" else None for start in (plan.ugv_start, plan.uav_start)
    )
    mission = mission.with_measured_charge(*measured)
    if broken := replay(mission, plan).broken_rules:
        raise BrokenPlanError("\n  ".join((f"{plan_file} breaks {counted(len(broken), 'rule')}:", *broken)))
    say(summarize(mission, replace(plan, ugv_start=None, uav_start=None)))
    say(f"\n{plan_file} is valid: it keeps every rule.")
