"""Judges the rule on swaps and bays from the simulator's truth."""

from __future__ import annotations

import math
from collections.abc import Iterator

from uavugv_planner.simulation.observed import TruePair

STEP_BACK_S = 5.0  # a person needs this long to get clear


class SwapJudge:
    def __init__(self, pair: TruePair) -> None:
        self._pair, self._clear_s = pair, -math.inf

    def breaches(self, moved_m: float) -> Iterator[str]:
        pair, rack = self._pair, self._pair.rack
        if rack.handled:
            self._clear_s = pair.t_s + (STEP_BACK_S if rack.by_hand else 0.0)
        if pair.t_s <= self._clear_s and (moved_m or pair.drone.motion != "off"):
            yield "rule 7: the rover moved or the drone was armed during a swap, or before the operator was clear"
        if rack.handled and (pair.rover.charging or rack.handled[1] in rack.in_bays):
            yield "rule 7: a pack was swapped with its charger on"
        if rack.in_bays and len(rack.in_bays) + pair.rover.charging > pair.mission.charger.bays:
            yield "rule 7: more packs were charged at once than there are bays"
