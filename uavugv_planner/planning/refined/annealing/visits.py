"""The state of the search: one record for each visit in tour order, between one for the start and one for the base."""

from itertools import pairwise

import numpy as np

from uavugv_planner.model import spending
from uavugv_planner.model.tasks import Site
from uavugv_planner.planning.compiled import Record, Records, dot, inner, norm, record_type
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Layout
from uavugv_planner.planning.refined.annealing.chain import FERRY, Chain, broken_rule_cost
from uavugv_planner.planning.refined.annealing.relief import Relief, climb_m, find_ridge, flight_s, has_ridges
from uavugv_planner.planning.refined.rates import Rates, Spares, cruise_s
from uavugv_planner.planning.survey_path import JOINED_M

# `is_flown`, `flight_m`, the ridge and `deck_cost` describe the link from the visit before. A take-off holds on
# the first visit of a sortie, and a landing on the last. The end of a piece of a lane has the stop of its `mate`, and
# the time and climb of the pass from there; see `Visit`.
# For `pack_turns`: `ferry_s` and `keeps_pack` describe the link, and `aloft_s` and `used_s` add up as `cost` does.
VISIT = record_type(
    complex128="position pad takeoff landing",
    float64="z_m over_s flight_m ridge_share ridge_span ridge_m pass_s pass_climb_m "
    "takeoff_deficit_s landing_deficit_s deck_cost cost items ferry_s aloft_s used_s",
    int64="stop is_flown mate lane tie keeps_pack",
)


def visits_of(instance: Instance, free_space: FreeSpace, layout: Layout, spares: Spares = Spares()) -> Records:  # noqa: B008
    mission = instance.mission
    sizes = np.array([len(group) for group in layout.groups])
    lasts = np.cumsum(sizes)
    order = np.concatenate(layout.groups)
    visits = np.zeros(len(order) + 2, VISIT)
    visits["stop"] = [0, *(order + 1), len(order) + 1]
    visits["position"] = visits["pad"] = instance.stops[visits["stop"]]
    visits["pad"][1:-1] = free_space.pads[order]
    visits["takeoff"] = visits["landing"] = visits["pad"]
    visits["takeoff"][lasts - sizes + 1] = free_space.nearest_landable(layout.takeoffs)
    visits["landing"][lasts] = free_space.nearest_landable(layout.landings)
    visits["over_s"][1:-1] = [instance.visits[index].hover_s for index in order]
    if not mission.is_level:
        visits["z_m"][1:-1] = [instance.visits[index].place.z - mission.uav.altitude_m for index in order]
    visits["is_flown"][1:-1] = 1
    visits["is_flown"][lasts - sizes + 1] = 0
    flown = np.flatnonzero(visits["is_flown"])
    visits["flight_m"][flown] = free_space.air.lengths_m(visits["position"][flown - 1], visits["position"][flown])
    visits["mate"], visits["tie"][1:-1] = -1, [instance.visits[index].tie for index in order]
    if mission.uav.max_items:
        visits["items"][1:-1] = [instance.item_count.of_visit(instance.visits[index].task) for index in order]
    for at, index in enumerate(order if mission.coverages else (), 1):
        if not (end := instance.visits[index]).is_site:
            ends = instance.visits[end.mate].place, end.place
            flight = free_space.pass_flight(*ends, mission.altitude_of_m(end.task)) or ends
            visits[["mate", "lane"]][at] = end.mate + 1, end.lane
            assert not isinstance(end.task, Site)
            visits["pass_s"][at] = spending.cruise(mission, flight, mission.pass_mps(end.task)).time_s
            visits["pass_climb_m"][at] = sum(max(b.z - a.z, 0.0) for a, b in pairwise(flight))
    capacity_s = cruise_s(mission, instance.later_usable_wh)
    visits["landing_deficit_s"] = 0.9 * capacity_s
    visits["landing_deficit_s"][0] = cruise_s(mission, instance.limits.uav_ceiling_wh - mission.uav.start_wh)
    visits["takeoff_deficit_s"][-1] = 2 * cruise_s(mission, instance.first_usable_wh)  # the way home needs no charge
    if spares.are_used:
        visits["keeps_pack"][1] = 1
        visits["landing_deficit_s"] = np.linspace(max(spares.start_deficit_s, capacity_s), spares.pool_s, len(visits))
        visits["landing_deficit_s"][0], visits["takeoff_deficit_s"][-1] = spares.start_deficit_s, 2 * spares.pool_s
    return visits


