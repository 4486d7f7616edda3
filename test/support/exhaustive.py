"""Every way to order and group a few sites."""

import math
from itertools import pairwise, permutations, product

import numpy as np

from uavugv_planner import PlanOptions
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.refined.cone import ConeProgram
from uavugv_planner.planning.refined.program import Scaled, SortieProgram
from uavugv_planner.planning.refined.relaxation import Relaxation, tour_cuts
from uavugv_planner.planning.tour.shortest import stop_points, straight_distances_m


def every_grouping(mission):
    sites = len(mission.sites)
    for order, cuts in product(permutations(range(sites)), product((False, True), repeat=sites - 1)):
        edges = [0, *(at for at, cut in enumerate(cuts, 1) if cut), sites]
        groups = tuple(order[first:last] for first, last in pairwise(edges))
        if max(map(len, groups)) <= (mission.uav.max_sites_per_sortie or sites):
            yield groups


def exhaustive_s(mission):
    scaled = Scaled(mission)
    return {groups: SortieProgram(ConeProgram(), scaled, groups).solve()[1] for groups in every_grouping(mission)}


def least_below_each_node(mission, times_s):
    """For each node of the search tree: its bound, and the least of `times_s` among the groupings below it."""
    distance_m, sites = straight_distances_m(stop_points(mission)), len(mission.sites)
    cuts = tour_cuts(mission, distance_m, np.arange(sites + 2), Clock(PlanOptions(), None), math.inf)
    relaxation = Relaxation(Scaled(mission), distance_m, cuts)
    below = {}
    for (groups, time_s), placed in product(times_s.items(), range(1, sites)):
        node = tuple(filter(None, (tuple(site for site in group if site < placed) for group in groups)))
        below[node] = min(below.get(node, math.inf), time_s)
    return [(relaxation.solve(node, "time_s")[1], time_s) for node, time_s in below.items()]
