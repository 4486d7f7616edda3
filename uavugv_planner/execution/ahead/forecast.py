"""The plan of the rest of a mission, and what it expects of both batteries."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from uavugv_planner.estimation.learning import Learner
from uavugv_planner.execution.ahead.partial import planned_part
from uavugv_planner.execution.packs.keeper import Aim
from uavugv_planner.execution.records.lanes import lanes_of
from uavugv_planner.model.coverage import segments_of
from uavugv_planner.model.geometry import Polyline
from uavugv_planner.model.margins import CHARGE_CEILING
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.timeline import Keyframe, timeline

_UGV_OFF_CURVE = 0.02
_UAV_OFF_CURVE, _UNCHARGED_OFF_CURVE = 0.05, 0.005  # with a charger waiting mends it, and without one nothing does
_CURVE_TRUSTED_TO = 0.8  # nearer to full, a charge is bound to lag
_YET_NEEDED = 0.25  # this share more than planned of the rover's energy may turn out to be needed


@dataclass(frozen=True)
class Forecast:
    """`mission` has the learned figures, the measured start, and only the work of `plan`, if there is one."""

    mission: Mission
    plan: Plan | None
    left_out: tuple[str, ...] = ()  # wholly or in part
    curve: tuple[Keyframe, ...] = ()  # up to the first take-off
    rover_has_plenty: bool = False  # enough to fill the drone whenever it is on deck
    proven: bool = True  # that no plan has every site, if some are left out
    lanes: tuple[tuple[str, list[Polyline]], ...] = ()  # of each area that had none yet, by its name
    frames: tuple[Keyframe, ...] = ()  # to the end
    change: str = ""  # why its paths are not those of the earlier plan; empty if they are, or if there was none
    aims: tuple[Aim, ...] = ()  # with spares: what to charge until the next landing, the most pressing first

    @property
    def next_pack(self) -> int:
        return self.plan.sorties[0].pack if self.plan else self.mission.pack_in_drone.number

    def departure(self, learner: Learner, elapsed_s: float) -> str:
        """How the run has left this forecast since; empty if it has not."""
        mission = self.mission
        if not math.isclose(learner.ugv_speed.mps, mission.ugv.speed_mps, rel_tol=0.04):
            return f"the rover drives at {learner.ugv_speed.mps:.2f} m/s"
        if not math.isclose(learner.charge_rate.power_w, mission.charger.power_w, rel_tol=0.15):
            return f"the charger gives {learner.charge_rate.power_w:.0f} W"
        if not self.curve:
            return ""
        times_s = [frame.t_s for frame in self.curve]
        ugv_share = np.interp(elapsed_s, times_s, [frame.ugv_wh for frame in self.curve]) / mission.ugv.battery_wh
        if learner.rover.share < ugv_share - _UGV_OFF_CURVE - learner.rover.share_sigma:
            return "the rover's battery is below its predicted curve"
        if mission.spares:  # a pack may wait for a bay, and is measured only once it is in
            return ""
        uav_share = np.interp(elapsed_s, times_s, [frame.uav_wh for frame in self.curve]) / mission.uav.battery_wh
        if mission.charger.power_w:
            least = min(uav_share, _CURVE_TRUSTED_TO) - _UAV_OFF_CURVE
        else:
            least = uav_share - _UNCHARGED_OFF_CURVE
        return "the drone's battery is below its predicted curve" if learner.drone.share < least else ""

    def takeoff_share(self, learner: Learner | None = None) -> float:
        """What the plan has the drone charged to before its next sortie. `learner` is for callers of release 0.1."""
        return self.curve[-1].uav_wh / self.mission.packs_by_number[self.next_pack].battery_wh


def forecast_of(wanted: Mission, found: Plan) -> Forecast:
    """`found` may do only some of the work that is `wanted`."""
    mission = planned_part(found, wanted)
    whole = {
        *mission.sites_by_name,
        *(name for name, task in mission.coverages.items() if task is wanted.coverages[name]),
    }
    left_out = tuple(task.name for task in wanted.tasks if task.name not in whole)
    lanes = tuple((area.name, lanes_of(segments_of(found.sorties, area.name))) for area in mission.areas)
    frames = timeline(mission, found)
    on_deck = tuple(takewhile(lambda frame: frame.phase in ("ferry", "parked"), frames))
    packs_wh = sum(pack.battery_wh for pack in mission.packs_by_number.values())
    spare_wh = frames[-1].ugv_wh - mission.ugv.reserve_wh - packs_wh / mission.charger.efficiency
    has_plenty = spare_wh > _YET_NEEDED * (frames[0].ugv_wh - frames[-1].ugv_wh)
    aims = tuple(_aims(mission, found, tops_up=has_plenty)) if mission.spares else ()
    return Forecast(mission, found, left_out, on_deck, has_plenty, lanes=lanes, frames=tuple(frames), aims=aims)


def _aims(mission: Mission, plan: Plan, *, tops_up: bool) -> Iterator[Aim]:
    """The plan's charges before each pack's next flight. A bay that those leave free may top a pack up."""
    packs = mission.packs_by_number
    shares = {number: pack.charge for number, pack in packs.items()}
    takeoffs_s = {sortie.pack: sortie.takeoff_time_s for sortie in reversed(plan.sorties)}
    for each in plan.charges or ():
        if each.start_s < takeoffs_s[each.pack]:
            shares[each.pack] += each.wh / packs[each.pack].battery_wh
            yield Aim(each.pack, shares[each.pack])
    if tops_up and mission.charger.power_w:
        yield from (Aim(number, CHARGE_CEILING) for number in dict.fromkeys(plan.rota))
