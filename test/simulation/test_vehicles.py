import pytest
from support.field import PARK

from uavugv_planner.model.geometry import Point, polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.profiles import uav_from_profile
from uavugv_planner.model.zones import Circle, Zone
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.simulation.judge import Judge
from uavugv_planner.simulation.pair import SimulatedPair
from uavugv_planner.vehicles.flight import Flight, Step, build_flight

HOME = Point(0, 0)


def flight(landing=HOME, survey_s=20.0):
    return build_flight(PARK.uav, HOME, [Step("waypoint", Point(90, 0), survey_s, "a")], landing, 1, takeoff=True)


class Bench:
    """The vehicles under a test's own commands, with a judge."""

    def __init__(self, mission=PARK, faults=()):
        self.pair = SimulatedPair(mission, faults)
        self.rover, self.drone, self.judge = self.pair.rover, self.pair.drone, Judge(mission, self.pair)
        self.rover.set_charging(False)

    def wait(self, duration_s):
        for _ in range(round(duration_s * 4)):
            self.pair.advance(0.25)
            self.judge.observe()
        return self

    def launch(self, flight):
        for command in (lambda: self.drone.upload(flight), self.drone.arm, self.drone.start):
            command()
            self.wait(0.5)
        return self

    def verdict(self):
        return [rule.split(",")[0] for rule in self.judge.broken_rules]


def test_a_sortie_takes_the_energy_that_the_model_says():
    bench = Bench().launch(flight()).wait(120)
    spent_wh = PARK.uav.sortie_wh(cruise_s=36, over_sites_s=24 + 1)
    assert PARK.uav.battery_wh - bench.drone.pack.energy_wh == pytest.approx(spent_wh, rel=0.01)
    assert (bench.drone.on_deck, bench.verdict(), bench.judge.surveys(PARK.sites)["a"]) == (True, [], 1)


def test_the_rover_pays_for_driving_and_for_the_charge():
    bench = Bench(PARK.with_measured_charge(uav=0.5))
    bench.rover.set_charging(True)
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
    bench = Bench()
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
    assert bench.wait(5).verdict() == ["rule 1: the rover drove on without the drone"]


@pytest.mark.parametrize(("faults", "rule"), [((), 2), ([Fault("link-loss", 10, 500)], 4)])
def test_the_judge_notices_a_landing_beside_the_rover(faults, rule):
    bench = Bench(faults=faults).launch(flight(landing=Point(3, 0))).wait(120)
    assert bench.verdict() == [f"rule {rule}: the drone came down beside the rover"]


def test_the_judge_notices_a_sortie_that_the_battery_does_not_cover():
    bench = Bench().launch(flight(survey_s=920))
    assert bench.verdict() == ["rule 3: a sortie started that the battery did not cover"]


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
    assert bench.judge.surveys(PARK.sites)["a"] == 0
