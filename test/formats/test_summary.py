import re
from dataclasses import replace

import pytest
from support import worked_plan
from support.plans import AWKWARD_NAMES, a_farm, drexel_park, over_a_ridge, quick_plan, row_of_sites

from uavugv_planner import ugv_from_profile
from uavugv_planner.formats.results.summary import clock, summarize


def summary(**shares_of_time):
    mission, plan = drexel_park()
    times = {key: share and share * plan.total_time_s for key, share in shares_of_time.items()}
    return summarize(mission, replace(plan, planner="refined", notes=("The solver failed.",), **times))


@pytest.mark.parametrize(("seconds", "text"), [(0, "0:00"), (59.6, "1:00"), (3599.9, "1:00:00"), (90061, "25:01:01")])
def test_clock(seconds, text):
    assert clock(seconds) == text


def test_the_summary_compares_the_plan_and_gives_its_notes():
    lines = {line[:14].strip(): line for line in summary(naive_time_s=2, mcts_time_s=1.25).splitlines()}
    assert lines["Naive plan"].endswith("(50%)")
    assert lines["MCTS plan"].endswith("(20%)")
    assert lines["Note"].endswith("The solver failed.")


@pytest.mark.parametrize(
    ("bound", "words"), [(1 / 1.0401, "within 4.1% of optimal"), (1, "proven optimal"), (0.3, "no plan is under 3:09")]
)
def test_the_proven_gap_is_never_rounded_down(bound, words):
    assert words in summary(lower_bound_s=bound)
    assert "optimal" not in summary(lower_bound_s=None)


def test_the_summary_says_which_charge_the_plan_starts_from():
    mission = row_of_sites("a").with_measured_charge(uav=0.8)
    text = summarize(mission, quick_plan(mission))
    assert "starts at 100% (from the mission)" in text
    assert "starts at 80% (measured)" in text


def test_names_cannot_command_the_terminal():
    mission = row_of_sites(AWKWARD_NAMES, name="two\nlines")
    text = summarize(mission, quick_plan(mission))
    assert text.startswith(r"two\nlines: 6 sites")
    assert r"bell\x07 \x1b[2J 北の芝生" in text


def facts(mission, plan):
    return {line[:14].strip(): line[14:] for line in summarize(mission, plan).splitlines()}


def test_the_summary_tells_of_the_ground_the_heights_and_the_wind():
    mission, plan = over_a_ridge()
    told = facts(mission, plan)
    least_m, most_m, *limits_m = map(int, re.findall(r"\d+", told["Heights"]))
    assert (15 <= least_m <= 20, 35 <= most_m <= 90, limits_m) == (True, True, [15, 90])
    assert 1.1 <= float(re.search(r"slopes up to ([\d.]+)", told["Ground"])[1]) <= 14.5
    assert told["Wind"] == "4 m/s from the west (270 degrees); against it the drone makes 4 m/s"
    assert "no effect" in facts(replace(mission, uav=replace(mission.uav, max_airspeed_mps=None)), plan)["Wind"]


def test_the_summary_says_what_the_missions_model_leaves_out():
    mission = row_of_sites("a", ugv=ugv_from_profile(stop_s=3))
    told = facts(mission, quick_plan(mission))
    assert told["Ground"].startswith("taken as level")
    assert told["Not counted"].startswith("turns, the turnaround, the charger's taper")
    assert not {"Heights", "Wind"} & set(told)


def test_areas_and_lines_are_told_in_hectares_photos_and_pixels():
    text = summarize(*a_farm())
    assert "1 site, 1 area and 1 line in " in text
    # 150 m and 90 m, with a photo every 30 m and at both ends.
    assert "Lines         240 m in 2 passes; about 10 photos from 20 m, at 1.04 cm a pixel" in text
    assert "Areas         1.96 ha in 4 passes, 25 m apart; about " in text
    assert "At sites      1 photo" in text


def test_the_summary_says_where_the_time_goes():
    mission = replace(worked_plan.MISSION, uav=replace(worked_plan.MISSION.uav, turnaround_s=4))
    told = facts(mission, worked_plan.PLAN)["Time goes on"]
    assert told == "ferrying 4:20 (70%), flying 1:40 (27%), charging 0:06 (2%), turning round 0:04 (1%)"


def test_the_summary_says_whether_the_plan_itself_keeps_the_margins():
    mission, plan = worked_plan.MISSION, worked_plan.PLAN  # it starts part charged, and lands with 18%
    lenient = replace(mission, uav=replace(mission.uav, reserve=0.05))
    assert facts(lenient, plan)["Margins"].startswith("kept: the drone has 16% or more")
    told = facts(mission, plan)["Margins"]
    assert told.startswith("not kept: the executive asks for 21% at the first landing")
    assert "`margins: true`" in told
