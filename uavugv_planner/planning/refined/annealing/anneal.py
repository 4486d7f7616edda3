"""One round of simulated annealing, in compiled code."""

from typing import NamedTuple

import numpy as np

from uavugv_planner.planning.compiled import Floats, Ints, Records, inner, kernel, random_below
from uavugv_planner.planning.refined.annealing import moves
from uavugv_planner.planning.refined.annealing.chain import DRIVE, FERRY, Chain, Land, evaluate, reroute
from uavugv_planner.planning.refined.annealing.moves import Proposal
from uavugv_planner.planning.refined.annealing.newton import improve, restart
from uavugv_planner.planning.refined.annealing.pack_turns import PackTurns, is_truly_affordable, settle_swaps
from uavugv_planner.planning.refined.annealing.pricing import WINDOW, find_windows, is_affordable, load_windows
from uavugv_planner.planning.refined.annealing.relief import ground_m
from uavugv_planner.planning.refined.annealing.visits import find_link_ridge, load, sortie_end, sortie_start, store
from uavugv_planner.planning.refined.rates import Rates

_BUCKETS = 24
_BUCKETS_PER_LEG = 6
_PROPOSALS_PER_MOVE = 40
_FAR_SHARE = 0.05  # of moves that look beyond a site's neighbours, as between clusters
_LEAST_CHANCE = 0.01
_POOLING_ERROR = 0.03  # of a full sortie, on average: a move may seem this much dearer than it is
_SWEEP_SORTIES = 24
_SWEEP_STEPS = 30


class AnnealState(NamedTuple):
    """One thread's state."""

    visits: Records
    place: Ints  # of each stop among the visits
    neighbours: Ints
    proposal: Proposal
    chain: Chain
    windows: Records
    move_counts: Floats  # moves priced and taken, by kind and by how much they lengthen the tour
    leg_m: float  # the usual distance between sites
    turns: PackTurns

    @staticmethod
    def of(visits: Records, neighbours: Ints, leg_m: float, turns: PackTurns) -> "AnnealState":
        size = len(visits)
        joints = np.zeros(moves.MOST_JOINTS, np.int64)
        proposal = Proposal(visits.copy(), np.zeros((3, 2), np.int64), joints, joints.copy())
        chain, windows = Chain.with_room(size + 2 * moves.MOST_JOINTS), np.zeros(moves.MOST_JOINTS, WINDOW)
        move_counts = np.zeros((moves.KINDS, _BUCKETS, 2))
        return AnnealState(
            visits, np.zeros(size, np.int64), neighbours, proposal, chain, windows, move_counts, leg_m, turns
        )


class Round(NamedTuple):
    span: tuple[int, int]  # the first and last visit that may change; whole sorties
    temperature_s: float
    moves: int
    margin: int  # see `find_windows`
    seed: int


class Totals(NamedTuple):
    time_s: float
    ferry_s: float
    drive_s: float
    used_s: float  # the drone's energy
    uphill_m: float  # the rover's, from pad to pad
    sorties: int


@kernel
def anneal(state: AnnealState, rates: Rates, exact: Rates, land: Land, this_round: Round) -> Totals:
    """Settle all points under `rates`, then try the round's moves. `exact` is for the totals: it has no blur."""
    np.random.seed(this_round.seed)
    for at in range(len(state.visits)):
        find_link_ridge(state.visits, at, land.relief)
    _sweep(state.chain, state.visits, rates, land, this_round.span)
    if len(state.turns.packs):
        settle_swaps(state.turns, state.visits, rates)
    for at in range(len(state.visits)):
        state.proposal.visits[at] = state.visits[at]
        state.place[state.visits[at].stop] = at
    priced, taken = 1.0, 1.0
    for kind in range(moves.KINDS):
        for bucket in range(_BUCKETS):
            priced, taken = priced + state.move_counts[kind, bucket, 0], taken + state.move_counts[kind, bucket, 1]
    left = this_round.moves
    for _ in range(this_round.moves * _PROPOSALS_PER_MOVE):
        kind, bucket = _propose(state, rates, land, this_round.span, taken / priced)
        if state.proposal.joints[0]:
            left -= _decide(state, rates, land, this_round, state.move_counts[kind, bucket])
        if not left:
            break
    return _totals(state.chain, state.visits, exact, land)


