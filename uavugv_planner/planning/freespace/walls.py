"""The edges of a free space in a tree of boxes, for sight lines and nearest points."""

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from uavugv_planner.planning.compiled import (
    Points,
    Record,
    Records,
    cross,
    dot,
    inlined,
    inner,
    kernel,
    norm,
    record_type,
)

# Points are kept this far from walls, so that no test hangs on rounding.
NUDGE_M = 2e-4

# A box of the tree is followed by its children; `skip` leads past them. A leaf is one wall, free on its left.
WALL = record_type(complex128="center half_size start end start_normal end_normal", int64="skip ring")
CLEAR = -1


def corners_of(shapes: shapely.Geometry) -> Points:
    return np.asarray(shapely.get_coordinates(shapes) @ np.array([1, 1j]))


def rings_of(space: shapely.Geometry) -> list[np.ndarray]:
    """The corners of each boundary, as complex numbers, with the free side on the left."""
    parts = [orient(part) for part in shapely.get_parts(space) if part.geom_type == "Polygon" and not part.is_empty]
    rings = [corners_of(ring) for part in parts for ring in shapely.get_rings(part)]
    rings = [ring[:-1][np.abs(np.diff(ring)) > 1e-9] for ring in rings]
    return [ring for ring in rings if len(ring) >= 3]


def corner_headings(rings: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Every corner, the unit headings of the walls into and out of it, and its unit normal into free space."""
    corners, following = np.concatenate(rings), _following(rings)
    into, out_of = np.empty_like(corners), np.exp(1j * np.angle(corners[following] - corners))
    into[following] = out_of
    return corners, into, out_of, 1j * into * np.exp(0.5j * np.angle(out_of / into))


def _following(rings: list[np.ndarray]) -> np.ndarray:
    """For each corner of all rings, the index of the next in its ring."""
    firsts = np.cumsum([0, *map(len, rings)])
    following = np.arange(1, firsts[-1] + 1)
    following[firsts[1:] - 1] = firsts[:-1]
    return following


def build_walls(rings: list[np.ndarray]) -> Records:
    if not rings:
        return np.zeros(0, WALL)
    starts, _, _, normals = corner_headings(rings)
    firsts, following = np.cumsum([0, *map(len, rings)]), _following(rings)
    ends = starts[following]
    low_x, high_x = np.minimum(starts.real, ends.real), np.maximum(starts.real, ends.real)
    low_y, high_y = np.minimum(starts.imag, ends.imag), np.maximum(starts.imag, ends.imag)
    walls = np.zeros(2 * len(starts) - 1, WALL)
    # One level of the tree at a time. Each box holds the run of `order` from `first`, and sits at `index`.
    order, box_of = np.arange(len(starts)), np.zeros(len(starts), np.int64)
    while len(order):
        index, first, count = np.unique(box_of, return_index=True, return_counts=True)
        low = np.minimum.reduceat(low_x[order], first) + 1j * np.minimum.reduceat(low_y[order], first)
        high = np.maximum.reduceat(high_x[order], first) + 1j * np.maximum.reduceat(high_y[order], first)
        walls["center"][index], walls["half_size"][index] = (low + high) / 2, (high - low) / 2 + NUDGE_M * (1 + 1j)
        walls["skip"][index] = index + 2 * count - 1
        leaf, wall = index[count == 1], order[first[count == 1]]
        walls["start"][leaf], walls["end"][leaf] = starts[wall], ends[wall]
        walls["start_normal"][leaf], walls["end_normal"][leaf] = normals[wall], normals[following[wall]]
        walls["ring"][leaf] = np.searchsorted(firsts, wall, side="right") - 1
        middle = (starts + ends)[order]
        wide = np.repeat(_spread(middle.real, first) >= _spread(middle.imag, first), count)
        order = order[np.lexsort((np.where(wide, middle.real, middle.imag), box_of))]
        left, rank = np.repeat(count // 2, count), np.arange(len(order)) - np.repeat(first, count)
        order, box_of = order[left > 0], (box_of + np.where(rank < left, 1, 2 * left))[left > 0]
    return walls


def _spread(values: np.ndarray, first: np.ndarray) -> np.ndarray:
    return np.maximum.reduceat(values, first) - np.minimum.reduceat(values, first)


@inner
def blocking_ring(walls: Records, a: complex, b: complex) -> int:
    """A ring that the straight line from a to b touches, or CLEAR."""
    at = next_crossing(walls, a, b, 0)[0]
    return walls[at].ring if at < len(walls) else CLEAR


@inlined
def next_crossing(walls: Records, a: complex, b: complex, at: int) -> tuple[int, float]:
    """The first wall from `at` on that the line from a to b touches, and at what share of it. Past the last if none."""
    middle, half = (a + b) * 0.5, (b - a) * 0.5
    half_x, half_y = abs(half.real), abs(half.imag)
    while at < len(walls):
        box = walls[at]
        offset, size = box.center - middle, box.half_size
        if (
            (abs(offset.real) > size.real + half_x)
            | (abs(offset.imag) > size.imag + half_y)
            | (abs(cross(half, offset)) > size.real * half_y + size.imag * half_x)
        ):
            at = box.skip
            continue
        at += 1
        if box.skip == at and cross(half, box.start - a) * cross(half, box.end - a) <= 0:
            along = box.end - box.start
            a_side, b_side = cross(along, a - box.start), cross(along, b - box.start)
            if a_side * b_side < 0:
                return at - 1, a_side / (a_side - b_side)
    return at, 0.0


@inner
def nearest_wall(walls: Records, point: complex, within_m: float) -> tuple[complex, complex]:
    """The nearest point of any wall, and the normal into free space there. The normal is 0 if none is that near."""
    nearest, normal, least = point, 0j, within_m * within_m
    at = 0
    while at < len(walls):
        box = walls[at]
        offset = box.center - point
        gap = complex(max(abs(offset.real) - box.half_size.real, 0.0), max(abs(offset.imag) - box.half_size.imag, 0.0))
        if dot(gap, gap) > least:
            at = box.skip
            continue
        at += 1
        if box.skip == at:
            foot, outward = _foot_on(box, point)
            if dot(foot - point, foot - point) < least:
                nearest, normal, least = foot, outward, dot(foot - point, foot - point)
    return nearest, normal


@inner
def _foot_on(wall: Record, point: complex) -> tuple[complex, complex]:
    along = wall.end - wall.start
    share = dot(point - wall.start, along) / dot(along, along)
    if share <= 0:
        return wall.start, wall.start_normal
    if share >= 1:
        return wall.end, wall.end_normal
    return wall.start + along * share, along * (1j / norm(along))


@inner
def nearest_free(walls: Records, point: complex, known_free: complex) -> complex:
    """`point` if it is free, else the free point nearest to it. Knowing one free point narrows the search."""
    foot, normal = nearest_wall(walls, point, norm(point - known_free) + NUDGE_M)
    if normal == 0 or dot(point - foot, normal) > 0.5 * NUDGE_M:
        return point
    moved = foot + normal * NUDGE_M
    foot, normal = nearest_wall(walls, moved, 2 * NUDGE_M)  # in a sharp nook the nudge can cross the other wall
    return moved if dot(moved - foot, normal) > 0 else known_free


@kernel
def move_into_free_space(walls: Records, points: Points, known_free: complex) -> None:
    for at in range(len(points)):
        points[at] = nearest_free(walls, points[at], known_free)


@kernel
def find_nearest_walls(walls: Records, points: Points, within_m: float, feet: Points, normals: Points) -> None:
    for at in range(len(points)):
        feet[at], normals[at] = nearest_wall(walls, points[at], within_m)
