"""Areas and lines under the executive. `Trial.finish` has the judge look for gaps in whatever is reported as flown."""

from dataclasses import replace

import pytest
from support.field import Trial, first_plan
from support.hills import UPHILL
from support.passes import FENCE, MEADOW, triggered

from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point, length_m, polyline
from uavugv_planner.model.mission import Site
from uavugv_planner.model.tasks import Line
from uavugv_planner.simulation.conditions import Conditions

BY_INTERVAL = triggered(MEADOW, "interval")
# On 1.14 a paused trigger comes back with the next mission.
BOTH = pytest.mark.parametrize(
    ("mission", "px4"), [(MEADOW, "1.14"), (BY_INTERVAL, "1.16")], ids=["distance", "interval"]
)


def shooting(mission=MEADOW, px4="1.16", *actual, **boot):
    trial = Trial(mission, *actual, conditions=Conditions(px4_version=px4), **boot).start()
    return trial.until(lambda: trial.drone.camera.on and trial.drone.motion == "cruise")


def covered(trial, name="meadow"):
    return next(each for each in trial.executive.status().coverage if each.name == name)


def assert_done_with_at_most(trial, photos):
    result = trial.finish()
    assert (result.complete, trial.executive.status().ending, covered(trial).share) == (True, "complete", 1)
    assert result.photos <= photos
    lanes_m = {round(photo.at.imag / 10) * 10 for photo in trial.drone.camera.photos}
    assert lanes_m == {10, 30, 50, 70}  # no lane was laid anew, and no photo taken between them


@BOTH
def test_an_area_is_flown_once_and_reported_as_it_goes(mission, px4):
    trial = shooting(mission, px4).wait(100)
    status = trial.executive.status()
    assert (status.remaining, status.message, status.coverage[0].kind) == (("meadow",), "surveying 'meadow'", "area")
    assert 0.4 < status.coverage[0].share < 0.6
    assert_done_with_at_most(trial, 92)
    assert (trial.executive.status().surveyed, trial.drone.takeoffs, trial.told("covered 'meadow'")) == (
        ("meadow",),
        1,
        True,
    )
    assert not trial.told("", "warning")


@BOTH
@pytest.mark.parametrize("after_s", [1, 20, 43, 100])
def test_after_a_pause_the_next_flight_overlaps_a_little(mission, px4, after_s):
    trial = shooting(mission, px4).wait(after_s)
    trial.executive.pause()
    trial.wait(2)
    assert not trial.drone.camera.on
    trial.finish()
    assert max(0, 4.3 * after_s - 45) <= covered(trial).flown_m <= max(5 * after_s - 10, 0)
    trial.executive.resume()
    assert_done_with_at_most(trial, 96)


@BOTH
@pytest.mark.parametrize(("after_s", "dead_s", "photos"), [(15, 1, 96), (15, 60, 96), (100, 20, 96), (15, 400, 130)])
def test_after_kill_9_the_journal_knows_where_to_go_on(tmp_path, mission, px4, after_s, dead_s, photos):
    trial = shooting(mission, px4, journal=(journal := Journal(tmp_path / "journal"))).wait(after_s)
    before, trial.executive = covered(trial), None
    journal.close()
    trial.wait(dead_s).boot(journal=Journal(journal.path))
    assert covered(trial) == before
    trial.wait(1).finish()
    trial.wait(5).executive.resume()
    assert_done_with_at_most(trial, photos)


def test_passes_flown_in_a_gap_of_the_link_count_once_the_drone_is_heard_further_on():
    trial = shooting().wait(10).strike("link-loss", 100)
    assert_done_with_at_most(trial, 88)
    assert trial.drone.takeoffs == 1


def test_a_flight_that_ends_unheard_counts_only_if_its_charge_shows_it():
    assert shooting().wait(40).strike("link-loss", 260).finish().sorties == 1
    trial = shooting(MEADOW, "1.16", "uav.reports_current=0").wait(40).strike("link-loss", 400)
    trial.until(lambda: trial.told("nothing shows that the drone surveyed all of 'meadow'", "warning"))
    assert 150 < covered(trial).flown_m < 200
    assert_done_with_at_most(trial, 160)