@inner
def _sweep(chain: Chain, visits: Records, rates: Rates, land: Land, span: tuple[int, int]) -> None:
    """In stretches, because one kink cuts short the step of a whole chain."""
    (start, high), size = span, _SWEEP_SORTIES - random_below(_SWEEP_SORTIES // 2)
    while start <= high:
        end = start
        for _ in range(size):
            end = sortie_end(visits, end) if end <= high else end
        last = load(chain, 1, visits, start, end, rates)
        reroute(chain, visits, land, 1, last)
        cost = restart(chain, visits, rates, 1, last, 0.9)
        for step in range(_SWEEP_STEPS):
            before = cost
            cost, promised = improve(chain, visits, rates, land, 1, last, cost, len(land.landable) > 0)
            if (step > 1 and promised < 0.02 * rates.blur_s) or (step > 5 and before - cost < 1e-3 * rates.blur_s):
                break
        store(chain, 1, last, visits, rates)
        start = end if end > high else sortie_start(visits, end - 1)


@inner
def _propose(
    state: AnnealState, rates: Rates, land: Land, span: tuple[int, int], usual_share: float
) -> tuple[int, int]:
    """Write a move into the proposal, or leave it without joints. Returns the move's place in the record.

    Pricing takes a hundred times as long as proposing. So a move is passed over the more often, the more rarely
    its like have been taken.
    """
    now, proposal, (low, high) = state.visits, state.proposal, span
    proposal.joints[0] = 0
    kind, here, pieces, bucket = moves.pick_kind(), low + random_below(high - low + 1), 0, 0
    if kind <= moves.SWAP:
        nearby = state.neighbours[now[here].stop, random_below(state.neighbours.shape[1])]
        there = state.place[nearby] if np.random.random() > _FAR_SHARE else random_below(len(now))
        pieces = moves.pick_pieces(kind, now, here, there, proposal.pieces)
        first, last = moves.span_of(proposal.pieces, pieces)
        if not pieces or first < low or last > high or moves.parts_a_pass_or_views(now, proposal.pieces, pieces):
            return kind, bucket
        added_legs = moves.added_tour_m(now, proposal.pieces, pieces) / state.leg_m
        bucket = int(min(max(_BUCKETS_PER_LEG * added_legs + 4, 0), _BUCKETS - 1))
    elif (not len(land.landable)) if kind == moves.THROW else not rates.may_share:
        return kind, bucket
    priced, taken = state.move_counts[kind, bucket, 0], state.move_counts[kind, bucket, 1]
    if np.random.random() < _LEAST_CHANCE + 0.5 * (taken + 1) / (priced * usual_share + 1):
        if pieces:
            moves.splice(now, proposal, pieces, rates, span)
            if len(land.landable) and np.random.random() < 0.4:
                moves.bring_points_along(proposal, land, rates)
        elif kind == moves.THROW:
            moves.throw(proposal, land, rates, low + random_below(high - low + 2), span)
        else:
            moves.change_cuts(kind, now, proposal, here, low, high)
        moves.measure_new_flights(proposal, land)
    return kind, bucket


@inner
def _decide(state: AnnealState, rates: Rates, land: Land, this_round: Round, move_counts: Floats) -> int:
    """Take the proposal or undo it. Returns 1 if it had to be priced."""
    now, visits = state.visits, state.proposal.visits
    windows = state.windows[: find_windows(state.proposal, state.windows, this_round.span, this_round.margin, rates)]
    allowance = -this_round.temperature_s * np.log(1 - np.random.random())
    priced = load_windows(state.chain, visits, windows, rates)
    leeway = -_POOLING_ERROR * rates.capacity_s * np.log(1 - np.random.random()) if len(state.turns.packs) else 0.0
    taken = priced and is_affordable(state.chain, now, visits, windows, rates, land, allowance + leeway)
    if taken and len(state.turns.packs):
        taken = is_truly_affordable(state.turns, visits, windows[0].start, windows[-1].end, allowance, rates)
    for at in range(windows[0].start, windows[-1].end + 1):
        if taken:
            now[at] = visits[at]
            state.place[now[at].stop] = at
        else:
            visits[at] = now[at]
    move_counts[0] += 1.0 if priced else 0.05
    move_counts[1] += taken
    return int(priced)


@inner
def _totals(chain: Chain, visits: Records, exact: Rates, land: Land) -> Totals:
    last = load(chain, 1, visits, 1, len(visits) - 1, exact)
    reroute(chain, visits, land, 1, last)
    evaluate(chain, visits, exact, 1, last, False)
    time_s = ferry_s = drive_s = used_s = uphill_m = 0.0
    for at in range(1, last + 1):
        sortie = chain.sorties[at]
        ferry_s += chain.legs[at, FERRY].time_s
        time_s += sortie.deck_cost
        if at < last:
            drive_s += chain.legs[at, DRIVE].time_s
            used_s += sortie.used_s
            time_s += sortie.flight_s
        if len(land.relief.elevations_m):
            takeoff_m = ground_m(land.relief, sortie.takeoff)
            uphill_m += max(takeoff_m - ground_m(land.relief, chain.sorties[at - 1].landing), 0.0)
            uphill_m += max(sortie.landing_z_m - takeoff_m, 0.0) if at < last else 0.0
    return Totals(time_s, ferry_s, drive_s, used_s, uphill_m, last - 1)
