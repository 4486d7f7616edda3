"""Lays parallel lanes over a shape. Every point of it ends up within half a spacing of one."""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from uavugv_planner.model.coverage import LINE_REACH_M, Segment
from uavugv_planner.model.geometry import Point, polyline
from uavugv_planner.model.tasks import Coverage, Line
from uavugv_planner.planning.compiled import Floats, as_point

SHORTEST_M = 0.5  # a lane over a speck of ground is this long, so that it has a heading
_ROUNDING = 1e-6  # of a spacing


class Lane(NamedTuple):
    """A straight stretch that must be flown, in either direction and in any number of passes."""

    task: Coverage
    start: complex
    end: complex

    @property
    def segment(self) -> Segment:
        return as_point(self.start), as_point(self.end)

    @property
    def length_m(self) -> float:
        return abs(self.end - self.start)


def line_lanes(line: Line) -> list[Lane]:
    """Points that lie nearly in a straight line make one lane, as each lane costs an approach."""
    parts = [shapely.LineString(part).simplify(0.8 * LINE_REACH_M) for part in line.parts]
    corners = [[complex(*corner) for corner in part.coords] for part in parts]
    return [Lane(line, a, b) for part in corners for a, b in pairwise(part) if a != b]


def parallel_segments(
    shape: shapely.Geometry,
    spacing_m: float,
    heading_deg: float,
    shift: float,
    bridge_m: float,
    whole: shapely.Geometry | None = None,
) -> list[Segment]:
    """`heading_deg` is clockwise from north. A lane goes on across a gap of up to `bridge_m`.

    The lanes together are wider than the shape. `shift` is the share of that excess which lies on one side; outside
    0 to 1 it counts in spacings, and takes one more lane. With `whole`, they lie where the lanes over that would.
    """
    along = cmath.rect(1, math.radians(90 - heading_deg))
    turned = shapely.transform(shape, lambda corners: _turned(corners, along.conjugate()))
    spanned = turned if whole is None else shapely.transform(whole, lambda corners: _turned(corners, along.conjugate()))
    west, south, east, north = spanned.bounds
    count = max(math.ceil((north - south) / spacing_m - _ROUNDING), 1)
    excess_m = count * spacing_m - (north - south)
    first_m = south - (excess_m * shift if shift <= 1 else spacing_m * (shift - 1))
    middles_m = first_m + spacing_m * (np.arange(count + (shift > 1)) + 0.5)
    strips = shapely.box(west - 1, middles_m - spacing_m / 2, east + 1, middles_m + spacing_m / 2)
    parts, lanes = shapely.get_parts(shapely.intersection(turned, strips), return_index=True)
    is_solid = shapely.area(parts) > _ROUNDING * spacing_m**2
    parts, lanes = parts[is_solid], lanes[is_solid]
    if not len(parts):
        return []

    # A pass sees half a spacing beyond its ends too, in a half circle.
    corners, owners = shapely.get_coordinates(parts, return_index=True)
    beyond_m = np.sqrt(np.maximum(spacing_m**2 / 4 - (corners[:, 1] - middles_m[lanes[owners]]) ** 2, 0.0))
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    starts_m = np.minimum.reduceat(corners[:, 0] + beyond_m, firsts)
    ends_m = np.maximum.reduceat(corners[:, 0] - beyond_m, firsts)
    centers_m, halves_m = (starts_m + ends_m) / 2, np.maximum(ends_m - starts_m, SHORTEST_M) / 2
    spans: list[list[float]] = []
    for across_m, start_m, end_m in sorted(
        zip(middles_m[lanes], centers_m - halves_m, centers_m + halves_m, strict=True)
    ):
        if spans and spans[-1][0] == across_m and start_m - spans[-1][2] <= bridge_m:
            spans[-1][2] = max(spans[-1][2], end_m)
        else:
            spans.append([across_m, start_m, end_m])
    return [(as_point(complex(a_m, y_m) * along), as_point(complex(b_m, y_m) * along)) for y_m, a_m, b_m in spans]


def clipped(segments: list[Segment], air: shapely.Geometry) -> list[Segment]:
    """The parts of them that the drone may fly."""
    lines = shapely.linestrings(np.reshape(segments, (-1, 2, 2)))
    kept: list[Segment] = []
    for segment, line, is_free in zip(segments, lines, shapely.covers(air, lines), strict=True):
        parts = [] if is_free else shapely.get_parts(line.intersection(air))
        ends = [polyline(part.coords) for part in parts if part.length > SHORTEST_M / 2]
        kept += [segment] if is_free else [(corners[0], corners[-1]) for corners in ends]
    return kept


def heading_of_deg(a: Point, b: Point) -> float:
    """From 0 to 180, clockwise from north."""
    return math.degrees(math.atan2(b[0] - a[0], b[1] - a[1])) % 180


def _turned(corners: Floats, turn: complex) -> Floats:
    return corners @ np.array([[turn.real, turn.imag], [-turn.imag, turn.real]])
