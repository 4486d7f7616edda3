"""The MAVSDK drone against the simulated autopilot, over UDP on loopback."""

import math
import time
from dataclasses import replace

import pytest
from support.px4_bench import HOME, MAST, PARK, SITE, Bench, sortie

from uavugv_planner import InputError, Point
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.vehicles.flight import Step, build_flight
from uavugv_planner.vehicles.px4.drone import MavlinkDrone
from uavugv_planner.vehicles.px4.wire import FENCE, MISSION, flight_items, flight_of, same_items

on_both = pytest.mark.parametrize("bench", [{"px4_version": v} for v in ("1.14", "1.16")], indirect=True, ids=str)


@pytest.fixture
def bench(request):
    bench = Bench(**getattr(request, "param", {}))
    yield bench
    bench.close()


def test_a_flight_survives_its_items_and_keeps_to_px4s_frames():
    items = flight_items(sortie(), PARK.datum)
    assert [(item.command, item.frame) for item in items] == [(22, 3), (178, 2), (19, 3), (19, 3), (16, 3), (21, 3)]
    assert [item.current for item in items] == [1, 0, 0, 0, 0, 0]
    back = flight_of(items, PARK.datum, 1.0)
    assert (back.same_as(sortie()), back.altitude_m, back.speed_mps) == (True, 20, 5)


def test_a_speed_item_in_a_global_frame_is_refused():
    with pytest.raises(InputError, match="178"):
        flight_of([item._replace(frame=3) for item in flight_items(sortie(), PARK.datum)], PARK.datum, 5.0)


@pytest.mark.parametrize(
    "other", [sortie(Point(20.1, 10)), replace(sortie(), altitude_m=21.0), replace(sortie(), speed_mps=6.0)]
)
def test_the_read_back_notices_another_place_height_or_speed(other):
    assert not same_items(flight_items(sortie(), PARK.datum), flight_items(other, PARK.datum))


def test_a_bad_url_is_refused_by_name():
    with pytest.raises(InputError, match="mavlink_url"):
        MavlinkDrone("carrier-pigeon", time.monotonic)


@on_both
def test_a_sortie_is_flown_from_manual_mode_with_its_fence_and_stays_in_its_landing_until_disarmed(bench):
    assert bench.drone.parameters() == pytest.approx(bench.truth.px4_parameters)
    assert bench.truth.mode == "manual"
    bench.launch()
    seen = bench.drone.telemetry()
    assert (seen.armed, seen.on_mission) == (True, True), "no time has passed, so no heartbeat came by itself"
    assert [(item.command, item.param1) for item in bench.px4.missions.fence_in_force] == [(5004, 5)]
    assert bench.px4.stored[MISSION][-1].param2 == 2
    bench.run(lambda seen: seen.step == 3 and math.dist(seen.position, HOME) < 0.5)
    bench.drone.skip_to(4)
    bench.run(lambda _: bench.truth.step >= 4, step_s=0)
    bench.let_pass(1.0)
    assert bench.outcome().command == "done"
    bench.run(lambda _: bench.truth.motion == "landed", step_s=0.1)
    seen = bench.run(lambda seen: not seen.in_air, step_s=0)
    assert (seen.armed, seen.step) == (True, 5)
    assert bench.truth.step == (0 if bench.pair.conditions.px4_version == "1.14" else 5)
    assert bench.run(lambda seen: not seen.armed).step == bench.truth.step

    assert (bench.truth.mode, bench.command("upload", sortie()).step) == ("mission", 0)
    assert (bench.command("arm").refusal, bench.truth.motion) == ("", "armed"), "in mission mode it would take off"


@on_both
def test_a_return_is_never_reported_as_the_missions_landing(bench):
    bench.launch(build_flight(PARK.uav, HOME, [Step("waypoint", SITE, 5.0, "a")], HOME, 600, takeoff=True))
    bench.run(lambda seen: seen.step == 2 and math.dist(seen.position, SITE) < 15)
    bench.fault("pilot-return", 5)
    steps = set()
    bench.run(lambda seen: steps.add(seen.step) or not seen.on_mission)
    assert (bench.truth.step > 2) == (bench.pair.conditions.px4_version == "1.16")
    assert bench.command("arm").refusal == "the drone is in the air"
    assert bench.truth.mode == "return"
    bench.run(lambda seen: steps.add(seen.step) or not seen.armed, step_s=0.4)
    assert steps <= {2, 0}


