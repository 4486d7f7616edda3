"""Zones as a file gives them, before they are placed in a mission's frame."""

from typing import Any, NamedTuple

from uavugv_planner.formats.sites.records import Position


class ZoneRecord(NamedTuple):
    """A polygon's outline and then its holes. With `radius_m`, the one point is the centre of a circle."""

    name: str
    rings: list[list[Position]]
    radius_m: float | None = None
    rule: Any = None  # None: the file does not say
    vehicle: Any = None
