import cmath
import math
from dataclasses import replace

import pytest
from support.field import PARK

from uavugv_planner import Point, Wind, enu_to_gps
from uavugv_planner.execution.check_up import check_up
from uavugv_planner.execution.set_up_advice import with_set_up_advice
from uavugv_planner.execution.settings import Settings
from uavugv_planner.vehicles.protocols import Charge, DroneTelemetry, RoverTelemetry
from uavugv_planner.vehicles.px4.parameters import PX4_SETTINGS

AT, CHARGE = Point(60, 0), Charge(0.9, 0.0)
ROVER = RoverTelemetry(AT, age_s=0, fix=enu_to_gps(AT, PARK.datum), fix_age_s=0, charge=CHARGE)
DRONE = DroneTelemetry(AT, age_s=0, charge=CHARGE)
SOUND = {
    "mission": PARK,
    "rover": ROVER,
    "drone": DRONE,
    "parameters": PX4_SETTINGS,
    "version": (1, 14, 3),
    "settings": Settings(allow_motion=True),
}
TURNED = 60 * cmath.exp(1j * math.radians(2))


def problems(advisory=False, **changes):
    findings = (each for each in check_up(**SOUND | changes) if each.problems and each.advisory == advisory)
    return {each.name: " ".join(map(with_set_up_advice, each.problems)) for each in findings}


def test_a_sound_set_up_has_no_problem():
    assert problems() == {}
    assert problems(advisory=True) == {}


@pytest.mark.parametrize(
    ("name", "changes", "remedy"),
    [
        ("The mission", {"mission": None}, "mission:=FILE"),
        ("The mission", {"mission": replace(PARK, datum=None)}, "a base with lat and lon"),
        ("The mission", {"mission": replace(PARK, wind=Wind(9), uav=replace(PARK.uav, max_wind_mps=8))}, "less wind"),
        ("The rover's position", {"rover": ROVER._replace(age_s=9)}, "odometry_topic"),
        ("The datum", {"rover": ROVER._replace(fix=PARK.datum)}, "wait_for_datum to true"),
        ("The datum", {"rover": ROVER._replace(fix=None)}, "wait for a fix"),
        ("The heading of map", {"rover": ROVER._replace(position=Point(TURNED.real, TURNED.imag))}, "2.0 degrees anti"),
        ("The emergency stop", {"rover": ROVER._replace(emergency_stop_age_s=9)}, "emergency_stop_topic"),
        ("PX4's parameters", {"parameters": PX4_SETTINGS | {"NAV_ACC_RAD": 10}}, "cut corners"),
        ("The rover's battery", {"rover": ROVER._replace(charge=Charge())}, "ugv_battery_topic"),
        ("The MAVLink link", {"drone": DroneTelemetry()}, "mavlink_url"),
        ("The drone's position", {"drone": DRONE._replace(position=None, fix=AT)}, "wait for the drone's fix"),
        ("The drone's battery", {"drone": DRONE._replace(charge=Charge())}, "BAT1_SOURCE"),
        ("PX4's parameters", {"parameters": PX4_SETTINGS | {"NAV_DLL_ACT": 2}}, "set it to 0"),
        ("PX4's version", {"version": (1, 12, 0)}, "flash"),
        ("The drone on deck", {"drone": DRONE._replace(position=Point(50, 0))}, "Put the drone on deck"),
    ],
)
def test_each_check_fails_alone_with_its_remedy(name, changes, remedy):
    found = problems(**changes)
    assert list(found) == [name]
    assert remedy in found[name]


@pytest.mark.parametrize(
    ("name", "changes", "remedy"),
    [
        ("Motion", {"settings": Settings()}, "allow_motion:=true"),
        ("PX4's version", {"version": None}, "QGroundControl"),
        ("PX4's version", {"version": (1, 17, 0)}, "SITL"),
        ("PX4's advised parameters", {"parameters": PX4_SETTINGS | {"EKF2_GPS_CHECK": 1023}}, "set it to 543"),
        ("PX4's advised parameters", {"parameters": PX4_SETTINGS | {"NAV_ACC_RAD": 3}}, "metres early: set it to 2"),
        (
            "The heading of map",
            {"mission": replace(PARK, datum=ROVER.fix), "rover": ROVER._replace(position=Point(0, 0))},
            "by hand",
        ),
        ("PX4's parameters", {"drone": DroneTelemetry()}, "cannot be checked"),
    ],
)
def test_what_is_unknown_or_only_slows_a_mission_is_a_warning_and_never_a_pass(name, changes, remedy):
    assert remedy in problems(advisory=True, **changes)[name]
