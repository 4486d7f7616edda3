"""Times a plan's paths once more: with a longer search for the rota, and with one more pack or bay."""

from __future__ import annotations

from dataclasses import replace

from uavugv_planner.model.checks import MAX_SPARE_PACKS
from uavugv_planner.model.limit_check import broken_limits
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.packs.timing import THOROUGH
from uavugv_planner.planning.schedule import schedule


def with_best_rota(instance: Instance, plan: Plan) -> Plan:
    timed = _retimed(instance.mission, instance, plan)
    if timed is None or (timed.total_time_s > plan.total_time_s and plan.charges is not None):
        return plan
    return plan.timed_as(timed)


def with_one_more(instance: Instance, plan: Plan) -> Plan:
    """A search for other paths could save more."""
    mission = instance.mission
    assert mission.packs

    def time_s(other: Mission) -> float:
        return min((_retimed(other, instance, plan) or plan).total_time_s, plan.total_time_s)

    if mission.packs.measured is None and mission.packs.spare < MAX_SPARE_PACKS:
        more_packs = replace(mission.packs, spare=mission.packs.spare + 1)
        plan = replace(plan, one_more_pack_s=time_s(replace(mission, packs=more_packs)))
    if mission.charger.power_w:
        more_bays = replace(mission.charger, bays=mission.charger.bays + 1)
        plan = replace(plan, one_more_bay_s=time_s(replace(mission, charger=more_bays)))
    return plan


def _retimed(mission: Mission, instance: Instance, plan: Plan) -> Plan | None:
    paths = [sortie.paths for sortie in plan.sorties]
    timed = schedule(mission, paths, plan.return_path, instance.limits, rota=plan.rota, effort=THOROUGH)
    return None if broken_limits(mission, timed, instance.limits) else timed
