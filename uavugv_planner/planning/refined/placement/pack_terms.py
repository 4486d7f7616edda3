"""The cone program's terms for the charger's taper, and for spare packs. Units and gaps are as in `program`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from uavugv_planner.model import costs
from uavugv_planner.model.mission import Mission
from uavugv_planner.planning.compiled import Floats, Ints
from uavugv_planner.planning.packs.pool import Pool
from uavugv_planner.planning.refined.placement.cone import Affine, ConeProgram, total

_FULL_SHARE = 1e-6  # of the taper: a battery this near to full needs no charge
_INSTANT = 1e6  # a rate of charge


def cover_taper_loss(
    cone: ConeProgram, tapers: Floats, unused: Affine, takeoff_deficits: Affine, least_deficits: Floats
) -> None:
    """What the charger offers but does not deliver covers `costs.taper_loss` at each take-off.

    The loss up to where the charge begins is not owed. That part is not convex, so it is taken at its greatest,
    which is for the least deficit that the pack can have there. That is exact after a sortie whose hovers
    and inner legs alone take it below the knee.
    """
    owing = np.flatnonzero(least_deficits > _FULL_SHARE * tapers)
    if len(owing):
        not_owed = np.array([costs.taper_loss(least_deficits[at], tapers[at]) for at in owing])
        shares = cone.variables(len(owing))  # the deficit over the taper's, where that is below 1
        cone.nonnegative(takeoff_deficits[owing] * (1 / tapers[owing]) - shares)
        cone.below_log(shares - 1.0 - (unused[owing] + not_owed) * (1 / tapers[owing]), shares)


class PackTerms:
    def __init__(self, cone: ConeProgram, pool: Pool, mission: Mission, unit_s: float, unit_wh: float) -> None:
        self._cone, self._pool, self._mission, self._unit_wh = cone, pool, mission, unit_wh
        self._rate = mission.charger.power_w / mission.uav.cruise_w
        self._swap, self._turnaround = pool.swap_s / unit_s, mission.uav.turnaround_s / unit_s

    def swaps(self, rota: Sequence[int]) -> Floats:
        """The time that they add to each gap."""
        return np.append(self._is_swapped(rota), 0.0) * self._swap

    def pooled(
        self, used: Affine, used_in_gap: Any, aloft: Affine, aloft_in_gap: Any, deck: Affine, parked: Affine
    ) -> Affine:
        """What any rota keeps to: the packs as one battery, without a taper. Returns what adds up to the charge."""
        cone, pool, per_wh = self._cone, self._pool, 1 / self._unit_wh
        # How far below their starting charge the packs are at the end of each gap.
        spent, in_flight = cone.variables(len(deck)), cone.variables(len(used), nonnegative=True)
        in_gap = (spent[:-1] + used - in_flight).between(0.0, 0.0)[:-1] + used_in_gap - spent
        cone.nonnegative(in_gap)
        if self._rate < _INSTANT:
            rate_aloft, rate_on_deck = (self._rate * pool.charging_at_once(busy) for busy in (1, 0))
            cone.nonnegative(aloft * rate_aloft - in_flight)
            cone.nonnegative(deck * rate_on_deck + aloft_in_gap * rate_aloft - in_gap)
        cone.nonnegative(spent[:-1] - in_flight + pool.room_wh * per_wh)
        cone.nonnegative(pool.spare_wh * per_wh - spent[:-1] - used)
        cone.nonnegative(pool.spare_wh * per_wh - spent[-1:])
        cone.nonnegative(pool.most_usable_wh * per_wh - used)

        # Each pack's worth that is flown beyond the first, and never recharged, takes a swap.
        packs_used = total(spent[-1:]) * (1 / max(pool.most_usable_wh * per_wh, 1e-9))
        cone.nonnegative_sum(total(parked) - (packs_used - 1.0) * self._swap)
        return in_gap + in_flight.between(0.0, 0.0)[1:]

    def in_turn(
        self, rota: Sequence[int], used: Affine, aloft: Affine, deck: Affine, least_used: Floats, margin: float
    ) -> Affine:
        """Keeps each pack between its floors and its ceiling. Returns the charge before each sortie."""
        cone, count, charger = self._cone, len(rota), self._mission.charger
        packs = {pack.number: (pack, limits) for pack, limits in self._pool.packs}
        before = _flights_before(rota)
        has_flown = before >= 0

        def of_packs(figure_wh: Any) -> Floats:
            return np.array([figure_wh(*packs[number]) for number in rota]) / self._unit_wh

        start_deficits = of_packs(lambda pack, _: pack.battery_wh - pack.start_wh)
        headrooms = of_packs(lambda pack, limits: pack.battery_wh - limits.ceiling_wh)
        floors = np.where(has_flown, of_packs(lambda _, own: own.floor_wh), of_packs(lambda _, own: own.first_floor_wh))
        least_left, least_deficits = start_deficits.copy(), np.zeros(count)  # when its charge begins, and ends
        for at in range(count):
            if has_flown[at]:
                least_left[at] = least_deficits[before[at]] + least_used[before[at]]
            least_deficits[at] = min(least_left[at], headrooms[at])

        deficits = cone.variables(count)  # at each take-off
        charge = (deficits + used)[before] * has_flown + start_deficits * ~has_flown - deficits
        cone.nonnegative(charge)
        cone.nonnegative(deficits - least_deficits)
        cone.nonnegative(of_packs(lambda pack, _: pack.battery_wh) - floors - margin - deficits - used)
        if not self._rate:
            cone.nonnegative(charge * -1.0)
        elif self._rate < _INSTANT:
            unused = self._times_in_a_bay(rota, before, aloft, deck[:-1]) * self._rate - charge
            cone.nonnegative(unused)
            if self._mission.taper_wh:
                tapers = of_packs(lambda pack, _: charger.taper_wh(pack.battery_wh))
                cover_taper_loss(cone, tapers, unused, deficits, least_left)
        return charge

    def _times_in_a_bay(self, rota: Sequence[int], before: Ints, aloft: Affine, deck: Affine) -> Affine:
        """For each sortie, how long its pack has charged since it last flew."""
        cone, count = self._cone, len(rota)
        numbers = sorted(set(rota))
        flying, in_drone = np.array(rota), np.array([self._mission.pack_in_drone.number, *rota[:-1]])
        swapping = self._is_swapped(rota) * (self._swap + self._turnaround)
        periods: tuple[Any, ...] = deck - swapping, swapping, aloft

        # The time that each pack has charged by the end of each period, in rows by pack.
        sorties, owners = np.tile(np.arange(count), len(numbers)), np.repeat(numbers, count)
        by_ferry, by_takeoff, by_landing = (cone.variables(len(sorties)) for _ in periods)
        by_landing_before = by_landing[np.arange(len(sorties)) - 1] * (sorties > 0)
        steps = by_ferry - by_landing_before, by_takeoff - by_ferry, by_landing - by_takeoff
        is_free = owners != flying[sorties]
        may_charge = np.ones(len(sorties)), is_free & (owners != in_drone[sorties]), is_free
        for step, period, may in zip(steps, periods, may_charge, strict=True):
            cone.nonnegative(step)
            cone.nonnegative(period[sorties] * may - step)
            if self._pool.bays < len(numbers):
                in_bays = sum(step[np.flatnonzero(owners == number)] for number in numbers)
                cone.nonnegative(period * self._pool.bays - in_bays)

        own = by_takeoff[np.searchsorted(numbers, flying) * count + np.arange(count)]
        return own - own[before] * (before >= 0)

    def _is_swapped(self, rota: Sequence[int]) -> Floats:
        return (np.diff(rota, prepend=self._mission.pack_in_drone.number) != 0).astype(float)


def _flights_before(rota: Sequence[int]) -> Ints:
    """For each sortie, the last before it on the same pack; -1 if there is none."""
    last: dict[int, int] = {}
    before = []
    for at, number in enumerate(rota):
        before.append(last.get(number, -1))
        last[number] = at
    return np.array(before)
