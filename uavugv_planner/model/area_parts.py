"""Makes smaller areas and lines out of a given one."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import TypeVar

import shapely

from uavugv_planner.model.geometry import polyline
from uavugv_planner.model.tasks import Area, Line
from uavugv_planner.model.zones import Polygon

_SPECK = 0.01  # metres or square metres: what rounding leaves of a cut

_Task = TypeVar("_Task", bound=Area | Line)


def areas_of(area: Area, shape: shapely.Geometry) -> list[Area]:
    """One for each polygon of the shape, all with the area's name and figures."""
    parts = [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area > _SPECK]
    rings = [[polyline(ring.coords[:-1]) for ring in shapely.get_rings(part)] for part in parts]
    return [replace(area, polygon=Polygon(outline, tuple(holes))) for outline, *holes in rings]


def lines_of(line: Line, shape: shapely.Geometry) -> list[Line]:
    parts = [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.length > _SPECK]
    whole = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(parts)))
    return [replace(line, points=polyline(part.coords), more_parts=()) for part in whole]


def named(parts: Sequence[_Task], taken: set[str]) -> list[_Task]:
    """As "field (part 1)" and so on, by names that are not yet taken. Adds them to those."""
    renamed = []
    for part in parts:
        name = next(name for number in count(1) if (name := f"{part.name} (part {number})") not in taken)
        taken.add(name)
        renamed.append(replace(part, name=name))
    return renamed


def size_of(shape: shapely.Geometry) -> str:
    if not shape.area:
        return f"{shape.length:,.0f} m"
    return f"{shape.area / 1e4:,.2f} ha" if shape.area >= 1_000 else f"{shape.area:,.0f} m²"
