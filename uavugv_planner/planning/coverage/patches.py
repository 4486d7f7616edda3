"""Fits lanes to the drone's free space. Where a zone cuts a lane, short extra ones see the ground beside it."""

import math
from dataclasses import replace

import numpy as np
import shapely

from uavugv_planner.model.coverage import COVERED_SHARE, Segment, shortcoming, swath, unseen
from uavugv_planner.model.geometry import polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.tasks import Area
from uavugv_planner.planning.coverage.lanes import clipped, heading_of_deg, parallel_segments

_SHIFTS = (0.5, 0.0, 1.0, 1.25, 1.5, 1.75)
_MOST_PATCHES = 200
_WORTH_A_PATCH = 0.5  # of a square with a spacing for its side


def fitted(mission: Mission, area: Area, segments: list[Segment], air: shapely.Geometry) -> list[Segment]:
    """They may still leave too much unseen, if the zones cover much of the area."""
    kept = clipped(segments, air)
    if kept == segments:
        return kept
    # One sweep of a crosshatch must cover the area by itself, and so must keep its heading.
    spacing_m, may_turn, area = mission.spacing_m(area), not area.crosshatch, replace(area, crosshatch=False)
    left = list(shapely.get_parts(unseen(mission, area, kept)))
    left_m2, allowed_m2 = shapely.area(left).sum(), 0.9 * (1 - COVERED_SHARE) * area.shape.area
    for _ in range(_MOST_PATCHES):
        if not left:
            break
        part = left.pop(int(np.argmax(shapely.area(left))))
        if left_m2 < allowed_m2 and part.area < _WORTH_A_PATCH * spacing_m**2 and not shortcoming(mission, area, kept):
            break
        if patch := _best_patch(mission, part, spacing_m, heading_of_deg(*segments[0]), air, may_turn):
            kept.append(patch)
            rest = part.difference(swath([patch], spacing_m / 2))
            left += [each for each in shapely.get_parts(rest) if each.area]
            left_m2 -= part.area - rest.area
    return kept


def _best_patch(
    mission: Mission,
    part: shapely.Geometry,
    spacing_m: float,
    heading_deg: float,
    air: shapely.Geometry,
    may_turn: bool,
) -> Segment | None:
    """The one that sees the most of this part for its time."""
    box = polyline(shapely.get_coordinates(shapely.oriented_envelope(part)))
    sides = range(min(2, len(box) - 1) if may_turn else 0)
    headings_deg = {heading_deg, *(heading_of_deg(*box[at : at + 2]) for at in sides)}
    tried = [
        segment
        for each_deg in sorted(headings_deg)
        for shift in _SHIFTS
        for segment in parallel_segments(part, spacing_m, each_deg, shift, 0.0)
    ]
    if not (tried := clipped(tried, air)):
        return None
    seen_m2 = shapely.area(shapely.intersection(shapely.buffer(shapely.linestrings(tried), spacing_m / 2), part))
    getting_there_m = spacing_m + mission.uav.approach_s * mission.uav.speed_mps
    best = int(np.argmax(seen_m2 / [math.dist(*segment) + getting_there_m for segment in tried]))
    return tried[best] if seen_m2[best] > 1e-3 * min(part.area, spacing_m**2) else None
