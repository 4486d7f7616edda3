"""A drone that is off the deck is noticed, never armed, and not left behind."""

import cmath
import math
from dataclasses import replace
from random import Random

import pytest
from support.field import PARK, Trial, sites_at

from uavugv_planner.execution.deck.watch import DeckWatch, Seated
from uavugv_planner.execution.rover.pose import Pose
from uavugv_planner.execution.settings import Settings
from uavugv_planner.execution.states import State
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.vehicles import Charger
from uavugv_planner.vehicles.protocols import Charge, DroneTelemetry, RoverTelemetry

# Both sorties from one pad, so that no drive shows whether the drone came along.
ONE_PAD = replace(PARK, sites=sites_at((10, 0), (0, 10)), uav=replace(PARK.uav, max_sites_per_sortie=1))
EVIDENCE = {
    "charger": (PARK, ()),
    "one pad": (ONE_PAD, ()),
    "no charger": (replace(ONE_PAD, charger=Charger(power_w=0)), ()),
    "dead charger": (PARK, ("charger.power_w=0",)),
    "deck sensor": (PARK, ("ugv.deck_sensor=1",)),
    "noisy pose": (PARK, ("ugv.pose_noise_m=0.4",)),
}


@pytest.fixture(params=EVIDENCE)
def trial(request):
    mission, actual = EVIDENCE[request.param]
    return Trial(mission, *actual).start()


def assert_stopped_and_told(trial, within_m):
    """From the moment that the drone is off the deck."""
    trial.until(lambda: not (trial.drone.on_deck or trial.drone.in_air))
    driven_m, takeoffs = trial.rover.driven_m, trial.drone.takeoffs
    assert trial.finish().on_ground
    assert (trial.wait(60).executive.phase, trial.drone.takeoffs) == ("paused", takeoffs)
    assert trial.rover.driven_m - driven_m < within_m
    assert "on deck" in trial.executive.status().message


def test_a_drone_that_lands_well_is_flown_again(trial):
    assert trial.finish().complete


def test_a_landing_that_gps_bias_puts_beside_the_deck_is_noticed(trial):
    assert_stopped_and_told(trial.until_motion("hold").strike("gps-bias"), within_m=3)


@pytest.mark.parametrize("seed", [3, 14, 26, 31])
def test_creeps_that_a_noisy_pose_cuts_short_do_not_add_up_to_running_the_drone_over(seed):
    trial = Trial(PARK, "ugv.pose_noise_m=0.4", seed=seed).start().until_motion("hold")
    trial.until(lambda: not trial.rover.speed_mps)
    trial.pair._bias_m = -cmath.rect(2, trial.rover.telemetry().heading_rad)  # it lands dead ahead, and seems centred
    assert_stopped_and_told(trial.strike("gps-bias"), within_m=1.2)  # creep_m, and braking


@pytest.mark.parametrize("moment", ["start", "parked", "launch", "landed", "moving"])
def test_a_drone_that_slides_off_is_noticed(trial, moment):
    state = lambda wanted: lambda: trial.executive.state is wanted  # noqa: E731
    if moment == "parked":
        trial.strike("arm-refused", 300).until(lambda: trial.told("would not arm")).wait(10)
    elif moment == "launch":
        trial.until(state(State.LAUNCHING))
    elif moment == "landed":
        trial.until(state(State.CHECKING_DECK))
    elif moment == "moving":
        trial.until(lambda: trial.rover.speed_mps > 0 and trial.drone.on_deck)
    assert_stopped_and_told(trial.strike("drone-off-deck"), within_m=6)


@pytest.mark.parametrize("seed", range(20))
def test_with_wide_landing_scatter_every_miss_is_noticed(seed):
    trial = Trial(PARK, "uav.landing_error_m=0.4", seed=seed).start()
    result = trial.finish()
    assert result.complete != bool(trial.drone.missed_landings)


def test_the_rover_does_not_carry_a_drone_that_it_cannot_see():
    trial = Trial(PARK).start().wait(20).strike("link-loss", 200).strike("drone-off-deck", 200)
    assert_stopped_and_told(trial, within_m=4)


def test_with_a_deck_sensor_it_does():
    trial = Trial(PARK, "ugv.deck_sensor=1").start().wait(10).strike("link-loss", 200)
    assert trial.wait(30).rover.speed_mps > 0


