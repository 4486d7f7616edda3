"""The default `approach_s` of a realistic mission, which follows the drone's speed and the kind of work.

The model has one figure for the time lost at each site and in turning into each pass. PX4 stops once at a site, twice
between two lanes, and hardly at all at a gentle corner of a line. So the default is the mean over the mission's work.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from uavugv_planner.model.geometry import Polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.profiles import DEFAULT_UAV_PROFILE, REALISTIC_UAV, UAV_PROFILES
from uavugv_planner.model.spending import turns_deg

_USUAL_MPS = UAV_PROFILES[DEFAULT_UAV_PROFILE]["speed_mps"].value
_USUAL_STOP_S = REALISTIC_UAV["approach_s"].value
_STOP_S_PER_MPS = 0.42  # in PX4 SITL, from 5 to 10 m/s
_SETTLING_S = 0.6  # the part of a stop at a site that a turn does not take


def with_approach_for_work(mission: Mission) -> Mission:
    """For a mission that does not state `approach_s`."""
    uav, approach_s = mission.uav, mean_approach_s(mission)
    if approach_s == uav.approach_s:
        return mission
    return replace(mission, uav=replace(uav, approach_s=approach_s, unscaled_approach_s=uav.approach_s))


def mean_approach_s(mission: Mission) -> float:
    speed_mps = min(mission.uav.speed_mps, mission.uav.max_airspeed_mps or math.inf)
    stop_s = _USUAL_STOP_S + _STOP_S_PER_MPS * (speed_mps - _USUAL_MPS)
    turn_s = stop_s - _SETTLING_S
    losses_s = [stop_s] * len(mission.sites)
    losses_s += [share * turn_s for line in mission.lines for part in line.parts for share in _shares_of_a_stop(part)]
    lanes = sum(math.sqrt(area.shape.area) / mission.spacing_m(area) * area.sweeps for area in mission.areas)
    return round((sum(losses_s) + 2 * turn_s * lanes) / (len(losses_s) + lanes), 1)


def _shares_of_a_stop(line: Polyline) -> Iterator[float]:
    """At the start of each straight piece. A right angle takes a whole stop, as does the start of the line."""
    for at, (turn_deg, _) in enumerate(turns_deg(line, None)):
        yield math.sin(math.radians(min(turn_deg, 90.0))) ** 2 if at else 1.0
