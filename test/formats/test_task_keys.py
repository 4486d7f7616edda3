"""Every key that a task declares survives every way in and out. A new key joins these tests by itself."""

import json

import pytest
from support.missions import DATUM
from support.plans import quick_plan

from uavugv_planner import Area, InputError, Line, Mission, Point, Polygon, Site, load_mission
from uavugv_planner.formats.listing import list_mission
from uavugv_planner.formats.mission.file import dump_mission, dump_request, parse_mission
from uavugv_planner.formats.task_json import task_fields, task_of_fields
from uavugv_planner.formats.views.gis import dump_geojson
from uavugv_planner.model.task_keys import keys_for, keys_of


def unusual(kind):
    """For each key, a value that is not its default."""
    values = {}
    for number, key in enumerate(keys_of(kind).values()):
        if key.value_type is float:
            values[key.name] = 0.5 if key.limits["le"] < 1 else 21.0 + number
        elif key.value_type is str:
            values[key.name] = next((choice for choice in key.choices if choice != key.default), "a: b, c")
        else:
            values[key.name] = Point(70, 80) if key.value_type is Point else not key.default
    return values


SITE = Site("mast", Point(60, 90), **unusual(Site))
AREA = Area("field", Polygon(((0, 0), (90, 0), (90, 40)), (((60, 5), (70, 5), (70, 15)),)), **unusual(Area))
LINE = Line("fence", ((0, -9), (50, -9)), more_parts=(((60, -9), (90, -9)),), **unusual(Line))
MISSION = Mission(sites=(SITE,), areas=(AREA,), lines=(LINE,), datum=DATUM)


def test_a_mission_file_and_a_request_keep_every_key():
    assert parse_mission(dump_mission(MISSION)) == MISSION
    assert parse_mission("name: other", defaults=MISSION).tasks == MISSION.tasks
    assert parse_mission(dump_request(MISSION)) == MISSION


@pytest.mark.parametrize("task", MISSION.tasks, ids=lambda task: task.name)
def test_a_site_file_keeps_every_key(task, tmp_path):
    (tmp_path / "work.csv").write_text(list_mission(MISSION))
    (again,) = (each for each in load_mission(tmp_path / "work.csv", base=DATUM).tasks if each.name == task.name)
    for name, value in unusual(type(task)).items():
        assert getattr(again, name) == pytest.approx(value, abs=1e-4), name


@pytest.mark.parametrize("task", MISSION.tasks, ids=lambda task: task.name)
def test_named_fields_keep_every_key(task):
    assert task_of_fields(json.loads(json.dumps(task_fields(task)))) == task


def test_a_named_field_of_a_later_version_is_refused():
    with pytest.raises(InputError, match="'mast' has the key 'colour', which needs a newer"):
        task_of_fields(task_fields(SITE) | {"colour": "red"})


def test_a_map_feature_has_every_key_of_its_site():
    mission = Mission(sites=(SITE,), datum=DATUM)
    features = json.loads(dump_geojson(mission, quick_plan(mission)))["features"]
    (properties,) = (each["properties"] for each in features if each["properties"]["kind"] == "site")
    assert {*keys_of(Site), "look_at_lat", "look_at_lon"} - {"look_at"} <= set(properties)


def test_a_line_takes_the_keys_that_it_shares_with_an_area():
    line = Line("part", ((0, 0), (9, 0)), **keys_for(Line, AREA))
    assert all(getattr(line, name) == getattr(AREA, name) for name in keys_of(Line))
