"""Sorties over sites and stretches of lanes, and their translation to and from what the annealer works on."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uavugv_planner.model.tasks import Site
from uavugv_planner.planning.compiled import Points, as_point
from uavugv_planner.planning.coverage.lanes import Lane
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Layout
from uavugv_planner.planning.survey_path import PassEnd, joined

MOST_PIECES = 1_500
_PIECES_A_SORTIE = 6
LEAST_PIECE_M = 2.0


class Stretch(NamedTuple):
    """A part of a lane, in the direction of flight."""

    lane: Lane
    start: complex
    end: complex


Job = int | Stretch  # a site's index, or a pass


class Draft(NamedTuple):
    sorties: list[list[Job]]
    takeoffs: Points
    landings: Points


def piece_m(instance: Instance, lanes_m: float) -> float:
    """Short enough that sorties can be filled well, and that one fits the range with room to spare."""
    uav = instance.mission.uav
    flight_m = instance.most_cruise_s(uav.approach_s, instance.later_usable_wh) * uav.speed_mps
    wanted_m = min(flight_m / _PIECES_A_SORTIE, instance.range_m / 2)
    return max(wanted_m, 2 * lanes_m / MOST_PIECES, LEAST_PIECE_M)


def cut(stretch: Stretch, longest_m: float, also_at_m: tuple[float, ...] = ()) -> list[Stretch]:
    length_m = abs(stretch.end - stretch.start)
    even_m = np.linspace(0, length_m, max(math.ceil(length_m / longest_m), 1) + 1)[1:-1].tolist()
    points, last_m = [stretch.start], 0.0
    for at_m in sorted((*even_m, *also_at_m)):
        if last_m + LEAST_PIECE_M / 2 <= at_m <= length_m - LEAST_PIECE_M / 2:
            points.append(stretch.start + (stretch.end - stretch.start) * (at_m / length_m))
            last_m = at_m
    return [Stretch(stretch.lane, a, b) for a, b in pairwise((*points, stretch.end))]


class Pieces:
    """A draft as a mission of sites and a layout.

    The annealer can end a sortie only between two pieces. So the passes on either side of a landing are also cut at
    random places near it, and the next anneal can move it there.
    """

    def __init__(self, instance: Instance, draft: Draft, random: np.random.Generator) -> None:
        mission = instance.mission
        stretches = [job for jobs in draft.sorties for job in jobs if isinstance(job, Stretch)]
        longest_m = piece_m(instance, sum(abs(each.end - each.start) for each in stretches))
        numbers = {lane: number for number, lane in enumerate(dict.fromkeys(each.lane for each in stretches), 1)}
        self._lanes, sites, groups = list(numbers), list(mission.sites), list[tuple[int, ...]]()
        for jobs in draft.sorties:
            group: list[int] = []
            for at, job in enumerate(jobs):
                if not isinstance(job, Stretch):
                    group.append(job)
                    continue
                near_m = (longest_m * random.uniform((0.03, 0.2), (0.2, 0.6))).tolist()
                back_m = [abs(job.end - job.start) - each_m for each_m in near_m]
                for piece in cut(job, longest_m, (*near_m * (at == 0), *back_m * (at == len(jobs) - 1))):
                    group += [len(sites), len(sites) + 1]
                    sites += _ends(piece, numbers[piece.lane], len(sites))
            groups.append(tuple(group))
        self.instance = replace(instance, mission=replace(mission, sites=tuple(sites)))
        self.layout = Layout(tuple(groups), draft.takeoffs, draft.landings)
        self._index_of = {site.name: index for index, site in enumerate(mission.sites)}

    def draft_of(self, layout: Layout) -> Draft:
        return Draft([self._jobs(group) for group in layout.groups], layout.takeoffs, layout.landings)

    def _jobs(self, group: tuple[int, ...]) -> list[Job]:
        stops = iter(joined([self.instance.mission.sites[index] for index in group]))
        return [
            Stretch(self._lanes[stop.lane - 1], complex(*stop.position), complex(*next(stops).position))
            if isinstance(stop, PassEnd)
            else self._index_of[stop.name]
            for stop in stops
        ]


def _ends(piece: Stretch, lane: int, index: int) -> list[Site]:
    task = piece.lane.task
    return [
        # No name that a user can give has this character.
        PassEnd(f"\0{own}", as_point(point), 0.0, task.altitude_m, 0.0, task=task, lane=lane, mate=mate)
        for point, own, mate in ((piece.start, index, index + 1), (piece.end, index + 1, index))
    ]
