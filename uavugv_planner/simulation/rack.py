"""The true spare packs, their bays, and whoever swaps them: a station, or a person's hands."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from random import Random
from typing import Protocol

from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.pack import DronePack
from uavugv_planner.vehicles.protocols import RackTelemetry

_FLAT_PACK = 0.3
# Of `packs.swap_s`: the drone is switched off, the new pack is plugged in, and the drone is heard again.
_OFF_AT, _PLUGGED_AT, _HEARD_AT = 0.1, 0.7, 0.95
_LEAST_SWAP_S = 1.0
_SAG_PER_WEAKNESS = 1.0  # a pack that holds a tenth less sags a tenth more


class HasPack(Protocol):
    pack: DronePack


class SimulatedRack:
    """`strikes` tells whether a fault of that name befalls the present swap."""

    def __init__(
        self, truth: Mission, seed: int, conditions: Conditions, drone: HasPack, strikes: Callable[[str], bool]
    ) -> None:
        self._truth, self._conditions, self._drone, self._strikes = truth, conditions, drone, strikes
        self._random = random = Random(f"packs {seed}")
        self.in_drone = truth.pack_in_drone.number
        self.packs = {self.in_drone: drone.pack}
        for pack in truth.packs_by_number.values() if conditions.weakest_pack < 1 else truth.spares:
            health = random.uniform(conditions.weakest_pack, 1.0)
            uav = replace(truth.uav, battery_wh=health * pack.battery_wh, charge=pack.charge)
            more_sag = 1 + _SAG_PER_WEAKNESS * (1 - health)
            self.packs[pack.number] = conditions.drone_pack(replace(truth, uav=uav), random, more_sag)
        drone.pack = self.packs[self.in_drone]
        self.in_bays: tuple[int, ...] = ()
        self.handled: tuple[int, ...] = ()  # the two packs of a swap, for as long as hands or a gripper are on deck
        self.by_hand = False  # the last swap
        self.swaps = 0
        self.drone_is_off = False
        self._elapsed_s, self._put_in, self._is_skipped, self._reboots = math.inf, self.in_drone, False, True
        self._swap_s = max(truth.swap_s, _LEAST_SWAP_S)

    def telemetry(self) -> RackTelemetry:
        return RackTelemetry(self._conditions.swap_station, "pending" if self.handled else "done")

    def set_bays(self, packs: tuple[int, ...]) -> None:
        self.in_bays = packs

    def swap(self, taken_out: int, put_in: int, *, by_hand: bool = False) -> None:
        if self.handled or put_in == self.in_drone:
            return
        self.handled, self.by_hand, self._put_in, self._elapsed_s = (self.in_drone, put_in), by_hand, put_in, 0.0
        self._is_skipped = self._strikes("swap-skipped")
        self._reboots = not self._is_skipped or self._random.random() < 0.5  # the same pack may be plugged in again

    def next_event_s(self) -> float:
        if self._elapsed_s >= self._swap_s:
            return math.inf
        ahead_s = (share * self._swap_s - self._elapsed_s for share in (_OFF_AT, _PLUGGED_AT, _HEARD_AT))
        return min((each + 1e-9 for each in ahead_s if each > 0), default=math.inf)

    def advance(self, dt_s: float, bay_w: float) -> float:
        """Returns the energy that the bays delivered, in Wh."""
        self._elapsed_s += dt_s
        done = self._elapsed_s / self._swap_s
        if self.handled and done >= _PLUGGED_AT:
            self._plug_in()
        self.drone_is_off = self._reboots and _OFF_AT <= done < _HEARD_AT
        spares = (each for each in self.packs.items() if each[0] != self.in_drone)
        return sum(pack.advance(dt_s, 0.0, bay_w if number in self.in_bays else 0.0) for number, pack in spares)

    def _plug_in(self) -> None:
        self.handled = ()
        if self._is_skipped:
            return
        self.in_drone, self.swaps, self._drone.pack = self._put_in, self.swaps + 1, self.packs[self._put_in]
        if self._strikes("pack-flat"):
            self._drone.pack.energy_wh = _FLAT_PACK * self._drone.pack.capacity_wh
