import math

import numpy as np
import pytest
import shapely

from uavugv_planner import Charger, Mission, PlanOptions, Point, Site, Uav, Ugv, plan
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.passing.bound import least_route_m
from uavugv_planner.planning.passing.search import PassingSearch
from uavugv_planner.planning.tour.distances import distances_of
from uavugv_planner.planning.tour.shortest import local_tour


def searched(stops, reaches_m, trials):
    search = PassingSearch(stops, reaches_m, local_tour(distances_of(stops), 0), np.random.default_rng(0))
    search.anneal(lambda: search.trials_made / trials)
    return search


@pytest.mark.parametrize(("sites", "reach_m"), [(1, 5), (2, 500), (40, 0), (40, 10), (300, 12), (300, 40), (1500, 1)])
def test_the_route_passes_every_site_and_is_no_shorter_than_its_bound(sites, reach_m):
    rng = np.random.default_rng(sites)
    stops = np.round(rng.uniform(0, 200, (sites + 2, 2)) / 4) * 4 @ [1, 1j]  # some coincide, and many are in line
    reaches_m = reach_m * rng.choice([0.5, 1.0], sites)
    search = searched(stops, reaches_m, 8_000)
    tour, points = search.passes()
    assert (tour[0], tour[-1], sorted(tour)) == (0, sites + 1, list(range(sites + 2)))
    assert (np.abs(points - stops[1:-1]) <= reaches_m + 1e-6).all()
    driven_m = np.abs(np.diff([stops[0], *points[tour[1:-1] - 1], stops[-1]])).sum()
    least_m = least_route_m(stops, reaches_m, Clock(PlanOptions(), None), math.inf)
    assert least_m <= driven_m <= search.length_m + 1e-6
    assert least_m > 0.3 * driven_m or reach_m not in (0, 1)


def test_a_route_among_sites_that_its_corners_pass_anyway_is_the_known_shortest():
    """Twelve sites on a ring force a regular polygon. Those strewn along its sides cost nothing."""
    rng, ring = np.random.default_rng(0), np.exp(2j * np.pi * np.arange(12) / 12)
    polygon = shapely.LinearRing([(at.real, at.imag) for at in 90 * ring])
    strewn = shapely.get_coordinates(polygon.interpolate(rng.random(200), normalized=True)) + rng.uniform(
        -6, 6, (200, 2)
    )
    stops = np.array([90, *rng.permutation([*(100 * ring), *(strewn @ [1, 1j])]), 90])
    search = searched(stops, np.full(212, 10.0), 20_000)
    assert search.length_m == pytest.approx(polygon.length, rel=1e-3)
    assert search.bends <= 14


@pytest.mark.parametrize("turn_rad", [0.0, 2.0])
def test_an_orchard_with_a_short_range_is_driven_between_its_rows(turn_rad):
    """A drive along the middle of three rows reaches all three, which beats any tour of the trees by far."""
    trees = [complex(10 * at, 9.5 * row) * np.exp(1j * turn_rad) for at in range(14) for row in range(-1, 5)]
    mission = Mission(
        sites=[
            Site(str(n), Point(at.real, at.imag), 0) for n, at in enumerate(np.random.default_rng(1).permutation(trees))
        ],
        ugv=Ugv(speed_mps=0.1, battery_wh=1e6, drive_w=100, ferry_w=100),
        uav=Uav(speed_mps=1000, battery_wh=10, cruise_w=360, hover_w=360, max_range_m=10, max_sites_per_sortie=1),
        charger=Charger(power_w=math.inf),
    )
    found = plan(mission, PlanOptions(iterations=10_000))
    assert found.lower_bound_s <= found.total_time_s <= 2 * (130 + 28.5) / 0.1
