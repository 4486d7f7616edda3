"""Areas, lines and heights in maps and tables, and what is said of the rest."""

import pytest
from support.cli import uavugv
from support.layers import FENCE, FIELD, PUMP, in_crs, mission_of, saved
from support.missions import DATUM
from support.site_files import collection, feature, kml, read

from uavugv_planner import InputError, load_mission


def shape(geometry, **properties):
    return feature(geometry.geom_type, in_crs(geometry).__geo_interface__["coordinates"], **properties)


def bare(tmp_path, data):
    return load_mission(saved(tmp_path, "work", data), base=DATUM, realistic=True)


def test_a_file_of_polygons_and_lines_is_a_mission_that_is_planned_and_checked(tmp_path):
    path = saved(tmp_path, "farm.geojson", collection(shape(FIELD, name="north"), shape(FENCE)))
    run = uavugv("plan", path, "--base", "39.96,-75.189", "-o", tmp_path / "out", "--iterations", 20)
    assert (run.status, run.err) == (0, "")
    assert "farm: 1 area and 1 line in " in run.out
    assert "Areas         1.96 ha in " in run.out
    assert "31.1 m apart; about " in run.out
    assert "Lines         310 m in " in run.out
    assert run.out.count("photos from 50 m, at 2.59 cm a pixel") == 2
    assert uavugv("check", path, tmp_path / "out/plan.json", "--base", "39.96,-75.189").status == 0
    assert uavugv("init", tmp_path / "m.yaml", "--sites", path).status == 0
    assert [(task.name, task.altitude_m) for task in load_mission(tmp_path / "m.yaml").tasks] == [
        ("north", 50),
        ("line 1", 50),
    ]


def test_of_a_map_with_points_the_rest_is_named_until_the_mission_uses_it(tmp_path, caplog):
    data = collection(shape(PUMP, name="a"), shape(FIELD, name="a"), shape(FENCE))
    assert [task.label for task in bare(tmp_path, data).tasks] == ["site 'a'"]
    assert "name the file under `areas` and `lines`" in caplog.text
    caplog.clear()
    mission = mission_of(tmp_path, "sites: work\nareas: [{file: work}]\nlines: [{file: work}]")
    assert [task.label for task in mission.tasks] == ["site 'a'", "area 'a (2)'", "line 'line 1'"]
    assert ["names are repeated" in message for message in caplog.messages] == [True]


def test_a_gpx_track_is_a_line_and_its_elevations_are_the_grounds(tmp_path):
    points = "".join(f"<trkpt lat='39.96{n}' lon='-75.189'><ele>60</ele></trkpt>" for n in (1, 1, 2))
    (line,) = bare(tmp_path, f"<gpx><trk><name>walk</name><trkseg>{points}</trkseg></trk></gpx>").tasks
    assert (line.name, round(line.shape.length), line.altitude_m) == ("walk", 111, None)


@pytest.mark.parametrize(
    ("mode", "altitude_m"), [("relativeToGround", 45), ("clampToGround", None), ("absolute", None)]
)
def test_a_kml_point_has_a_height_only_if_it_floats(mode, altitude_m, tmp_path, caplog):
    point = f"<Point><altitudeMode>{mode}</altitudeMode><coordinates>-75.188,39.96,45</coordinates></Point>"
    assert bare(tmp_path, kml(f"<Placemark><name>a</name>{point}</Placemark>")).sites[0].altitude_m == altitude_m
    assert ("needs a terrain" in caplog.text) == (mode == "absolute")


@pytest.mark.parametrize(
    ("heading", "cell", "altitude_m", "is_named"),
    [
        ("altitude_m", "35", 35, False),
        ("Flight height (ft)", "100", 30.48, False),
        ("AGL", "35 m", 35, False),
        ("Height above ground", "100 ft", 30.48, False),
        ("rel_alt", "35", 35, False),
        ("altitude_m", "-", None, False),
        ("Elevation (m)", "35", None, False),
        ("ele", "35", None, False),
        ("ground altitude", "35", None, False),
        ("Altitude MSL", "35", None, False),
        ("tree height", "35", None, False),
        ("Altitude (m)", "35", None, True),
        ("height", "35", None, True),
    ],
)
def test_a_flight_height_is_read_and_an_elevation_is_not(heading, cell, altitude_m, is_named, tmp_path, caplog):
    table = f"name,lat,lon,survey_s,{heading}\na,39.96,-75.188,5,{cell}"
    for data in (table, collection(shape(PUMP, **{"name": "a", heading: cell}))):
        caplog.clear()
        assert bare(tmp_path, data).sites[0].altitude_m == altitude_m
        assert ["unless you rename it altitude_m" in text for text in caplog.messages] == [True] * is_named


@pytest.mark.parametrize("units", ["-,-,-,ft", ",deg,deg,(ft)"])
def test_a_row_of_units_can_say_that_heights_are_in_feet(units, tmp_path):
    assert bare(tmp_path, f"name,lat,lon,flight height\n{units}\na,39.96,-75.188,100").sites[0].altitude_m == 30.48


def test_a_column_of_other_actions_does_not_stop_the_file(tmp_path, caplog):
    sites = bare(tmp_path, "lat,lon,action\n39.96,-75.188,Photo\n39.961,-75.188,prune").sites
    assert [site.action for site in sites] == ["photo", "none"]
    assert "an action other than photo, video or none (row 3)" in caplog.text


TABLE = "name,lat,lon,survey_s\n{}a,39.96,-75.188,5\nb,39.961,-75.188,7\n{}"


@pytest.mark.parametrize(
    ("above", "below", "warning"),
    [
        ("-,-,-,-\n", "", ""),
        ("---,:--,—,\n", "", ""),
        ("", "Total,,,12", "row 4, which looks like a total"),
        ("", ",,Grand total:,12", "row 4, which looks like a total"),
        ("", "Summe,79.921,-250.376,12", "row 4, which looks like a total"),
        ("", "-,-,-,-", "row 4, which has only dashes"),
    ],
)
def test_dashes_and_totals_are_passed_over(above, below, warning, caplog):
    assert [name for name, *_ in read(TABLE.format(above, below))] == ["a", "b"]
    assert caplog.messages == [f"passes over {warning}"] * bool(warning)


def test_ids_are_names_and_a_bare_survey_column_is_doubted(caplog):
    assert read("tree_id,species_name,lat,lon,survey\nT-101,apple,39.96,-75.188,2") == [("T-101", 39.96, -75.188, 2)]
    assert caplog.messages == [
        "'survey' is read as seconds over each site. If it is, call it survey_s; if not, rename it"
    ]
    assert read("tree_id,name,lat,lon\nT-101,apple,39.96,-75.188")[0][0] == "apple"


def test_areas_past_the_limit_are_refused_before_they_are_parsed(tmp_path):
    with pytest.raises(InputError, match="limit of 50,000 corners"):
        bare(tmp_path, collection(feature("Polygon", [[["x", "y"]] * 50_002])))
