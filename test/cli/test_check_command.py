from dataclasses import replace

import pytest
from support.cli import uavugv
from support.plans import DREXEL_PARK, drexel_park, quick_plan

from uavugv_planner.formats.plan_json import dump_plan


@pytest.fixture
def check(tmp_path):
    def run(text):
        (tmp_path / "plan.json").write_text(text, encoding="utf-8")
        return uavugv("check", DREXEL_PARK, tmp_path / "plan.json")

    return run


def test_a_broken_plan_exits_1_and_lists_each_rule(check):
    mission, plan = drexel_park()
    run = check(dump_plan(mission, replace(plan, sorties=plan.sorties[:-1])))
    assert (run.status, run.out) == (1, "")
    assert f"site {plan.sorties[-1].sites[0]!r} is surveyed 0 times" in run.err
    assert "return_path" in run.err


def test_a_plan_made_for_another_datum_exits_1(check):
    mission, plan = drexel_park()
    run = check(dump_plan(replace(mission, datum=replace(mission.datum, lat=mission.datum.lat + 1e-5)), plan))
    assert run.status == 1
    assert "lat and lon are 1.11 m from its x and y" in run.err


def test_a_file_that_is_no_plan_exits_2(check):
    run = check(dump_plan(*drexel_park())[:-50])
    assert run.status == 2
    assert "plan.json: line" in run.err


def test_a_plan_from_measured_charge_is_judged_from_it_and_says_so(check):
    mission = drexel_park()[0].with_measured_charge(uav=0.9)
    run = check(dump_plan(mission, quick_plan(mission)))
    assert run.status == 0
    assert "starts at 90% (measured)" in run.out
