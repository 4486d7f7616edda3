import math
from concurrent.futures import Executor, Future
from dataclasses import replace

import pytest
from support.field import CROSSING, PARK, Trial, first_plan
from support.realistic import ROUND

from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.execution.settings import Settings
from uavugv_planner.execution.status import RefusedError
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Site
from uavugv_planner.model.zones import Circle, Zone

MOMENTS = {
    "ferry": lambda trial: trial.rover.speed_mps > 0,
    "armed": lambda trial: trial.drone.motion == "armed",
    "climb": lambda trial: trial.drone.motion == "climb",
    "outbound": lambda trial: trial.drone.motion == "cruise",
    "survey": lambda trial: trial.drone.motion == "hold",
    "inbound": lambda trial: trial.drone.surveyed,
    "descent": lambda trial: trial.drone.motion == "descent",
    "touchdown": lambda trial: trial.drone.motion == "landed",
}


@pytest.fixture(params=MOMENTS)
def interrupted(request):
    trial = Trial(PARK).start()
    return trial.until(lambda: MOMENTS[request.param](trial))


class HeldPool(Executor):
    """Plans only when the test says so."""

    def __init__(self):
        self.jobs = []

    def submit(self, function, *arguments):
        self.jobs.append((Future(), function, arguments))
        return self.jobs[-1][0]

    def work(self):
        future, function, arguments = self.jobs.pop()
        future.set_result(function(*arguments))


# A plan knows no turns, which cost Nav2 6% in Drexel Park. FARM also pays for the doubt about its charge.
@pytest.mark.parametrize(("mission", "slower"), [(PARK, 0.03), (CROSSING, 0.06), (ROUND, 0.06)])
def test_an_undisturbed_run_takes_the_planned_time_and_keeps_the_reserves(mission, slower):
    trial = Trial(mission).start()
    result = trial.finish()
    assert (result.complete, trial.executive.status().ending) == (True, "complete")
    assert result.time_s == pytest.approx(first_plan(mission).total_time_s, rel=slower)
    assert result.lowest_uav_share >= mission.uav.reserve
    assert [text for _, level, text in result.events if level != "info" or "replanning" in text] == []


def test_nothing_moves_unless_motion_is_allowed():
    trial = Trial(PARK, settings=Settings())
    with pytest.raises(RefusedError, match="allow_motion"):
        trial.start()
    assert (trial.wait(60).rover.position, trial.drone.flight) == (PARK.origin, None)


def test_pause_brings_the_drone_on_deck_and_resume_finishes_the_mission(interrupted):
    interrupted.executive.pause()
    where = interrupted.rover.position
    interrupted.finish()
    interrupted.wait(60)
    assert (interrupted.executive.phase, interrupted.drone.motion, interrupted.drone.on_deck) == ("paused", "off", True)
    assert math.dist(where, interrupted.rover.position) < 7
    interrupted.executive.resume()
    assert interrupted.finish().complete
    assert set(interrupted.surveys().values()) == {1}


def test_cancel_ends_the_mission_with_the_drone_on_deck(interrupted):
    interrupted.executive.cancel()
    interrupted.finish()
    takeoffs, where = interrupted.drone.takeoffs, interrupted.rover.position
    interrupted.wait(60)
    assert (interrupted.executive.status().ending, interrupted.drone.on_deck) == ("cancelled", True)
    assert (interrupted.drone.takeoffs, interrupted.rover.position) == (takeoffs, where)


def test_return_home_brings_both_home_and_lists_the_rest(interrupted):
    interrupted.executive.return_home()
    result, status = interrupted.finish(), interrupted.executive.status()
    assert (result.home, status.ending, status.left_out) == (True, "returned", result.missed)
    assert len(result.missed) >= 2


def test_return_home_works_after_a_cancelled_mission():
    trial = Trial(PARK).start().wait(30)
    trial.executive.cancel()
    assert not trial.finish().home
    trial.executive.return_home()
    assert trial.finish().home


@pytest.mark.parametrize("command", ["pause", "resume", "cancel", "return_home"])
def test_commands_are_refused_without_a_mission(command):
    with pytest.raises(RefusedError, match="no mission"):
        getattr(Trial(PARK).executive, command)()


def test_a_second_mission_is_refused_until_the_first_has_ended():
    trial = Trial(PARK).start()
    with pytest.raises(RefusedError, match="under way"):
        trial.start()
    trial.finish()
    trial.start().finish()
    assert set(trial.surveys().values()) == {2}


def test_releasing_the_emergency_stop_restarts_nothing(interrupted):
    interrupted.rover.emergency_stop = True
    interrupted.finish()
    with pytest.raises(RefusedError, match="emergency stop"):
        interrupted.executive.resume()
    interrupted.rover.emergency_stop, where = False, interrupted.rover.position
    assert (interrupted.wait(30).rover.position, interrupted.drone.on_deck) == (where, True)


