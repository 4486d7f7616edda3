import json
import math
from dataclasses import replace
from random import Random

import pytest

from uavugv_planner.estimation.energy import RoverEnergy
from uavugv_planner.model.profiles import ugv_from_profile
from uavugv_planner.simulation.pack import RoverPack

A200, A300 = ugv_from_profile(charge=0.8), ugv_from_profile("husky_a300", charge=0.8)
SENSORS = {
    "current": lambda reading: reading,
    "wrong sign": lambda reading: reading._replace(current_a=-reading.current_a),
    "no current": lambda reading: reading._replace(current_a=math.nan),
    "zero current": lambda reading: reading._replace(current_a=0.0),
    "only a gauge": lambda reading: reading._replace(voltage_v=math.nan, current_a=math.nan),
}


class Bench:
    def __init__(self, stated=A200, power=1.0, sensor="current"):
        self.true = replace(stated, drive_w=stated.drive_w * power, ferry_w=stated.ferry_w * power)
        self.pack, self.energy = RoverPack(self.true, Random(1)), RoverEnergy(stated)
        self.spoil, self.t_s, self.worst = SENSORS[sensor], 0.0, 0.0

    def run(self, duration_s, activity="idle", charger_w=0.0):
        for _ in range(duration_s):
            self.t_s += 1
            self.pack.advance(1.0, getattr(self.true, f"{activity}_w") + charger_w)
            self.energy.observe(self.t_s, self.spoil(self.pack.reading()), activity, charger_w)
            self.worst = max(self.worst, abs(self.error))
        return self

    @property
    def error(self):
        return self.energy.share - self.pack.energy_wh / self.pack.capacity_wh


@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize("stated", [A200, A300], ids=["A200", "A300"])
@pytest.mark.parametrize("power", [1.0, 1.25])
def test_the_share_and_the_power_are_followed_through_changes_of_load(stated, sensor, power):
    bench = Bench(stated, power, sensor).run(5)
    for _ in range(5):
        bench.run(200, "ferry", 61.0).run(60).run(250, "drive").run(100, "idle", 61.0)
    assert bench.worst < 0.04
    if stated is A200 and power > 1 and sensor not in ("current", "wrong sign"):
        # Only the slope of a sagging gauge shows the power, and that takes most of a pack.
        assert 1.05 * stated.drive_w < bench.energy.ugv().drive_w < bench.true.drive_w
    else:
        assert bench.energy.ugv().drive_w == pytest.approx(bench.true.drive_w, rel=0.08)


def test_a_rover_that_is_as_stated_stays_so():
    ugv = Bench().run(100).run(600, "drive").energy.ugv()
    assert replace(ugv, charge=0.8, charge_source="mission") == A200


def test_a_higher_load_is_neither_a_loss_nor_a_gain():
    bench = Bench(replace(A200, charge=0.75))
    for _ in range(100):
        bench.pack.advance(1.0, 115.0)
    share = bench.run(60, "idle", 55.0).energy.share
    assert bench.run(120, "ferry").pack.reading().share < share - 0.11
    assert bench.energy.share == pytest.approx(share - 165 * 120 / 3600 / 480, abs=0.015)


@pytest.mark.parametrize("at_s", [0, 55])
@pytest.mark.parametrize("wrong", [{"share": 0.0}, {"share": 1.0}, {"voltage_v": 90.0}, {"current_a": 70.0}], ids=str)
def test_a_reading_that_is_wrong_for_a_second_is_ignored(wrong, at_s):
    bench = Bench().run(at_s)
    bench.spoil = lambda reading: reading._replace(**wrong)
    bench.run(1).spoil = SENSORS["current"]
    assert abs(bench.run(4).error) < 0.01
    assert abs(bench.run(60, "drive").error) < 0.02


@pytest.mark.parametrize("stated", [A200, A300], ids=["A200", "A300"])
@pytest.mark.parametrize("activity", ["idle", "drive"])
def test_a_loss_that_lasts_is_believed(stated, activity):
    bench = Bench(stated).run(30).run(100, activity)
    bench.pack.energy_wh = 0.15 * stated.battery_wh
    assert bench.run(30, activity).energy.share < 0.27


def test_a_restart_while_driving_keeps_the_sag_and_the_power():
    bench = Bench(power=1.25).run(30).run(300, "drive")
    saved = json.loads(json.dumps(bench.energy.saved(), allow_nan=False))
    bench.energy = RoverEnergy(A200)
    bench.energy.restore(saved)
    assert abs(bench.run(5, "drive").error) < 0.02
    assert bench.energy.ugv().drive_w == pytest.approx(200, rel=0.03)


def test_the_sag_after_an_instant_charge_is_no_loss():
    bench = Bench().run(5).run(200, "ferry").run(60)
    bench.pack.advance(1.0, 40 * 3600.0)
    bench.energy.gave(40.0)
    assert bench.run(200).worst < 0.03
