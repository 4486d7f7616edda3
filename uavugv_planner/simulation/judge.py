"""Judges the numbered rules of docs/executive.md from the simulator's truth.

It never asks the executive, and shares no logic with it.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Protocol

from uavugv_planner.model.geometry import length_m
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.vehicles import VehicleName
from uavugv_planner.model.zones import zone_rules
from uavugv_planner.simulation.airframe import DECK_RADIUS_M
from uavugv_planner.simulation.ground_judge import GroundJudge
from uavugv_planner.simulation.observed import TruePair
from uavugv_planner.simulation.obstacle_judge import ObstacleJudge
from uavugv_planner.simulation.photo_judge import PhotoJudge
from uavugv_planner.simulation.sortie_energy import stated_sortie_wh, true_sortie_wh
from uavugv_planner.simulation.swap_judge import SwapJudge

_GAUGE_ERROR = 0.01  # of the battery
_ROVER_GAUGE_ERROR = 0.015
_LEAST_OF_RESERVE = 0.75  # the rover may spend the rest, to do all the work
_TRACKING_M = 0.3
_SAME_SITE_M = 0.1
_SAME_HEIGHT_M = 1.5
_WIND_ERROR_MPS = 1.5
OVER_A_SITE_M = 2.5
PASSING_S = 3.0  # a drone that stops over a site is within OVER_A_SITE_M of it this much longer
_NEAR_THE_DECK = ("armed", "climb", "descent", "landed")
_AFTER_A_LANDING_M, _AFTER_A_FAULT_M = 3.0, 15.0  # how far the rover may drive before it has stopped
_OFF_ROUTE_M, _AFTER_STRAYING_M = 2.5, 8.0  # a rover that veers only slightly is on its route for long
_REACTION_S = 4.0  # to a pilot or a failsafe
_WHEELS_M = 0.5  # from the rover's centre
# The executive is held to the true power after this long in one flight, and to the true capacity after this share.
_POWER_SHOWN_S, _CAPACITY_SHOWN = 30.0, 0.4


class Limits(Protocol):
    @property
    def clear_m(self) -> float: ...
    @property
    def battery_stale_s(self) -> float: ...


class Judge:
    """`mission` is what the executive was told. Call `observe` after each step of the pair."""

    def __init__(self, mission: Mission, pair: TruePair, settings: Limits | None = None) -> None:
        self.broken_rules: list[str] = []  # the first breach of each kind, with its time
        self.flat_battery = False
        self._mission, self._pair = mission, pair
        self._clear_m, self._stale_s = (settings.clear_m, settings.battery_stale_s) if settings else (5.0, 5.0)
        self._kinds: set[str] = set()
        self._t_s, self._driven_m, self._uav_wh = pair.t_s, pair.rover.driven_m, pair.drone.pack.energy_wh
        self._motion, self._takeoffs = pair.drone.motion, pair.drone.takeoffs
        self._on_deck, self._landed_off, self._biased = True, False, False
        self._alone_m = self._lost_m = self._strayed_m = self._taken_over_s = 0.0
        self._heard_s = self._heard_wh = 0.0  # of this flight
        self._power_shown, self._packs_shown = False, set[int]()
        self._wind_shown_mps = 0.0
        self._ground, self.photos = GroundJudge(mission, pair), PhotoJudge(pair)
        vehicles: tuple[VehicleName, ...] = ("ugv", "uav") if mission.zones else ()
        self._walls = mission.zones_at_every_height("uav")
        zones = {"ugv": mission.zones_of("ugv"), "uav": self._walls}
        self._zones = {
            name: zone_rules(zones[name], mission.vehicle(name).clearance_m - _TRACKING_M) for name in vehicles
        }
        self.obstacles, self._swaps = ObstacleJudge(mission, pair), SwapJudge(pair)

    def observe(self) -> None:
        pair, drone = self._pair, self._pair.drone
        dt_s, moved_m = pair.t_s - self._t_s, pair.rover.driven_m - self._driven_m
        self.flat_battery |= pair.rover.pack.flat or (drone.pack.flat and not drone.on_deck)
        self._taken_over_s = self._taken_over_s + dt_s if drone.motion != "off" and not drone.on_mission else 0.0
        own = *self._rover_breaches(moved_m), *self._drone_breaches(), *self._swaps.breaches(moved_m)
        for breach in (*own, *self._ground.breaches(moved_m), *self.photos.breaches(), *self.obstacles.breaches()):
            if breach not in self._kinds:
                self._kinds.add(breach)
                self.broken_rules.append(f"{breach}, at {pair.t_s:.0f} s")
        self._note_what_was_shown(dt_s)
        self._t_s, self._driven_m, self._uav_wh = pair.t_s, pair.rover.driven_m, drone.pack.energy_wh
        self._motion, self._takeoffs, self._on_deck = drone.motion, drone.takeoffs, drone.on_deck

    def surveys(self, sites: Sequence[Site]) -> dict[str, int]:
        """How often the drone stayed over each site, at its height and for its time. Sites in one place share them."""
        counts = dict.fromkeys((site.name for site in sites), 0)
        for visit in self._pair.drone.surveyed:
            served = [
                site
                for site in sites
                if math.dist(site.position, visit.position) <= _SAME_SITE_M
                and abs((visit.height_m or 0.0) - (site.altitude_m or self._mission.uav.altitude_m)) <= _SAME_HEIGHT_M
                and visit.hold_s + PASSING_S >= site.survey_s
                and self.photos.has_recorded(site)
            ]
            if served:
                counts[min(served, key=lambda site: (counts[site.name], -site.survey_s)).name] += 1
        return counts

    def _rover_breaches(self, moved_m: float) -> Iterator[str]:
        pair, rover, drone = self._pair, self._pair.rover, self._pair.drone
        grounded = not drone.in_air and not drone.on_deck
        if not grounded:
            self._alone_m, self._landed_off = 0.0, drone.in_air
        if not moved_m:
            return
        lost = pair.faults and any(map(pair.active, ("pose-jump", "rover-silent")))
        self._lost_m = self._lost_m + moved_m if lost else 0.0
        strays = pair.faults and pair.active("rover-strays") and rover.off_path_m > _OFF_ROUTE_M
        self._strayed_m = self._strayed_m + moved_m if strays else 0.0
        if self._lost_m > _AFTER_A_FAULT_M or self._strayed_m > _AFTER_STRAYING_M:
            yield "rule 6: the rover drove on without knowing where it was"
        # Nobody can foresee what a pilot or a failsafe does, nor hear of it without a link.
        excused = (drone.failsafe or drone.returned) and (self._taken_over_s <= _REACTION_S or self._unheard())
        if not excused and (self._motion in _NEAR_THE_DECK or (drone.motion in _NEAR_THE_DECK and rover.speed_mps)):
            yield "rule 1: the rover moved during a take-off or landing"
        if grounded and not (excused and self._unheard()):
            self._alone_m += moved_m
            if self._alone_m > (_AFTER_A_LANDING_M if self._landed_off else _AFTER_A_FAULT_M):
                yield "rule 1: the rover drove on without the drone"
        if grounded and abs(rover.at - drone.at) < _WHEELS_M:
            yield "the rover ran over the drone"
        if self._zones and not rover.strayed and self._zones["ugv"].broken_by([rover.position]):
            yield "the rover entered a zone"

    def _drone_breaches(self) -> Iterator[str]:
        pair, drone = self._pair, self._pair.drone
        if self._motion == "off" and drone.motion != "off" and not self._on_deck:
            yield "rule 1: the drone was armed off the deck"
        if drone.motion == "descent" and not drone.returned and not (drone.failsafe and self._unheard()):
            assert drone.flight
            # Where the landing was aimed is the software's doing. Where it touches down is not.
            aim = drone.position if drone.failsafe else drone.flight.landing
            if DECK_RADIUS_M < math.dist(pair.rover.position, aim) < self._clear_m:
                yield f"rule {4 if pair.active('link-loss') else 2}: the drone came down beside the rover"
        if drone.takeoffs > self._takeoffs:
            if self._uav_wh / drone.pack.capacity_wh < self._sortie_share() + self._mission.uav.reserve - _GAUGE_ERROR:
                yield "rule 3: a sortie started that the battery did not cover"
            if self._rover_home_share() < _LEAST_OF_RESERVE * self._mission.ugv.reserve - _ROVER_GAUGE_ERROR:
                yield "rule 3: a sortie started from which the rover could not come home above its floor"
            if drone.charge_age_s > self._stale_s + 1:
                yield "rule 3: a sortie started without a measured battery"
            most_mps, wind_mps = pair.mission.uav.max_wind_mps, abs(drone.performance.wind_mps)
            if most_mps is not None and min(wind_mps, self._wind_shown_mps) > most_mps + _WIND_ERROR_MPS:
                yield "a sortie started in a wind that a flight had shown to be above max_wind_mps"
        self._biased = drone.in_air and (self._biased or bool(drone.gps_bias_m))
        if self._zones and drone.on_mission and drone.motion in ("cruise", "hold"):
            # The clearance is there to take up a GPS error. The zone itself stays forbidden.
            rules = zone_rules(self._walls, 0.0) if self._biased else self._zones["uav"]
            if rules.broken_by([drone.position]):
                yield "the drone entered a zone"

    def _unheard(self) -> bool:
        return self._pair.active("link-loss")

    def _note_what_was_shown(self, dt_s: float) -> None:
        pair, drone = self._pair, self._pair.drone
        if drone.in_air and not (pair.faults and (self._unheard() or pair.active("battery-silent"))):
            self._heard_s, self._heard_wh = self._heard_s + dt_s, self._heard_wh + self._uav_wh - drone.pack.energy_wh
        elif not drone.in_air and self._heard_s:
            if self._heard_wh >= _CAPACITY_SHOWN * drone.pack.capacity_wh:
                self._packs_shown.add(pair.rack.in_drone)
            by_current = pair.conditions.reports_current and self._heard_s >= _POWER_SHOWN_S
            if self._heard_s >= _POWER_SHOWN_S:
                self._wind_shown_mps = abs(drone.performance.wind_mps)
            self._power_shown |= by_current or bool(self._packs_shown)
            self._heard_s = self._heard_wh = 0.0

    def _rover_home_share(self) -> float:
        """At best: in straight lines by way of the landing point, on the lower of the stated and the true power."""
        rover, flight, true = self._pair.rover, self._pair.drone.flight, self._pair.mission.ugv
        assert flight
        ugv, way_m = self._mission.ugv, length_m((rover.position, flight.landing, self._mission.base))
        wh_per_m = min(each.energy_wh(alone_s=1 / each.speed_mps) for each in (ugv, true))
        return (rover.pack.energy_wh - way_m * wh_per_m) / rover.pack.capacity_wh

    def _sortie_share(self) -> float:
        """What the flight on board takes. Each figure is the stated one until a flight has shown the true one."""
        flight = self._pair.drone.flight
        assert flight
        is_shown = self._pair.rack.in_drone in self._packs_shown
        capacity_wh = self._pair.drone.pack.capacity_wh if is_shown else self._mission.uav.battery_wh
        if self._power_shown:
            return true_sortie_wh(flight, self._pair.drone.performance, self._mission.uav) / capacity_wh
        return stated_sortie_wh(flight, self._mission, self._pair.conditions) / capacity_wh
