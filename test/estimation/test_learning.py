import math

import pytest

from uavugv_planner.estimation.speeds import DroneSpeeds, LegTimer
from uavugv_planner.model.costs import Air
from uavugv_planner.model.geometry import Point


@pytest.mark.parametrize("offset_s", [0.0, 0.05, 0.15])
def test_a_speed_is_learned_though_positions_and_their_dates_arrive_apart(offset_s):
    speeds = DroneSpeeds(Air(5, math.inf, math.inf, math.inf, 0, 0))
    timer = LegTimer(speeds, Point(0, 0))
    for tick in range(500):  # at 10 Hz, of two messages that each come at 5 Hz
        dated_s, placed_s = (math.floor((tick / 10 + 1e-6 - late_s) * 5) / 5 for late_s in (0.0, offset_s))
        timer.observe(dated_s + 1e-6 * tick, Point(10 * placed_s, 0), Point(500, 0), 10)
    assert speeds.ground.mps == pytest.approx(10, rel=0.01)