def test_a_new_process_learns_which_flight_is_on_board(bench):
    bench.launch()
    bench.drone.close()
    bench.connect()
    assert bench.run(lambda seen: seen.flight, step_s=0.01).flight.same_as(sortie())


@pytest.mark.parametrize(
    ("bench", "flight", "words"),
    [
        ({"px4_version": "1.14"}, sortie(MAST.shape.center), "Geofence violation for waypoint 3"),
        ({"px4_version": "1.14"}, sortie(takeoff=Point(950, 0)), "First waypoint too far away: 950m, 900 max"),
        ({}, sortie(takeoff=Point(10_500, 0)), "First waypoint far away from home: 10500m. Correct mission loaded?"),
    ],
    indirect=["bench"],
)
def test_a_mission_that_px4_stores_but_will_not_fly_fails_each_time_in_px4s_whole_words(bench, flight, words):
    for _ in range(2):
        seen = bench.command("upload", flight)
        assert (seen.command, seen.flight, seen.refusal) == ("failed", None, f"PX4 will not fly it; {words}")
    assert bench.command("arm").command == "done"
    assert "No valid mission" in bench.command("start").refusal


def test_1_16_takes_a_first_item_that_is_too_far_for_1_14(bench):
    assert bench.command("upload", sortie(takeoff=Point(950, 0))).command == "done"


def park_under_the_mast(bench):
    bench.pair.rover.position = MAST.shape.center
    bench.run(lambda seen: math.dist(seen.position, MAST.shape.center) < 1)


def test_a_dropped_fence_fails_each_upload_and_is_sent_again_once_home_has_left_the_zone(bench):
    park_under_the_mast(bench)
    for _ in range(2):
        seen = bench.command("upload", sortie())
        assert (seen.command, bench.px4.stored[MISSION]) == ("failed", [])
        assert "doesn't contain Home position" in seen.refusal
        assert "doesn't contain Home position" in seen.problem
    bench.pair.rover.position = HOME
    bench.run(lambda seen: math.dist(seen.position, HOME) < 1 and not seen.problem)
    assert bench.px4.missions.fence_in_force == bench.px4.stored[FENCE] != []


def test_a_fence_that_is_dropped_after_its_upload_is_a_problem_until_one_is_accepted(bench):
    park_under_the_mast(bench)
    bench.px4.missions.fence_delay_s = 3.0
    seen = bench.command("upload", sortie())
    assert (seen.command, seen.problem) == ("done", "")
    bench.px4.missions.fence_delay_s = 0.0
    bench.run(lambda seen: "geofence" in seen.problem)
    bench.pair.rover.position = HOME
    bench.let_pass(0.4)
    assert (bench.command("upload", sortie()).problem, len(bench.px4.missions.fence_in_force)) == ("", 1)


@pytest.mark.parametrize("bench", [{"px4_version": "1.14"}], indirect=True)
def test_1_14_keeps_a_fence_that_its_home_is_outside(bench):
    park_under_the_mast(bench)
    assert (bench.command("upload", sortie()).refusal, len(bench.px4.missions.fence_in_force)) == ("", 1)


def test_a_refusal_to_arm_comes_in_px4s_words_and_a_disarmed_drone_is_not_started(bench):
    bench.fault("arm-refused", math.inf)
    bench.pair.advance(0.1)
    assert bench.command("arm").refusal == (
        "temporarily rejected; Preflight Fail: arming denied; Arming denied: Resolve system health failures first"
    )
    assert (bench.command("start").refusal, bench.truth.mode) == ("the drone is not armed", "hold")


