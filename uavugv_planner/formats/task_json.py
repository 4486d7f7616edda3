"""A site, an area or a line as named JSON fields, for the journal."""

from collections.abc import Mapping
from typing import Any

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.task_keys import keys_of, saved_keys
from uavugv_planner.model.tasks import Area, Line, Site, Task
from uavugv_planner.model.zones import Polygon


def task_fields(task: Task) -> dict[str, Any]:
    """Its name, its shape in metres, and its keys by the names of the mission file."""
    shape: dict[str, Any]
    if isinstance(task, Site):
        shape = {"position": task.position}
    elif isinstance(task, Area):
        shape = {"polygon": task.polygon.corners, "holes": task.polygon.holes}
    else:
        shape = {"points": task.points, "more_parts": task.more_parts}
    return {"name": task.name, **shape, **saved_keys(task)}


def task_of_fields(fields: Mapping[str, Any]) -> Task:
    """The inverse of `task_fields`. A key that this version does not know is an error, so that none is lost."""
    keys = dict(fields)
    name = keys.pop("name")
    if "position" in keys:
        position = keys.pop("position")
        return Site(name, position, **_known(Site, name, keys))
    if "polygon" in keys:
        polygon = Polygon(keys.pop("polygon"), keys.pop("holes", ()))
        return Area(name, polygon, **_known(Area, name, keys))
    points, more_parts = keys.pop("points"), keys.pop("more_parts", ())
    return Line(name, points, more_parts=more_parts, **_known(Line, name, keys))


def _known(kind: type, name: str, keys: dict[str, Any]) -> dict[str, Any]:
    if unknown := [key for key in keys if key not in keys_of(kind)]:
        raise InputError(f"{name!r} has the key {unknown[0]!r}, which needs a newer uavugv_planner")
    return keys
