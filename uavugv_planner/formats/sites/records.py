"""Sites and zones as a file or a request gives them, before they are placed in a mission's frame."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from uavugv_planner.model.checks import MAX_SITES
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.tasks import Action

Position = GpsPoint | Point


class SiteRecord(NamedTuple):
    name: str  # empty: the site gets a name from its place in the list
    position: Position
    survey_s: float | None = None  # None: the mission's
    where: str = ""  # such as "row 3", for messages
    altitude_m: float | None = None  # None: the drone's
    standoff_m: float | None = None  # None: the mission's
    action: Action = "none"
    heading_deg: float | None = None
    gimbal_pitch_deg: float | None = None
    look_at: Position | None = None
    look_at_height_m: float = 0.0


class CoverageRecord(NamedTuple):
    """An area's outline and then its holes, or the parts of a line."""

    name: str
    paths: list[list[Position]]
    figures: dict[str, Any]  # by the keys of the mission file
    where: str = ""


class ZoneRecord(NamedTuple):
    """A polygon's outline and then its holes. With `radius_m`, the one point is the centre of a circle."""

    name: str
    rings: list[list[Position]]
    radius_m: float | None = None
    rule: Any = None  # None: the file does not say
    vehicle: Any = None


@dataclass
class SiteFile:
    sites: list[SiteRecord] = field(default_factory=list)
    home: GpsPoint | None = None
    fence: list[ZoneRecord] = field(default_factory=list)
    areas: list[CoverageRecord] = field(default_factory=list)
    lines: list[CoverageRecord] = field(default_factory=list)

    @property
    def positions(self) -> list[Position]:
        """Of all the work."""
        corners = [corner for record in (*self.areas, *self.lines) for path in record.paths for corner in path]
        return [site.position for site in self.sites] + corners

    def add(self, site: SiteRecord) -> None:
        if len(self.sites) == MAX_SITES:
            raise InputError(f"the file has more than the limit of {MAX_SITES:,} sites")
        self.sites.append(site)


_Named = TypeVar("_Named", SiteRecord, CoverageRecord)


def with_names(records: list[_Named], kind: str = "site") -> list[_Named]:
    """Unnamed sites become "site N" by their place in the list, without taking another site's name."""
    taken = {record.name for record in records}
    return [
        record if record.name else record._replace(name=free_name(f"{kind} {number}", taken))
        for number, record in enumerate(records, 1)
    ]


def free_name(wanted: str, taken: set[str]) -> str:
    """`wanted`, or "wanted (2)" and so on. The result is added to `taken`."""
    name, copy = wanted, 1
    while name in taken:
        copy += 1
        name = f"{wanted} ({copy})"
    taken.add(name)
    return name
