"""A first layout that cuts a tour of passes wherever a sortie runs out, with the pads on the tour itself.

It suits short flights, where a sortie has nothing to spare for getting to its passes and back.
"""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from uavugv_planner.model import spending
from uavugv_planner.model.geometry import Waypoint
from uavugv_planner.planning.compiled import as_point
from uavugv_planner.planning.coverage.pieces import (
    LEAST_PIECE_M,
    Job,
    LaneLayout,
    LanePart,
    cut,
    ends_of,
    items_of,
    piece_m,
)
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance

_STEPS_A_PIECE = 8
_MOST_STEPS = 3_000


def steps_of(instance: Instance, jobs: list[Job]) -> list[Job]:
    """The same tour, with its passes in steps that are short enough to end a sortie after any."""
    lanes_m = sum(abs(job.end - job.start) for job in jobs if isinstance(job, LanePart))
    step_m = max(piece_m(instance, lanes_m) / _STEPS_A_PIECE, lanes_m / _MOST_STEPS, LEAST_PIECE_M)
    return [step for job in jobs for step in (cut(job, step_m) if isinstance(job, LanePart) else [job])]


def split_on_track(instance: Instance, free_space: FreeSpace, jobs: list[Job]) -> LaneLayout:
    """Each sortie takes off beneath its first step, and goes on to the last after which it can still land."""
    left = deque(steps_of(instance, jobs))
    sorties, takeoffs, landings = list[list[Job]](), list[complex](), list[complex]()
    while left:
        takeoff = complex(free_space.nearest_landable(np.array([ends_of(instance, left[0])[0]]))[0])
        count, landing = _farthest(instance, takeoff, left, len(sorties))
        sorties.append(joined(left.popleft() for _ in range(count)))
        takeoffs.append(takeoff)
        landings.append(landing)
    return LaneLayout(sorties, np.array(takeoffs), free_space.nearest_landable(np.array(landings)))


def _farthest(instance: Instance, takeoff: complex, steps: Iterable[Job], sortie_index: int) -> tuple[int, complex]:
    """How many of the steps one sortie can fly, which is at least one, and where it then lands."""
    mission, best = instance.mission, (1, takeoff)
    here, last, hover_s, flown, sites = mission.over_pad(as_point(takeoff)), None, 0.0, np.zeros(2), 0
    items = 0.0

    def fits(cruise: spending.Cruise) -> bool:
        cruise_s, climb_wh = flown + cruise
        return bool(cruise_s <= instance.most_cruise_s(hover_s, instance.usable_wh(sortie_index) - climb_wh))

    for count, step in enumerate(steps, 1):
        if isinstance(step, LanePart):
            height_m = mission.altitude_of_m(step.lane.task)
            points = map(as_point, (step.start, step.end))
            stops = [Waypoint(*point, mission.elevation_m(point) + height_m) for point in points]
            flown[0] += spending.slowing_s(mission, step.lane.task, stops)
            if not _goes_on(last, step):
                hover_s, items = hover_s + mission.uav.approach_s, items + items_of(instance, step)
        else:
            stops, sites = [instance.visits[step].place], sites + 1
            hover_s, items = hover_s + instance.visits[step].hover_s, items + items_of(instance, step)
        flown += spending.cruise(mission, [here, *stops])
        here, last, way = stops[-1], step, complex(*stops[-1].point) - takeoff
        too_many = sites > (mission.uav.max_sites_per_sortie or math.inf) or items > instance.item_count.room
        if too_many or abs(way) > instance.range_m or not fits(spending.Cruise(0.0, 0.0)):
            break
        driving_s = flown[0] + hover_s - mission.ugv.early_s - spending.driving_s(mission.ugv, 1.0, 90.0)
        landing = takeoff + way * min(max(driving_s, 0.0) * mission.ugv.speed_mps / (abs(way) or 1.0), 1.0)
        if fits(spending.leg(mission, here, mission.over_pad(as_point(landing)))):
            best = count, landing
    return best


def _goes_on(last: Job | None, step: LanePart) -> bool:
    return isinstance(last, LanePart) and (last.lane, last.end) == (step.lane, step.start)


def joined(steps: Iterable[Job]) -> list[Job]:
    jobs: list[Job] = []
    for step in steps:
        last = jobs[-1] if jobs else None
        if isinstance(step, LanePart) and isinstance(last, LanePart) and _goes_on(last, step):
            jobs[-1] = last._replace(end=step.end)
        else:
            jobs.append(step)
    return jobs
