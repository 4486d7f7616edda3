"""The operator's page in Chromium, against the console, the nodes and the simulator, each in its own process.

The tests share one running system, and each leaves it at rest.
"""

import math
import re
import signal
from contextlib import closing

import pytest
from playwright.sync_api import expect
from std_srvs.srv import SetBool
from support.browser import PATIENCE_MS
from support.browser import browser as browser
from support.console import console
from support.console_page import BASE, button, events, load, look_ahead, press, site, start, start_and_pause, tap_map
from support.console_page import page as page
from support.console_page import run as run
from support.plans import AWKWARD_NAMES
from support.ros_graph import open_graph
from uavugv_planner.msg import MissionStatus, PlannedMission

from uavugv_planner.formats.mission.file import parse_mission
from uavugv_planner.formats.text import printable


def test_start_pause_in_flight_resume_and_finish(page, run):
    look_ahead(page)
    expect(page.locator("#sites bdi")).to_have_text(["east", "north"])
    press(page, "Start")
    expect(page.locator("#question")).to_contain_text("“two lawns”: 2 sites")
    assert run.console.live()["state"]["atRest"]
    press(page, "Confirm")
    run.graph.wait(lambda: run.truth.uav.z > 0)
    press(page, "Pause")
    expect(page.locator("#headline")).to_have_text("Paused")
    expect(page.locator("#why")).to_contain_text("Paused by the operator")
    run.let_pass(1)
    assert (run.truth.uav.z, len(run.truth.surveyed) < 2) == (0, True)

    page.reload()
    expect(page.locator("#events")).to_contain_text("Started 'two lawns'")
    expect(page.locator("#map .track.ugv[d*=L]").first).to_be_attached()
    press(page, "Resume")
    expect(page.locator("#uav .doing")).to_contain_text("m up")
    expect(page.locator("#map .ahead.uav")).to_have_attribute("d", re.compile("L"))
    expect(page.locator("#uav .expected")).to_contain_text("predicted")
    expect(page.locator("#to-go")).to_have_text(re.compile(r"\d:\d\d"))
    expect(page.locator("#headline")).to_have_text("Finished: everything is surveyed", timeout=4 * PATIENCE_MS)
    expect(page.locator("#sites small")).to_have_text(["surveyed", "surveyed"])
    expect(page.locator("#done")).to_have_text("2 of 2")
    expect(page.locator("#events li").first).to_contain_text("The report is in")
    expect(page.locator("#events li").filter(has_text="Surveyed '")).to_have_count(2)
    run.let_pass(1)
    run.assert_home_having_surveyed("east", "north")
    # How far the battery falls depends on when the pause came, so the curves are held to the truth.
    fallen = 1 - min(truth.uav_wh for truth in run.truths) / run.truths[0].uav_wh
    frame_px, predicted_px, measured_px = (
        sum(part.evaluate("(path) => path.getBBox().height") for part in page.locator(curve).all())
        for curve in ("#uav .frame", "#uav .predicted", "#uav .measured, #uav .recent")
    )
    assert fallen > 0.04
    assert [predicted_px / frame_px, measured_px / frame_px] == pytest.approx([fallen, fallen], rel=0.6)
    rover, base = (page.locator(f"#map {each}").bounding_box() for each in (".vehicle.ugv", ".pin.base"))
    assert math.dist(*((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in (rover, base))) < 8


def test_a_refused_start_gives_its_reason_and_remedy_also_after_a_reload(page, run):
    run.graph.call(SetBool, "simulator/emergency_stop", data=True)
    try:
        run.let_pass(1)
        start(page)
        expect(page.locator("#notice")).to_contain_text("Start was refused")
        page.reload()
        expect(page.locator("#notice")).to_contain_text("The rover's emergency stop is pressed")
        expect(page.locator("#notice")).to_contain_text("release its emergency stop.")
        start(page)
        expect(page.locator("#headline")).to_have_text("Waiting to start")
        page.keyboard.press("p")
        expect(page.locator("#notice")).to_contain_text("Pause was called before it began")
        press(page, "Dismiss")
        expect(page.locator("#notice")).to_be_hidden()
    finally:
        run.graph.call(SetBool, "simulator/emergency_stop", data=False)
    run.let_pass(1)
    assert run.status.phase in ("idle", "ended")


def test_a_cut_link_shows_delivers_nothing_late_and_mends_itself(page, run):
    start_and_pause(page, run)
    resumed, orders = events(run, "resumed"), page.relay.orders
    expect(button(page, "Resume")).to_be_enabled()
    page.relay.cut = True
    page.evaluate("document.getElementById('resume').click()")  # before the page has noticed
    expect(page.locator("#lost")).to_contain_text("No link to the console")
    expect(page.locator("#map .vehicle.old")).to_have_count(2)
    expect(button(page, "Resume")).to_be_disabled()
    press(page, "Pause")
    expect(page.locator("#notice")).to_contain_text("Pause got no answer")
    page.relay.cut = False
    expect(page.locator("#lost")).to_be_hidden()
    expect(button(page, "Resume")).to_be_enabled()
    run.graph.wait(lambda: page.relay.orders == orders + 2)
    run.let_pass(1)
    assert (run.status.phase, events(run, "resumed")) == ("paused", resumed)
    press(page, "Cancel")
    expect(page.locator("#headline")).to_have_text("Cancelled")
    press(page, "Return home")
    expect(page.locator("#headline")).to_have_text("Returned home")


def test_the_question_outlasts_a_gap_in_the_link_but_cannot_be_confirmed_in_it(page):
    press(page, "Start")
    expect(button(page, "Confirm")).to_be_enabled()
    page.relay.cut = True
    expect(page.locator("#lost")).to_contain_text("No link to the console")
    expect(button(page, "Confirm")).to_be_disabled()
    page.relay.cut = False
    press(page, "Confirm")
    expect(button(page, "Return home")).to_be_enabled()


def test_data_looks_old_within_two_seconds(page):
    page.clock.install()
    page.reload()
    expect(page.locator("#age")).to_have_text("● Live")
    page.relay.cut = True
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 1.0)
    page.clock.run_for(800)
    assert page.locator("body.stale #lost").is_visible()


