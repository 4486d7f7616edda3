import json
import math
from dataclasses import replace
from statistics import median

import pytest
from support.cycles import STATED, Bench, fly_cycles

from uavugv_planner.estimation.energy import LAUNCH_CAUTION, DroneEnergy
from uavugv_planner.model.vehicles import Charger
from uavugv_planner.simulation.pack import RECORDED_CURVE
from uavugv_planner.vehicles.protocols import Charge

HALF = replace(STATED, charge=0.5)
CURVES = pytest.mark.parametrize("curve", [None, RECORDED_CURVE], ids=["made-up", "recorded"])


def restart(bench):
    saved = json.loads(json.dumps(bench.energy.saved(), allow_nan=False))
    bench.energy = DroneEnergy(STATED, Charger())
    bench.energy.restore(saved)


def test_nothing_is_known_before_a_reading():
    energy = DroneEnergy(STATED, Charger())
    for t_s in range(20):
        energy.observe(t_s, Charge(), "rest", False)
    assert not energy.known


@CURVES
def test_a_full_drone_is_as_stated_until_it_flies(curve):
    uav = Bench(curve=curve).run(5).run(120, charging=True).run(2).energy.uav(LAUNCH_CAUTION)
    assert uav.charge > 0.98
    assert replace(uav, charge=1.0, charge_source="mission") == STATED


@pytest.mark.parametrize("cells", [1, 2, 3, 4, 5, 6, 8, 12])
@pytest.mark.parametrize(("cell_v", "gauge", "share"), [(4.2, 1.0, 1.0), (3.846, 0.5, 0.5), (3.5, 0.0, 0.02)])
def test_the_cells_are_counted(cells, cell_v, gauge, share):
    energy = DroneEnergy(STATED, Charger())
    energy.observe(0.0, Charge(gauge, 0.0, cells * cell_v, 0.0), "rest", False)
    assert energy.share == pytest.approx(share, abs=0.01)


@CURVES
@pytest.mark.parametrize("dt_s", [0.1, 2.0])
def test_a_sagging_gauge_teaches_no_false_power(curve, dt_s):
    true = replace(STATED, hover_w=190.0, cruise_w=180.0)
    bench = Bench(true, curve=curve, dt_s=dt_s).run(4).run(30, "hover").run(30, "cruise")
    assert bench.pack.gauge_share < bench.share - 0.15
    assert bench.energy.share == pytest.approx(bench.share, abs=0.01)
    assert (bench.energy.uav().hover_w, bench.energy.uav().cruise_w) == pytest.approx((190, 180), rel=0.02)


@pytest.mark.parametrize("current", [True, False])
def test_a_small_pack_shows_in_its_first_flight(current):
    small = replace(STATED, battery_wh=40.0)
    flown = [Bench(small, seed=seed, current=current).run(4).run(400, "hover").energy for seed in range(8)]
    cautious_wh = [energy.uav(LAUNCH_CAUTION).battery_wh for energy in flown]
    assert median(cautious_wh) < 40
    assert max(cautious_wh) < 42  # a curve that lies above the table hides some of the loss
    assert median(energy.uav().battery_wh for energy in flown) < (40 + STATED.battery_wh) / 2


def test_a_lithium_ion_pack_is_read_by_its_own_curve():
    bench = Bench(replace(STATED, chemistry="li_ion", charge=0.3)).run(4)
    assert bench.energy.share == pytest.approx(0.3, abs=0.04)
    bench.energy = DroneEnergy(STATED, Charger())
    assert bench.run(4).energy.share < 0.1


def test_a_pack_that_sags_much_is_taken_to_be_weak_within_a_minute_and_for_good():
    cold = RECORDED_CURVE._replace(
        loaded_v=tuple(v - 0.12 for v in RECORDED_CURVE.loaded_v), ohmic_v=0.17, slow_v=0.134
    )
    bench = Bench(curve=cold).run(4).run(60, "hover")
    assert bench.energy.uav().battery_wh < 0.8 * STATED.battery_wh
    restart(bench.run(400, "hover").run(900, charging=True))
    assert bench.run(5).run(300, "hover").energy.uav().battery_wh < 0.8 * STATED.battery_wh


