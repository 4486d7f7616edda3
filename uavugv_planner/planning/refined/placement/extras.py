"""Measures, on one layout, what the cone program cannot work out for itself: bends, hills, stops and turns."""

import math
from typing import NamedTuple

import numpy as np

from uavugv_planner.model import costs, spending
from uavugv_planner.model.geometry import Polyline, Waypoint, length_m
from uavugv_planner.planning.compiled import Points, as_point
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.freespace.space import Space
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Layout
from uavugv_planner.planning.refined.placement.program import Bends, Detours, Extras, Flights, Scaled
from uavugv_planner.planning.survey_path import SurveyPath, flight_through

# Hills and headings change a little as the pads move, and the plan should still hold then.
_TERRAIN_CUSHION = 1e-3  # of a sortie's cruise
_EARLY_CUSHION_S = 0.01


class Paths(NamedTuple):
    ferries: list[Polyline]  # with the way home
    drives: list[Polyline]
    outs: list[Polyline]  # from the first site to the take-off point
    backs: list[Polyline]

    @staticmethod
    def of(instance: Instance, free_space: FreeSpace, layout: Layout) -> "Paths":
        (groups, takeoffs, landings), ground, air = layout, free_space.ground, free_space.air
        firsts, lasts = (instance.stops[[group[at] + 1 for group in groups]] for at in (0, -1))
        ferries = _paths(ground, np.append(instance.stops[0], landings), np.append(takeoffs, instance.stops[-1]))
        return Paths(
            ferries, _paths(ground, takeoffs, landings), _paths(air, firsts, takeoffs), _paths(air, lasts, landings)
        )


def detours_of(scaled: Scaled, free_space: FreeSpace, layout: Layout, paths: Paths) -> Detours:
    routes = [scaled.origin + scaled.sites[list(group)] * scaled.unit_m for group in layout.groups]
    inner_m = np.array([free_space.air.lengths_m(sites[:-1], sites[1:]).sum() for sites in routes])
    ferry, drive, out, back = (_bends(scaled, each) for each in paths)
    return Detours(ferry, out, back, drive, inner_m / scaled.unit_m)


def extras_of(scaled: Scaled, free_space: FreeSpace, layout: Layout, paths: Paths) -> Extras:
    """Raises NoPathError if zones part two points of a flight."""
    mission, flights = scaled.mission, None
    if not (scaled.is_level_and_calm or free_space.is_open):
        rows = [_flight(scaled, free_space, *each) for each in zip(layout.groups, paths.outs, paths.backs, strict=True)]
        flights = Flights(*np.array(rows).T)
    if not mission.ugv.has_stops and not (mission.terrain and mission.ugv.climb_wh_per_m):
        return Extras(flights)
    in_order = [path for pair in zip(paths.ferries, paths.drives, strict=False) for path in pair] + paths.ferries[-1:]
    drives = list(spending.drives(mission, in_order))
    lost_s = np.array(
        [drive.time_s - length_m(path) / mission.ugv.speed_mps for drive, path in zip(drives, in_order, strict=True)]
    )
    early_s = np.array([spending.meeting_s(mission, drive) - drive.time_s for drive in drives[1::2]])
    early_s += _EARLY_CUSHION_S * np.array([drive.moves for drive in drives[1::2]]) * bool(mission.ugv.turn_dps)
    climb = sum(drive.climb_wh for drive in drives) / scaled.unit_wh
    return Extras(flights, lost_s[::2] / scaled.unit_s, lost_s[1::2] / scaled.unit_s, early_s / scaled.unit_s, climb)


def _paths(space: Space, starts: Points, goals: Points) -> list[Polyline]:
    ends = zip(map(as_point, starts), map(as_point, goals), strict=True)
    return [space.path(start, goal) or (start, goal) for start, goal in ends]


def _bends(scaled: Scaled, paths: list[Polyline]) -> Bends:
    corners = [path[1:-1] for path in paths]
    first, last = (np.array([complex(*bends[at]) if bends else 0j for bends in corners]) for at in (0, -1))
    middle = np.array([length_m(bends) for bends in corners]) / scaled.unit_m
    is_bent = np.array([float(bool(bends)) for bends in corners])
    return Bends(is_bent, scaled.point(first), scaled.point(last), middle)


def _flight(
    scaled: Scaled, free_space: FreeSpace, group: tuple[int, ...], out: Polyline, back: Polyline
) -> tuple[float, ...]:
    """A row of `Flights` with which the program prices this flight as the replay does."""
    mission = scaled.mission
    survey = SurveyPath.of(scaled.instance, free_space, group)
    sites = survey.flight
    takeoff, landing = mission.over_pad(out[-1]), mission.over_pad(back[-1])
    legs = (
        flight_through(free_space, takeoff, sites[0])[:-1] + sites + flight_through(free_space, sites[-1], landing)[1:]
    )
    flown = spending.cruise(mission, legs)
    least_s = [costs.vertical_s(rise_m, mission.air) for rise_m in (sites[0].z - takeoff.z, landing.z - sites[-1].z)]
    fixed_s = flown.time_s + survey.slowing_s
    cushion_s = flown.time_s * _TERRAIN_CUSHION if mission.has_relief else 0.0
    for path, arm, vertical_s in zip((out, back), (out[:-3:-1], back[-2:]), least_s, strict=True):
        arm_s = spending.cruise(mission, [Waypoint(*corner, 0.0) for corner in arm]).time_s
        fixed_s -= max(arm_s + (length_m(path) - math.dist(*arm)) / mission.uav.speed_mps, vertical_s)
    return (
        fixed_s / scaled.unit_s,
        least_s[0] / scaled.unit_s,
        least_s[1] / scaled.unit_s,
        flown.climb_wh / scaled.unit_wh,
        cushion_s / scaled.unit_s,
    )
