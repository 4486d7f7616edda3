"""Our nodes in processes of their own, and a node of the test's to talk to them over DDS."""

import itertools
import os
import time
from contextlib import contextmanager

import rclpy
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger
from uavugv_planner.action import ExecuteMission
from uavugv_planner.msg import MissionStatus, SimulatorTruth

from uavugv_planner.ros.processes import NodeProcess, free_udp_port
from uavugv_planner.ros.running import LATCHED, MissionNode

PATIENCE_S = 240  # reached only by a failing test
_numbers = itertools.count()
# Across processes, timing decides which random numbers a landing gets, and by default one in 3,000 misses the deck.
SURE_LANDING = "uav.landing_error_m=0.1"

# Two sorties, with the rover on the move during both.
SMALL_MISSION = """
name: two lawns
base: {lat: 39.96, lon: -75.189}
sites:
  - {name: east, x: 30, y: 0, survey_s: 8}
  - {name: north, x: 20, y: 30, survey_s: 8}
uav: {max_range_m: 10, takeoff_s: 5, landing_s: 8, approach_s: 1}
zones:
  - {name: mast, rule: keep_out, vehicle: both, circle: {center: {x: -15, y: 15}, radius_m: 2}}
"""


def with_start_up_code(folder, code):
    """The environment of a process that runs `code` before anything else."""
    (folder / "sitecustomize.py").write_text(code)
    return os.environ | {"PYTHONPATH": f"{folder}{os.pathsep}{os.environ['PYTHONPATH']}"}


