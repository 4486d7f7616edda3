"""Both batteries have one estimate, which is near the truth before a run, after it and across a restart."""

from contextlib import closing
from dataclasses import replace

import pytest
from support.field import PARK, Trial, first_plan

from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.vehicles import Charger


def assert_near_the_truth(trial):
    true, mission = trial.trace[-1], trial.mission
    shares = true.ugv_wh / mission.ugv.battery_wh, true.uav_wh / mission.uav.battery_wh
    assert trial.executive.shares == pytest.approx(shares, abs=0.05)


def test_a_charger_that_was_left_on_does_not_flatter_the_pack_before_the_start():
    trial = Trial(replace(PARK, charger=Charger(power_w=220)), "uav.charge=0.35")
    trial.rover.set_charging(True)
    trial.executive.stand_by(trial.mission)
    assert_near_the_truth(trial.wait(20))


def test_the_estimate_outlasts_the_last_drive():
    trial = Trial(PARK).start()
    trial.finish()
    for _ in range(4):
        assert_near_the_truth(trial.wait(5))


@pytest.mark.parametrize(("after_s", "charge"), [(30, 1), (120, 1), (200, 1), (40, 0.38), (125, 0.38)])
def test_a_restart_does_not_take_a_sagging_battery_for_a_low_one(tmp_path, after_s, charge):
    with closing(Journal(tmp_path / "journal")) as journal:
        trial = Trial(PARK, f"uav.charge={charge}", journal=journal).start().wait(after_s)
    trial.executive = None
    with closing(Journal(tmp_path / "journal")) as journal:
        trial.wait(5).boot(journal=journal)
        for wait_s in (3, 30, 120):
            assert_near_the_truth(trial.wait(wait_s))


@pytest.mark.parametrize(("parked", "phase"), [(Point(0, 0), "ferry"), (Point(0, -9), "paused")])
def test_the_operator_is_asked_again_only_if_the_rover_is_not_where_the_confirmed_plan_begins(parked, phase):
    trial = Trial(mission := replace(PARK, start=parked))
    trial.executive.start(mission, first_plan(PARK), asks=True)
    assert trial.wait(10).executive.phase == phase
    assert trial.told("9 m from its start") == (phase == "paused")


@pytest.mark.parametrize("other", [0.2, 0.95])
def test_another_pack_after_a_restart_is_not_taken_for_the_recalled_one(tmp_path, other):
    with closing(Journal(tmp_path / "journal")) as journal:
        trial = Trial(PARK, "uav.charge=0.6", journal=journal).start().until_phase("landing").until_phase("ferry")
    swapped = Trial(PARK, f"uav.charge={other}")
    with closing(Journal(tmp_path / "journal")) as journal:
        assert journal.recovered.last_estimate.uav_share == pytest.approx(trial.executive.shares[1], abs=0.02)
        swapped.boot(journal=journal)
        assert swapped.wait(2).executive.shares[1] < other + 0.1
        assert swapped.wait(60).executive.shares[1] == pytest.approx(other, abs=0.05)
