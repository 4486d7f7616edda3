import json
from dataclasses import fields, replace
from pathlib import Path

import pytest
import yaml
from support.documents import leaves
from support.plans import AWKWARD_NAMES, drexel_park, quick_plan, row_of_sites

from uavugv_planner import GpsPoint, InputError, Plan, Sortie, gps_to_enu, load_mission, replay
from uavugv_planner.formats.mission.file import dump_mission
from uavugv_planner.formats.results.plan_json import dump_plan, load_plan, parse_plan
from uavugv_planner.model.plan import PackCharge, Pass

# Files that users already have. Never write them anew: a change that breaks these tests needs a new format.
SAVED = Path(__file__).with_name("saved")


def test_a_plan_reads_back_exactly():
    mission = row_of_sites([*AWKWARD_NAMES, "[\n1, 2]"])
    plan = replace(quick_plan(mission), lower_bound_s=1.5, naive_time_s=9e3, mcts_time_s=8e3, notes=("ü",))
    assert parse_plan(dump_plan(mission, plan)) == plan


def test_every_field_of_the_model_is_saved():
    mission, plan = drexel_park()
    climbing = replace(plan.sorties[0], uav_heights_m=tuple(20.0 + at for at in range(len(plan.sorties[0].uav_path))))
    climbing = replace(climbing, passes=(Pass("fence", 0, 1),))
    of_packs = {"charges": (PackCharge(2, 0.0, 60.0, 1.0),), "one_more_pack_s": 400.0, "one_more_bay_s": 450.0}
    plan = replace(plan, sorties=(climbing, *plan.sorties[1:]), **of_packs)
    document = json.loads(dump_plan(mission, plan))
    assert {field.name for field in fields(Plan)} <= set(document)
    assert {field.name for field in fields(Sortie)} == set(document["sorties"][0])
    assert set(document["sorties"][0]) - set(document["sorties"][1]) == {"uav_heights_m", "passes"}  # absent if none
    assert parse_plan(json.dumps(document)) == plan


def test_take_off_and_landing_have_degrees_only_with_a_datum():
    mission, plan = drexel_park()
    point = json.loads(dump_plan(mission, plan))["sorties"][1]["landing"]
    assert gps_to_enu(GpsPoint(point["lat"], point["lon"]), mission.datum) == pytest.approx((point["x"], point["y"]))
    assert set(json.loads(dump_plan(replace(mission, datum=None), plan))["sorties"][1]["landing"]) == {"x", "y"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "format 2 is unknown: this version reads format 1"),
        ('"format": 1,', "", "no format key"),
        ('"format": 1', '"format": 1, "format": 1', "given twice"),
        ('"charge_wh": ', '"charge_wh": NaN, "was": ', "NaN is not a number"),
        ('"charge_wh": ', '"charge_wh": 1e999, "was": ', r"sorties\[0\].charge_wh should be a finite number"),
        ('"charge_wh": ', '"charge_wh": "1", "was": ', r"sorties\[0\].charge_wh should be a valid number"),
        ('"return_path"', '"way_home"', "return_path is missing"),
        ('"sorties": [', '"sorties": [[', "is not valid JSON"),
    ],
)
def test_a_faulty_plan_is_refused_with_the_key(old, new, message):
    with pytest.raises(InputError, match=rf"^old\.json: .*{message}"):
        parse_plan(dump_plan(*drexel_park()).replace(old, new, 1), "old.json")


def test_a_plan_from_another_program_may_have_more_keys_and_fewer():
    mission, plan = drexel_park()
    document = json.loads(dump_plan(mission, plan))
    least = {key: document[key] for key in ("format", "total_time_s", "sorties", "return_path")}
    assert parse_plan(json.dumps(least | {"solver": "theirs"})).sorties == plan.sorties


def test_a_saved_format_1_mission_opens_whole():
    now = dict(leaves(yaml.safe_load(dump_mission(load_mission(SAVED / "mission.yaml")))))
    then = dict(leaves(yaml.safe_load((SAVED / "mission-as-planned.yaml").read_text(encoding="utf-8"))))
    assert {path: now[path] for path in then} == pytest.approx(then, abs=1e-6)


@pytest.mark.parametrize("name", ["mission.yaml", "mission-as-planned.yaml"])
def test_a_saved_format_1_plan_opens_whole_and_is_valid(name):
    mission, plan = load_mission(SAVED / name), load_plan(SAVED / "plan.json")
    now = dict(leaves(json.loads(dump_plan(mission, plan))))
    then = dict(leaves(json.loads((SAVED / "plan.json").read_text(encoding="utf-8"))))
    assert {path: now[path] for path in then} == pytest.approx(then, abs=1e-9)
    assert replay(mission, plan).broken_rules == ()
