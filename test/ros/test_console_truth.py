"""What the page says of a run, held against the report and the simulator's truth.

The tests share one running system, and each leaves it at rest.
"""

import math
import re

import pytest
from geometry_msgs.msg import Point, Pose, PoseStamped
from nav2_msgs.action import FollowPath
from nav_msgs.msg import Path
from playwright.sync_api import expect
from std_msgs.msg import Header
from std_srvs.srv import SetBool
from support.browser import PATIENCE_MS
from support.browser import browser as browser
from support.console_page import (
    MISSION,
    assert_agrees_with_its_report,
    button,
    events,
    opened_report,
    percent,
    press,
    restart_executive,
    running_system,
    site,
    start,
    strike,
)
from support.console_page import page as page

# The drone starts low, which the mission does not know. The charger is strong, to keep the runs short.
LOW, UAV_WH = "uav.charge=0.28", 55.5
TWO_LAWNS = f"format: 2\ncharger: {{power_w: 220}}\n{MISSION}"
RUN_MS = 4 * PATIENCE_MS


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with running_system(tmp_path_factory.mktemp("truth"), TWO_LAWNS, actual=LOW) as rehearsal:
        yield rehearsal


def seconds(clock):
    return sum(int(part) * 60**place for place, part in enumerate(reversed(clock.split(":"))))


def expect_headline(page, words):
    expect(page.locator("#headline")).to_have_text(words, timeout=RUN_MS)


def by_enter(target):
    expect(target).to_be_enabled()
    target.press("Enter")


def drive_by_hand(run, south_m):
    """Returns where the rover then stands."""
    run.graph.catch_up()
    at = run.truth.ugv
    poses = [PoseStamped(pose=Pose(position=Point(x=at.x, y=at.y - step))) for step in range(south_m + 1)]
    goal = run.graph.send_goal(FollowPath, "follow_path", path=Path(header=Header(frame_id="map"), poses=poses))
    run.graph.result(goal.get_result_async())
    run.let_pass(1)
    return run.truth.ugv


def test_confirm_shows_the_plan_from_the_measured_charge_and_that_plan_is_driven(page, run):
    expect(page.locator("#uav .charge")).to_have_text(re.compile("^[23][0-9]%"))
    press(page, "Start")
    expect(page.locator("#question")).to_contain_text(re.compile("from the drone's [23][0-9]%"))
    shown_s = seconds(re.search(r"about ([\d:]+)", page.inner_text("#question"))[1])
    press(page, "Confirm", by_enter)
    page.keyboard.press("Enter")
    charging = "() => /to \\d+%/.test(why.textContent) && [why.textContent, view.link.live.state.uav.charge]"
    words, share = page.wait_for_function(charging).json_value()
    assert int(re.search(r"to (\d+)%", words)[1]) >= 100 * share - 1
    expect_headline(page, "Finished: everything is surveyed")
    assert (events(run, "the plan has changed"), events(run, "paused by the operator")) == (0, 0)
    assert seconds(page.inner_text("#elapsed")) == pytest.approx(shown_s, rel=0.25)
    assert_agrees_with_its_report(page)
    run.graph.catch_up()
    assert percent(page.inner_text("#uav .charge")) == pytest.approx(100 * run.truth.uav_wh / UAV_WH, abs=5)

    press(page, "Start")
    press(page, "Not now")
    expect_headline(page, "Finished: everything is surveyed")


def test_a_route_that_must_change_before_anything_has_moved_is_asked_about_again(page, run):
    press(page, "Start")
    expect(button(page, "Confirm")).to_be_enabled()
    moved = drive_by_hand(run, 5)
    press(page, "Confirm")
    expect_headline(page, "Not yet set off: confirm this plan")
    run.let_pass(1)
    assert (run.truth.ugv, run.truth.uav.z) == (moved, 0)
    press(page, "Resume")
    expect_headline(page, re.compile("Driving to the take-off|Preparing|flying"))
    press(page, "Return home")
    expect_headline(page, "Returned home")


