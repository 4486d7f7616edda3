"""The terrain and the hurdles as the annealer sees them: at most one ridge on each leg of a flight."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from uavugv_planner.model import costs
from uavugv_planner.model.airspace import Obstacle
from uavugv_planner.model.costs import Air
from uavugv_planner.model.environment import Terrain
from uavugv_planner.model.mission import Mission
from uavugv_planner.planning.compiled import Floats, Record, Records, inlined, inner
from uavugv_planner.planning.freespace.walls import build_walls, next_crossing, rings_of
from uavugv_planner.planning.heights import HEADROOM_M

_MOST_NODES_A_SIDE = 400
_RIDGE_SAMPLES = 10
_INSIDE_M = 0.2


class Relief(NamedTuple):
    """The annealer's heights count from `altitude_m` above the datum of elevations, so a pad's is its ground's."""

    elevations_m: Floats  # by east, then north; empty on level ground
    south_west: complex
    step_m: float
    floor_m: float  # the least height above the ground, less `altitude_m`
    hurdles: Records  # the walls round the obstacles that flights climb over
    hurdle_floors_m: Floats  # as `floor_m`, for each ring of those walls

    @staticmethod
    def of(mission: Mission, hurdles: tuple[Obstacle, ...] = ()) -> "Relief":
        walls, tops_m = _walls_round(hurdles, mission.uav.clearance_m)
        grid = _sampled(mission.terrain) if mission.terrain else (np.zeros((0, 0)), 0j, 1.0)
        altitude_m = mission.uav.altitude_m
        return Relief(*grid, float(mission.altitude_limits_m[0] - altitude_m), walls, tops_m - altitude_m)


@lru_cache(maxsize=2)
def _walls_round(hurdles: tuple[Obstacle, ...], clearance_m: float) -> tuple[Records, Floats]:
    """They lie a little inside the clearance, so that a pad on its edge is outside them."""
    rings = [rings_of(each.zone.outline(clearance_m - _INSIDE_M, _INSIDE_M)) for each in hurdles]
    tops_m = [each.high_m for each, own in zip(hurdles, rings, strict=True) for _ in own]
    return build_walls([ring for own in rings for ring in own]), np.array(tops_m, float)


@lru_cache(maxsize=2)
def _sampled(terrain: Terrain) -> tuple[Floats, complex, float]:
    west, south, east, north = terrain.bounds
    step_m = max(max(east - west, north - south) / _MOST_NODES_A_SIDE, terrain.cell_m / 2)
    east_m, north_m = np.arange(west, east + step_m, step_m), np.arange(south, north + step_m, step_m)
    elevations_m = terrain.elevations_m(east_m[:, None], north_m)
    if (unknown := np.isnan(elevations_m)).any():
        from scipy.ndimage import distance_transform_edt  # slow to load, and level ground does without

        nearest = distance_transform_edt(unknown, return_distances=False, return_indices=True)
        elevations_m = np.nan_to_num(elevations_m[tuple(nearest)])
    return np.ascontiguousarray(elevations_m), complex(west, south), float(step_m)


@inner
def ground_m(relief: Relief, point: complex) -> float:
    grid, at = relief.elevations_m, (point - relief.south_west) * (1 / relief.step_m)
    east, north = min(max(at.real, 0.0), grid.shape[0] - 1.001), min(max(at.imag, 0.0), grid.shape[1] - 1.001)
    i, j = int(east), int(north)
    near_m = grid[i, j] + (east - i) * (grid[i + 1, j] - grid[i, j])
    far_m = grid[i, j + 1] + (east - i) * (grid[i + 1, j + 1] - grid[i, j + 1])
    return float(near_m + (north - j) * (far_m - near_m))


@inner
def find_ridge(leg: Record, relief: Relief, start: complex, start_z_m: float, goal: complex, goal_z_m: float) -> None:
    """Set the leg's `ridge_m`: how far above its straight line it must pass, from `ridge_share` of the way on.

    Over a hurdle it stays that high for `ridge_span` of the way.
    """
    leg.ridge_share = leg.ridge_span = leg.ridge_m = 0.0
    for sample in range(1, _RIDGE_SAMPLES if len(relief.elevations_m) else 0):
        share = sample / _RIDGE_SAMPLES
        line_m = start_z_m + share * (goal_z_m - start_z_m)
        short_m = ground_m(relief, start + share * (goal - start)) + relief.floor_m - line_m
        if short_m > leg.ridge_m:
            leg.ridge_share, leg.ridge_m = share, short_m
    at, share = next_crossing(relief.hurdles, start, goal, 0)
    while at < len(relief.hurdles):
        short_m = relief.hurdle_floors_m[relief.hurdles[at].ring] - start_z_m - share * (goal_z_m - start_z_m)
        if len(relief.elevations_m):
            short_m += ground_m(relief, start + share * (goal - start))
        if short_m > 0:
            last = max(share, leg.ridge_share + leg.ridge_span)
            leg.ridge_share = min(share, leg.ridge_share) if leg.ridge_m else share
            leg.ridge_span, leg.ridge_m = last - leg.ridge_share, max(short_m, leg.ridge_m)
        at, share = next_crossing(relief.hurdles, start, goal, at + 1)
    if len(relief.elevations_m):
        leg.ridge_m += min(leg.ridge_m, HEADROOM_M)


@inlined
def has_ridges(relief: Relief) -> bool:
    return len(relief.elevations_m) > 0 or len(relief.hurdles) > 0


@inner
def flight_s(leg: Record, span: complex, rise_m: float, air: Air) -> float:
    if not leg.ridge_m:
        return costs.leg_s(span.real, span.imag, rise_m, air)
    up, along, down = span * leg.ridge_share, span * leg.ridge_span, span * (1 - leg.ridge_share - leg.ridge_span)
    up_m, along_m = rise_m * leg.ridge_share + leg.ridge_m, rise_m * leg.ridge_span
    time_s = costs.leg_s(up.real, up.imag, up_m, air) + costs.leg_s(down.real, down.imag, rise_m - up_m - along_m, air)
    return time_s + costs.leg_s(along.real, along.imag, along_m, air) if leg.ridge_span else time_s


@inner
def climb_m(leg: Record, rise_m: float) -> float:
    up_m, along_m = rise_m * leg.ridge_share + leg.ridge_m, rise_m * leg.ridge_span
    return float(max(up_m, 0.0) + max(along_m, 0.0) + max(rise_m - up_m - along_m, 0.0))
