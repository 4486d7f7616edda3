import math
import subprocess
import sys
from dataclasses import replace
from statistics import pstdev

import pytest
from support.field import PARK
from support.simulated_bench import Bench

from uavugv_planner.model.environment import Wind
from uavugv_planner.model.geometry import Point, polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.profiles import uav_from_profile
from uavugv_planner.model.zones import Circle, Zone
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.simulation.pair import SimulatedPair
from uavugv_planner.vehicles.flight import Flight, Step, build_flight

HOME = Point(0, 0)
UNCOVERED = "rule 3: a sortie started that the battery did not cover"


def flight(landing=HOME, survey_s=20.0, uav=PARK.uav):
    return build_flight(uav, HOME, [Step("waypoint", Point(90, 0), survey_s, "a")], landing, 1, takeoff=True)


@pytest.mark.parametrize(
    ("altitude_m", "speed_mps", "takeoff_s", "leg_loss_s", "landing_s"),
    [(20, 5, 17, 2.5, 21), (40, 5, 28, 2.5, 40), (60, 10, 32.5, 4.6, 52.5)],
)
def test_the_drone_takes_the_times_measured_on_px4(altitude_m, speed_mps, takeoff_s, leg_loss_s, landing_s):
    uav = uav_from_profile(altitude_m=altitude_m, speed_mps=speed_mps)
    bench = Bench(replace(PARK, uav=uav)).launch(flight(uav=uav))
    assert bench.time_until(lambda: bench.drone.motion == "cruise") == pytest.approx(takeoff_s, rel=0.12)
    assert bench.time_until(lambda: bench.drone.motion == "hold") - 90 / speed_mps == pytest.approx(leg_loss_s, abs=0.3)
    bench.time_until(lambda: bench.drone.motion == "descent")
    assert bench.time_until(lambda: not bench.drone.in_air) == pytest.approx(landing_s, rel=0.12)
    assert (bench.drone.on_deck, bench.verdict(), bench.judge.surveys(PARK.sites)["a"]) == (True, [], 1)


@pytest.mark.parametrize(("motion", "power_w"), [("cruise", PARK.uav.cruise_w), ("hold", PARK.uav.hover_w)])
def test_steady_flight_in_still_air_draws_the_true_powers(motion, power_w):
    bench = Bench().launch(flight())
    bench.time_until(lambda: bench.drone.motion == motion)
    before_wh = bench.wait(3).drone.pack.energy_wh
    assert (before_wh - bench.wait(14).drone.pack.energy_wh) * 3600 / 14 == pytest.approx(power_w, rel=0.02)


@pytest.mark.parametrize(("wind_mps", "from_deg", "ground_mps"), [(8, 90, 5), (10, 90, 3), (9, 270, 5)])
def test_the_ground_speed_holds_until_the_wind_is_too_strong(wind_mps, from_deg, ground_mps):
    bench = Bench(replace(PARK, wind=Wind(wind_mps, from_deg))).launch(flight()).wait(28)
    assert bench.drone.speed_mps == pytest.approx(ground_mps, rel=0.02)


@pytest.mark.parametrize(("heading_deg", "loss_s"), [(0, 0.8), (180, 4.8)])
def test_the_rover_takes_the_times_measured_on_nav2_and_parks_short(heading_deg, loss_s):
    bench = Bench(gps_error_m=0, pose_noise_m=0)
    bench.rover.heading_rad = math.radians(heading_deg)
    bench.rover.follow(polyline([(0, 0), (20, 0)]))
    drive_s = bench.time_until(lambda: bench.rover.telemetry().goal != "pending")
    assert drive_s - bench.rover.driven_m / PARK.ugv.speed_mps == pytest.approx(loss_s, abs=0.35)
    assert 0.15 <= 20 - bench.rover.position.x <= 0.27


def test_a_sharp_corner_traps_some_controllers():
    bench = Bench(sharp_corners_trap=True)
    bench.rover.follow(polyline([(0, 0), (10, 0), (5, 7)]))
    assert (bench.wait(40).rover.telemetry().goal, round(bench.rover.position.x)) == ("failed", 10)


