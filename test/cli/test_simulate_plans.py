"""Which plan `uavugv simulate` rehearses, and what a run leaves."""

import json
from dataclasses import replace

import pytest
from support.cli import uavugv
from support.field import PARK
from support.passes import FENCE, MEADOW

from uavugv_planner import Point, Site, SortieRoute, load_mission, load_plan, time_route
from uavugv_planner.formats.mission.dump import dump_mission
from uavugv_planner.formats.results.plan_json import dump_plan

BACKWARDS = [SortieRoute(takeoff=s.position, sites=[s.name], landing=s.position) for s in PARK.sites[::-1]]


@pytest.fixture
def park(tmp_path):
    (tmp_path / "park.yaml").write_text(dump_mission(PARK))
    (tmp_path / "own.json").write_text(dump_plan(PARK, time_route(PARK, BACKWARDS)))
    return tmp_path / "park.yaml"


@pytest.mark.parametrize("flags", [("--iterations", 300, "--seed", 5), ("--planner", "naive")])
def test_it_rehearses_the_plan_that_plan_gives_with_the_same_flags(park, tmp_path, flags):
    assert uavugv("plan", park, "-o", tmp_path / "plan", *flags).status == 0
    assert uavugv("simulate", park, "-o", tmp_path / "run", *flags).status == 0
    assert load_plan(tmp_path / "run/plan.json").sorties == load_plan(tmp_path / "plan/plan.json").sorties


def test_it_rehearses_a_saved_plan_and_compares_the_run_with_it(park, tmp_path):
    run = uavugv("simulate", park, "--plan", tmp_path / "own.json", "-o", tmp_path / "run")
    surveyed = [
        line.split("'")[1] for line in (tmp_path / "run/events.log").read_text().splitlines() if "surveyed '" in line
    ]
    assert run.status == 0
    assert surveyed == ["c", "b", "a"]
    assert "Sorties      3, against 3 planned" in run.out
    assert load_plan(tmp_path / "run/plan.json") == load_plan(tmp_path / "own.json")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda plan: plan["sorties"][0].update(sites=["z"]), "a plan of another mission, which has 'z'"),
        (lambda plan: plan["sorties"].pop(), "site 'a' is surveyed 0 times"),
        (lambda plan: plan["sorties"][0].update(takeoff_time_s=1), "before the rover can be there"),
    ],
)
def test_a_plan_that_is_not_the_missions_or_breaks_its_rules_is_refused(park, tmp_path, change, cause):
    change(plan := json.loads((tmp_path / "own.json").read_text()))
    (tmp_path / "own.json").write_text(json.dumps(plan))
    run = uavugv("simulate", park, "--plan", tmp_path / "own.json", "-o", tmp_path / "run")
    assert run.status == 1
    assert cause in run.err
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("flags", [("--planner", "naive"), ("--time-limit", 1), ("--skip-impossible",)])
def test_a_flag_of_the_search_is_refused_beside_a_plan(park, tmp_path, flags):
    run = uavugv("simulate", park, "--plan", tmp_path / "own.json", *flags)
    assert run.status == 2
    assert f"{flags[0]} is for making a plan" in run.err


def test_what_a_run_leaves_is_a_mission_that_the_next_run_finishes(tmp_path):
    mission = replace(MEADOW, sites=(Site("barn", Point(-300, 200), 5),), lines=(FENCE,))
    mission = replace(mission, uav=replace(mission.uav, max_flight_s=200), margins=True)
    (tmp_path / "farm.yaml").write_text(dump_mission(mission))
    out, quick = tmp_path / "out", ("--iterations", 200)
    run = uavugv("simulate", tmp_path / "farm.yaml", "-o", out, "--fault", "arm-refused@100", *quick)
    rest = load_mission(out / "rest.yaml")
    assert run.status == 3
    assert "m of passes left undone" in run.out
    assert rest.margins
    assert 0 < sum(line.shape.length for line in rest.lines) < 4 * 200 + FENCE.shape.length - 100
    assert "would be replaced" in uavugv("simulate", out / "rest.yaml", "-o", out).err

    (tmp_path / "rest.yaml").write_text((out / "rest.yaml").read_text())
    assert uavugv("simulate", tmp_path / "rest.yaml", "-o", out, *quick).status == 0
    assert not (out / "rest.yaml").exists()


def test_a_complete_run_spares_a_file_of_the_users_own_that_is_named_like_the_rest(park, tmp_path):
    (tmp_path / "rest.yaml").write_text("mine")
    assert uavugv("simulate", park, "--plan", tmp_path / "own.json", "-o", tmp_path).status == 0
    assert (tmp_path / "rest.yaml").read_text() == "mine"
