"""A plan as states over time, for pictures and for comparing a run with its plan."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from uavugv_planner.model import spending
from uavugv_planner.model.activities import ALOFT, PARKED, Activity, Kind, by_sortie, first_of, total
from uavugv_planner.model.errors import BrokenPlanError
from uavugv_planner.model.geometry import Point, between, length_m
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.pack_curves import PackCurves, pack_curves
from uavugv_planner.model.packs import Pack
from uavugv_planner.model.plan import Plan, Sortie, swaps_of
from uavugv_planner.model.replay import accounts

Stretch = Literal["ferry", "parked", "takeoff", "flight", "survey", "landing", "return"]
Phase = Stretch  # its released name
_TAPER_STEPS = 11
_PHASES: dict[Kind, Stretch] = {
    "take_off": "takeoff",
    "leg": "flight",
    "approach": "flight",
    "pass": "survey",
    "survey": "survey",
    "land": "landing",
}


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
    result = accounts(mission, plan)
    if not result.ledgers:
        raise BrokenPlanError("; ".join(result.broken_rules))
    frames = [
        Keyframe(0.0, mission.origin, mission.origin, 0.0, mission.ugv.start_wh, mission.uav.start_wh, "ferry", 1)
    ]
    *sorties, way_home = by_sortie(each for each in result.activities if plan.charges is None or each.kind != "charge")
    heading_deg = None
    for number, (sortie, activities) in enumerate(zip(plan.sorties, sorties, strict=True), 1):
        ferry, drive = first_of(activities, "ferry"), first_of(activities, "drive")
        last = frames[-1]._replace(sortie=number)
        frames += _on_deck(mission, last, activities, _Track(mission, ferry, heading_deg), "ferry", taper_steps)
        frames += _aloft(mission, frames[-1], sortie, activities, _Track(mission, drive, ferry.heading_deg))
        heading_deg = drive.heading_deg
    frames += _on_deck(mission, frames[-1], way_home, _Track(mission, way_home[0], heading_deg), "return", 1)
    if plan.charges is None:
        return frames
    return _with_listed_charges(mission, plan, frames, pack_curves(mission, plan, result.activities, taper_steps))


def packs_in_drone(mission: Mission, plan: Plan, frames: Sequence[Keyframe]) -> list[Pack]:
    """The pack that each keyframe's `uav_wh` is of."""
    packs, swapped_s = mission.packs_by_number, _swapped_s(mission, plan)
    number, in_drone = mission.pack_in_drone.number, []
    for frame in reversed(frames):  # of the keyframes at the time of a swap, the last that is parked has the new pack
        index = frame.sortie - 1
        if frame.phase not in ("ferry", "parked") or index not in swapped_s or frame.t_s > swapped_s[index]:
            number = plan.rota[index]
        in_drone.append(packs[number])
        if frame.phase == "parked" and frame.t_s == swapped_s.get(index):
            number = plan.rota[index - 1] if index else mission.pack_in_drone.number
    return in_drone[::-1]


def _swapped_s(mission: Mission, plan: Plan) -> dict[int, float]:
    """When each swap ends, by the index of its sortie."""
    return {index: plan.sorties[index].takeoff_time_s - mission.uav.turnaround_s for index in swaps_of(mission, plan)}


def _with_listed_charges(mission: Mission, plan: Plan, frames: list[Keyframe], curves: PackCurves) -> list[Keyframe]:
    """`frames` have no charge yet. A swap is two keyframes at one time, and `uav_wh` is of the pack in the drone."""
    times_s = [frame.t_s for frame in frames]

    def frame_at(t_s: float) -> Keyframe:
        at = min(bisect_right(times_s, t_s), len(frames) - 1)
        before, after = frames[at - 1], frames[at]
        share = (t_s - before.t_s) / (after.t_s - before.t_s or 1.0)
        return after._replace(
            t_s=t_s,
            ugv=between(before.ugv, after.ugv, share),
            uav=between(before.uav, after.uav, share),
            uav_z_m=before.uav_z_m + (after.uav_z_m - before.uav_z_m) * share,
            ugv_wh=before.ugv_wh + (after.ugv_wh - before.ugv_wh) * share,
        )

    known_s = {round(t_s, 3) for t_s in times_s}
    more = [frame_at(t_s) for t_s in curves.given[0] if round(t_s, 3) not in known_s and t_s < times_s[-1]]
    # Among keyframes of one time, those of a swap come after the others on deck, and before the take-off.
    ranked = [((each.sortie, each.t_s, each.phase not in ("ferry", "parked")), each) for each in (*frames, *more)]
    for index, t_s in _swapped_s(mission, plan).items():
        ranked += [((index + 1, t_s, False), frame_at(t_s)._replace(phase="parked", sortie=index + 1))] * 2
    frames = [frame for _, frame in sorted(ranked, key=lambda each: each[0])]
    return [
        frame._replace(
            ugv_wh=frame.ugv_wh - curves.given_wh(frame.t_s) / mission.charger.efficiency,
            uav_wh=curves.held_wh(pack.number, frame.t_s),
        )
        for frame, pack in zip(frames, packs_in_drone(mission, plan, frames), strict=True)
    ]


