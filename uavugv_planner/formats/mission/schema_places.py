"""The keys of a mission file's sites, areas, lines and zones."""

from typing import Annotated, Any, Literal

from pydantic import model_validator

from uavugv_planner.formats.mission.schema_values import (
    Bearing,
    Entry,
    Keyword,
    Name,
    NonNegative,
    Number,
    Overlap,
    PointEntry,
    Positive,
    about,
    ranged,
)
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.tasks import Action


class SiteEntry(PointEntry):
    """A place that the drone surveys."""

    name: Name | None = about("Unique in the mission. Default: site N")
    survey_s: NonNegative | None = about("Seconds over this site. Default: the mission's survey_s")
    altitude_m: Positive | None = about("Height above the ground at this site. Default: uav.altitude_m")
    standoff_m: NonNegative | None = about("The rover keeps this far from this site. Default: the mission's")
    standoff_shrunk: bool | None = about("In a saved mission: standoff_m is only what the mission's has shrunk to")
    action: Annotated[Action, Keyword] | None = about("What the camera does here. Default: none")
    heading_deg: Bearing | None = about("Where the drone's nose points, clockwise from north")
    gimbal_pitch_deg: Annotated[Number, ranged(minimum=-90, maximum=90)] | None = about("-90 is straight down")
    look_at: PointEntry | None = about("A point that the camera looks at")
    look_at_height_m: NonNegative | None = about("How far above the ground that point is. Default: 0")


class CoverageEntry(Entry):
    name: Name | None = about("Unique in the mission. Default: area N, or line N")
    file: str | None = about("A file of them, relative to this file. The other keys apply to all that it holds")
    layer: Name | None = about("Of a GeoPackage or zipped shapefiles. Default: all")
    altitude_m: Positive | None = about("Height above the ground. Default: uav.altitude_m")
    photo_every_m: Positive | None = about("Default: from the camera, the height and front_overlap")
    front_overlap: Overlap | None = about("Share of a photo that the next one repeats. Default: 0.8")

    @model_validator(mode="after")
    def _layer_of_a_file(self) -> "CoverageEntry":
        if self.layer and self.file is None:
            raise InputError("has a layer but no file")
        return self

    def figures(self) -> dict[str, Any]:
        """The numbers that are given."""
        return {key: value for key, value in self if isinstance(value, float)}


class AreaEntry(CoverageEntry):
    """Ground that the drone covers in lanes. Give one of polygon and file."""

    polygon: list[PointEntry] | None = about("The corners in order")
    holes: list[list[PointEntry]] | None = about("Ground inside the polygon that need not be covered")
    spacing_m: Positive | None = about("Between lanes. Default: from the camera, the height and side_overlap")
    spacing_derived: bool | None = about("In a saved mission: spacing_m is only what the camera gives")
    side_overlap: Overlap | None = about("Share of a photo that the next lane repeats. Default: 0.7")
    heading_deg: Bearing | None = about("Of the lanes, clockwise from north. Default: the planner chooses")

    @model_validator(mode="after")
    def _one_shape(self) -> "AreaEntry":
        if (self.polygon is None) == (self.file is None):
            raise InputError("needs exactly one of polygon and file")
        if self.holes and self.polygon is None:
            raise InputError("has holes but no polygon")
        return self


class LineEntry(CoverageEntry):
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
