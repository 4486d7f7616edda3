"""Sorties over sites and parts of lanes, and their translation to and from what the annealer works on."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uavugv_planner.model.mission import Mission
from uavugv_planner.planning.compiled import Points, as_point
from uavugv_planner.planning.coverage.lanes import Lane
from uavugv_planner.planning.instance import Instance, Visit
from uavugv_planner.planning.layout import Layout
from uavugv_planner.planning.survey_path import joined

MOST_PIECES = 1_500
_PIECES_A_SORTIE = 6
LEAST_PIECE_M = 2.0


class LanePart(NamedTuple):
    """A part of a lane, in the direction of flight."""

    lane: Lane
    start: complex
    end: complex


Job = int | LanePart  # a site's index, or a pass


class LaneLayout(NamedTuple):
    sorties: list[list[Job]]
    takeoffs: Points
    landings: Points


def piece_m(instance: Instance, lanes_m: float) -> float:
    """Short enough that sorties can be filled well, and that one fits the range with room to spare."""
    mission = instance.mission
    slowest_mps = min(map(mission.pass_mps, mission.coverages.values()), default=mission.uav.speed_mps)
    flight_m = instance.most_cruise_s(mission.uav.approach_s, instance.later_usable_wh) * slowest_mps
    wanted_m = min(flight_m / _PIECES_A_SORTIE, instance.range_m / 2)
    return max(wanted_m, 2 * lanes_m / MOST_PIECES, LEAST_PIECE_M)


def cut(part: LanePart, longest_m: float, also_at_m: tuple[float, ...] = ()) -> list[LanePart]:
    length_m = abs(part.end - part.start)
    even_m = np.linspace(0, length_m, max(math.ceil(length_m / longest_m), 1) + 1)[1:-1].tolist()
    points, last_m = [part.start], 0.0
    for at_m in sorted((*even_m, *also_at_m)):
        if last_m + LEAST_PIECE_M / 2 <= at_m <= length_m - LEAST_PIECE_M / 2:
            points.append(part.start + (part.end - part.start) * (at_m / length_m))
            last_m = at_m
    return [LanePart(part.lane, a, b) for a, b in pairwise((*points, part.end))]


class Pieces:
    """A lane layout as an instance and a layout.

    The annealer can end a sortie only between two pieces. So the passes on either side of a landing are also cut at
    random places near it, and the next anneal can move it there.
    """

    def __init__(self, instance: Instance, lane_layout: LaneLayout, random: np.random.Generator) -> None:
        parts = [job for jobs in lane_layout.sorties for job in jobs if isinstance(job, LanePart)]
        longest_m = piece_m(instance, sum(abs(each.end - each.start) for each in parts))
        numbers = {lane: number for number, lane in enumerate(dict.fromkeys(each.lane for each in parts), 1)}
        self._lanes, visits, groups = list(numbers), list(instance.visits), list[tuple[int, ...]]()
        for jobs in lane_layout.sorties:
            group: list[int] = []
            for at, job in enumerate(jobs):
                if not isinstance(job, LanePart):
                    group.append(job)
                    continue
                near_m = (longest_m * random.uniform((0.03, 0.2), (0.2, 0.6))).tolist()
                back_m = [abs(job.end - job.start) - each_m for each_m in near_m]
                for piece in cut(job, longest_m, (*near_m * (at == 0), *back_m * (at == len(jobs) - 1))):
                    group += [len(visits), len(visits) + 1]
                    visits += _ends(instance.mission, piece, numbers[piece.lane], len(visits))
            groups.append(tuple(group))
        self.instance = instance.with_visits(visits)
        self.layout = Layout(tuple(groups), lane_layout.takeoffs, lane_layout.landings)
        self._index_of = {site.name: index for index, site in enumerate(instance.mission.sites)}

    def lane_layout_of(self, layout: Layout) -> LaneLayout:
        return LaneLayout([self._jobs(group) for group in layout.groups], layout.takeoffs, layout.landings)

    def _jobs(self, group: tuple[int, ...]) -> list[Job]:
        visits = iter(joined([self.instance.visits[index] for index in group]))
        return [
            self._index_of[visit.task.name]
            if visit.is_site
            else LanePart(self._lanes[visit.lane - 1], complex(*visit.position), complex(*next(visits).position))
            for visit in visits
        ]


def _ends(mission: Mission, piece: LanePart, lane: int, index: int) -> list[Visit]:
    """The two visits of a piece. The first of them will have this index."""
    return [
        Visit.of_piece_end(mission, piece.lane.task, as_point(piece.start), lane, mate=index + 1),
        Visit.of_piece_end(mission, piece.lane.task, as_point(piece.end), lane, mate=index),
    ]


def without_a_sortie(instance: Instance, layout: LaneLayout, random: np.random.Generator) -> LaneLayout:
    """One of the emptiest sorties hands each piece of its work to the nearest other, which may then be overfull.

    An anneal moves one piece at a time, and gains nothing until the last has gone. So it seldom saves a sortie itself.
    """
    sizes_m = [sum(abs(job.end - job.start) for job in jobs if isinstance(job, LanePart)) for jobs in layout.sorties]
    gone = int(np.argmin(np.array(sizes_m) * random.uniform(1, 2, len(sizes_m))))
    sorties = [list(jobs) for at, jobs in enumerate(layout.sorties) if at != gone]
    ends = [(jobs, job, end) for jobs in sorties for job in jobs for end in ends_of(instance, job)]
    points, longest_m = np.array([end for *_, end in ends]), piece_m(instance, sum(sizes_m))
    for job in layout.sorties[gone]:
        for piece in cut(job, longest_m) if isinstance(job, LanePart) else [job]:
            jobs, neighbour, _ = ends[int(np.argmin(abs(points - sum(ends_of(instance, piece)) / 2)))]
            jobs.insert(jobs.index(neighbour) + 1, piece)
    return LaneLayout(sorties, np.delete(layout.takeoffs, gone), np.delete(layout.landings, gone))


def ends_of(instance: Instance, job: Job) -> tuple[complex, complex]:
    return (job.start, job.end) if isinstance(job, LanePart) else (complex(*instance.visits[job].position),) * 2


def items_of(instance: Instance, job: Job) -> float:
    """Of a PX4 mission."""
    count = instance.item_count
    return 2 * count.of_visit(job.lane.task) if isinstance(job, LanePart) else count.of_visit(instance.visits[job].task)
