"""Missions with only some of their work, and the most of it that still fits."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from uavugv_planner.execution.records.lanes import as_line, in_pieces, joined, lanes_of
from uavugv_planner.execution.routes import is_free
from uavugv_planner.model.coverage import segments_of, shortcoming
from uavugv_planner.model.errors import InfeasibleError, NoPlanError
from uavugv_planner.model.geometry import Polyline, between
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.tasks import Area, Line, Site, Task
from uavugv_planner.planning.coverage.choices import LaneChoices
from uavugv_planner.planning.feasibility import check_batteries
from uavugv_planner.planning.freespace.free_space import free_space_of

_SECOND_CHANCES = 8
_PIECE_S = 20.0  # a line is kept or left out in pieces of this much flight


def with_only(mission: Mission, tasks: Sequence[Task]) -> Mission:
    """What stands at the other sites is still there, so the rover keeps its stand-off from them."""
    kept = {task.name for task in tasks}
    others = (site for site in mission.sites if site.name not in kept and mission.standoff_of_m(site))
    return replace(
        mission,
        sites=tuple(task for task in tasks if isinstance(task, Site)),
        areas=tuple(task for task in tasks if isinstance(task, Area)),
        lines=tuple(task for task in tasks if isinstance(task, Line)),
        other_sites=(*mission.other_sites, *others),
    )


def planned_part(found: Plan, mission: Mission) -> Mission:
    """With only what this plan surveys."""
    tasks: list[Task] = [mission.sites_by_name[name] for sortie in found.sorties for name in sortie.sites]
    for name, task in mission.coverages.items():
        if segments := segments_of(found.sorties, name):
            tasks.append(as_line(mission, task, lanes_of(segments)) if shortcoming(mission, task, segments) else task)
    return with_only(mission, tasks)


def laid(mission: Mission, earlier: Plan | None) -> dict[str, list[Polyline]]:
    """Lanes for each area that can be flown at all: those of the earlier plan, if they do."""
    lanes = {}
    for area in mission.areas:
        try:
            alone = with_only(mission, [area])
            choices = LaneChoices(alone, free_space_of(alone).air)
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
        for segment in in_pieces(line, _PIECE_S * mission.uav.speed_mps)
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
            if more := attempt(with_only(mission, _put_together(mission, work, [*kept, *queue[:count]]))):
                fits, found = count, more
            else:
                fails = count
        kept, queue = kept + queue[:fits], queue[fits + 1 :]
    return found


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
    return is_free(mission, "uav", site.position)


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
