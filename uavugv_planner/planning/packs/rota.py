"""Chooses the pack for each sortie, and shares the charger's bays out among the packs. Compiled.

A rota is the pack of each sortie. Its time comes from playing the mission through. Each sortie has three periods,
and in each the bays go first to what the next flights need, then to what later ones will, and last to topping up.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from uavugv_planner.model import costs
from uavugv_planner.model.mission import Mission
from uavugv_planner.planning.compiled import Floats, Ints, Record, Records, inner, kernel, random_below, record_type
from uavugv_planner.planning.packs.pool import Pool

# `deck_s` is the ferry and the turnaround. The caller gives the first three, and `play` sets the others.
# `wait_s` is spent parked for the charger. By `due_s`, on a clock without waits, the sortie's pack must be charged.
# `run_wh` is flown from this sortie on before the pack is next taken out, and `rest_wh` to the end.
SORTIE = record_type(float64="deck_s aloft_s uav_wh wait_s due_s run_wh rest_wh", int64="packs_next")
PACK = record_type(
    float64="full_wh taper_wh start_wh first_floor_wh later_floor_wh ceiling_wh "
    "held_wh floor_wh given_s wanted_s slack_s",
    int64="next_sortie",
)
ON_DECK, SWAPPING, ALOFT = range(3)  # the periods
PERIODS = 3
_NEXT_FLIGHTS, _ALL_FLIGHTS, _TOP_UP = range(3)
_NONE = -1
# A pack's slack is this many times the time until it is due, less the time that it has yet to charge. With the first
# the packs charge in the order of their flights. The others start a long charge sooner, which pays with several bays.
IN_TURN, LONGEST_SOONER = 1e3, 2.0
_PATIENCES = (IN_TURN, LONGEST_SOONER, 1.0)
_SWAP_COST_S = 0.5  # of equally quick rotas, that with the fewest swaps wins
_WORTH_S = 1.0  # a less simple order of charging must gain this much
_ROUNDING_WH = 1e-4  # a charge that tapers ends this far below full
_TOPPED_UP = 0.05  # of the taper, below full: beyond that, a bay is not worth switching on
_SHORT_COST_S, _SHORT_S_PER_WH = 1e7, 1e6
_INSTANT_WH_PER_S = 1e5
_FIRST_HEAT = 0.01  # of the mission's time


class SetUp(NamedTuple):
    wh_per_s: float  # of one bay
    bays: int
    swap_s: float
    turnaround_s: float
    efficiency: float
    parked_wh_per_s: float
    ugv_spare_wh: float  # for charges, waits and swaps


def set_up_of(mission: Mission, pool: Pool, ugv_spare_wh: float) -> SetUp:
    return SetUp(
        wh_per_s=min(mission.charger.power_w / costs.SECONDS_PER_HOUR, _INSTANT_WH_PER_S),
        bays=pool.charging_at_once(0),
        swap_s=pool.swap_s,
        turnaround_s=float(mission.uav.turnaround_s),
        efficiency=mission.charger.efficiency,
        parked_wh_per_s=mission.ugv.energy_wh(parked_s=1.0),
        ugv_spare_wh=ugv_spare_wh,
    )


def packs_of(mission: Mission, pool: Pool) -> Records:
    packs, taper_wh = np.zeros(len(pool.packs), PACK), mission.charger.taper_wh
    given = ["full_wh", "taper_wh", "start_wh", "first_floor_wh", "later_floor_wh", "ceiling_wh"]
    packs[given] = [(pack.battery_wh, taper_wh(pack.battery_wh), pack.start_wh, *own) for pack, own in pool.packs]
    return packs


@kernel
def best_rota(sorties: Records, packs: Records, set_up: SetUp, starts: Ints, trials: int, given_s: Floats) -> Ints:
    """Anneals from the best row of `starts`. Packs are indices here, and the first starts in the drone.

    Sets each sortie's `wait_s`, and in `given_s` the time on the charger by sortie, period and pack.
    """
    np.random.seed(0)
    best, best_s, best_patience = starts[0].copy(), np.inf, _PATIENCES[0]
    for start in starts:
        for patience in _PATIENCES:
            cost_s = play(sorties, packs, set_up, start, patience, given_s)
            if cost_s < best_s - _WORTH_S * (patience != _PATIENCES[0]):
                best, best_s, best_patience = start.copy(), cost_s, patience
    rota, rota_s, trial = best.copy(), best_s, best.copy()
    for made in range(trials):
        for at in range(len(rota)):
            trial[at] = rota[at]
        _change(trial, len(packs))
        patience = best_patience if np.random.random() < 0.7 else _PATIENCES[random_below(len(_PATIENCES))]
        cost_s = play(sorties, packs, set_up, trial, patience, given_s)
        heat_s = _FIRST_HEAT * min(best_s, _SHORT_COST_S) * (1 - made / trials)
        if cost_s < rota_s - heat_s * np.log(1 - np.random.random()):
            rota, rota_s, trial = trial, cost_s, rota
        if cost_s < best_s - _SWAP_COST_S / 2 - _WORTH_S * (patience != best_patience):
            best, best_s, best_patience = rota.copy(), cost_s, patience
    play(sorties, packs, set_up, best, best_patience, given_s)
    return best


@inner
def _change(rota: Ints, packs: int) -> None:
    at, other, luck = random_below(len(rota)), random_below(packs), np.random.random()
    own = rota[at]
    if luck < 0.3:
        rota[at] = other
    elif luck < 0.6:  # two packs trade their flights from here on
        for later in range(at, len(rota)):
            rota[later] = other if rota[later] == own else own if rota[later] == other else rota[later]
    elif luck < 0.8:  # one swap fewer, and the later packs each come a sortie later
        for later in range(len(rota) - 1, at, -1):
            rota[later] = rota[later - 1]
    else:  # the later packs each come a sortie sooner
        for later in range(at, len(rota) - 1):
            rota[later] = rota[later + 1]
        rota[len(rota) - 1] = other


@inner
def play(sorties: Records, packs: Records, set_up: SetUp, rota: Ints, patience: float, given_s: Floats) -> float:
    """The time until the last landing, and far more if a battery falls short."""
    _look_ahead(sorties, packs, set_up, rota)
    time_s = parked_s = short_wh = 0.0
    in_drone = swaps = 0
    for at in range(len(rota)):
        sortie, flying = sorties[at], rota[at]
        pack, is_swapped = packs[flying], flying != in_drone
        needed_s = _charging_s(pack, pack.floor_wh + sortie.uav_wh, set_up)
        free_s = sortie.deck_s - set_up.turnaround_s * is_swapped
        swapping_s = (set_up.swap_s + set_up.turnaround_s) * is_swapped
        sortie.wait_s = max(needed_s - free_s, 0.0)

        pack.given_s = needed_s
        _charge(sorties, packs, set_up, patience, free_s + sortie.wait_s, _NONE, _NONE, given_s[at, ON_DECK])
        _charge(sorties, packs, set_up, patience, swapping_s, in_drone, flying, given_s[at, SWAPPING])
        _charge(sorties, packs, set_up, patience, sortie.aloft_s, flying, _NONE, given_s[at, ALOFT])

        pack.held_wh -= sortie.uav_wh
        short_wh += max(pack.floor_wh - pack.held_wh - 2 * _ROUNDING_WH, 0.0)
        pack.floor_wh, pack.next_sortie = pack.later_floor_wh, sortie.packs_next
        time_s += free_s + sortie.wait_s + swapping_s + sortie.aloft_s
        parked_s += sortie.wait_s + set_up.swap_s * is_swapped
        in_drone, swaps = flying, swaps + is_swapped
    ugv_wh = _least_charge_wh(sorties, packs, rota) / set_up.efficiency + parked_s * set_up.parked_wh_per_s
    short_wh += max(ugv_wh - set_up.ugv_spare_wh - _ROUNDING_WH, 0.0) / 10  # the drone's packs come first
    return time_s + _SWAP_COST_S * swaps + _SHORT_S_PER_WH * short_wh + _SHORT_COST_S * (short_wh > 0)


@inner
def _look_ahead(sorties: Records, packs: Records, set_up: SetUp, rota: Ints) -> None:
    for pack in packs:
        pack.held_wh, pack.floor_wh, pack.next_sortie, pack.given_s = pack.start_wh, pack.first_floor_wh, _NONE, 0.0
    for at in range(len(rota) - 1, -1, -1):
        sortie, pack = sorties[at], packs[rota[at]]
        sortie.packs_next, sortie.run_wh, sortie.rest_wh = pack.next_sortie, sortie.uav_wh, sortie.uav_wh
        if pack.next_sortie != _NONE:
            sortie.rest_wh += sorties[pack.next_sortie].rest_wh
        if pack.next_sortie == at + 1:
            sortie.run_wh += sorties[at + 1].run_wh
        pack.next_sortie = at
    now_s, in_drone = 0.0, 0
    for at in range(len(rota)):
        sortie, is_swapped = sorties[at], rota[at] != in_drone
        sortie.due_s = now_s + sortie.deck_s - set_up.turnaround_s * is_swapped
        now_s, in_drone = now_s + sortie.deck_s + set_up.swap_s * is_swapped + sortie.aloft_s, rota[at]


@inner
def _least_charge_wh(sorties: Records, packs: Records, rota: Ints) -> float:
    for pack in packs:
        pack.next_sortie = _NONE
    least_wh = 0.0
    for at in range(len(rota)):
        sortie, pack = sorties[at], packs[rota[at]]
        if pack.next_sortie == _NONE:  # its first flight
            floor_wh = pack.first_floor_wh if sortie.packs_next == _NONE else pack.later_floor_wh
            least_wh, pack.next_sortie = least_wh + max(sortie.rest_wh + floor_wh - pack.start_wh, 0.0), at
    return least_wh


@inner
def _charge(
    sorties: Records,
    packs: Records,
    set_up: SetUp,
    patience: float,
    period_s: float,
    busy: int,
    also_busy: int,
    given_s: Floats,
) -> None:
    """Shares out one period. A pack's `given_s` is what it has been promised already."""
    left_s = set_up.bays * period_s
    for pack in packs:
        left_s -= pack.given_s
    for aim in range(_TOP_UP + 1):
        if left_s <= 0:
            break
        for index in range(len(packs)):
            pack = packs[index]
            pack.wanted_s = 0.0
            if pack.next_sortie != _NONE and index != busy and index != also_busy:
                sortie = sorties[pack.next_sortie]
                to_go_s = _charging_s(pack, _aimed_wh(pack, sortie, aim), set_up)
                pack.wanted_s = max(min(to_go_s, period_s) - pack.given_s, 0.0)
                pack.slack_s = patience * sortie.due_s - to_go_s + pack.given_s + pack.next_sortie
        left_s -= _give(packs, left_s)
    for index in range(len(packs)):
        pack = packs[index]
        given_s[index], offer_wh = pack.given_s, pack.given_s * set_up.wh_per_s
        if offer_wh:
            pack.held_wh = pack.full_wh - costs.deficit_after(pack.full_wh - pack.held_wh, offer_wh, pack.taper_wh)
        pack.given_s = 0.0