@pytest.mark.parametrize("activity", ["rest", "hover"])
@pytest.mark.parametrize("at_s", [0, 63])
@pytest.mark.parametrize(
    "wrong", [{"share": 1.0}, {"voltage_v": 0.0}, {"voltage_v": 9.0}, {"voltage_v": 12.6}, {"current_a": 90.0}], ids=str
)
def test_a_reading_that_is_wrong_for_a_second_is_ignored(wrong, at_s, activity):
    clean, bench = (Bench(replace(STATED, charge=0.7), dt_s=0.2).run(30, activity) for _ in range(2))
    for each in (clean, bench):
        each.energy = DroneEnergy(STATED, Charger())
        each.run(at_s, activity)
    bench.spoil = lambda reading: reading._replace(**wrong)
    bench.run(1, activity).spoil = clean.spoil
    assert bench.run(4, activity).energy.share == pytest.approx(clean.run(5, activity).energy.share, abs=0.01)


@pytest.mark.parametrize(("activity", "gauge"), [("rest", 0.95), ("hover", 0.05)])
def test_a_gauge_that_lies_for_minutes_changes_nothing(activity, gauge):
    clean, bench = (Bench().run(4).run(300, "hover") for _ in range(2))
    bench.spoil = lambda reading: reading._replace(share=gauge)
    clean.run(300, activity), bench.run(300, activity)
    assert bench.energy.share == pytest.approx(clean.energy.share, abs=0.001)
    assert bench.energy.failsafe_share(0.07) == pytest.approx(clean.energy.failsafe_share(0.07), abs=0.03)


def test_a_silence_is_counted_through_with_growing_doubt():
    bench = Bench(replace(STATED, hover_w=200.0)).run(4).run(60, "hover")
    sigma, last = bench.energy.share_sigma, bench.pack.reading()
    bench.spoil = lambda _: last._replace(age_s=bench.t_s - 64)
    assert bench.run(300, "hover").energy.share == pytest.approx(bench.share, abs=0.03)
    assert bench.energy.share_sigma > 2 * sigma


@pytest.mark.parametrize("activity", ["rest", "hover"])
def test_a_loss_that_lasts_is_believed(activity):
    bench = Bench().run(4).run(100, activity)
    bench.pack.energy_wh = 0.3 * 55.5
    assert bench.run(20, activity).energy.share == pytest.approx(0.3, abs=0.07)


@pytest.mark.parametrize(("true_w", "learned_w"), [(55, 55), (35, pytest.approx(35, rel=0.12))])
def test_the_chargers_power_is_learned(true_w, learned_w):
    bench = Bench(true_w=true_w).run(4).run(800, "hover").run(2).run(900, charging=True)
    assert bench.energy.charger_w == learned_w


@CURVES
@pytest.mark.parametrize("after_s", [0, 300])
def test_a_charger_that_dies_and_returns_is_seen_within_a_minute(curve, after_s):
    bench = Bench(HALF, curve=curve).run(4).run(after_s, charging=True)
    bench.charger_w = 0.0
    energy = bench.run(60, charging=True).energy
    assert (energy.charger_w, energy.ceiling) == (0, energy.share)
    share = energy.share
    assert bench.run(240, charging=True).energy.share == pytest.approx(share, abs=0.01)
    bench.charger_w = 55.0
    bench.run(60, charging=True)
    assert energy.charger_w > 40
    assert energy.ceiling == 1


@CURVES
@pytest.mark.parametrize("power_w", [20.0, 55.0, 400.0, 1500.0, math.inf])
def test_a_charge_ends_near_full_and_soon(curve, power_w):
    bench = Bench(HALF, curve=curve, stated_w=power_w).run(4)
    while bench.energy.share < bench.energy.ceiling:
        assert bench.run(2, charging=True).t_s < 120 + 0.8 * 3600 * 55.5 / power_w
    assert bench.share > 0.94
    assert bench.run(2).energy.share == pytest.approx(bench.share, abs=0.04)
    assert bench.energy.charger_w > 0


@pytest.mark.parametrize(("parameters", "flown_s"), [(None, 240), ((3.6, 4.05), 60)])
def test_the_failsafe_of_a_gauge_with_px4s_defaults_is_foreseen(parameters, flown_s):
    curve = RECORDED_CURVE._replace(
        gauge=tuple((v - 3.6) / 0.45 for v in RECORDED_CURVE.loaded_v), gauge_per_v=1 / 0.45
    )
    bench = Bench(curve=curve).run(4)
    if parameters:
        bench.energy.know_gauge(*parameters)
    bench.run(flown_s, "cruise")
    foreseen = bench.energy.failsafe_share(0.07)
    while bench.pack.gauge_share > 0.07:
        bench.run(1, "cruise")
    assert bench.share > 0.5
    assert foreseen == pytest.approx(bench.share, abs=0.06)