@pytest.mark.parametrize("bench", [{"reports_current": True}, {"reports_current": False}], indirect=True, ids=str)
def test_the_battery_comes_with_its_voltage_its_current_if_measured_and_its_true_age(bench):
    bench.launch()
    bench.let_pass(5)
    bench.fault("battery-silent", 10)
    sent, sent_s = bench.truth.telemetry().charge, bench.pair.t_s
    heard = bench.run(lambda seen: abs(seen.charge.voltage_v - sent.voltage_v) < 6e-4, step_s=0).charge
    assert math.isnan(heard.current_a) != bench.pair.conditions.reports_current
    assert heard._replace(age_s=0) == pytest.approx(sent, abs=0.006, nan_ok=True)
    assert bench.let_pass(3).charge.age_s == pytest.approx(bench.pair.t_s - sent_s, abs=0.3)


def test_the_raw_fix_follows_a_ferry_that_the_position_estimate_misses(bench):
    bench.truth.px4_parameters["EKF2_GPS_CHECK"] = 1023
    bench.pair.rover.follow((HOME, Point(15, 0)))
    assert bench.run(lambda seen: seen.fix and seen.fix.x > 12).position.x < 2


def test_a_lost_position_is_not_a_lost_link_nor_a_lost_fix(bench):
    bench.px4.has_position = False
    bench.run(lambda seen: seen.position is None and seen.age_s < 1 and seen.fix)
    bench.px4.has_fix = False
    bench.run(lambda seen: seen.fix is None and seen.age_s < 1)


def test_a_command_without_a_link_fails_and_is_not_sent_later(bench):
    bench.fault("link-loss", 10)
    assert bench.run(lambda seen: seen.age_s > 5).fix is None
    assert bench.command("arm").refusal == "no link"
    assert not bench.run(lambda seen: seen.age_s < 1).armed


@pytest.mark.parametrize("order", [("arm",), ("upload", sortie())], ids=["arm", "upload"])
def test_a_command_that_is_lost_fails_at_its_deadline_and_is_not_sent_later(bench, order):
    bench.fault("command-lost", 1000)
    began_s = bench.pair.t_s
    getattr(bench.drone, order[0])(*order[1:])
    seen = bench.run(lambda seen: seen.command != "pending")
    assert (seen.command, bench.pair.t_s - began_s < 10) == ("failed", True)
    bench.let_pass(2)
    bench.pair.faults.clear()
    assert bench.command("skip_to", 0).command == "done"  # commands go in order
    bench.let_pass(60)
    assert (bench.truth.mode, bench.px4.stored) == ("manual", {MISSION: [], FENCE: []})


def test_a_command_that_raises_fails_with_the_reason_and_the_next_one_works(bench):
    seen = bench.command("upload", replace(sortie(), altitude_m=None))
    assert (seen.command, seen.refusal.startswith("TypeError"), seen.problem) == ("failed", True, "")
    assert bench.command("upload", sortie()).command == "done"


def test_closing_ends_a_command_and_frees_the_port_while_px4_does_not_answer(bench):
    bench.fault("command-lost", 1000)
    bench.let_pass(12)  # the parameters are being read again
    bench.drone.upload(sortie())
    bench.drone.close()
    MavlinkDrone(f"udpin://127.0.0.1:{bench.port}", time.monotonic).close()
    assert bench.outcome().command == "failed"


def test_a_battery_that_reports_to_px4_by_mavlink_is_read_unless_px4_has_its_own():
    bench = Bench()
    try:

        def hear(number, percent, marker_mm):
            """The message with `marker_mm` comes last, so the reading has been taken or refused by then."""
            bench.px4._mav.battery_status_send(number, 0, 0, 0, [15_000, *[65535] * 9], 0, 0, -1, percent)
            bench.px4._mav.gps_raw_int_send(0, 3, 0, 0, marker_mm, 80, 80, 0, 0, 20)
            return bench.run(lambda _: bench.drone._link.latest["GPS_RAW_INT"].fields["alt"] == marker_mm, 0).charge

        bench.pair.faults.append(Fault("battery-silent", 0, 1e9))
        bench.let_pass(1)
        bench.drone.close()
        bench.connect()
        shares = [hear(*sent, 1000 + n).share for n, sent in enumerate([(255, 61), (1, 62), (0, 63), (255, 64)])]
        assert shares == [0.61, 0.61, 0.63, 0.63]
    finally:
        bench.close()