def layout_of(visits: Records) -> Layout:
    firsts = np.flatnonzero(visits["is_flown"] == 0)[1:]
    groups = np.split(visits["stop"][1:-1] - 1, firsts[1:-1] - 1)
    return Layout(
        tuple(tuple(group.tolist()) for group in groups),
        visits["takeoff"][firsts[:-1]],
        visits["landing"][firsts[1:] - 1],
    )


@inner
def is_in_a_pass(visits: Records, at: int) -> bool:
    """Whether the link to this visit joins the two ends of a piece, which no move may part."""
    return bool(visits[at].mate == visits[at - 1].stop)


@inner
def is_tied(visits: Records, at: int) -> bool:
    """Whether the link to this visit joins two views of one object, which stay in one sortie."""
    return bool(visits[at].tie > 0 and visits[at].tie == visits[at - 1].tie)


@inner
def sortie_start(visits: Records, at: int) -> int:
    while visits[at].is_flown:
        at -= 1
    return at


@inner
def sortie_end(visits: Records, at: int) -> int:
    """The first visit after the sortie that holds `at`."""
    at += 1
    while visits[at].is_flown:
        at += 1
    return at


@inner
def load(chain: Chain, first: int, visits: Records, start: int, end: int, rates: Rates) -> int:
    """Put the sorties of visits `start` to `end` - 1 into the chain from `first`, and return its `last`."""
    before = chain.sorties[first - 1]
    before.landing, before.deficit_s = visits[start - 1].landing, visits[start - 1].landing_deficit_s
    at, fresh_left = first, rates.spares.fresh_sorties - sorties_before(visits, start, rates.spares.fresh_sorties)
    while start < end:
        sortie, after = chain.sorties[at], sortie_end(visits, start)
        sortie.first_visit, sortie.last_visit = start, after - 1
        sortie.takeoff, sortie.landing = visits[start].takeoff, visits[after - 1].landing
        sortie.least_deficit_s = rates.first_least_deficit_s if start == 1 else 0.0
        sortie.most_deficit_s = rates.first_capacity_s if start == 1 else rates.capacity_s
        sortie.deficit_s = visits[after - 1].landing_deficit_s if rates.wait_price else sortie.most_deficit_s
        sortie.inner_s, sortie.inner_climb_m, sortie.over_s = 0.0, 0.0, visits[start].over_s
        sortie.turnaround_s, sortie.items = rates.turnaround_s, visits[start].items
        sortie.usable_s = sortie.most_deficit_s - sortie.least_deficit_s
        if rates.spares.are_used:
            _load_spares(sortie, at - first < fresh_left, after == len(visits) - 1, rates)
        for visit in range(start + 1, after):
            _add_link(sortie, visits[visit - 1], visits[visit], rates)
            sortie.over_s += visits[visit].over_s
            sortie.items += visits[visit].items
        start, at = after, at + 1
    closing = chain.sorties[at]
    closing.takeoff, closing.deficit_s, closing.used_s = visits[end].takeoff, visits[end].takeoff_deficit_s, 0.0
    closing.first_visit, closing.turnaround_s = end, 0.0
    if end < len(visits) - 1:
        closing.turnaround_s = rates.turnaround_s + rates.spares.swap_s
    closing.takeoff_deficit_s, closing.flight_credit, closing.is_fresh = closing.deficit_s, 0.0, 0
    return at


@inner
def sorties_before(visits: Records, start: int, most: int) -> int:
    """Counted up to `most`."""
    count, at = 0, 1
    while at < start and count < most:
        count, at = count + 1, sortie_end(visits, at)
    return count


