"""What the charge that a drone has used shows of a flight that ended unheard."""

import math
from collections.abc import Sequence

from uavugv_planner.estimation.airspeed import leg_in_wind, path_in_wind_wh
from uavugv_planner.estimation.figures import measured_mission
from uavugv_planner.execution.records.logbook import ChargeCount
from uavugv_planner.execution.run import Run
from uavugv_planner.model.geometry import Waypoint
from uavugv_planner.vehicles.flight import USUAL_RETURN_M, Flight, Step

_RETURN_S_PER_M = 1.2  # PX4 1.14 returns above the flight, and lands from there
_POWER_DOUBT, _UNKNOWN_POWER_DOUBT, _IDLE_SHARE = 0.04, 0.25, 0.05  # of the power in flight
_UNDER_LOAD = 0.95  # of the voltage at rest
_STOP_S_PER_MPS = 0.55  # what a stop at a corner costs at most


def used_unheard_wh(run: Run, before: ChargeCount | None, *, from_deck: bool) -> float:
    """What flying has used at least since the drone was last seen, by its own count of the charge."""
    charge = run.now.drone.charge
    if before is None or charge.age_s > run.settings.battery_stale_s or run.now.t_s < before.t_s:
        return 0.0
    mean_v = (before.voltage_v * (_UNDER_LOAD if from_deck else 1.0) + charge.voltage_v * _UNDER_LOAD) / 2
    used_wh = (charge.consumed_mah - before.consumed_mah) / 1000 * mean_v
    idle_wh = _IDLE_SHARE * max(run.learner.uav().energy_wh(hover_s=run.now.t_s - before.t_s) - used_wh, 0.0)
    return 0.0 if math.isnan(used_wh) else used_wh - idle_wh


def flown_unheard(
    run: Run, flight: Flight, at: int, here: Waypoint, held_s: float, passed: Sequence[Step], used_wh: float
) -> list[Step]:
    """The steps, from the first, for which the drone used more than it can have if a return cut that step short.

    It was last seen `here`, on step `at`. The steps `passed` lie just behind it, but are not yet confirmed.
    """
    learner = run.learner
    uav, doubt = learner.uav(), _POWER_DOUBT if learner.drone.power_known else _UNKNOWN_POWER_DOUBT
    mission = measured_mission(run.mission, uav=uav, ugv=run.mission.ugv, wind=learner.wind)
    gate = next((at for at, step in enumerate(flight.steps) if step.action == "land_start"), flight.wait_step)
    way_back = [Waypoint(*step.position, flight.height_m(step)) for step in flight.steps[gate:-1] if step.is_place]
    return_m, stop_s = max(flight.return_m, USUAL_RETURN_M), max(uav.approach_s, _STOP_S_PER_MPS * uav.speed_mps)
    takeoff_s = uav.takeoff_s if flight.steps[at].action == "takeoff" else 0.0
    hover_s = takeoff_s + uav.landing_s - held_s
    behind = (step._replace(position=here.point, hold_s=0.0, height_m=here.z) for step in passed)
    ahead = (step for step in flight.steps[at : flight.wait_step] if step.action == "waypoint")
    flown: list[Step] = []
    flown_wh = 0.0
    for step in (*behind, *ahead):
        before, here = here, Waypoint(*step.position, flight.height_m(step))
        hover_s += step.hold_s + uav.approach_s if step.site else step.hold_s
        if step.stretch:  # the drone stops at each end of a pass
            hover_s += stop_s * [step.stretch.first, step.stretch.last].count(True)
        flown_wh += leg_in_wind(mission, before, here, step.slow_mps)[1]
        return_s = _RETURN_S_PER_M * (return_m + abs(way_back[0].z - here.z))
        back_wh = path_in_wind_wh(mission, [here, *way_back]) + uav.energy_wh(hover_s=hover_s + return_s)
        if used_wh <= (1 + doubt) * (flown_wh + back_wh + return_m * uav.climb_wh_per_m):
            break
        flown.append(step)
    return flown
