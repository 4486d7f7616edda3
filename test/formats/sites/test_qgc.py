import pytest
from support.missions import DATUM
from support.site_files import qgc_item, qgc_plan, read

from uavugv_planner import InputError
from uavugv_planner.formats.sites.reader import parse_site_file

WAYPOINT = qgc_item(16, 39.961, -75.188)
HOME_ROW = "0\t1\t0\t16\t0\t0\t0\t0\t39.96\t-75.189\t30\t1\n"
WAYPOINT_ROW = "1\t0\t3\t16\t0\t0\t0\t0\t39.961\t-75.188\t20\t1\n"


def pattern(kind, **more):
    return {"type": "ComplexItem", "complexItemType": kind, **more}


def test_only_waypoints_and_loiters_are_sites_also_inside_a_survey():
    survey = pattern(
        "survey", TransectStyleComplexItem={"Items": [qgc_item(206, frame=2), qgc_item(16, 39.962, -75.187, 8)]}
    )
    old = {"command": 19, "frame": 3, "params": [0, 0, 0, None], "coordinate": [39.963, -75.186, 20]}
    items = [qgc_item(22, 39.96, -75.189), WAYPOINT, qgc_item(195, 39.9, -75.1), survey, old, qgc_item(20, frame=2)]
    text = qgc_plan([*items, qgc_item(21, 39.96, -75.189), pattern("vtolLandingPattern")], (39.96, -75.189, 30))
    assert read(text) == [
        ("site 1", 39.961, -75.188, None),
        ("site 2", 39.962, -75.187, 8),
        ("site 3", 39.963, -75.186, 0),
    ]
    assert parse_site_file(text.encode()).home == DATUM


@pytest.mark.parametrize(
    ("first_row", "home", "sites"),
    [
        (HOME_ROW, DATUM, 1),
        (HOME_ROW.replace("39.96\t-75.189", "0\t0"), None, 1),
        (HOME_ROW.replace("\t16\t", "\t22\t"), None, 1),
        (HOME_ROW.replace("\t0\t16\t", "\t3\t16\t"), None, 2),
        (HOME_ROW.replace(".", ","), DATUM, 1),
    ],
)
def test_row_0_is_the_home_only_if_it_is_a_waypoint_above_sea_level(first_row, home, sites):
    found = parse_site_file(f"QGC WPL 110\n{first_row}{WAYPOINT_ROW}".encode())
    assert (found.home, len(found.sites)) == (home, sites)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (qgc_plan([WAYPOINT, pattern("survey", TransectStyleComplexItem={})]), "item 2.*'survey', has no waypoints"),
        (qgc_plan([WAYPOINT, pattern("StructureScan")]), "item 2.*'StructureScan', has no waypoints"),
        (qgc_plan([qgc_item(22, 39.96, -75.189)]), "mission has no waypoints"),
        ('{"fileType": "Plan"}', "no mission"),
        (qgc_plan([WAYPOINT, qgc_item(16)]), "item 2: the waypoint is at 0, 0"),
        (qgc_plan([WAYPOINT, qgc_item(16, None, None)]), "item 2: the latitude is missing"),
        (qgc_plan([qgc_item(16, 10, 20, frame=1)]), "item 1: frame: 1 is not a frame of latitude and longitude"),
        (f"QGC WPL 110\n{HOME_ROW}{WAYPOINT_ROW[:-9]}", "line 3: has 10 values instead of 12"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_mission_with_missing_waypoints_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
