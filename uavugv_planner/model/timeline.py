"""A plan as states over time, for pictures and for comparing a run with its plan."""

import math
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from uavugv_planner.model.errors import BrokenPlanError
from uavugv_planner.model.geometry import Point, Polyline, between
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, Sortie
from uavugv_planner.model.replay import replay, site_corners

Stretch = Literal["ferry", "parked", "takeoff", "flight", "survey", "landing", "return"]
Phase = Stretch  # its released name


class Keyframe(NamedTuple):
    """All numbers change linearly from one keyframe to the next."""

    t_s: float
    ugv: Point
    uav: Point
    uav_z_m: float
    ugv_wh: float
    uav_wh: float
    phase: Stretch  # of the stretch that ends here
    sortie: int  # counted from 1; the way home belongs to the last


def timeline(mission: Mission, plan: Plan) -> list[Keyframe]:
    """Charging is shown at full power from the landing on, so an instant charge is two keyframes at one time."""
    result = replay(mission, plan)
    if not result.ledgers:
        raise BrokenPlanError("; ".join(result.broken_rules))
    frames = [
        Keyframe(0.0, mission.origin, mission.origin, 0.0, mission.ugv.start_wh, mission.uav.start_wh, "ferry", 1)
    ]
    for number, (sortie, ledger) in enumerate(zip(plan.sorties, result.ledgers, strict=True), 1):
        last = frames[-1]._replace(sortie=number)
        frames += _on_deck(mission, last, sortie.ferry_path, max(ledger.parked_s, 0.0), sortie.charge_wh, "ferry")
        frames += _aloft(mission, frames[-1]._replace(sortie=number), sortie)
    return frames + _on_deck(mission, frames[-1], plan.return_path, 0.0, 0.0, "return")


def _corner_times_s(path: Polyline, speed_mps: float) -> np.ndarray:
    return np.cumsum([0.0, *(math.dist(a, b) / speed_mps for a, b in pairwise(path))])


def _position(path: Polyline, corner_times_s: np.ndarray, t_s: float) -> Point:
    east, north = zip(*path, strict=True)
    return Point(float(np.interp(t_s, corner_times_s, east)), float(np.interp(t_s, corner_times_s, north)))


def _on_deck(
    mission: Mission, last: Keyframe, path: Polyline, parked_s: float, charge_wh: float, driving: Stretch
) -> list[Keyframe]:
    corners_s = _corner_times_s(path, mission.ugv.speed_mps)
    drive_s = float(corners_s[-1])
    charged_s = min(mission.charger.duration_s(charge_wh), drive_s + parked_s)
    frames = []
    for t_s in sorted({*corners_s[1:].tolist(), charged_s, drive_s + parked_s}):
        gained_wh = charge_wh * t_s / charged_s if t_s < charged_s else charge_wh
        spent_wh = mission.ugv.energy_wh(ferry_s=min(t_s, drive_s), parked_s=max(t_s - drive_s, 0.0))
        ugv_wh = last.ugv_wh - spent_wh - gained_wh / mission.charger.efficiency
        here = _position(path, corners_s, t_s)
        phase = driving if t_s <= drive_s else "parked"
        frames.append(Keyframe(last.t_s + t_s, here, here, 0.0, ugv_wh, last.uav_wh + gained_wh, phase, last.sortie))
    return frames


def _flight_steps(mission: Mission, sortie: Sortie) -> list[tuple[float, Point, Stretch]]:
    """Duration, end point and phase of each thing that the drone does."""
    uav = mission.uav
    names_at: dict[int, list[str]] = {}
    for name, corner in zip(sortie.sites, site_corners(mission, sortie), strict=False):
        names_at.setdefault(corner, []).append(name)
    steps: list[tuple[float, Point, Stretch]] = [(uav.takeoff_s, sortie.takeoff, "takeoff")]
    for index, point in enumerate(sortie.uav_path):
        if index:
            steps.append((math.dist(steps[-1][1], point) / uav.speed_mps, point, "flight"))
        if index in names_at:
            steps.append((mission.over_sites_s(names_at[index]), point, "survey"))
    return [*steps, (uav.landing_s, sortie.landing, "landing")]


def _aloft(mission: Mission, last: Keyframe, sortie: Sortie) -> list[Keyframe]:
    ugv, uav = mission.ugv, mission.uav
    rover_s = uav.takeoff_s + _corner_times_s(sortie.ugv_path, ugv.speed_mps)
    frames = []
    begun_s, before, before_z_m, uav_wh = 0.0, sortie.takeoff, 0.0, last.uav_wh
    for duration_s, point, phase in _flight_steps(mission, sortie):
        ended_s, z_m = begun_s + duration_s, 0.0 if phase == "landing" else uav.altitude_m
        step_wh = uav.energy_wh(cruise_s=duration_s) if phase == "flight" else uav.energy_wh(hover_s=duration_s)
        for t_s in [*(t_s for t_s in rover_s.tolist() if begun_s < t_s < ended_s), ended_s]:
            share = (t_s - begun_s) / duration_s if duration_s else 1.0
            alone_s = min(max(t_s, uav.takeoff_s), float(rover_s[-1])) - uav.takeoff_s
            frames.append(
                Keyframe(
                    t_s=last.t_s + t_s,
                    ugv=_position(sortie.ugv_path, rover_s, t_s),
                    uav=between(before, point, share),
                    uav_z_m=before_z_m + (z_m - before_z_m) * share,
                    ugv_wh=last.ugv_wh - ugv.energy_wh(alone_s=alone_s, parked_s=t_s - alone_s),
                    uav_wh=uav_wh - step_wh * share,
                    phase=phase,
                    sortie=last.sortie,
                )
            )
        begun_s, before, before_z_m, uav_wh = ended_s, point, z_m, uav_wh - step_wh
    return frames
