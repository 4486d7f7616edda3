"""The checks before anything moves. Each gives its reasons for refusing, in the operator's words."""

import math
from collections.abc import Iterator, Mapping

from uavugv_planner.execution.settings import Settings, operating_reserve
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import gps_to_enu
from uavugv_planner.model.mission import Mission
from uavugv_planner.vehicles.protocols import DroneTelemetry, RoverTelemetry
from uavugv_planner.vehicles.px4.parameters import PX4_PARAMETERS
from uavugv_planner.vehicles.px4.parameters import PX4_SETTINGS as PX4_SETTINGS


def rover_problems(mission: Mission, rover: RoverTelemetry, settings: Settings) -> Iterator[str]:
    if rover.age_s > settings.stale_s:
        yield "the rover's position is not being received"
    elif mission.datum is not None:
        yield from _datum_problems(mission, rover, settings)
    if rover.emergency_stop:
        yield "the rover's emergency stop is pressed"
    if rover.charge.age_s > settings.battery_stale_s:
        yield "the rover's battery reading is stale"


def drone_problems(
    mission: Mission, drone: DroneTelemetry, parameters: Mapping[str, float] | None, settings: Settings
) -> Iterator[str]:
    if drone.age_s > settings.stale_s:
        yield "there is no link to the drone"
        return
    if drone.position is None:
        yield "the drone has no GPS fix"
    if drone.charge.age_s > settings.battery_stale_s:
        yield "the drone's battery reading is stale"
    if parameters is None:
        yield "the drone's PX4 parameters have not been read yet"
    else:
        yield from _px4_problems(parameters, operating_reserve(mission.uav))


def deck_problems(rover: RoverTelemetry, drone: DroneTelemetry, tolerance_m: float) -> Iterator[str]:
    if drone.armed or drone.in_air:
        yield "the drone is armed"
    elif rover.drone_on_deck is False:
        yield "the deck's sensor does not see the drone"
    elif not rover.drone_on_deck:
        if drone.position is None:
            yield "the drone has no position to show that it is on deck"
        elif (apart_m := math.dist(drone.position, rover.position)) > tolerance_m:
            yield f"the drone is {apart_m:.1f} m from the rover, not on its deck"


def _datum_problems(mission: Mission, rover: RoverTelemetry, settings: Settings) -> Iterator[str]:
    assert mission.datum
    if rover.fix is None or rover.fix_age_s > settings.battery_stale_s:
        yield "the rover has no GPS fix"
        return
    try:
        fix = gps_to_enu(rover.fix, mission.datum, "the rover's GPS fix")
    except InputError as error:
        yield str(error)
        return
    if (apart_m := math.dist(fix, rover.position)) > settings.datum_tolerance_m + rover.speed_mps * rover.fix_age_s:
        yield (
            f"the rover's map position is {apart_m:.1f} m from its GPS fix: set navsat_transform's wait_for_datum "
            f"to true and its datum to [{mission.datum.lat:.8f}, {mission.datum.lon:.8f}, 0.0]"
        )


def _px4_problems(parameters: Mapping[str, float], reserve: float) -> Iterator[str]:
    if missing := [name for name in PX4_PARAMETERS if name not in parameters]:
        yield f"PX4 did not report {', '.join(missing)}"
        return
    checks = (
        ("RTL_TYPE", parameters["RTL_TYPE"] == 1, "to 1", "a return would fly to where the rover was"),
        ("BAT1_CAPACITY", parameters["BAT1_CAPACITY"] <= 0, "to -1", "a recharge would go unseen"),
        ("COM_LOW_BAT_ACT", parameters["COM_LOW_BAT_ACT"] == 2, "to 2", "a critical battery would not land the drone"),
        ("BAT_CRIT_THR", parameters["BAT_CRIT_THR"] < reserve, f"below {reserve:g}", "a planned sortie would trip it"),
        ("NAV_DLL_ACT", parameters["NAV_DLL_ACT"] == 0, "to 0", "the drone would leave its mission on a lost link"),
        ("COM_DISARM_LAND", parameters["COM_DISARM_LAND"] > 0, "to 2", "the drone would stay armed on deck"),
    )
    for name, passes, remedy, harm in checks:
        if not passes:
            yield f"PX4's {name} is {parameters[name]:g}, so {harm}: set it {remedy}"
