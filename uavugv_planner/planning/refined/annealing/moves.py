"""The changes that the search tries: to the order of the sites, and to where it is cut into sorties."""

from typing import NamedTuple

import numpy as np

from uavugv_planner.planning.compiled import Ints, Record, Records, inlined, inner, norm, random_below
from uavugv_planner.planning.freespace.paths import route
from uavugv_planner.planning.freespace.walls import nearest_free
from uavugv_planner.planning.refined.annealing.chain import Land
from uavugv_planner.planning.refined.annealing.visits import (
    find_link_ridge,
    is_in_a_pass,
    is_tied,
    sortie_end,
    sortie_start,
)
from uavugv_planner.planning.refined.rates import Rates

REVERSE, SHIFT, SWAP, TOGGLE, SLIDE, RECUT, THROW = range(7)
KINDS = 7
_KIND_DRAW = (REVERSE, REVERSE, REVERSE, SHIFT, SHIFT, SHIFT, SWAP, TOGGLE, SLIDE, RECUT, THROW)
MOST_JOINTS = 16
_ODD_LINK_SHARE = 0.1


class Proposal(NamedTuple):
    """A move under trial. Outside the move, `visits` equals the accepted state."""

    visits: Records
    pieces: Ints  # the stretches of the accepted tour in their new order: where each is entered, and left
    joints: Ints  # how many links changed, then the visit after each, in order
    is_turned: Ints  # for each joint, whether the stretch before it now runs backwards


@inner
def pick_kind() -> int:
    return _KIND_DRAW[random_below(len(_KIND_DRAW))]


@inner
def pick_pieces(kind: int, now: Records, here: int, there: int, pieces: Ints) -> int:
    """Rearrange the tour so that visit `here` comes next to visit `there`. Returns the number of pieces."""
    side = 1 if np.random.random() < 0.5 else -1
    is_among_views = now[here].tie > 0 and now[here].tie == now[there].tie  # else an object's views move as one
    if not is_among_views:
        there = _last_view(now, there, side)
    if kind == REVERSE:
        here = here if is_among_views else _last_view(now, here, side)
        first, last = min(here, there) + (side > 0), max(here, there) - (side < 0)
        pieces[0, 0], pieces[0, 1] = last, first
        return 1 if first < last else 0
    if kind == SWAP:
        first, last = min(here, there + side), max(here, there + side)
        pieces[0, 0] = pieces[0, 1] = last
        pieces[1, 0], pieces[1, 1] = first + 1, last - 1
        pieces[2, 0] = pieces[2, 1] = first
        return 3 if last - first > 1 else 0
    onward = 1 if np.random.random() < 0.5 else -1
    far = here + onward * int(-1.5 * np.log(1 - np.random.random()))
    if np.random.random() < 0.2:
        far = here + onward * random_below(30)
    if not is_among_views and 0 <= far < len(now):
        here, far = _last_view(now, here, -onward), _last_view(now, far, onward)
    first, last = min(here, far), max(here, far)
    gap = there + (side > 0)  # the piece goes in before this visit
    if first <= gap <= last + 1 or first <= there <= last:
        return 0
    moved, passed = (1, 0) if gap > last else (0, 1)
    pieces[moved, 0], pieces[moved, 1] = (here, far) if side > 0 else (far, here)
    pieces[passed, 0], pieces[passed, 1] = (last + 1, gap - 1) if gap > last else (gap, first - 1)
    return 2


@inlined
def _last_view(now: Records, at: int, way: int) -> int:
    """Of the views that are tied to this visit, going forwards if `way` is 1 and backwards if it is -1."""
    while now[at].tie > 0 and now[at + way].tie == now[at].tie:
        at += way
    return at


@inner
def span_of(pieces: Ints, count: int) -> tuple[int, int]:
    first = last = pieces[0, 0]
    for piece in range(count):
        first, last = min(first, pieces[piece, 0], pieces[piece, 1]), max(last, pieces[piece, 0], pieces[piece, 1])
    return first, last