def test_return_home_shows_can_be_undone_and_what_is_left_is_one_button(page, run):
    start(page)
    expect(page.locator("#done")).to_have_text("1 of 2", timeout=RUN_MS)
    press(page, "Pause")
    expect_headline(page, "Paused")
    left = page.locator("#sites label.remaining bdi").inner_text()
    press(page, "Add a site")
    page.get_by_label("Name", exact=True).fill("added")
    page.get_by_label("Latitude").fill("39.9598")
    press(page, "Add it")
    expect(site(page, "added")).to_be_visible()
    strike(run, "rover-stall", 90)  # or it could be home before a slow browser has called that off
    press(page, "Return home")
    expect_headline(page, "Driving home")
    press(page, "Carry on with the work")
    expect(page.locator("#events")).to_contain_text("Carrying on with the work")
    press(page, "Return home")
    expect_headline(page, "Returned home")
    assert_agrees_with_its_report(page)
    press(page, "Run what is left")
    expect(button(page, "Confirm")).to_be_enabled()
    assert page.locator("#sites bdi").all_inner_texts() == [left, "added"]


def test_an_unheard_drone_is_not_said_to_be_coming_down(page, run):
    start(page)
    run.graph.wait(lambda: run.truth.uav.z > 15)
    strike(run, "link-loss", 75)
    expect_headline(page, "The drone is not heard")
    press(page, "Pause")
    expect_headline(page, "Pausing: the drone cannot be told")
    expect(page.locator("#remedy")).to_contain_text("the pilot must take it over")
    expect_headline(page, "Paused")
    press(page, "Return home")
    expect_headline(page, "Returned home")


def test_the_reason_that_bars_resume_stays_and_dropped_work_is_counted_as_in_the_report(page, run):
    start(page)
    run.graph.wait(lambda: math.hypot(run.truth.ugv.x, run.truth.ugv.y) > 5)
    run.graph.call(SetBool, "simulator/emergency_stop", data=True)
    try:
        expect(page.locator("#why")).to_contain_text("emergency stop")
        press(page, "Pause")
        for name in ("east", "north"):
            site(page, name).click()
            press(page, "Drop")
            expect(site(page, name)).to_contain_text("dropped")
        expect(page.locator("#why")).to_contain_text("emergency stop")
    finally:
        run.graph.call(SetBool, "simulator/emergency_stop", data=False)
    run.let_pass(2)
    site(page, "east").click()
    press(page, "Restore")
    expect(site(page, "east")).not_to_contain_text("dropped")
    press(page, "Resume")
    expect_headline(page, "Finished: 1 of 2 surveyed, 1 dropped")
    assert_agrees_with_its_report(page)


def test_a_run_is_one_run_through_a_restart_and_a_cancelled_one_can_be_called_home_after_another(page, run):
    start(page)
    expect(page.locator("#done")).to_have_text("1 of 2", timeout=RUN_MS)
    before_s = seconds(page.inner_text("#elapsed"))
    restart_executive(run)
    expect_headline(page, "Paused")
    page.reload()
    expect(page.locator("#events")).to_contain_text("Started 'two lawns'")
    expect(page.locator("#map .track.uav[d*=L]").first).to_be_attached()
    expect(page.locator("#done")).to_have_text("1 of 2")
    # The journal has an entry every 5 s, and the gap is bridged in real time, which the simulator outruns.
    assert seconds(page.inner_text("#elapsed")) >= before_s - 10
    press(page, "Cancel")
    expect_headline(page, "Cancelled")
    run.graph.wait(lambda: '"ending": "cancelled"' in (run.graph.folder / "journal").read_text())
    restart_executive(run)
    assert_agrees_with_its_report(page)
    press(page, "Return home")
    expect_headline(page, "Returned home")
    assert_agrees_with_its_report(page)
    with opened_report(page) as report:
        assert report.locator("script, link[href^=http], img").count() == 0
        assert report.locator("#map .actual_ugv, #map .actual_uav, .chart .planned, .chart .measured").count() == 6
        expect(report.locator("#events")).to_contain_text("restarted")
