"""Heights in the PX4 items, and over real MAVLink to the fake PX4."""

import json
import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from support.field import PARK, first_plan
from support.hills import DOWNHILL, UPHILL, hillside_m, over_the_ridge
from support.missions import DATUM
from support.px4_bench import HOME, Bench, sortie

from uavugv_planner import GpsPoint, InputError, Mission, Point, Site, Sortie, gps_to_enu
from uavugv_planner.formats.results.sortie_file import dump_sortie
from uavugv_planner.formats.results.summary import summarize
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.geometry import Waypoint
from uavugv_planner.vehicles.flight import Step, flight_over_ground, planned_flight
from uavugv_planner.vehicles.px4.attitude import lean_of
from uavugv_planner.vehicles.px4.items import sortie_items
from uavugv_planner.vehicles.px4.wire import flight_items, flight_of


def sortie_along(names, path, heights_m):
    ground = {"ferry_path": path[:1], "ugv_path": (path[0], path[-1]), "takeoff": path[0], "landing": path[-1]}
    times = {"charge_wh": 0.0, "takeoff_time_s": 0.0, "landing_time_s": 0.0}
    return Sortie(sites=tuple(names), uav_path=path, uav_heights_m=heights_m, **ground, **times)


@pytest.mark.parametrize("mission", [UPHILL, DOWNHILL], ids=["uphill", "downhill"])
def test_an_exported_sortie_keeps_its_heights_over_the_ground(mission):
    planned = max(first_plan(mission).sorties, key=lambda each: abs(each.landing.x - each.takeoff.x))
    items = [item for item in json.loads(dump_sortie(mission, planned))["mission"]["items"] if item["frame"] == 3]
    assert [item["Altitude"] for item in items] == [item["params"][6] for item in items]
    deck_m = hillside_m(*planned.takeoff)
    places = np.array([[*gps_to_enu(GpsPoint(*item["params"][4:6]), DATUM), item["Altitude"]] for item in items])
    above_m = deck_m + places[:, 2] - hillside_m(places[:, 0], places[:, 1])
    assert abs(places[-1, 2]) > 10
    assert [above_m[0], *above_m[-3:]] == pytest.approx([20, 20, 20, 0], abs=0.1)
    loiters = [m for m, item in zip(above_m[:-3], items, strict=False) if item["command"] == 19]
    assert loiters == pytest.approx([mission.sites_by_name[name].altitude_m or 20 for name in planned.sites], abs=0.1)
    flown = np.vstack([np.linspace(a, b, 200) for a, b in pairwise(places[:-1])])
    assert (deck_m + flown[:, 2] - hillside_m(flown[:, 0], flown[:, 1])).min() > 9


def test_a_climb_on_the_spot_and_two_heights_over_one_place_each_get_an_item():
    mission = Mission(sites=(Site("a", Point(9, 0), 1, 50), Site("b", Point(9, 0), 2, 30)), datum=DATUM)
    path = HOME, HOME, Point(9, 0), Point(9, 0), HOME
    items = sortie_items(mission, sortie_along("ab", path, (20, 50, 50, 30, 20)))
    assert [(item.site, item.altitude) for item in items[2:-4]] == [(None, 50), ("a", 50), ("b", 30)]


def test_a_long_leg_is_cut_on_its_own_slope():
    mission = Mission(sites=(Site("a", Point(2100, 0), 1, 110),), datum=DATUM)
    items = sortie_items(mission, sortie_along("a", (HOME, Point(2100, 0), HOME), (20, 110, 20)))
    assert [item.altitude for item in items if item.frame == 3][:7] == pytest.approx([20, 50, 80, 110, 80, 50, 20])


def test_a_flight_that_lies_wholly_below_its_take_off_is_known_again_and_another_height_is_not():
    flight = flight_over_ground(DOWNHILL, HOME, [], Point(-600, 0), 5, aloft=Waypoint(-500, 0, 80))
    items = flight_items(flight, DATUM)
    assert [item.z for item in items if item.frame == 3] == pytest.approx([-28, -28, -48], abs=0.1)
    assert flight.same_as(flight_of(items, DATUM, 5))
    assert not flight.same_as(flight_of([*items[:-2], items[-2]._replace(z=-27.0), items[-1]], DATUM, 5))


