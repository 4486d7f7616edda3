"""What holds a start back, and what the computer under the executive can do to a mission."""

import json
import math
import os
import subprocess
from pathlib import Path

from action_msgs.msg import GoalStatus
from support.ros_graph import Rehearsal
from uavugv_planner.action import ExecuteMission
from uavugv_planner.srv import Command

REFUSED = ExecuteMission.Result.REFUSED


def from_base_m(run):
    return math.hypot(run.truth.ugv.x, run.truth.ugv.y)


def test_a_goal_that_comes_before_the_vehicles_waits_and_after_kill_9_the_rover_soon_stops(graph):
    run = Rehearsal(graph, simulate=False, wait_for_vehicles_s=200)
    far = run.mission_file.read_text().replace("x: 30, y: 0", "x: 200, y: 0").replace("x: 20, y: 30", "x: 220, y: 0")
    result = graph.send_goal(
        ExecuteMission, "execute_mission", run.feedback.append, mission_yaml=far
    ).get_result_async()
    graph.wait(lambda: any("follow_path is not available" in each.feedback.status.message for each in run.feedback))
    run.start_simulator()
    graph.wait(lambda: result.done() or (run.truths and from_base_m(run) > 15))
    assert not result.done(), result.result()

    run.executive.process.kill()
    run.executive.process.wait()
    run.let_pass(0.1)
    killed_m = from_base_m(run)

    def stands():
        before_m = from_base_m(run)
        run.let_pass(1)
        assert from_base_m(run) - killed_m < 8, "8 s of driving"
        return from_base_m(run) == before_m

    graph.wait(stands)
    assert killed_m < 150, "it was still on its way"


def test_a_silent_emergency_stop_refuses_the_start_once_the_wait_is_over(graph):
    run = Rehearsal(graph, {"has_emergency_stop": False}, wait_for_vehicles_s=1)
    graph.wait(lambda: run.attempt().error_msg.endswith("set has_emergency_stop to false"))
    assert run.status.phase == "idle"


def test_warnings_about_a_goal_come_with_its_result(graph):
    run = Rehearsal(graph, simulate=False, wait_for_vehicles_s=1)
    (warning,) = run.attempt(mission_yaml="sites: [{x: 30, y: 0, altitude_m: 130}]").warnings
    assert "above 120 m" in warning


def test_a_rover_that_is_said_to_have_no_emergency_stop_drives(graph):
    run = Rehearsal(graph, {"has_emergency_stop": False}, has_emergency_stop=False)
    run.begin()
    graph.wait(lambda: from_base_m(run) > 2)


def test_a_waiting_goal_keeps_others_out_and_can_be_called_off(graph):
    run = Rehearsal(graph, {"faults": "link-loss@0"}, wait_for_vehicles_s=1000)
    for call_off, status in (
        (lambda goal: goal.cancel_goal_async(), GoalStatus.STATUS_CANCELED),
        (lambda _: run.command("cancel_mission"), GoalStatus.STATUS_ABORTED),
    ):
        goal = graph.send_goal(ExecuteMission, "execute_mission")
        graph.wait(lambda: run.status.message.startswith("waiting to start"))
        assert "another goal is waiting" in run.attempt().error_msg
        call_off(goal)
        answer = graph.result(goal.get_result_async())
        assert (answer.status, answer.result.error_code) == (status, REFUSED)
        graph.wait(lambda: not run.status.message)


def test_a_goal_that_is_late_or_is_called_off_while_it_is_read_never_starts(graph):
    run = Rehearsal(graph)
    assert "too late" in run.attempt(deadline_s=1.0).error_msg
    assert "there are pause" in graph.call(Command, "command", name="hover").message
    sites = [{"x": 10 + number % 50, "y": 30 + number // 50} for number in range(2000)]
    goal = graph.send_goal(ExecuteMission, "execute_mission", mission_yaml=json.dumps({"sites": sites}))
    assert graph.call(Command, "command", name="pause").message == "the goal that was waiting will not start"
    assert graph.result(goal.get_result_async()).result.error_msg == "pause was called before it began"


def test_a_planner_that_cannot_be_loaded_is_logged_and_refuses_the_start(graph, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import clarabel\ndef broken(): raise OSError('a broken install')\nclarabel.DefaultSettings = broken\n"
    )
    env = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{os.environ['PYTHONPATH']}"}
    run = Rehearsal(graph, simulate=False, env=env)
    assert run.attempt().error_msg == "the planner could not be loaded (OSError: a broken install)"
    assert "Traceback" in graph.logs()


def test_setting_the_computers_clock_back_does_not_disturb_the_drive(graph, tmp_path):
    library, step = tmp_path / "stepping_clock.so", tmp_path / "step"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, Path(__file__).with_name("stepping_clock.c")], check=True)
    env = os.environ | {"LD_PRELOAD": str(library), "CLOCK_STEP_FILE": str(step)}
    run = Rehearsal(graph, {"speedup": 1, "faults": "clock-step@0"}, use_sim_time=False, env=env)
    run.begin()
    graph.wait(lambda: from_base_m(run) > 0.5)
    before_s, run.statuses[:] = run.status.header.stamp.sec, [run.status]
    step.touch()
    graph.wait(lambda: run.status.header.stamp.sec < before_s - 3000)
    stepped_m = from_base_m(run)
    graph.wait(lambda: from_base_m(run) > stepped_m + 3)
    assert {status.phase for status in run.statuses} == {"ferry"}, graph.logs()
    assert "lost" not in run.executive.log.read_text()
