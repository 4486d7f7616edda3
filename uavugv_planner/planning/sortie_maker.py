"""Finds the paths of one sortie such that the drone never waits for the rover."""

import math
from itertools import pairwise

from uavugv_planner.model import spending
from uavugv_planner.model.costs import STILL_M
from uavugv_planner.model.geometry import (
    Point,
    Polyline,
    Waypoint,
    farthest_from_pads_m,
    length_m,
    point_along,
    split_path,
)
from uavugv_planner.model.plan import Pass, SortiePaths
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.freespace.space import Space
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.survey_path import Flight, NoPathError, SurveyPath, flight_through

Passes = tuple[Pass, ...]

_NEGLIGIBLE_S = 1e-4
_MOST_DETOURS = 20


def path_between(space: Space, start: Point, goal: Point) -> Polyline:
    if (path := space.path(start, goal)) is None:
        raise NoPathError
    return path


class SortieMaker:
    """The rover comes from `here`, where it has this heading."""

    def __init__(
        self,
        instance: Instance,
        free_space: FreeSpace,
        group: tuple[int, ...],
        here: Point,
        heading_deg: spending.Heading,
    ) -> None:
        self._instance, mission = instance, instance.mission
        self._mission, self._free_space, self._here, self._heading_deg = mission, free_space, here, heading_deg
        self._survey = SurveyPath.of(instance, free_space, group)
        self._places = [instance.visits[index].place for index in group]
        self._fixed_s = (
            self._survey.hover_s + self._survey.slowing_s + spending.cruise(mission, self._survey.flight).time_s
        )

    def paths(self, takeoff: Point, landing: Point, keep_points: bool) -> SortiePaths:
        drive = path_between(self._free_space.ground, takeoff, landing)
        late_s = self._late_s(drive)
        if late_s <= _NEGLIGIBLE_S:
            return self._paths(drive)
        # Meeting earlier on the rover's path costs no time, and spares the drone.
        for forward in () if keep_points else (True, False):
            ends = (takeoff, self._meeting(drive, True)) if forward else (self._meeting(drive[::-1], False), landing)
            if all(self._serves(end) for end in ends):
                shorter = path_between(self._free_space.ground, *ends)
                if self._late_s(shorter) <= _NEGLIGIBLE_S:
                    return self._paths(shorter)
        return self._paths(drive, late_s)

    def can_fly(self, takeoff: Point, landing: Point, sortie_index: int = 0) -> bool:
        """On the most charge that the sortie of this index can have. The first can have the most of all."""
        if not (self._serves(takeoff) and self._serves(landing)):
            return False
        flight, range_m = self._flight(takeoff, landing)[0], self._instance.range_m + 1e-3
        survey, path = self._survey, [corner.point for corner in flight]
        if farthest_from_pads_m(path, takeoff, landing) > range_m:
            return False
        if len(survey.sites) > (self._mission.uav.max_sites_per_sortie or math.inf):
            return False
        if not self._instance.item_count.fits(path, survey.sites, (each.name for each in survey.passes)):
            return False
        flown = spending.cruise(self._mission, flight)
        level_wh = self._instance.usable_wh(sortie_index) - flown.climb_wh
        return flown.time_s + survey.slowing_s < self._instance.most_cruise_s(survey.hover_s, level_wh)

    def heading_after(self, paths: SortiePaths) -> spending.Heading:
        return self._heading_along(paths.ferry_path + paths.ugv_path[1:]) if self._mission.ugv.turn_dps else None

    def _heading_along(self, path: Polyline) -> spending.Heading:
        return list(spending.turns_deg(path, self._heading_deg))[-1][1]

    def _paths(self, drive: Polyline, detour_s: float = 0.0) -> SortiePaths:
        flight, passes = self._flight(drive[0], drive[-1])
        if detour_s:
            flight, passes = self._with_detour(flight, passes, detour_s)
        altitude_m, is_level = self._mission.uav.altitude_m, all(corner.z == flight[0].z for corner in flight)
        heights_m = None if is_level else tuple(corner.z - flight[0].z + altitude_m for corner in flight)
        ferry = path_between(self._free_space.ground, self._here, drive[0])
        return SortiePaths(self._survey.sites, ferry, drive, tuple(each.point for each in flight), heights_m, passes)

    def _flight(self, takeoff: Point, landing: Point) -> tuple[Flight, Passes]:
        out = flight_through(self._free_space, self._mission.over_pad(takeoff), self._places[0])
        back = flight_through(self._free_space, self._places[-1], self._mission.over_pad(landing))
        return out[:-1] + self._survey.flight + back[1:], _shifted(self._survey.passes, 0, len(out) - 1)

    def _late_s(self, drive: Polyline) -> float:
        """How long the drone would have to wait over the landing point."""
        mission, free_space, heading_deg = self._mission, self._free_space, None
        out = free_space.flight(mission.over_pad(drive[0]), self._places[0])
        back = free_space.flight(self._places[-1], mission.over_pad(drive[-1]))
        if out is None or back is None:
            return -math.inf
        if mission.ugv.turn_dps:
            heading_deg = self._heading_along(path_between(free_space.ground, self._here, drive[0]))
        aloft_s = spending.cruise(mission, out).time_s + self._fixed_s + spending.cruise(mission, back).time_s
        return spending.meeting_s(mission, spending.level_drive(mission, drive, heading_deg)) - aloft_s

    def _meeting(self, drive: Polyline, forward: bool) -> Point:
        """A point of `drive` that the rover reaches from its first corner just in time."""

        def late_s(along_m: float) -> float:
            driven = split_path(drive, along_m)[0]
            return self._late_s(driven if forward else driven[::-1])

        early_m, late_m = 0.0, length_m(drive)
        spare_s, over_s, was_late = -late_s(early_m), late_s(late_m), None
        while late_m - early_m > _NEGLIGIBLE_S * self._mission.ugv.speed_mps:
            # The Illinois method: a secant, whose end that stays put counts for less each time.
            share = spare_s / (spare_s + over_s) if 0 < spare_s < math.inf and over_s > 0 else 0.5
            middle_m = early_m + share * (late_m - early_m)
            if -_NEGLIGIBLE_S < (middle_s := late_s(middle_m)) <= _NEGLIGIBLE_S / 2:
                return point_along(drive, middle_m)
            if middle_s > 0:
                late_m, over_s, spare_s = middle_m, middle_s, spare_s / (2 if was_late else 1)
            else:
                early_m, spare_s, over_s = middle_m, -middle_s, over_s / (2 if was_late is False else 1)
            was_late = middle_s > 0
        return point_along(drive, early_m) if early_m > STILL_M else drive[0]

    def _serves(self, point: Point) -> bool:
        range_m, free_space = self._instance.range_m + 1e-3, self._free_space
        if any(math.dist(point, place.point) > range_m for place in self._places) or not free_space.is_landable(point):
            return False
        return free_space.air.path(point, self._places[0].point) is not None

    def _with_detour(self, flight: Flight, passes: Passes, extra_s: float) -> tuple[Flight, Passes]:
        """The drone passes the time by flying part of a leg again."""
        round_trips_s = [spending.cruise(self._mission, (a, b, a)).time_s for a, b in pairwise(flight)]
        for each in passes:  # once begun, a pass goes straight on
            round_trips_s[each.first + 1 : each.last] = [0.0] * (each.last - each.first - 1)
        at = round_trips_s.index(longest_s := max(round_trips_s))
        if extra_s > longest_s * _MOST_DETOURS:
            raise NoPathError
        turns = math.ceil(extra_s / longest_s)
        share = extra_s / (turns * longest_s)
        turning_point = Waypoint(*(a + (b - a) * share for a, b in zip(flight[at], flight[at + 1], strict=True)))
        longer = (*flight[: at + 1], *(turning_point, flight[at]) * turns, *flight[at + 1 :])
        return longer, _shifted(passes, at, 2 * turns)


def _shifted(passes: Passes, from_corner: int, corners: int) -> Passes:
    return tuple(
        Pass(each.name, each.first + corners, each.last + corners) if each.first >= from_corner else each
        for each in passes
    )
