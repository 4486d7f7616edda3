"""A lower bound on any route that passes within reach of every site."""

import numpy as np

from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Floats, Points
from uavugv_planner.planning.tour.distances import MOST_TABLED_STOPS, straight_distances_m
from uavugv_planner.planning.tour.held_karp import tour_bound_m
from uavugv_planner.planning.tour.shortest import local_tour

_SPACINGS = (3.5, 2.8, 4.5)  # in reaches
_FEWEST_SITES = 8  # branching does better among fewer


def least_route_m(stops: Points, reaches_m: Floats, clock: Clock, until_s: float) -> float:
    """The route crosses the gaps between the discs of any sites that lie well apart."""
    least_m, reaches_m = 0.0, np.pad(reaches_m, 1)
    for spacing in _SPACINGS:
        apart = _well_apart(stops, spacing * reaches_m.mean())
        if len(apart) < _FEWEST_SITES + 2 or clock.elapsed_s > until_s:
            break
        gaps_m = np.maximum(straight_distances_m(stops[apart]) - reaches_m[apart, None] - reaches_m[apart], 0.0)
        tour = local_tour(gaps_m, 0)
        least_m = max(least_m, tour_bound_m(gaps_m, gaps_m[tour[:-1], tour[1:]].sum(), clock, until_s))
    return least_m


def _well_apart(stops: Points, spacing_m: float) -> list[int]:
    """The first and last stop, and between them sites, each the farthest from those before."""
    chosen, away_m = [0], np.minimum(np.abs(stops - stops[0]), np.abs(stops - stops[-1]))
    while away_m.max() > spacing_m and len(chosen) < MOST_TABLED_STOPS:
        chosen.append(int(np.argmax(away_m)))
        away_m = np.minimum(away_m, np.abs(stops - stops[chosen[-1]]))
    return [*chosen, len(stops) - 1]
