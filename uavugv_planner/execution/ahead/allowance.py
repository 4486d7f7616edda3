"""The limits on both batteries for the rest of a mission: the stated margins, and the doubt of the estimates."""

from dataclasses import replace
from typing import NamedTuple

from uavugv_planner.estimation.energy import LAUNCH_CAUTION
from uavugv_planner.estimation.figures import measured_mission
from uavugv_planner.estimation.learning import Learner
from uavugv_planner.model.margins import Limits, late_rover_wh, limits_with_margins, operating_reserve, swap_checks_s
from uavugv_planner.model.mission import Mission

_LAUNCH_SLACK = 0.003  # of the battery; a little more than the launch adds for its own seconds
# At least what `_doubt` will be once such a pack is in the drone, or two full packs would be swapped to and fro.
_FULL_SPARE_DOUBT = 0.016
_HIGHEST_CHARGE = 0.99  # a charge that tapers never ends


class Allowance(NamedTuple):
    planned: Limits  # the margins, and never less than `least`. Plans are timed by these, and new ones made
    least: Limits  # what a launch will insist on. A plan holds for as long as it keeps these
    fills_up: bool = False  # the charger is too quick to be stopped before the drone is full

    def with_share_of_margins(self, share: float) -> Limits:
        """From `least` at 0 to `planned` at 1."""
        pairs = ((key, least, getattr(self.planned, key)) for key, least in vars(self.least).items())
        return Limits(**{key: least + share * (planned - least) for key, least, planned in pairs if least is not None})


def allowance(mission: Mission, learner: Learner, reserve: float, *, has_flown: bool) -> Allowance:
    """`mission` is as measured. `reserve` is the drone's, which PX4's gauge may have raised."""
    uav, ugv = mission.uav, mission.ugv
    floor_wh = (reserve + _LAUNCH_SLACK + _doubt(learner, reserve)) * uav.battery_wh
    floor_wh = min(floor_wh + late_rover_wh(uav), uav.battery_wh)
    fresh_wh = min((reserve + _LAUNCH_SLACK + _FULL_SPARE_DOUBT) * uav.battery_wh + late_rover_wh(uav), floor_wh)
    fresh_wh = floor_wh if learner.drone.doubts_spares else fresh_wh
    least = Limits(
        uav_first_floor_wh=floor_wh,
        uav_floor_wh=floor_wh,
        uav_ceiling_wh=min(learner.charge_rate.ceiling, _HIGHEST_CHARGE) * uav.battery_wh,
        ugv_floor_wh=ugv.reserve_wh,
        spare_first_floor_wh=fresh_wh,
        swap_checks_s=swap_checks_s(uav),
    )
    began = replace(uav, charge=learner.stated.uav.charge) if has_flown else uav  # the margins go by the first charge
    stated = limits_with_margins(measured_mission(mission, uav=began, ugv=ugv, wind=mission.wind))
    raised_wh = (reserve - operating_reserve(uav)) * uav.battery_wh
    first_wh, later_wh = (
        min(max(stated.uav_floor_of_wh(index) + raised_wh, floor_wh), uav.battery_wh) for index in (int(has_flown), 1)
    )
    planned = Limits(
        uav_first_floor_wh=first_wh,
        uav_floor_wh=later_wh,
        uav_ceiling_wh=min(stated.uav_ceiling_wh, least.uav_ceiling_wh),
        ugv_floor_wh=stated.ugv_floor_wh,
        spare_first_floor_wh=max((stated.spare_first_floor_wh or 0.0) + raised_wh, fresh_wh),
        swap_checks_s=swap_checks_s(uav),
    )
    return Allowance(planned, least, learner.drone.is_charged_at_once)


def _doubt(learner: Learner, reserve: float) -> float:
    """The share that the launch's caution takes off a landing near the reserve. A charge changes that little."""
    likely, cautious = learner.uav(), learner.uav(LAUNCH_CAUTION)
    level_doubt = likely.charge - cautious.charge
    flown = max(cautious.charge - reserve, 0.0)
    return level_doubt + flown * (1 - cautious.battery_wh / likely.battery_wh)