def test_resuming_does_not_arm_a_drone_that_nobody_put_back():
    trial = Trial(ONE_PAD).start().until_motion("hold").strike("gps-bias")
    trial.finish()
    trial.executive.resume()
    assert (trial.finish().sorties, trial.executive.phase) == (1, "paused")
    trial.pair.faults.clear()
    trial.drone.on_deck = True
    trial.wait(2).executive.resume()
    assert trial.finish().complete


def test_without_creeping_a_charger_that_does_not_answer_needs_the_operators_word():
    trial = Trial(PARK, "charger.power_w=0", settings=Settings(allow_motion=True, creep_m=0)).start()
    pad = trial.until_motion("landed").rover.position
    trial.finish()
    assert (trial.rover.position, "does not answer the charger" in trial.executive.status().message) == (pad, True)
    trial.executive.resume()
    assert math.dist(trial.until_motion("climb").rover.position, pad) > 10


@pytest.mark.parametrize("after_s", [0.4 * step for step in range(12)])
def test_a_drone_that_slides_off_during_a_creep_is_not_armed(after_s):
    trial = Trial(ONE_PAD).start()
    trial.until(lambda: trial.executive.state is State.CHECKING_DECK).wait(after_s)
    assert_stopped_and_told(trial.strike("drone-off-deck"), within_m=3)


@pytest.mark.parametrize("bearing_deg", range(0, 360, 45))
def test_one_creep_shows_a_drone_that_sits_near_the_decks_edge(bearing_deg):
    trial = Trial(PARK, "charger.power_w=0").start().until_motion("landed")
    trial.drone._seat_m, driven_m = cmath.rect(0.55, math.radians(bearing_deg)), trial.rover.driven_m
    trial.until(lambda: trial.executive.state in (State.FERRYING, State.PAUSED))
    assert (trial.executive.state, trial.rover.driven_m - driven_m < 2) == (State.FERRYING, True)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("moving", [True, False])
def test_a_voltage_that_sinks_after_a_slide_is_not_taken_for_the_chargers_answer(seed, moving):
    mission = replace(PARK, start=Point(-200, 0), charger=Charger(power_w=160))
    trial = Trial(mission, "uav.charge=0.15", seed=seed).start().wait(60 + 0.3 * seed)
    if not moving:
        trial.strike("arm-refused").until(lambda: trial.told("would not arm"))
    assert_stopped_and_told(trial.strike("drone-off-deck"), within_m=4)


def test_a_creep_that_runs_away_is_stopped():
    trial = Trial(PARK).start().until_motion("landed").strike("rover-strays").strike("charger-dead")
    driven_m = trial.rover.driven_m
    trial.until(lambda: trial.rover.speed_mps > 0).until(lambda: trial.rover.speed_mps == 0)
    assert trial.rover.driven_m - driven_m < 2


def test_noise_is_never_taken_for_the_chargers_answer():
    random, watch, pose = Random(0), DeckWatch(Settings()), Pose(Settings())
    for tick in range(20_000):  # a thousand probes
        reading = Charge(0.5, 0.0, random.gauss(11.4, 0.005))
        watch.observe(tick / 5, 0.2, pose, RoverTelemetry(), DroneTelemetry(charge=reading), charging=tick % 20 < 10)
    assert not watch.answers


@pytest.mark.parametrize("seed", range(4))
def test_a_drone_that_slides_off_during_a_turn_on_the_spot_is_not_driven_past(seed):
    trial = Trial(PARK, "ugv.turn_dps=15", seed=seed).start()
    trial.until(lambda: trial.executive.state is State.FERRYING and trial.rover.spinning).wait(0.5)
    assert_stopped_and_told(trial.strike("drone-off-deck"), within_m=1.0)


def test_a_slide_is_noticed_while_the_parked_rovers_pose_is_missing():
    watch, pose, seen = DeckWatch(Settings()), Pose(Settings()), []
    pose.parked = True
    for tick, east_m in enumerate([0.0, 0.0, 0.1, 1.1]):
        drone = DroneTelemetry(age_s=0.0, fix=Point(east_m, 0))
        watch.observe(tick / 5, 0.2, pose, RoverTelemetry(), drone, charging=False)
        if tick == 0:
            watch.prove()
        seen.append(watch.seated)
    assert seen == [Seated.PROVEN] * 3 + [Seated.IN_DOUBT]