@inner
def _aimed_wh(pack: Record, sortie: Record, aim: int) -> float:
    """Charge that is taken ahead of need is as good as any only below the taper."""
    own_wh = pack.floor_wh + sortie.uav_wh
    if aim == _TOP_UP:
        return float(max(own_wh, pack.full_wh - _TOPPED_UP * pack.taper_wh))
    ahead_wh = sortie.run_wh if aim == _NEXT_FLIGHTS else sortie.rest_wh
    ahead_wh += pack.later_floor_wh if ahead_wh > sortie.uav_wh else pack.floor_wh
    return float(max(own_wh, min(ahead_wh, pack.full_wh - pack.taper_wh)))


@inner
def _charging_s(pack: Record, to_wh: float, set_up: SetUp) -> float:
    """As far as the ceiling lets it."""
    deficit_wh = max(pack.full_wh - min(to_wh, pack.ceiling_wh), _ROUNDING_WH if pack.taper_wh else 0.0)
    offer_wh = costs.charge_offer(pack.full_wh - pack.held_wh, deficit_wh, pack.taper_wh)
    return offer_wh / set_up.wh_per_s if set_up.wh_per_s else 0.0


@inner
def _give(packs: Records, left_s: float) -> float:
    """Meets what the packs want, as far as it goes, by raising the least slack. Returns what it gave."""
    wanted_s = 0.0
    for pack in packs:
        wanted_s += pack.wanted_s
    level_s = np.inf if wanted_s <= left_s else _slack_reached_s(packs, left_s)
    for pack in packs:
        pack.given_s += min(max(level_s - pack.slack_s, 0.0), pack.wanted_s)
    return min(wanted_s, left_s)


@inner
def _slack_reached_s(packs: Records, left_s: float) -> float:
    """What the packs take is linear in this level between the slacks at which one begins or has enough."""
    low_s, low_taken_s, high_s, high_taken_s = -np.inf, 0.0, np.inf, np.inf
    for pack in packs:
        for level_s in (pack.slack_s, pack.slack_s + pack.wanted_s):
            if pack.wanted_s and low_s < level_s < high_s:
                taken_s = 0.0
                for other in packs:
                    taken_s += min(max(level_s - other.slack_s, 0.0), other.wanted_s)
                if taken_s <= left_s:
                    low_s, low_taken_s = level_s, taken_s
                else:
                    high_s, high_taken_s = level_s, taken_s
    return (
        low_s if high_s == np.inf else low_s + (high_s - low_s) * (left_s - low_taken_s) / (high_taken_s - low_taken_s)
    )
