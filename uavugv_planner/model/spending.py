"""What a mission's drives, flights and charges take, by the rules of `costs`."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from uavugv_planner.model import costs
from uavugv_planner.model.costs import STILL_M
from uavugv_planner.model.geometry import Point, Waypoint, length_m
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.packs import Pack
from uavugv_planner.model.tasks import Coverage
from uavugv_planner.model.vehicles import Ugv

Heading = float | None  # degrees anticlockwise from east; None before the mission's first drive


class Drive(NamedTuple):
    time_s: float
    climb_wh: float
    heading_deg: Heading  # at its end
    moves: bool


class Cruise(NamedTuple):
    """The legs of a flight, without take-off, landing and the time over sites."""

    time_s: float
    climb_wh: float


def turns_deg(path: Sequence[Point], heading_deg: Heading) -> Iterator[tuple[float, Heading]]:
    """For each stretch of the path, the turn before it and the heading on it."""
    for a, b in pairwise(path):
        before_deg = heading_deg
        if math.dist(a, b) > STILL_M:
            heading_deg = math.degrees(math.atan2(b[1] - a[1], b[0] - a[0]))
        if before_deg is None or heading_deg is None:
            yield 0.0, heading_deg
        else:
            yield abs(math.remainder(heading_deg - before_deg, 360)), heading_deg


def driving_s(ugv: Ugv, drive_m: float, turn_deg: float = 0.0) -> float:
    return costs.drive_s(drive_m, turn_deg, ugv.speed_mps, ugv.stop_s, ugv.turn_dps or math.inf)


def level_drive(mission: Mission, path: Sequence[Point], heading_deg: Heading = None) -> Drive:
    """Without the energy of the climb, which takes no time."""
    drive_m, turns = length_m(path), list(turns_deg(path, heading_deg))
    time_s = driving_s(mission.ugv, drive_m, sum(turn_deg for turn_deg, _ in turns))
    return Drive(time_s, 0.0, turns[-1][1] if turns else heading_deg, drive_m > STILL_M)


def drive(mission: Mission, path: Sequence[Point], heading_deg: Heading = None) -> Drive:
    level, wh_per_m = level_drive(mission, path, heading_deg), mission.ugv.climb_wh_per_m
    if mission.terrain and wh_per_m and level.moves:
        return level._replace(climb_wh=wh_per_m * mission.terrain.climb_m(path))
    return level


def drives(mission: Mission, paths: Iterable[Sequence[Point]]) -> Iterator[Drive]:
    """The rover's drives from the start of the mission, each with the heading of the one before."""
    heading_deg = None
    for path in paths:
        yield (last := drive(mission, path, heading_deg))
        heading_deg = last.heading_deg


def meeting_s(mission: Mission, alone: Drive) -> float:
    """The least time between the end of the take-off and the start of the landing that this drive allows."""
    return alone.time_s + (mission.ugv.early_s if alone.moves else 0.0)


def leg(mission: Mission, a: Waypoint, b: Waypoint, set_mps: float | None = None) -> Cruise:
    """`set_mps` is the speed of a pass, in place of the drone's own."""
    air = mission.air if set_mps is None else mission.air._replace(speed_mps=min(set_mps, mission.air.speed_mps))
    time_s = costs.leg_s(b.x - a.x, b.y - a.y, b.z - a.z, air)
    return Cruise(time_s, mission.uav.climb_wh_per_m * max(b.z - a.z, 0.0))


def cruise(mission: Mission, corners: Sequence[Waypoint], set_mps: float | None = None) -> Cruise:
    legs = [leg(mission, a, b, set_mps) for a, b in pairwise(corners)]
    return Cruise(sum(each.time_s for each in legs), sum(each.climb_wh for each in legs))


def slowing_s(mission: Mission, task: Coverage, corners: Sequence[Waypoint]) -> float:
    """How much longer a pass takes at its task's speed than at the drone's own."""
    if not mission.is_slow(task):
        return 0.0
    return cruise(mission, corners, mission.pass_mps(task)).time_s - cruise(mission, corners).time_s


def hover_s(mission: Mission, sites: Iterable[str], passes: int = 0) -> float:
    """The time of a flight beyond its legs: over the sites, and turning into each pass."""
    return mission.over_sites_s(sites) + passes * mission.uav.approach_s


def sortie_wh(mission: Mission, flown: Cruise, over_sites_s: float) -> float:
    return mission.uav.sortie_wh(flown.time_s, over_sites_s) + flown.climb_wh


def charging_s(mission: Mission, from_wh: float, to_wh: float, pack: Pack | None = None) -> float:
    """The time to bring a pack, by default the drone's, from one level to another. Infinite if it never gets there."""
    charger, full_wh = mission.charger, (pack or mission.uav).battery_wh
    return charger.duration_s(costs.charge_offer(full_wh - from_wh, full_wh - to_wh, charger.taper_wh(full_wh)))


def charged_wh(mission: Mission, from_wh: float, on_deck_s: float, pack: Pack | None = None) -> float:
    """The level of a pack, by default the drone's, after this long on the charger."""
    charger, full_wh = mission.charger, (pack or mission.uav).battery_wh
    offer_wh = charger.deliverable_wh(on_deck_s)
    return full_wh - costs.deficit_after(full_wh - from_wh, offer_wh, charger.taper_wh(full_wh))