class Graph:
    """Names are relative to a namespace that no other test uses."""

    def __init__(self, folder):
        self.folder = folder
        self.namespace = f"test_{os.getpid()}_{next(_numbers)}"
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("test", namespace=self.namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._started, self._clients, self._own_nodes = [], {}, []

    def start(self, executable, **parameters):
        log = self.folder / f"{executable}-{next(_numbers)}.log"
        self._started.append(NodeProcess(executable, self.namespace, log, **parameters))
        return self._started[-1]

    def mission_node(self, remap_clock=False, **parameters):
        """A node in this process, which runs while the graph waits. `remap_clock` takes /clock from this namespace."""
        node = MissionNode(
            f"own_{next(_numbers)}",
            namespace=self.namespace,
            context=self._context,
            cli_args=["--ros-args", "-r", "/clock:=clock"] if remap_clock else None,
            parameter_overrides=[Parameter(name, value=value) for name, value in parameters.items()],
        )
        self._executor.add_node(node)
        self._own_nodes.append(node)
        return node

    def stand_in(self, name, below="", **parameters):
        """Somebody else's node, which has only these parameters. It runs while the graph waits."""
        node = rclpy.create_node(name, namespace=f"{self.namespace}{below}", context=self._context)
        node.declare_parameters("", list(parameters.items()))
        self._executor.add_node(node)
        self._own_nodes.append(node)
        return node

    def wait(self, condition):
        deadline_s = time.monotonic() + PATIENCE_S
        while not (value := condition()):
            self._executor.spin_once(timeout_sec=0.02)
            crashed = any(child.process.poll() == 1 for child in self._started)
            assert not crashed, self.logs()
            assert time.monotonic() < deadline_s, self.logs()
        return value

    def catch_up(self):
        """Takes in the messages that queued while the test did something else."""
        for _ in range(100):
            self._executor.spin_once(timeout_sec=0)

    def logs(self):
        return "\n".join(child.log.read_text() for child in self._started)

    def listen(self, kind, topic, qos=10):
        """A list that grows while the graph waits."""
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        return heard

    def latched(self, kind, topic):
        heard = self.listen(kind, topic, LATCHED)
        return self.wait(lambda: heard)[-1]

    def repeat(self, topic, message, qos=10):
        """Publishes the message, as it is at each moment, until the returned timer is cancelled."""
        publisher = self.node.create_publisher(type(message), topic, qos)
        return self.node.create_timer(0.05, lambda: publisher.publish(message))

    def ask(self, kind, service, **fields):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        self.wait(self._clients[service].service_is_ready)
        return self._clients[service].call_async(kind.Request(**fields))

    def call(self, kind, service, **fields):
        return self.result(self.ask(kind, service, **fields))

    def send_goal(self, kind, action, feedback=None, **fields):
        if action not in self._clients:
            self._clients[action] = ActionClient(self.node, kind, action)
        self.wait(self._clients[action].server_is_ready)
        return self.result(self._clients[action].send_goal_async(kind.Goal(**fields), feedback))

    def result(self, future):
        self.wait(future.done)
        return future.result()

    def close(self):
        for child in self._started:
            child.process.terminate()
        for child in self._started:
            child.stop()
        for node in (self.node, *self._own_nodes):
            node.destroy_node()
        self._context.shutdown()


@contextmanager
def open_graph(folder):
    graph = Graph(folder)
    try:
        yield graph
    finally:
        graph.close()


class Rehearsal:
    """simulator_node and executive_node on the small mission."""

    def __init__(self, graph, simulator=None, simulate=True, mission=SMALL_MISSION, **executive):
        """`simulator` and `executive` are parameters of the two nodes. None leaves one at its default."""
        self.graph, self.mission_file, port = graph, graph.folder / "mission.yaml", free_udp_port()
        self.mission_file.write_text(mission)
        self.truths = graph.listen(SimulatorTruth, "simulator/truth")
        self.statuses = graph.listen(MissionStatus, "mission_status")
        self.feedback = []
        self._simulator = {"mission_file": self.mission_file, "speedup": 40, "mavlink_port": port, **(simulator or {})}
        self._simulator["actual"] = ",".join(filter(None, (SURE_LANDING, self._simulator.get("actual"))))
        self._parameters = {
            "mission_file": self.mission_file,
            "use_sim_time": True,
            "journal_file": graph.folder / "journal",
            "mavlink_url": f"udpin://127.0.0.1:{port}",
            "allow_motion": True,
            "search_s": 1,  # plenty for a few sites
            **executive,
        }
        if simulate:
            self.start_simulator()
        self.start_executive()
        graph.wait(lambda: not simulate or (self.truths and self.statuses))

    @property
    def truth(self):
        return self.truths[-1]

    @property
    def status(self):
        return self.statuses[-1]

    def start_simulator(self):
        self.graph.start("simulator_node", **self._simulator)

    def start_executive(self):
        given = {name: value for name, value in self._parameters.items() if value is not None}
        self.executive = self.graph.start("executive_node", **given)

    def attempt(self, **fields):
        """The result of a goal that is expected to be refused."""
        goal = self.graph.send_goal(ExecuteMission, "execute_mission", **fields)
        return self.graph.result(goal.get_result_async()).result

    def begin(self, **fields):
        """The goal and the future of its result, once the preflight check has heard all that it needs."""

        def started():
            goal = self.graph.send_goal(ExecuteMission, "execute_mission", self.feedback.append, **fields)
            result = goal.get_result_async()
            self.graph.wait(lambda: result.done() or self.status.phase not in ("idle", "ended"))
            if not result.done():
                return goal, result
            assert result.result().result.error_code == ExecuteMission.Result.REFUSED, result.result()
            self.let_pass(0.1)

        return self.graph.wait(started)

    def command(self, service):
        return self.graph.call(Trigger, service)

    def let_pass(self, simulated_s):
        def now_s():
            return self.truth.header.stamp.sec + self.truth.header.stamp.nanosec / 1e9

        self.graph.catch_up()
        until_s = now_s() + simulated_s
        self.graph.wait(lambda: now_s() >= until_s)

    def assert_home_having_surveyed(self, *names):
        self.let_pass(0.1)
        truth = self.truth
        assert truth.broken_rules == [], self.graph.logs()
        assert sorted(truth.surveyed) == sorted(names), self.graph.logs()
        assert max(abs(value) for value in (truth.ugv.x, truth.ugv.y, truth.uav.x, truth.uav.y, truth.uav.z)) < 0.5
