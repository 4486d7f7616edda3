"""A plan as states over time, for pictures and for comparing a run with its plan."""

import math
from bisect import bisect_right
from itertools import pairwise
from typing import Literal, NamedTuple

from uavugv_planner.model import spending
from uavugv_planner.model.errors import BrokenPlanError
from uavugv_planner.model.geometry import Point, Polyline, between, length_m
from uavugv_planner.model.ground_rules import flight_of
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, Sortie
from uavugv_planner.model.replay import accounts, as_judged, site_corners

Stretch = Literal["ferry", "parked", "takeoff", "flight", "survey", "landing", "return"]
Phase = Stretch  # its released name
_TAPER_STEPS = 11


class Keyframe(NamedTuple):
    """All numbers change linearly from one keyframe to the next."""

    t_s: float
    ugv: Point
    uav: Point
    uav_z_m: float  # above the ground
    ugv_wh: float
    uav_wh: float
    phase: Stretch  # of the stretch that ends here
    sortie: int  # counted from 1; the way home belongs to the last


def timeline(mission: Mission, plan: Plan, taper_steps: int = _TAPER_STEPS) -> list[Keyframe]:
    """Charging is shown from the landing on, so an instant charge is two keyframes at one time.

    A charge that tapers is drawn as `taper_steps` straight pieces.
    """
    mission, result = as_judged(mission, plan), accounts(mission, plan)
    if not result.ledgers:
        raise BrokenPlanError("; ".join(result.broken_rules))
    frames = [
        Keyframe(0.0, mission.origin, mission.origin, 0.0, mission.ugv.start_wh, mission.uav.start_wh, "ferry", 1)
    ]
    heading_deg = None
    for number, (sortie, ledger) in enumerate(zip(plan.sorties, result.ledgers, strict=True), 1):
        last, ferry = frames[-1]._replace(sortie=number), _Drive(mission, sortie.ferry_path, heading_deg)
        frames += _on_deck(mission, last, ferry, max(ledger.parked_s, 0.0), sortie.charge_wh, "ferry", taper_steps)
        alone = _Drive(mission, sortie.ugv_path, ferry.cost.heading_deg)
        frames += _aloft(mission, frames[-1]._replace(sortie=number), sortie, alone)
        heading_deg = ledger.heading_deg
    return frames + _on_deck(mission, frames[-1], _Drive(mission, plan.return_path, heading_deg), 0.0, 0.0, "return")


class _Drive:
    """The rover along a path. It turns on the spot, and the time lost to its stop is spread over the stretches."""

    def __init__(self, mission: Mission, path: Polyline, heading_deg: spending.Heading) -> None:
        self.cost, self.times_s, self._places = spending.drive(mission, path, heading_deg), [0.0], [path[0]]
        s_per_m = spending.driving_s(mission.ugv, length_m(path)) / (length_m(path) or 1.0)
        for (a, b), (turn_deg, _) in zip(pairwise(path), spending.turns_deg(path, heading_deg), strict=True):
            turn_s = spending.driving_s(mission.ugv, 0.0, turn_deg)
            for duration_s, place in [(turn_s, a)] * bool(turn_s) + [(math.dist(a, b) * s_per_m, b)]:
                self.times_s.append(self.times_s[-1] + duration_s)
                self._places.append(place)

    def position(self, t_s: float) -> Point:
        after = bisect_right(self.times_s, t_s)
        if after == len(self.times_s):
            return self._places[-1]
        from_s, to_s = self.times_s[after - 1], self.times_s[after]
        return between(self._places[after - 1], self._places[after], (t_s - from_s) / (to_s - from_s))

    def climb_wh(self, t_s: float) -> float:
        return self.cost.climb_wh * min(t_s / self.cost.time_s, 1.0) if self.cost.climb_wh else 0.0


