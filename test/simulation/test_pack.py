import math
from dataclasses import replace
from random import Random

import pytest

from uavugv_planner.estimation.chemistry import CELLS
from uavugv_planner.model.profiles import uav_from_profile, ugv_from_profile
from uavugv_planner.simulation.pack import RECORDED_CURVE, DronePack, RoverPack
from uavugv_planner.simulation.pack_curve import made_up_curve

UAV = uav_from_profile()
PACKS = pytest.mark.parametrize(("seed", "curve"), [(0, None), (1, None), (2, None), (0, RECORDED_CURVE)])


def run(pack, duration_s, load_w=0.0, charger_w=0.0):
    for _ in range(duration_s):
        pack.advance(1.0, load_w, charger_w)
    return pack


def until(pack, done, load_w=0.0, charger_w=0.0):
    return next(t_s for t_s in range(1, 9999) if done(run(pack, 1, load_w, charger_w)))


@PACKS
def test_the_gauge_falls_at_once_flattens_and_reaches_the_failsafe_near_empty(seed, curve):
    pack = DronePack(UAV, Random(seed), curve)
    assert pack.reading().share == 1
    assert 0.15 < 1 - run(pack, 30, 170).gauge_share < 0.41
    assert run(pack, 560, 170).gauge_share - run(pack, 235, 170).gauge_share < 0.12
    until(pack, lambda pack: pack.gauge_share < 0.07, 170)
    assert 0.005 < pack.energy_wh / pack.capacity_wh < 0.05


@PACKS
def test_the_gauge_rebounds_after_a_landing(seed, curve):
    pack = run(DronePack(UAV, Random(seed), curve), 850, 170)
    aloft = pack.gauge_share
    assert run(pack, 40).gauge_share - aloft == pytest.approx(0.26, abs=0.07)


@pytest.mark.parametrize("dt_s", [0.1, 2.0])
def test_voltage_times_current_is_the_energy_that_leaves(dt_s):
    pack, counted_wh = DronePack(UAV, Random(1)), 0.0
    for _ in range(round(600 / dt_s)):
        pack.advance(dt_s, 180.0, 0.0)
        reading = pack.reading()
        counted_wh += reading.voltage_v * reading.current_a * dt_s / 3600
    assert (counted_wh, 55.5 - pack.energy_wh) == pytest.approx((30, 30), rel=0.005)


def test_a_charge_at_1c_tapers_as_the_recorded_cell_did():
    pack = DronePack(replace(UAV, charge=0.0), Random(0))
    assert pack.flat
    assert until(pack, lambda pack: pack.energy_wh >= 0.82 * 55.5, charger_w=55.5) == pytest.approx(48 * 60, rel=0.05)
    assert until(pack, lambda pack: pack.energy_wh >= 0.95 * 55.5, charger_w=55.5) == pytest.approx(17 * 60, rel=0.3)


def test_an_instant_charger_fills_the_pack_and_no_more():
    pack = DronePack(replace(UAV, charge=0.4), Random(0))
    assert [pack.advance(0.1, 0.0, math.inf) for _ in range(2)] == pytest.approx([33.3, 0])


@PACKS
def test_the_charger_steps_the_voltage_but_does_not_pass_the_current_sensor(seed, curve):
    pack = run(DronePack(replace(UAV, charge=0.7), Random(seed), curve), 5)
    off, on = pack.reading(), run(pack, 1, charger_w=55).reading()
    assert on.voltage_v > 1.005 * off.voltage_v
    assert on.current_a == 0
    assert run(pack, 60, charger_w=55).reading().voltage_v > 1.005 * run(pack, 1).reading().voltage_v


def test_a_drone_may_have_no_current_sensor():
    assert math.isnan(run(DronePack(UAV, Random(0), reports_current=False), 1, 170).reading().current_a)


@pytest.mark.parametrize(("profile", "sag"), [("husky_a200", 0.12), ("husky_a300", 0.0)])
def test_only_an_a200s_gauge_sags(profile, sag):
    pack, shares = RoverPack(ugv_from_profile(profile), Random(0)), []
    for load_w in (115.0, 165.0):
        for _ in range(90):
            pack.energy_wh = 0.73 * pack.capacity_wh
            pack.advance(1.0, load_w)
        shares.append(pack.reading().share)
    assert shares[0] - shares[1] == pytest.approx(sag, abs=0.011)


@pytest.mark.parametrize("chemistry", ["lipo", "li_ion"])
def test_drawn_packs_differ_from_the_estimators_table_and_from_each_other(chemistry):
    uav, table = replace(UAV, chemistry=chemistry, charge=0.3), CELLS[chemistry]
    errors_v = [DronePack(uav, Random(seed)).reading().voltage_v / 3 - table.rest_v(0.3) for seed in range(100)]
    assert max(errors_v) - min(errors_v) > 0.03
    sags_v = [(curve := made_up_curve(Random(seed), chemistry)).ohmic_v + curve.slow_v for seed in range(100)]
    assert max(sags_v) > 1.9 * min(sags_v)


@pytest.mark.parametrize("curve", [RECORDED_CURVE, made_up_curve(Random(1))])
def test_a_worn_pack_rests_at_the_same_voltage_and_sags_more(curve):
    uav = uav_from_profile(charge=0.6)
    sound, worn = (DronePack(uav, Random(0), each) for each in (curve, curve.sagging(1.5)))
    assert worn.reading().voltage_v == pytest.approx(sound.reading().voltage_v)
    assert worn.gauge_share == pytest.approx(sound.gauge_share)
    for pack in (sound, worn):
        pack.advance(5.0, uav.hover_w, 0.0)
    assert worn.reading().voltage_v < sound.reading().voltage_v - 0.05
