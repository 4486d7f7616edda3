"""Separate processes over real DDS and MAVLink, judged from the simulator's truth."""

import math
import signal
import subprocess
import sys
from pathlib import Path

from action_msgs.msg import GoalStatus
from std_srvs.srv import SetBool
from support.console import Client
from support.ros_graph import PATIENCE_S, SMALL_MISSION, Rehearsal
from uavugv_planner.action import ExecuteMission
from uavugv_planner.msg import BatteryEstimate, EnergyStatus, Site
from uavugv_planner.srv import AddSites, DropSites

from uavugv_planner import GpsPoint, Point, enu_to_gps
from uavugv_planner.simulation.airframe import DECK_RADIUS_M

CODES = ExecuteMission.Result


def place(point):
    return point.x, point.y


def test_the_demo_carries_drexel_park_through(tmp_path):
    command = [sys.executable, "-m", "uavugv_planner.ros.demo", "-o", tmp_path, "--speedup", "100"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "5 sites surveyed and no rule broken" in done.stdout
    assert (tmp_path / "plan.json").exists()
    assert "5 of 5 surveyed" in next(tmp_path.glob("report-*.txt")).read_text()


def test_the_demo_hands_its_plan_to_the_console_rehearses_trouble_and_keeps_its_files(graph, tmp_path, mission_file):
    def after_typing(line, words):
        print(line, file=demo.stdin, flush=True)
        graph.wait(lambda: words in client.request("GET", "/part/log")[1])

    command = [sys.executable, "-m", "uavugv_planner.ros.demo", mission_file, "-o", tmp_path, "--console"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as demo:
        try:
            client = Client(next(line for line in demo.stdout if line.startswith("http://127.0.0.1:")).strip())
            graph.wait(lambda: "2 sites in " in client.request("GET", "/part/next")[1])
            assert client.live()["offered"] is None
            graph.wait(lambda: client.live()["state"] and client.order("start")["done"])
            graph.wait(lambda: client.live()["state"]["underWay"])
            after_typing("link-loss 10", "link to the drone is back")
            after_typing("restart", "Restarted in the middle")
            graph.wait(lambda: client.order("cancel_mission")["done"])
            graph.wait(lambda: client.live()["state"]["hasReport"])
        finally:
            demo.send_signal(signal.SIGINT)
            demo.communicate()
    assert demo.returncode == 0
    assert (tmp_path / "journal").exists()
    assert "link to the drone is lost" in next(tmp_path.glob("report-*.html")).read_text()


def test_nothing_moves_unless_motion_is_allowed_but_the_monitor_hears_the_drone_by_mavlink(graph):
    run = Rehearsal(
        graph, {"uav_battery_topic": "unheard", "actual": "uav.charge=0.6,charger.power_w=0"}, allow_motion=None
    )
    graph.start("monitor_node", use_sim_time=True)
    energy = graph.listen(EnergyStatus, "energy_status")
    assert "allow_motion" in run.attempt().error_msg
    graph.wait(lambda: energy and energy[-1].uav.level == BatteryEstimate.OK)
    heard = len(energy)
    graph.wait(lambda: len(energy) > heard + 8)  # the gauge stands in until the voltage has shown some life
    assert 0.59 < energy[-1].uav.charge < 0.65
    assert {(*place(truth.ugv), truth.uav.z) for truth in run.truths} == {(0, 0, 0)}


def test_the_operator_is_refused_with_reasons_and_can_change_a_run_under_way(graph):
    run = Rehearsal(graph, {"px4_version": 1.14}, wait_for_vehicles_s=0)
    assert run.attempt(mission_yaml="uav: {sped_mps: 1}").error_code == CODES.BAD_INPUT
    elsewhere = SMALL_MISSION.replace("lat: 39.96,", "lat: 39.9601,")
    graph.wait(lambda: "11.1 m from its GPS fix" in run.attempt(mission_yaml=elsewhere).error_msg)
    graph.call(SetBool, "simulator/emergency_stop", data=True)
    run.let_pass(1)
    assert "emergency stop" in run.attempt().error_msg
    graph.call(SetBool, "simulator/emergency_stop", data=False)

    _, result = run.begin()
    graph.wait(lambda: math.hypot(*place(run.truth.ugv)) > 1)
    assert run.command("pause").success
    run.let_pass(1)
    stopped = place(run.truth.ugv)
    assert run.attempt().error_code == CODES.REFUSED
    gps = enu_to_gps(Point(12, -6), GpsPoint(39.96, -75.189))
    assert graph.call(AddSites, "add_sites", sites=[Site(name="new", latitude=gps.lat, longitude=gps.lon)]).success
    assert graph.call(DropSites, "drop_sites", names=["north"]).success
    assert "'nowhere'" in graph.call(DropSites, "drop_sites", names=["nowhere"]).message
    run.let_pass(1)
    assert place(run.truth.ugv) == stopped
    assert run.command("resume").success

    answer = graph.result(result)
    assert (answer.status, sorted(answer.result.status.surveyed)) == (GoalStatus.STATUS_SUCCEEDED, ["east", "new"])
    assert run.feedback
    assert "aborted" not in graph.logs()
    assert any(math.dist(place(truth.uav), (12, -6)) < 0.1 and truth.uav.z > 19 for truth in run.truths)
    run.assert_home_having_surveyed("east")  # the simulator counts only the mission file's sites


def test_cancel_in_the_air_lands_on_the_rover_and_ctrl_c_stops_its_way_home(graph):
    run = Rehearsal(graph)
    goal, result = run.begin()
    graph.wait(lambda: run.truth.uav.z > 0)
    goal.cancel_goal_async()
    assert graph.result(result).status == GoalStatus.STATUS_CANCELED
    run.let_pass(0.1)
    assert math.dist(place(run.truth.uav), place(run.truth.ugv)) <= DECK_RADIUS_M, run.truth
    assert (run.truth.uav.z, run.truth.broken_rules) == (0, [])
    assert len(run.truth.surveyed) < 2

    away_m = math.hypot(*place(run.truth.ugv))
    assert run.command("return_home").success
    graph.wait(lambda: math.hypot(*place(run.truth.ugv)) < away_m - 0.3)
    assert run.executive.stop() == 0
    run.let_pass(1)
    stopped = place(run.truth.ugv)
    run.let_pass(1)
    assert place(run.truth.ugv) == stopped
    assert math.hypot(*stopped) > 1


def test_after_kill_9_in_flight_nothing_drives_until_resumed_and_no_site_is_lost_or_flown_twice(graph):
    run = Rehearsal(graph)
    run.begin()
    graph.wait(lambda: run.truth.surveyed)
    run.executive.process.kill()
    run.executive.process.wait()
    run.start_executive()
    graph.wait(lambda: run.status.phase == "paused")
    graph.wait(lambda: run.truth.uav.z == 0)
    parked = place(run.truth.ugv)
    run.let_pass(3)
    assert (place(run.truth.ugv), run.status.phase) == (parked, "paused")
    graph.wait(lambda: run.command("resume").success)
    graph.wait(lambda: run.status.phase == "ended")
    run.assert_home_having_surveyed("east", "north")


def test_a_second_host_gets_a_plan_and_starts_a_mission_that_outlives_its_link(tmp_path):
    script = Path(__file__).with_name("two_hosts.py")
    command = ["unshare", "--map-root-user", "--net", sys.executable, "-m", "ros.two_hosts", "rover", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, cwd=script.parents[1], timeout=2 * PATIENCE_S)
    assert done.returncode == 0, done.stdout + done.stderr
    assert (tmp_path / "laptop" / "plan.json").exists()