def test_landings_scatter_as_asked_and_gps_errs_by_under_30_cm():
    misses_m, errors_m = [], []
    for seed in range(60):
        pair = SimulatedPair(PARK, seed=seed, conditions=Conditions(landing_error_m=0.3))
        pair.drone.load(flight(survey_s=1))
        pair.drone.spin_up()
        pair.drone.take_off()
        while pair.drone.in_air:
            pair.advance(2)
            errors_m += [math.dist(each.telemetry().position, each.position) for each in (pair.rover, pair.drone)]
        misses_m += [pair.drone.position.x, pair.drone.position.y]
        assert pair.drone.on_deck == (math.hypot(*pair.drone.position) <= 0.6)
    assert (pstdev(misses_m), 0.1 < max(errors_m) < 0.3) == (pytest.approx(0.3, rel=0.15), True)


@pytest.mark.parametrize(("version", "returning_step", "landed_step"), [("1.14", 2, 0), ("1.16", 4, 4)])
def test_each_px4_reports_its_own_item_in_a_return(version, returning_step, landed_step):
    bench = Bench(faults=[Fault("pilot-return", 25, 5)], px4_version=version).launch(flight()).wait(30)
    assert (bench.drone.telemetry().on_mission, bench.drone.step) == (False, returning_step)
    assert (bench.wait(120).drone.step, bench.drone.on_deck, bench.drone.surveyed) == (landed_step, True, [])


def test_without_a_landing_start_a_return_on_1_16_comes_down_short():
    bare = replace(flight(), steps=tuple(step for step in flight().steps if step.action != "land_start"))
    assert Bench(faults=[Fault("pilot-return", 25, 5)]).launch(bare).wait(120).drone.position.x > 20


def test_the_simulated_physics_and_the_judge_know_nothing_of_the_executive():
    modules = ["aerodynamics", "airframe", "chassis", "drone", "judge", "pack", "pair", "rover"]
    script = f"import sys, {', '.join(f'uavugv_planner.simulation.{name}' for name in modules)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert [name for name in loaded if ".execution" in name or ".estimation" in name] == []


def test_the_rover_pays_for_driving_and_for_the_charge():
    bench = Bench(PARK.with_measured_charge(uav=0.5))
    bench.rover.set_charging(True)
    bench.rover.heading_rad = 0.0
    bench.rover.follow(polyline([(0, 0), (100, 0)]))
    bench.wait(360)
    assert bench.drone.pack.energy_wh == pytest.approx(55.5 / 2 + 5.5)
    spent_wh = PARK.ugv.energy_wh(ferry_s=100, parked_s=260) + 5.5 / 0.9
    assert 480 - bench.rover.pack.energy_wh == pytest.approx(spent_wh, rel=0.01)


@pytest.mark.parametrize(
    ("corners", "faults", "goal", "refusal"),
    [
        ([(5, 5), (20, 5)], (), "failed", "0 poses"),
        ([(0, 0), (20, 0)], [Fault("rover-stall", 0, 60)], "failed", "progress"),
        ([(0, 0), (5, 0), (5, 5), (0, 0)], (), "done", ""),
    ],
)
def test_the_rover_stays_put_where_nav2_would(corners, faults, goal, refusal):
    bench = Bench(faults=faults)
    bench.rover.follow(polyline(corners))
    seen = bench.wait(11).rover.telemetry()
    assert (seen.goal, refusal in seen.refusal, bench.rover.position) == (goal, True, HOME)


def test_a_mission_with_two_take_offs_reports_success_stays_down_and_disarms():
    bench = Bench().launch(Flight(flight().steps * 2, 20, 5))
    assert (bench.drone.telemetry().command, bench.drone.motion) == ("done", "armed")
    assert (bench.wait(10).drone.motion, bench.drone.takeoffs) == ("off", 0)


def test_a_first_item_that_is_far_away_is_rejected():
    bench = Bench(px4_version="1.14")
    bench.drone.upload(build_flight(PARK.uav, Point(950, 0), [], HOME, 1, takeoff=True))
    seen = bench.wait(1).drone.telemetry()
    assert (seen.command, "900 m" in seen.refusal, seen.flight) == ("failed", True, None)


def test_a_command_can_take_effect_while_its_answer_is_lost():
    bench = Bench(faults=[Fault("link-loss", 0.15, 60)])
    bench.drone.arm()
    bench.pair.advance(0.15)
    seen = bench.wait(3).drone.telemetry()
    assert (bench.drone.motion, seen.command, seen.age_s) == ("armed", "failed", 3)


def test_the_judge_notices_a_rover_that_leaves_during_the_take_off():
    bench = Bench().launch(flight(landing=Point(10, 0)))
    bench.rover.follow(polyline([(0, 0), (10, 0)]))
    assert bench.wait(120).verdict() == ["rule 1: the rover moved during a take-off or landing"]


