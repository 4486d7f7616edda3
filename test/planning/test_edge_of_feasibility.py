"""Within the replay's slack of a limit, the planner gives a valid plan or says truthfully that it has none."""

from dataclasses import replace

import pytest
from support.missions import random_mission

from uavugv_planner import (
    Charger,
    InfeasibleError,
    NoPlanError,
    PlanOptions,
    plan,
    replay,
)


def bisect(mission_with, enough, too_little):
    """Closes in on the least figure that can be planned, and checks each claim against every plan on the way."""
    plans, impossible = [], []
    while enough - too_little > 1e-5:
        mission = mission_with(figure := (enough + too_little) / 2)
        try:
            plans.append(replace(plan(mission, PlanOptions(iterations=300)), lower_bound_s=None))
            enough = figure
        except NoPlanError as error:
            impossible += [mission] * isinstance(error, InfeasibleError)
            too_little = figure
    assert plans
    assert impossible
    assert all(replay(mission, found).broken_rules for mission in impossible for found in plans)


@pytest.mark.parametrize(
    ("seed", "vehicle", "overrides"),
    [(0, "ugv", {}), (1, "ugv", {}), (0, "uav", {}), (2, "uav", {}), (1, "uav", {"charger": Charger(power_w=0)})],
)
def test_a_battery_that_only_just_suffices(seed, vehicle, overrides):
    mission = random_mission(seed, sites=1 + seed % 3, span_m=200, **overrides)
    bisect(lambda wh: replace(mission, **{vehicle: replace(getattr(mission, vehicle), battery_wh=wh)}), 32.0, 0.01)
