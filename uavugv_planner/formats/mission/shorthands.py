"""Spells out what a mission says in short: objects, corridors, and areas with an obstacle in them.

It comes last in reading a mission, when the heights are known. A saved mission has only what it gives.
"""

from collections.abc import Sequence
from dataclasses import replace

import shapely

from uavugv_planner.formats.sites.records import CoverageRecord
from uavugv_planner.formats.text import counted, listed, naming, quoted, warn
from uavugv_planner.model.area_parts import areas_of, named, size_of
from uavugv_planner.model.corridors import Corridor, in_lanes
from uavugv_planner.model.coverage import COVERED_SHARE
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.objects import Object, with_objects
from uavugv_planner.model.task_keys import keys_of
from uavugv_planner.model.tasks import Area

_ARC_ERROR_M = 0.1
_LANES_CAN_SPARE = 0.8 * (1 - COVERED_SHARE)  # of an area; they leave a little more unseen than they must


def with_views(mission: Mission, objects: Sequence[Object]) -> Mission:
    if not objects:
        return mission
    mission, raised = with_objects(mission, objects)
    if raised:
        views = [f"{quoted(site.name)} to {site.altitude_m:.4g} m" for site in raised]
        warn(f"to clear a zone, {counted(len(views), 'view')} raised: {listed(views, 3)}. A larger distance_m may help")
    return mission


def with_corridors(mission: Mission, records: Sequence[CoverageRecord]) -> Mission:
    """`records` are those of the mission's lines."""
    lines = []
    for line, record in zip(mission.lines, records, strict=True):
        keys = {name: value for name, value in record.figures.items() if name in keys_of(Corridor)}
        with naming(record.where or line.label):
            if keys and "width_m" not in keys:
                warn(f"{listed([*keys])} has no effect on a line without width_m")
            lines.append(in_lanes(mission, line, Corridor(**keys)) if keys else line)
    return mission if tuple(lines) == mission.lines else replace(mission, lines=tuple(lines))


def with_holes(mission: Mission) -> Mission:
    """Ground that no lane can see is no part of an area, if a keep-out inside it hides it, or an obstacle across it."""
    if not (mission.areas and mission.zones):
        return mission
    zones = [zone for zone in mission.zones_of("uav") if zone.rule == "keep_out"]
    boxes = shapely.STRtree([shapely.box(*zone.bounds) for zone in zones])
    areas, taken = list[Area](), {task.name for task in mission.tasks}
    for area in mission.areas:
        height_m = mission.altitude_of_m(area)
        barring = set(mission.airspace.barring(height_m, height_m))
        near = (zones[at] for at in sorted(boxes.query(area.shape, "dwithin", mission.uav.clearance_m).tolist()))
        inside = [
            z for z in near if (z in barring if z.has_heights else area.shape.contains(z.outline(0.0, _ARC_ERROR_M)))
        ]
        outlines = [zone.outline(mission.uav.clearance_m + _ARC_ERROR_M, _ARC_ERROR_M) for zone in inside]
        barred = shapely.union_all(outlines).intersection(area.shape)
        parts = (
            areas_of(area, area.shape - barred) if _hides_too_much(mission, area, shapely.union_all(outlines)) else []
        )
        if parts:
            names = listed([*dict.fromkeys(quoted(zone.name) for zone in inside)], 3)
            warn(f"{size_of(barred)} of {area.label} is not surveyed: at {height_m:g} m the drone keeps out of {names}")
        areas += named(parts, taken) if len(parts) > 1 else parts or [area]
    return mission if tuple(areas) == mission.areas else replace(mission, areas=tuple(areas))


def _hides_too_much(mission: Mission, area: Area, barred: shapely.Geometry) -> bool:
    half_m = mission.spacing_m(area) / 2
    hidden = barred.buffer(-half_m)
    hidden_m2 = hidden.intersection(area.shape).area
    return bool(hidden_m2 > _LANES_CAN_SPARE * area.shape.area or hidden.buffer(-half_m).intersects(area.shape))
