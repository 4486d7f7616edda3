"""A saved plan with its mission, read as they were when the plan was made, and held to the rules."""

import math
from pathlib import Path

from uavugv_planner.formats.mission.assembly import Amendments
from uavugv_planner.formats.mission.file import load_mission_of_plan
from uavugv_planner.formats.results.plan_json import read_plan_file
from uavugv_planner.formats.terrain.file import widened
from uavugv_planner.formats.text import counted, listed
from uavugv_planner.model.checks import MAX_DISTANCE_FROM_DATUM_M
from uavugv_planner.model.errors import BrokenPlanError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, StartCharge
from uavugv_planner.model.replay import replay


def load_checked(mission_file: Path, plan_file: Path, amendments: Amendments) -> tuple[Mission, Plan]:
    """Raises BrokenPlanError, with every cause, unless the plan belongs to the mission and keeps its rules.

    A plan that was made from measured charge is judged from that charge, which the mission then has.
    """
    saved = read_plan_file(plan_file)
    mission = load_mission_of_plan(mission_file, saved.rules, amendments)
    plan = saved.about(mission.datum)
    mission = _on_ground_under(mission, plan).with_measured_charge(_measured(plan.ugv_start), _measured(plan.uav_start))
    if broken := replay(mission, plan).broken_rules:
        heading = f"{plan_file} breaks {counted(len(broken), 'rule')}{_if_of_other_work(mission, plan)}:"
        raise BrokenPlanError("\n  ".join((heading, *broken)))
    return mission, plan


def _on_ground_under(mission: Mission, plan: Plan) -> Mission:
    """Another program's plan may go beyond the part of the terrain that was read for the work."""
    paths = [plan.return_path, *(path for s in plan.sorties for path in (s.ferry_path, s.ugv_path, s.uav_path))]
    return widened(mission, [at for path in paths for at in path if math.hypot(*at) <= MAX_DISTANCE_FROM_DATUM_M])


def _measured(start: StartCharge | None) -> float | None:
    return start.charge if start and start.source == "measured" else None


def _if_of_other_work(mission: Mission, plan: Plan) -> str:
    planned = [name for sortie in plan.sorties for name in (*sortie.sites, *(each.name for each in sortie.passes))]
    known = {task.name for task in mission.tasks}
    strange = [repr(name) for name in dict.fromkeys(planned) if name not in known]
    return f". It is a plan of another mission, which has {listed(strange, 3)}" if strange else ""