@inlined
def parts_a_pass_or_views(now: Records, pieces: Ints, count: int) -> bool:
    """The views of an object may change places among themselves."""
    first, last = span_of(pieces, count)
    is_among_views = now[first].tie > 0 and now[first].tie == now[last].tie
    for piece in range(count):
        low, high = min(pieces[piece, 0], pieces[piece, 1]), max(pieces[piece, 0], pieces[piece, 1])
        if is_in_a_pass(now, low) or is_in_a_pass(now, high + 1):
            return True
        if not is_among_views and (is_tied(now, low) or is_tied(now, high + 1)):
            return True
    return False


@inner
def added_tour_m(now: Records, pieces: Ints, count: int) -> float:
    first, last = span_of(pieces, count)
    added_m, behind = -norm(now[last].position - now[last + 1].position), first - 1
    for piece in range(count):
        low = min(pieces[piece, 0], pieces[piece, 1])
        added_m += norm(now[pieces[piece, 0]].position - now[behind].position)
        added_m -= norm(now[low].position - now[low - 1].position)
        behind = pieces[piece, 1]
    return added_m + norm(now[last + 1].position - now[behind].position)


@inner
def splice(now: Records, proposal: Proposal, count: int, rates: Rates, span: tuple[int, int]) -> None:
    """Write the pieces into the proposal. Each new link is flown or not like one of the two links that it replaces."""
    visits = proposal.visits
    first, last = span_of(proposal.pieces, count)
    at = first
    left_flown, step = now[at].is_flown, 1
    for piece in range(count):
        entered, left = proposal.pieces[piece, 0], proposal.pieces[piece, 1]
        step_before, step = step, 1 if left >= entered else -1
        # Pooled packs run down through the mission, so a stretch keeps the deficits at its two ends.
        ends_s = now[min(entered, left)].takeoff_deficit_s + now[max(entered, left)].landing_deficit_s
        for old in range(entered, left + step, step):
            new = at + abs(old - entered)
            visits[new] = now[old]
            if step < 0:
                _turn_round(visits, new, now, old, ends_s, rates)
        _join(proposal, at, left_flown, visits[at].is_flown, rates, span)
        proposal.is_turned[proposal.joints[0]] = step_before < 0
        left_flown = now[left + (step > 0)].is_flown
        at += abs(left - entered) + 1
    _join(proposal, last + 1, left_flown, now[last + 1].is_flown, rates, span)
    proposal.is_turned[proposal.joints[0]] = step < 0
    # Points go with their sites. But among neighbours, or within a sortie, they may be better left in place.
    if (last - first <= 2 or sortie_end(now, first) > last) and np.random.random() < 0.5:
        for at in range(first, last + 1):
            visits[at].takeoff, visits[at].landing = now[at].takeoff, now[at].landing


@inlined
def _turn_round(visits: Records, new: int, now: Records, old: int, ends_s: float, rates: Rates) -> None:
    """Flown backwards, a stretch costs about the same if its battery curve is turned upside down."""
    visit, was, link = visits[new], now[old], now[old + 1]
    visit.takeoff, visit.landing = was.landing, was.takeoff
    knee_s = max(rates.taper_s - rates.headroom_s, 0.0)
    mirror_s = rates.capacity_s + min(max(was.takeoff_deficit_s, 0.0), knee_s)  # stays clear of the taper
    mirror_s = ends_s if rates.spares.are_used else mirror_s
    visit.takeoff_deficit_s = mirror_s - was.landing_deficit_s
    visit.landing_deficit_s = mirror_s - was.takeoff_deficit_s
    visit.ridge_share = 1 - link.ridge_share - link.ridge_span
    visit.ridge_span, visit.ridge_m = link.ridge_span, link.ridge_m
    visit.is_flown, visit.flight_m, visit.deck_cost = link.is_flown, link.flight_m, link.deck_cost
    visit.ferry_s, visit.keeps_pack = link.ferry_s, link.keeps_pack


@inlined
def _join(proposal: Proposal, at: int, one_flown: int, other_flown: int, rates: Rates, span: tuple[int, int]) -> None:
    luck = np.random.random()
    flown = one_flown if luck < 0.5 else other_flown
    if luck < _ODD_LINK_SHARE:
        flown = 1 - flown
    _set_link(proposal, at, flown if rates.may_share and span[0] < at <= span[1] else 0)


@inlined
def _set_link(proposal: Proposal, at: int, flown: int) -> None:
    proposal.visits[at].is_flown = 1 if is_tied(proposal.visits, at) else flown
    proposal.visits[at].keeps_pack = at == 1
    proposal.joints[0] += 1
    proposal.joints[proposal.joints[0]], proposal.is_turned[proposal.joints[0]] = at, 0


