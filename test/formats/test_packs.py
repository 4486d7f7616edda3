"""Packs in the mission file, in plan.json, in the summary and on the map."""

import json
from dataclasses import replace

import pytest
from support.packs import hovers

from uavugv_planner import InputError, Packs, PlanOptions, plan
from uavugv_planner.formats.mission.file import dump_mission, parse_mission
from uavugv_planner.formats.results.plan_json import dump_plan, parse_plan
from uavugv_planner.formats.results.summary import summarize
from uavugv_planner.formats.views.map_page import render_map

SITES = "base: {x: 0, y: 0}\nsites: [{name: a, x: 50, y: 0}]\n"
MISSION = hovers(20, 20, 10)[0]
QUICK = PlanOptions(iterations=300)


def test_the_keys_are_read_and_written():
    mission = parse_mission(f"{SITES}packs: {{spare: 3, swap_s: 45, charge: 0.8}}\ncharger: {{bays: 2}}")
    assert mission.packs == Packs(spare=3, swap_s=45.0, charge=0.8)
    assert mission.charger.bays == 2
    assert parse_mission(dump_mission(mission)) == mission


def test_a_request_changes_only_the_keys_that_it_gives():
    own = parse_mission(f"{SITES}packs: {{spare: 3, swap_s: 45}}")
    assert parse_mission("packs: {charge: 0.5}", defaults=own).packs == Packs(spare=3, swap_s=45.0, charge=0.5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("packs: {swap_s: 60}", "packs.spare is missing"),
        ("packs: {spare: 2.5}", "spare should be a whole number"),
        ("packs: {spare: 99}", "packs.spare should be less than or equal to 24"),
        ("packs: {spares: 2}", "spare"),
        ("packs: 3", "packs should be keys with values"),
        ("packs: {spare: 1, charge: 80}", "charge"),
        ("charger: {bays: 0}", "bays should be greater than or equal to 1"),
    ],
)
def test_a_bad_key_is_named(keys, words):
    with pytest.raises(InputError, match=words):
        parse_mission(SITES + keys)


def test_plan_json_has_the_packs_and_the_charges_only_with_packs():
    found = plan(MISSION, QUICK)
    saved = json.loads(text := dump_plan(MISSION, found))
    assert [sortie["pack"] for sortie in saved["sorties"]] == list(found.rota)
    assert set(saved["charges"][0]) == {"pack", "start_s", "end_s", "wh"}
    assert parse_plan(text) == found

    alone = replace(MISSION, packs=None)
    saved = json.loads(dump_plan(alone, plan(alone, QUICK)))
    assert "charges" not in saved
    assert "pack" not in saved["sorties"][0]


def test_a_mission_with_no_spare_still_lists_its_charges():
    mission = replace(MISSION, packs=Packs(spare=0))
    found = plan(mission, QUICK)
    assert sum(each.wh for each in found.charges) == pytest.approx(sum(each.charge_wh for each in found.sorties))
    assert found.one_more_pack_s < found.total_time_s


def test_the_summary_lists_the_swaps_and_what_one_more_would_save():
    mission = hovers(20, 20, 20)[0]
    text = summarize(mission, plan(mission, QUICK))
    assert "2 swaps of 1:00: pack 2 in by 21:00, pack 1 in by 1:22:00" in text
    assert "one more pack saves 40:00 (39%), and one more bay saves nothing" in text
    assert "swapping 2:00" in text


def test_the_map_has_a_curve_for_each_pack():
    page = render_map(MISSION, plan(MISSION, QUICK))
    data = json.loads(page.partition('<script id="plan" type="application/json">')[2].partition("</script>")[0])
    assert [pack["curve"][0] for pack in data["packs"]] == [[0, 1], [0, 1]]
    assert min(share for pack in data["packs"] for _, share in pack["curve"]) == pytest.approx(0, abs=1e-3)