def test_a_command_that_the_executive_gets_late_is_not_carried_out(page, run):
    start_and_pause(page, run)
    order, resumed = run.console.order_text("resume"), events(run, "resumed")
    run.executive.process.send_signal(signal.SIGSTOP)
    try:
        assert run.console.send(order)["headline"] == "Resume got no answer"
        expect(page.locator("#lost")).to_contain_text("The executive is not heard")
    finally:
        run.executive.process.send_signal(signal.SIGCONT)
    run.graph.wait(lambda: events(run, "Refused resume: the command arrived too late"))
    expect(page.locator("#lost")).to_be_hidden()
    assert events(run, "resumed") == resumed


def test_an_order_counts_once_and_not_after_a_later_pause(page, run):
    start_and_pause(page, run)
    client, pauses = run.console, events(run, "paused by the operator")
    resume, pause = client.order_text("resume"), client.order_text("pause")
    assert [client.send(pause)["done"], client.send(pause)["done"]] == [True, True]
    assert "overtaken" in client.send(resume)["why"]
    assert "too late" in client.order("resume", age_s=6)["why"]
    run.let_pass(1)
    assert (run.status.phase, events(run, "paused by the operator")) == ("paused", pauses + 1)


def test_without_the_token_or_from_elsewhere_nothing_is_shown_or_done(page, run, browser):
    client, port = run.console, run.console.url.port
    strangers = [
        {"token": ""},
        {"token": "wrong"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{page.relay.url.port}"},
        {"Host": f"elsewhere.example:{port}"},
        {"Host": f"elsewhere.example:{port}", "Origin": f"http://elsewhere.example:{port}"},
    ]
    before = client.live()["revisions"]["next"], client.live()["state"]["run"]
    for stranger in strangers:
        asked = [client.request("GET", path, **stranger) for path in ("/", "/live", "/part/next")]
        asked += [
            client.request("POST", path, client.order_text("start"), **stranger) for path in ("/order", "/upload")
        ]
        assert {(status, "lawns" in text) for status, text in asked} == {(403, False)}, stranger
    # The relay is another origin, whose page has the token too.
    other = browser.new_page()
    other.goto(str(page.relay.url.with_query(None)))
    expect(other.locator("body")).to_contain_text("Open the whole URL")
    send = "([url, body]) => fetch(url, {method: 'POST', body, mode: 'no-cors'}).then((reply) => reply.type)"
    target = str(client.url.with_path("/order").with_query(client.url.query))
    assert other.evaluate(send, [target, client.order_text("start")]) == "opaque"
    other.close()
    run.let_pass(1)
    live = client.live()
    assert (live["revisions"]["next"], live["state"]["run"], live["state"]["atRest"]) == (*before, True)


def test_oversized_and_malformed_requests_are_refused(run):
    request = run.console.request
    assert request("POST", "/upload", **{"Content-Length": "50000001"})[0] == 413
    assert request("POST", "/order", "x" * 20_000)[0] == 413
    assert request("POST", "/upload", "no form")[0] == 400
    assert request("POST", "/order", run.console.order_text("self_destruct"))[0] == 400
    assert "should be" in run.console.order("add_site", name="pole", lat=91, lon=0)["why"]


def test_a_site_file_is_loaded_changed_on_the_map_planned_and_run_as_shown(page, run):
    look_ahead(page)
    with page.expect_file_chooser() as chooser:
        press(page, "Load a file")
    chooser.value.set_files({"name": "bad.csv", "mimeType": "text/csv", "buffer": b"name,lat,lon\ngate,north,-75.189"})
    expect(page.locator("#notice")).to_contain_text(re.compile("Loading was refused.*bad.csv.*north", re.I))
    load(page, trees_csv="name,lat,lon\noak,39.9601,-75.1888\nash,39.9602,-75.1889\n")
    expect(page.locator("#sites bdi")).to_have_text(["oak", "ash"])
    expect(page.locator(".legend")).to_contain_text("Both keep out", use_inner_text=True)  # the executive's own zone
    stale_start = run.console.order_text("start")

    tap_map(page, 39.9602, -75.1889)
    press(page, "Drop")
    expect(page.locator("#sites bdi")).to_have_text(["oak"])
    assert re.search("changed since|too late", run.console.send(stale_start)["why"])
    assert "changed since" in run.console.order("start", revision=1)["why"]
    press(page, "Add a site")
    tap_map(page, 39.96015, -75.18895)
    page.get_by_label("Name", exact=True).fill("poplar")
    press(page, "Add it")
    expect(site(page, "poplar")).to_be_visible()
    press(page, "Plan")
    expect(page.locator("#facts")).to_contain_text(re.compile(r"2 sites in \d sortie.*takes"))
    planned = run.graph.latched(PlannedMission, "planned_mission")
    assert parse_mission(planned.mission_yaml).sites_by_name["poplar"].position == pytest.approx((4.3, 16.7), abs=0.5)

    start_and_pause(page, run)
    site(page, "oak").click()
    press(page, "Drop")
    expect(site(page, "oak")).to_contain_text("dropped")
    press(page, "Add a site")
    tap_map(page, 39.9601, -75.1889)
    press(page, "Add it")
    expect(site(page, "new site 1")).to_be_visible()
    run.graph.wait(lambda: sorted(run.status.remaining) == ["new site 1", "poplar"])


def test_with_several_robots_it_chooses_none_and_a_new_console_shows_the_run_so_far(page, run, tmp_path):
    start_and_pause(page, run)
    with open_graph(tmp_path) as other:
        other.node.create_publisher(MissionStatus, "mission_status", 1)
        with console() as unsure:
            page.goto(str(page.relay.url.with_query(unsure.url.query)))
            assert "Open the whole URL" in page.content()
            run.graph.wait(lambda: "choose one with --namespace" in unsure.live()["problem"])
            assert "cannot be reached" in unsure.order("pause")["why"]
    with console("--namespace", run.graph.namespace) as again, closing(page.context.browser.new_page()) as fresh:
        fresh.goto(str(again.url))
        expect(fresh.locator("#events")).to_contain_text("Paused by the operator")
        expect(fresh.locator("#sites bdi")).to_have_count(2)
    run.let_pass(1)
    assert run.status.phase == "paused"


def test_names_stay_text(page):
    sites = "".join(f"  - {{name: {ascii_yaml(name)}, x: {9 * n}, y: 20}}\n" for n, name in enumerate(AWKWARD_NAMES))
    load(page, odd_yaml=f"name: {ascii_yaml(AWKWARD_NAMES[1])}\n{BASE}sites:\n{sites}")
    expect(page.locator("#sites bdi")).to_have_text([*map(printable, AWKWARD_NAMES)])
    press(page, "Start")
    expect(page.locator("#question")).to_contain_text(AWKWARD_NAMES[1])
    site(page, "bell").click()
    press(page, "Drop")
    expect(page.locator("#sites bdi")).to_have_count(len(AWKWARD_NAMES) - 1)
    assert (page.locator("img").count(), page.evaluate("window.broken")) == (0, None)


def ascii_yaml(text):
    return '"' + "".join(f"\\U{ord(letter):08x}" for letter in text) + '"'


def test_the_keyboard_alone_runs_it(page, run):
    page.keyboard.press("Tab")
    expect(button(page, "Pause")).to_be_focused()

    def tab_and_enter(target):
        while not target.evaluate("(button) => button === document.activeElement"):
            page.keyboard.press("Tab")
        page.keyboard.press("Enter")

    def back_and_enter(target):
        expect(target).to_be_enabled()
        page.keyboard.press("Shift+Tab")
        page.keyboard.press("Enter")

    press(page, "Start", tab_and_enter)
    expect(button(page, "Not now")).to_be_focused()
    press(page, "Confirm", back_and_enter)
    expect(button(page, "Return home")).to_be_enabled()
    page.keyboard.press("p")
    expect(page.locator("#headline")).to_have_text("Paused")


@pytest.mark.parametrize("size", [(1024, 768), (768, 1024), (390, 780)])
def test_pause_is_one_tap_away_and_every_button_fits_a_finger(page, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    press(page, "Start")
    expect(button(page, "Confirm")).to_be_enabled()
    press(page, "Add a site")
    box = button(page, "Pause").bounding_box()
    at = [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]
    assert page.evaluate("(at) => document.elementFromPoint(...at).id", at) == "pause"
    boxes = [each.bounding_box() for each in page.locator("button:visible").all()]
    assert min(min(box["width"], box["height"]) for box in boxes) >= 48
    assert max(box["x"] + box["width"] for box in boxes) <= size[0]
