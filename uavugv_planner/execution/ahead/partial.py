"""Missions with only some of their work, and the most of it that still fits."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from uavugv_planner.execution.records.lanes import as_line, in_pieces, joined, lanes_of
from uavugv_planner.execution.routes import can_survey
from uavugv_planner.model.activities import flight_activities, stops_of, total
from uavugv_planner.model.coverage import segments_of, shortcoming
from uavugv_planner.model.errors import InfeasibleError, NoPlanError
from uavugv_planner.model.geometry import Polyline, between
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, Sortie
from uavugv_planner.model.tasks import Line, Site, Task
from uavugv_planner.planning.coverage.choices import LaneChoices
from uavugv_planner.planning.feasibility import check_batteries
from uavugv_planner.planning.freespace.free_space import free_space_of

_SECOND_CHANCES = 8
_PIECE_S = 20.0  # a line is kept or left out in pieces of this much flight
_TOKEN_SHARE = 0.1  # a sortie that spends less of its time on its passes is not worth its risk


def planned_part(found: Plan, mission: Mission) -> Mission:
    """With only what this plan surveys."""
    tasks: list[Task] = [mission.sites_by_name[name] for sortie in found.sorties for name in sortie.sites]
    for name, task in mission.coverages.items():
        if segments := segments_of(found.sorties, name):
            tasks.append(as_line(mission, task, lanes_of(segments)) if shortcoming(mission, task, segments) else task)
    return mission.with_only(tasks)


def laid(mission: Mission, earlier: Plan | None) -> dict[str, list[Polyline]]:
    """Lanes for each area that can be flown at all: those of the earlier plan, if they do."""
    lanes = {}
    for area in mission.areas:
        try:
            alone = mission.with_only([area])
            choices = LaneChoices(alone, free_space_of(alone).sky)
        except NoPlanError:
            continue
        lanes[area.name] = lanes_of(
            [lane.segment for lane in (choices.like(earlier) if earlier else choices.ranked(0))]
        )
    return lanes


def as_much_as_fits(mission: Mission, attempt: Callable[[Mission], Plan | None]) -> Plan | None:
    """Bisects the sites and the pieces of the lines in order of cost, then tries the next few singly."""
    pieces = [
        replace(line, points=segment, more_parts=())
        for line in mission.lines
        for segment in in_pieces(line, _PIECE_S * mission.pass_mps(line))
    ]
    work: list[Site | Line] = [*(site for site in mission.sites if _possible_alone(mission, site)), *pieces]
    queue = list(_cheapest_first(mission, work))
    kept: list[int] = []
    found = None
    for _ in range(_SECOND_CHANCES):
        fits, fails = 0, len(queue) + 1
        while fails - fits > 1:
            # After the first round few more will fit, so the search starts from one.
            count = min(2 * fits + 1, (fits + fails) // 2) if kept else (fits + fails) // 2
            if more := attempt(mission.with_only(_put_together(mission, work, [*kept, *queue[:count]]))):
                fits, found = count, more
            else:
                fails = count
        kept, queue = kept + queue[:fits], queue[fits + 1 :]
    return found


def without_token_sorties(
    mission: Mission, found: Plan | None, attempt: Callable[[Mission], Plan | None]
) -> Plan | None:
    """Leaves out each sortie that finishes nothing, and flies only a few metres of passes."""
    if found is None:
        return None
    planned = planned_part(found, mission)
    unfinished = {name for name, task in planned.coverages.items() if task is not mission.coverages[name]}
    worthwhile = tuple(sortie for sortie in found.sorties if not _is_token(mission, sortie, unfinished))
    if len(worthwhile) == len(found.sorties):
        return found
    return attempt(planned_part(replace(found, sorties=worthwhile), mission)) if worthwhile else None


def _is_token(mission: Mission, sortie: Sortie, unfinished: set[str]) -> bool:
    if sortie.sites or any(each.name not in unfinished for each in sortie.passes):
        return False
    passes_s = total(flight_activities(mission, stops_of(mission, sortie)), "pass").duration_s
    return passes_s < max(_TOKEN_SHARE * (sortie.landing_time_s - sortie.takeoff_time_s), 1.5 * _PIECE_S)


def _put_together(mission: Mission, work: list[Site | Line], chosen: list[int]) -> list[Task]:
    parts: dict[str, list[Polyline]] = {}
    for at in sorted(chosen):
        if isinstance(piece := work[at], Line):
            parts.setdefault(piece.name, []).append(piece.points)
    lines = (as_line(mission, mission.coverages[name], joined(pieces)) for name, pieces in parts.items())
    return [*(work[at] for at in chosen if isinstance(work[at], Site)), *lines]


def _possible_alone(mission: Mission, site: Site) -> bool:
    try:
        check_batteries(replace(mission, sites=(site,), areas=(), lines=()))
    except InfeasibleError:
        return False
    return can_survey(mission, site)


def _cheapest_first(mission: Mission, work: list[Site | Line]) -> Iterator[int]:
    """Cheapest insertion into the way home. A site costs the time of its detour and of its survey.

    The pieces of lines all cost the same to fly, which keeps those that are chosen together.
    """
    middles = (
        each.position if isinstance(each, Site) else between(each.points[0], each.points[-1], 0.5) for each in work
    )
    points = np.array([complex(*middle) for middle in middles])
    driven = mission.uav.range_limit_m < math.inf and mission.charger.power_w > 0
    speed_mps = mission.ugv.speed_mps if driven else max(mission.uav.speed_mps, mission.ugv.speed_mps)
    survey_s = np.array([each.survey_s if isinstance(each, Site) else _PIECE_S for each in work])
    tour = np.array([complex(*mission.origin), complex(*mission.base)])
    detours_m = np.abs(points - tour[0]) + np.abs(points - tour[1]) - abs(tour[1] - tour[0])
    for _ in work:
        best = int(np.argmin(detours_m / speed_mps + survey_s))
        reach_m = np.abs(tour - points[best])
        edge = int(np.argmin(reach_m[:-1] + reach_m[1:] - np.abs(np.diff(tour))))
        for end in tour[edge : edge + 2]:
            detours_m = np.minimum(
                detours_m, np.abs(points - end) + np.abs(points - points[best]) - abs(end - points[best])
            )
        tour, survey_s[best] = np.insert(tour, edge + 1, points[best]), math.inf
        yield best
