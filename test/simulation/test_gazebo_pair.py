import math
from dataclasses import replace

import pytest
from support.gazebo import LEGS_M, SEAT_M, autopilot_of, pose, poses_of
from support.missions import DATUM

from uavugv_planner import Mission, PlanOptions, Point, Site, plan
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import polyline
from uavugv_planner.model.tasks import Line
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.simulation.gazebo.drone import AutopilotState
from uavugv_planner.simulation.gazebo.pair import GazeboPair, gazebo_faults, gazebo_truth
from uavugv_planner.simulation.judge import Judge
from uavugv_planner.simulation.rehearsal import Rehearsal
from uavugv_planner.simulation.result import Account, record, result_of
from uavugv_planner.vehicles.flight import Flight, Step

LAWN = Mission(sites=(Site("east", Point(60, 0), 20), Site("north", Point(30, 70), 10)), datum=DATUM)
LAWN = replace(LAWN, uav=replace(LAWN.uav, max_range_m=25, charge=0.6))
FENCE = replace(
    LAWN,
    sites=(),
    camera=replace(LAWN.camera, trigger="distance"),
    lines=(Line("fence", polyline([(10, 10), (40, 10)]), photo_every_m=5),),
)


def watched(mission, faults=(), blind=False, triggers=True):
    """A run of our simulator, and the same run as it is judged from poses alone."""
    rehearsal = Rehearsal(mission, faults=faults)
    own, trace, advance = rehearsal.pair, [], rehearsal.pair.advance
    pair = GazeboPair(mission, (), 0, Conditions(), *poses_of(own))
    judge, triggers_s = Judge(mission, pair), []

    def follow(dt_s):
        advance(dt_s := min(dt_s, 0.1))
        autopilot = replace(autopilot_of(own, triggers_s), triggers_s=triggers_s * triggers)
        pair.follow(dt_s, *poses_of(own), autopilot, charging=own.rover.charging)
        judge.observe()
        record(pair, trace)

    own.advance = follow
    first = plan(mission, PlanOptions(iterations=200, prove=False))
    wanted = rehearsal.run_blindly(first) if blind else rehearsal.run(first)
    return rehearsal, wanted, pair, result_of(pair, judge, trace, Account(mission, wanted.surveyed))


@pytest.mark.parametrize("mission", [LAWN, FENCE])
def test_from_poses_alone_a_run_gets_the_verdict_and_the_energy_that_the_simulator_gives_it(mission):
    rehearsal, wanted, pair, result = watched(mission)
    assert result.safe
    assert result.complete
    assert (result.surveyed, result.sorties, result.photos) == (wanted.surveyed, wanted.sorties, wanted.photos)
    assert result.lowest_uav_share == pytest.approx(wanted.lowest_uav_share, abs=0.005)
    assert pair.rover.pack.energy_wh == pytest.approx(rehearsal.pair.rover.pack.energy_wh, abs=1.0)
    assert len(pair.drone.landing_errors_m) == result.sorties
    assert 0 < max(pair.drone.landing_errors_m) < 0.6


def test_a_line_that_px4_never_triggered_on_is_misreported():
    assert watched(FENCE, triggers=False)[3].misreported == ("fence",)


def test_a_site_that_a_return_cut_short_does_not_count():
    _, wanted, pair, result = watched(LAWN, [Fault("pilot-return", 0, 1e4)])
    assert pair.drone.returned
    assert result.missed == wanted.missed != ()


def test_a_blind_run_beside_a_stalled_rover_is_found_out():
    _, wanted, _, result = watched(LAWN, [Fault("rover-stall", 70, 1e4)], blind=True)
    assert wanted.on_ground
    assert result.on_ground
    assert not result.home


def parked(faults=()):
    return GazeboPair(LAWN, faults, 0, Conditions(), pose(0), pose(0, z_m=SEAT_M))


def gains_wh(pair, drone, charging=True, armed=False):
    """Of the drone and of the rover, in a minute."""
    before_wh = pair.drone.pack.energy_wh, pair.rover.pack.energy_wh
    for _ in range(600):
        pair.follow(0.1, pose(0), drone, AutopilotState(armed=armed), charging=charging)
    return pair.drone.pack.energy_wh - before_wh[0], pair.rover.pack.energy_wh - before_wh[1]


def test_on_deck_the_drone_charges_at_the_chargers_rate_and_the_rover_pays():
    drone_wh, rover_wh = gains_wh(parked(), pose(0, 0.5, 0, SEAT_M))
    assert drone_wh == pytest.approx(LAWN.charger.power_w / 60)
    assert -rover_wh == pytest.approx((LAWN.charger.power_w / LAWN.charger.efficiency + LAWN.ugv.idle_w) / 60, rel=0.02)


