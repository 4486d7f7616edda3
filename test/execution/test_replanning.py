import math
from dataclasses import replace
from itertools import combinations

import pytest
from support.field import CROSSING, FARM, PARK, Trial, first_plan, sites_at

from uavugv_planner.execution.ahead import replanning
from uavugv_planner.execution.ahead.replanning import forecast
from uavugv_planner.model.errors import NoPlanError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.profiles import uav_from_profile, ugv_from_profile
from uavugv_planner.model.replay import replay
from uavugv_planner.model.zones import Circle, Zone
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.planner import plan
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.pack import RECORDED_CURVE

QUICK = PlanOptions(iterations=100, prove=False)
WORST = "ugv.speed_mps=0.6", "uav.hover_w=206", "uav.cruise_w=219", "charger.power_w=33"
# One sortie that takes nearly all that the battery holds above its reserve.
LONG = Mission(sites=sites_at((60, 0), (60, 60), (0, 60), survey_s=285), ugv=FARM.ugv)


def test_the_worst_vehicles_survey_everything_and_their_figures_are_learned():
    trial = Trial(FARM, *WORST).start()
    learned = trial.until(lambda: len(trial.drone.surveyed) == len(FARM.sites)).executive.planned_mission
    result = trial.finish()
    assert (result.complete, result.failsafe) == (True, False)
    figures = learned.ugv.speed_mps, learned.uav.hover_w, learned.uav.cruise_w
    assert figures == pytest.approx((0.6, 206, 219), rel=0.08)
    assert learned.charger.power_w == pytest.approx(33, rel=0.12)  # only the voltage shows it


def test_a_sortie_is_cut_short_when_the_battery_leaves_its_curve():
    assert replay(LONG, first_plan(LONG)).ledgers[0].uav_landing_wh < 0.25 * LONG.uav.battery_wh
    trial = Trial(LONG, *WORST).start()
    result = trial.finish()
    assert trial.told("put off", "warning")
    assert (result.complete, result.failsafe) == (True, False)
    assert result.lowest_uav_share > 0.13


def test_a_battery_that_falls_silent_in_the_air_is_assumed_to_drain_fast():
    trial = Trial(LONG, *WORST).start().until_motion("climb").strike("battery-silent", 1_000)
    result = trial.finish()
    assert (result.complete, result.failsafe) == (True, False)


def test_a_hungry_drone_that_is_out_of_reach_from_the_start_is_landed_by_px4_and_credited_with_nothing_unseen():
    trial = Trial(LONG, *WORST, "uav.battery_wh=48").start().until_motion("climb").strike("link-loss", 1_200)
    trial.drone.critical_share = 0.18  # a voltage gauge reads 7% too late for a landing
    result = trial.finish()
    assert result.failsafe
    assert len(result.missed) == 1
    assert set(trial.executive.status().surveyed) <= set(result.surveyed)


def test_a_mission_without_a_reserve_empties_no_battery():
    assert Trial(replace(FARM, uav=replace(FARM.uav, reserve=0)), *WORST).start().finish().complete


def test_a_battery_that_drops_on_deck_causes_a_replan():
    trial = Trial(replace(PARK, start=Point(-200, 0))).start().wait(90)
    trial.rover.pack.energy_wh -= 50
    assert trial.wait(40).told("rover's battery is below its predicted curve")


@pytest.mark.parametrize("actual", [("ugv.charge=0.21",), ("uav.charge=0.5", "charger.power_w=0")])
def test_when_not_everything_fits_some_sites_are_surveyed_and_the_rest_are_listed(actual):
    trial = Trial(FARM, *actual).start()
    result, status = trial.finish(), trial.executive.status()
    assert (result.home, status.ending, status.left_out) == (True, "partial", result.missed)
    assert 0 < len(result.missed) < len(FARM.sites)
    assert min(result.lowest_ugv_share, result.lowest_uav_share) > 0.19


def test_a_little_of_the_rovers_reserve_is_spent_if_every_site_then_fits():
    trial = Trial(PARK, "ugv.charge=0.22").start()
    result = trial.finish()
    assert (result.complete, trial.told("may come home with 18%", "warning")) == (True, True)
    assert 0.18 < result.lowest_ugv_share < 0.2


def test_a_charger_that_comes_back_on_the_way_home_resumes_the_survey():
    trial = Trial(replace(CROSSING, base=Point(900, 0), ugv=FARM.ugv), "uav.charge=0.21").start()
    trial.strike("charger-dead", 800).until_phase("returning")
    assert trial.finish().complete


