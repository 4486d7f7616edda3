from dataclasses import replace

import pytest
from support.plans import DREXEL_PARK, a_farm
from support.rasters import write_ridge_mission

from uavugv_planner import load_mission
from uavugv_planner.formats.mission.draft import parse_draft, read_upload
from uavugv_planner.formats.mission.file import dump_request, parse_mission
from uavugv_planner.formats.text import heard_warnings
from uavugv_planner.formats.views.drawing import drawing
from uavugv_planner.model.errors import InputError

BASE = "base: {lat: 39.96, lon: -75.189}\n"
TREES = b"name,lat,lon\noak,39.9601,-75.1888\n"
OWN = dump_request(load_mission(DREXEL_PARK))
ON_HILLS = OWN.replace("terrain: none", "terrain: own\nterrain_margin_m: 700")


@pytest.mark.parametrize("text", [OWN, dump_request(a_farm()[0])], ids=["park", "farm"])
def test_a_nodes_mission_goes_back_as_it_came(text):
    assert parse_mission(parse_draft(text).text) == parse_mission(text)


def test_a_changed_mission_still_asks_for_the_terrain_that_only_the_node_has():
    draft = parse_draft(ON_HILLS)
    changed = replace(draft, mission=replace(draft.mission, sites=draft.mission.sites[1:]))
    assert "terrain: own\nterrain_margin_m: 700" in changed.text
    with heard_warnings() as warnings:
        assert "terrain: own" in read_upload({"trees.csv": TREES}, ON_HILLS).text
    assert any("level ground" in warning for warning in warnings)


def test_a_mission_with_its_raster_is_drawn_on_it_and_asks_for_the_nodes_own(tmp_path):
    write_ridge_mission(tmp_path)
    draft = read_upload({path.name: path.read_bytes() for path in tmp_path.iterdir()})
    assert drawing(draft.mission, None)["relief"]["contours"]
    assert parse_mission(draft.text, defaults=load_mission(tmp_path / "ridge.yaml")).terrain.source


def test_a_site_file_replaces_all_the_work_and_keeps_the_rest():
    farm = replace(a_farm()[0], zones=load_mission(DREXEL_PARK).zones[1:2], datum=load_mission(DREXEL_PARK).datum)
    mission = read_upload({"trees.csv": TREES}, dump_request(farm)).mission
    assert ([task.name for task in mission.tasks], mission.name) == (["oak"], "trees")
    assert (mission.datum, mission.zones, mission.uav) == (farm.datum, farm.zones, farm.uav)


def test_a_mission_finds_its_files_among_those_that_came_with_it():
    text = f"{BASE}sites: data\\trees.csv\ncalibration: ../fit.yaml\n".encode()
    mission = read_upload({"trees.csv": TREES, "m.yaml": text, "fit.yaml": b"uav: {hover_w: 201}"}).mission
    assert (mission.sites[0].name, mission.uav.hover_w) == ("oak", 201)


def test_no_file_of_this_computer_is_read(tmp_path):
    (path := tmp_path / "trees.csv").write_bytes(TREES)
    with pytest.raises(InputError, match="choose the mission and its files together"):
        read_upload({"m.yaml": f"{BASE}sites: {path}".encode()})
    with pytest.raises(InputError, match="cannot name a file"):
        parse_draft(f"{BASE}sites: {path}")


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"../trees.csv": TREES}, "cannot be the name of a file"),
        ({"a.csv": TREES, "b.csv": TREES}, "one site file, not a.csv, b.csv"),
        ({"m.yaml": b"base: {x: 0, y: 0}\nsites: [{x: 1, y: 2}]"}, "no datum"),
        ({"m.yaml": b"sitez: []"}, "^m.yaml: .*sitez"),
        ({"empty.csv": b""}, "^empty.csv: "),
    ],
)
def test_bad_uploads_are_refused_by_name(files, reason):
    with pytest.raises(InputError, match=reason):
        read_upload(files, OWN)
