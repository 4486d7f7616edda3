"""The key `margins` has its default by the format, and survives each way that a mission travels."""

import pytest
from support.cli import uavugv
from support.missions import DATUM

from uavugv_planner import load_mission
from uavugv_planner.formats.mission.draft import parse_draft
from uavugv_planner.formats.mission.file import dump_mission, dump_request, parse_mission, restore_mission
from uavugv_planner.formats.mission.upload import Own, read_upload

MISSION = "base: {lat: 39.96, lon: -75.189}\nsites: [{name: oak, x: 50, y: 9}]\n"
TREES = "name,lat,lon\noak,39.9601,-75.1888\n"
CASES = {"": False, "format: 2": True, "margins: true": True, "format: 2\nmargins: false": False}


@pytest.mark.parametrize(("keys", "margins"), CASES.items())
def test_it_survives_a_dump_a_request_and_a_draft(keys, margins):
    mission = parse_mission(MISSION + keys)
    request = dump_request(mission)
    assert mission.margins is margins
    assert restore_mission(dump_mission(mission), source="journal") == mission
    assert parse_mission(parse_draft(request).text) == mission
    assert read_upload({"m.yaml": (MISSION + keys).encode()}).content.mission.margins is margins
    assert read_upload({"trees.csv": TREES.encode()}, Own(parse_draft(request))).content.mission.margins is margins


@pytest.mark.parametrize(("keys", "margins"), CASES.items())
def test_a_request_keeps_the_nodes_unless_it_says_otherwise_or_is_a_whole_mission(keys, margins):
    own = parse_mission(MISSION + keys)
    assert parse_mission("survey_s: 5", defaults=own).margins is margins
    assert parse_mission(f"margins: {not margins}", defaults=own).margins is not margins
    assert parse_mission(MISSION, defaults=own).margins is False
    assert parse_mission(MISSION + "format: 2", defaults=own).margins is True


def test_a_site_file_alone_and_a_new_mission_have_margins(tmp_path):
    (trees := tmp_path / "trees.csv").write_text(TREES)
    assert load_mission(trees, base=DATUM, realistic=True).margins
    assert uavugv("init", tmp_path / "m.yaml", "--sites", trees, "--base", "39.96,-75.189").status == 0
    assert load_mission(tmp_path / "m.yaml").margins