def test_what_the_turns_cost_is_learned_and_planned_with():
    trial = shooting(replace(MEADOW, uav=replace(MEADOW.uav, speed_mps=10)))
    trial.until(lambda: covered(trial).share > 0.77).executive.pause()
    trial.finish()
    trial.executive.resume()
    # The simulated drone loses up to 4.8 s to each of two stops.
    assert trial.wait(1).until_phase("launch").executive.planned_mission.uav.approach_s == pytest.approx(8.5, abs=1.2)


@pytest.mark.parametrize("after_s", range(2, 190, 17))
@pytest.mark.parametrize("unheard", [False, True])
def test_a_pilots_return_leaves_no_gap_and_no_camera_on(after_s, unheard):
    mission, px4 = (MEADOW, "1.14") if after_s % 2 else (BY_INTERVAL, "1.16")
    trial = shooting(mission, px4)
    if unheard:
        trial.strike("link-loss", 400)
    trial.wait(after_s).strike("pilot-return", 20).finish()
    if trial.executive.phase == "paused":
        trial.executive.resume()
    assert_done_with_at_most(trial, 170)


def test_a_return_whose_item_is_heard_but_not_its_mode_credits_nothing_more():
    trial = shooting().wait(20).strike("pilot-return", 5)
    trial.until(lambda: trial.drone.returned).step()
    trial.strike("link-loss", 300).until(lambda: trial.drone.motion == "off").wait(300)
    assert trial.result().misreported == ()


def test_a_thirsty_drone_cuts_a_pass_in_the_middle_with_few_uploads():
    mission = replace(MEADOW, areas=(), lines=(Line("meadow", polyline([(10, 0), (1400, 0)]), photo_every_m=10),))
    trial, flights = Trial(mission, "uav.battery_wh=46", "uav.cruise_w=280").start(), {}
    trial.until(lambda: flights.update({id(trial.drone.flight): trial.drone.flight}) or trial.told("is covered"))
    assert trial.told("battery will not last: some of 'meadow' put off", "warning")
    assert 0.3 < covered(trial).share < 0.99
    assert len(flights) <= 7
    result = trial.finish()
    assert (result.complete, result.failsafe, result.lowest_uav_share > 0.1) == (True, False, True)


def test_the_cap_on_flight_time_cuts_a_pass():
    mission = replace(MEADOW, uav=replace(MEADOW.uav, max_flight_s=270))
    trial = Trial(mission, "uav.speed_mps=3.5").start()
    began_s = trial.until_motion("climb").pair.t_s
    assert trial.until_motion("landed").pair.t_s - began_s < 1.06 * 270
    assert trial.told("outlast max_flight_s: some of 'meadow' put off")
    assert_done_with_at_most(trial, 92)


def test_a_pass_over_a_ridge_goes_on_through_a_change_of_flight_without_a_gap():
    line = Line("meadow", polyline([(0, 60), (0, 260), (300, 260)]), photo_every_m=10)
    # With a longer drive the drone would have time to spare, and plans that cut the pass up would be as quick.
    mission = replace(UPHILL, base=Point(150, 0), sites=(Site("barn", Point(350, 260)),), lines=(line,))
    trial = shooting(mission).wait(20)
    before = trial.drone.flight
    trial.executive.drop_sites(["barn"])
    trial.until(lambda: trial.drone.flight is not before)
    assert next(step for step in trial.drone.flight.steps if step.is_place).stretch
    assert (trial.finish().surveyed, trial.drone.takeoffs, covered(trial).share) == (("meadow",), 1, 1)


def test_a_drone_that_is_blown_off_its_pass_flies_it_again():
    trial = shooting().wait(10)
    trial.drone._from += 8j
    trial.finish()
    assert (trial.told("off its pass over 'meadow'", "warning"), trial.drone.takeoffs, covered(trial).share) == (
        True,
        2,
        1,
    )


