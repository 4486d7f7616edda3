"""Every way to order and group a few sites."""

import math
from itertools import pairwise, permutations, product

import numpy as np

from uavugv_planner import PlanOptions
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.freespace.free_space import free_space_of
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Layout
from uavugv_planner.planning.refined.bounds.landmarks import Landmarks
from uavugv_planner.planning.refined.bounds.relaxation import Relaxation
from uavugv_planner.planning.refined.placement.cone import ConeProgram
from uavugv_planner.planning.refined.placement.polish import Polisher
from uavugv_planner.planning.refined.placement.program import Scaled, SortieProgram
from uavugv_planner.planning.tour.distances import stop_points, straight_distances_m


def every_grouping(mission):
    sites = len(mission.sites)
    for order, cuts in product(permutations(range(sites)), product((False, True), repeat=sites - 1)):
        edges = [0, *(at for at, cut in enumerate(cuts, 1) if cut), sites]
        groups = tuple(order[first:last] for first, last in pairwise(edges))
        if max(map(len, groups)) <= (mission.uav.max_sites_per_sortie or sites):
            yield groups


def exhaustive_s(mission, limits=None):
    scaled = Scaled(Instance.of(mission, limits))
    return {groups: SortieProgram(ConeProgram(), scaled, groups).solve()[1] for groups in every_grouping(mission)}


def polished_s(mission, limits=None):
    """For each grouping the time of a plan that passes the replay, as no cone program can tell the best."""
    scaled, free_space, times_s = Scaled(Instance.of(mission, limits)), free_space_of(mission), {}
    for groups in every_grouping(mission):
        polisher = Polisher(scaled, free_space, Clock(PlanOptions(), None))
        pads = free_space.pads[[group[0] for group in groups]]
        for layout in filter(
            None, (SortieProgram(ConeProgram(), scaled, groups).solve()[0], Layout(groups, pads, pads))
        ):
            polisher.polish(layout)
        times_s[groups] = polisher.time_s
    return times_s


def least_below_each_node(mission, times_s, limits=None):
    """For each node of the search tree: its bound, and the least of `times_s` among the groupings below it."""
    distance_m, sites = straight_distances_m(stop_points(mission)), len(mission.sites)
    scaled = Scaled(Instance.of(mission, limits))
    relaxation = Relaxation(scaled, distance_m, [], Landmarks.of(scaled))
    relaxation.add_cuts(np.arange(sites + 2), Clock(PlanOptions(), None), math.inf)
    below = {}
    for (groups, time_s), placed in product(times_s.items(), range(1, sites + 1)):
        node = tuple(filter(None, (tuple(site for site in group if site < placed) for group in groups)))
        below[node] = min(below.get(node, math.inf), time_s)
    return [(relaxation.solve(node, "time_s")[1], time_s) for node, time_s in below.items()]
