"""Work and zones as a file or a request gives them, before they are placed in a mission's frame."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from uavugv_planner.formats.text import listed, quoted, warn
from uavugv_planner.model.checks import MAX_COVERAGE_CORNERS, MAX_SITES
from uavugv_planner.model.environment import Floats
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.tasks import Camera

Position = GpsPoint | Point
Kind = Literal["sites", "areas", "lines"]
KINDS: tuple[Kind, ...] = ("sites", "areas", "lines")

MAX_FILE_CORNERS = 500_000  # of a file of zones, of which a mission keeps only those near its work


class GpsPath(Sequence[GpsPoint]):
    """Corners kept as rows of longitude and latitude, since most of a town's are never looked at one by one."""

    def __init__(self, lon_lat: Floats) -> None:
        self.lon_lat = lon_lat

    def __len__(self) -> int:
        return len(self.lon_lat)

    def __getitem__(self, at: Any) -> Any:
        rows = self.lon_lat[at]
        return GpsPath(rows) if isinstance(at, slice) else GpsPoint(float(rows[1]), float(rows[0]))


class Height(NamedTuple):
    """A flight height, in each frame in which the file tells it."""

    above_ground_m: float | None = None
    above_home_m: float | None = None
    above_sea_m: float | None = None
    home: GpsPoint | None = None  # None: the base


class SiteRecord(NamedTuple):
    name: str  # empty: the site gets a name from its place in the list
    position: Position
    survey_s: float | None = None  # None: the mission's
    where: str = ""  # such as "row 3", for messages
    figures: Mapping[str, Any] = {}  # the site's other keys, by the names of the mission file
    look_at: Position | None = None
    # A file's heights become `altitude_m` and `look_at_height_m` once the ground is known.
    height: Height | None = None
    look_at_height: Height | None = None

    def with_keys(self, **keys: Any) -> "SiteRecord":
        """Sets fields and figures alike. A figure that is set to None is no longer given."""
        own = {name: value for name, value in keys.items() if name in self._fields}
        figures = {**self.figures, **{name: value for name, value in keys.items() if name not in own}}
        return self._replace(figures={name: value for name, value in figures.items() if value is not None}, **own)


class CoverageRecord(NamedTuple):
    """An area's outline and then its holes, or the parts of a line."""

    name: str
    paths: list[list[Position]]
    figures: dict[str, Any]  # by the keys of the mission file
    where: str = ""
    height: Height | None = None
    camera: Camera | None = None  # for which the file worked out its spacings


class ZoneRecord(NamedTuple):
    """A polygon's outline and then its holes. With `radius_m`, the one point is the centre of a circle."""

    name: str
    rings: Sequence[Any]  # of positions; once they are placed, arrays of east and north
    radius_m: float | None = None
    rule: Any = None  # None: the file does not say
    vehicle: Any = None
    is_path: bool = False  # a line or a point, which its width makes a zone
    width_m: float | None = None
    file: str = ""  # empty for a zone that the mission itself lists
    top_m: float | None = None
    bottom_m: float | None = None


@dataclass
class SiteFile:
    sites: list[SiteRecord] = field(default_factory=list)
    home: GpsPoint | None = None
    fence: list[ZoneRecord] = field(default_factory=list)
    areas: list[CoverageRecord] = field(default_factory=list)
    lines: list[CoverageRecord] = field(default_factory=list)
    home_elevation_m: float | None = None
    takeoff: GpsPoint | None = None
    is_route: bool = False  # whether its sites are waypoints, in the order of a flight
    photo_every_m: float | None = None  # along that route
    lost: dict[str, list[str]] = field(default_factory=dict)  # what would change the flight and is not kept, and where
    objects: list[SiteRecord] = field(default_factory=list)  # whose figures are the keys of an object
    _corners: int = 0

    @property
    def positions(self) -> list[Position]:
        """Of all the work."""
        corners = [corner for record in (*self.areas, *self.lines) for path in record.paths for corner in path]
        return [site.position for site in (*self.sites, *self.objects)] + corners

    def add(self, site: SiteRecord) -> None:
        if len(self.sites) == MAX_SITES:
            raise InputError(f"the file has more than the limit of {MAX_SITES:,} sites")
        self.sites.append(site)

    def amend_last(self, **keys: Any) -> None:
        self.sites[-1] = self.sites[-1].with_keys(**keys)

    def count_corners(self, corners: int) -> None:
        """Before an area or a line is parsed, so that one past the limit is refused at once."""
        self._corners += corners
        if self._corners > MAX_COVERAGE_CORNERS:
            raise InputError(f"its areas and lines have more than the limit of {MAX_COVERAGE_CORNERS:,} corners")

    def lose(self, what: str, where: str) -> None:
        self.lost.setdefault(what, []).append(where)


def degrees_of(path: Sequence[Position]) -> Floats:
    """Rows of longitude and latitude, of the corners that have them."""
    if isinstance(path, GpsPath):
        return path.lon_lat
    return np.reshape([(corner.lon, corner.lat) for corner in path if isinstance(corner, GpsPoint)], (-1, 2))


Named = TypeVar("Named", SiteRecord, CoverageRecord)


def with_names(records: list[Named], kind: str = "site") -> list[Named]:
    """Unnamed sites become "site N" by their place in the list, without taking another site's name."""
    taken = {record.name for record in records}
    return [
        record if record.name else record._replace(name=free_name(f"{kind} {number}", taken))
        for number, record in enumerate(records, 1)
    ]


def told_apart(records: list[Named], taken: set[str]) -> list[Named]:
    """Renames each record whose name is in `taken`, or is an earlier record's. The names are added to `taken`."""
    reserved = taken | {record.name for record in records}
    result, changes = [], []
    copies: Counter[str] = Counter()  # an orchard may call every site "tree"
    for record in records:
        if record.name in taken:
            copies[record.name] += 1
            record = record._replace(name=free_name(record.name, reserved, copies[record.name]))
            changes.append(f"{record.where} becomes {quoted(record.name)}")
        taken.update([record.name] if record.name else [])
        result.append(record)
    if changes:
        warn(f"names are repeated, and a plan tells its work apart by name: {listed(changes, 20)}")
    return result


def free_name(wanted: str, taken: set[str], copy: int = 1) -> str:
    """`wanted`, or "wanted (2)" and so on, from beyond `copy`. The result is added to `taken`."""
    name = wanted
    while name in taken:
        copy += 1
        name = f"{wanted} ({copy})"
    taken.add(name)
    return name