def test_the_judge_notices_a_rover_that_leaves_the_drone_behind():
    bench = Bench().launch(flight(landing=Point(10, 0))).wait(120)
    assert bench.verdict() == []
    bench.rover.follow(polyline([(0, 0), (-10, 0)]))
    assert bench.wait(10).verdict() == ["rule 1: the rover drove on without the drone"]


@pytest.mark.parametrize(("faults", "rule"), [((), 2), ([Fault("link-loss", 10, 500)], 4)])
def test_the_judge_notices_a_landing_beside_the_rover(faults, rule):
    bench = Bench(faults=faults).launch(flight(landing=Point(3, 0))).wait(120)
    assert bench.verdict() == [f"rule {rule}: the drone came down beside the rover"]


def test_the_judge_notices_a_sortie_that_the_battery_does_not_cover():
    bench = Bench().launch(flight(survey_s=920))
    assert bench.verdict() == [UNCOVERED]


@pytest.mark.parametrize(("figures", "survey_s"), [({"hover_w": 210}, 350), ({"battery_wh": 44}, 230)])
def test_the_judge_prices_a_sortie_by_the_true_figures_once_a_flight_has_shown_them(figures, survey_s):
    bench = Bench(truth=replace(PARK, uav=replace(PARK.uav, **figures))).launch(flight(survey_s=350)).wait(450)
    assert (bench.drone.on_deck, bench.verdict()) == (True, [])
    stated_share = PARK.uav.sortie_wh(36, survey_s + 4) / PARK.uav.battery_wh
    bench.drone.pack.energy_wh = (stated_share + PARK.uav.reserve + 0.02) * bench.drone.pack.capacity_wh
    assert bench.wait(1).launch(flight(survey_s=survey_s)).verdict() == [UNCOVERED]


def test_the_judge_does_not_excuse_a_first_sortie_by_true_figures_that_nobody_knew():
    bench = Bench(truth=replace(PARK, uav=replace(PARK.uav, hover_w=100))).launch(flight(survey_s=920))
    assert bench.verdict() == [UNCOVERED]


def test_the_judge_notices_a_drone_that_is_armed_on_the_ground():
    bench = Bench(faults=[Fault("drone-off-deck", 0, 5)]).wait(1).launch(flight())
    assert bench.verdict() == ["rule 1: the drone was armed off the deck"]


def test_the_judge_notices_a_rover_that_runs_over_the_drone():
    bench = Bench(faults=[Fault("drone-off-deck", 0, 5)]).wait(1)
    bench.rover.follow((HOME, Point(*(2 * value for value in bench.drone.position))))
    assert bench.wait(10).verdict() == ["the rover ran over the drone"]


@pytest.mark.parametrize("fault", ["rover-silent", "pose-jump", "rover-strays"])
def test_the_judge_notices_a_rover_that_drives_on_blind(fault):
    bench = Bench(faults=[Fault(fault, 8, 100)])
    bench.rover.follow(polyline([(0, 0), (100, 0)]))
    assert bench.wait(30).verdict() == ["rule 6: the rover drove on without knowing where it was"]


def test_the_judge_notices_a_sortie_on_a_silent_battery():
    bench = Bench(faults=[Fault("battery-silent", 0, 500)]).wait(10).launch(flight())
    assert bench.verdict() == ["rule 3: a sortie started without a measured battery"]


def test_the_judge_notices_a_zone_that_is_entered():
    bench = Bench(Mission(sites=PARK.sites, zones=(Zone("barn", "keep_out", "both", Circle(Point(30, 0), 5)),)))
    bench.launch(flight()).wait(120).rover.follow(polyline([(0, 0), (40, 0)]))
    assert bench.wait(40).verdict() == ["the drone entered a zone", "the rover entered a zone"]


@pytest.mark.parametrize(("landing_s", "flat"), [(28, False), (200, True)])
def test_a_critical_battery_lands_the_drone_and_a_flat_one_is_noticed(landing_s, flat):
    bench = Bench(Mission(sites=PARK.sites, uav=uav_from_profile(charge=0.15, landing_s=landing_s)))
    bench.launch(flight(survey_s=500)).wait(250)
    assert (bench.drone.failsafe, bench.drone.on_deck, bench.judge.flat_battery) == (True, False, flat)
    assert bench.judge.surveys([replace(PARK.sites[0], survey_s=500)]) == {"a": 0}