def _on_deck(
    mission: Mission, last: Keyframe, drive: _Drive, parked_s: float, charge_wh: float, driving: Stretch, steps: int = 1
) -> list[Keyframe]:
    drive_s = drive.times_s[-1]
    charged_s = min(spending.charging_s(mission, last.uav_wh, last.uav_wh + charge_wh), drive_s + parked_s)
    curve_s = [charged_s * step / steps for step in range(1, steps)] if mission.taper_wh and charged_s else []
    frames = []
    for t_s in sorted({*drive.times_s[1:], *curve_s, charged_s, drive_s + parked_s}):
        gained_wh = spending.charged_wh(mission, last.uav_wh, t_s) - last.uav_wh if t_s < charged_s else charge_wh
        spent_wh = mission.ugv.energy_wh(ferry_s=min(t_s, drive_s), parked_s=max(t_s - drive_s, 0.0))
        ugv_wh = last.ugv_wh - spent_wh - drive.climb_wh(t_s) - gained_wh / mission.charger.efficiency
        here = drive.position(t_s)
        phase = driving if t_s <= drive_s else "parked"
        frames.append(Keyframe(last.t_s + t_s, here, here, 0.0, ugv_wh, last.uav_wh + gained_wh, phase, last.sortie))
    return frames


class _Step(NamedTuple):
    """One thing that the drone does, and where it ends."""

    duration_s: float
    energy_wh: float
    point: Point
    z_m: float
    phase: Stretch


def _flight_steps(mission: Mission, sortie: Sortie) -> list[_Step]:
    def hover(duration_s: float, point: Point, z_m: float, phase: Stretch) -> _Step:
        return _Step(duration_s, uav.energy_wh(hover_s=duration_s), point, z_m, phase)

    uav, flight = mission.uav, flight_of(mission, sortie)
    names_at: dict[int, list[str]] = {}
    for name, index in zip(sortie.sites, site_corners(mission, sortie), strict=False):
        names_at.setdefault(index, []).append(name)
    steps = [hover(uav.takeoff_s, sortie.takeoff, uav.altitude_m, "takeoff")]
    for index, corner in enumerate(flight):
        z_m = corner.z - mission.elevation_m(corner.point)
        if index:
            phase: Stretch = "survey" if any(each.first < index <= each.last for each in sortie.passes) else "flight"
            leg_s, climb_wh = spending.leg(mission, flight[index - 1], corner)
            steps.append(_Step(leg_s, uav.energy_wh(cruise_s=leg_s) + climb_wh, corner.point, z_m, phase))
        if index in names_at:
            steps.append(hover(mission.over_sites_s(names_at[index]), corner.point, z_m, "survey"))
        steps += [hover(uav.approach_s, corner.point, z_m, "flight") for each in sortie.passes if each.first == index]
    return [*steps, hover(uav.landing_s, sortie.landing, 0.0, "landing")]


def _aloft(mission: Mission, last: Keyframe, sortie: Sortie, drive: _Drive) -> list[Keyframe]:
    ugv, leaves_s = mission.ugv, mission.uav.takeoff_s
    frames = []
    begun_s, before, before_z_m, uav_wh = 0.0, sortie.takeoff, 0.0, last.uav_wh
    for duration_s, step_wh, point, z_m, phase in _flight_steps(mission, sortie):
        ended_s = begun_s + duration_s
        for t_s in [*(leaves_s + t_s for t_s in drive.times_s if begun_s < leaves_s + t_s < ended_s), ended_s]:
            share = (t_s - begun_s) / duration_s if duration_s else 1.0
            alone_s = min(max(t_s - leaves_s, 0.0), drive.times_s[-1])
            spent_wh = ugv.energy_wh(alone_s=alone_s, parked_s=t_s - alone_s) + drive.climb_wh(alone_s)
            frames.append(
                Keyframe(
                    t_s=last.t_s + t_s,
                    ugv=drive.position(alone_s),
                    uav=between(before, point, share),
                    uav_z_m=before_z_m + (z_m - before_z_m) * share,
                    ugv_wh=last.ugv_wh - spent_wh,
                    uav_wh=uav_wh - step_wh * share,
                    phase=phase,
                    sortie=last.sortie,
                )
            )
        begun_s, before, before_z_m, uav_wh = ended_s, point, z_m, uav_wh - step_wh
    return frames
