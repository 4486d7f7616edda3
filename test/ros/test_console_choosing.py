"""Choosing and changing the next mission on the page, before nodes whose own mission has a hill, a well and a zone."""

import json
import math
import re

import pytest
import shapely
from playwright.sync_api import expect
from support.browser import browser as browser
from support.console_page import BASE, button, load, press, running_system, site
from support.console_page import page as page
from support.missions import DATUM
from support.rasters import ridge_m, write_raster
from uavugv_planner.msg import PlannedMission

from uavugv_planner.formats.mission.draft import parse_draft
from uavugv_planner.model.frames import enu_to_gps
from uavugv_planner.model.geometry import Point
from uavugv_planner.ros.console.messages import planned_from

OWN = f"""format: 2
name: Ridge farm
{BASE}terrain: ground.tif
uav: {{max_range_m: 15}}
sites: [{{name: own one, x: 30, y: 0, survey_s: 5}}]
other_sites: [{{name: well, x: 0, y: 30, standoff_m: 8}}]
zones: [{{name: barn, rule: keep_out, vehicle: both, circle: {{center: {{x: -40, y: -30}}, radius_m: 8}}}}]
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("choosing")
    write_raster(folder / "ground.tif", ridge_m, cell=10.0, side=161)
    with running_system(folder, OWN, "--terrain-of", str(folder / "mission.yaml")) as rehearsal:
        rehearsal.plans = rehearsal.graph.listen(PlannedMission, "planned_mission")
        yield rehearsal


def table(*rows):
    """Each row is a name, metres east and north, and a stand-off."""
    places = ((name, enu_to_gps(Point(x_m, y_m), DATUM), standoff_m) for name, x_m, y_m, standoff_m in rows)
    return "name,lat,lon,standoff_m\n" + "".join(f"{name},{at.lat},{at.lon},{off}\n" for name, at, off in places)


def planned(page, run, by="Plan"):
    """The mission and the plan that the planner makes of what is on the page."""
    run.graph.catch_up()
    before = len(run.plans)
    press(page, by)
    message = run.graph.wait(lambda: run.plans[before:])[-1]
    expect(page.locator("#facts")).to_contain_text("takes")
    return parse_draft(message.mission_yaml), planned_from(message).plan


def rover_passes_m(plan, x_m, y_m):
    paths = [*(path for sortie in plan.sorties for path in (sortie.ferry_path, sortie.ugv_path)), plan.return_path]
    return shapely.LineString([corner for path in paths for corner in path]).distance(shapely.Point(x_m, y_m))


def test_a_mission_that_forgot_the_terrain_is_planned_over_the_nodes(page, run):
    load(page, m_yaml=f"format: 2\nname: Forgot\n{BASE}sites: [{{name: beyond, x: 330, y: 0}}]")
    expect(page.locator("#sites bdi")).to_have_text(["beyond"])
    draft, plan = planned(page, run, "Start")
    assert draft.has_ground
    assert max(plan.sorties[0].uav_heights_m) > ridge_m(200, 0) - ridge_m(0, 0) + 5
    expect(page.locator("#notes")).to_contain_text(re.compile("'barn'.*'well'"))
    expect(page.locator("#question")).to_contain_text("warnings first")


def test_level_ground_in_place_of_the_nodes_hill_is_said_plainly(page):
    load(page, m_yaml=f"format: 2\n{BASE}terrain: none\nsites: [{{name: beyond, x: 330, y: 0}}]")
    expect(page.locator("#notes")).to_contain_text("planned on level ground")


def test_another_raster_than_the_nodes_is_refused(page, tmp_path):
    newer = write_raster(tmp_path / "ground.tif", lambda east_m, north_m: 2 * ridge_m(east_m, north_m))
    load(page, m_yaml=OWN, ground_tif=newer.read_bytes())
    expect(page.locator("#notice")).to_contain_text("is not the raster that the nodes plan on")
    press(page, "Dismiss")
    expect(page.locator("#notice")).to_be_hidden()
    page.reload()
    expect(page.locator("#name")).to_have_text("Ridge farm")
    assert page.locator("#notice").is_hidden()


def test_no_stand_off_is_lost_to_a_site_file_or_to_a_drop_which_can_be_undone(page, run):
    load(page, pylons_csv=table(("pylon", 0, 60, 6), ("far tree", 0, 100, "")))
    site(page, "pylon").click()
    press(page, "Drop")
    expect(page.locator("#sites bdi")).to_have_text(["far tree"])
    _, plan = planned(page, run)
    assert (rover_passes_m(plan, 0, 30) >= 8, rover_passes_m(plan, 0, 60) >= 6) == (True, True)
    expect(page.locator(".legend")).to_contain_text("Rover's stand-off")
    press(page, "Undo")
    expect(page.locator("#sites bdi")).to_have_text(["pylon", "far tree"])


def test_a_file_of_zones_joins_the_mission_as_zones(page, run):
    ring = [enu_to_gps(Point(*at), DATUM) for at in ((8, -5), (12, -5), (12, 5), (8, 5), (8, -5))]
    pond = {"type": "Polygon", "coordinates": [[[at.lon, at.lat] for at in ring]]}
    feature = {"type": "Feature", "properties": {"name": "pond", "rule": "keep_out", "vehicle": "ugv"}}
    load(page, nofly_geojson=json.dumps({"type": "FeatureCollection", "features": [feature | {"geometry": pond}]}))
    expect(page.locator("#notes")).to_contain_text("1 zone joined this mission")
    mission = planned(page, run)[0].mission
    assert [each.name for each in (*mission.tasks, *mission.zones)] == ["own one", "barn", "pond"]


def test_a_site_far_off_is_a_question(page):
    press(page, "Add a site")
    page.get_by_label("Latitude").fill("39.99")
    press(page, "Add it")
    expect(page.locator("#notice")).to_contain_text(re.compile(r"Are you sure\?.*3\.3 km from the rest"))
    expect(page.locator("#sites bdi")).to_have_count(1)
    press(page, "It is right")
    expect(page.locator("#sites bdi")).to_have_count(2)


def test_a_site_in_a_zone_is_blamed_on_the_zone_and_can_be_left_out(page, run):
    load(page, outside_csv=table(("inside", 20, 10, ""), ("in the barn", -40, -30, "")))
    expect(page.locator("#sites bdi")).to_have_count(2)
    press(page, "Start")
    expect(page.locator("#notice")).to_contain_text(re.compile("in the barn.*zone 'barn'"))
    assert not re.search(r"--|\\n|yaml|batter", page.inner_text("#notice"))
    assert [task.name for task in planned(page, run, "Leave that out, and plan the rest")[0].mission.tasks] == [
        "inside"
    ]
    expect(page.locator("#notes")).to_contain_text("in the barn")
    press(page, "Start")
    expect(page.locator("#question")).to_contain_text("1 site")


def test_a_base_in_a_zone_can_be_moved_to_the_rover(page, run):
    elsewhere = OWN.replace(BASE, f"base: {{x: -40, y: -30}}\ndatum:{BASE[5:]}").replace("ground.tif", "own")
    load(page, m_yaml=elsewhere)
    expect(page.locator("#facts")).to_contain_text("from m.yaml")
    press(page, "Start")
    press(page, "Move the base to the rover")
    expect(page.locator("#facts")).to_contain_text("changed here")
    assert math.hypot(*planned(page, run)[0].mission.base) < 1


def test_warnings_are_current_and_all_in_view(page):
    rows = [("a", 0, 10, ""), ("b", 10, 20, ""), ("c", 20, 10, ""), ("d", 15, -9, ""), ("slip", -700, 0, "")]
    load(page, outlier_csv=table(*rows))
    expect(page.locator("#notes")).to_contain_text("Is a digit mistyped?")
    assert page.locator("#notes").evaluate("(notes) => notes.scrollHeight <= notes.clientHeight")
    site(page, "slip").click()
    press(page, "Drop")
    expect(page.locator("#sites bdi")).to_have_count(4)
    expect(page.locator("#notes")).not_to_contain_text("mistyped")


def test_a_second_tap_on_plan_does_not_end_the_search(page):
    box = button(page, "Plan").bounding_box()
    ends = []
    page.on("request", lambda request: "end_search" in (request.post_data or "") and ends.append(request))
    press(page, "Plan")
    page.wait_for_function("() => view.link.live.planning || view.scene.totalS")
    page.mouse.click(box["x"] + 10, box["y"] + 10)
    expect(page.locator("#facts")).to_contain_text("takes")
    assert ends == []
