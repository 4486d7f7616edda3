import io
import math
import re
from dataclasses import replace

import pytest
from matplotlib.image import imread, imsave
from playwright.sync_api import expect
from support.browser import PATIENCE_MS
from support.browser import browser as browser
from support.hills import terrain_of
from support.orchards import orchard, serpentine
from support.plans import AWKWARD_NAMES, a_farm, drexel_park, late_trace, over_a_ridge, quick_plan, row_of_sites
from support.rasters import ridge_m

from uavugv_planner import Circle, GpsPoint, PlanOptions, Point, Zone
from uavugv_planner import plan as make_plan
from uavugv_planner.formats.results.plan_json import dump_plan, parse_plan
from uavugv_planner.formats.results.summary import clock, saving
from uavugv_planner.formats.text import printable
from uavugv_planner.formats.views.map_page import render_map
from uavugv_planner.formats.views.scene import MANY_SORTIES
from uavugv_planner.model.activities import ALOFT, plan_activities
from uavugv_planner.model.frames import gps_to_enu
from uavugv_planner.model.ground_rules import flight_of
from uavugv_planner.model.replay import replay
from uavugv_planner.model.spending import leg
from uavugv_planner.model.timeline import timeline


@pytest.fixture
def show(browser, tmp_path):
    """Opens a map from disk. The test fails if its page logs an error."""
    page, errors = browser.new_page(viewport={"width": 1400, "height": 850}), []
    page.set_default_timeout(PATIENCE_MS)
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", errors.append)

    def open_map(*plan, tile=None):
        if tile:
            headers = {"Content-Type": "image/png", "Access-Control-Allow-Origin": "*"}
            page.context.route(re.compile("^https:"), lambda route: route.fulfill(body=tile, headers=headers))
        (tmp_path / "map.html").write_text(render_map(*plan), encoding="utf-8")
        page.goto((tmp_path / "map.html").as_uri())
        return page

    yield open_map
    page.close()
    assert errors == []


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def slide(page, time_s):
    page.eval_on_selector("#time", "(s, t) => { s.value = t; s.dispatchEvent(new Event('input')); }", time_s)


def test_with_no_network_the_page_shows_the_whole_plan(show):
    mission, plan = drexel_park()
    page = show(mission, plan)
    expect(page.locator("#map")).to_have_attribute("data-base-maps", "0")
    for selector, count in (
        (".site", 5),
        (".takeoff", 5),
        (".landing", 5),
        (".zone", 4),
        (".flight", 5),
        (".drive", 5),
    ):
        assert page.locator(f"#map {selector}").count() == count
    assert page.locator("td.names").all_inner_texts() == [sortie.sites[0] for sortie in plan.sorties]
    assert set(page.locator(".label").all_inner_texts()) >= set(mission.sites_by_name)
    assert saving(plan, plan.naive_time_s) in page.inner_text("header")
    assert page.locator("#side, #wind, .relief").count() == 0


@pytest.mark.parametrize("datum", [GpsPoint(39.96, -75.189), GpsPoint(-16.8, 179.9995), None], ids=str)
def test_the_slider_moves_both_vehicles_to_where_the_plan_has_them(datum, show):
    mission = row_of_sites("abc", datum)
    page = show(mission, plan := quick_plan(mission))
    rover, drone, base = page.locator("#planned-ugv"), page.locator("#planned-uav"), page.locator("#map .base")
    assert math.dist(centre(rover), centre(base)) < 2
    survey = next(frame for frame in timeline(mission, plan) if frame.phase == "survey" and frame.sortie == 2)
    slide(page, survey.t_s - 1)
    assert math.dist(centre(drone), centre(page.locator("#map .site").nth(1))) < 2
    assert page.inner_text("#phase") == "Sortie 2: surveying"
    slide(page, plan.sorties[2].landing_time_s - 1)
    for vehicle in (rover, drone):
        assert math.dist(centre(vehicle), centre(page.locator("#map .landing").nth(2))) < 2
    assert math.dist(centre(rover), centre(base)) > 50
    page.locator("#time").press("End")
    assert math.dist(centre(rover), centre(base)) < 2
    assert page.inner_text("#uav-charge") == f"{timeline(mission, plan)[-1].uav_wh / mission.uav.battery_wh:.0%}"


def test_play_runs_the_clock_and_a_row_jumps_to_its_sortie(show):
    page = show(*drexel_park())
    page.locator("tbody tr").nth(2).click()
    assert page.inner_text("#phase") == "Sortie 3: taking off"
    page.click("#play")
    expect(page.locator("#phase")).not_to_have_text("Sortie 3: taking off")


