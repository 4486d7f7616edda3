"""Times sorties that are flown on several packs: the swaps, the waits, and every charge."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle

import numpy as np

from uavugv_planner.model import spending
from uavugv_planner.model.margins import Limits
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import PackCharge
from uavugv_planner.planning.compiled import Floats, Ints
from uavugv_planner.planning.needs import Needs, Timing
from uavugv_planner.planning.packs.pool import Pool
from uavugv_planner.planning.packs.rota import PERIODS, SORTIE, best_rota, packs_of, set_up_of

QUICK, THOROUGH = 1.0, 20.0  # efforts
_TRIALS_PER_CHOICE, _MOST_STEPS = 5, 3_000  # at an effort of 1. A step is one sortie of one trial
_LEAST_CHARGE_WH = 1e-6
_JOINED_S = 1e-6


def time_packs(
    mission: Mission, limits: Limits, needs: Sequence[Needs], home_wh: float, rota: Sequence[int], effort: float
) -> Timing:
    """`home_wh` is the rover's way home. A `rota` that suits the mission is kept unless `effort` finds a better."""
    pool = Pool.of(mission, limits)
    numbers, sorties = [pack.number for pack, _ in pool.packs], np.zeros(len(needs), SORTIE)
    for key in ("deck_s", "aloft_s", "uav_wh"):
        sorties[key] = [getattr(each, key) for each in needs]
    driving_wh = home_wh + sum(each.ugv_wh for each in needs)
    set_up = set_up_of(mission, pool, mission.ugv.start_wh - limits.ugv_floor_wh - driving_wh)

    is_kept = len(rota) == len(needs) and set(rota) <= set(numbers)
    starts = [[numbers.index(number) for number in rota]] if is_kept else []
    starts += _plain_rotas(pool, needs) if effort or not is_kept else ()
    trials = int(effort * min(_TRIALS_PER_CHOICE * len(needs) * len(numbers), _MOST_STEPS / len(needs)))
    given_s = np.zeros((len(needs), PERIODS, len(numbers)))
    chosen = best_rota(sorties, packs_of(mission, pool), set_up, np.array(starts, np.int64), trials, given_s)
    if not (is_kept and chosen.tolist() == starts[0]):
        chosen, given_s = _in_order_of_use(pool, chosen, given_s)
    return _Player(mission, pool, needs, chosen.tolist(), set_up.ugv_spare_wh).timing(sorties["wait_s"], given_s)


def _plain_rotas(pool: Pool, needs: Sequence[Needs]) -> list[list[int]]:
    """The packs in turn, each for as many sorties as some share of it lasts. And each sortie on the first that fits."""
    held_wh = [pack.start_wh - limits.first_floor_wh for pack, limits in pool.packs]
    fullest_first = sorted(range(len(held_wh)), key=lambda index: -held_wh[index])
    rotas = [[0] * len(needs)]
    for share in (0.0, 0.75, 1.0, 1.3):
        turns, left_wh, rota = cycle(fullest_first), -math.inf, []
        for each in needs:
            if each.uav_wh > left_wh:
                flying, left_wh = next(turns), share * pool.recharged_wh
            rota.append(flying)
            left_wh -= each.uav_wh
        rotas.append(rota)

    rota = [0] * len(needs)
    for at in sorted(range(len(needs)), key=lambda at: -needs[at].uav_wh):
        fitting = (index for index in fullest_first if held_wh[index] >= needs[at].uav_wh)
        rota[at] = next(fitting, max(fullest_first, key=held_wh.__getitem__))
        held_wh[rota[at]] -= needs[at].uav_wh
    return [*rotas, rota]


def _in_order_of_use(pool: Pool, rota: Ints, given_s: Floats) -> tuple[Ints, Floats]:
    """Spares that are alike are taken by their numbers."""
    alike: dict[tuple[float, float], list[int]] = defaultdict(list)
    for index, (pack, _) in enumerate(pool.packs[1:], 1):
        alike[pack.battery_wh, pack.charge].append(index)
    first_use = {index: at for at, index in reversed(list(enumerate(rota.tolist())))}
    was = np.arange(len(pool.packs))  # the index that each pack had in `rota`
    for indices in alike.values():
        was[indices] = sorted(indices, key=lambda index: first_use.get(index, math.inf))
    return np.argsort(was)[rota], given_s[:, :, was]


