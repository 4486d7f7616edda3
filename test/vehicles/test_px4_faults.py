"""Three ways in which a real PX4 lost a drone or a mission, against the fake PX4 over UDP on loopback."""

import time
from dataclasses import replace

import pytest
from support.px4_bench import PARK, Bench

from uavugv_planner import InputError, Point, uav_from_profile
from uavugv_planner.execution.executive import Executive
from uavugv_planner.execution.settings import Settings
from uavugv_planner.execution.status import RefusedError
from uavugv_planner.vehicles.px4.drone import MavlinkDrone

HALF_FULL = replace(PARK, uav=uav_from_profile(charge=0.6))


@pytest.fixture
def make_bench():
    benches = []
    yield lambda *given, **conditions: benches.append(Bench(*given, **conditions)) or benches[-1]
    for bench in benches:
        bench.close()


def executive_of(bench):
    return Executive(bench.pair.rover, bench.drone, lambda: bench.pair.t_s, Settings(allow_motion=True))


def refusal_of_start(bench):
    with pytest.raises(RefusedError) as refused:
        executive_of(bench).start(bench.pair.mission)
    return refused.value.problems[0]


def run(bench, executive, done):
    bench.run(lambda _: executive.tick() or done(), step_s=0.1)


def test_a_deck_sensor_does_not_vouch_for_a_drone_that_stands_20_m_away(make_bench):
    bench = make_bench(deck_sensor=True)
    bench.truth.gps_bias_m = bench.pair._bias_m = 20 + 0j
    bench.fault("gps-bias", 1e9)
    bench.let_pass(1)
    assert "so it is not what the deck's sensor sees" in refusal_of_start(bench).text


@pytest.mark.parametrize(("apart_m", "later_s"), [(20, 0), (0, 30)], ids=["by their places", "by their clocks"])
def test_two_autopilots_with_one_system_id_are_refused_and_neither_is_armed(make_bench, apart_m, later_s):
    bench = make_bench()
    other = bench.add_drone(Point(apart_m, 0), system_id=1)
    other.uptime_s += later_s
    bench.run(lambda seen: seen.other_autopilot)
    assert refusal_of_start(bench).code == "two_autopilots"
    assert "MAV_SYS_ID" in bench.command("arm").refusal
    assert bench.truth.motion == other.motion == "off"


def test_another_system_is_refused_until_ours_is_named_and_is_then_left_alone(make_bench):
    bench = make_bench()
    other = bench.add_drone(Point(20, 0), system_id=2)
    bench.run(lambda seen: seen.other_autopilot)
    assert "mavlink_system_id" in refusal_of_start(bench).text
    bench.drone.close()
    bench.connect(system_id=2)
    assert bench.let_pass(2).position == pytest.approx((20, 0), abs=0.5)
    assert bench.command("arm").refusal == ""
    assert other.motion == "armed"
    assert bench.truth.motion == "off"


def test_a_system_id_out_of_range_is_refused():
    with pytest.raises(InputError, match="mavlink_system_id"):
        MavlinkDrone("udpin://127.0.0.1:0", time.monotonic, system_id=256)


def test_after_a_reboot_with_another_pack_nothing_arms_and_the_pack_is_read_anew(make_bench):
    bench = make_bench(replace(PARK, start=Point(-200, 0), uav=uav_from_profile(max_range_m=10)))
    executive = executive_of(bench)
    executive.start(bench.pair.mission)
    run(bench, executive, lambda: executive.phase == "ferry")
    bench.fault("reboot-low-pack", 20)
    back_s = bench.pair.t_s + 20
    run(bench, executive, lambda: bench.pair.t_s > back_s + 15)
    assert "the drone has rebooted" in executive.status().pause_reason
    assert executive.machine.run.learner.drone.share == pytest.approx(0.2, abs=0.06)
    assert bench.truth.takeoffs == 0
    assert not bench.pair.rover.charging


def test_a_filtered_voltage_does_not_keep_a_launch_going_round(make_bench):
    bench = make_bench(HALF_FULL, px4_version="1.14")
    executive = executive_of(bench)
    executive.start(HALF_FULL)
    run(bench, executive, lambda: bench.truth.in_air or executive.phase == "paused")
    assert bench.truth.in_air