def test_a_trace_shows_actual_over_planned(show):
    trace = late_trace(*drexel_park())
    page = show(*drexel_park(), trace)
    assert page.locator("#map .actual_ugv, #map .actual_uav").count() == 2
    assert clock(trace[-1].t_s) in page.inner_text("header")
    slide(page, drexel_park()[1].total_time_s)
    assert math.dist(centre(page.locator("#planned-ugv")), centre(page.locator("#actual-ugv"))) > 50


def test_a_large_plan_is_painted_and_its_sites_can_still_be_found(show):
    mission = orchard(MANY_SORTIES + 1)
    page = show(mission, serpentine(mission, 1))
    assert page.locator("#map canvas").count() == 1
    assert page.locator("#map *").count() < 100
    page.locator("tbody tr").nth(100).click()
    assert page.inner_text("#phase") == "Sortie 101: taking off"
    site = mission.sites[100]
    page.wait_for_function("map.getZoom() > fittedZoom && !map._animatingZoom")
    expect(page.locator(".label").get_by_text(site.name, exact=True)).to_be_visible()
    page.locator("#map").hover(position=page.evaluate("({...map.latLngToContainerPoint(data.sites[100].at)})"))
    expect(page.locator(".leaflet-tooltip")).to_contain_text(f"{site.name}: 1 s")


def test_names_stay_text(show):
    zone = Zone(AWKWARD_NAMES[1], "keep_out", "ugv", Circle(Point(100, -30), 15))
    mission = row_of_sites(AWKWARD_NAMES, name=AWKWARD_NAMES[0], zones=(zone,))
    page = show(mission, quick_plan(mission))
    assert page.inner_text("h1") == mission.name
    assert set(page.locator("td.names").all_inner_texts()) == set(map(printable, AWKWARD_NAMES))
    tips = set()
    for shape in page.locator("#map .site, #map .zone").all():
        shape.hover(force=True)
        tips |= set(page.locator(".leaflet-tooltip").all_text_contents())
    assert sum(tip.startswith(AWKWARD_NAMES[1]) for tip in tips) == 2
    assert page.locator("img").count() == 0
    assert page.evaluate("window.broken") is None


@pytest.mark.parametrize("datum", [GpsPoint(69.6, 18.9), GpsPoint(-16.8, 179.9995), None], ids=str)
def test_the_terrain_is_shaded_in_its_place(datum, show):
    page = show(*over_a_ridge(datum))
    base_x, base_y = centre(page.locator("#map .base"))
    pixels_per_m = (max(centre(site)[0] for site in page.locator("#map .site").all()) - base_x) / 400
    assert page.locator("#map .contour").count() > 5
    assert page.locator("#map .standoff").first.bounding_box()["width"] == pytest.approx(16 * pixels_per_m, abs=4)
    page.add_style_tag(content=".leaflet-overlay-pane, .leaflet-marker-pane { display: none }")
    image = imread(io.BytesIO(page.screenshot()))

    def colour(east_m, north_m):
        red, green, blue = image[round(base_y - north_m * pixels_per_m), round(base_x + east_m * pixels_per_m), :3]
        return "grey" if blue > red + 0.01 else "red" if red > green + 0.08 else "plain"

    # By the ridge's formula, it is steeper than 14 degrees from 12 to 85 m to each side of its top.
    assert [colour(east_m, 0) for east_m in (112, 126, 200, 274, 288)] == ["plain", "red", "plain", "red", "plain"]
    assert [colour(40, north_m) for north_m in (152, 168)] == ["plain", "grey"]
    assert "Too steep for the rover" in page.inner_text(".legend")


def test_the_wind_is_told_and_its_arrow_points_downwind(show):
    page = show(*over_a_ridge())
    assert "4 m/s from the west" in page.inner_text("#wind")
    tip = page.eval_on_selector("#wind path", "p => new DOMPoint(0, 11).matrixTransform(p.getScreenCTM()).toJSON()")
    x, y = centre(page.locator("#wind svg"))
    assert (tip["x"] - x, tip["y"] - y) == pytest.approx((11, 0), abs=0.5)


