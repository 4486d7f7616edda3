"""Shortest paths round walls: A* over the corners that jut into free space.

Only the outlines that get in a path's way take part. A path that is shortest among those, and clear of all the
rest, is the shortest of all. So a query costs by the obstacles on its way, not by all that there are.

A long drive through an orchard has thousands on its way, and countless paths of almost one length. There the search
leans more and more towards the goal, and settles for a path that is nearly the shortest.
"""

from typing import NamedTuple

import numpy as np
import shapely

from uavugv_planner.planning.compiled import (
    Floats,
    Ints,
    Points,
    Record,
    Records,
    cross,
    inner,
    kernel,
    norm,
    record_type,
)
from uavugv_planner.planning.freespace.walls import (
    CLEAR,
    NUDGE_M,
    blocking_ring,
    build_walls,
    corner_headings,
    rings_of,
)

START, GOAL = 0, 1  # the first two nodes
_NODE = record_type(
    complex128="point into out_of",
    float64="from_start_m to_goal_m",
    int64="ring before",
    bool_="is_settled was_blocked",
)
_GRAZE_M = 5 * NUDGE_M
MOST_EXACT_CORNERS = 5_000  # in a space with no more, every path is the shortest
_EXACT_NODES, _GREED_PER_NODE = 1_000, 2e-5


class Roadmap(NamedTuple):
    """A free space, and room for one thread's searches in it. With no walls, every path is straight."""

    walls: Records
    corners: Records
    ring_starts: Ints  # where each ring's corners begin
    nodes: Records  # of the last search
    settled: Ints  # nodes, in the order that they were settled

    @staticmethod
    def of(space: shapely.Geometry | None) -> "Roadmap":
        rings = [] if space is None else rings_of(space)
        corners = np.zeros(sum(map(len, rings)), _NODE)
        if rings:
            points, corners["into"], corners["out_of"], normals = corner_headings(rings)
            corners["point"] = points + normals * NUDGE_M
            corners["ring"] = np.repeat(np.arange(len(rings)), list(map(len, rings)))
            corners = corners[(corners["out_of"] / corners["into"]).imag < 0]
        ring_starts, size = np.searchsorted(corners["ring"], np.arange(len(rings) + 1)), len(corners) + 2
        return Roadmap(build_walls(rings), corners, ring_starts, np.zeros(size, _NODE), np.zeros(size, np.int64))

    def for_another_thread(self) -> "Roadmap":
        return self._replace(nodes=np.zeros_like(self.nodes), settled=np.zeros_like(self.settled))


@inner
def route(roadmap: Roadmap, start: complex, goal: complex) -> float:
    """The length of the shortest path, or infinity. Each node's `before` then leads from GOAL back to START."""
    nodes, last = roadmap.nodes, roadmap.nodes[GOAL]
    nodes[START].point, nodes[START].is_settled, roadmap.settled[0] = start, True, START
    last.point, last.before, last.from_start_m = goal, START, norm(goal - start)
    last.is_settled = last.was_blocked = False
    size, done, at = 2, 1, GOAL
    while at != START:
        node = nodes[at]
        # Most legs are never needed, so a node's is checked only once it is the most promising.
        ring = CLEAR if node.was_blocked else blocking_ring(roadmap.walls, nodes[node.before].point, node.point)
        if ring != CLEAR:
            size = _take_in(roadmap, ring, size, done)
            node.was_blocked, node.from_start_m = True, np.inf
            for before in roadmap.settled[:done]:
                size = _offer(roadmap, at, before, size, done)
        elif at == GOAL:
            return node.from_start_m
        else:
            node.is_settled, roadmap.settled[done] = True, at
            done += 1
            for other in range(GOAL, size):
                size = _offer(roadmap, other, at, size, done)
        at, least_m = START, np.inf
        greed = 1 + _GREED_PER_NODE * max(size - _EXACT_NODES, 0) * (len(roadmap.corners) > MOST_EXACT_CORNERS)
        for other in range(GOAL, size):
            estimate_m = nodes[other].from_start_m + greed * nodes[other].to_goal_m
            if estimate_m < least_m and not nodes[other].is_settled:
                at, least_m = other, estimate_m
    last.before = START
    return np.inf


@inner
def _offer(roadmap: Roadmap, at: int, before: int, size: int, done: int) -> int:
    """Note a better way to a node. Once a node has been blocked, its legs are checked at once. Returns `size`."""
    node, via = roadmap.nodes[at], roadmap.nodes[before]
    way_m = _way_m(via, node)
    if way_m < node.from_start_m:
        ring = blocking_ring(roadmap.walls, via.point, node.point) if node.was_blocked else CLEAR
        if ring != CLEAR:
            return _take_in(roadmap, ring, size, done)
        node.from_start_m, node.before = way_m, before
    return size


@inner
def _take_in(roadmap: Roadmap, ring: int, size: int, done: int) -> int:
    """Add the ring's corners to the nodes, unless they are there. Returns the new number of nodes."""
    nodes, at = roadmap.nodes, GOAL + 1
    while at < size:
        if nodes[at].ring == ring:
            return size
        at += roadmap.ring_starts[nodes[at].ring + 1] - roadmap.ring_starts[nodes[at].ring]
    for corner in range(roadmap.ring_starts[ring], roadmap.ring_starts[ring + 1]):
        nodes[size] = roadmap.corners[corner]
        node = nodes[size]
        node.from_start_m, node.to_goal_m = np.inf, norm(nodes[GOAL].point - node.point)
        for before in roadmap.settled[:done]:
            way_m = _way_m(nodes[before], node)
            if way_m < node.from_start_m:
                node.from_start_m, node.before = way_m, before
        size += 1
    return size


@inner
def _way_m(via: Record, node: Record) -> float:
    if node.is_settled or not (_grazes(via, node.point) and _grazes(node, via.point)):
        return np.inf
    return via.from_start_m + norm(node.point - via.point)


@inner
def _grazes(node: Record, point: complex) -> bool:
    """Whether a line from `point` passes the corner without running into its walls, as a shortest path must."""
    one, other = cross(node.into, point - node.point), cross(node.out_of, point - node.point)
    return min(one, other) <= _GRAZE_M and max(one, other) >= -_GRAZE_M


@kernel
def measure_paths(roadmap: Roadmap, starts: Points, goals: Points, lengths_m: Floats) -> None:
    for at in range(len(starts)):
        lengths_m[at] = route(roadmap, starts[at], goals[at])
