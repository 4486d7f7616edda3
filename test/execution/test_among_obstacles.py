"""Runs among zones with heights, and over slow passes."""

from dataclasses import replace

import pytest
from support.field import Trial, first_plan, sites_at
from support.missions import DATUM
from support.realistic import events

from uavugv_planner import Area, Camera, Circle, InputError, Mission, Point, Polygon, Site, Zone, uav_from_profile
from uavugv_planner.simulation.conditions import PX4_VERSIONS, Conditions
from uavugv_planner.simulation.rehearsal import Rehearsal

UAV = uav_from_profile(realistic=True)
WIRES = Zone("wires", "keep_out", "uav", Polygon(((12, -900), (24, -900), (24, 900), (12, 900))), top_m=45)
YARD = Zone("yard", "stay_in", "ugv", Circle(Point(0, 0), 4))
# The worst case for a return: tall wires right beside the pad, and the last work on the pad's side.
BESIDE_WIRES = Mission(sites=sites_at((250, 0), (250, 90), (-60, 90)), zones=(WIRES, YARD), uav=UAV, datum=DATUM)


def beyond_the_wires(**options):
    trial = Trial(BESIDE_WIRES, **options).start()
    return trial.until(lambda: trial.drone.position.x > 200)


def test_the_run_keeps_its_clearance_and_its_time():
    trial = Trial(BESIDE_WIRES).start()
    result = trial.finish()
    assert result.complete
    assert trial.judge.obstacles.nearest_m > 4
    assert result.time_s < first_plan(BESIDE_WIRES).total_time_s + 25


@pytest.mark.parametrize("version", PX4_VERSIONS)
def test_a_pilots_return_clears_the_wires(version):
    trial = beyond_the_wires(conditions=Conditions(px4_version=version)).strike("pilot-return", 5)
    trial.finish()
    assert trial.drone.returned
    assert trial.drone.on_deck
    assert trial.judge.obstacles.nearest_m > 4
    assert trial.drone.flight.return_m <= 50


@pytest.mark.parametrize("version", PX4_VERSIONS)
def test_a_pilots_return_passes_between_the_wires_and_a_ceiling(version):
    ceiling = Zone("airspace", "keep_out", "uav", Circle(Point(0, 0), 900), bottom_m=70)
    trial = Trial(replace(BESIDE_WIRES, zones=(WIRES, YARD, ceiling)), conditions=Conditions(px4_version=version))
    trial.start().until(lambda: trial.drone.position.x > 200).strike("pilot-return", 5).finish()
    assert trial.drone.returned
    assert trial.judge.obstacles.nearest_m > 4
    assert not events(trial, "return_not_clear")


def test_a_recall_clears_the_wires():
    trial = beyond_the_wires()
    trial.executive.return_home()
    assert trial.finish().home
    assert trial.judge.obstacles.nearest_m > 4


def test_an_unheard_drone_clears_the_wires_and_lands():
    trial = beyond_the_wires().strike("link-loss", 500)
    trial.finish()
    assert trial.drone.on_deck


def test_the_judge_sees_a_flight_through_the_wires():
    unaware = first_plan(replace(BESIDE_WIRES, zones=(YARD,)))
    assert any("hit 'wires'" in rule for rule in Rehearsal(BESIDE_WIRES).run_blindly(unaware).broken_rules)


@pytest.mark.parametrize(("version", "own_m", "warnings"), [("1.14", 30, 1), ("1.16", 30, 0), ("1.16", 60, 1)])
def test_the_operator_is_warned_of_a_return_that_would_break_a_ceiling(version, own_m, warnings):
    ceiling = Zone("airspace", "keep_out", "uav", Circle(Point(0, 0), 900), bottom_m=40)
    trial = Trial(replace(BESIDE_WIRES, zones=(ceiling, YARD)), conditions=Conditions(px4_version=version))
    trial.drone.px4_parameters["RTL_RETURN_ALT"] = own_m
    assert len(events(trial.start().until_motion("cruise").wait(2), "return_not_clear")) == warnings


def test_a_site_is_added_above_the_wires_but_not_among_them():
    trial = Trial(BESIDE_WIRES).start()
    with pytest.raises(InputError, match="zone 'wires' forbids"):
        trial.executive.add_sites([Site("low", Point(18, 50))])
    trial.executive.add_sites([Site("high", Point(18, 50), 5, 55)])
    assert "high" in trial.finish().surveyed


@pytest.mark.parametrize("trigger", ["interval", "distance"])
@pytest.mark.parametrize("fault", [None, "link-loss", "pilot-return"])
def test_slow_tilted_crosshatched_passes_are_flown_as_planned(trigger, fault):
    field = Polygon(((100, 20), (160, 20), (160, 60), (100, 60)))
    area = Area("plots", field, spacing_m=20, photo_every_m=4, speed_mps=2, gimbal_pitch_deg=-60, crosshatch=True)
    mission = Mission(areas=(area,), uav=replace(UAV, speed_mps=8), camera=Camera(trigger=trigger), datum=DATUM)
    trial = Trial(mission).start().until_motion("cruise").wait(50)
    if fault:
        trial.strike(fault, 30)
    result = trial.finish()
    assert trial.executive.machine.run.learner.uav_speed.mps == pytest.approx(8, rel=0.05)
    if fault != "pilot-return":
        assert result.complete
        assert result.time_s == pytest.approx(first_plan(mission).total_time_s, rel=0.1)


def test_an_error_in_working_out_a_new_flight_leaves_the_drone_its_own(monkeypatch):
    trial = beyond_the_wires()
    monkeypatch.setattr("uavugv_planner.execution.flight.diversion.answer", lambda _: 1 / 0)
    trial.executive.return_home()
    assert trial.finish().home
    assert trial.drone.on_deck
    assert len(events(trial, "planning_failed")) == 1
