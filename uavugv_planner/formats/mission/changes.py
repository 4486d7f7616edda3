"""An operator's changes to a mission. None of them takes a stand-off, a zone or the terrain away."""

import math
from dataclasses import replace

from uavugv_planner.formats.mission.zone_placing import placed_zones
from uavugv_planner.formats.sites.records import ZoneRecord
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission, Site

_FAR_M = 500.0  # a new place is far if it is this far from all the rest, and further than they span


def with_site(mission: Mission, site: Site) -> Mission:
    return replace(mission, sites=(*mission.sites, site))


def without_task(mission: Mission, name: str) -> Mission:
    return mission.with_only([task for task in mission.tasks if task.name != name])


def with_base(mission: Mission, base: Point) -> Mission:
    return replace(mission, base=base)


def with_zones(mission: Mission, zones: list[ZoneRecord]) -> Mission:
    placed = placed_zones(replace(mission, zones=()), zones, None)
    return replace(mission, zones=(*mission.zones, *(zone for zone in placed if zone not in mission.zones)))


def stray_m(mission: Mission, place: Point) -> float | None:
    """How far a new place is from the base and all the work, if that may be a slip of one digit."""
    known = [mission.base, *(site.position for site in mission.sites)]
    known += [corner for task in mission.coverages.values() for corner in task.corners]
    nearest_m = min(math.dist(place, each) for each in known)
    span_m = max(math.dist(mission.base, each) for each in known)
    return nearest_m if nearest_m > max(_FAR_M, span_m) else None
