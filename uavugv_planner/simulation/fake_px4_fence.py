"""How the fake PX4 reads a geofence that was uploaded to it."""

import math
from collections.abc import Iterator, Sequence

import shapely

from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point
from uavugv_planner.vehicles.px4.items import Command
from uavugv_planner.vehicles.px4.wire import WireItem, position_of

_CIRCLES = (Command.FENCE_CIRCLE_INCLUSION, Command.FENCE_CIRCLE_EXCLUSION)


def fence_shapes(fence: Sequence[WireItem]) -> Iterator[Sequence[WireItem]]:
    """The items of each circle and each polygon."""
    index = 0
    while index < len(fence):
        count = 1 if fence[index].command in _CIRCLES else max(int(fence[index].param1), 1)
        yield fence[index : index + count]
        index += count


def inside_fence(fence: Sequence[WireItem], datum: GpsPoint, point: Point) -> bool:
    """Inside some inclusion, if there is any, and outside every exclusion."""
    inclusions = []
    for shape in fence_shapes(fence):
        first, corners = shape[0], [position_of(item, datum) for item in shape]
        if first.command in _CIRCLES:
            inside = math.dist(corners[0], point) < first.param1
        else:
            inside = len(corners) > 2 and shapely.contains_xy(shapely.Polygon(corners), *point)
        if first.command in (Command.FENCE_CIRCLE_INCLUSION, Command.FENCE_POLYGON_INCLUSION):
            inclusions.append(inside)
        elif inside:
            return False
    return any(inclusions) or not inclusions
