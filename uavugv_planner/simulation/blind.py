"""The baseline: follows the first plan with no look at a battery, and no thought for a late rover."""

import math
from collections.abc import Callable, Iterator

from uavugv_planner.execution.rover.driver import Driver
from uavugv_planner.model.geometry import Polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import replay
from uavugv_planner.simulation.pair import SimulatedPair
from uavugv_planner.vehicles.flight import flight_over_ground, sortie_waypoints

_ROUNDING_S = 10  # a short wait over the landing point, or mere noise would fail every run


def follow_blindly(mission: Mission, plan: Plan, pair: SimulatedPair) -> Iterator[None]:
    """Yields once for each step of the simulation. It does wait for each command to be carried out."""
    rover, drone, driver = pair.rover, pair.drone, Driver(pair.rover, math.inf)

    def until(done: Callable[[], bool], *, driving: bool = False) -> Iterator[None]:
        while True:
            driver.observe(pair.t_s, rover.telemetry())
            if done():
                return
            if driving:
                driver.drive(mission, rover.telemetry())
            yield

    def drive(path: Polyline) -> Iterator[None]:
        driver.set_route(path)
        return until(lambda: driver.arrived, driving=True)

    def insist(command: Callable[[], None]) -> Iterator[None]:
        while True:
            command()
            yield from until(lambda: drone.telemetry().command != "pending")
            if drone.telemetry().command == "done":
                return

    for sortie, ledger in zip(plan.sorties, replay(mission, plan).ledgers, strict=True):
        rover.set_charging(True)
        yield from drive(sortie.ferry_path)
        leave_s = pair.t_s + ledger.parked_s
        yield from until(lambda: pair.t_s >= leave_s)  # noqa: B023
        takeoffs = drone.takeoffs
        waypoints = sortie_waypoints(mission, sortie)
        flight = flight_over_ground(mission, sortie.takeoff, waypoints, sortie.landing, _ROUNDING_S)
        while drone.takeoffs == takeoffs:
            yield from insist(lambda: drone.upload(flight))  # noqa: B023
            yield from insist(drone.arm)
            yield from insist(drone.start)
        yield from until(lambda: drone.motion != "climb")
        yield from drive(sortie.ugv_path)
        yield from until(lambda: drone.motion == "off")
    rover.set_charging(False)
    yield from drive(plan.return_path)
