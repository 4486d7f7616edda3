"""The limits on both batteries for the rest of a mission: the stated margins, and the doubt of the estimates."""

from typing import NamedTuple

from uavugv_planner.estimation.energy import LAUNCH_CAUTION
from uavugv_planner.estimation.learning import Learner
from uavugv_planner.execution.flight.rendezvous import SETTING_OFF_S
from uavugv_planner.model.margins import Limits, limits_with_margins, operating_reserve
from uavugv_planner.model.mission import Mission

_LAUNCH_SLACK = 0.003  # of the battery; a little more than the launch adds for its own seconds
_HIGHEST_CHARGE = 0.99  # a charge that tapers never ends


class Allowance(NamedTuple):
    planned: Limits  # the margins, and never less than `least`. Plans are timed by these, and new ones made
    least: Limits  # what a launch will insist on. A plan holds for as long as it keeps these


def allowance(mission: Mission, learner: Learner, reserve: float, *, has_flown: bool) -> Allowance:
    """`mission` is as measured. `reserve` is the drone's, which PX4's gauge may have raised."""
    uav, ugv = mission.uav, mission.ugv
    # A plan has the rover arrive with the drone. Turning and speeding up make it a little late.
    floor_wh = (reserve + _LAUNCH_SLACK + _doubt(learner, reserve)) * uav.battery_wh
    floor_wh = min(floor_wh + uav.energy_wh(hover_s=SETTING_OFF_S), uav.battery_wh)
    least = Limits(
        uav_first_floor_wh=floor_wh,
        uav_floor_wh=floor_wh,
        uav_ceiling_wh=min(learner.charge_rate.ceiling, _HIGHEST_CHARGE) * uav.battery_wh,
        ugv_floor_wh=ugv.reserve_wh,
    )
    if not mission.margins:
        return Allowance(least, least)
    stated, raised_wh = limits_with_margins(mission), (reserve - operating_reserve(uav)) * uav.battery_wh
    first_wh, later_wh = (
        min(max(stated.uav_floor_of_wh(index) + raised_wh, floor_wh), uav.battery_wh) for index in (int(has_flown), 1)
    )
    planned = Limits(
        uav_first_floor_wh=first_wh,
        uav_floor_wh=later_wh,
        uav_ceiling_wh=min(stated.uav_ceiling_wh, least.uav_ceiling_wh),
        ugv_floor_wh=stated.ugv_floor_wh,
    )
    return Allowance(planned, least)


def _doubt(learner: Learner, reserve: float) -> float:
    """The share that the launch's caution takes off the landing of the longest sortie that could be flown."""
    likely, cautious = learner.uav(), learner.uav(LAUNCH_CAUTION)
    level_doubt = likely.charge - cautious.charge
    fullest = max(likely.charge, learner.charge_rate.ceiling if learner.charge_rate.power_w else 0.0)
    usable = max(fullest - level_doubt - reserve, 0.0)
    return level_doubt + usable * (1 - cautious.battery_wh / likely.battery_wh)
