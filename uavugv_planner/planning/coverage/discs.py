"""A first layout for a short range: the fewest discs of that radius that cover the work, and a sortie in each."""

import math

import numpy as np

from uavugv_planner.planning.compiled import Ints, Points
from uavugv_planner.planning.coverage.on_track import joined, steps_of
from uavugv_planner.planning.coverage.pieces import Job, LaneLayout, LanePart, ends_of
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.tour.shortest import local_tour, straight_distances_m

MOST_DISCS = 60
_ROUNDS = 80
_SHARPEST = 40.0  # the power of its distance by which a point pulls its centre, in the last round
_PULLS = 400_000  # points times discs times tries, in one search
_FEWEST_TRIES = 3


def in_discs(
    instance: Instance, free_space: FreeSpace, jobs: list[Job], most: int, random: np.random.Generator
) -> LaneLayout | None:
    """With at most this many sorties. None if no such cover is found. Only the range is looked at, not the battery."""
    steps = steps_of(instance, jobs)
    ends = np.array([ends_of(instance, step) for step in steps])
    best, tries = None, max(_PULLS // (len(steps) * most), _FEWEST_TRIES)
    for _ in range(tries):
        centres = _centres(ends.mean(axis=1), most, random)
        reaches_m = np.abs(ends[:, :, None] - centres).max(axis=1)
        if reaches_m.min(axis=1).max() < instance.range_m:
            best, most = (centres, reaches_m.argmin(axis=1)), most - 1
        if most == 0:
            break
    return None if best is None else _layout(instance, free_space, steps, *best)


def _centres(points: Points, count: int, random: np.random.Generator) -> Points:
    """Lloyd's algorithm, in which the farthest points of each cell count ever more."""
    centres = random.choice(points, count)
    for sharpness in np.linspace(0, _SHARPEST, _ROUNDS):
        apart_m = np.abs(points[:, None] - centres)
        cells, nearest_m = apart_m.argmin(axis=1), apart_m.min(axis=1)
        weights = (nearest_m / (nearest_m.max() or 1.0)) ** sharpness + 1e-30
        pulls = np.bincount(cells, weights * points.real, count) + 1j * np.bincount(cells, weights * points.imag, count)
        totals = np.bincount(cells, weights, count)
        goals = np.divide(pulls, totals, out=centres.copy(), where=totals > 0)
        centres = centres + (goals - centres) * min(3 / (1 + sharpness), 1.0)
    return centres


def _layout(instance: Instance, free_space: FreeSpace, steps: list[Job], centres: Points, cells: Ints) -> LaneLayout:
    mission, used = instance.mission, np.unique(cells)
    stops = np.array([complex(*mission.origin), *centres[used], complex(*mission.base)])
    order = used[local_tour(straight_distances_m(stops), 0)[1:-1] - 1]
    own = ([step for step, cell in zip(steps, cells, strict=True) if cell == disc] for disc in order)
    sorties = [_nearest_first(instance, joined(each), pad) for each, pad in zip(own, centres[order], strict=True)]
    pads = free_space.nearest_landable(centres[order])
    return LaneLayout(sorties, pads, pads)


def _nearest_first(instance: Instance, jobs: list[Job], here: complex) -> list[Job]:
    ordered: list[Job] = []
    while jobs:
        least_m, at, is_back = math.inf, 0, False
        for index, job in enumerate(jobs):
            for back, end in zip((False, True), ends_of(instance, job), strict=True):
                least_m, at, is_back = min((least_m, at, is_back), (abs(end - here), index, back))
        job = jobs.pop(at)
        ordered.append(job._replace(start=job.end, end=job.start) if is_back and isinstance(job, LanePart) else job)
        here = ends_of(instance, ordered[-1])[1]
    return ordered
