import math
from dataclasses import replace

import pytest
from support.field import PARK, Trial

from uavugv_planner.execution.status import RefusedError
from uavugv_planner.model.frames import GpsPoint, enu_to_gps
from uavugv_planner.model.geometry import Point
from uavugv_planner.vehicles.protocols import Charge


@pytest.mark.parametrize(
    ("vehicle", "readings", "reason"),
    [
        (
            "rover",
            {"fix": enu_to_gps(Point(8, 0), PARK.datum)},
            r"(7\.9|8\.[01]) m from its GPS fix.*datum to \[39\.96",
        ),
        ("rover", {"fix": GpsPoint(0, 0)}, "left unfilled"),
        ("rover", {"fix": None}, "rover has no GPS fix"),
        ("rover", {"fix_age_s": 60}, "rover has no GPS fix"),
        ("rover", {"age_s": math.inf}, "position is not being received"),
        ("rover", {"charge": Charge(1, 60)}, "rover's battery reading is stale"),
        ("rover", {"emergency_stop": True}, "emergency stop"),
        ("rover", {"drone_on_deck": False}, "sensor does not see the drone"),
        ("rover", {"has_deck_sensor": True}, "sensor is silent"),
        ("drone", {"problem": "PX4 dropped the geofence"}, "dropped the geofence"),
        ("drone", {"age_s": 60}, "no link"),
        ("drone", {"position": None}, "drone has no GPS fix"),
        ("drone", {"fix": Point(20, 0)}, "not on its deck"),
        ("drone", {"charge": Charge()}, "drone's battery reading is stale"),
        ("drone", {"armed": True}, "is armed"),
    ],
)
def test_a_mission_is_refused_with_the_reason(monkeypatch, vehicle, readings, reason):
    trial = Trial(PARK)
    telemetry = getattr(trial, vehicle).telemetry()._replace(**readings)
    monkeypatch.setattr(getattr(trial, vehicle), "telemetry", lambda: telemetry)
    with pytest.raises(RefusedError, match=reason):
        trial.start()
    assert trial.executive.phase == "idle"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("RTL_TYPE", 0),
        ("BAT1_CAPACITY", 5000),
        ("COM_LOW_BAT_ACT", 0),
        ("BAT_CRIT_THR", 0.25),
        ("NAV_DLL_ACT", 2),
        ("COM_DISARM_LAND", -1),
    ],
)
def test_a_harmful_px4_parameter_is_named(name, value):
    trial = Trial(PARK)
    trial.drone.px4_parameters[name] = value
    with pytest.raises(RefusedError, match=f"{name} is {value}, so"):
        trial.start()


def test_a_parameter_that_changes_under_way_stops_the_next_take_off():
    trial = Trial(PARK).start().until_motion("landed")
    trial.drone.px4_parameters["RTL_TYPE"] = 0
    assert trial.finish().sorties == 1
    assert trial.told("RTL_TYPE")


def test_the_pair_starts_from_where_it_is_and_not_from_where_the_mission_says():
    trial = Trial(replace(PARK, start=Point(-40, 10)))
    trial.executive.start(PARK)
    assert trial.finish().complete
