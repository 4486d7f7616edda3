import pytest

from uavugv_planner.estimation.charging import ChargerWatch


def test_the_doubt_at_the_start_of_a_charge_does_not_undo_what_the_last_one_showed():
    watch = ChargerWatch(55.0)
    for sigma in [0.03] * 20 + [0.2]:
        watch.add(10.0, 0.8, sigma, 1.0, 0.4, reads_full=False)
    assert watch.power_w == pytest.approx(44)
