"""The part of a sortie's flight from its first stop to its last, and how the searches see a pass."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

from uavugv_planner.model import spending
from uavugv_planner.model.geometry import Waypoint
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Pass
from uavugv_planner.model.tasks import Coverage, Site
from uavugv_planner.planning.freespace.free_space import FreeSpace

Flight = tuple[Waypoint, ...]

JOINED_M = 1e-3


class NoPathError(Exception):
    pass


@dataclass(frozen=True, kw_only=True)
class PassEnd(Site):
    """The searches know only sites. So a lane is cut into pieces, and each piece is two sites that stay together.

    Pieces of one lane that are flown one after the other make one pass.
    """

    task: Coverage
    lane: int  # counted from 1
    mate: int  # the index, among the sites, of the piece's other end

    approaches: ClassVar[float] = 0.5

    @property
    def label(self) -> str:
        return f"a pass of {self.task.label}"


def without_pass_ends(mission: Mission) -> Mission:
    sites = tuple(site for site in mission.sites if not isinstance(site, PassEnd))
    return mission if len(sites) == len(mission.sites) else replace(mission, sites=sites)


class SurveyPath(NamedTuple):
    flight: Flight
    sites: tuple[str, ...]
    passes: tuple[Pass, ...]
    hover_s: float

    @staticmethod
    def of(mission: Mission, free_space: FreeSpace, group: tuple[int, ...]) -> "SurveyPath":
        stops = iter(joined([mission.sites[index] for index in group]))
        flight, names, passes = [mission.over_site(mission.sites[group[0]])], list[str](), list[Pass]()
        for stop in stops:
            if names or passes:
                flight += flight_through(free_space, flight[-1], mission.over_site(stop))[1:]
            if isinstance(stop, PassEnd):
                along = free_space.pass_flight(flight[-1], mission.over_site(next(stops)), mission.altitude_of_m(stop))
                if along is None:
                    raise NoPathError
                passes.append(Pass(stop.task.name, len(flight) - 1, len(flight) + len(along) - 2))
                flight += along[1:]
            else:
                names.append(stop.name)
        return SurveyPath(tuple(flight), tuple(names), tuple(passes), spending.hover_s(mission, names, len(passes)))


def joined(stops: list[Site]) -> list[Site]:
    """Without the ends at which one piece runs on into the next."""
    kept: list[Site] = []
    for stop in stops:
        last = kept[-1] if kept else None
        is_same_lane = isinstance(stop, PassEnd) and isinstance(last, PassEnd) and stop.lane == last.lane
        if last and is_same_lane and math.dist(stop.position, last.position) < JOINED_M:
            kept.pop()
        else:
            kept.append(stop)
    return kept


def flight_through(free_space: FreeSpace, *stops: Waypoint) -> Flight:
    corners = [stops[0]]
    for goal in stops[1:]:
        if (flight := free_space.flight(corners[-1], goal)) is None:
            raise NoPathError
        corners += flight[1:]
    return tuple(corners)
