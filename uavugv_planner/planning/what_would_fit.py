"""Says which limit refuses a mission, by planning it once more with that limit lifted."""

import math
from dataclasses import replace
from typing import NamedTuple

from uavugv_planner.model.errors import InfeasibleError, NoPlanError
from uavugv_planner.model.margins import Limits, bare_limits
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, StartCharge
from uavugv_planner.model.replay import accounts
from uavugv_planner.planning.feasibility import with_way_out
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.limit_check import first_fault
from uavugv_planner.planning.options import Attempt
from uavugv_planner.planning.schedule import schedule

_AMPLE = 100.0  # times a battery
_NEAR_MISS = 1.04  # a longer search may save this much of a battery's energy
_ROUNDED_UP = 1.01
_SOME_CHARGER_W = 55.0


class _Binding(NamedTuple):
    limit: str
    remedy: str
    is_near_miss: bool = False


def explained(error: NoPlanError, instance: Instance, attempt: Attempt, full_attempt: Attempt) -> NoPlanError | Plan:
    """The refusal, with the limit that binds and what would fit. Or a plan, if one turns up that fits after all.

    `attempt` is a brief search, and `full_attempt` one like that which has failed.
    """
    mission, limits = instance.mission, instance.limits
    ugv = replace(mission.ugv, battery_wh=_AMPLE * mission.ugv.battery_wh, charge=1.0, reserve=0.0)
    if found := attempt(replace(mission, ugv=ugv), replace(limits, ugv_floor_wh=0.0)):
        paths = [sortie.paths for sortie in found.sorties]
        timed = schedule(mission, paths, found.return_path, limits, rota=found.rota)
        if first_fault(instance, timed) is None:
            own_start = StartCharge(mission.ugv.charge, mission.ugv.charge_source)
            return replace(found.timed_as(timed), ugv_start=own_start)
        binding = _rover_battery(instance, mission.ugv.start_wh - accounts(mission, timed).ugv_end_wh)
    else:
        binding = _uncharged_drone(mission, limits, attempt)
    if binding is None:
        return with_way_out(mission, error)
    cause, may_exist = error.cause, not isinstance(error, InfeasibleError)
    sentences = [f"{cause}, and {binding.limit}" if may_exist else cause, binding.remedy]
    if may_exist and binding.is_near_miss:
        sentences.append("Allow more time, as it is so near")
    if limits != bare_limits(mission) and full_attempt(mission, bare_limits(mission)):
        sentences.append("With `margins: false` it fits, but the executive may then leave work out")
    return with_way_out(mission, type(error)(". ".join(sentences)))


def _rover_battery(instance: Instance, needed_wh: float) -> _Binding | None:
    ugv, spare_wh = instance.mission.ugv, max(instance.ugv_spare_wh, 0.0)
    floor, enough_wh = instance.limits.ugv_floor_wh / ugv.battery_wh, _ROUNDED_UP * needed_wh
    if floor >= 1 or needed_wh <= spare_wh:
        return None
    if enough_wh <= (1 - floor) * ugv.battery_wh:
        way = f"the rover charged to {math.ceil(100 * (floor + enough_wh / ugv.battery_wh))}%"
    else:
        way = f"a full ugv.battery_wh of {math.ceil(enough_wh / (1 - floor)):,}"
    return _Binding(
        f"the rover's battery is the limit: a quick plan takes {needed_wh:,.0f} Wh, of {spare_wh:,.0f} to spare",
        f"It would fit with {way}, and as it is about {spare_wh / needed_wh:.0%} of the work would",
        is_near_miss=needed_wh <= _NEAR_MISS * spare_wh,
    )


def _uncharged_drone(mission: Mission, limits: Limits, attempt: Attempt) -> _Binding | None:
    charger = replace(mission.charger, power_w=_SOME_CHARGER_W)
    if mission.charger.power_w or not attempt(replace(mission, charger=charger), limits):
        return None
    spare_wh = Instance.of(mission, limits).uav_spare_wh()
    if mission.spares:
        limit = f"the packs are the limit: with charger.power_w at 0, they have only {spare_wh:.1f} Wh to spare"
        return _Binding(limit, "It would fit with a charger, and may with more packs")
    limit = f"the drone's battery is the limit: with charger.power_w at 0, it has only {spare_wh:.1f} Wh to spare"
    return _Binding(limit, "It would fit with a charger")