def test_a_pilot_who_takes_over_stops_the_rover_and_gets_no_commands():
    trial = Trial(CROSSING).start().until_motion("hold")
    trial.drone.on_mission, flight = False, trial.drone.flight
    where = trial.wait(2).rover.position
    assert (trial.wait(60).rover.position, trial.drone.flight) == (where, flight)
    assert "taken over" in trial.executive.status().message


def test_refused_arming_is_retried():
    trial = Trial(PARK).start().strike("arm-refused", 200)
    assert trial.finish().complete
    assert trial.told("would not arm", "warning")


def test_a_start_that_leaves_the_drone_down_is_noticed_and_tried_again(monkeypatch):
    trial = Trial(PARK)
    monkeypatch.setattr(trial.drone, "take_off", lambda: monkeypatch.undo())
    trial.start().until_motion("armed")
    where = trial.rover.position
    assert trial.until_motion("off").rover.position == where
    assert trial.finish().complete
    assert trial.told("did not take off")


@pytest.mark.parametrize("fault", ["arm-refused", "battery-silent", "link-loss", "command-lost"])
def test_a_fault_that_bars_every_take_off_sends_the_pair_home(fault):
    trial = Trial(PARK).start().wait(30).strike(fault)
    assert trial.finish().home
    assert (trial.executive.status().ending, trial.executive.status().left_out) == ("partial", ("a", "b", "c"))


def test_the_survey_goes_on_if_such_a_fault_clears_on_the_way_home():
    trial = Trial(PARK).start().wait(30).strike("link-loss").until_phase("returning")
    trial.wait(5).pair.faults.clear()
    assert trial.finish().complete


def test_a_site_added_under_way_is_surveyed(interrupted):
    interrupted.executive.add_sites([Site("new", Point(-60, 40), 10)])
    assert interrupted.finish().surveyed == ("a", "b", "c", "new")


@pytest.mark.parametrize("motion", ["armed", "climb", "hold"])
def test_a_site_dropped_under_way_is_not_surveyed_even_if_the_drone_is_bound_for_it(motion):
    trial = Trial(PARK).start().until_motion(motion)
    (name,) = trial.executive.plan.sorties[0].sites
    trial.executive.drop_sites([name])
    assert (trial.finish().missed, trial.executive.status().ending) == ((name,), "complete")


def test_dropping_one_site_of_a_flight_keeps_the_others():
    trial = Trial(replace(PARK, uav=CROSSING.uav)).start().until_motion("cruise")
    _, middle, _ = trial.executive.plan.sorties[0].sites
    trial.executive.drop_sites([middle])
    result = trial.finish()
    assert (result.missed, result.sorties) == ((middle,), 1)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda executive: executive.add_sites([Site("a", Point(5, 5))]), "'a' is already in"),
        (lambda executive: executive.add_sites([Site("x", Point(-50, 0))]), "'x' is where zone 'mast'"),
        (lambda executive: executive.add_sites([Site("x", Point(1e6, 0))]), "km from the datum"),
        (lambda executive: executive.drop_sites(["a", "x"]), "'x' is not in"),
    ],
)
def test_a_bad_change_of_sites_is_refused_whole(change, reason):
    trial = Trial(replace(PARK, zones=(Zone("mast", "keep_out", "uav", Circle(Point(-50, 0), 5)),))).start()
    with pytest.raises(InputError, match=reason):
        change(trial.executive)
    assert trial.executive.status().remaining == ("a", "b", "c")


def test_the_control_loop_goes_on_while_a_plan_is_awaited():
    pool = HeldPool()
    trial = Trial(PARK, pool=pool).start().wait(30)
    assert (trial.executive.phase, trial.rover.position) == ("planning", PARK.origin)
    pool.work()
    trial.wait(5).executive.replan("asked to")
    assert trial.wait(2).rover.speed_mps > 0
    trial.executive.pause()
    assert (len(pool.jobs), trial.wait(1).rover.speed_mps) == (1, 0)


def test_a_planner_that_fails_pauses_the_mission():
    pool = HeldPool()
    trial = Trial(PARK, pool=pool).start().until(lambda: pool.jobs)
    pool.jobs[0][0].set_exception(MemoryError("out of memory"))
    assert trial.wait(1).executive.status()[:2] == ("paused", "planning failed: out of memory")


def test_a_journal_that_cannot_be_written_lands_the_drone_and_pauses(tmp_path):
    trial = Trial(PARK, journal=Journal(tmp_path / "journal")).start().until_motion("hold")
    (tmp_path / "journal").rename(tmp_path / "elsewhere")
    trial.finish()
    assert (trial.drone.on_deck, trial.drone.takeoffs) == (True, 1)
    assert "journal cannot be written" in trial.executive.status().message
    (tmp_path / "elsewhere").rename(tmp_path / "journal")
    trial.wait(1).executive.resume()
    assert trial.finish().complete
    assert (tmp_path / "journal").read_text().count('"event": "surveyed"') == 3
