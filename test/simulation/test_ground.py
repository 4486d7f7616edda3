"""The simulator's hills, slopes, turns and taper, and the judge's rules about them."""

import ast
import math
from dataclasses import replace
from pathlib import Path

import pytest
from support.field import PARK
from support.hills import UPHILL, hillside_m, over_the_ridge, terrain_of
from support.simulated_bench import Bench

from uavugv_planner import simulation
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.geometry import Point, polyline
from uavugv_planner.model.mission import Site
from uavugv_planner.model.profiles import REALISTIC_CHARGER, REALISTIC_UAV, REALISTIC_UGV, uav_from_profile
from uavugv_planner.simulation.faults import ACTUAL_KEYS, conditions_of, with_actual
from uavugv_planner.vehicles.flight import Step, build_flight

HOME = Point(0, 0)
STEEP = replace(UPHILL, terrain=terrain_of(lambda east_m, _: math.tan(math.radians(11)) * east_m))


def bench_with(mission, *actual):
    return Bench(mission, truth=with_actual(mission, actual), given=conditions_of(actual).given)


def flight_to(place, height_m, landing=HOME, uav=UPHILL.uav):
    return build_flight(uav, HOME, [Step("waypoint", place, 5.0, "a", height_m)], landing, 1, takeoff=True)


def drive_s(bench, *corners):
    bench.rover.follow(polyline([bench.rover.position, *corners]))
    return bench.time_until(lambda: bench.rover.telemetry().goal != "pending")


def test_the_physics_and_the_judge_price_nothing_by_the_planners_rules():
    joined = {"blind", "fake_px4", "fake_px4_missions", "monte_carlo", "rehearsal", "report", "result"}
    for path in Path(simulation.__file__).parent.glob("*.py"):
        froms = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        words = {word for node in froms for word in (*node.module.split("."), *(alias.name for alias in node.names))}
        barred = {"costs", "spending", "ground_rules", "replay", "planning", "execution", "estimation"}
        assert path.stem in joined or not words & barred, path


def test_every_realistic_figure_can_be_made_otherwise():
    parts = {"ugv": REALISTIC_UGV, "uav": REALISTIC_UAV, "charger": REALISTIC_CHARGER}
    assert {f"{part}.{key}" for part, figures in parts.items() for key in figures} < set(ACTUAL_KEYS)
    assert with_actual(PARK, ["wind.speed_mps=6", "wind.from_deg=-90"]).wind == Wind(6, 270)


def test_heights_count_from_the_take_off_and_are_shown_above_the_ground():
    bench = Bench(UPHILL).launch(over_the_ridge(Point(-100, 0)))
    bench.time_until(lambda: bench.drone.motion == "hold")
    assert (bench.drone.height_m, bench.wait(1).drone.telemetry().height_m) == pytest.approx((35, 43), abs=0.1)
    bench.time_until(lambda: bench.drone.motion == "descent")
    assert bench.drone.height_m == pytest.approx(20, abs=0.1)
    assert (bench.wait(40).pair.truth().uav_z_m, bench.verdict()) == (0, [])


@pytest.mark.parametrize(
    ("actual", "height_m", "leg_s"),
    [((), 110, 30), (("uav.climb_mps=1",), 110, 90), ((), 5, 10), (("uav.descent_mps=0.5",), 5, 30)],
)
def test_a_steep_leg_is_held_to_the_climb_or_the_descent(actual, height_m, leg_s):
    bench = bench_with(PARK, *actual).launch(flight_to(Point(20, 0), height_m))
    bench.time_until(lambda: bench.drone.motion == "cruise")
    assert 0 < bench.time_until(lambda: bench.drone.motion == "hold") - leg_s < 2


def test_each_vehicle_pays_for_what_it_climbs_and_regains_nothing():
    spent_wh = []
    for per_m in (0, 0.02):
        bench = bench_with(UPHILL, f"uav.climb_wh_per_m={per_m}", f"ugv.climb_wh_per_m={per_m}")
        drive_s(bench, (100, 0))
        drive_s(bench, HOME)
        bench.wait(10).launch(flight_to(Point(20, 0), 70)).wait(150)
        spent_wh.append((-bench.rover.pack.energy_wh, -bench.drone.pack.energy_wh))
    assert [more - less for less, more in zip(*spent_wh, strict=True)] == pytest.approx([8 * 0.02, 70 * 0.02], rel=0.05)


@pytest.mark.parametrize(
    ("actual", "loss_s"), [((), 0.8 + 4), (("ugv.stop_s=5",), 5 + 4), (("ugv.turn_dps=25",), 0.8 + 7.2)]
)
def test_a_drive_loses_the_true_stop_and_turn(actual, loss_s):
    bench = bench_with(PARK, *actual)
    bench.rover.heading_rad = math.pi
    assert drive_s(bench, (40, 0)) - bench.rover.driven_m == pytest.approx(loss_s, abs=0.5)


