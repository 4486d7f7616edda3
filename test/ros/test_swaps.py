"""Swaps over real DDS and MAVLink: by a station, and by hand from the page in a real browser."""

import re

import pytest
from playwright.sync_api import expect
from std_msgs.msg import UInt8MultiArray
from support.browser import PATIENCE_MS
from support.browser import browser as browser
from support.console_page import button, opened_report, press, restart_executive, running_system, start
from support.console_page import page as page
from support.ros_graph import Rehearsal
from uavugv_planner.msg import BatteryEstimate, EnergyStatus, PackSwap
from uavugv_planner.srv import CheckVehicles, PackCommand

from uavugv_planner.ros.running import LATCHED

# Each site takes most of a pack.
MISSION = """
format: 2
base: {lat: 39.96, lon: -75.189}
survey_s: 70
sites: [{name: a, x: 20, y: 0}, {name: b, x: 15, y: 20}, {name: c, x: 0, y: 20}]
uav: {battery_wh: 9, altitude_m: 8}
charger: {power_w: 150}
packs: {spare: 1, swap_s: 20}
"""
RUN_MS = 4 * PATIENCE_MS


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with running_system(tmp_path_factory.mktemp("swaps"), MISSION) as rehearsal:
        yield rehearsal


def test_a_station_needs_nobody_and_the_monitor_follows(graph):
    run = Rehearsal(graph, {"swap_action": "swap_pack"}, mission=MISSION, swap_action="swap_pack")
    graph.start("monitor_node", mission_file=run.mission_file, use_sim_time=True, uav_battery_topic="unused")
    energy, swaps = graph.listen(EnergyStatus, "energy_status", 1000), graph.listen(PackSwap, "pack_swap", LATCHED)
    bays = graph.listen(UInt8MultiArray, "bays_enable", LATCHED)
    _, result = run.begin()
    assert graph.result(result).result.error_code == 0, graph.logs()
    run.assert_home_having_surveyed("a", "b", "c")

    assert (1, 2) in [(each.in_drone, each.put_in) for each in swaps]
    assert not any(each.awaits_operator for each in swaps)
    assert [1] in [list(each.data) for each in bays]
    assert list(bays[-1].data) == []
    assert {each.uav.level for each in energy if "swapped" in each.uav.message} == {BatteryEstimate.OK}
    assert next(each.uav.charge for each in energy if each.uav.message.startswith("pack 2: ")) > 0.9


def test_a_station_that_is_not_there_hands_the_swap_to_a_person(graph):
    run = Rehearsal(graph, mission=MISSION, swap_action="nobody_there")
    run.begin()
    graph.wait(lambda: run.status.swap.awaits_operator)
    assert "nobody_there does not answer" in run.status.message
    refused = graph.call(PackCommand, "pack_command", name="eject", pack=1)
    assert "there are confirm, swap, retire, reinstate" in refused.message
    graph.wait(lambda: run.truth.uav_pack == 2)
    assert run.command("confirm_swap").success
    graph.wait(lambda: run.status.sortie == 2)
    assert run.truth.broken_rules == []


def test_swaps_from_the_page_with_a_restart_in_the_first(page, run):
    def swap(taken_out, put_in):
        words = f"Take pack {taken_out} out, and put pack {put_in} in"
        expect(page.locator("#headline")).to_have_text(words, timeout=RUN_MS)
        run.graph.catch_up()
        run.graph.wait(lambda: run.truth.uav_pack == put_in)

    start(page)
    swap(1, 2)
    expect(page.locator("#packs")).to_contain_text(re.compile("Pack 1: [2-5].%forecast, to come out"))
    restart_executive(run)
    expect(page.locator("#headline")).to_have_text("Paused")
    # Resume repeats the preflight check, which the drone passes only once it has booted.
    run.graph.wait(
        lambda: all(c.advisory or not c.problems for c in run.graph.call(CheckVehicles, "check_vehicles").checks)
    )
    press(page, "Resume")
    swap(1, 2)
    press(page, "Pack 2 is in")
    expect(page.locator("#events")).to_contain_text(
        re.compile("Pack 2 is in the drone, with (99|100)%"), timeout=RUN_MS
    )
    swap(2, 1)
    press(page, "Pack 1 is in")
    expect(button(page, "Swap in")).to_be_visible(timeout=RUN_MS)
    page.locator("#pack-offers-1").get_by_role("button", name="Retire").click()
    expect(button(page, "Use again")).to_be_visible()
    expect(page.locator("#headline")).to_have_text("Finished: everything is surveyed", timeout=RUN_MS)
    run.assert_home_having_surveyed("a", "b", "c")
    with opened_report(page) as report:
        expect(report.locator("#packs")).to_contain_text("retired")
        expect(report.locator("#swaps tr")).to_have_count(3)