@CURVES
def test_a_gauge_that_reaches_the_failsafe_near_empty_raises_no_fear(curve):
    bench = Bench(curve=curve).run(4)
    assert max(bench.run(10, "cruise").energy.failsafe_share(0.07) for _ in range(85)) < 0.17


@pytest.mark.parametrize("activity", ["rest", "hover"])
def test_what_was_learned_survives_a_restart_and_the_charge_is_read_anew(activity):
    bench = Bench(replace(STATED, battery_wh=45.0, hover_w=200.0), true_w=36).run(4).run(600, "hover")
    before = bench.run(2600, charging=True).run(60, activity).energy
    restart(bench)
    assert not bench.energy.known
    bench.pack.energy_wh -= 4
    uav = bench.run(5, activity).energy.uav()
    assert (uav.battery_wh, uav.hover_w, bench.energy.charger_w) == pytest.approx(
        (before.uav().battery_wh, before.uav().hover_w, before.charger_w), rel=0.02
    )
    assert uav.charge == pytest.approx(bench.share, abs=0.04)


@pytest.mark.parametrize("restarted", [False, True])
def test_a_swapped_pack_is_doubted_again(restarted):
    bench = Bench().run(4).run(800, "hover").run(60)
    if restarted:
        restart(bench)
    bench.pack.energy_wh = 55.5
    energy = bench.run(20).energy
    assert energy.share > 0.98
    assert energy.uav(LAUNCH_CAUTION).battery_wh < 0.8 * energy.uav().battery_wh


def test_an_instant_charge_is_not_taken_for_another_pack():
    energy = Bench(stated_w=math.inf).run(4).run(800, "hover").run(2).run(10, charging=True).run(2).energy
    assert energy.share > 0.98
    assert energy.uav(LAUNCH_CAUTION).charge > 0.98
    assert energy.uav(LAUNCH_CAUTION).start_wh > 0.8 * energy.uav().battery_wh


def test_a_drone_with_only_a_gauge_follows_it_but_not_a_sudden_rise():
    bench = Bench(replace(STATED, battery_wh=45.0))
    bench.spoil = lambda _: Charge(round(bench.share, 2), 0.0)
    bench.run(4).run(500, "hover").run(200, charging=True)
    assert bench.energy.share == pytest.approx(bench.share, abs=0.015)
    assert bench.energy.uav().battery_wh == pytest.approx(45, abs=2)
    bench.spoil = lambda _: Charge(0.95, 0.0)
    assert bench.run(300, charging=True).energy.share == pytest.approx(bench.share, abs=0.04)


@pytest.mark.parametrize(
    "options", [{}, {"current": False}, {"chemistry": "li_ion"}, {"curve": RECORDED_CURVE}], ids=lambda o: "".join(o)
)
def test_every_launch_is_covered_by_the_true_charge(options):
    assert min(min(fly_cycles(seed, 4, **options)) for seed in range(6)) > 0


def test_without_caution_some_launch_is_not():
    assert min(min(fly_cycles(seed, 4, caution=0.0)) for seed in range(6)) < 0


def test_a_drone_that_is_first_met_in_flight_and_unheard_has_its_stated_figures():
    energy = DroneEnergy(STATED, Charger())
    energy.observe(0.0, Charge(), "hover", False)
    assert energy.uav().battery_wh == pytest.approx(55.5)


def test_a_pack_is_never_planned_with_as_larger_than_stated():
    bench = Bench(replace(STATED, battery_wh=66.0)).run(4).run(700, "hover").run(60)
    assert bench.energy.uav().battery_wh == pytest.approx(55.5)


def test_a_pack_that_turns_out_nearly_empty_after_a_flight_is_taken_to_hold_less():
    bench = Bench().run(4).run(600, "hover")
    bench.pack.energy_wh = 0.04 * 55.5
    assert bench.run(20).energy.uav().battery_wh < 0.8 * 55.5
