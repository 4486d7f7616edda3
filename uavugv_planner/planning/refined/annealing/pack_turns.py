"""The true cost of a tour with spare packs, by which the annealer decides a move that its pooled packs find promising.

Pooling misjudges the first and the last sorties, in which bays stand empty, and a short mission is mostly those.
Here the packs take turns, and a sortie whose first visit has `keeps_pack` flies on the pack that is in the drone.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from uavugv_planner.planning.compiled import Floats, Ints, Records, inner, random_below
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.packs import rota
from uavugv_planner.planning.packs.rota import SetUp, play
from uavugv_planner.planning.refined.annealing.visits import sortie_start
from uavugv_planner.planning.refined.rates import Rates

MOST_SORTIES = 40  # among more, the ends count for little, and playing them all would slow every move


class PackTurns(NamedTuple):
    packs: Records  # none if moves are not decided this way
    set_up: SetUp
    patience: float
    wh_per_s: float  # of cruise
    sorties: Records
    rota: Ints
    given_s: Floats
    cost: Floats  # of the accepted tour, as its one element

    @staticmethod
    def of(instance: Instance, is_used: bool) -> PackTurns:
        mission, pool = instance.mission, instance.pool if is_used else None
        packs, set_up = np.zeros(0, rota.PACK), SetUp(0.0, 0, 0.0, 0.0, 0.0, 0.0, 0.0)
        if pool:
            fullest_first = sorted(pool.packs[1:], key=lambda each: -each[0].start_wh)
            packs = rota.packs_of(mission, pool._replace(packs=(pool.packs[0], *fullest_first)))
            set_up = rota.set_up_of(mission, pool, math.inf)
        patience = rota.LONGEST_SOONER if 1 < set_up.bays < len(packs) else rota.IN_TURN
        room = len(instance.visits) if pool else 0
        scratch = np.zeros(room, rota.SORTIE), np.zeros(room, np.int64), np.zeros((room, rota.PERIODS, len(packs)))
        return PackTurns(packs, set_up, patience, mission.uav.energy_wh(cruise_s=1.0), *scratch, np.zeros(1))


@inner
def true_cost(turns: PackTurns, visits: Records, rates: Rates) -> float:
    cost, count, pack = 0.0, 0, 0
    for at in range(1, len(visits)):
        visit = visits[at]
        if not visit.is_flown:
            cost += rates.ferry_weight * visit.ferry_s
            if at == len(visits) - 1:
                cost += rates.time_weight * visit.ferry_s
                break
            if not visit.keeps_pack:
                pack = (pack + 1) % len(turns.packs)
            sortie = turns.sorties[count]
            turns.rota[count] = pack
            count += 1
            sortie.deck_s, sortie.aloft_s, sortie.uav_wh = visit.ferry_s + rates.turnaround_s, 0.0, 0.0
        turns.sorties[count - 1].aloft_s += visit.aloft_s
        turns.sorties[count - 1].uav_wh += visit.used_s * turns.wh_per_s
        cost += visit.cost - rates.time_weight * visit.aloft_s
    time_s = play(turns.sorties, turns.packs, turns.set_up, turns.rota[:count], turns.patience, turns.given_s)
    return cost + rates.time_weight * time_s


@inner
def settle_swaps(turns: PackTurns, visits: Records, rates: Rates) -> None:
    """Makes or drops each swap where that pays, and sets the accepted cost."""
    turns.cost[0] = true_cost(turns, visits, rates)
    for at in range(1, len(visits) - 1):
        if not visits[at].is_flown:
            _try_other_swap(turns, visits, at, turns.cost[0], rates)


@inner
def is_truly_affordable(
    turns: PackTurns, visits: Records, start: int, end: int, allowance: float, rates: Rates
) -> bool:
    """For a move between these visits. If it is, its cost is the accepted one from now on."""
    most = turns.cost[0] + allowance
    cost = true_cost(turns, visits, rates)
    if cost < most:
        turns.cost[0] = cost
        return True
    return _try_other_swap(turns, visits, sortie_start(visits, start + random_below(end - start)), most, rates)


@inner
def _try_other_swap(turns: PackTurns, visits: Records, at: int, most: float, rates: Rates) -> bool:
    visits[at].keeps_pack = 1 - visits[at].keeps_pack
    cost = true_cost(turns, visits, rates)
    if cost < most:
        turns.cost[0] = cost
        return True
    visits[at].keeps_pack = 1 - visits[at].keeps_pack
    return False
