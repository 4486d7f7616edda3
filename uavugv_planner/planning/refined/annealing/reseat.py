"""Chooses which side of each zone the sorties fly from.

Annealing moves a point or two at a time, so it cannot take a whole run of sorties across a river. Dynamic
programming over a few places for each sortie can.
"""

import math

import numpy as np

from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Floats, Points, as_points
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Layout

_MOST_PLACES = 10
_MOST_DRIVES = 4_000  # to be routed: sorties times places squared
_SHARE_OF_TIME = 0.1


def reseated(
    instance: Instance, free_space: FreeSpace, layout: Layout, random: np.random.Generator, clock: Clock
) -> Layout:
    """The same sorties, each taking off and landing at one place."""
    mission = instance.mission
    count = min(math.isqrt(_MOST_DRIVES // len(layout.groups)), _MOST_PLACES)
    if free_space.is_nearly_open or count < 3:
        return layout
    until_s = clock.elapsed_s + _SHARE_OF_TIME * clock.limit_s
    stages: list[Points] = [as_points([mission.origin])]
    befores, times_s = [], np.zeros(1)
    for at in range(len(layout.groups) + 1):
        if clock.elapsed_s > until_s or clock.is_past():
            return layout
        places, flights_s = as_points([mission.base]), np.zeros(1)
        if at < len(layout.groups):
            places, flights_s = _places(instance, free_space, layout, at, stages[-1][np.argmin(times_s)], count, random)
        drives_m = free_space.rough_ground.lengths_m(np.repeat(stages[-1], len(places)), np.tile(places, len(times_s)))
        arrivals_s = times_s[:, None] + drives_m.reshape(-1, len(places)) / mission.ugv.speed_mps
        stages.append(places)
        befores.append(arrivals_s.argmin(axis=0))
        times_s = arrivals_s.min(axis=0) + flights_s
    chosen, points = 0, []
    for places, before in zip(stages[-2:0:-1], befores[:0:-1], strict=True):
        chosen = before[chosen]
        points.append(places[chosen])
    return Layout(layout.groups, np.array(points[::-1]), np.array(points[::-1]))


def _places(
    instance: Instance,
    free_space: FreeSpace,
    layout: Layout,
    at: int,
    came_from: complex,
    count: int,
    random: np.random.Generator,
) -> tuple[Points, Floats]:
    """The sortie's present take-off point and others that it could fly from, with what the flight costs in time."""
    mission, usable_wh = instance.mission, instance.usable_wh(at)
    uav, visits = mission.uav, [instance.visits[index] for index in layout.groups[at]]
    positions = as_points(visit.position for visit in visits)
    center = positions.mean()
    radius_m = min(instance.reach_m(visit.hover_s, usable_wh) for visit in visits)
    offsets = radius_m * 0.5 ** random.uniform(0, 3, 2 * count) * np.exp(2j * np.pi * random.random(2 * count))
    offsets[0] = (came_from - center) * min(0.95 * radius_m / max(abs(came_from - center), 1e-9), 1.0)
    places = free_space.nearest_landable(np.concatenate([[layout.takeoffs[at]], center + offsets]))
    flights_m = sum(free_space.air.lengths_m(places, np.full(len(places), end)) for end in positions[[0, -1]])
    cruise_s = (flights_m + np.abs(np.diff(positions)).sum()) / uav.speed_mps
    over_sites_s = sum(visit.hover_s for visit in visits)
    serves = cruise_s <= instance.most_cruise_s(over_sites_s, usable_wh)
    serves &= np.abs(places[:, None] - positions).max(axis=1) <= instance.range_m
    serves[0] = True
    # How much of the recharge adds to the mission is not known yet, so each try guesses anew.
    recharge = random.random() * min(uav.cruise_w / max(mission.charger.power_w, 1e-9), 100.0)
    return places[serves][:count], cruise_s[serves][:count] * (1 + recharge)