class _Track:
    """The rover along a drive. It turns on the spot, and the time lost to its stop is spread over the stretches."""

    def __init__(self, mission: Mission, drive: Activity, heading_deg: spending.Heading) -> None:
        path = drive.path
        self._drive = drive
        self._places = [path[0]]
        self.times_s = [0.0]  # at each of the places, from the start of the drive
        s_per_m = spending.driving_s(mission.ugv, length_m(path)) / (length_m(path) or 1.0)
        for (a, b), (turn_deg, _) in zip(pairwise(path), spending.turns_deg(path, heading_deg), strict=True):
            if turn_s := spending.driving_s(mission.ugv, 0.0, turn_deg):
                self._reach(a, turn_s)
            self._reach(b, math.dist(a, b) * s_per_m)

    def _reach(self, place: Point, after_s: float) -> None:
        self.times_s.append(self.times_s[-1] + after_s)
        self._places.append(place)

    def position(self, t_s: float) -> Point:
        after = bisect_right(self.times_s, t_s)
        if after == len(self.times_s):
            return self._places[-1]
        from_s, to_s = self.times_s[after - 1], self.times_s[after]
        return between(self._places[after - 1], self._places[after], (t_s - from_s) / (to_s - from_s))

    def spent_wh(self, t_s: float) -> float:
        return self._drive.ugv_wh * min(t_s / self._drive.duration_s, 1.0) if self._drive.duration_s else 0.0


def _on_deck(
    mission: Mission, last: Keyframe, activities: list[Activity], track: _Track, driving: Stretch, taper_steps: int
) -> list[Keyframe]:
    drive_s = track.times_s[-1]
    deck_s = drive_s + max(total(activities, *PARKED).duration_s, 0.0)
    charge = total(activities, "charge")
    charged_s = deck_s if math.isclose(charge.duration_s, deck_s) else charge.duration_s
    times_s = {*track.times_s[1:], charged_s, deck_s}
    if mission.taper_wh and charged_s:
        times_s.update(charged_s * step / taper_steps for step in range(1, taper_steps))
    frames = []
    for t_s in sorted(times_s):
        uav_wh = spending.charged_wh(mission, last.uav_wh, t_s) if t_s < charged_s else last.uav_wh - charge.uav_wh
        spent_wh = track.spent_wh(t_s) + mission.ugv.energy_wh(parked_s=max(t_s - drive_s, 0.0))
        ugv_wh = last.ugv_wh - spent_wh - (uav_wh - last.uav_wh) / mission.charger.efficiency
        here = track.position(t_s)
        phase = driving if t_s <= drive_s else "parked"
        frames.append(Keyframe(last.t_s + t_s, here, here, 0.0, ugv_wh, uav_wh, phase, last.sortie))
    return frames


def _aloft(
    mission: Mission, last: Keyframe, sortie: Sortie, activities: list[Activity], track: _Track
) -> list[Keyframe]:
    """A keyframe at the end of each of the drone's activities, and at each corner of the rover's drive."""
    leaves_s = first_of(activities, "take_off").duration_s
    corners_s = [leaves_s + t_s for t_s in track.times_s]
    frames = []
    begun_s, before, before_z_m, uav_wh = 0.0, sortie.takeoff, 0.0, last.uav_wh
    for activity in (each for each in activities if each.kind in ALOFT):
        ended_s = begun_s + activity.duration_s
        point, z_m = _drone_after(mission, sortie, activity)
        for t_s in [*(t_s for t_s in corners_s if begun_s < t_s < ended_s), ended_s]:
            share = (t_s - begun_s) / activity.duration_s if activity.duration_s else 1.0
            alone_s = min(max(t_s - leaves_s, 0.0), track.times_s[-1])
            frames.append(
                Keyframe(
                    t_s=last.t_s + t_s,
                    ugv=track.position(alone_s),
                    uav=between(before, point, share),
                    uav_z_m=before_z_m + (z_m - before_z_m) * share,
                    ugv_wh=last.ugv_wh - track.spent_wh(alone_s) - mission.ugv.energy_wh(parked_s=t_s - alone_s),
                    uav_wh=uav_wh - activity.uav_wh * share,
                    phase=_PHASES[activity.kind],
                    sortie=last.sortie,
                )
            )
        begun_s, before, before_z_m, uav_wh = ended_s, point, z_m, uav_wh - activity.uav_wh
    return frames


def _drone_after(mission: Mission, sortie: Sortie, activity: Activity) -> tuple[Point, float]:
    """The drone's position, and its height above the ground."""
    if activity.kind == "take_off":
        return sortie.takeoff, mission.uav.altitude_m
    if activity.kind == "land":
        return sortie.landing, 0.0
    assert activity.place
    return activity.place.point, activity.place.z - mission.elevation_m(activity.place.point)
