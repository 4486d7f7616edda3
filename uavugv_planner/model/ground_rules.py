"""The replay's rules about the ground: the drone's heights, the rover's slopes, and its stand-off from the sites."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

import numpy as np
import shapely

from uavugv_planner.model.geometry import Point, Polyline, Waypoint, length_m
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Sortie, SortiePaths

SLACK_S, SLACK_WH = 0.01, 0.001
SLACK_M = 0.01
SLACK_HEIGHT_M = 0.25
SLACK_DEG = 0.5


def flight_of(mission: Mission, sortie: Sortie | SortiePaths) -> tuple[Waypoint, ...]:
    """The corners of `uav_path` with their elevations. Where the take-off's is not known, it counts as 0."""
    deck_m = mission.elevation_m(sortie.takeoff)
    deck_m = 0.0 if math.isnan(deck_m) else deck_m
    heights_m = sortie.uav_heights_m or [mission.uav.altitude_m] * len(sortie.uav_path)
    return tuple(Waypoint(x, y, deck_m + z_m) for (x, y), z_m in zip(sortie.uav_path, heights_m, strict=True))


def site_corners(mission: Mission, sortie: Sortie | SortiePaths) -> list[int]:
    """The index in `uav_path` of each site. Stops short at a site that the path does not pass in its turn."""
    corners: list[int] = []
    path, flight = sortie.uav_path, flight_of(mission, sortie) if sortie.uav_heights_m else None
    for name in sortie.sites:
        site = mission.sites_by_name[name]
        later = range(corners[-1] if corners else 0, len(path))
        over = (index for index in later if math.dist(path[index], site.position) <= SLACK_M)
        if (corner := next(over, None)) is None:
            break
        if flight:  # the drone may climb or descend on the spot
            wanted_m = mission.over_site(site).z
            corner = next(
                (at for at in chain([corner], over) if abs(flight[at].z - wanted_m) <= SLACK_HEIGHT_M), corner
            )
        corners.append(corner)
    return corners


def clearances_m(mission: Mission, flight: Sequence[Waypoint]) -> tuple[float, float]:
    """The least and the greatest height above the ground. NaN if the flight leaves the ground that is known."""
    if mission.terrain is None:
        return min(corner.z for corner in flight), max(corner.z for corner in flight)
    above_m = []
    for a, b in pairwise(flight if len(flight) > 1 else (*flight, *flight)):
        shares, ground_m = mission.terrain.section(a.point, b.point)
        above_m.append(a.z + shares * (b.z - a.z) - ground_m)
    everywhere_m = np.concatenate(above_m)
    return float(everywhere_m.min()), float(everywhere_m.max())


def height_faults(mission: Mission, sortie: Sortie) -> Iterator[str]:
    flight = flight_of(mission, sortie)
    (least_m, most_m), (lowest_m, highest_m) = clearances_m(mission, flight), mission.altitude_limits_m
    if math.isnan(least_m):
        yield "the drone flies over ground that the terrain does not have"
        return
    if least_m < lowest_m - SLACK_HEIGHT_M:
        yield f"the drone comes down to {least_m:.1f} m above the ground, below min_altitude_m"
    if most_m > highest_m + SLACK_HEIGHT_M:
        yield f"the drone goes up to {most_m:.1f} m above the ground, above max_altitude_m"
    stops = [
        ("its take-off", 0, mission.over_pad(sortie.takeoff)),
        ("its landing", -1, mission.over_pad(sortie.landing)),
    ]
    for name, corner in zip(sortie.sites, site_corners(mission, sortie), strict=False):
        stops.append((f"site {name!r}", corner, mission.over_site(mission.sites_by_name[name])))
    for what, corner, wanted in stops:
        if not abs(off_m := flight[corner].z - wanted.z) <= SLACK_HEIGHT_M:
            yield f"the drone is {abs(off_m):.1f} m {'above' if off_m > 0 else 'below'} its altitude_m over {what}"


def rover_faults(mission: Mission, path: Polyline, pads: Sequence[Point] = ()) -> Iterator[str]:
    for name in too_near(mission, path):
        yield f"the rover comes within standoff_m of site {name!r}"
    if (terrain := mission.terrain) is None:
        return
    if math.isnan(steepest_deg := terrain.steepest_deg(path)):
        yield "the rover drives on ground that the terrain does not have"
    elif steepest_deg > (mission.ugv.max_slope_deg or 90) + SLACK_DEG:
        yield f"the rover drives on a slope of {steepest_deg:.1f} degrees, beyond max_slope_deg"
    pad_deg = max((terrain.steepest_deg([pad]) for pad in pads), default=0.0)
    if pad_deg > (mission.ugv.max_pad_slope_deg or 90) + SLACK_DEG:
        yield f"a pad is on a slope of {pad_deg:.1f} degrees, beyond max_pad_slope_deg"


def too_near(mission: Mission, path: Sequence[Point]) -> list[str]:
    """The sites whose stand-off the rover's path breaks. A path may be a single point."""
    if not mission.standoffs:
        return []
    centers, radii_m = mission.standoff_index
    track = shapely.LineString(path) if length_m(path) else shapely.Point(path[0])
    near = np.sort(centers.query(track, "dwithin", radii_m.max()))
    near = near[shapely.distance(centers.geometries[near], track) < radii_m[near] - SLACK_M]
    return [mission.standoffs[index].name for index in near]
