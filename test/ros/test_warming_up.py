"""planner_node and its clients, while the node's warm-up is held back as on a cold and busy machine."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from std_srvs.srv import Trigger
from support.console import console
from support.ros_graph import PATIENCE_S, Rehearsal, with_start_up_code
from uavugv_planner.srv import PlanMission

HELD_WARM_UP = """
import pathlib, time
from uavugv_planner.planning import planner
from uavugv_planner.ros import running

def warm_up(real=planner.warm_up, gate=pathlib.Path(__file__).with_name("gate")):
    while not gate.exists():
        time.sleep(0.05)
    if gate.is_dir():
        raise OSError("a broken install")
    real()

planner.warm_up, running._WARM_LOG_S = warm_up, 0.2
"""


@pytest.fixture
def cold(graph, tmp_path, mission_file):
    """It goes on once `gate` is a file, and fails if that is a folder."""
    env = with_start_up_code(tmp_path, HELD_WARM_UP)
    node = graph.start("planner_node", env=env, mission_file=mission_file, planner="naive")
    node.gate = tmp_path / "gate"
    graph.wait(lambda: node.log.read_text().count("Still warming up") >= 2)
    return node


@pytest.fixture
def uavugv(tmp_path):
    """Starts a command. Its `said` gives all that it has printed."""
    started = []

    def start(*arguments):
        log = tmp_path / f"command-{len(started)}.log"
        with log.open("wb") as output:
            command = [sys.executable, "-m", "uavugv_planner.cli.app", *arguments]
            started.append(subprocess.Popen(command, stdout=output, stderr=output))
        started[-1].said = log.read_text
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def test_the_service_comes_once_the_node_is_warm_and_call_outwaits_it(graph, cold, uavugv, mission_file, tmp_path):
    client = graph.node.create_client(PlanMission, "plan_mission")
    call = uavugv("call", mission_file, "-o", tmp_path / "out", "--wait", "10")
    doctor = uavugv("doctor", "--namespace", graph.namespace, "--wait", "10")
    graph.wait(lambda: "planner_node is warming up" in call.said() or call.poll() is not None)
    graph.wait(lambda: "monitor_node" in doctor.said())
    assert "FAILED   Node planner_node\n           it is warming up" in doctor.said()
    assert graph.call(Trigger, "cancel_planning").message == "0 cancelled"
    assert (client.service_is_ready(), call.poll(), "Ready." in graph.logs()) == (False, None, False), call.said()
    cold.gate.touch()
    graph.wait(lambda: call.poll() is not None)
    assert (call.returncode, (tmp_path / "out/plan.json").is_file()) == (0, True), call.said()
    assert "warming up" not in graph.logs().partition("Ready.")[2]


def test_a_failed_warm_up_ends_the_node_and_the_call_with_the_reason(graph, cold, uavugv, mission_file, tmp_path):
    call = uavugv("call", mission_file, "-o", tmp_path / "out", "--namespace", graph.namespace)
    graph.wait(lambda: "planner_node is warming up" in call.said())
    cold.gate.mkdir()
    assert cold.process.wait(PATIENCE_S) == 1
    assert "error: the planner could not be loaded (OSError: a broken install)" in cold.log.read_text()
    assert (call.wait(PATIENCE_S), "planner_node ended before it offered" in call.said()) == (3, True)


def test_the_consoles_plan_waits_for_the_node_and_can_be_called_off(graph, cold):
    Rehearsal(graph, simulate=False, use_sim_time=False)
    with console("--namespace", graph.namespace) as client, ThreadPoolExecutor(1) as pool:

        def plan():
            answer = pool.submit(client.order, "plan")
            graph.wait(lambda: client.live()["planning"] or answer.done())
            return answer

        graph.wait(lambda: (live := client.live())["warmingUp"] and live["state"] and live["revisions"].get("next"))
        called_off = plan()
        client.order("end_search")
        assert "still warming up" in graph.result(called_off)["why"]
        planned = plan()
        cold.gate.touch()
        assert (graph.result(planned)["done"], client.live()["warmingUp"]) == (True, False)
