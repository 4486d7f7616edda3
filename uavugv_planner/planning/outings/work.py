"""The work that is still to be shared out, and how a given amount of it is taken."""

import cmath
import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely.ops import substring

from uavugv_planner.model.area_parts import areas_of, lines_of
from uavugv_planner.model.coverage import unseen
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.tasks import Area, Line, Site, Task
from uavugv_planner.planning.coverage.bound import pass_reach_m
from uavugv_planner.planning.coverage.choices import LaneChoices
from uavugv_planner.planning.coverage.lanes import heading_of_deg
from uavugv_planner.planning.coverage.reach import alone
from uavugv_planner.planning.freespace.sky import Sky
from uavugv_planner.planning.instance import Instance

_LEAST_BAND_M = 600.0
_LINE_STEP_M = 50.0
_PULL_OF_THE_SEED = 0.5  # keeps an outing's work together
_PUSH_OF_THE_BASE = 0.5  # what lies near the base is cheap for any outing, so it is left for later


class Cut(NamedTuple):
    taken: list[Task]
    left: list[Task]


def shape_of(task: Task) -> shapely.Geometry:
    return shapely.Point(task.position) if isinstance(task, Site) else task.shape


def in_order(mission: Mission, tasks: list[Task], far_first: bool) -> list[Task]:
    """From a seed, each time the task that lies best with those before it."""
    shapes = np.array([shape_of(task) if isinstance(task, Site) else task.shape.convex_hull for task in tasks])
    out_m = shapely.distance(shapely.centroid(shapes), shapely.Point(mission.base if far_first else mission.origin))
    order = [int(np.argmax(out_m) if far_first else np.argmin(out_m))]
    apart_m = shapely.distance(shapes, shapes[order[0]])
    bias_m = _PULL_OF_THE_SEED * apart_m - _PUSH_OF_THE_BASE * out_m * far_first
    while len(order) < len(tasks):
        bias_m[order[-1]] = math.inf
        order.append(int(np.argmin(apart_m + bias_m)))
        apart_m = np.minimum(apart_m, shapely.distance(shapes, shapes[order[-1]]))
    together: dict[object, list[Task]] = {}  # the views of an object follow one another
    for at in order:
        task = tasks[at]
        together.setdefault(task.view_of or at if isinstance(task, Site) else at, []).append(task)
    return [task for group in together.values() for task in group]


def uav_wh(mission: Mission, task: Task) -> float:
    """Roughly what the drone spends on it."""
    uav = mission.uav
    if isinstance(task, Site):
        sorties = 1 / (uav.max_sites_per_sortie or math.inf)
        return uav.energy_wh(hover_s=uav.approach_s + task.survey_s + sorties * (uav.takeoff_s + uav.landing_s))
    if isinstance(task, Line):
        return uav.energy_wh(cruise_s=task.shape.length / mission.pass_mps(task), hover_s=uav.approach_s)
    spacing_m, around_m = mission.spacing_m(task), task.shape.length
    lanes_m, lanes = task.shape.area / spacing_m, 1 + around_m / 4 / spacing_m
    cruise_s = lanes_m / mission.pass_mps(task) + around_m / 4 / uav.speed_mps
    return task.sweeps * uav.energy_wh(cruise_s=cruise_s, hover_s=lanes * uav.approach_s)


class Cutter:
    """Cuts an area between two of its lanes, so that its parts need no more lanes than the whole."""

    def __init__(self, mission: Mission, sky: Sky) -> None:
        self._mission, self._sky = mission, sky

    def workable(self, task: Task) -> list[Task]:
        """A line's parts, or an area in bands that are each about as long as the drone can reach."""
        if not isinstance(task, Area):
            return [*lines_of(task, task.shape)] if isinstance(task, Line) and task.more_parts else [task]
        band_m = max(2 * pass_reach_m(Instance.of(self._mission)), _LEAST_BAND_M)
        if 2 * shapely.minimum_bounding_radius(task.shape) <= band_m:
            return [task]
        area, along = self._laid(task)
        low_m, high_m = _span_m(area.shape, along)
        edges_m = np.linspace(low_m, high_m, math.ceil((high_m - low_m) / band_m) + 1)
        bands = [part for ends in pairwise(edges_m) for part in areas_of(area, _slice(area.shape, along, *ends))]
        return [*bands] if len(edges_m) > 2 else [task]

    def cut(self, task: Task, share: float, far_first: bool) -> Cut:
        """About this share, but at least one lane or a short stretch. A site is taken whole."""
        if isinstance(task, Site):
            return Cut([task], [])
        base = complex(*self._mission.base)
        if isinstance(task, Line):
            is_turned = (abs(complex(*task.points[0]) - base) < abs(complex(*task.points[-1]) - base)) == far_first
            line = shapely.LineString(task.points[:: -1 if is_turned else 1])
            if (at_m := max(share * line.length, _LINE_STEP_M)) >= line.length - _LINE_STEP_M / 2:
                return Cut([task], [])
            return Cut(
                [*lines_of(task, substring(line, 0, at_m))], [*lines_of(task, substring(line, at_m, line.length))]
            )
        area, along = self._laid(task)
        outwards = ((complex(*area.shape.centroid.coords[0]) - base) / (along * 1j)).real > 0
        across, spacing_m = along * (-1j if outwards == far_first else 1j), self._mission.spacing_m(area)
        low_m, high_m = _span_m(area.shape, across)
        edges_m = low_m + spacing_m * np.arange(1, math.ceil((high_m - low_m) / spacing_m - 1e-6))
        shares = np.array([*(_slice(area.shape, across, low_m, m).area / area.shape.area for m in edges_m), 1.0])
        if (best := int(np.argmin(abs(shares - share)))) == len(edges_m):
            return Cut([task], [])
        taken, left = (_slice(area.shape, across, *ends) for ends in pairwise((low_m, edges_m[best], high_m)))
        return Cut([*areas_of(area, taken)], [*areas_of(area, left)])

    def _laid(self, area: Area) -> tuple[Area, complex]:
        """With its heading fixed, and without the specks under zones that no lane sees: a part could not spare them."""
        lanes = [lane.segment for lane in LaneChoices(alone(self._mission, area), self._sky).ranked(0)]
        heading_deg = heading_of_deg(*lanes[0]) if area.heading_deg is None else area.heading_deg
        is_open = self._sky.at_height(self._mission.altitude_of_m(area)).is_open
        seen = [] if is_open else areas_of(area, area.shape - unseen(self._mission, area, lanes))
        area = replace(seen[0] if len(seen) == 1 else area, heading_deg=heading_deg)
        return area, cmath.rect(1, math.radians(90 - heading_deg))


def _span_m(shape: shapely.Geometry, way: complex) -> tuple[float, float]:
    along_m = shapely.get_coordinates(shape) @ (way.real, way.imag)
    return float(along_m.min()), float(along_m.max())


def _slice(shape: shapely.Geometry, way: complex, low_m: float, high_m: float) -> shapely.Geometry:
    """The part that lies between these two distances in this direction."""
    left_m, right_m = _span_m(shape, way * 1j)
    box = np.array([(low_m, left_m - 1), (high_m, left_m - 1), (high_m, right_m + 1), (low_m, right_m + 1)])
    corners = (box[:, 0] + 1j * box[:, 1]) * way
    return shape.intersection(shapely.Polygon(np.column_stack((corners.real, corners.imag))))
