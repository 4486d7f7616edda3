"""The most sites that a mission may have, in and out."""

import json

import pytest
from support.cli import uavugv
from support.missions import DATUM
from support.orchards import orchard, serpentine
from support.site_files import as_csv, file_bytes, kml, read

from uavugv_planner import load_mission, write_outputs
from uavugv_planner.formats.sites.reader import read_site_file
from uavugv_planner.model.checks import MAX_SITES

TREES = [
    (f"tree {n}", (3_996_000 + n // 100 * 8) / 1e5, (n % 100 * 8 - 7_518_900) / 1e5, 2.0) for n in range(MAX_SITES)
]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "geojson", "gpx", "plan", "waypoints"])
def test_each_reader_takes_them_all(kind):
    assert [site[1:] for site in read(file_bytes(kind, TREES))] == [tree[1:] for tree in TREES]


def test_a_kml_has_room_for_a_gis_layers_attributes(tmp_path):
    data = "".join(f'<SimpleData name="attribute_{n}">what the grower has noted</SimpleData>' for n in range(16))
    marks = (
        f"<Placemark><name>{name}</name><ExtendedData><SchemaData>{data}</SchemaData></ExtendedData>"
        f"<Point><coordinates>{lon},{lat}</coordinates></Point></Placemark>"
        for name, lat, lon, _ in TREES
    )
    (tmp_path / "trees.kml").write_text(kml("".join(marks)))
    assert len(read_site_file(tmp_path / "trees.kml").sites) == MAX_SITES


def test_trees_of_one_name_are_numbered_in_order(tmp_path):
    (tmp_path / "trees.csv").write_text(as_csv([("tree (3)", *TREES[0][1:]), *(("tree", *t[1:]) for t in TREES[1:])]))
    names = [site.name for site in load_mission(tmp_path / "trees.csv", base=DATUM).sites]
    assert names == ["tree (3)", "tree", "tree (2)", *(f"tree ({n})" for n in range(4, MAX_SITES + 1))]


def test_the_files_of_their_plan_read_back_and_pass_the_check(tmp_path):
    mission = orchard(MAX_SITES)
    written = write_outputs(mission, serpentine(mission, 40), tmp_path)
    assert written[-1].name == "sortie-250.plan"
    status, out, _ = uavugv("check", tmp_path / "mission-as-planned.yaml", tmp_path / "plan.json")
    assert (status, "10,000 sites in 250 sorties" in out, len(out.splitlines()) < 50) == (0, True, True)
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert sum(feature["properties"]["kind"] == "site" for feature in features) == MAX_SITES
