from dataclasses import replace

import pytest
from support.field import PARK

from uavugv_planner.estimation.airspeed import leg_in_wind
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.geometry import Waypoint

WEST, EAST = Waypoint(0, 0, 30), Waypoint(800, 0, 30)
QUICK = replace(PARK, uav=replace(PARK.uav, speed_mps=8))


def power_w(mission, start, end):
    time_s, energy_wh = leg_in_wind(mission, start, end)
    return energy_wh * 3600 / time_s


def test_only_a_leg_into_the_wind_draws_more():
    windy = replace(QUICK, wind=Wind(6, 90))
    assert power_w(QUICK, WEST, EAST) == pytest.approx(QUICK.uav.cruise_w)
    assert power_w(windy, EAST, WEST) == pytest.approx(QUICK.uav.cruise_w)
    assert power_w(windy, WEST, EAST) == pytest.approx(1.6 * QUICK.uav.cruise_w, rel=0.02)
