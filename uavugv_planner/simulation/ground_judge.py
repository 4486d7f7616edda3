"""The judge's rules about the ground: the drone's heights, the rover's slopes, and the stand-off from the sites."""

import math
from collections.abc import Iterator

import numpy as np

from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.airframe import DECK_RADIUS_M
from uavugv_planner.simulation.observed import TruePair

_HEIGHT_M = 2.0  # a new flight arrives a moment after the position that it was made for
_SLOPE_DEG = 1.5
_STANDOFF_M = 1.0  # GPS error, parking, and a creep


class GroundJudge:
    """The sites are those of `mission`. The limits are the vehicles' true ones."""

    def __init__(self, mission: Mission, pair: TruePair) -> None:
        self._pair, self._takeoffs, self._motion = pair, pair.drone.takeoffs, pair.drone.motion
        sites = [site for site in (*mission.sites, *mission.other_sites) if mission.standoff_of_m(site)]
        self._sites = np.array([complex(*site.position) for site in sites])
        self._standoffs_m = np.array([mission.standoff_of_m(site) for site in sites])
        self._lowest_m, self._highest_m = pair.mission.altitude_limits_m

    def breaches(self, moved_m: float) -> Iterator[str]:
        drone = self._pair.drone
        yield from self._in_the_air()
        if moved_m and not self._pair.rover.strayed:
            yield from self._under_the_wheels()
        if drone.takeoffs > self._takeoffs and self._is_too_steep_for_a_pad():
            yield "the drone took off on a slope beyond max_pad_slope_deg"
        if drone.motion == "descent" != self._motion and drone.on_mission:
            assert drone.flight
            if (
                math.dist(self._pair.rover.position, drone.flight.landing) <= DECK_RADIUS_M
                and self._is_too_steep_for_a_pad()
            ):
                yield "the drone came down on a rover that stood on a slope beyond max_pad_slope_deg"
            if self._is_near_a_site(complex(*drone.flight.landing)):
                yield "the drone came down within standoff_m of a site"
        self._takeoffs, self._motion = drone.takeoffs, drone.motion

    def _in_the_air(self) -> Iterator[str]:
        drone = self._pair.drone
        if drone.crashed:
            yield "the drone flew into the ground"
        if drone.motion not in ("cruise", "hold") or drone.mode not in ("mission", "return"):
            return
        if drone.height_m < self._lowest_m - _HEIGHT_M:
            yield "the drone flew below min_altitude_m"
        # A return is PX4's own straight line, and may rather break the ceiling than meet a hill.
        if drone.on_mission and drone.height_m > self._highest_m + _HEIGHT_M:
            yield "the drone flew above max_altitude_m"
        if drone.on_mission and not drone.ground.known:
            yield "the drone flew over ground that the terrain does not have"

    def _under_the_wheels(self) -> Iterator[str]:
        rover, most_deg = self._pair.rover, self._pair.mission.ugv.max_slope_deg
        if not rover.ground.known:
            yield "the rover drove on ground that the terrain does not have"
        if most_deg and rover.ground.slope_deg > most_deg + _SLOPE_DEG:
            yield "the rover drove on a slope beyond max_slope_deg"
        if self._is_near_a_site(rover.at):
            yield "the rover came within standoff_m of a site"

    def _is_too_steep_for_a_pad(self) -> bool:
        return self._pair.rover.ground.slope_deg > (self._pair.mission.ugv.max_pad_slope_deg or 90) + _SLOPE_DEG

    def _is_near_a_site(self, at: complex) -> bool:
        return len(self._sites) > 0 and bool((np.abs(self._sites - at) < self._standoffs_m - _STANDOFF_M).any())