def test_a_charger_that_stops_short_of_full_does_not_hold_the_mission_up(monkeypatch):
    trial = Trial(replace(LONG, sites=sites_at((0, 0), (1, 0), survey_s=415)), "uav.charge=0.8")
    pack, advance = trial.drone.pack, trial.drone.pack.advance

    def stopping_short(dt_s, load_w, charger_w):
        return advance(dt_s, load_w, charger_w * (pack.energy_wh < 0.9 * pack.capacity_wh))

    monkeypatch.setattr(pack, "advance", stopping_short)
    result = trial.start().finish()
    assert result.complete
    assert result.time_s < 40 * 60
    assert not trial.told("without a take-off")


@pytest.mark.parametrize("charge", [0.225, 0.24, 0.26])
def test_as_many_sites_are_kept_as_any_choice_could(charge):
    mission = Mission(
        sites=sites_at((60, 0), (80, 50), (-150, 20), (20, 120), (300, 300)),
        ugv=ugv_from_profile(charge=charge),
        uav=uav_from_profile(max_range_m=10),
    )

    def fits(sites):
        try:
            return plan(replace(mission, sites=sites), QUICK)
        except NoPlanError:
            return None

    most = next(count for count in range(5, 0, -1) if any(map(fits, combinations(mission.sites, count))))
    ahead = forecast(mission, QUICK)
    assert most <= len(ahead.mission.sites) == 5 - len(ahead.left_out) < 5
    assert replay(ahead.mission, ahead.plan).broken_rules == ()


def test_the_paths_that_the_operator_has_seen_are_kept_while_nothing_calls_for_others():
    trial = Trial(PARK).start()
    for sortie in first_plan(PARK).sorties:
        assert trial.until_motion("climb").executive.plan.sorties[0].uav_path == sortie.uav_path
        trial.until_motion("off")


def test_a_site_that_no_sortie_can_survey_costs_no_other():
    ahead = forecast(replace(PARK, sites=(Site("endless", Point(1, 1), 5_000), *PARK.sites)), QUICK)
    assert ahead.left_out == ("endless",)


def test_replans_and_the_way_home_keep_out_of_zones():
    pond = Zone("pond", "keep_out", "both", Circle(Point(45, 45), 25))
    trial = Trial(replace(PARK, zones=(pond,)), *WORST, "gps.error_m=0").start()
    trial.until(lambda: min(trial.rover.position) > 55).executive.return_home()
    assert trial.finish().home
    assert min(math.dist((row.ugv_x, row.ugv_y), (45, 45)) for row in trial.trace) == pytest.approx(26.1, abs=0.15)


@pytest.mark.parametrize("actual", [(), ("uav.reports_current=0",)])
def test_a_weak_pack_turns_back_before_px4s_failsafe(actual):
    result = Trial(LONG, "uav.battery_wh=40", *actual, conditions=Conditions(pack=RECORDED_CURVE)).start().finish()
    assert (result.complete, result.failsafe, result.lowest_uav_share > 0.1) == (True, False, True)


@pytest.mark.parametrize("motion", ["off", "hold"])
def test_a_gauge_that_glitches_changes_nothing(motion):
    calm = Trial(PARK, "uav.charge=0.25").start().finish()
    trial = Trial(PARK, "uav.charge=0.25").start().until_motion(motion).strike("battery-glitch", 300)
    result = trial.finish()
    assert (0.05 if motion == "hold" else 0.95) in {row.uav_gauge for row in trial.trace}
    assert (result.complete, result.sorties, result.time_s) == (True, 3, pytest.approx(calm.time_s, rel=0.1))


def test_a_plan_that_a_quick_search_misses_is_not_taken_for_impossible(monkeypatch):
    def hard_to_find(mission, options):
        if len(mission.sites) == len(PARK.sites) and options.iterations <= 2 * QUICK.iterations:
            raise NoPlanError("none found in time")
        return plan(mission, options)

    monkeypatch.setattr(replanning, "plan", hard_to_find)
    assert forecast(PARK, QUICK).left_out == ()
    ahead = forecast(PARK, replace(QUICK, iterations=10))
    assert (len(ahead.left_out), ahead.proven) == (1, False)


def test_a_sortie_that_takes_the_whole_battery_is_not_cut_for_mere_doubt():
    trial = Trial(replace(LONG, sites=sites_at((60, 0), (60, 60), (0, 60), survey_s=265))).start()
    assert (trial.finish().sorties, trial.told("put off")) == (1, False)


def test_a_charger_that_fails_for_a_while_is_waited_for():
    trial = Trial(CROSSING, "uav.charge=0.21").start().strike("charger-dead", 300)
    assert (trial.finish().complete, trial.told("gives nothing"), trial.told("no plan")) == (True, True, False)
