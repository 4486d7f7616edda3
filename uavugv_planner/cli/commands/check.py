"""`uavugv check`."""

from pathlib import Path
from typing import Annotated

import typer

from uavugv_planner.cli import options
from uavugv_planner.cli.console import say


def command(
    mission_file: options.MissionArgument,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan.json.")],
    sites: options.SitesOption = None,
    base: options.BaseOption = None,
    encoding: options.EncodingOption = None,
) -> None:
    """Replay a saved plan against its mission, and list every rule that it breaks."""
    from dataclasses import replace

    from uavugv_planner.formats.results.summary import summarize
    from uavugv_planner.model.plan import FIRST_RULES, RULES, rules_of

    mission, plan = options.read_planned(mission_file, plan_file, sites, base, encoding=encoding)
    say(summarize(mission, replace(plan, ugv_start=None, uav_start=None)))  # the mission has the charges as judged
    say(f"\n{plan_file} is valid: it keeps every rule.")
    if rules_of(mission, plan) == FIRST_RULES:
        say(f'It was judged by the rules of the first release. For those of today, give it the key "rules": {RULES}.')
