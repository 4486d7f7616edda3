"""The console's page before a simulated run, and what an operator does on it."""

import re
from contextlib import closing, contextmanager

import pytest
from playwright.sync_api import Locator, expect
from support.browser import PATIENCE_MS
from support.console import Relay, console
from support.ros_graph import SMALL_MISSION, Rehearsal, open_graph
from uavugv_planner.srv import StrikeFault

# The first stay is long enough for a slow browser to pause it.
MISSION = SMALL_MISSION.replace("y: 0, survey_s: 8", "y: 0, survey_s: 45").replace(
    "30, survey_s: 8", "30, survey_s: 45"
)
BASE = "base: {lat: 39.96, lon: -75.189}\n"


@contextmanager
def running_system(folder, mission, *console_options, **simulator):
    with open_graph(folder) as graph:
        rehearsal = Rehearsal(graph, {"speedup": 15} | simulator, mission=mission, wait_for_vehicles_s=4)
        graph.start("planner_node", mission_file=rehearsal.mission_file, time_limit_s=0.5)
        with console("--namespace", graph.namespace, *console_options) as rehearsal.console:
            graph.wait(lambda: graph.logs().count("Ready.") == 2)
            yield rehearsal


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with running_system(tmp_path_factory.mktemp("console"), MISSION) as rehearsal:
        yield rehearsal


@pytest.fixture
def page(browser, run):
    """It comes through `page.relay`. The test fails if a script fails, or if anything is asked of another host."""
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.set_default_timeout(PATIENCE_MS)
    with closing(Relay(run.console.url)) as page.relay:
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda r: r.url.startswith((f"{page.relay.url.origin()}/", "data:")) or faults.append(r.url))
        page.goto(str(page.relay.url))
        expect(button(page, "Start")).to_be_enabled()
        run.graph.catch_up()
        yield page
        page.close()
    if not run.console.live()["state"]["atRest"]:
        run.command("cancel_mission")
        run.graph.wait(lambda: run.console.live()["state"]["atRest"])
    run.graph.wait(lambda: run.console.order("unload")["done"])  # refused while a plan is being made
    assert faults == []


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def press(page, name, act=Locator.click):
    """The page disables its buttons while its data is old, as after a hiccup of the browser. A tap then is none, and
    an operator taps again. A tap that the button did get is never repeated."""
    target = button(page, name)
    tap = target.evaluate_handle(
        "(it) => { const tap = {}; it.addEventListener('click', () => (tap.got = true)); return tap; }"
    )
    for _ in range(5):
        act(target)
        if tap.evaluate("(tap) => tap.got"):
            return
    pytest.fail(f"{name} got none of five taps")


def tap_map(page, lat, lon):
    """A banner that comes or goes moves the map. If it moved under the finger, this taps again."""

    def on_screen():
        expect(page.locator("#lost")).to_be_hidden()
        return page.evaluate("(at) => ({...view.ground.map.latLngToContainerPoint(at)})", [lat, lon])

    for _ in range(20):
        page.locator("#map").click(position=(position := on_screen()))
        if on_screen() == position:
            return
        page.wait_for_function("() => !document.querySelector('.leaflet-pan-anim')")
    pytest.fail("the map does not stand still")


def start(page):
    press(page, "Start")
    press(page, "Confirm")


def look_ahead(page):
    if button(page, "Next mission").is_visible():
        press(page, "Next mission")


def load(page, **files):
    look_ahead(page)
    chosen = [{"name": n.replace("_", "."), "mimeType": "text/plain", "buffer": as_bytes(t)} for n, t in files.items()]
    expect(button(page, "Load a file")).to_be_enabled()
    page.set_input_files("#files", chosen)


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def site(page, name):
    return page.locator("#sites label").filter(has_text=name)


def events(run, words):
    return run.executive.log.read_text().count(words)


def start_and_pause(page, run):
    start(page)
    expect(button(page, "Return home")).to_be_enabled()
    press(page, "Pause")
    expect(page.locator("#headline")).to_have_text("Paused")


def restart_executive(run):
    """As after a crash. It returns once the console hears the new one."""
    readies = events(run, "Ready.")
    run.executive.restart()
    run.graph.wait(lambda: events(run, "Ready.") > readies and run.console.live()["state"]["ageS"] < 0.5)


def strike(run, fault, duration_s):
    assert run.graph.call(StrikeFault, "simulator/strike_fault", name=fault, duration_s=float(duration_s)).success


@contextmanager
def opened_report(page):
    with page.context.expect_page() as opening:
        page.get_by_role("link", name="Open the report").click()
    with closing(opening.value) as report:
        expect(report.locator("#surveyed")).to_be_visible()
        yield report


def actual(report, row):
    return report.locator("#against-the-plan tr").filter(has_text=row).locator("td").last.inner_text()


def assert_agrees_with_its_report(page):
    """The batteries go on changing after the end, by a point or two while the report is opened."""
    expect(page.get_by_role("link", name="Open the report")).to_be_visible()
    ugv, uav = (shown_percent(page, kind) for kind in ("ugv", "uav"))
    with opened_report(page) as report:
        expect(page.locator("#done")).to_have_text(report.inner_text("#surveyed").removesuffix(" surveyed"))
        expect(page.locator("#elapsed")).to_have_text(actual(report, re.compile("^Time")))
        expect(page.locator("#facts")).to_contain_text(f"Sorties so far: {actual(report, 'Sorties')}")
        ended = [percent(actual(report, f"{name}'s battery at the end")) for name in ("Rover", "Drone")]
        assert [ugv, uav] == pytest.approx(ended, abs=2)


def shown_percent(page, kind):
    """A new executive has no estimate for its first moments."""
    expect(page.locator(f"#{kind} .charge")).to_contain_text("%")
    return percent(page.inner_text(f"#{kind} .charge"))


def percent(text):
    return int(text.removesuffix("%"))
