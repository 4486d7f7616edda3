"""The keys of a mission file's sites, areas, lines and zones."""

from typing import Annotated, Any, Literal

from pydantic import create_model, model_validator

from uavugv_planner.formats.mission.schema_values import (
    Count,
    Entry,
    Keyword,
    Name,
    NonNegative,
    Number,
    PointEntry,
    Positive,
    about,
    ranged,
)
from uavugv_planner.model.checks import LARGEST_FIGURE
from uavugv_planner.model.corridors import Corridor
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.objects import Object
from uavugv_planner.model.task_keys import Key, keys_of
from uavugv_planner.model.tasks import Area, Line, Site

_RANGE_WORDS = {"gt": "exclusiveMinimum", "ge": "minimum", "le": "maximum"}


def _value_type(key: Key) -> Any:
    if key.value_type is float:
        limits = {_RANGE_WORDS[word]: limit for word, limit in key.limits.items() if limit != LARGEST_FIGURE}
        return Annotated[Number, ranged(**limits)]
    if key.value_type is int:
        return Count
    if key.choices:
        return Annotated[Literal[key.choices], Keyword]
    return {Point: PointEntry, str: Name}.get(key.value_type, key.value_type)


def _with_keys_of(kind: type, base: type[Entry]) -> Any:
    """`base`, with a field for each key that the model declares for this kind of task."""
    fields: dict[str, Any] = {name: (_value_type(key) | None, about(key.about)) for name, key in keys_of(kind).items()}
    return create_model(f"{kind.__name__}Keys", __base__=base, **fields)


def given_keys(entry: Entry, kind: type) -> dict[str, Any]:
    """The task's keys that this entry gives. A point is given as a position."""
    given = {name: value for name in keys_of(kind) if (value := getattr(entry, name)) is not None}
    return {name: value.position if isinstance(value, PointEntry) else value for name, value in given.items()}


class _NamedPoint(PointEntry):
    name: Name | None = about("Unique in the mission. Default: site N")


class CoverageEntry(Entry):
    name: Name | None = about("Unique in the mission. Default: area N, or line N")
    file: str | None = about("A file of them, relative to this file. The other keys apply to all that it holds")
    layer: Name | None = about("Of a GeoPackage or zipped shapefiles. Default: all")

    @model_validator(mode="after")
    def _layer_of_a_file(self) -> "CoverageEntry":
        if self.layer and self.file is None:
            raise InputError("has a layer but no file")
        return self


_SiteKeys: Any = _with_keys_of(Site, _NamedPoint)
_AreaKeys: Any = _with_keys_of(Area, CoverageEntry)
_LineKeys: Any = _with_keys_of(Corridor, _with_keys_of(Line, CoverageEntry))
_ObjectKeys: Any = _with_keys_of(Object, _NamedPoint)


class SiteEntry(_SiteKeys):
    """A place that the drone surveys."""

    standoff_shrunk: bool | None = about("In a saved mission: standoff_m is only what the mission's has shrunk to")


class AreaEntry(_AreaKeys):
    """Ground that the drone covers in lanes. Give one of polygon and file."""

    polygon: list[PointEntry] | None = about("The corners in order")
    holes: list[list[PointEntry]] | None = about("Ground inside the polygon that need not be covered")
    spacing_derived: bool | None = about("In a saved mission: spacing_m is only what the camera gives")

    @model_validator(mode="after")
    def _one_shape(self) -> "AreaEntry":
        if (self.polygon is None) == (self.file is None):
            raise InputError("needs exactly one of polygon and file")
        if self.holes and self.polygon is None:
            raise InputError("has holes but no polygon")
        return self


class LineEntry(_LineKeys):
    """A line that the drone follows with the camera on. Give one of points and file."""

    points: list[PointEntry] | None = about("The corners in order")
    more_parts: list[list[PointEntry]] | None = about("Of a line with gaps or branches")

    @model_validator(mode="after")
    def _one_shape(self) -> "LineEntry":
        if (self.points is None) == (self.file is None):
            raise InputError("needs exactly one of points and file")
        if self.more_parts and self.points is None:
            raise InputError("has more_parts but no points")
        return self


class ObjectEntry(_ObjectKeys):
    """A thing that the drone photographs from all round, and that both vehicles keep clear of."""

    name: Name | None = about("Unique in the mission. Default: object N")
    file: str | None = about("In place of a position: a file of them. The other keys apply to all that it holds")

    @model_validator(mode="after")
    def _one_whole_pair(self) -> "ObjectEntry":
        if self.file is None:
            self.check_pair()
        elif (self.lat, self.lon, self.x, self.y) != (None,) * 4:
            raise InputError("has both a position and a file; keep one")
        return self


class CircleEntry(Entry):
    center: PointEntry
    radius_m: Positive


class ZoneEntry(Entry):
    """An area that a vehicle keeps out of, or stays in. Give one of circle, polygon, points and file."""

    name: Name | None = about("Shown in pictures and messages")
    rule: Annotated[Literal["keep_out", "stay_in"], Keyword] | None = about("Needed unless the zone file gives it")
    vehicle: Annotated[Literal["ugv", "uav", "both"], Keyword] | None = about(
        "Default: both; uav for a QGroundControl geofence"
    )
    circle: CircleEntry | None = None
    polygon: list[PointEntry] | None = about("The corners in order")
    holes: list[list[PointEntry]] | None = about("Areas inside the polygon that are not part of it")
    points: list[PointEntry] | None = about("The corners of a line, which width_m makes a zone")
    file: str | None = about("A map file or a geofence, relative to this file")
    layer: Name | None = about("Of a GeoPackage or zipped shapefiles. Default: all")
    width_m: Positive | None = about("Of each line, with round ends, and the diameter of each point")
    top_m: NonNegative | None = about("Of a keep-out, above the ground. The drone may fly over it. Default: no top")
    bottom_m: NonNegative | None = about("Of a keep-out, above the ground. The drone may fly under it")

    @model_validator(mode="after")
    def _one_shape(self) -> "ZoneEntry":
        if sum(shape is not None for shape in (self.circle, self.polygon, self.points, self.file)) != 1:
            raise InputError("needs exactly one of circle, polygon, points and file")
        if self.holes and self.polygon is None:
            raise InputError("has holes but no polygon")
        if self.width_m is not None and (self.circle or self.polygon):
            raise InputError("has width_m, which is only for lines and points. Raise clearance_m to keep further off")
        if self.layer and self.file is None:
            raise InputError("has a layer but no file")
        if self.rule is None and self.file is None:
            raise InputError("needs a rule: keep_out or stay_in")
        return self
