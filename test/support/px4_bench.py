"""The MAVSDK drone and the fake PX4, joined by UDP on loopback."""

import math
import select
import socket
import time
from dataclasses import replace

from uavugv_planner import Circle, GpsPoint, Mission, Point, Site, Zone
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.fake_px4 import MavlinkAutopilot
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.simulation.pair import SimulatedPair
from uavugv_planner.vehicles.flight import Flight, Step
from uavugv_planner.vehicles.px4.drone import MavlinkDrone

HOME, SITE = Point(0, 0), Point(20, 10)
MAST = Zone("mast", "keep_out", "uav", Circle(Point(-20, 0), 5))
PARK = Mission(sites=(Site("a", SITE),), datum=GpsPoint(39.96, -75.189), zones=(MAST,))


def sortie(site=SITE, takeoff=HOME):
    stops = Step("waypoint", site, 5.0, "a"), Step("waypoint", HOME, 600.0), Step("waypoint", HOME)
    return Flight((Step("takeoff", takeoff), Step("speed", HOME), *stops, Step("land", HOME)), 20.0, 5.0)


class Bench:
    """Simulated time passes only in `run`, so no result depends on how busy the computer is."""

    def __init__(self, mission=PARK, **conditions):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.pair = SimulatedPair(mission, conditions=Conditions(**conditions))
        self.truth = self.pair.drone
        self.px4 = MavlinkAutopilot(self.pair, mission.datum, self.port)
        self.px4.missions.fence_delay_s = 0.0  # since time stands still during a command
        self._others = []
        self.connect()
        self.run(lambda seen: seen.charge.age_s < math.inf, step_s=0.02)  # a start is refused without it

    def add_drone(self, place, system_id):
        """Another autopilot that sends to the same port."""
        pair = SimulatedPair(replace(self.pair.mission, start=place), seed=1)
        pair.advance(self.pair.t_s)
        self._others.append((pair, MavlinkAutopilot(pair, pair.mission.datum, self.port, system_id)))
        return pair.drone

    def connect(self, system_id=0):
        self.drone = MavlinkDrone(f"udpin://127.0.0.1:{self.port}", lambda: self.pair.t_s, 2, system_id)
        self.drone.mission = self.pair.mission
        self.run(lambda seen: seen.position and self.drone.parameters(), step_s=0.02)

    def close(self):
        self.drone.close()
        for px4 in (self.px4, *(px4 for _, px4 in self._others)):
            px4.close()

    def run(self, condition, step_s=0.2):
        deadline_s = time.monotonic() + 120
        while not condition(seen := self.drone.telemetry()):
            assert time.monotonic() < deadline_s, seen
            everyone = [(self.pair, self.px4), *self._others]
            select.select([px4 for _, px4 in everyone], [], [], 0.004)
            if not sum(px4.serve() for _, px4 in everyone) and step_s:
                for pair, px4 in everyone:
                    pair.advance(step_s)
                    px4.stream()
        return seen

    def let_pass(self, duration_s):
        until_s = self.pair.t_s + duration_s
        return self.run(lambda _: self.pair.t_s >= until_s)

    def fault(self, name, duration_s):
        self.pair.faults.append(Fault(name, self.pair.t_s, duration_s))

    def outcome(self):
        return self.run(lambda seen: seen.command != "pending", step_s=0)

    def command(self, name, *arguments):
        getattr(self.drone, name)(*arguments)
        return self.outcome()

    def launch(self, flight=None):
        assert [self.command(*order).refusal for order in [("upload", flight or sortie()), ("arm",), ("start",)]] == [
            ""
        ] * 3
