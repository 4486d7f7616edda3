"""A saved mission has every figure, whether beside a plan or in a journal."""

import shutil
from dataclasses import fields, replace

import numpy as np
import pytest
import yaml
from support.rasters import write_ridge_mission

from uavugv_planner import InputError, Mission, Point, Site, Terrain, load_mission
from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.formats.mission.file import dump_mission, dump_request, parse_mission

MORE = """\
  - {name: by the base, x: 2, y: 0}
  - {name: pylon, x: 50, y: 50, standoff_m: 12}
format: 2
start: {x: -20, y: 5}
survey_s: 11
terrain_margin_m: 250
other_sites: [{name: done, x: -20, y: 6, altitude_m: 44}, {name: mast, x: 0, y: -90, standoff_m: 8}]
camera: {trigger: distance, min_interval_s: 1.5}
pass_altitude_m: 45
packs: {spare: 2, swap_s: 45, charge: 0.8}
areas: [{polygon: [{x: 0, y: 9}, {x: 90, y: 9}, {x: 0, y: 90}]}]
lines: [{points: [{x: 0, y: 9}, {x: 90, y: 9}], altitude_m: 30}]
zones: [{rule: keep_out, circle: {center: {x: 0, y: 300}, radius_m: 5}, top_m: 30, bottom_m: 9}]
"""


@pytest.fixture
def mission(tmp_path):
    (tmp_path / "job").mkdir()
    mission = load_mission(write_ridge_mission(tmp_path / "job", MORE))
    return replace(mission, base=Point(0, 0.5), terrain=None, uav=replace(mission.uav, max_flight_s=500))


@pytest.fixture
def on_raster(mission, tmp_path):
    return parse_mission(
        dump_request(mission).replace("none", "own"), defaults=load_mission(tmp_path / "job/ridge.yaml")
    )


def saved(mission, folder):
    folder.mkdir(exist_ok=True)
    (folder / "saved.yaml").write_text(dump_mission(mission, folder), encoding="utf-8")
    return folder / "saved.yaml"


def test_every_field_reads_back_from_a_file(on_raster, tmp_path):
    plain = Mission(sites=(Site("a", Point(1, 1)),))
    assert [each.name for each in fields(Mission) if getattr(on_raster, each.name) == getattr(plain, each.name)] == []
    assert load_mission(saved(on_raster, tmp_path / "job/out")) == on_raster


def test_every_field_reads_back_from_a_journal(on_raster, tmp_path):
    journal = Journal(tmp_path / "journal")
    journal.begin(on_raster)
    journal.close()
    (journal := Journal(journal.path)).close()
    assert journal.recovered.mission == on_raster


def test_a_plan_and_the_raster_beside_it_can_be_moved_together(on_raster, tmp_path):
    saved(on_raster, tmp_path / "job/out")
    shutil.move(tmp_path / "job", tmp_path / "moved")
    assert load_mission(tmp_path / "moved/out/saved.yaml").terrain.source == tmp_path / "moved/ground.tif"


def test_a_standoff_that_shrank_is_spelled_out_and_an_edit_of_it_counts(mission):
    document = yaml.safe_load(dump_mission(mission))
    site = next(site for site in document["sites"] if site["name"] == "by the base")
    assert site["standoff_m"] == mission.standoff_of_m(mission.sites_by_name["by the base"]) < mission.standoff_m
    site["standoff_m"] = 0.5
    assert parse_mission(yaml.dump(document)).sites_by_name["by the base"].standoff_m == 0.5


def test_ground_that_a_program_made_is_saved_inside_the_mission(mission):
    cells = np.random.default_rng(0).uniform(0, 50, (30, 40))
    cells[0, 0] = np.nan
    mission = replace(mission, terrain=Terrain.of_grid(cells, Point(-200, 300), 20.0))
    read = parse_mission(text := dump_mission(mission))
    assert replace(read, terrain=mission.terrain) == mission
    east_m, north_m = np.linspace(-199, 500), np.linspace(299, -200)
    np.testing.assert_array_equal(*(each.terrain.elevations_m(east_m, north_m) for each in (read, mission)))
    with pytest.raises(InputError, match="terrain_grid is damaged"):
        parse_mission(text.replace("columns: 40", "columns: 41"))
