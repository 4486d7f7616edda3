"""The mission that is flown is the plan that was shown, and each departure from it is told."""

import json
from dataclasses import replace

import pytest
from support.field import FARM, PARK, Trial, first_plan, sites_at
from support.passes import MEADOW
from support.realistic import FULL_SORTIE, ROUND, events, realistic

from uavugv_planner import Point, Site
from uavugv_planner.execution.records.journal import Journal


@pytest.mark.parametrize("mission", [ROUND, FULL_SORTIE, realistic(MEADOW, speed_mps=10, battery_wh=14)])
def test_with_no_fault_each_sortie_is_flown_on_its_paths_and_on_time(mission):
    trial, plan = Trial(mission).start(), first_plan(mission)
    for sortie in plan.sorties:
        assert trial.until_motion("climb").executive.plan.sorties[0].uav_path == sortie.uav_path
        trial.until_motion("off")
    result = trial.finish()
    assert result.complete
    assert result.time_s == pytest.approx(plan.total_time_s, rel=0.06)
    assert events(trial, "plan_changed") == []
    assert len(events(trial, "took_off")) == len(events(trial, "landed")) == len(plan.sorties)


def test_a_change_of_sorties_is_told_with_its_cause():
    trial = Trial(FULL_SORTIE, "uav.cruise_w=230").start()
    assert trial.finish().sorties > len(first_plan(FULL_SORTIE).sorties)
    assert "the drone draws 2" in events(trial, "plan_changed")[0].text


def test_a_delay_is_told_with_its_cause_and_changes_no_route():
    trial = Trial(PARK).start().wait(20)
    trial.executive.pause()
    trial.wait(200).executive.resume()
    assert trial.finish().complete
    assert events(trial, "plan_changed") == []
    assert "later than planned. Why: paused by the operator" in events(trial, "time_changed")[0].text


def test_a_plan_without_margins_is_blamed_for_its_own_delay():
    trial = Trial(FARM).start()
    assert trial.finish().time_s < 1.26 * first_plan(FARM).total_time_s
    assert "does not keep the executive's margins" in events(trial, "time_changed")[0].text


def test_the_time_left_stands_still_while_a_take_off_is_held():
    trial = Trial(PARK).start().strike("arm-refused", 400)
    held_s = trial.until(lambda: trial.told("would not arm")).wait(5).executive.status().time_left_s
    assert trial.wait(100).executive.status().time_left_s == pytest.approx(held_s, abs=1)


def test_work_that_one_misleading_stretch_put_off_is_taken_up_again():
    trial = Trial(FULL_SORTIE).start().until_motion("cruise")
    propulsion = trial.drone.performance.propulsion
    true_power_w = propulsion.power_w
    propulsion.power_w = lambda *motion: 1.35 * true_power_w(*motion)
    trial.until(lambda: events(trial, "work_put_off"))
    propulsion.power_w = true_power_w
    assert trial.finish().sorties == len(first_plan(FULL_SORTIE).sorties)
    assert len(events(trial, "work_taken_up")) == 1


def test_a_restarted_executive_keeps_to_the_same_paths(tmp_path):
    trial = Trial(ROUND, journal=(journal := Journal(tmp_path / "journal"))).start()
    trial.until_motion("landed").until_phase("ferry", "charging")
    journal.close()
    trial.boot(journal=Journal(journal.path))
    trial.wait(5).executive.resume()
    kept = trial.until_motion("climb").executive.plan
    assert [each.uav_path for each in kept.sorties] == [each.uav_path for each in first_plan(ROUND).sorties[1:]]


def test_the_journal_names_its_fields(tmp_path):
    trial = Trial(PARK, journal=Journal(tmp_path / "journal")).start().wait(5)
    trial.executive.add_sites([Site("mast", Point(40, 40), 5, action="photo", gimbal_pitch_deg=-45)])
    trial.finish()
    lines = {line.get("event"): line for line in map(json.loads, (tmp_path / "journal").read_text().splitlines())}
    assert lines["added"]["sites"][0]["gimbal_pitch_deg"] == -45
    assert lines["flight"]["steps"][0]["action"] == "takeoff"
    assert lines["planned"]["total_time_s"] == first_plan(PARK).total_time_s
    assert lines["planned"]["sorties"][0]["takeoff_s"] == first_plan(PARK).sorties[0].takeoff_time_s


def test_no_sortie_is_flown_for_a_few_metres_of_a_line():
    mission = replace(FULL_SORTIE, sites=sites_at((30, 0)))
    trial = Trial(mission, "uav.battery_wh=42").start().strike("charger-dead")
    result = trial.finish()
    assert result.home
    assert result.sorties == 1
    (fence,) = trial.executive.status().coverage
    assert f"the last {1 - fence.share:.0%} of 'fence'" in events(trial, "left_out")[-1].text
