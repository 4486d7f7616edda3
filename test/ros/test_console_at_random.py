"""An operator presses buttons at random among faults, reloads and restarts. CONSOLE_SEEDS=1,2,3 tries others."""

import os
from contextlib import suppress
from random import Random

import pytest
from playwright.sync_api import TimeoutError as NotThereError
from playwright.sync_api import expect
from support.browser import browser as browser
from support.console_page import (
    MISSION,
    assert_agrees_with_its_report,
    press,
    restart_executive,
    running_system,
    shown_percent,
    start,
    strike,
)
from support.console_page import page as page

from uavugv_planner.formats.mission.file import parse_mission

TWO_LAWNS = f"format: 2\n{MISSION}"
VEHICLES = {kind: getattr(parse_mission(TWO_LAWNS), kind) for kind in ("ugv", "uav")}
FAULTS = ("link-loss", "rover-stall", "charger-dead", "battery-silent", "battery-glitch", "command-lost", "arm-refused")
# Resume comes often, or little would be flown.
BUTTONS = (*["Resume"] * 5, "Pause", "Return home", "Carry on with the work", "Drop", "Restore", "Start", "Dismiss")
UPSETS = ("restart", *["reload"] * 3, *["fault"] * 4, *["button"] * 14)


@pytest.fixture(scope="module", params=os.environ.get("CONSOLE_SEEDS", "19").split(","))
def run(request, tmp_path_factory):
    with running_system(tmp_path_factory.mktemp("random"), TWO_LAWNS, seed=int(request.param)) as rehearsal:
        rehearsal.random = Random(int(request.param))
        yield rehearsal


def assert_batteries_are_true(page, run):
    """The page is a moment behind, so it is held against the truth from then until now."""
    run.graph.catch_up()
    first = len(run.truths) - 1
    drawn = page.evaluate("view.link.live.nowS")
    page.wait_for_function(
        "(before) => view.link.live.nowS > before + 0.3 && !document.body.matches('.stale')", arg=drawn
    )
    shown = {kind: shown_percent(page, kind) for kind in VEHICLES}
    run.graph.catch_up()
    for kind, vehicle in VEHICLES.items():
        true = [100 * getattr(truth, f"{kind}_wh") / vehicle.battery_wh for truth in run.truths[first:]]
        assert min(true) - 5 <= shown[kind] <= max(true) + 5, run.graph.logs()


def tap(page, random):
    """A button that is not there, or is disabled, is a tap into the void."""
    name = random.choice(BUTTONS)
    with suppress(NotThereError):
        if name in ("Drop", "Restore"):
            page.locator("#sites label").nth(random.randrange(2)).click(timeout=200)
        page.get_by_role("button", name=name, exact=True).click(timeout=200)


def test_the_page_agrees_with_the_report_and_the_truth_whatever_is_pressed(page, run):
    def is_at_rest():
        return run.console.live()["state"]["atRest"]

    start(page)
    run.graph.wait(lambda: run.truth.uav.z > 0)
    for upset in run.random.sample(UPSETS, len(UPSETS)):
        match upset:
            case "restart":
                restart_executive(run)
            case "reload":
                page.reload()
                expect(page.locator("#age")).to_have_text("● Live")
            case "fault":
                strike(run, run.random.choice(FAULTS), run.random.randint(3, 20))
            case "button":
                tap(page, run.random)
        assert_batteries_are_true(page, run)
        if is_at_rest():
            break
    if not is_at_rest():
        press(page, "Cancel")
        run.graph.wait(is_at_rest)
    page.reload()
    assert_agrees_with_its_report(page)
    assert_batteries_are_true(page, run)
    assert run.truth.broken_rules == []
