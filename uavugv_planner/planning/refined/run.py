"""Runs the refined planner."""

import numpy as np

from uavugv_planner.model.errors import NoPlanError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import replay
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.ground.terrain import Terrain
from uavugv_planner.planning.layout import Layout, realise
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.paper.planners import PaperPlanners
from uavugv_planner.planning.paper.run import bent_round_zones


def default_limit_s(mission: Mission) -> float:
    return min(max(2.0, len(mission.sites) / 20), 30.0)


def plan_refined(mission: Mission, terrain: Terrain, options: PlanOptions, clock: Clock) -> Plan:
    paper = PaperPlanners(mission, options, clock)
    order = np.array(paper.tour[1:-1]) - 1
    parked = Layout(tuple((int(index),) for index in order), terrain.pads[order], terrain.pads[order])
    for found in (bent_round_zones(mission, terrain, paper.mcts()), realise(mission, terrain, parked)):
        if found and not replay(mission, found).broken_rules:
            return found
    raise NoPlanError("no plan was found")
