from dataclasses import replace
from random import Random

import pytest

from uavugv_planner.estimation.battery import AlarmLevel, BatteryEstimator
from uavugv_planner.model.profiles import uav_from_profile, ugv_from_profile
from uavugv_planner.simulation.pack import RECORDED_CURVE, DronePack, RoverPack

UAV = uav_from_profile()


@pytest.mark.parametrize("current", [True, False])
@pytest.mark.parametrize("told_of_charger", [True, False])
@pytest.mark.parametrize("curve", [None, RECORDED_CURVE], ids=["made-up", "recorded"])
def test_a_drone_is_followed_through_two_flights_by_its_readings_alone(curve, told_of_charger, current):
    pack, estimator, t_s = DronePack(UAV, Random(3), curve, current), BatteryEstimator(UAV), 0.0
    for duration_s, load_w, charger_w in [
        (10, 0, 0),
        (600, 170, 0),
        (90, 0, 0),
        (900, 0, 55),
        (2, 0, 0),
        (400, 170, 0),
    ]:
        for _ in range(2 * duration_s):
            t_s += 0.5
            pack.advance(0.5, load_w, charger_w)
            share, _, voltage_v, current_a, *_ = pack.reading()
            estimator.update(
                t_s, share, voltage_v=voltage_v, current_a=current_a, charger_w=charger_w * told_of_charger
            )
            assert estimator.estimate(t_s).charge == pytest.approx(pack.energy_wh / 55.5, abs=0.08)


def test_an_a200s_sag_raises_no_alarm():
    ugv = ugv_from_profile(charge=0.45)
    pack, estimator = RoverPack(ugv, Random(1)), BatteryEstimator(ugv)
    for t_s in range(400):
        pack.advance(1.0, 60.0 if t_s < 30 else 165.0)
        share, _, voltage_v, current_a, *_ = pack.reading()
        estimator.update(t_s, share, voltage_v=voltage_v, current_a=current_a)
        assert estimator.estimate(t_s).level is AlarmLevel.OK
    assert share < ugv.reserve
    assert estimator.estimate(t_s).energy_wh == pytest.approx(pack.energy_wh, abs=8)


def test_after_a_silence_the_voltage_is_read_anew_for_the_vehicle_of_the_day():
    estimator = BatteryEstimator(UAV)
    estimator.update(0.0, 1.0, voltage_v=12.6, current_a=0.3)
    estimator.update(60.0, 0.6, voltage_v=11.52, current_a=0.3)
    assert estimator.estimate(60.0).charge == pytest.approx(0.5, abs=0.02)
    estimator.vehicle = replace(UAV, battery_wh=100.0)
    estimator.update(61.0, 0.6, voltage_v=11.52, current_a=0.3)
    assert estimator.estimate(61.0).energy_wh == pytest.approx(50, abs=2)