def test_the_rest_of_an_area_can_be_dropped_in_flight_and_a_line_is_still_flown():
    trial = Trial(replace(MEADOW, lines=(FENCE,))).start()
    trial.until(lambda: trial.drone.camera.on).wait(10)
    under_way = next(step.task for step in trial.drone.flight.steps if step.task)
    trial.executive.drop_sites([under_way])
    result = trial.finish()
    assert (result.missed, trial.executive.status().ending, result.sorties) == ((under_way,), "complete", 1)
    assert len(result.surveyed) == 1


def test_a_name_is_not_given_twice():
    with pytest.raises(InputError, match="named 'meadow'"):
        Trial(MEADOW).start().executive.add_sites([Site("meadow", Point(5, 5))])


def test_as_much_of_an_area_as_the_batteries_allow_is_flown_and_the_rest_is_named():
    mission = replace(MEADOW, uav=replace(MEADOW.uav, charge=0.5), charger=replace(MEADOW.charger, power_w=0))
    trial = Trial(mission)
    trial.executive.start(mission)
    assert trial.until_phase("flight").executive.status().left_out == ("meadow",)
    assert (trial.finish().missed, trial.executive.status().ending) == (("meadow",), "partial")
    assert 0.2 < covered(trial).share < 0.8
    foretold, last = (event.text for event in trial.executive.events if event.code in ("left_out", "ended"))
    assert f"the last {1 - covered(trial).share:.0%} of 'meadow'" in foretold
    assert f"the last {1 - covered(trial).share:.0%} of 'meadow'" in last


def test_an_undisturbed_plan_of_several_sorties_is_flown_as_it_stands():
    mission = replace(MEADOW, lines=(FENCE,), uav=replace(MEADOW.uav, max_flight_s=200))
    trial, planned = Trial(mission).start(), first_plan(mission)
    result = trial.finish()
    assert (result.complete, result.sorties <= len(planned.sorties), result.sorties > 1) == (True, True, True)
    assert result.time_s == pytest.approx(planned.total_time_s, rel=0.1)
    flown_m = sum(length_m(part) for parts in trial.executive.flown().values() for part in parts)
    assert result.photos <= flown_m / 10 + 2 * sum(len(sortie.passes) for sortie in planned.sorties)


def test_a_camera_that_reports_nothing_is_named():
    trial = Trial(MEADOW).start()
    trial.drone.camera.carry_out = lambda step: None
    trial.until(trial.at_rest)
    assert (trial.told("the camera reported no photo", "warning"), trial.result().misreported) == (True, ("meadow",))


FILMED = replace(
    MEADOW, areas=(), sites=(Site("a", Point(60, 0), 20, action="video"), Site("b", Point(60, 60), 10, action="photo"))
)


@pytest.mark.parametrize("after_s", [5, 21.5, 23, 24.5, 40, 46, 48, 50])
def test_a_site_counts_only_with_its_photo_or_its_video(after_s):
    trial = Trial(FILMED).start().until_motion("cruise").wait(after_s)
    trial.executive.pause()
    trial.finish()
    trial.executive.resume()
    assert trial.finish().complete


@pytest.mark.parametrize("mode", ["return", "land"])
@pytest.mark.parametrize("unheard", [False, True])
def test_a_video_that_px4_left_running_is_stopped_as_soon_as_the_drone_is_heard(mode, unheard):
    trial = Trial(FILMED).start()
    trial.until(lambda: trial.drone.camera.filming).strike("link-loss", 100 * unheard).wait(3).drone.set_mode(mode)
    assert trial.wait(5).drone.camera.on == unheard
    assert not trial.wait(100).drone.camera.on


def test_an_added_site_keeps_its_camera_keys_in_the_journal(tmp_path):
    trial = Trial(MEADOW, journal=(journal := Journal(tmp_path / "journal"))).start()
    site = Site("mast", Point(-40, 0), 5, 30, 2, "photo", 45, -30, Point(-60, 0), 4)
    trial.executive.add_sites([site])
    journal.close()
    assert Journal(journal.path).recovered.mission.sites == (site,)
