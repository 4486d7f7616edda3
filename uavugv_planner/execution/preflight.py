"""The checks before anything moves. Each gives its reasons for refusing, in the operator's words."""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache

from uavugv_planner.execution import problems
from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.settings import Settings
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint, gps_to_enu
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.margins import operating_reserve
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import Uav
from uavugv_planner.vehicles.protocols import DroneTelemetry, RoverTelemetry
from uavugv_planner.vehicles.px4.parameters import (
    ACCEPTANCE_M,
    AT_REST_CHECKS,
    DEFAULT_V_CHARGED,
    PX4_ADVISED,
    PX4_PARAMETERS,
)
from uavugv_planner.vehicles.px4.parameters import PX4_SETTINGS as PX4_SETTINGS  # a released name

_HEADWAY = 0.99  # the share of its airspeed that a wind may have if the drone is to advance
NO_MOTION = problems.MOTION_NOT_ALLOWED("allow_motion is not set, so nothing may move")
ROVER_UNHEARD = problems.ROVER_UNHEARD("the rover's position is not being received")
DECK_SENSOR_SILENT = problems.DECK_SENSOR_SILENT("the deck's sensor is silent")
_ROVER_BATTERY_STALE = problems.ROVER_BATTERY_UNHEARD("the rover's battery reading is stale")
_DRONE_BATTERY_STALE = problems.DRONE_BATTERY_UNHEARD("the drone's battery reading is stale")
_NO_LINK = problems.NO_LINK("there is no link to the drone")
_DRONE_NO_FIX = problems.DRONE_NO_FIX("the drone has no GPS fix")
_CUTS_CORNERS = "the drone would cut corners by more than its clearance from zones"

Checks = dict[str, list[Problem] | None]  # the problems of each subject; None if another's problem hides it


def rover_checks(mission: Mission, rover: RoverTelemetry, settings: Settings) -> Checks:
    heard = rover.age_s <= settings.stale_s
    return {
        "The rover's position": _unless(heard, ROVER_UNHEARD),
        "The datum": [*_datum_problems(mission, rover, settings)] if heard and mission.datum else None,
        "The emergency stop": [*filter(None, [emergency_stop_problem(rover, settings)])],
        "The rover's other locks": [*filter(None, [lock_problem(rover)])],
        "The rover's battery": _unless(rover.charge.age_s <= settings.battery_stale_s, _ROVER_BATTERY_STALE),
    }


def drone_checks(
    mission: Mission, drone: DroneTelemetry, parameters: Mapping[str, float] | None, settings: Settings
) -> Checks:
    over_the_link = {
        "The drone's position": _unless(drone.position is not None, _DRONE_NO_FIX),
        "The drone's battery": _unless(drone.charge.age_s <= settings.battery_stale_s, _DRONE_BATTERY_STALE),
        "PX4's parameters": [*_px4_problems(parameters, mission.uav)],
    }
    if drone.other_autopilot:
        return {"The MAVLink link": [problems.TWO_AUTOPILOTS(drone.other_autopilot)], **dict.fromkeys(over_the_link)}
    if drone.age_s > settings.stale_s:
        return {"The MAVLink link": [_NO_LINK], **dict.fromkeys(over_the_link)}
    return {"The MAVLink link": _unless(not drone.problem, problems.DRONE_FAULT(drone.problem)), **over_the_link}


def rover_problems(mission: Mission, rover: RoverTelemetry, settings: Settings) -> Iterator[Problem]:
    return _problems(rover_checks(mission, rover, settings))


def drone_problems(
    mission: Mission, drone: DroneTelemetry, parameters: Mapping[str, float] | None, settings: Settings
) -> Iterator[Problem]:
    return _problems(drone_checks(mission, drone, parameters, settings))


def _problems(checks: Checks) -> Iterator[Problem]:
    return (problem for found in checks.values() for problem in found or ())


