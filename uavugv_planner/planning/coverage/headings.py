"""Chooses the headings and offsets at which an area's lanes take the least of the drone's energy."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from uavugv_planner.model import costs
from uavugv_planner.model.coverage import Segment
from uavugv_planner.model.geometry import polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.tasks import Area
from uavugv_planner.planning.compiled import Floats
from uavugv_planner.planning.coverage.lanes import heading_of_deg, parallel_segments

_SWEEP_DEG = 15
_EDGES = 8  # the longest of the outline, and of its hull
_LAID_OUT = 5  # headings; the rest are judged by a formula
_ALIKE_DEG = 4.0
_SHIFTS = (0.5, 0.0, 1.0)
_SLOPE_SAMPLES = 12  # on each side


class Pattern(NamedTuple):
    cruise_s: float  # its energy, roughly
    segments: list[Segment]


def patterns(mission: Mission, area: Area, *, hurried: bool = False) -> list[Pattern]:
    """Ways to cover the area that differ in heading, the most promising first. They take no notice of zones.

    If `hurried` there is one, along the longest side of the least rectangle round the area.
    """
    if area.crosshatch:
        plain = replace(area, crosshatch=False)
        both = (_with_crossing(mission, plain, each, hurried) for each in patterns(mission, plain, hurried=hurried))
        return sorted(both)
    if hurried:
        box = polyline(shapely.get_coordinates(shapely.oriented_envelope(area.shape)))
        along_deg = heading_of_deg(*max(pairwise(box), key=lambda side: math.dist(*side)))
        heading_deg = along_deg if area.heading_deg is None else area.heading_deg
        spacing_m, bridge_m = mission.spacing_m(area), bridge_of_m(mission, area)
        return [Pattern(0.0, parallel_segments(area.shape, spacing_m, heading_deg, _SHIFTS[0], bridge_m))]
    spacing_m, gradients = mission.spacing_m(area), _gradients(mission, area)
    s_per_m = {
        heading_deg: _s_per_m(mission, area, heading_deg, gradients) for heading_deg in _headings_deg(mission, area)
    }
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(area.shape)]
    edges_m = np.vstack([np.diff(ring, axis=0) for ring in rings])
    turn_s = mission.uav.approach_s + spacing_m / 2 / mission.uav.speed_mps

    def roughly_s(heading_deg: float) -> float:
        across = math.cos(math.radians(heading_deg)), -math.sin(math.radians(heading_deg))
        lanes = np.abs(edges_m @ across).sum() / 2 / spacing_m
        return float(area.shape.area / spacing_m * s_per_m[heading_deg] + lanes * turn_s)

    chosen: list[float] = []
    for heading_deg in sorted(s_per_m, key=roughly_s):
        if len(chosen) < _LAID_OUT and all(abs(math.remainder(heading_deg - h, 180)) > _ALIKE_DEG for h in chosen):
            chosen.append(heading_deg)
    bridge_m = bridge_of_m(mission, area)
    laid = [
        [parallel_segments(area.shape, spacing_m, heading_deg, shift, bridge_m) for shift in _SHIFTS]
        for heading_deg in chosen
    ]
    return sorted(
        min(Pattern(_time_s(mission, segments, s_per_m[heading_deg]), segments) for segments in shifted)
        for heading_deg, shifted in zip(chosen, laid, strict=True)
    )


def _with_crossing(mission: Mission, area: Area, along: Pattern, hurried: bool) -> Pattern:
    turned = replace(area, heading_deg=(heading_of_deg(*along.segments[0]) + 90) % 180)
    across = patterns(mission, turned, hurried=hurried)[0]
    return Pattern(along.cruise_s + across.cruise_s, along.segments + across.segments)


def bridge_of_m(mission: Mission, area: Area) -> float:
    """A gap in a lane that is shorter than this is flown through."""
    return max(mission.uav.approach_s * mission.uav.speed_mps, mission.spacing_m(area))


def _headings_deg(mission: Mission, area: Area) -> list[float]:
    if area.heading_deg is not None:
        return [area.heading_deg]
    headings_deg = []
    for outline in (area.shape.convex_hull, area.shape.simplify(mission.spacing_m(area) / 4)):
        edges = sorted(pairwise(polyline(outline.exterior.coords)), key=lambda edge: -math.dist(*edge))
        headings_deg += [heading_of_deg(*edge) for edge in edges[:_EDGES]]
    if mission.air.is_hindered:
        headings_deg += [mission.wind.from_deg % 180, (mission.wind.from_deg + 90) % 180]
    return [*headings_deg, *map(float, range(0, 180, _SWEEP_DEG))]


def _gradients(mission: Mission, area: Area) -> Floats:
    """The rise for each metre east and north, here and there in the area."""
    if mission.terrain is None:
        return np.zeros((1, 2))
    west, south, east, north = area.shape.bounds
    east_m, north_m = np.meshgrid(np.linspace(west, east, _SLOPE_SAMPLES), np.linspace(south, north, _SLOPE_SAMPLES))
    inside, arm_m = shapely.contains_xy(area.shape, east_m, north_m), mission.altitude_of_m(area)
    east_m, north_m, ground_m = east_m[inside], north_m[inside], mission.terrain.elevations_m
    rises_m = [ground_m(east_m + e, north_m + n) - ground_m(east_m - e, north_m - n) for e, n in arm_m * np.eye(2)]
    return np.nan_to_num(np.column_stack(rises_m)) / (2 * arm_m) if inside.any() else np.zeros((1, 2))


def _s_per_m(mission: Mission, area: Area, heading_deg: float, gradients: Floats) -> float:
    """Energy, as seconds of cruise, for a metre of lane. Half of the lanes are flown each way."""
    east, north = math.sin(math.radians(heading_deg)), math.cos(math.radians(heading_deg))
    rises_m, uav = gradients @ (east, north), mission.uav
    air = mission.air._replace(speed_mps=mission.pass_mps(area))
    times_s = [costs.leg_s(way * east, way * north, way * rise_m, air) for rise_m in rises_m for way in (1, -1)]
    return float(np.mean(times_s) + np.abs(rises_m).mean() / 2 * uav.climb_wh_per_m / uav.energy_wh(cruise_s=1.0))


def _time_s(mission: Mission, segments: list[Segment], s_per_m: float) -> float:
    """With half of the way from each end to the nearest end of another lane."""
    from scipy.spatial import KDTree  # slow to load, and sites do without

    ends = np.reshape(segments, (-1, 2))
    links_m = 0.0
    if len(segments) > 1:
        apart_m, nearest = KDTree(ends).query(ends, 3)
        links_m = np.where(nearest // 2 == np.arange(len(ends))[:, None] // 2, np.inf, apart_m).min(axis=1).sum() / 2
    flown_s = sum(math.dist(*segment) for segment in segments) * s_per_m + links_m / mission.uav.speed_mps
    return float(flown_s + len(segments) * mission.uav.approach_s)
