import math

import pytest

from uavugv_planner.estimation.learning import LegTimer, Speed
from uavugv_planner.model.geometry import Point


@pytest.mark.parametrize("offset_s", [0.0, 0.05, 0.15])
def test_a_speed_is_learned_though_positions_and_their_dates_arrive_apart(offset_s):
    speed = Speed(stated_mps=5)
    timer = LegTimer(speed, Point(0, 0))
    for tick in range(500):  # at 10 Hz, of two messages that each come at 5 Hz
        dated_s, placed_s = (math.floor((tick / 10 + 1e-6 - late_s) * 5) / 5 for late_s in (0.0, offset_s))
        timer.observe(dated_s + 1e-6 * tick, Point(10 * placed_s, 0), Point(500, 0), 10)
    assert speed.mps == pytest.approx(10, rel=0.01)