def _unless(passes: bool, problem: Problem) -> list[Problem]:
    return [] if passes else [problem]


def emergency_stop_problem(rover: RoverTelemetry, settings: Settings) -> Problem | None:
    if rover.emergency_stop:
        return problems.EMERGENCY_STOP("the rover's emergency stop is pressed")
    if rover.emergency_stop_age_s > max(settings.emergency_stop_stale_s, settings.stale_s):
        text = "the rover's emergency stop is not being heard; if it has none, set has_emergency_stop to false"
        return problems.EMERGENCY_STOP_UNHEARD(text)
    return None


def lock_problem(rover: RoverTelemetry) -> Problem | None:
    return problems.ROVER_LOCKED(f"the rover is locked by {' and '.join(rover.locks)}") if rover.locks else None


def most_wind_mps(uav: Uav) -> float:
    """For a take-off. In more than its airspeed the drone could not even hold its place."""
    return min(
        math.inf if uav.max_wind_mps is None else uav.max_wind_mps, _HEADWAY * (uav.max_airspeed_mps or math.inf)
    )


def wind_problem(wind: Wind, uav: Uav, *, measured: bool) -> Problem | None:
    if wind.speed_mps <= (most_mps := most_wind_mps(uav)):
        return None
    limit = f"max_wind_mps, {most_mps:g}" if most_mps == uav.max_wind_mps else "what max_airspeed_mps can fly against"
    text = f"the wind is {wind.speed_mps:.1f} m/s from {wind.from_deg:.0f} degrees, above {limit}"
    if measured:
        text += "; only a flight can measure it, so resume once it has dropped"
    return problems.TOO_WINDY(text)


def deck_problems(rover: RoverTelemetry, drone: DroneTelemetry, tolerance_m: float) -> Iterator[Problem]:
    if drone.armed or drone.in_air:
        yield problems.DRONE_ARMED("the drone is armed")
    elif rover.drone_on_deck is False:
        yield problems.DECK_SENSOR_EMPTY("the deck's sensor does not see the drone")
    elif rover.drone_on_deck is None and rover.has_deck_sensor:
        yield DECK_SENSOR_SILENT
    elif fix := drone.fix or drone.position:
        if (apart_m := math.dist(fix, rover.position)) > tolerance_m:
            yield drone_elsewhere(apart_m, sensed=bool(rover.drone_on_deck))
    elif not rover.drone_on_deck:
        yield problems.DRONE_NO_FIX("the drone has no position to show that it is on deck")


def drone_elsewhere(apart_m: float, *, sensed: bool) -> Problem:
    """A deck's sensor tells that something is on deck, and not that it is the drone that we hear."""
    if sensed:
        return problems.TWO_AUTOPILOTS(
            f"the drone that is heard is {apart_m:.1f} m from the rover, so it is not what the deck's sensor sees"
        )
    return problems.DRONE_OFF_DECK(f"the drone is {apart_m:.1f} m from the rover, not on its deck")


def advice(parameters: Mapping[str, float] | None) -> Iterator[Problem]:
    """What does not bar a mission, but will slow it or make its work worse."""
    if (checks := int((parameters or {}).get("EKF2_GPS_CHECK", 0))) & AT_REST_CHECKS:
        yield problems.PARAMETER_ADVISED(
            f"PX4's EKF2_GPS_CHECK is {checks}, so it may reject GPS while it is ferried, and each take-off then "
            f"waits for its position to catch up: set it to {checks & ~AT_REST_CHECKS}"
        )
    if (turns_early_m := (parameters or {}).get("NAV_ACC_RAD", 0.0)) > ACCEPTANCE_M:
        yield problems.PARAMETER_ADVISED(
            f"PX4's NAV_ACC_RAD is {turns_early_m:g}, so each pass and each stay begins that many metres early: "
            f"set it to {ACCEPTANCE_M:g}"
        )
    if gauge_fills_early(parameters):
        yield problems.PARAMETER_ADVISED(
            "PX4's BAT1_V_CHARGED is so low that a part-charged battery reads full, so a full one is not trusted: "
            "set it to what a full cell has at rest"
        )


