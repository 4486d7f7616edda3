from dataclasses import replace
from pathlib import Path

import pytest
from support.cli import uavugv
from support.missions import DATUM
from support.plans import DREXEL_PARK, drexel_park, quick_plan
from support.rasters import ridge_m, write_raster, write_ridge_mission

from uavugv_planner import Plan, load_mission, replay, ugv_from_profile
from uavugv_planner.formats.mission.dump import dump_mission
from uavugv_planner.formats.results.plan_json import dump_plan, load_plan

SAVED = Path(__file__).parents[1] / "formats" / "saved"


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


@pytest.mark.parametrize(("mission", "more"), [("high.yaml", ()), ("bare.csv", ("--base", "39.96,-75.189"))])
def test_a_released_plan_is_judged_by_the_rules_that_it_was_made_under(mission, more):
    run = uavugv("check", SAVED / mission, SAVED / f"{Path(mission).stem}-plan.json", *more)
    assert (run.status, run.err) == (0, "")


def test_a_new_plan_must_allow_for_the_height_of_its_take_offs(tmp_path):
    text = (SAVED / "high-plan.json").read_text().replace('"format": 1', '"format": 1, "rules": 2')
    (tmp_path / "plan.json").write_text(text)
    assert uavugv("check", SAVED / "high.yaml", tmp_path / "plan.json").status == 1


def test_a_plan_over_terrain_passes_with_its_saved_mission_and_fails_on_steeper_ground(tmp_path):
    mission = write_ridge_mission(tmp_path, "ugv: {max_slope_deg: 35}")
    assert uavugv("plan", mission, "--planner", "naive", "-o", tmp_path / "out").status == 0
    files = tmp_path / "out/mission-as-planned.yaml", tmp_path / "out/plan.json"
    assert uavugv("check", *files).status == 0
    write_raster(tmp_path / "ground.tif", lambda x, y: 2 * ridge_m(x, y))
    run = uavugv("check", *files)
    assert run.status == 1
    assert "beyond max_slope_deg" in run.err


@pytest.fixture
def format_2(tmp_path):
    (tmp_path / "m.yaml").write_text("format: 2\n" + (SAVED / "high.yaml").read_text())
    return tmp_path / "m.yaml"


def test_a_plan_without_rules_is_judged_by_todays_if_its_mission_is_of_format_2(format_2, tmp_path):
    stated = (SAVED / "high-plan.json").read_text().replace('"format": 1', '"format": 1, "rules": 2')
    (tmp_path / "stated.json").write_text(stated)
    (tmp_path / "saved.yaml").write_text(dump_mission(load_mission(format_2)))
    broken = uavugv("check", format_2, tmp_path / "stated.json").err.splitlines()[1:]
    assert any("landing_time_s" in rule for rule in broken)
    for mission in (format_2, tmp_path / "saved.yaml"):
        run = uavugv("check", mission, SAVED / "high-plan.json")
        assert run.status == 1
        assert run.err.splitlines()[1:] == broken


def test_pythons_plan_without_rules_is_judged_in_the_same_way(format_2):
    saved = load_plan(SAVED / "high-plan.json")
    plan = Plan(sorties=saved.sorties, return_path=saved.return_path, total_time_s=saved.total_time_s)
    mission = load_mission(format_2)
    assert replay(mission, plan).broken_rules == replay(mission, replace(plan, rules=2)).broken_rules
    assert replay(mission, plan).broken_rules != replay(mission, replace(plan, rules=1)).broken_rules
    assert replay(load_mission(SAVED / "high.yaml"), plan).broken_rules == ()


def test_a_plan_that_states_the_first_rules_is_judged_by_them_with_a_warning(format_2, tmp_path):
    stated = (SAVED / "high-plan.json").read_text().replace('"format": 1', '"format": 1, "rules": 1')
    (tmp_path / "stated.json").write_text(stated)
    run = uavugv("check", format_2, tmp_path / "stated.json")
    assert run.status == 0
    assert "is read as format 1" in run.err
    assert "judged by the rules of the first release" in run.out


def test_a_plan_of_other_work_is_called_that(check):
    mission, plan = drexel_park()
    run = check(dump_plan(mission, plan).replace(mission.sites[0].name, "somewhere else"))
    assert run.status == 1
    assert "It is a plan of another mission, which has 'somewhere else'" in run.err


def test_a_site_file_alone_is_planned_and_checked_with_realistic_figures_but_not_in_a_released_program(tmp_path):
    sites, base = SAVED / "bare.csv", ("--base", "39.96,-75.189")
    assert uavugv("plan", sites, *base, "--planner", "naive", "-o", tmp_path).status == 0
    assert uavugv("check", sites, tmp_path / "plan.json", *base).status == 0
    assert load_mission(tmp_path / "mission-as-planned.yaml").ugv == ugv_from_profile(realistic=True)
    assert load_mission(sites, base=DATUM).ugv == ugv_from_profile()
