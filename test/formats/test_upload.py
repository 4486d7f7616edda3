from dataclasses import replace

import pytest
from support.plans import DREXEL_PARK, a_farm
from support.rasters import write_ridge_mission

from uavugv_planner import load_mission
from uavugv_planner.formats.mission import changes
from uavugv_planner.formats.mission.draft import parse_draft
from uavugv_planner.formats.mission.file import dump_request, parse_mission
from uavugv_planner.formats.mission.upload import Own, read_upload
from uavugv_planner.formats.terrain.file import raster_sha256
from uavugv_planner.formats.views.drawing import drawing
from uavugv_planner.model.errors import InputError

BASE = "base: {lat: 39.96, lon: -75.189}\n"
TREES = b"name,lat,lon\noak,39.9601,-75.1888\n"
OWN = dump_request(load_mission(DREXEL_PARK))
ON_HILLS = OWN.replace("terrain: none", "terrain: own\nterrain_margin_m: 700")


def own(text=OWN):
    return Own(parse_draft(text))


@pytest.mark.parametrize("text", [OWN, dump_request(a_farm()[0])], ids=["park", "farm"])
def test_a_nodes_mission_goes_back_as_it_came(text):
    assert parse_mission(parse_draft(text).text) == parse_mission(text)


def test_a_changed_mission_still_asks_for_the_terrain_that_only_the_node_has():
    draft = parse_draft(ON_HILLS)
    changed = replace(draft, mission=replace(draft.mission, sites=draft.mission.sites[1:]))
    assert "terrain: own\nterrain_margin_m: 700" in changed.text
    uploaded, warnings = read_upload({"trees.csv": TREES}, own(ON_HILLS))
    assert "terrain: own" in uploaded.text
    assert any("level ground" in warning for warning in warnings)


def test_a_mission_with_its_raster_is_drawn_on_it_and_asks_for_the_nodes_own(tmp_path):
    write_ridge_mission(tmp_path)
    draft = read_upload({path.name: path.read_bytes() for path in tmp_path.iterdir()}).content
    assert drawing(draft.mission, None)["relief"]["contours"]
    assert parse_mission(draft.text, defaults=load_mission(tmp_path / "ridge.yaml")).terrain.source


def test_a_site_file_replaces_all_the_work_and_keeps_the_rest():
    farm = replace(a_farm()[0], zones=load_mission(DREXEL_PARK).zones[1:2], datum=load_mission(DREXEL_PARK).datum)
    mission = read_upload({"trees.csv": TREES}, own(dump_request(farm))).content.mission
    assert ([task.name for task in mission.tasks], mission.name) == (["oak"], "trees")
    assert (mission.datum, mission.zones, mission.uav) == (farm.datum, farm.zones, farm.uav)


def test_a_mission_finds_its_files_among_those_that_came_with_it():
    text = f"{BASE}sites: data\\trees.csv\ncalibration: ../fit.yaml\n".encode()
    mission = read_upload({"trees.csv": TREES, "m.yaml": text, "fit.yaml": b"uav: {hover_w: 201}"}).content.mission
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
        ({"m.yaml": b"sitez: []"}, "^m.yaml: .*sitez"),
        ({"empty.csv": b""}, "^empty.csv: "),
    ],
)
def test_bad_uploads_are_refused_by_name(files, reason):
    with pytest.raises(InputError, match=reason):
        read_upload(files, own())


def test_a_mission_that_px4_cannot_place_is_refused():
    with pytest.raises(InputError, match="no datum"):
        read_upload({"m.yaml": b"base: {x: 0, y: 0}\nsites: [{x: 1, y: 2}]"})


def test_a_mission_that_names_no_ground_is_flown_on_the_nodes():
    forgetful = f"format: 2\n{BASE}sites: [{{x: 30, y: 0}}]".encode()
    assert "terrain: own" in read_upload({"m.yaml": forgetful}, own(ON_HILLS)).content.text


@pytest.mark.parametrize(("node_has_one", "reason"), [(True, "not the raster that the nodes"), (False, "have none")])
def test_only_the_nodes_very_raster_is_taken(tmp_path, node_has_one, reason):
    write_ridge_mission(tmp_path)
    files = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    draft = parse_draft(dump_request(load_mission(tmp_path / "ridge.yaml")))
    assert read_upload(files, Own(draft, None, raster_sha256(next(tmp_path.glob("*.tif"))))).content.on_own_terrain
    with pytest.raises(InputError, match=reason):
        read_upload(files, Own(draft, None, "of another") if node_has_one else own())


def test_a_site_file_keeps_what_the_rover_stands_off_from():
    well = f"format: 2\n{BASE}sites: [{{x: 30, y: 0}}]\nother_sites: [{{name: well, x: 0, y: 20, standoff_m: 8}}]"
    mission = read_upload({"trees.csv": TREES}, own(dump_request(parse_mission(well)))).content.mission
    assert [(site.name, site.standoff_m) for site in mission.other_sites] == [("well", 8)]
    assert "oak" in [site.name for site in changes.without_task(with_ash(mission), "oak").other_sites]


def with_ash(mission):
    return changes.with_site(mission, replace(mission.sites[0], name="ash", position=(-30, 0)))
