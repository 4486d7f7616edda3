"""A corridor: a strip along a line, which is covered in lanes that follow the line."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from uavugv_planner.model.checks import Overlap, Positive, check_fields
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.task_keys import key
from uavugv_planner.model.tasks import DEFAULT_SIDE_OVERLAP, Line

MOST_LANES = 100
_ROUNDING = 1e-6


@dataclass(frozen=True, kw_only=True)
class Corridor:
    width_m: Positive | None = key(None, "Of the strip to cover, in lanes along the line. Default: one lane")
    spacing_m: Positive | None = key(None, "Between those lanes. Default: from the camera, the height and side_overlap")
    side_overlap: Overlap = key(DEFAULT_SIDE_OVERLAP, f"Of those lanes. Default: {DEFAULT_SIDE_OVERLAP}")

    def __post_init__(self) -> None:
        check_fields(self, "")


def in_lanes(mission: Mission, line: Line, corridor: Corridor) -> Line:
    """A line that has a part for each lane. Together they are as wide as the strip, or a little wider."""
    spacing_m = corridor.spacing_m or mission.swath_m(line) * (1 - corridor.side_overlap)
    if (count := math.ceil((corridor.width_m or 0.0) / spacing_m - _ROUNDING)) <= 1:
        return line
    if count > MOST_LANES:
        raise InputError(f"{line.label} is {count:,} lanes wide; the limit is {MOST_LANES}. Draw it as an area")
    offsets_m = (np.arange(count) - (count - 1) / 2) * spacing_m
    curves = [shapely.offset_curve(shapely.LineString(part), offsets_m, join_style="mitre") for part in line.parts]
    first, *more = (polyline(lane.coords) for lane in shapely.get_parts(np.concatenate(curves)) if lane.length)
    return replace(line, points=first, more_parts=tuple(more))
