"""Sites and zones as a file or a request gives them, before they are placed in a mission's frame."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from uavugv_planner.model.checks import MAX_SITES
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point

Position = GpsPoint | Point


class SiteRecord(NamedTuple):
    name: str  # empty: the site gets a name from its place in the list
    position: Position
    survey_s: float | None = None  # None: the mission's
    where: str = ""  # such as "row 3", for messages
    altitude_m: float | None = None  # None: the drone's
    standoff_m: float | None = None  # None: the mission's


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

    def add(self, site: SiteRecord) -> None:
        if len(self.sites) == MAX_SITES:
            raise InputError(f"the file has more than the limit of {MAX_SITES:,} sites")
        self.sites.append(site)


def with_names(sites: list[SiteRecord]) -> list[SiteRecord]:
    """Unnamed sites become "site N" by their place in the list, without taking another site's name."""
    taken = {site.name for site in sites}
    return [
        site if site.name else site._replace(name=free_name(f"site {number}", taken))
        for number, site in enumerate(sites, 1)
    ]


def free_name(wanted: str, taken: set[str]) -> str:
    """`wanted`, or "wanted (2)" and so on. The result is added to `taken`."""
    name, copy = wanted, 1
    while name in taken:
        copy += 1
        name = f"{wanted} ({copy})"
    taken.add(name)
    return name
