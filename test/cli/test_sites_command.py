import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from support.cli import uavugv
from support.plans import DREXEL_PARK
from support.site_files import PARK, as_geojson

from uavugv_planner import load_mission


def sites(tmp_path, given, **options):
    (tmp_path / "sites.geojson").write_text(as_geojson(given))
    return uavugv("sites", tmp_path / "sites.geojson", **options)


def test_sites_are_printed_as_utf8_whatever_the_locale(tmp_path):
    assert sites(tmp_path, PARK, encoding="ascii") == (
        0,
        'name,lat,lon,survey_s\nElm café,39.9603,-75.1887,45\n"gate, east",39.9597,-75.1883,\n007,39.9602,-75.1892,0\n',
        "",
    )


def test_a_name_is_neither_a_formula_nor_a_terminal_command(tmp_path):
    names = {"=1+1": "'=1+1", "+a": "'+a", "-a": "'-a", "@a": "'@a", "a;=1": "a;=1", "\x1b[2J": r"\x1b[2J"}
    run = sites(tmp_path, [(name, 40 + row / 1000, -75, None) for row, name in enumerate(names)])
    assert [row["name"] for row in csv.DictReader(io.StringIO(run.out))] == list(names.values())
    assert '"a;=1"' in run.out


def test_warnings_name_the_file_and_stay_out_of_the_csv(tmp_path):
    run = sites(tmp_path, [PARK[0], ("Elm café", *PARK[1][1:])])
    assert run.err.startswith(f"warning: {tmp_path / 'sites.geojson'}: names are repeated")
    assert len(run.out.splitlines()) == 3


def test_a_missions_sites_are_printed_with_their_survey_times():
    assert "\nwest lawn,39.96008,-75.18948,20\n" in uavugv("sites", DREXEL_PARK).out


def test_the_table_of_a_mission_reads_back_as_the_same_work(tmp_path):
    (tmp_path / "m.yaml").write_text(
        "base: {lat: 39.96, lon: -75.189}\n"
        "sites: [{x: 9, y: 9, altitude_m: 50, standoff_m: 4, action: video, heading_deg: 0, gimbal_pitch_deg: -30,"
        " look_at: {x: 9, y: 40}, look_at_height_m: 6}]\n"
        "areas: [{name: =field, polygon: [{x: 0, y: 0}, {x: 90, y: 0}, {x: 0, y: 90}], heading_deg: 45,"
        " holes: [[{x: 9, y: 9}, {x: 19, y: 9}, {x: 9, y: 19}]]}]\n"
        "lines: [{points: [{x: 0, y: 0}, {x: 9, y: 90}], more_parts: [[{x: 5, y: 0}, {x: 9, y: 0}]], altitude_m: 30}]"
    )
    (tmp_path / "work.csv").write_text(uavugv("sites", tmp_path / "m.yaml").out, encoding="utf-8")
    given = load_mission(tmp_path / "m.yaml")
    again = load_mission(tmp_path / "work.csv", base=given.datum)
    for one, other in zip(given.tasks, again.tasks, strict=True):
        assert (other.name, again.altitude_of_m(other)) == (one.name, given.altitude_of_m(one))
        assert np.array(other.corners) == pytest.approx(np.array(one.corners), abs=1e-4)
    assert replace(again.sites[0], position=(9, 9), look_at=(9, 40)) == given.sites[0]
    assert (again.areas[0].heading_deg, again.areas[0].spacing_m) == (
        45,
        pytest.approx(given.spacing_m(given.areas[0])),
    )


def test_encoding_names_a_code_page_that_cannot_be_told(tmp_path):
    (path := tmp_path / "sites.csv").write_bytes("name,lat,lon\nΒόρειο πάρκο,39.96,-75.188\n".encode("cp1253"))
    assert "give --encoding" in uavugv("sites", path).err
    assert uavugv("sites", path, "--encoding", "cp1253") == (
        0,
        "name,lat,lon,survey_s\nΒόρειο πάρκο,39.96,-75.188,\n",
        "",
    )
    assert "line 2: is not ascii text" in uavugv("sites", path, "--encoding", "ascii").err
    for name in ("greek-ish", "base64", "unicode_escape"):
        assert f"the encoding '{name}' is unknown" in uavugv("sites", path, "--encoding", name).err
    # The mission that init writes remembers it, and is itself UTF-8.
    assert uavugv("init", tmp_path / "café.yaml", "--sites", path, "--encoding", "cp1253").status == 0
    mission = load_mission(tmp_path / "café.yaml")
    assert (mission.name, mission.sites[0].name) == ("café", "Βόρειο πάρκο")