def test_a_pad_beyond_the_terrain_is_refused():
    with pytest.raises(InputError, match="ground that the terrain does not have"):
        flight_over_ground(UPHILL, HOME, [], Point(900, 0), 5)


def test_a_return_begins_on_the_ridge_only_if_that_spares_it_a_climb():
    flight = over_the_ridge(then_a_site=False)
    gate = flight.steps[[step.action for step in flight.steps].index("land_start") + 1]
    assert (gate.position, flight.return_m <= 30) == (Point(50, 150), True)
    assert over_the_ridge().return_m > 100  # there is no corner after the last site
    near = flight_over_ground(UPHILL, HOME, [Step("waypoint", Point(90, 0), 5, "a", 27.0)], HOME, 1)
    assert (near.steps[near.wait_step - 1].action, near.return_m <= 30) == ("land_start", True)


def test_the_summary_names_the_return_altitude_that_the_files_need():
    plan = first_plan(DOWNHILL)
    return_m = max(planned_flight(DOWNHILL, each).return_m for each in plan.sorties)
    assert f"RTL_RETURN_ALT at {return_m:.0f} m" in " ".join(summarize(DOWNHILL, plan).split())
    assert "RTL_RETURN_ALT" not in summarize(PARK, first_plan(PARK))


@pytest.mark.parametrize(
    ("roll_deg", "pitch_deg", "yaw_deg", "lean"),
    [(0, -45, 0, (0, 1)), (45, 0, 0, (1, 0)), (0, -45, 90, (1, 0)), (45, 0, 90, (0, -1)), (0, 45, 180, (0, 1))],
)
def test_a_nose_that_is_down_or_a_right_side_that_is_down_leans_that_way(roll_deg, pitch_deg, yaw_deg, lean):
    angles = dict(zip(("roll", "pitch", "yaw"), map(math.radians, (roll_deg, pitch_deg, yaw_deg)), strict=True))
    assert lean_of(angles) == pytest.approx(lean, abs=1e-9)


@pytest.mark.parametrize("angles", [{}, {"roll": None, "pitch": 0, "yaw": 0}, {"roll": 3, "pitch": 0, "yaw": 0}])
def test_an_attitude_that_says_nothing_gives_no_lean(angles):
    assert lean_of(angles) is None


@pytest.fixture(params=["1.14", "1.16"])
def bench(request):
    bench = Bench(replace(UPHILL, wind=Wind(6, 270)), px4_version=request.param)
    yield bench
    bench.close()


def test_px4_flies_the_heights_and_lands_on_a_lower_pad_and_its_return_altitude_is_put_back(bench):
    flight = over_the_ridge(Point(-100, 0))
    bench.launch(flight)
    assert bench.truth.px4_parameters["RTL_RETURN_ALT"] == flight.return_m > 30
    seen = bench.run(lambda seen: bench.truth.motion == "hold" and seen.speed_mps == 0, step_s=0.5)
    assert (flight.same_as(seen.flight), seen.height_m) == (True, pytest.approx(43, abs=0.5))
    assert bench.truth.height_m == pytest.approx(35, abs=0.2)
    assert bench.let_pass(1).lean.x < -0.05  # into the wind from the west
    bench.run(lambda seen: not seen.armed, step_s=0.5)
    assert (bench.truth.crashed, math.dist(bench.truth.position, (-100, 0)) < 1) == (False, True)
    bench.run(lambda _: bench.truth.px4_parameters["RTL_RETURN_ALT"] == 30)


def test_a_higher_return_altitude_of_the_operators_is_kept(bench):
    bench.truth.px4_parameters["RTL_RETURN_ALT"] = 500.0
    bench.launch(over_the_ridge())
    assert bench.truth.px4_parameters["RTL_RETURN_ALT"] == 500


def test_without_a_return_altitude_no_flight_over_hills_goes_up_but_a_level_one_does(bench):
    del bench.truth.px4_parameters["RTL_RETURN_ALT"]
    bench.drone.upload(over_the_ridge())
    seen = bench.run(lambda seen: seen.command != "pending", step_s=0.002)
    assert (seen.command, "RTL_RETURN_ALT" in seen.refusal, bench.truth.flight) == ("failed", True, None)
    assert bench.command("upload", sortie()).command == "done"
