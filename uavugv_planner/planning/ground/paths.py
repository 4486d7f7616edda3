"""Shortest paths round walls: A* over the corners that jut into free space."""

from typing import NamedTuple

import numpy as np
import shapely

from uavugv_planner.planning.compiled import Floats, Ints, Points, Record, Records, cross, inner, kernel, norm
from uavugv_planner.planning.ground.walls import (
    NUDGE_M,
    build_walls,
    corner_headings,
    in_sight,
    nearest_free,
    nearest_wall,
    rings_of,
)

_CORNER = np.dtype([(name, np.complex128) for name in ("point", "into", "out_of")])
_VISIT = np.dtype([("from_start_m", np.float64), ("estimate_m", np.float64), ("before", np.int64), ("stage", np.int64)])
_UNSEEN, _OPEN, _SETTLED = 0, 1, 2
_START = -1
_LINKS_PER_CORNER = 100
_GRAZE_M = 5 * NUDGE_M


class Roadmap(NamedTuple):
    """A free space, and room for one thread's searches in it. With no walls, every path is straight."""

    walls: Records
    corners: Records
    visits: Records  # one for each corner
    frontier: Ints
    links: Ints  # the corners in sight of each corner, found when first needed
    link_span: Ints  # each corner's part of `links`; the last row holds how much is used

    @staticmethod
    def of(space: shapely.Geometry | None) -> "Roadmap":
        rings = [] if space is None else rings_of(space)
        corners = np.zeros(0, _CORNER)
        if rings:
            points, into, out_of, normals = corner_headings(rings)
            juts = (out_of / into).imag < 0
            corners = np.zeros(int(juts.sum()), _CORNER)
            corners["point"] = (points + normals * NUDGE_M)[juts]
            corners["into"], corners["out_of"] = into[juts], out_of[juts]
        return _with_room(build_walls(rings), corners)

    def for_another_thread(self) -> "Roadmap":
        return _with_room(self.walls, self.corners)


def _with_room(walls: Records, corners: Records) -> Roadmap:
    size = len(corners)
    links, link_span = np.empty(_LINKS_PER_CORNER * size, np.int64), np.zeros((size + 1, 2), np.int64)
    return Roadmap(walls, corners, np.zeros(size, _VISIT), np.zeros(size, np.int64), links, link_span)


@inner
def route(roadmap: Roadmap, start: complex, goal: complex) -> tuple[float, int]:
    """The length of the shortest path, infinite if there is none, and its last corner, -1 if it is straight.

    `roadmap.visits` then leads back from that corner to the first.
    """
    if in_sight(roadmap.walls, start, goal):
        return norm(goal - start), _START
    corners, visits, frontier = roadmap.corners, roadmap.visits, roadmap.frontier
    size = 0
    for index in range(len(corners)):
        visits[index].stage = _UNSEEN
        if grazes(corners[index], start):
            size = _offer(roadmap, size, index, _START, norm(corners[index].point - start), goal)
    while size:
        best = 0
        for at in range(1, size):
            if visits[frontier[at]].estimate_m < visits[frontier[best]].estimate_m:
                best = at
        index = frontier[best]
        size -= 1
        frontier[best] = frontier[size]
        corner, visit = corners[index], visits[index]
        visit.stage = _SETTLED
        # Most first legs are never needed, so each is checked only now.
        if visit.before == _START and not in_sight(roadmap.walls, start, corner.point):
            size = _reach_by_settled(roadmap, size, index, goal)
            continue
        if grazes(corner, goal) and in_sight(roadmap.walls, corner.point, goal):
            return visit.estimate_m, index
        first, last = _find_links(roadmap, index)
        for other in roadmap.links[first:last]:
            size = _offer(
                roadmap, size, other, index, visit.from_start_m + norm(corners[other].point - corner.point), goal
            )
    return np.inf, _START


@inner
def grazes(corner: Record, point: complex) -> bool:
    """Whether a line from `point` passes the corner without running into its walls, as a shortest path must."""
    one, other = cross(corner.into, point - corner.point), cross(corner.out_of, point - corner.point)
    return min(one, other) <= _GRAZE_M and max(one, other) >= -_GRAZE_M


@inner
def _offer(roadmap: Roadmap, size: int, index: int, before: int, from_start_m: float, goal: complex) -> int:
    """Note a way to a corner if it is the shortest yet. Returns the new size of the frontier."""
    visit = roadmap.visits[index]
    if visit.stage == _UNSEEN:
        visit.stage, roadmap.frontier[size] = _OPEN, index
        size += 1
    elif visit.stage == _SETTLED or from_start_m >= visit.from_start_m:
        return size
    visit.from_start_m, visit.before = from_start_m, before
    visit.estimate_m = from_start_m + norm(goal - roadmap.corners[index].point)
    return size


@inner
def _reach_by_settled(roadmap: Roadmap, size: int, index: int, goal: complex) -> int:
    """The straight way to this corner is blocked, so take up the ways that it had beaten."""
    roadmap.visits[index].stage = _UNSEEN
    first, last = _find_links(roadmap, index)
    for other in roadmap.links[first:last]:
        if roadmap.visits[other].stage == _SETTLED:
            leg_m = norm(roadmap.corners[other].point - roadmap.corners[index].point)
            size = _offer(roadmap, size, index, other, roadmap.visits[other].from_start_m + leg_m, goal)
    return size


@inner
def _find_links(roadmap: Roadmap, index: int) -> tuple[int, int]:
    corners, span = roadmap.corners, roadmap.link_span
    if not span[index, 1]:
        if span[-1, 1] + len(corners) > len(roadmap.links):
            for other in range(len(span)):
                span[other, 1] = 0
        span[index, 0] = span[-1, 1]
        here = corners[index]
        for other in range(len(corners)):
            there = corners[other]
            if other == index or not (grazes(here, there.point) and grazes(there, here.point)):
                continue
            if in_sight(roadmap.walls, here.point, there.point):
                roadmap.links[span[-1, 1]] = other
                span[-1, 1] += 1
        span[index, 1] = span[-1, 1]
    return span[index, 0], span[index, 1]


@kernel
def path_between(roadmap: Roadmap, start: complex, goal: complex, corners: Points) -> int:
    """Write the path's corners, last first, into `corners`. Returns how many there are, or -1 with no path."""
    length_m, index = route(roadmap, start, goal)
    count = 0
    while index != _START:
        corners[count] = roadmap.corners[index].point
        index, count = roadmap.visits[index].before, count + 1
    return count if length_m < np.inf else -1


@kernel
def measure_paths(roadmap: Roadmap, starts: Points, goals: Points, lengths_m: Floats) -> None:
    for at in range(len(starts)):
        lengths_m[at] = route(roadmap, starts[at], goals[at])[0]


@kernel
def move_into_free_space(walls: Records, points: Points, known_free: complex) -> None:
    for at in range(len(points)):
        points[at] = nearest_free(walls, points[at], known_free)


@kernel
def find_nearest_walls(walls: Records, points: Points, within_m: float, feet: Points, normals: Points) -> None:
    for at in range(len(points)):
        feet[at], normals[at] = nearest_wall(walls, points[at], within_m)