def test_the_side_view_follows_the_drone_over_the_ridge(show):
    mission, plan = over_a_ridge()
    page, frames = show(mission, plan), timeline(mission, plan)
    for number, sortie in enumerate(plan.sorties, 1):
        slide(page, next(f.t_s for f in frames if (f.phase, f.sortie) == ("survey", number)) - 1)
        assert page.inner_text("#side-title").startswith(f"Sortie {number} from the side")
        assert page.inner_text("#side-now") == f"now {mission.sites_by_name[sortie.sites[0]].altitude_m or 20:g} m"
        assert math.dist(centre(page.locator("#side-uav")), centre(page.locator("#side .over-site"))) < 2
        assert page.text_content("#side .name")[:8] == sortie.sites[0][:8]
    assert page.evaluate("window.broken") is None
    # On the last leg to the far site the ground bends away below a straight line.
    sortie = next(sortie for sortie in plan.sorties if sortie.sites == ("far side",))
    at = sortie.uav_path.index(Point(400, 30))
    a, b = flight_of(mission, sortie)[at - 1 : at + 1]
    arrival_s = next(f.t_s for f in frames if math.dist(f.uav, b.point) < 1e-6)
    slide(page, arrival_s - leg(mission, a, b).time_s / 2)
    east_m, north_m, z_m = ((one + other) / 2 for one, other in zip(a, b, strict=True))
    assert int(page.inner_text("#side-now").split()[1]) == pytest.approx(z_m - ridge_m(east_m, north_m), abs=1)


def test_a_base_map_is_added_when_tiles_can_be_had(show):
    imsave(tile := io.BytesIO(), [[0.0]], format="png")
    page = show(*drexel_park(), tile=tile.getvalue())
    expect(page.locator(".leaflet-tile-loaded").first).to_be_attached()
    assert "Esri" in page.inner_text(".leaflet-control-attribution")


def test_areas_lines_and_passes_are_drawn_from_above_and_from_the_side(show):
    mission, plan = a_farm()
    page = show(mission, plan)
    passes = [len(sortie.passes) for sortie in plan.sorties]
    counts = [page.locator(f"#map {kind}").count() for kind in (".coverage.area", ".coverage.line", ".route.pass")]
    assert (counts, page.locator("#side .shot").count()) == ([1, 1, sum(passes)], passes[0])
    assert "1.96 ha in 4 passes, 25 m apart" in page.inner_text("aside")
    assert f"{AWKWARD_NAMES[1]} (4 passes)" in page.inner_text("#sorties")
    assert page.evaluate("window.broken") is None


def test_the_page_has_the_place_height_and_charge_of_plan_json_in_every_phase_and_pass(show):
    mission = replace(a_farm()[0], terrain=terrain_of(ridge_m))
    page = show(mission, made := make_plan(mission, PlanOptions(iterations=20, prove=False)))
    plan = parse_plan(dump_plan(mission, made))
    replayed, activities = replay(mission, plan), plan_activities(mission, plan)
    kinds, battery_wh = set(), mission.uav.battery_wh

    def shown_at(time_s):
        slide(page, time_s)
        state = page.evaluate("(timeS) => stateAt(data.planned, timeS)", time_s)
        places = (gps_to_enu(GpsPoint(*state[kind]), mission.datum) for kind in ("ugv", "uav"))
        height_m = float(page.inner_text("#side-now").removeprefix("now ").removesuffix(" m") or 0)
        return *places, height_m, *(int(page.inner_text(f"#{kind}-charge")[:-1]) for kind in ("ugv", "uav"))

    for index, (sortie, ledger) in enumerate(zip(plan.sorties, replayed.ledgers, strict=True)):
        for time_s, pad, key in (
            (sortie.takeoff_time_s, sortie.takeoff, "takeoff"),
            (sortie.landing_time_s, sortie.landing, "landing"),
        ):
            ugv, uav, height_m, _, uav_percent = shown_at(time_s)
            assert max(math.dist(ugv, pad), math.dist(uav, pad), height_m) < 0.1
            assert uav_percent == pytest.approx(100 * getattr(ledger, f"uav_{key}_wh") / battery_wh, abs=0.6)
        at, left_wh = flight_of(mission, sortie)[0], ledger.uav_takeoff_wh
        for activity in (each for each in activities if each.sortie == index and each.kind in ALOFT):
            if activity.place and activity.duration_s > 0.1:
                kinds.add(activity.kind)
                east_m, north_m, z_m = ((one + other) / 2 for one, other in zip(at, activity.place, strict=True))
                _, uav, height_m, _, uav_percent = shown_at(activity.start_s + activity.duration_s / 2)
                assert math.dist(uav, (east_m, north_m)) < 0.1
                if activity.kind not in ("take_off", "land"):
                    assert height_m == pytest.approx(z_m - mission.elevation_m(Point(east_m, north_m)), abs=1)
                assert uav_percent == pytest.approx(100 * (left_wh - activity.uav_wh / 2) / battery_wh, abs=0.6)
            at, left_wh = activity.place or at, left_wh - activity.uav_wh
    assert {"leg", "pass", "survey"} <= kinds
    ugv, _, _, ugv_percent, _ = shown_at(plan.total_time_s)
    assert math.dist(ugv, mission.base) < 0.1
    assert ugv_percent == pytest.approx(100 * replayed.ugv_end_wh / mission.ugv.battery_wh, abs=0.6)