@inner
def _load_spares(sortie: Record, is_fresh: bool, is_last: bool, rates: Rates) -> None:
    spares, is_first = rates.spares, sortie.first_visit == 1
    sortie.least_deficit_s, sortie.most_deficit_s, sortie.is_fresh = 0.0, spares.pool_s, is_fresh
    sortie.usable_s = spares.fresh_s if is_fresh else rates.capacity_s
    sortie.flight_credit = 0.0 if is_last else spares.flight_credit
    sortie.swap_loss_s = 0.0 if is_first else spares.swap_loss_s
    sortie.turnaround_s += 0.0 if is_first else spares.swap_s


@inner
def _add_link(sortie: Record, before: Record, visit: Record, rates: Rates) -> None:
    if visit.mate == before.stop:
        sortie.inner_s += visit.pass_s
        sortie.inner_climb_m += visit.pass_climb_m
        return
    if visit.lane and visit.lane == before.lane and visit.flight_m < JOINED_M:  # one pass, and so one approach
        sortie.over_s -= 2 * visit.over_s
        sortie.items -= 2 * visit.items
        return
    if rates.is_level_and_calm:
        sortie.inner_s += visit.flight_m * rates.uav_s_per_m
        return
    span, rise_m = visit.position - before.position, visit.z_m - before.z_m
    sortie.inner_s += flight_s(visit, span * (min(visit.flight_m, 1e9) / (norm(span) + 1e-9)), rise_m, rates.air)
    sortie.inner_climb_m += climb_m(visit, rise_m)


@inner
def find_link_ridge(visits: Records, at: int, relief: Relief) -> None:
    if has_ridges(relief) and visits[at].is_flown and not is_in_a_pass(visits, at):
        before, visit = visits[at - 1], visits[at]
        find_ridge(visit, relief, before.position, before.z_m, visit.position, visit.z_m)


@inner
def is_hopeless(sortie: Record, visits: Records, rates: Rates) -> bool:
    """Whether the sortie's sites cannot be flown together, wherever it takes off and lands."""
    start, end = sortie.first_visit, sortie.last_visit + 1
    hover_s = sortie.over_s + rates.takeoff_landing_s
    is_too_long = sortie.inner_s > min(sortie.usable_s - hover_s * rates.hover_ratio, rates.flight_limit_s - hover_s)
    sites = 0
    for at in range(start, end):
        sites += not visits[at].lane
    if end - start > 1 + (visits[start].lane > 0) and (sites > rates.most_sites or is_too_long):
        return True
    for one in range(start, end if rates.range_m < np.inf else start):
        for other in range(start, one):
            apart = visits[one].position - visits[other].position
            if dot(apart, apart) > 4 * rates.range_m**2:
                return True
    return False


@inner
def store(chain: Chain, first: int, last: int, visits: Records, rates: Rates) -> None:
    for at in range(first, last):
        sortie = chain.sorties[at]
        for visit in range(sortie.first_visit, sortie.last_visit + 1):
            visits[visit].cost = visits[visit].deck_cost = visits[visit].aloft_s = visits[visit].used_s = 0.0
            # Should a move cut the sortie here, the two start from a point that is known to be in range.
            point = sortie.takeoff if 2 * visit < sortie.first_visit + sortie.last_visit else sortie.landing
            visits[visit].takeoff = visits[visit].landing = point
            visits[visit].landing_deficit_s = sortie.deficit_s
            visits[visit].takeoff_deficit_s = sortie.takeoff_deficit_s
        visits[sortie.first_visit].takeoff, visits[sortie.last_visit].landing = sortie.takeoff, sortie.landing
        visits[sortie.first_visit].aloft_s, visits[sortie.first_visit].used_s = sortie.flight_s, sortie.used_s
        visits[sortie.first_visit].cost = sortie.cost + broken_rule_cost(chain, visits, rates, at)
    for at in range(first, last + 1):
        visits[chain.sorties[at].first_visit].deck_cost = chain.sorties[at].deck_cost
        visits[chain.sorties[at].first_visit].ferry_s = chain.legs[at, FERRY].time_s