@inner
def change_cuts(kind: int, now: Records, proposal: Proposal, here: int, low: int, high: int) -> None:
    """Change links between visits `low` and `high`, near `here`."""
    here += is_in_a_pass(now, here)
    while is_tied(now, here):
        here += 1
    if not low < here <= high:
        return
    if kind == TOGGLE:
        _set_link(proposal, here, 1 - now[here].is_flown)
    elif kind == SLIDE and now[here].is_flown:
        start, end = sortie_start(now, here), sortie_end(now, here)
        if np.random.random() * (end - start) > here - start:
            if start > low:
                _set_link(proposal, start, 1)
                _set_link(proposal, here, 0)
        elif end <= high:
            _set_link(proposal, here, 0)
            _set_link(proposal, end, 1)
    elif kind == RECUT:
        _recut(now, proposal, sortie_start(now, here), high)


@inner
def _recut(now: Records, proposal: Proposal, start: int, high: int) -> None:
    """Share the sites of a few sorties about evenly among one fewer, as many, or one more."""
    end, sorties = start, 0
    for _ in range(2 + random_below(4)):
        if end <= high:
            end, sorties = sortie_end(now, end), sorties + 1
    parts = max(sorties - 1 + random_below(5) // 2, 1)
    part, share = 1, (end - start) / parts
    cut = start + int(share * (part + 0.6 * np.random.random() - 0.3) + 0.5)
    for at in range(start + 1, min(end, high + 1)):
        flown = 0 if at >= cut and part < parts and not (is_in_a_pass(now, at) or is_tied(now, at)) else 1
        if not flown:
            part += 1
            cut = start + int(share * (part + 0.6 * np.random.random() - 0.3) + 0.5)
        if flown != now[at].is_flown:
            _set_link(proposal, at, flown)


@inner
def throw(proposal: Proposal, land: Land, rates: Rates, here: int, span: tuple[int, int]) -> None:
    """Among zones the cost has many hollows, so throw the points either side of a link to somewhere else."""
    visits = proposal.visits
    if visits[here].is_flown:
        return
    around = visits[here - random_below(2)]
    radius_m = norm(around.pad - around.position) + norm(visits[here].pad - visits[here - 1].pad)
    wanted = around.position + radius_m * np.sqrt(np.random.random()) * np.exp(2j * np.pi * np.random.random())
    point = _place_towards(around, wanted, land, rates)
    luck = np.random.random()
    if luck < 0.75 and here > span[0]:
        visits[here - 1].landing = point
    if luck > 0.25 and here <= span[1]:
        visits[here].takeoff = point
    _set_link(proposal, here, 0)


@inner
def bring_points_along(proposal: Proposal, land: Land, rates: Rates) -> None:
    """A site that was moved would keep its points, which may lie beyond a zone from where the rover now is."""
    visits = proposal.visits
    for joint in range(1, proposal.joints[0]):
        first, end = proposal.joints[joint], proposal.joints[joint + 1]
        wanted = visits[first - 1].landing if np.random.random() < 0.5 else visits[end].takeoff
        for at in range(first, end if end - first <= 2 else first):
            visits[at].takeoff = visits[at].landing = _place_towards(visits[at], wanted, land, rates)


@inner
def _place_towards(visit: Record, wanted: complex, land: Land, rates: Rates) -> complex:
    """A landing place near `wanted` that is about within reach of the visit's site."""
    reach_m = min(rates.range_m, 0.5 * (rates.capacity_s - visit.over_s * rates.hover_ratio) / rates.uav_s_per_m)
    offset = wanted - visit.position
    return nearest_free(land.landable, visit.position + offset * min(reach_m / (norm(offset) + 1e-9), 1.0), visit.pad)


@inner
def measure_new_flights(proposal: Proposal, land: Land) -> None:
    for at in proposal.joints[1 : 1 + proposal.joints[0]]:
        if proposal.visits[at].is_flown:
            proposal.visits[at].flight_m = route(
                land.air, proposal.visits[at - 1].position, proposal.visits[at].position
            )
            find_link_ridge(proposal.visits, at, land.relief)
