"""`./dev demo`: all four nodes, a service call, and the mission carried out on the simulated vehicles."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import rclpy
import typer
from ament_index_python.packages import get_package_share_directory
from rclpy.action import ActionClient
from rclpy.node import Node

from uavugv_planner.action import ExecuteMission
from uavugv_planner.formats.mission.file import load_mission, named_files
from uavugv_planner.formats.results.output import check_output_folder, write_outputs
from uavugv_planner.formats.terminal import complain, report, say
from uavugv_planner.formats.text import clock
from uavugv_planner.model.errors import InputError, NoPlanError, UavUgvError
from uavugv_planner.model.mission import Mission
from uavugv_planner.msg import EnergyStatus, MissionStatus, SimulatorTruth
from uavugv_planner.ros import demo_upsets
from uavugv_planner.ros.client import client_node, request_plan
from uavugv_planner.ros.processes import NodeProcess, free_udp_port
from uavugv_planner.ros.running import LATCHED
from uavugv_planner.simulation.faults import with_actual

_START_S = 120.0


class _Demo:
    def __init__(self, node: Node, namespace: str, processes: list[NodeProcess]) -> None:
        self._node, self._namespace, self._processes = node, namespace, processes
        self._latest: dict[type, Any] = {}
        self._phase, self._ending = "idle", False
        self._begun_s: float | None = None
        node.create_subscription(EnergyStatus, f"/{namespace}/energy_status", self._keep, 1)
        node.create_subscription(SimulatorTruth, f"/{namespace}/simulator/truth", self._keep, LATCHED)
        node.create_subscription(MissionStatus, f"/{namespace}/mission_status", self._on_status, LATCHED)

    def plan(self, mission: Mission, output: Path) -> None:
        self._wait(lambda: len(self._latest) == 3, _START_S)
        say("Calling plan_mission.\n")
        mission, plan = request_plan(self._node, mission, self._namespace, _START_S)
        report(mission, plan, write_outputs(mission, plan, output))

    def carry_out(self) -> None:
        say("\nCarrying the plan out on the simulated vehicles, over DDS and MAVLink.\n")
        client = ActionClient(self._node, ExecuteMission, f"/{self._namespace}/execute_mission")
        self._wait(client.server_is_ready, _START_S)
        result = self._execute(client)
        truth = self._latest[SimulatorTruth]
        if result.error_code or truth.broken_rules:
            raise NoPlanError("; ".join(filter(None, [result.error_msg, *truth.broken_rules])))
        say(
            f"\nBy the simulator's truth: {len(truth.surveyed)} sites surveyed and no rule broken; "
            f"the rover has {truth.ugv_wh:.0f} Wh left, and the drone {truth.uav_wh:.1f} Wh."
        )

    def hand_over(self, path: Path) -> None:
        """The last of the processes is the executive, whose end then no longer ends the demo."""
        say("\nOpen this URL, press Start and then Confirm. Ctrl-C ends the demo.\n")
        say(f"{demo_upsets.HELP}\n")
        upsets = demo_upsets.Upsets(self._node, self._namespace, self._processes.pop())
        command = [sys.executable, "-m", "uavugv_planner.cli.app", "console", "--namespace", self._namespace]
        with subprocess.Popen([*command, "--terrain-of", str(path)], stdin=subprocess.DEVNULL) as console:
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, lambda *_: setattr(self, "_ending", True))
            try:
                self._wait(lambda: self._ending or console.poll() is not None, None, upsets.follow)
            finally:
                console.terminate()
        if console.returncode > 0:
            raise NoPlanError("the console has failed")

    def _execute(self, client: ActionClient) -> ExecuteMission.Result:
        accepted = client.send_goal_async(ExecuteMission.Goal())
        self._wait(accepted.done, _START_S)
        finished = accepted.result().get_result_async()
        self._wait(lambda: finished.done() or self._phase == "paused", None)
        if not finished.done():
            raise NoPlanError(f"the run needs an operator: {self._latest[MissionStatus].message}")
        return finished.result().result

    def _keep(self, message: Any) -> None:
        self._latest[type(message)] = message

    def _on_status(self, status: MissionStatus) -> None:
        self._keep(status)
        if status.phase != self._phase:
            self._phase, energy = status.phase, self._latest[EnergyStatus]
            if self._begun_s is None:
                self._begun_s = status.header.stamp.sec
            say(
                f"{clock(status.header.stamp.sec - self._begun_s):>7}  {status.phase:<10} "
                f"rover {energy.ugv.charge:4.0%}  drone {energy.uav.charge:4.0%}  {len(status.surveyed)} surveyed"
            )

    def _wait(
        self, condition: Callable[[], bool], patience_s: float | None, meanwhile: Callable[[], None] = lambda: None
    ) -> None:
        begun_s = time.monotonic()
        while not condition():
            rclpy.spin_once(self._node, timeout_sec=0.1)
            meanwhile()
            for child in self._processes:
                if child.process.poll() is not None and not self._ending:
                    raise NoPlanError(f"{child.log.stem} ended:\n{child.log.read_text()}")
            if patience_s and time.monotonic() - begun_s > patience_s:
                raise NoPlanError(f"the nodes did not answer in {patience_s:g} s; see {self._processes[0].log.parent}")


def _fresh_journal(output: Path) -> Path:
    """The vehicles begin anew, so an earlier demo's run must not be taken up. Its journal is kept beside the new."""
    journal = (output / "journal").absolute()
    if journal.exists():
        journal.replace(journal.with_name(f"journal-{datetime.fromtimestamp(journal.stat().st_mtime):%Y%m%d-%H%M%S}"))
    return journal


