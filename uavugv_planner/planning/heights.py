"""Leads a flight over the ground, between the two altitude limits and with few corners."""

import math
from itertools import accumulate, pairwise

import numpy as np

from uavugv_planner.model.coverage import HEIGHT_BAND
from uavugv_planner.model.geometry import Polyline, Waypoint
from uavugv_planner.model.mission import Mission
from uavugv_planner.planning.compiled import Floats

HEADROOM_M = 4.0  # a corner keeps this far inside a limit, so that one leg can span a rounded hill
_ROUNDING_M = 0.02


def lifted(
    mission: Mission, path: Polyline, start_z_m: float, end_z_m: float, pass_m: float | None = None
) -> tuple[Waypoint, ...] | None:
    """The path from one elevation to the other, climbing about as little as it can. None over unknown ground.

    An end that is outside the altitude limits, as for a drone that has strayed, is joined to them by the steepest leg.
    With `pass_m`, the path is a pass at that height above the ground, and keeps near to it.
    """
    if len(path) == 2 and mission.terrain is None:
        return Waypoint(*path[0], start_z_m), Waypoint(*path[1], end_z_m)
    bends_m = list(accumulate((math.dist(a, b) for a, b in pairwise(path)), initial=0.0))
    corners = [(0.0, start_z_m), (bends_m[-1], end_z_m)]
    if mission.terrain:
        sections = [mission.terrain.section(a, b) for a, b in pairwise(path)]
        spans_m = zip(sections, pairwise(bends_m), strict=True)
        along_m = np.concatenate([low_m + shares * (high_m - low_m) for (shares, _), (low_m, high_m) in spans_m])
        ground_m = np.concatenate([elevations_m for _, elevations_m in sections])
        if math.isnan(ground_m.sum() + start_z_m + end_z_m):
            return None
        along_m, kept = np.unique(along_m, return_index=True)
        lowest_m, highest_m = mission.altitude_limits_m
        if pass_m:
            lowest_m, highest_m = max(lowest_m, pass_m * (1 - HEIGHT_BAND)), min(highest_m, pass_m * (1 + HEIGHT_BAND))
        if len(along_m) > 2:
            corners = _Corridor(along_m, ground_m[kept], lowest_m, highest_m).corners(start_z_m, end_z_m)
    corners_m, heights_m = zip(*corners, strict=True)
    east_m, north_m = zip(*path, strict=True)
    axes = (bends_m, east_m), (bends_m, north_m), (corners_m, heights_m)
    between = [
        Waypoint(*(float(np.interp(at_m, *known)) for known in axes))
        for at_m in sorted({*bends_m[1:-1], *corners_m[1:-1]})
    ]
    return Waypoint(*path[0], start_z_m), *between, Waypoint(*path[-1], end_z_m)


class _Corridor:
    """A string is pulled from end to end, and pinned where it breaks a limit the most, until it breaks none."""

    def __init__(self, along_m: Floats, ground_m: Floats, lowest_m: float, highest_m: float) -> None:
        self._along_m, self._floor_m, self._ceiling_m = along_m, ground_m + lowest_m, ground_m + highest_m
        self._headroom_m = min(HEADROOM_M, (highest_m - lowest_m) / 3)

    def corners(self, start_z_m: float, end_z_m: float) -> list[tuple[float, float]]:
        """Distances along the path, and elevations."""
        done, ahead = [(0, start_z_m)], [(len(self._along_m) - 1, end_z_m)]
        while ahead:
            if pin := self._pin(done[-1], ahead[-1]):
                ahead.append(pin)
                continue
            done.append(ahead.pop())
            while len(done) > 2 and not self._pin(done[-3], done[-1]):
                del done[-2]
        return [(float(self._along_m[at]), z_m) for at, z_m in done]

    def _pin(self, start: tuple[int, float], end: tuple[int, float]) -> tuple[int, float] | None:
        inside = slice(start[0] + 1, end[0])
        if inside.start >= inside.stop:
            return None
        line_m = np.interp(self._along_m[inside], self._along_m[[start[0], end[0]]], [start[1], end[1]])
        below_m = self._floor_m[inside] - line_m
        beyond_m = np.maximum(below_m, line_m - self._ceiling_m[inside])
        worst = int(np.argmax(beyond_m))
        if beyond_m[worst] <= _ROUNDING_M:
            return None
        at = inside.start + worst
        z_m = self._floor_m[at] + self._headroom_m if below_m[worst] > 0 else self._ceiling_m[at] - self._headroom_m
        return at, float(z_m)
