"""The part of a sortie's flight from its first visit to its last."""

import math
from typing import NamedTuple

from uavugv_planner.model import spending
from uavugv_planner.model.geometry import Waypoint
from uavugv_planner.model.plan import Pass
from uavugv_planner.model.tasks import Site
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance, Visit

Flight = tuple[Waypoint, ...]

JOINED_M = 1e-3


class NoPathError(Exception):
    pass


class SurveyPath(NamedTuple):
    flight: Flight
    sites: tuple[str, ...]
    passes: tuple[Pass, ...]
    hover_s: float
    slowing_s: float = 0.0  # what slow passes add to the time of `flight`

    @staticmethod
    def of(instance: Instance, free_space: FreeSpace, group: tuple[int, ...]) -> "SurveyPath":
        mission, visits = instance.mission, iter(joined([instance.visits[index] for index in group]))
        flight, names, passes = [instance.visits[group[0]].place], list[str](), list[Pass]()
        slowing_s = 0.0
        for visit in visits:
            if names or passes:
                flight += flight_through(free_space, flight[-1], visit.place)[1:]
            if isinstance(visit.task, Site):
                names.append(visit.task.name)
            else:
                along = free_space.pass_flight(flight[-1], next(visits).place, mission.altitude_of_m(visit.task))
                if along is None:
                    raise NoPathError
                passes.append(Pass(visit.task.name, len(flight) - 1, len(flight) + len(along) - 2))
                flight += along[1:]
                slowing_s += spending.slowing_s(mission, visit.task, along)
        hover_s = spending.hover_s(mission, names, len(passes))
        return SurveyPath(tuple(flight), tuple(names), tuple(passes), hover_s, slowing_s)


def joined(visits: list[Visit]) -> list[Visit]:
    """The visits without the ends at which one piece of a lane runs on into the next."""
    kept: list[Visit] = []
    for visit in visits:
        is_same_lane = bool(kept) and not visit.is_site and visit.lane == kept[-1].lane
        if is_same_lane and math.dist(visit.position, kept[-1].position) < JOINED_M:
            kept.pop()
        else:
            kept.append(visit)
    return kept


def flight_through(free_space: FreeSpace, *stops: Waypoint) -> Flight:
    corners = [stops[0]]
    for goal in stops[1:]:
        if (flight := free_space.flight(corners[-1], goal)) is None:
            raise NoPathError
        corners += flight[1:]
    return tuple(corners)
