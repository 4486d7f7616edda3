"""What is flown and what is left of the passes of one area or line."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np
import shapely

from uavugv_planner.model.coverage import LINE_REACH_M, Segment
from uavugv_planner.model.geometry import Point, Polyline, between, polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.task_keys import keys_for
from uavugv_planner.model.tasks import Coverage, Line

REACH_M = LINE_REACH_M + 0.1  # a planned pass may lie this far from what it covers
_CROSSING_M = 4.0  # a pass that touches less than this of a lane only crosses it
_SLIVER_M = 0.05

Span = tuple[float, float]  # metres along a lane


class Lanes:
    """A lane is a straight piece of a line, or a pass over an area as it was first planned."""

    def __init__(self, parts: Iterable[Sequence[Point]]) -> None:
        self.segments = [(a, b) for part in parts for a, b in pairwise(polyline(part)) if math.dist(a, b) > _SLIVER_M]
        self._left: list[list[Span]] = [[(0.0, math.dist(*segment))] for segment in self.segments]
        self._index = shapely.STRtree(shapely.linestrings(np.reshape(self.segments, (-1, 2, 2))))
        self.length_m = self.left_m = sum(spans[0][1] for spans in self._left)

    @property
    def done(self) -> bool:
        return not any(self._left)

    def credit(self, start: Point, end: Point) -> None:
        swath = shapely.LineString((start, end)).buffer(REACH_M)
        for lane in self._index.query(swath, predicate="intersects"):
            (a, b), touched = self.segments[lane], self._index.geometries[lane].intersection(swath)
            ends_m = [math.dist(a, corner) for corner in shapely.get_coordinates(touched)] or [0.0]
            low_m, high_m = min(ends_m), max(ends_m)
            crosses = high_m - low_m < _CROSSING_M and not _is_along((start, end), (a, b))
            if not crosses or self._ends_a_span(lane, low_m, high_m):
                self._take(lane, low_m, high_m)

    def left(self) -> list[Polyline]:
        return self._joined(self._left)

    def flown(self) -> list[Polyline]:
        edges = (
            [0.0, *(end_m for span in spans for end_m in span), math.dist(*segment)]
            for segment, spans in zip(self.segments, self._left, strict=True)
        )
        return self._joined([_long_enough(zip(each[::2], each[1::2], strict=True)) for each in edges])

    def _ends_a_span(self, lane: int, low_m: float, high_m: float) -> bool:
        return any(low_m - _SLIVER_M <= end_m <= high_m + _SLIVER_M for span in self._left[lane] for end_m in span)

    def _take(self, lane: int, low_m: float, high_m: float) -> None:
        before = self._left[lane]
        around = (span for a, b in before for span in ((a, min(b, low_m)), (max(a, high_m), b)))
        self._left[lane] = _long_enough(around)
        self.left_m -= sum(b - a for a, b in before) - sum(b - a for a, b in self._left[lane])

    def _joined(self, spans: Sequence[Sequence[Span]]) -> list[Polyline]:
        return joined(
            (between(a, b, low_m / math.dist(a, b)), between(a, b, high_m / math.dist(a, b)))
            for (a, b), each in zip(self.segments, spans, strict=True)
            for low_m, high_m in each
        )


def joined(pieces: Iterable[Polyline]) -> list[Polyline]:
    """Each piece that begins where the one before it ends is made one with it."""
    parts: list[list[Point]] = []
    for piece in pieces:
        if parts and math.dist(parts[-1][-1], piece[0]) < 1e-6:
            parts[-1] += piece[1:]
        else:
            parts.append(list(piece))
    return [tuple(part) for part in parts]


def lanes_of(passes: Sequence[Segment]) -> list[Polyline]:
    """A lane that was cut between two sorties is whole again."""
    merged = shapely.line_merge(shapely.MultiLineString(passes)).simplify(_SLIVER_M / 10)
    return [polyline(part.coords) for part in shapely.get_parts(merged)]


def as_line(mission: Mission, task: Coverage, parts: Sequence[Polyline]) -> Line:
    """These parts of an area or a line, to be flown as it would be."""
    keys = keys_for(Line, task) | {"photo_every_m": mission.photo_every_m(task)}
    return Line(task.name, parts[0], more_parts=tuple(parts[1:]), **keys)


def in_pieces(line: Line, most_m: float) -> Iterator[Segment]:
    for a, b in (leg for part in line.parts for leg in pairwise(part)):
        count = math.ceil(math.dist(a, b) / most_m)
        yield from ((between(a, b, n / count), between(a, b, (n + 1) / count)) for n in range(count))


def _long_enough(spans: Iterable[Span]) -> list[Span]:
    return [(a, b) for a, b in spans if b - a > _SLIVER_M]


def _is_along(one: Segment, other: Segment) -> bool:
    first, second = (complex(*b) - complex(*a) for a, b in (one, other))
    product = first * second.conjugate()
    return abs(product.imag) <= abs(product.real)