def _name_reports(output: Path, earlier: set[Path]) -> None:
    for path in sorted(set(output.glob("report-*.html")) - earlier):
        say(f"The run's report is {path}.")


def demo(
    mission_file: Annotated[Path | None, typer.Argument(metavar="[MISSION]", help="Default: Drexel Park.")] = None,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the files.")] = Path(
        "out/demo"
    ),
    speedup: Annotated[
        float | None,
        typer.Option(min=1, max=1000, help="Of time, at most: 30, or 5 with --console."),
    ] = None,
    console: Annotated[bool, typer.Option("--console", help="Run the mission yourself, from the console.")] = False,
    actual: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="A true figure, as for `uavugv simulate`.")
    ] = None,
) -> None:
    """Plan a mission through planner_node, and carry it out on simulator_node."""
    path = mission_file or Path(get_package_share_directory("uavugv_planner"), "config", "drexel_park.yaml")
    mission = load_mission(path, realistic=True)
    check_output_folder(output, [path, *(named_files(path) if path.is_file() else [])])
    if mission.datum is None:
        raise InputError(f"{path}: the demo needs a GPS base or datum; `uavugv simulate` does not")
    with_actual(mission, actual or ())
    figures = {"actual": ",".join(actual)} if actual else {}
    (logs := output / "logs").mkdir(parents=True, exist_ok=True)
    namespace, port = f"demo_{os.getpid()}", free_udp_port()
    journal = _fresh_journal(output)
    with ExitStack() as stack:
        nodes: dict[str, dict[str, Any]] = {
            "planner_node": {},
            "monitor_node": {},
            "simulator_node": {"speedup": speedup or (5.0 if console else 30.0), "mavlink_port": port} | figures,
            "executive_node": {
                "allow_motion": True,
                "wait_for_vehicles_s": _START_S,
                "mavlink_url": f"udpin://127.0.0.1:{port}",
                "journal_file": journal,
            },
        }
        say(f"Starting {', '.join(nodes)}. Their logs go to {logs}.")
        processes = []
        stack.callback(_name_reports, output, set(output.glob("report-*.html")))  # runs after the nodes have ended
        for name, own in nodes.items():
            shared: dict[str, Any] = {"mission_file": path, "use_sim_time": True}
            processes.append(NodeProcess(name, namespace, logs / f"{name}.log", **shared | own))
            stack.callback(processes[-1].stop)
        run = _Demo(stack.enter_context(client_node()), namespace, processes)
        run.plan(mission, output)
        if console:
            run.hand_over(path)
        else:
            run.carry_out()
    say(f"Open {output / 'map.html'} or {output / 'plan.png'}.")


if __name__ == "__main__":
    try:
        typer.run(demo)
    except UavUgvError as error:
        complain(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 3)
