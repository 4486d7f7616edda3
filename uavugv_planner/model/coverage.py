"""The replay's rules about passes, and what it takes for an area or a line to count as covered."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from uavugv_planner.model.geometry import Point, length_m
from uavugv_planner.model.ground_rules import SLACK_HEIGHT_M, SLACK_M, clearances_m, flight_of
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, Sortie
from uavugv_planner.model.tasks import Area, Coverage

COVERED_SHARE = 0.99  # of an area lies within half a spacing of a pass
LINE_REACH_M = 0.5  # all of a line lies this near to a pass
HEIGHT_BAND = 0.2  # a pass keeps within this share of its height above the ground

Segment = tuple[Point, Point]


def swath(segments: Sequence[Segment], reach_m: float) -> shapely.Geometry:
    """All ground within reach of these passes."""
    lines = shapely.linestrings(np.reshape(segments, (-1, 2, 2)))
    return shapely.union_all(shapely.buffer(lines, reach_m, quad_segs=16))


def unseen(mission: Mission, task: Coverage, segments: Sequence[Segment]) -> shapely.Geometry:
    reach_m = mission.spacing_m(task) / 2 + SLACK_M if isinstance(task, Area) else LINE_REACH_M
    return task.shape.difference(swath(segments, reach_m))


def shortcoming(mission: Mission, task: Coverage, segments: Sequence[Segment]) -> str | None:
    """What these passes leave of the area or line. None if they cover it."""
    if not (isinstance(task, Area) and task.crosshatch and segments):
        return _shortcoming(mission, task, segments)
    along, across = by_heading(segments)
    if fault := _shortcoming(mission, task, along) or _shortcoming(mission, task, across):
        return f"in one of the two directions of its crosshatch, {fault}"
    return None


def by_heading(segments: Sequence[Segment]) -> tuple[list[Segment], list[Segment]]:
    """Those that run more along the longest than across it, and the others."""
    ways = [complex(*b) - complex(*a) for a, b in segments]
    longest = max(ways, key=abs).conjugate()
    along, across = list[Segment](), list[Segment]()
    for segment, way in zip(segments, ways, strict=True):
        (along if abs((way * longest).real) >= abs((way * longest).imag) else across).append(segment)
    return along, across


def _shortcoming(mission: Mission, task: Coverage, segments: Sequence[Segment]) -> str | None:
    left = unseen(mission, task, segments)
    if left.is_empty:
        return None
    if not isinstance(task, Area):
        return f"{left.length:,.1f} m of {task.label} is not flown"
    if left.area > (1 - COVERED_SHARE) * task.shape.area:
        return f"{left.area / task.shape.area:.1%} of {task.label} is more than half a spacing from every pass"
    if not swath(segments, mission.spacing_m(task)).covers(left):
        return f"a part of {task.label} is more than a whole spacing from every pass"
    return None


def segments_of(sorties: Sequence[Sortie], name: str) -> list[Segment]:
    return [sortie.ends_of(each) for sortie in sorties for each in sortie.passes if each.name == name]


def coverage_faults(mission: Mission, plan: Plan) -> Iterator[str]:
    for task in mission.coverages.values():
        if fault := shortcoming(mission, task, segments_of(plan.sorties, task.name)):
            yield fault


def pass_faults(mission: Mission, sortie: Sortie) -> Iterator[str]:
    flight = flight_of(mission, sortie) if sortie.passes else ()
    for each in sortie.passes:
        task, ends = mission.coverages[each.name], sortie.ends_of(each)
        if length_m(sortie.uav_path[each.first : each.last + 1]) > math.dist(*ends) + SLACK_M:
            yield f"a pass of {task.label} is not straight"
        reach_m = max(math.dist(end, pad) for end in ends for pad in (sortie.takeoff, sortie.landing))
        if reach_m > mission.uav.range_limit_m + SLACK_M:
            yield f"a pass of {task.label} is {reach_m - mission.uav.range_limit_m:.2f} m beyond max_range_m"
        wanted_m = mission.altitude_of_m(task)
        off_m = max(abs(above_m - wanted_m) for above_m in clearances_m(mission, flight[each.first : each.last + 1]))
        if off_m > HEIGHT_BAND * wanted_m + SLACK_HEIGHT_M:
            yield f"a pass of {task.label} strays {off_m:.1f} m from its altitude_m, which is more than a fifth"
