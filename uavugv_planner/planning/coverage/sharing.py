"""Lays one set of lanes over fields that touch, so that the drone flies on from one field into the next."""

from dataclasses import replace

import numpy as np
import shapely

from uavugv_planner.model.area_parts import areas_of
from uavugv_planner.model.coverage import Segment
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.tasks import Area
from uavugv_planner.planning.coverage.headings import bridge_of_m, patterns
from uavugv_planner.planning.coverage.lanes import heading_of_deg, parallel_segments

_SHIFT = 0.5


def touching(mission: Mission) -> list[list[Area]]:
    """Groups of fields that lie within half a spacing of each other, and are flown alike."""
    alike: dict[tuple[float | None, ...], list[Area]] = {}
    for area in mission.areas:
        if not area.crosshatch:
            alike.setdefault((mission.spacing_m(area), mission.altitude_of_m(area), area.heading_deg), []).append(area)
    groups = []
    for areas in (each for each in alike.values() if len(each) > 1):
        grown = shapely.buffer([area.shape for area in areas], mission.spacing_m(areas[0]) / 4, join_style="mitre")
        part_of, members = shapely.STRtree(grown).query(shapely.get_parts(shapely.union_all(grown)), "intersects")
        groups += [[areas[at] for at in sorted(own)] for own in np.split(members, np.flatnonzero(np.diff(part_of)) + 1)]
    return [group for group in groups if len(group) > 1]


def shared_lanes(mission: Mission, fields: list[Area]) -> list[list[Segment]]:
    """For each field, its part of the lanes that suit all of them together."""
    spacing_m = mission.spacing_m(fields[0])
    grown = shapely.buffer([area.shape for area in fields], spacing_m / 4, join_style="mitre")
    joined = shapely.union_all(grown).buffer(-spacing_m / 4, join_style="mitre")
    largest = max(areas_of(replace(fields[0], spacing_m=spacing_m), joined), key=lambda area: area.shape.area)
    heading_deg = heading_of_deg(*patterns(mission, largest)[0].segments[0])
    whole, bridge_m = shapely.union_all([area.shape for area in fields]), bridge_of_m(mission, fields[0])
    return [parallel_segments(area.shape, spacing_m, heading_deg, _SHIFT, bridge_m, whole) for area in fields]