class _Player:
    """Lays each pack's time on the charger out on the clock, as far as the rover can afford it."""

    def __init__(
        self, mission: Mission, pool: Pool, needs: Sequence[Needs], rota: list[int], ugv_spare_wh: float
    ) -> None:
        self._mission, self._pool, self._needs, self._rota = mission, pool, needs, rota
        self._ugv_spare_wh = ugv_spare_wh
        self._held_wh = [pack.start_wh for pack, _ in pool.packs]
        self._gained_wh = [0.0] * len(pool.packs)  # since its last flight
        self._charges: list[list[PackCharge]] = [[] for _ in pool.packs]
        self._owed_wh = [self._least_charge_wh(index) for index in range(len(pool.packs))]
        self._extra_wh = 0.0  # what may yet be given beyond that

    def timing(self, waits_s: Floats, given_s: Floats) -> Timing:
        mission, numbers = self._mission, [pack.number for pack, _ in self._pool.packs]
        swaps_s = self._pool.swap_s * (np.diff(self._rota, prepend=0) != 0)
        spare_wh = self._ugv_spare_wh - mission.ugv.energy_wh(parked_s=float(waits_s.sum() + swaps_s.sum()))
        self._extra_wh = max(spare_wh * mission.charger.efficiency - sum(self._owed_wh), 0.0)

        decks_s, charges_wh, now_s, in_drone = [], [], 0.0, 0
        for at, (need, flying) in enumerate(zip(self._needs, self._rota, strict=True)):
            decks_s.append(need.deck_s + float(waits_s[at] + swaps_s[at]))
            swapping_s = self._pool.swap_s + mission.uav.turnaround_s if flying != in_drone else 0.0
            for period, period_s in enumerate((decks_s[-1] - swapping_s, swapping_s, need.aloft_s)):
                for index, from_s, to_s in self._in_bays(given_s[at, period], period_s, at):
                    self._charge(index, now_s + from_s, now_s + to_s)
                now_s += period_s
            charges_wh.append(self._gained_wh[flying])
            self._held_wh[flying] -= need.uav_wh
            self._gained_wh[flying], in_drone = 0.0, flying
        charges = sorted((each for own in self._charges for each in own), key=lambda each: (each.start_s, each.pack))
        return Timing(decks_s, charges_wh, [numbers[index] for index in self._rota], tuple(charges))

    def _least_charge_wh(self, index: int) -> float:
        pack, limits = self._pool.packs[index]
        flights_wh = [need.uav_wh for need, flying in zip(self._needs, self._rota, strict=True) if flying == index]
        floor_wh = limits.floor_wh if len(flights_wh) > 1 else limits.first_floor_wh
        return max(sum(flights_wh) + floor_wh - pack.start_wh, 0.0) if flights_wh else 0.0

    def _in_bays(self, given_s: Floats, period_s: float, sortie: int) -> Iterator[tuple[int, float, float]]:
        """McNaughton's rule: one bay is filled after another, and a pack that runs over begins the next bay."""
        wanting, used_s = np.flatnonzero(given_s).tolist(), 0.0
        has_own_bay = len(wanting) <= self._pool.bays
        for index in sorted(wanting, key=lambda index: self._rota.index(index, sortie)):
            own_s = min(float(given_s[index]), period_s)
            if has_own_bay or own_s == period_s:
                yield index, 0.0, own_s
            elif used_s + own_s <= period_s:
                yield index, used_s, (used_s := used_s + own_s)
            else:
                yield index, 0.0, used_s + own_s - period_s
                yield index, used_s, period_s
                used_s += own_s - period_s

    def _charge(self, index: int, start_s: float, end_s: float) -> None:
        (pack, limits), held_wh, charges = self._pool.packs[index], self._held_wh[index], self._charges[index]
        offered_wh = spending.charged_wh(self._mission, held_wh, end_s - start_s, pack) - held_wh
        wh = min(offered_wh, limits.ceiling_wh - held_wh, self._owed_wh[index] + self._extra_wh)
        if wh < _LEAST_CHARGE_WH:
            return
        if wh < offered_wh:
            end_s = min(start_s + spending.charging_s(self._mission, held_wh, held_wh + wh, pack), end_s)
        self._extra_wh -= max(wh - self._owed_wh[index], 0.0)
        self._owed_wh[index] = max(self._owed_wh[index] - wh, 0.0)
        self._held_wh[index] += wh
        if self._gained_wh[index] and start_s - charges[-1].end_s < _JOINED_S:
            charges[-1] = charges[-1]._replace(end_s=end_s, wh=charges[-1].wh + wh)
        else:
            charges.append(PackCharge(pack.number, start_s, end_s, wh))
        self._gained_wh[index] += wh
