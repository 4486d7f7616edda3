"""Where the search starts: from a short tour, or from an earlier plan."""

import math

import numpy as np

from uavugv_planner.model import spending
from uavugv_planner.model.geometry import Waypoint
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Floats, Ints, Points, as_point
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Layout
from uavugv_planner.planning.tour.distances import nearest_stops, straight_distances_m
from uavugv_planner.planning.tour.or_opt import improve

_MOST_REPAIRS = 30
_MOST_ROUTED_STOPS = 1_000  # at one time


def one_site_each(free_space: FreeSpace, tour: Ints, pads: Points | None = None) -> Layout:
    """The naive layout. With parking to charge, it works whenever the rover's battery is large enough."""
    order = tour[1:-1] - 1
    chosen = (free_space.pads if pads is None else pads)[order]
    return Layout(tuple((site,) for site in order.tolist()), chosen, chosen)


def merged(instance: Instance, free_space: FreeSpace, tour: Ints, pads: Points | None = None) -> Layout:
    """Each sortie takes on the next sites of the tour for as long as it can return to where it took off.

    That is the pad of its first site, by default the nearest.
    """
    mission, pads = instance.mission, free_space.pads if pads is None else pads
    if mission.uav.max_sites_per_sortie == 1:
        return one_site_each(free_space, tour, pads)
    uav, groups, flown, over_s = mission.uav, list[list[int]](), np.zeros(2), 0.0
    for index in (tour[1:-1] - 1).tolist():
        site, site_s = instance.visits[index].place, instance.visits[index].hover_s
        if groups and len(groups[-1]) != uav.max_sites_per_sortie:
            pad, last = as_point(pads[groups[-1][0]]), instance.visits[groups[-1][-1]].place
            if math.dist(pad, site.point) < instance.range_m:
                further = flown + _cruise(instance, free_space, last, site)
                cruise_s, climb_wh = further + _cruise(instance, free_space, site, mission.over_pad(pad))
                if cruise_s < instance.most_cruise_s(over_s + site_s, instance.usable_wh(len(groups) - 1) - climb_wh):
                    groups[-1].append(index)
                    flown, over_s = further, over_s + site_s
                    continue
        groups.append([index])
        flown, over_s = _cruise(instance, free_space, mission.over_pad(as_point(pads[index])), site), site_s
    chosen = pads[[group[0] for group in groups]]
    return Layout(tuple(map(tuple, groups)), chosen, chosen)


def _cruise(instance: Instance, free_space: FreeSpace, start: Waypoint, goal: Waypoint) -> Floats:
    """The time, and the energy of the climb. A large mission takes the straight way, and is mended afterwards."""
    flight = free_space.flight(start, goal) if len(instance.visits) <= _MOST_ROUTED_STOPS else (start, goal)
    return np.array(spending.cruise(instance.mission, flight) if flight else (math.inf, 0.0))


def tour_round_zones(instance: Instance, free_space: FreeSpace, tour: Ints, clock: Clock, until_share: float) -> Ints:
    """A short drive past each site's landing place. Only the legs that a tour tries are routed."""
    if free_space.rough_ground.is_open:
        return tour
    stops, tour = instance.stops.copy(), tour.copy()
    stops[1:-1] = free_space.pads
    for first in range(0, len(tour) - 2, _MOST_ROUTED_STOPS):
        stretch = tour[first : first + _MOST_ROUTED_STOPS + 2]
        stretch[:] = stretch[_order_round_zones(free_space, stops[stretch], clock, until_share)]
    return tour


def _order_round_zones(free_space: FreeSpace, stops: Points, clock: Clock, until_share: float) -> Ints:
    distance_m, tour = straight_distances_m(stops), np.arange(len(stops))
    neighbours = nearest_stops(distance_m, 10)
    is_routed = np.zeros(distance_m.shape, bool)
    for repair in range(_MOST_REPAIRS):
        is_new = ~is_routed[tour[:-1], tour[1:]]
        if not is_new.any() or clock.is_past(until_share):
            break
        starts, goals = tour[:-1][is_new], tour[1:][is_new]
        distance_m[starts, goals] = distance_m[goals, starts] = free_space.rough_ground.lengths_m(
            stops[starts], stops[goals]
        )
        is_routed[starts, goals] = is_routed[goals, starts] = True
        ranks = np.argsort(np.take_along_axis(distance_m, neighbours, axis=1), axis=1)
        improve(distance_m, np.take_along_axis(neighbours, ranks, axis=1), tour, min(10 * len(tour), 2_000), repair)
    return tour


def carried_over(mission: Mission, free_space: FreeSpace, earlier: Plan) -> Layout:
    """The earlier plan's sorties without the sites that are gone. A new site goes where it adds the least."""
    unplaced = {site.name: index for index, site in enumerate(mission.sites)}
    most = mission.uav.max_sites_per_sortie or len(unplaced)
    sorties: list[tuple[tuple[int, ...], complex, complex]] = []
    for sortie in earlier.sorties:
        group = tuple(unplaced.pop(name) for name in sortie.sites if name in unplaced)
        parts = [group[first : first + most] for first in range(0, len(group), most)]
        sorties += [(part, complex(*sortie.takeoff), complex(*sortie.landing)) for part in parts]
    for site in unplaced.values():
        pad = free_space.pads[site]
        befores = np.array([complex(*mission.origin), *(landing for _, _, landing in sorties)])
        afters = np.array([*(takeoff for _, takeoff, _ in sorties), complex(*mission.base)])
        added_m = np.abs(pad - befores) + np.abs(afters - pad) - np.abs(afters - befores)
        sorties.insert(int(np.argmin(added_m)), ((site,), pad, pad))
    groups, takeoffs, landings = zip(*sorties, strict=True)
    return Layout(groups, np.array(takeoffs), np.array(landings))
