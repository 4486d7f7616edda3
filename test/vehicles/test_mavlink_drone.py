"""The MAVSDK drone against the simulated autopilot, over UDP on loopback."""

import math
import select
import socket
import time
from dataclasses import replace

import pytest

from uavugv_planner import Circle, GpsPoint, InputError, Mission, Point, Site, Zone
from uavugv_planner.simulation.fake_px4 import MavlinkAutopilot
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.simulation.pair import SimulatedPair
from uavugv_planner.vehicles.flight import Flight, Step
from uavugv_planner.vehicles.px4.drone import MavlinkDrone
from uavugv_planner.vehicles.px4.wire import FENCE, MISSION, flight_items, flight_of, same_items

HOME, SITE = Point(0, 0), Point(20, 10)
MAST = Zone("mast", "keep_out", "uav", Circle(Point(-20, 0), 5))
PARK = Mission(sites=(Site("a", SITE),), datum=GpsPoint(39.96, -75.189), zones=(MAST,))


def sortie(site=SITE):
    stops = Step("waypoint", site, 5.0, "a"), Step("waypoint", HOME, 600.0), Step("waypoint", HOME)
    return Flight((Step("takeoff", HOME), Step("speed", HOME), *stops, Step("land", HOME)), 20.0, 5.0)


class Bench:
    """Simulated time passes only in `run`, so no result depends on how busy the computer is."""

    def __init__(self):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.pair = SimulatedPair(PARK)
        self.px4 = MavlinkAutopilot(self.pair, PARK.datum, self.port)
        self.connect()

    def connect(self):
        self.drone = MavlinkDrone(f"udpin://127.0.0.1:{self.port}", lambda: self.pair.t_s, precision_landing=2)
        self.drone.mission = PARK
        self.run(lambda seen: seen.position and self.drone.parameters(), step_s=0.02)

    def run(self, condition, step_s=0.2):
        deadline_s = time.monotonic() + 120
        while not condition(seen := self.drone.telemetry()):
            assert time.monotonic() < deadline_s, seen
            select.select([self.px4], [], [], 0.004)
            if not self.px4.serve() and step_s:
                self.pair.advance(step_s)
                self.px4.stream()
        return seen

    def command(self, name, *arguments):
        getattr(self.drone, name)(*arguments)
        return self.run(lambda seen: seen.command != "pending", step_s=0)

    def launch(self):
        assert [self.command(*order).refusal for order in [("upload", sortie()), ("arm",), ("start",)]] == [""] * 3
        self.run(lambda seen: seen.in_air and seen.armed and seen.on_mission)


@pytest.fixture
def bench():
    bench = Bench()
    yield bench
    bench.drone.close()
    bench.px4.close()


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


def test_a_sortie_is_flown_with_its_fence_and_stays_in_its_landing_until_disarmed(bench):
    assert bench.drone.parameters() == pytest.approx(bench.pair.drone.px4_parameters)
    bench.launch()
    assert [(item.command, item.param1) for item in bench.px4.stored[FENCE]] == [(5004, 5)]
    assert bench.px4.stored[MISSION][-1].param2 == 2
    bench.run(lambda seen: seen.step == 3 and math.dist(seen.position, HOME) < 0.5)
    assert bench.command("skip_to", 4).command == "done"
    bench.run(lambda _: bench.pair.drone.motion == "landed")
    seen = bench.run(lambda seen: not seen.in_air, step_s=0)
    assert (seen.armed, seen.step) == (True, 5)
    assert seen.charge.share == pytest.approx(bench.pair.drone.pack.energy_wh / 55.5, abs=0.015)
    assert bench.run(lambda seen: not seen.armed).step == 0


def test_a_new_process_learns_which_flight_is_on_board(bench):
    bench.launch()
    bench.drone.close()
    bench.connect()
    assert bench.run(lambda seen: seen.flight, step_s=0.01).flight.same_as(sortie())


@pytest.mark.parametrize(("site", "words"), [(MAST.shape.center, "geofence"), (None, "900 m")])
def test_a_mission_that_px4_stores_but_will_not_fly_counts_as_failed(bench, site, words):
    flight = sortie(site) if site else replace(sortie(), steps=(Step("takeoff", Point(950, 0)), *sortie().steps[1:]))
    seen = bench.command("upload", flight)
    assert (seen.command, seen.flight, words in seen.refusal) == ("failed", None, True)
    assert bench.command("start").command == "failed"


def test_a_refusal_to_arm_comes_in_px4s_words(bench):
    bench.pair.faults.append(Fault("arm-refused", 0, math.inf))
    bench.pair.advance(0.1)
    assert "arming denied" in bench.command("arm").refusal


def test_a_lost_position_is_not_a_lost_link(bench):
    bench.px4.has_position = False
    bench.run(lambda seen: seen.position is None and seen.age_s < 1)


def test_a_command_without_a_link_fails_and_is_not_sent_later(bench):
    bench.pair.faults.append(Fault("link-loss", bench.pair.t_s, 10))
    bench.run(lambda seen: seen.age_s > 5)
    assert bench.command("arm").refusal == "no link"
    assert not bench.run(lambda seen: seen.age_s < 1).armed
