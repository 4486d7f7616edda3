"""What zones add to the bound.

Give each pad its distance, round the zones, from a landmark. A drive is at least as long as the change in that. And a
pad at any one such distance is at least so far from its site. Both can be stated as linear constraints, so they
lead the rover round a lake or along a track without the program knowing its way.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
import shapely

from uavugv_planner.planning.compiled import Floats, Points
from uavugv_planner.planning.freespace.generous import cells_of, generous_space
from uavugv_planner.planning.freespace.space import Space
from uavugv_planner.planning.layout import Groups
from uavugv_planner.planning.refined.bounds.loops import ways_of
from uavugv_planner.planning.refined.placement.program import Scaled, SortieProgram
from uavugv_planner.planning.tour.distances import straight_distances_m

_CELLS = 1_500
_LANDMARKS = 5
_SLOPES = np.array([-1.0, -0.8, -0.55, -0.25, 0.0, 0.25, 0.55, 0.8, 1.0])  # of the flight against the distance
_MOST_TABLED_SITES = 120
_SLACK_M = 0.05  # the paths keep a little clear of walls


class Landmarks:
    def __init__(self, scaled: Scaled, ground: Space, air: Space) -> None:
        stops = scaled.instance.stops
        self._scaled, self._ground, self._air, self._stops = scaled, ground, air, stops
        self._reaches_m = scaled.farthest_pads_m + _SLACK_M
        corners = stops[1:-1] + self._reaches_m * np.array([[-1 - 1j], [1 + 1j]])
        around = shapely.box(corners.real.min(), corners.imag.min(), corners.real.max(), corners.imag.max())
        self._cells = cells = cells_of(shapely.intersection_all([around, ground.area, air.area]), stops[1:-1], _CELLS)
        places = np.append(cells.middles, stops[[0, -1]])
        pads = np.abs(stops[1:-1, None][:: 1 + len(stops) // 200] - cells.middles).argmin(axis=1)
        rows, landmark = [], stops[-1]
        for _ in range(_LANDMARKS if not ground.is_open else 0):
            rows.append(_lengths_m(ground, landmark, places))
            landmark = cells.middles[pads[np.argmax(np.min(rows, axis=0)[pads])]]
        distances_m = np.unique(np.reshape(rows, (-1, len(places))), axis=0)
        distances_m = distances_m[np.isfinite(distances_m).all(axis=1)]
        self._cell_m, self._ends_m = distances_m[:, :-2], distances_m[:, -2:]
        self._of_site = cache(self._limits_m)

    @staticmethod
    def of(scaled: Scaled) -> "Landmarks | None":
        """None if the zones are too small to matter."""
        mission, stops = scaled.mission, scaled.instance.stops
        width_m = max(np.ptp(stops.real), np.ptp(stops.imag))
        ground, air = generous_space(mission, "ugv", width_m), generous_space(mission, "uav", width_m)
        if ground.is_open and air.is_open:
            return None
        return Landmarks(scaled, ground if ground.is_open else ground.part_with(mission.base), air)

    def round_a_loop(self) -> tuple[float, Iterator["Landmarks"]] | None:
        """The least drive round it; and the landmarks of each part that a shorter drive could serve all sites from."""
        if not (ways := ways_of(self._ground, self._stops[0], self._stops[-1])):
            return None
        places, reaches_m = shapely.points(self._stops.real, self._stops.imag), np.pad(self._reaches_m, 1) + _SLACK_M
        grounds = [ground for ground in ways.grounds if (shapely.distance(ground.area, places) <= reaches_m).all()]
        return ways.round_m, (Landmarks(self._scaled, ground, self._air) for ground in grounds)

    def constrain(self, program: SortieProgram, groups: Groups) -> None:
        scaled, cone, count = self._scaled, program.cone, len(groups)
        per_m, marks = 1 / scaled.unit_m, len(self._ends_m)
        lowest = np.array([np.max([self._of_site(site)[0] for site in group], axis=0) for group in groups]) * per_m
        highest = np.array([np.min([self._of_site(site)[1] for site in group], axis=0) for group in groups]) * per_m
        sorties, slopes = np.repeat(np.arange(count), len(_SLOPES)), np.tile(_SLOPES, count)
        legs = [
            (flight * scaled.speed_ratio, np.array([self._of_site(group[end])[2] for group in groups]) * per_m)
            for flight, end in ((program.outs, 0), (program.backs, -1))
        ]
        for flight, least in legs:
            cone.nonnegative(flight - least[:, -1, len(_SLOPES) // 2])
        for mark in range(marks):
            takeoffs, landings = pads = cone.variables(count), cone.variables(count)
            for pad, (flight, least) in zip(pads, legs, strict=True):
                cone.nonnegative(pad - lowest[:, mark])
                cone.nonnegative(highest[:, mark] - pad)
                cone.nonnegative(flight[sorties] - pad[sorties] * slopes - least[:, mark].ravel())
            start, base = self._ends_m[mark] * per_m
            gaps = takeoffs.between(0.0, base)[1:] - landings.between(start, 0.0)[:-1]
            for length, change in ((program.gaps, gaps), (program.drives, landings - takeoffs)):
                cone.nonnegative(length + _SLACK_M * per_m - change)
                cone.nonnegative(length + _SLACK_M * per_m + change)
        if not self._air.is_open:
            routes = [self._stops[1:-1][list(group)] for group in groups]
            inner = np.array([self._flown_m(sites[:-1], sites[1:]).sum() for sites in routes]) * per_m
            cone.nonnegative(program.cruise - program.outs - program.backs - inner / scaled.speed_ratio)

    def links_m(self) -> tuple[Floats, Floats, Floats] | None:
        """Between any two stops: the least flight; and, with a landing between, the least flight and ride."""
        stops = self._stops
        if len(stops) > _MOST_TABLED_SITES:
            return None
        lowest, highest, least = map(np.array, zip(*map(self._of_site, range(len(stops) - 2)), strict=True))
        lowest, highest = (np.vstack((self._ends_m[:, 0], each, self._ends_m[:, 1])) for each in (lowest, highest))
        to_pad_m = np.pad(least[:, -1, len(_SLOPES) // 2], 1)
        ride_m = (lowest[:, None] - highest - _SLACK_M).max(axis=2, initial=0.0)
        flown_m = straight_distances_m(stops)
        ones, others = np.add(np.triu_indices(len(stops) - 2, 1), 1)
        flown_m[ones, others] = flown_m[others, ones] = self._flown_m(stops[ones], stops[others])
        return flown_m, to_pad_m[:, None] + to_pad_m, np.maximum(ride_m, ride_m.T)

    def _flown_m(self, starts: Points, goals: Points) -> Floats:
        lengths_m = self._air.lengths_m(starts, goals)
        return np.maximum(np.where(np.isfinite(lengths_m), lengths_m - _SLACK_M, 0.0), np.abs(goals - starts))

    def _limits_m(self, site: int) -> tuple[Floats, Floats, Floats]:
        """For a pad of this site: its least and greatest distance from each landmark; and for each landmark and slope,
        the least of the flight less slope times distance. The last row of those is for no landmark."""
        cells, position = self._cells, self._stops[1 + site]
        flights_m = shapely.distance(shapely.Point(position.real, position.imag), cells.shapes)
        near = np.flatnonzero(flights_m <= max(self._reaches_m[site], flights_m.min()))
        flights_m, radii_m, distances_m = flights_m[near], cells.radii_m[near], self._cell_m[:, near]
        if not self._air.is_open:
            flown_m = self._flown_m(np.full(len(near), position), cells.middles[near])
            flights_m = np.maximum(flights_m, flown_m - radii_m)
        least_m = flights_m - _SLOPES[:, None] * distances_m[:, None] - np.abs(_SLOPES)[:, None] * radii_m
        least_m = np.vstack((least_m.min(axis=2), np.full(len(_SLOPES), flights_m.min())))
        return (distances_m - radii_m).min(axis=1), (distances_m + radii_m).max(axis=1), least_m


def _lengths_m(space: Space, start: complex, goals: Points) -> Floats:
    return space.lengths_m(np.full(len(goals), start), goals)
