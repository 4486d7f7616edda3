"""Shortest paths round walls: A* over the corners that jut into free space.

Only the outlines that get in a path's way take part. A path that is shortest among those, and clear of all the
rest, is the shortest of all. So nothing is prepared, and a query among 500 obstacles costs about as much as among 5.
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
from uavugv_planner.planning.ground.walls import CLEAR, NUDGE_M, blocking_ring, build_walls, corner_headings, rings_of

START, GOAL = 0, 1  # the first two nodes
_NODE = record_type(
    complex128="point into out_of", float64="from_start_m to_goal_m", int64="ring before rank", bool_="is_settled"
)
_GRAZE_M = 5 * NUDGE_M
_TIE_M = 1e-8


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
    nodes, settled = roadmap.nodes, roadmap.settled
    first, last = nodes[START], nodes[GOAL]
    first.point, first.is_settled, settled[0] = start, True, START
    last.point, last.is_settled, last.before, last.rank, last.from_start_m = goal, False, START, 0, norm(goal - start)
    size, done, at = 2, 1, GOAL
    while at != START:
        node = nodes[at]
        # A leg is checked only when it is the best way to the most promising node.
        ring = blocking_ring(roadmap.walls, nodes[node.before].point, node.point)
        if ring == CLEAR and at == GOAL:
            return node.from_start_m
        if ring == CLEAR:
            node.is_settled, settled[done] = True, at
            for other in range(GOAL, size):
                _offer(nodes, other, at, done, -1.0, 0)
            done += 1
        else:
            _find_way(nodes, at, settled, done, node.from_start_m, node.rank)
            size = _take_in(roadmap, ring, size, done)
        at, least_m = START, np.inf
        for other in range(GOAL, size):
            estimate_m = nodes[other].from_start_m + nodes[other].to_goal_m
            if estimate_m < least_m and not nodes[other].is_settled:
                at, least_m = other, estimate_m
    last.before = START
    return np.inf


@inner
def _take_in(roadmap: Roadmap, ring: int, size: int, done: int) -> int:
    """Add the ring's corners to the nodes, unless they are there. Returns the new number of nodes."""
    nodes = roadmap.nodes
    for at in range(GOAL + 1, size):
        if nodes[at].ring == ring:
            return size
    for corner in range(roadmap.ring_starts[ring], roadmap.ring_starts[ring + 1]):
        nodes[size] = roadmap.corners[corner]
        nodes[size].to_goal_m = norm(nodes[GOAL].point - nodes[size].point)
        _find_way(nodes, size, roadmap.settled, done, -1.0, 0)
        size += 1
    return size


@inner
def _find_way(nodes: Records, at: int, settled: Ints, done: int, blocked_m: float, blocked_rank: int) -> None:
    """The best way to a node from those settled, after the one of this length and rank that proved blocked."""
    nodes[at].from_start_m = np.inf
    for rank in range(done):
        _offer(nodes, at, settled[rank], rank, blocked_m, blocked_rank)


@inner
def _offer(nodes: Records, at: int, before: int, rank: int, blocked_m: float, blocked_rank: int) -> None:
    node, via = nodes[at], nodes[before]
    if node.is_settled or not (_grazes(via, node.point) and _grazes(node, via.point)):
        return
    way_m = via.from_start_m + norm(node.point - via.point)
    if blocked_m + (_TIE_M if rank <= blocked_rank else -_TIE_M) < way_m < node.from_start_m - _TIE_M:
        node.from_start_m, node.before, node.rank = way_m, before, rank


@inner
def _grazes(node: Record, point: complex) -> bool:
    """Whether a line from `point` passes the corner without running into its walls, as a shortest path must."""
    one, other = cross(node.into, point - node.point), cross(node.out_of, point - node.point)
    return min(one, other) <= _GRAZE_M and max(one, other) >= -_GRAZE_M


@kernel
def measure_paths(roadmap: Roadmap, starts: Points, goals: Points, lengths_m: Floats) -> None:
    for at in range(len(starts)):
        lengths_m[at] = route(roadmap, starts[at], goals[at])