@pytest.mark.parametrize(
    "drone",
    [pose(0, 0.5, 0.5, SEAT_M), pose(0, 0.5, 0, LEGS_M), pose(0, z_m=SEAT_M, roll_rad=math.pi / 2), pose(0, z_m=3)],
    ids=["on a corner", "under the deck", "on its side", "above"],
)
def test_nowhere_else_does_it_charge(drone):
    pair = parked()
    assert gains_wh(pair, drone)[0] == 0
    assert not pair.drone.on_deck


def test_nor_with_the_charger_off_or_dead_and_armed_it_drains():
    seat = pose(0, z_m=SEAT_M)
    assert gains_wh(parked(), seat, charging=False)[0] == 0
    assert gains_wh(parked([Fault("charger-dead", 0, 100)]), seat)[0] == 0
    assert gains_wh(parked(), seat, armed=True)[0] == pytest.approx(-LAWN.uav.hover_w / 60, rel=0.02)


def test_a_pose_that_is_older_than_the_drones_does_not_put_it_off_a_moving_deck():
    pair = parked()
    pair.follow(0.1, pose(0, speed_mps=2), pose(0.1, 0.7, 0, SEAT_M), AutopilotState(), charging=False)
    assert pair.drone.on_deck


@pytest.mark.parametrize(
    ("step", "height_m", "speed_mps", "broken"),
    [(3, 5, 0.3, True), (3, 5, 0.02, False), (0, 17, 0.3, True), (0, 19.2, 0.3, False)],
    ids=["under a landing", "rocking", "under a take-off", "as the take-off ends"],
)
def test_rule_1_goes_by_the_true_poses(step, height_m, speed_mps, broken):
    pair, home = parked(), Point(0, 0)
    judge = Judge(LAWN, pair)
    flight = Flight(tuple(Step(action, home) for action in ("takeoff", "waypoint", "waypoint", "land")), 20, 5)
    autopilot = AutopilotState(True, "mission", False, step == 3, flight, step)
    for now_mps in (0, 0, speed_mps):
        pair.follow(0.1, pose(0, speed_mps=now_mps), pose(0, z_m=SEAT_M + height_m), autopilot, charging=False)
        judge.observe()
    assert any("rule 1" in rule for rule in judge.broken_rules) == broken


@pytest.mark.parametrize("heard_s", [0, 1, 3])
def test_a_photo_lies_where_the_drone_was_at_px4s_time_for_it_whenever_that_is_heard(heard_s):
    pair = parked()
    for t_s in range(5):
        autopilot = AutopilotState(armed=True, on_ground=False, triggers_s=[1.25] * (t_s >= heard_s))
        pair.follow(1.0, pose(t_s), pose(t_s, 8 * t_s, 0, 20), autopilot, charging=False)
    assert [photo.at for photo in pair.drone.camera.photos] == [pytest.approx(10)]


def test_the_first_photo_looks_down_though_its_trigger_is_heard_before_the_gimbals_step():
    pair, home = parked(), Point(0, 0)
    steps = Step("takeoff", home), Step("take_gimbal", home), Step("pitch", home, value=-90), Step("waypoint", home)
    flight = Flight((*steps, Step("land", home)), 20, 5)
    for tick in range(20):
        autopilot = AutopilotState(True, "mission", False, False, flight, 3 * (tick > 7), [0.25])
        pair.follow(0.1, pose(tick / 10), pose(tick / 10, z_m=20), autopilot, charging=False)
    assert [photo.pitch_deg for photo in pair.drone.camera.photos] == [-90]


def test_the_drone_is_pushed_until_it_is_off_and_not_again_once_it_is_put_back():
    pair, pushed_s = parked([Fault("drone-off-deck", 2, 100)]), []
    for t_s in range(1, 15):
        pair.follow(1.0, pose(0), pose(0, 2 * (t_s == 6), 0, SEAT_M), AutopilotState(), charging=False)
        pushed_s += [t_s] * pair.take_push()
    assert pushed_s == [2, 5]


def test_what_gazebo_cannot_do_is_refused_by_name():
    with pytest.raises(InputError, match="no fault link-loss"):
        gazebo_faults(["rover-stall@1+2", "link-loss@1+2"])
    with pytest.raises(InputError, match=r"ugv\.speed_mps cannot be set"):
        gazebo_truth(LAWN, ["uav.hover_w=200", "ugv.speed_mps=0.5"])
