import json
import re

import jsonschema
import pytest
import yaml
from support.cli import uavugv
from support.missions import DATUM
from support.rasters import write_raster
from support.site_files import PARK, as_csv

from uavugv_planner import load_mission, uav_from_profile, ugv_from_profile


def test_the_new_mission_plans_and_meets_the_schema_beside_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert uavugv("init").status == 0
    assert uavugv("plan", "mission.yaml", "--planner", "naive").status == 0
    schema = json.loads((tmp_path / "mission.schema.json").read_text())
    jsonschema.validate(yaml.safe_load((tmp_path / "mission.yaml").read_text()), schema)
    assert json.loads(uavugv("schema").out) == schema


def test_each_commented_key_can_be_switched_on(tmp_path):
    uavugv("init", path := tmp_path / "m.yaml")
    before = load_mission(path)
    write_raster(tmp_path / "ground.tif")
    (tmp_path / "calibration.yaml").write_text("uav: {hover_w: 200}")
    path.write_text(re.sub(r"(?m)^( *)# (\w+: |- \{name)", r"\1\2", path.read_text()))
    after = load_mission(path)
    assert (after.ugv, after.uav.max_range_m, after.start, len(after.zones)) == (before.ugv, 200, (10, 0), 3)
    assert [site.view_of for site in after.sites].count("mast") == 4
    assert (after.charger, after.standoff_m, after.wind.speed_mps) == (before.charger, before.standoff_m, 4)
    assert after.elevation_m(after.base) == pytest.approx(300)


def test_the_new_mission_has_realistic_figures_and_overrides_no_calibrated_one(tmp_path):
    uavugv("init", path := tmp_path / "m.yaml")
    mission = load_mission(path)
    assert (mission.ugv, mission.uav) == (ugv_from_profile(realistic=True), uav_from_profile(realistic=True))
    (tmp_path / "calibration.yaml").write_text("charger: {power_w: 83, efficiency: 0.7}")
    path.write_text(path.read_text().replace("# calibration:", "calibration:"))
    assert (load_mission(path).charger.power_w, load_mission(path).charger.efficiency) == (83, 0.7)


def test_the_new_mission_can_use_a_site_file_and_a_base(tmp_path):
    (tmp_path / "my: sites #1.csv").write_text(as_csv(PARK), encoding="utf-8")
    uavugv("init", tmp_path / "job" / "m.yaml", "--sites", tmp_path / "my: sites #1.csv", "--base", "39.96,-75.189")
    mission = load_mission(tmp_path / "job" / "m.yaml")
    assert (mission.datum, len(mission.sites)) == (DATUM, 3)


def test_an_existing_file_is_not_overwritten(tmp_path):
    (tmp_path / "m.yaml").write_text("mine")
    assert uavugv("init", tmp_path / "m.yaml").status == 2
    assert (tmp_path / "m.yaml").read_text() == "mine"
