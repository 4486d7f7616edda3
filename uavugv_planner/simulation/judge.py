"""Judges the rules from the simulator's truth. It never asks the executive, and shares no logic with it."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from uavugv_planner.execution.settings import Settings
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR, VehicleName
from uavugv_planner.model.zones import zone_rules
from uavugv_planner.simulation.airframe import DECK_RADIUS_M
from uavugv_planner.simulation.pair import SimulatedPair

_GAUGE_ERROR = 0.01  # of the battery: the rules speak of measured charge
_TRACKING_M = 0.3
_SAME_SITE_M = 0.1
_NEAR_THE_DECK = ("armed", "climb", "descent", "landed")


class Judge:
    """`mission` is what the executive was told. Call `observe` after each step of the pair."""

    def __init__(self, mission: Mission, pair: SimulatedPair, settings: Settings | None = None) -> None:
        self.broken_rules: list[str] = []  # the first breach of each kind, with its time
        self.flat_battery = False
        self._mission, self._pair, self._settings = mission, pair, settings or Settings()
        self._kinds: set[str] = set()
        self._before, self._motion_before = pair.truth(), pair.drone.motion
        self._on_deck_before = True
        vehicles: tuple[VehicleName, ...] = ("ugv", "uav") if mission.zones else ()
        self._zones = {
            name: zone_rules(mission.zones_of(name), mission.vehicle(name).clearance_m - _TRACKING_M)
            for name in vehicles
        }

    def observe(self) -> None:
        pair = self._pair
        self.flat_battery |= pair.rover.pack.flat or (pair.drone.pack.flat and not pair.drone.on_deck)
        for breach in self._breaches():
            if breach not in self._kinds:
                self._kinds.add(breach)
                self.broken_rules.append(f"{breach}, at {pair.t_s:.0f} s")
        self._before, self._motion_before, self._on_deck_before = pair.truth(), pair.drone.motion, pair.drone.on_deck

    def surveys(self, sites: Sequence[Site]) -> dict[str, int]:
        """How often the drone stayed over each site for its whole time. Sites in one place share the visits out."""
        counts = dict.fromkeys((site.name for site in sites), 0)
        for visit in self._pair.drone.surveyed:
            served = [
                site
                for site in sites
                if math.dist(site.position, visit.position) <= _SAME_SITE_M and visit.hold_s >= site.survey_s - 0.1
            ]
            if served:
                counts[min(served, key=lambda site: (counts[site.name], -site.survey_s)).name] += 1
        return counts

    def _breaches(self) -> Iterator[str]:
        rover, drone = self._pair.rover, self._pair.drone
        grounded = not drone.in_air and not drone.on_deck
        moved = rover.position != self._before.ugv
        # Nobody can foresee a failsafe landing; it only has to be clear of the rover.
        if moved and not drone.failsafe:
            if self._motion_before in _NEAR_THE_DECK or (drone.motion in _NEAR_THE_DECK and rover.speed_mps):
                yield "rule 1: the rover moved during a take-off or landing"
            elif grounded and self._motion_before == "off":
                yield "rule 1: the rover drove on without the drone"
        if (drone.motion == "descent" or grounded) and (
            DECK_RADIUS_M < math.dist(rover.position, drone.position) < self._settings.clear_m
        ):
            yield f"rule {4 if self._pair.active('link-loss') else 2}: the drone came down beside the rover"
        if self._on_deck_before and not drone.on_deck:
            if self._before.uav_wh < self._sortie_wh():
                yield "rule 3: a sortie started that the battery did not cover"
            if drone.pack.gauge.age_s > self._settings.battery_stale_s + 1:
                yield "rule 3: a sortie started without a measured battery"
        for name, rules in self._zones.items():
            if name == "ugv" and moved and rules.broken_by([rover.position]):
                yield "the rover entered a zone"
            if name == "uav" and drone.in_air and rules.broken_by([drone.position]):
                yield "the drone entered a zone"

    def _sortie_wh(self) -> float:
        """The flight on board and the reserve, by the stated or the true figures, whichever asks less."""
        flight = self._pair.drone.flight
        assert flight
        stated, true = self._mission.uav, self._pair.mission.uav
        holds_s = [step.hold_s for step in flight.steps[: flight.wait_step] if step.hold_s]
        path_m = sum(
            math.dist(a.position, b.position) for a, b in pairwise(s for s in flight.steps if s.action != "speed")
        )
        hover_s = sum(holds_s) + len(holds_s) * min(stated.approach_s, true.approach_s)
        hover_s += min(stated.takeoff_s, true.takeoff_s) + min(stated.landing_s, true.landing_s)
        cruise_s = path_m / max(stated.speed_mps, true.speed_mps)
        share = (
            hover_s * min(stated.hover_w / stated.battery_wh, true.hover_w / true.battery_wh)
            + cruise_s * min(stated.cruise_w / stated.battery_wh, true.cruise_w / true.battery_wh)
        ) / SECONDS_PER_HOUR
        return (share + stated.reserve - _GAUGE_ERROR) * true.battery_wh