@pytest.mark.parametrize(("taper_from", "gain_wh"), [(1, 1.1), (0.82, 1.1), (0.4, 0.58)])
def test_the_charger_tapers_from_the_true_share(taper_from, gain_wh):
    bench = bench_with(PARK, "uav.charge=0.7", f"charger.taper_from={taper_from}")
    bench.rover.set_charging(True)
    assert bench.wait(72).drone.pack.energy_wh - 0.7 * 55.5 == pytest.approx(gain_wh, rel=0.02)


def test_a_default_that_follows_the_height_is_still_only_a_guess():
    high = replace(PARK, uav=uav_from_profile(altitude_m=60))
    assert (high.uav.landing_s, Bench(high).drone.performance.landing_s(60)) == pytest.approx((60, 53))
    assert bench_with(high, "uav.landing_s=60").drone.performance.landing_s(60) > 57


def test_without_a_range_sensor_a_landing_below_the_take_off_is_slow():
    blind = Bench(UPHILL, range_sensor=False).drone.performance
    assert (blind.landing_s(20), blind.landing_s(20, -30)) == pytest.approx((21, 30.5), abs=0.1)


def test_the_drone_does_not_arm_before_its_turnaround():
    bench = Bench(UPHILL)
    drive_s(bench, (5, 0))
    bench.wait(5).drone.set_mode("hold")
    assert (bench.drone.arming_refusal(), bench.wait(5).drone.arming_refusal()) == ("the vehicle has not settled", "")


@pytest.mark.parametrize(
    ("place", "height_m", "verdict"),
    [
        (Point(0, 300), 20, ["the drone flew below min_altitude_m", "the drone flew into the ground"]),
        (Point(170, 0), 20, ["the drone flew below min_altitude_m"]),
        (Point(-100, 0), 118, ["the drone flew above max_altitude_m"]),
        (Point(-750, 0), 20, ["the drone flew over ground that the terrain does not have"]),
    ],
)
def test_the_judge_notices_a_wrong_height(place, height_m, verdict):
    assert Bench(UPHILL).launch(flight_to(place, height_m)).wait(180).verdict() == verdict


def test_a_site_is_surveyed_only_from_its_own_height():
    bench = Bench(UPHILL).launch(flight_to(Point(50, 0), 34)).wait(60)
    sites = [Site(str(height_m), Point(50, 0), 5, height_m) for height_m in (34, 30)]
    assert bench.judge.surveys(sites) == {"34": 0, "30": 1}


def test_a_slope_is_noticed_and_then_stops_the_rover():
    bench = Bench(UPHILL)
    drive_s(bench, (0, 150))
    assert (bench.verdict(), bench.rover.telemetry().goal) == (
        ["the rover drove on a slope beyond max_slope_deg"],
        "failed",
    )
    assert hillside_m(*bench.rover.position) < 110


def test_a_steep_pad_is_noticed_and_the_drone_skids_off_it():
    bench = Bench(STEEP).launch(flight_to(Point(0, 20), 20)).wait(90)
    assert [rule.split()[2] for rule in bench.verdict()] == ["took", "came"]
    assert (bench.drone.in_air, bench.drone.on_deck) == (False, False)


def test_the_judge_notices_a_stand_off_that_is_broken():
    mission = replace(PARK, standoff_m=8)
    bench = Bench(mission).launch(flight_to(Point(90, 0), 20, landing=Point(90, 3))).wait(90)
    assert bench.verdict() == ["the drone came down within standoff_m of a site"]
    bench = Bench(mission)
    drive_s(bench, (85, 0))
    assert bench.verdict() == ["the rover came within standoff_m of a site"]


def test_the_judge_notices_only_the_second_take_off_in_a_gale():
    bench = bench_with(UPHILL, "wind.speed_mps=10").launch(flight_to(Point(20, 0), 20)).wait(90)
    assert (bench.drone.on_deck, bench.verdict()) == (True, [])
    assert "above max_wind_mps" in bench.launch(flight_to(Point(20, 0), 20)).verdict()[0]


@pytest.mark.parametrize("version", ["1.14", "1.16"])
@pytest.mark.parametrize("then_a_site", [False, True])
@pytest.mark.parametrize("after_s", range(3, 200, 28))
def test_a_return_from_anywhere_clears_the_ridge(version, then_a_site, after_s):
    bench = Bench(UPHILL, px4_version=version).launch(over_the_ridge(then_a_site=then_a_site)).wait(after_s)
    bench.drone.set_mode("return")
    assert (bench.wait(500).verdict(), bench.drone.on_deck) == ([], True)


@pytest.mark.parametrize("version", ["1.14", "1.16"])
def test_a_return_that_takes_no_heed_of_the_ridge_meets_it(version):
    bench = Bench(UPHILL, px4_version=version).launch(replace(over_the_ridge(), return_m=0.0))
    bench.time_until(lambda: bench.drone.motion == "hold")
    bench.drone.set_mode("return")
    assert "the drone flew into the ground" in bench.wait(100).verdict()
