"""Warns of what a mission no longer keeps to, once it has been amended or has taken the place of a node's own."""

from collections.abc import Iterable

from uavugv_planner.formats.text import listed, quoted, warn
from uavugv_planner.model.mission import Mission

_SAME_PLACE_M = 2_000.0  # between two datums; a mission further off has nothing to do with the node's


def warn_of_losses(own: Mission, mission: Mission, *, loses_terrain: bool) -> None:
    """`own` is the node's mission. A console that has no copy of the raster still knows if it `loses_terrain`."""
    if loses_terrain:
        warn("this mission has no terrain, so it is planned on level ground. The node's own mission has one")
    if own.datum and mission.datum and own.datum.distance_m(mission.datum) > _SAME_PLACE_M:
        return
    kept = {zone.name for zone in mission.zones}
    if lost := [quoted(name) for name in dict.fromkeys(zone.name for zone in own.zones) if name not in kept]:
        warn(f"this mission does not keep to the zones {listed(lost)}, which the node's own mission has")
    marked = (site for site in own.sites if site.standoff_m)
    warn_of_lost_standoffs((site.name for site in (*marked, *own.other_sites) if own.standoff_of_m(site)), mission)


def warn_of_lost_standoffs(names: Iterable[str], mission: Mission) -> None:
    kept = {site.name for site in (*mission.sites, *mission.other_sites)}
    if lost := [quoted(name) for name in names if name not in kept]:
        warn(f"the rover no longer keeps its stand-off from {listed(lost)}. To keep it, list them in other_sites")
