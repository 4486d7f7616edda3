"""What each pack holds over the time of a plan."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from uavugv_planner.model import spending
from uavugv_planner.model.activities import ALOFT, Activity
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan

Curve = tuple[list[float], list[float]]  # times and watt-hours, with straight lines between


class PackCurves(NamedTuple):
    held: dict[int, Curve]  # by the pack's number
    given: Curve  # by the charger, to all packs so far

    def held_wh(self, pack: int, t_s: float) -> float:
        return float(np.interp(t_s, *self.held[pack]))

    def given_wh(self, t_s: float) -> float:
        return float(np.interp(t_s, *self.given))


def pack_curves(mission: Mission, plan: Plan, activities: Iterable[Activity], taper_steps: int = 6) -> PackCurves:
    """A charge that tapers is drawn as `taper_steps` straight pieces."""
    packs = mission.packs_by_number
    held = {number: ([0.0], [pack.start_wh]) for number, pack in packs.items()}
    given = {number: ([0.0], [0.0]) for number in packs}
    changes = (each for each in activities if each.kind == "charge" or each.kind in ALOFT)
    for each in sorted(changes, key=lambda each: each.start_s + each.end_s):
        pack = packs[each.pack if each.kind == "charge" else plan.sorties[each.sortie].pack]
        from_wh, given_wh = held[pack.number][1][-1], given[pack.number][1][-1]
        steps = [(each.start_s, from_wh), (each.end_s, from_wh - each.uav_wh)]
        if each.kind == "charge" and steps[1][1] > pack.battery_wh - mission.charger.taper_wh(pack.battery_wh):
            within_s = (each.duration_s * step / taper_steps for step in range(1, taper_steps))
            steps[1:1] = [(each.start_s + t_s, spending.charged_wh(mission, from_wh, t_s, pack)) for t_s in within_s]
        for t_s, wh in steps:
            _extend(held[pack.number], t_s, wh)
            if each.kind == "charge":
                _extend(given[pack.number], t_s, given_wh + wh - from_wh)
    for curve in held.values():
        _extend(curve, plan.total_time_s, curve[1][-1])
    times_s = sorted({t_s for curve in given.values() for t_s in curve[0]})
    return PackCurves(held, (times_s, np.sum([np.interp(times_s, *each) for each in given.values()], axis=0).tolist()))


def _extend(curve: Curve, t_s: float, wh: float) -> None:
    curve[0].append(max(t_s, curve[0][-1]))
    curve[1].append(wh)