def gauge_fills_early(parameters: Mapping[str, float] | None) -> bool:
    """Until the parameters have been read, it may."""
    return parameters is None or parameters.get("BAT1_V_CHARGED", math.inf) < DEFAULT_V_CHARGED + 0.005


def datum_gap_m(mission: Mission, rover: RoverTelemetry, settings: Settings) -> float | None:
    """How far the rover's pose is from its GPS fix, if that is too far. Raises InputError for a nonsensical fix."""
    if mission.datum is None or rover.fix is None or rover.fix_age_s > settings.battery_stale_s:
        return None
    apart_m = math.dist(_in_map(rover.fix, mission.datum), rover.position)
    moved_m = max(rover.speed_mps, mission.ugv.speed_mps if rover.goal == "pending" else 0.0) * rover.fix_age_s
    return apart_m if apart_m > settings.datum_tolerance_m + moved_m else None


@lru_cache(maxsize=1)
def _in_map(fix: GpsPoint, datum: GpsPoint) -> Point:
    return gps_to_enu(fix, datum, "the rover's GPS fix")


def _datum_problems(mission: Mission, rover: RoverTelemetry, settings: Settings) -> Iterator[Problem]:
    assert mission.datum
    if rover.fix is None or rover.fix_age_s > settings.battery_stale_s:
        yield problems.ROVER_NO_FIX("the rover has no GPS fix")
        return
    try:
        apart_m = datum_gap_m(mission, rover, settings)
    except InputError as error:
        yield problems.ROVER_WRONG_DATUM(str(error))
        return
    if apart_m:
        yield problems.ROVER_WRONG_DATUM(
            f"the rover's map position is {apart_m:.1f} m from its GPS fix: set navsat_transform's wait_for_datum "
            f"to true and its datum to [{mission.datum.lat:.8f}, {mission.datum.lon:.8f}, 0.0]"
        )


def _px4_problems(parameters: Mapping[str, float] | None, uav: Uav) -> Iterator[Problem]:
    if parameters is None:
        yield problems.PARAMETERS_UNREAD("the drone's PX4 parameters have not been read yet")
        return
    if missing := [name for name in PX4_PARAMETERS if name not in parameters and name not in PX4_ADVISED]:
        yield problems.PARAMETERS_MISSING(f"PX4 did not report {', '.join(missing)}")
        return
    reserve, turns_early_m = operating_reserve(uav), parameters.get("NAV_ACC_RAD", 0.0)
    checks = (
        ("RTL_TYPE", parameters["RTL_TYPE"] == 1, "to 1", "a return would fly to where the rover was"),
        ("BAT1_CAPACITY", parameters["BAT1_CAPACITY"] <= 0, "to -1", "a recharge would go unseen"),
        ("COM_LOW_BAT_ACT", parameters["COM_LOW_BAT_ACT"] == 2, "to 2", "a critical battery would not land the drone"),
        ("BAT_CRIT_THR", parameters["BAT_CRIT_THR"] < reserve, f"below {reserve:g}", "a planned sortie would trip it"),
        ("NAV_DLL_ACT", parameters["NAV_DLL_ACT"] == 0, "to 0", "the drone would leave its mission on a lost link"),
        ("COM_DISARM_LAND", parameters["COM_DISARM_LAND"] > 0, "to 2", "the drone would stay armed on deck"),
        ("NAV_ACC_RAD", turns_early_m <= max(ACCEPTANCE_M, uav.clearance_m), f"to {ACCEPTANCE_M:g}", _CUTS_CORNERS),
    )
    for name, passes, remedy, harm in checks:
        if not passes:
            yield problems.PARAMETER_HARMFUL(f"PX4's {name} is {parameters[name]:g}, so {harm}: set it {remedy}")
