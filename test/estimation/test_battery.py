import itertools
import math
import random

import pytest

from uavugv_planner.estimation.battery import AlarmLevel, BatteryEstimator
from uavugv_planner.model.profiles import uav_from_profile, ugv_from_profile


class Gauge:
    """Feeds an estimator at 10 Hz, and keeps every level that it passes through."""

    def __init__(self, vehicle=None):
        self.estimator = BatteryEstimator(vehicle or ugv_from_profile(reserve=0.2))
        self.t_s = 0.0
        self.levels = []

    def feed(self, duration_s, *values, **extras):
        for value in itertools.islice(itertools.cycle(values), round(duration_s * 10)):
            self.t_s += 0.1
            self.estimator.update(self.t_s, value, **extras)
            if [self.now.level] != self.levels[-1:]:
                self.levels.append(self.now.level)
        return self

    @property
    def now(self):
        return self.estimator.estimate(self.t_s)


def test_a_battery_never_heard_is_stale_and_has_no_charge():
    assert Gauge().now.level is AlarmLevel.STALE
    assert math.isnan(Gauge().now.charge)


def test_a_steady_reading_gives_energy_and_driving_time_to_the_reserve():
    now = Gauge().feed(5, 0.7).now
    assert (now.charge, now.energy_wh, now.time_left_s) == pytest.approx((0.7, 336, 240 / 160 * 3600))


@pytest.mark.parametrize(
    ("charge", "level"), [(0.31, AlarmLevel.OK), (0.29, AlarmLevel.WARN), (0.19, AlarmLevel.ERROR)]
)
def test_the_level_follows_the_reserve(charge, level):
    assert Gauge().feed(1, charge).levels == [level]


@pytest.mark.parametrize("odd", [math.nan, -1.0, math.inf, 255.0])
def test_readings_that_mean_unknown_change_nothing_and_end_in_stale(odd):
    gauge = Gauge().feed(5, 0.6).feed(20, odd)
    assert gauge.levels == [AlarmLevel.OK, AlarmLevel.STALE]
    assert gauge.now.charge == pytest.approx(0.6)


def test_zeros_at_start_raise_no_alarm():
    assert Gauge().feed(20, 0.0, voltage_v=0.0).feed(1, 0.8, voltage_v=25.0).levels == [AlarmLevel.STALE, AlarmLevel.OK]


def test_a_flat_battery_with_a_voltage_is_an_error_even_without_a_reserve():
    assert Gauge(ugv_from_profile(reserve=0.0)).feed(1, 0.0, voltage_v=21.0).levels == [AlarmLevel.ERROR]


def test_the_last_percent_is_not_read_as_full():
    gauge = Gauge().feed(5, 15.0).feed(20, 1.0).feed(20, 0.9)
    assert gauge.levels == [AlarmLevel.ERROR]
    assert gauge.now.charge == pytest.approx(0.009, abs=1e-4)


@pytest.mark.parametrize("glitch", [3.0, 50.0, 0.01, 1.0])
def test_one_glitch_changes_neither_scale_nor_level(glitch):
    gauge = Gauge().feed(5, 0.6).feed(0.1, glitch).feed(30, 0.6)
    assert gauge.levels == [AlarmLevel.OK]
    assert gauge.now.charge == pytest.approx(0.6)


def test_a_reading_just_over_one_is_full():
    assert Gauge().feed(2, 1.02).now.charge == 1.0


@pytest.mark.parametrize("sources", [(0.8, 0.15), (80.0, 0.15), (0.8, 15.0), (*[0.8] * 9, 0.15), (math.nan, 0.15)])
def test_the_lower_of_two_sources_raises_its_alarm_and_holds_it(sources):
    gauge = Gauge().feed(15, *sources)
    gauge.levels.clear()
    assert gauge.feed(60, *sources).levels == [AlarmLevel.ERROR]


def test_two_sources_that_agree_in_different_scales_raise_no_alarm():
    assert Gauge().feed(60, 80.0, 0.8).levels == [AlarmLevel.OK]


def test_a_short_sag_raises_no_alarm():
    assert Gauge().feed(5, 0.4).feed(6, 0.18).feed(20, 0.4).levels == [AlarmLevel.OK]


def test_a_sag_for_a_whole_drive_raises_no_alarm():
    gauge = Gauge().feed(5, 0.45, load_w=60).feed(300, 0.21, load_w=165)
    assert gauge.levels == [AlarmLevel.OK]
    assert 0.4 < gauge.now.charge < 0.45 - 165 * 300 / 3600 / 480


@pytest.mark.parametrize(("start", "load_w"), [(0.4, math.nan), (0.4, 60), (0.8, 165)])
def test_a_drop_that_no_sag_explains_is_believed(start, load_w):
    assert Gauge().feed(5, start, load_w=60).feed(11, 0.15, load_w=load_w).now.level is AlarmLevel.ERROR


def test_noise_at_the_reserve_raises_the_alarm_once():
    rng = random.Random(1)
    falling = [0.25 - 0.06 * step / 3000 + rng.gauss(0, 0.01) for step in range(3000)]
    assert Gauge().feed(300, *falling).levels == [AlarmLevel.WARN, AlarmLevel.ERROR]


def test_an_alarm_clears_only_well_above_its_threshold():
    gauge = Gauge().feed(5, 0.19)
    assert gauge.feed(30, 0.22).now.level is AlarmLevel.ERROR
    assert gauge.feed(30, 0.24).now.level is AlarmLevel.WARN


def test_a_drone_in_flight_is_tracked_closely_and_a_high_drain_shortens_its_time():
    drain = [1 - 250 * step / 36000 / 55.5 for step in range(1200)]
    now = Gauge(uav_from_profile()).feed(120, *drain).now
    assert now.charge == pytest.approx(drain[-1], abs=0.005)
    assert now.time_left_s == pytest.approx((drain[-1] - 0.2) * 55.5 / 250 * 3600, rel=0.02)


def test_a_gauge_that_reads_full_early_rises_no_faster_than_the_charger():
    now = Gauge(uav_from_profile()).feed(5, 0.75).feed(360, 1.0, charger_w=55.5).now
    assert now.charge == pytest.approx(0.85, abs=0.005)


def test_after_a_silence_the_next_reading_counts_at_once():
    gauge = Gauge().feed(5, 0.9)
    gauge.t_s += 60
    assert gauge.feed(0.1, 0.1).now.level is AlarmLevel.ERROR
