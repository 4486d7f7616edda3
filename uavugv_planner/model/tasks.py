"""What the drone surveys: sites that it hovers over, and areas and lines that it flies along with the camera on.

A field that is declared with `key` is all that the formats need to know of it: see `task_keys.py`.
"""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import ClassVar, Literal, get_args

import shapely

from uavugv_planner.model.checks import Bearing, Count, NonNegative, Overlap, Pitch, Positive, Speed, check_fields
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point, Polyline, length_m, polyline
from uavugv_planner.model.task_keys import key
from uavugv_planner.model.zones import Polygon, check_polygon

Action = Literal["photo", "video", "none"]
Trigger = Literal["distance", "interval"]

DEFAULT_SURVEY_S = 30.0
DEFAULT_SIDE_OVERLAP, DEFAULT_FRONT_OVERLAP = 0.7, 0.8

_ALTITUDE = "Height above the ground. Default: uav.altitude_m"
DOWN_DEG = -90.0  # the camera's pitch
_SPEED = "On the passes, if slower than uav.speed_mps"
_TILT = "On the passes: -90, the default, is straight down, and -60 looks ahead"
_PHOTO_EVERY = "Default: from the camera, the height and front_overlap"
_SIDE_OVERLAP = f"Share of a photo that the next lane repeats. Default: {DEFAULT_SIDE_OVERLAP}"
_FRONT_OVERLAP = f"Share of a photo that the next one repeats. Default: {DEFAULT_FRONT_OVERLAP}"


@dataclass(frozen=True, kw_only=True)
class Camera:
    """It points down, with the image's width across the track. The defaults are estimates for the Sentinel's."""

    sensor_width_mm: Positive = 6.17
    focal_length_mm: Positive = 2.98
    image_width_px: Count = 4000
    image_height_px: Count = 3000
    trigger: Trigger = "interval"  # a VOXL 2 has no driver that triggers by distance
    min_interval_s: Positive | None = None  # between two photos; a pass is slowed to keep it

    def __post_init__(self) -> None:
        check_fields(self, "camera.")
        _check_choice("camera.trigger", self.trigger, get_args(Trigger))

    def gsd_m(self, height_m: float) -> float:
        """The ground sample distance: the width of one pixel on the ground."""
        return self.sensor_width_mm * height_m / (self.focal_length_mm * self.image_width_px)


@dataclass(frozen=True)
class Site:
    name: str
    position: Point
    survey_s: NonNegative = key(
        DEFAULT_SURVEY_S, "Seconds over this site. Default: the mission's survey_s", always_saved=True
    )
    altitude_m: Positive | None = key(None, _ALTITUDE)
    standoff_m: NonNegative | None = key(None, "The rover keeps this far from this site. Default: the mission's")
    action: Action = key("none", "What the camera does here. Default: none")
    heading_deg: Bearing | None = key(None, "Where the drone's nose points, clockwise from north")
    gimbal_pitch_deg: Pitch | None = key(None, "-90 is straight down")
    look_at: Point | None = key(None, "A point that the camera looks at")
    look_at_height_m: NonNegative = key(0.0, "How far above the ground that point is. Default: 0")
    view_of: str | None = key(None, "The object that it is a view of. One sortie takes all its views if one can")

    approaches: ClassVar[float] = 1.0  # released: how many times it costs `approach_s`

    def __post_init__(self) -> None:
        _check_task(self)
        _check_choice(f"{self.label}: action", self.action, get_args(Action))
        object.__setattr__(self, "position", Point(*map(float, self.position)))
        if self.look_at is not None:
            object.__setattr__(self, "look_at", Point(*map(float, self.look_at)))

    @property
    def label(self) -> str:
        return f"site {self.name!r}"

    @property
    def corners(self) -> Polyline:
        """Every point that defines it."""
        return (self.position,) if self.look_at is None else (self.position, self.look_at)


@dataclass(frozen=True)
class Area:
    """A spacing that is not given follows from the camera, the height and the overlap."""

    name: str
    polygon: Polygon
    _: KW_ONLY
    spacing_m: Positive | None = key(None, "Between lanes. Default: from the camera, the height and side_overlap")
    photo_every_m: Positive | None = key(None, _PHOTO_EVERY)
    altitude_m: Positive | None = key(None, _ALTITUDE)
    side_overlap: Overlap = key(DEFAULT_SIDE_OVERLAP, _SIDE_OVERLAP, always_saved=True)
    front_overlap: Overlap = key(DEFAULT_FRONT_OVERLAP, _FRONT_OVERLAP, always_saved=True)
    heading_deg: Bearing | None = key(None, "Of the lanes, clockwise from north. Default: the planner chooses")
    speed_mps: Speed | None = key(None, _SPEED)
    gimbal_pitch_deg: Pitch | None = key(None, _TILT)
    crosshatch: bool = key(False, "Cover it twice, with lanes at right angles")

    def __post_init__(self) -> None:
        _check_task(self)
        rings = [polyline(ring) for ring in (self.polygon.corners, *self.polygon.holes)]
        object.__setattr__(self, "polygon", Polygon(rings[0], tuple(rings[1:])))
        check_polygon(self.label, self.polygon)

    @property
    def label(self) -> str:
        return f"area {self.name!r}"

    @property
    def sweeps(self) -> int:
        """How many times its ground is covered."""
        return 2 if self.crosshatch else 1

    @property
    def corners(self) -> Polyline:
        return self.polygon.corners + tuple(corner for hole in self.polygon.holes for corner in hole)

    @cached_property
    def shape(self) -> shapely.Geometry:
        return shapely.Polygon(self.polygon.corners, self.polygon.holes)


@dataclass(frozen=True)
class Line:
    """It may be flown in either direction, and its parts in any order."""

    name: str
    points: Polyline
    _: KW_ONLY
    more_parts: tuple[Polyline, ...] = ()  # of a line with gaps or branches
    photo_every_m: Positive | None = key(None, _PHOTO_EVERY)
    altitude_m: Positive | None = key(None, _ALTITUDE)
    front_overlap: Overlap = key(DEFAULT_FRONT_OVERLAP, _FRONT_OVERLAP, always_saved=True)
    speed_mps: Speed | None = key(None, _SPEED)
    gimbal_pitch_deg: Pitch | None = key(None, _TILT)

    def __post_init__(self) -> None:
        _check_task(self)
        object.__setattr__(self, "points", polyline(self.points))
        object.__setattr__(self, "more_parts", tuple(map(polyline, self.more_parts)))
        if any(length_m(part) == 0 for part in self.parts):
            raise InputError(f"{self.label}: a line needs at least 2 different points")

    @property
    def label(self) -> str:
        return f"line {self.name!r}"

    @property
    def parts(self) -> tuple[Polyline, ...]:
        return (self.points, *self.more_parts)

    @property
    def corners(self) -> Polyline:
        return tuple(corner for part in self.parts for corner in part)

    @cached_property
    def shape(self) -> shapely.Geometry:
        return shapely.MultiLineString(self.parts)


Coverage = Area | Line  # what is flown in passes
Task = Site | Area | Line


def _check_task(task: Task) -> None:
    if not isinstance(task.name, str) or not task.name:
        kind = "an area" if isinstance(task, Area) else "a line" if isinstance(task, Line) else "a site"
        raise InputError(f"{kind}'s name should be text that is not empty, not {task.name!r}")
    check_fields(task, f"{task.label}: ")


def _check_choice(what: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{what} should be {', '.join(choices[:-1])} or {choices[-1]}, not {value!r}")
