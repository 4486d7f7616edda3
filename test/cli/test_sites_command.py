import csv
import io

from support.cli import uavugv
from support.plans import DREXEL_PARK
from support.site_files import PARK, as_geojson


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


def test_heights_that_the_table_cannot_hold_are_not_dropped_in_silence(tmp_path):
    (tmp_path / "m.yaml").write_text("base: {lat: 39.96, lon: -75.189}\nsites: [{x: 9, y: 9, altitude_m: 50}]")
    assert "altitude_m and standoff_m are left out" in uavugv("sites", tmp_path / "m.yaml").err
