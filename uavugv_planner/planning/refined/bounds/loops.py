"""On a track that forms a loop, the bound would mix the two ways round, and so cut across.

Three gates part the plans: one at the loop's far side, and one half-way there on either hand. To reach the far gate, or
both of the others, is about as long as the loop. Any other route keeps off a quarter of it, so its track has no loop.
"""

import math
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import shapely

from uavugv_planner.planning.compiled import as_point
from uavugv_planner.planning.freespace.space import Space
from uavugv_planner.planning.freespace.walls import corners_of

_SAMPLES = 200  # round the loop
_WIDEST_TRACK = 0.05  # of the loop's length
_GATE_M = 0.1  # half of its thickness


class Ways(NamedTuple):
    """Every route is at least `round_m` long, or keeps to one of the `grounds`."""

    round_m: float
    grounds: list[Space]


def ways_of(ground: Space, start: complex, base: complex) -> Ways | None:
    """For the longest loop of a `ground` that is in one piece. None without a loop as narrow as a track."""
    if ground.is_open or not (holes := list(ground.area.interiors)):
        return None
    wall = shapely.Polygon(max(holes, key=shapely.length)).buffer(_GATE_M, join_style="mitre").exterior
    along = corners_of(shapely.line_interpolate_point(wall, np.arange(_SAMPLES) / _SAMPLES, normalized=True))
    drives_m = np.sum([ground.lengths_m(np.full(_SAMPLES, end), along) for end in (start, base)], axis=0)
    places = np.roll(along, -np.argmax(np.nan_to_num(drives_m, posinf=0.0)))[[0, _SAMPLES // 4, -_SAMPLES // 4]]
    far, left, right = gates = [_gate(ground, place) for place in places]
    if not all(0 < gate.length / 2 < _WIDEST_TRACK * wall.length for gate in gates):
        return None
    round_m = min(_least_m(ground, start, through, base) for through in ([far], [left, right], [right, left]))
    grounds = [Space(ground.area.difference(far.union(side))).part_with(as_point(base)) for side in (left, right)]
    return Ways(round_m, grounds) if math.isfinite(round_m) else None


def _gate(ground: Space, place: complex) -> shapely.Geometry:
    """A thin strip from this place at the inner wall to the outer, and a little into both."""
    outer = corners_of(shapely.shortest_line(shapely.Point(as_point(place)), ground.area.exterior))[1]
    beyond = 3 * _GATE_M * np.exp(1j * np.angle(outer - place))
    return shapely.LineString([as_point(place - beyond), as_point(outer + beyond)]).buffer(_GATE_M, cap_style="flat")


def _least_m(ground: Space, start: complex, gates: list[shapely.Geometry], base: complex) -> float:
    """A bound on a drive through these gates in turn. No way within a polygon is longer than half of its outline."""
    least_m = math.inf
    for pieces in product(*(shapely.get_parts(ground.area.intersection(gate)) for gate in gates)):
        starts, goals = np.array(list(pairwise([start, *corners_of(shapely.point_on_surface(pieces)), base]))).T
        length_m = ground.lengths_m(starts, goals).sum()
        # A piece so thin that no way to it is found proves nothing.
        least_m = min(least_m, length_m - shapely.length(pieces).sum() if math.isfinite(length_m) else 0.0)
    return least_m
