"""How far the two vehicles part in a plan, and for how long the ground hides one from the other."""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np

from uavugv_planner.model.environment import Floats, Terrain
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.timeline import timeline

_ANTENNA_M = 1.0  # of the rover, above the ground
_LEAST_STEP_S, _MOST_MOMENTS = 1.0, 5_000
_MOST_SAMPLES = 200  # along one line of sight


class Sight(NamedTuple):
    farthest_m: float  # in a straight line
    farthest_sortie: int  # counted from 1
    hidden_s: float = 0.0  # the longest without a break
    hidden_sortie: int = 0


def sight_of(mission: Mission, plan: Plan) -> Sight:
    frames = timeline(mission, plan, taper_steps=1)
    times_s, sorties = np.array([frame.t_s for frame in frames]), [frame.sortie for frame in frames]
    rover, drone = np.array([(*f.ugv, 0.0) for f in frames]), np.array([(*f.uav, f.uav_z_m) for f in frames])
    for places in (rover, drone) if mission.terrain else ():
        places[:, 2] += np.nan_to_num(mission.terrain.elevations_m(places[:, 0], places[:, 1]))  # type: ignore[union-attr]
    apart_m = np.linalg.norm(drone - rover, axis=1)
    sight = Sight(float(apart_m.max()), sorties[int(apart_m.argmax())])
    if mission.terrain is None:
        return sight
    step_s = max(sum(s.landing_time_s - s.takeoff_time_s for s in plan.sorties) / _MOST_MOMENTS, _LEAST_STEP_S)
    for number, sortie in enumerate(plan.sorties, 1):
        moments_s = np.arange(sortie.takeoff_time_s + step_s / 2, sortie.landing_time_s, step_s)
        ends = (np.array([np.interp(moments_s, times_s, axis) for axis in places.T]) for places in (rover, drone))
        runs = groupby(_is_hidden(mission.terrain, *ends).tolist())
        if (hidden_s := step_s * max((len(list(run)) for hidden, run in runs if hidden), default=0)) > sight.hidden_s:
            sight = sight._replace(hidden_s=hidden_s, hidden_sortie=number)
    return sight


def _is_hidden(terrain: Terrain, rover: Floats, drone: Floats) -> np.ndarray:
    """Each has rows of east, north and elevation, with a column for each moment."""
    rover[2] = terrain.elevations_m(rover[0], rover[1]) + _ANTENNA_M
    longest_m = np.hypot(*(drone - rover)[:2]).max(initial=0.0)
    shares = np.linspace(0, 1, min(math.ceil(longest_m / terrain.cell_m), _MOST_SAMPLES) + 2)[1:-1]
    east_m, north_m, line_m = rover[..., None] + (drone - rover)[..., None] * shares
    is_apart = np.hypot(*(drone - rover)[:2]) > terrain.cell_m
    return np.asarray((terrain.elevations_m(east_m, north_m) > line_m).any(axis=1) & is_apart)
