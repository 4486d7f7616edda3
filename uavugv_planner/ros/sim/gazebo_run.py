"""One run in Gazebo: gets its plan, judges it while it lasts, and writes its verdict."""

from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from rcl_interfaces.msg import Log
from std_msgs.msg import Header

from uavugv_planner.execution.records.journal import parse_journal
from uavugv_planner.execution.status import Event, Severity
from uavugv_planner.formats.mission.file import parse_mission
from uavugv_planner.formats.results.trace import TraceRow
from uavugv_planner.model.errors import InputError, UavUgvError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.msg import MissionStatus, PlannedMission, SimulatorTruth
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.ros import messages
from uavugv_planner.ros.running import LATCHED, MissionNode
from uavugv_planner.ros.sim.simulated import truth_message
from uavugv_planner.simulation.gazebo.pair import GazeboPair
from uavugv_planner.simulation.gazebo.verdict import write_verdict
from uavugv_planner.simulation.judge import Judge
from uavugv_planner.simulation.result import Account, record, result_of
from uavugv_planner.srv import PlanMission

_ROW_S = 0.45  # between the rows of the trace, at least
_WARNING, _ERROR = 30, 40  # ROS's log levels


class GazeboRun:
    """It begins when the executive first acts. A verdict is written whenever the mission ends or needs an operator."""

    def __init__(self, node: MissionNode, mission: Mission) -> None:
        self._node, self._own = node, mission
        self._journal = Path(node.parameter("journal_file", "")).expanduser()
        self._folder = Path(node.parameter("run_dir", "run")).expanduser()
        self._status = MissionStatus(phase="idle")
        self._offered: PlannedMission | None = None
        self._asked = self._judged = False
        self._pair: GazeboPair | None = None
        self._judge: Judge | None = None
        self._mission, self._trace, self._events = mission, list[TraceRow](), list[Event]()
        self._writer = ThreadPoolExecutor(1)
        self._planner = node.create_client(PlanMission, "plan_mission")
        self._truth = node.create_publisher(SimulatorTruth, "simulator/truth", LATCHED)
        self._executive = f"{node.get_namespace()}/executive_node".strip("/").replace("/", ".")
        node.create_subscription(MissionStatus, "mission_status", self._on_status, LATCHED)
        node.create_subscription(PlannedMission, "planned_mission", self._on_planned, LATCHED)
        # Not run_log: it is sent only now and then, so a run's last events would come after the verdict.
        node.create_subscription(Log, "/rosout", self._on_log, 100)

    @property
    def has_begun(self) -> bool:
        return self._judge is not None

    def observe(self, pair: GazeboPair, header: Header) -> None:
        """Call after each step of the pair."""
        if self._judge is None:
            self._wait(pair)
            return
        breaches = len(self._judge.broken_rules)
        self._judge.observe()
        for breach in self._judge.broken_rules[breaches:]:
            self._node.tell("error", breach)
        if pair.t_s - self._trace[-1].t_s >= _ROW_S:
            record(pair, self._trace)
            self._truth.publish(truth_message(header, pair, self._judge, self._mission))
        at_rest = self._status.phase in ("ended", "paused") and pair.drone.motion == "off" and not pair.rover.speed_mps
        if at_rest and not self._judged:
            self._write()
        self._judged = at_rest

    def close(self) -> None:
        if self._judge and not self._judged:
            self._write()
        self._writer.shutdown()

    def _wait(self, pair: GazeboPair) -> None:
        if self._status.phase not in ("idle", "planning"):
            self._mission = self._account().mission
            self._pair, self._judge = pair, Judge(self._mission, pair)
            record(pair, self._trace)
        elif not (self._asked or self._offered) and self._planner.service_is_ready():
            # An empty goal takes this plan, so the verdict is drawn over the plan that was followed.
            self._asked = True
            self._planner.call_async(PlanMission.Request())

    def _on_status(self, status: MissionStatus) -> None:
        self._status = status

    def _on_planned(self, planned: PlannedMission) -> None:
        if not self.has_begun:
            self._offered = planned
            goal = f"{self._node.get_namespace().rstrip('/')}/execute_mission uavugv_planner/action/ExecuteMission"
            self._node.tell("info", f"Ready. Start the mission with: ros2 action send_goal {goal} '{{}}'")

    def _on_log(self, log: Log) -> None:
        if log.name == self._executive and self._pair:
            level: Severity = "error" if log.level >= _ERROR else "warning" if log.level >= _WARNING else "info"
            self._events.append(Event(self._pair.t_s, level, log.msg))

    def _account(self) -> Account:
        status, events = self._status, tuple(self._events)
        try:
            book = parse_journal(self._journal.read_bytes())
        except (OSError, InputError) as error:
            self._node.tell("warning", f"The journal cannot be read, so no stretch of a pass is checked: {error}")
            return Account(self._own, status.surveyed, {}, status.replans, events)
        flown = {name: lanes.flown() for name, lanes in book.lanes.items()}
        return Account(book.mission, [*{*status.surveyed, *book.surveyed}], flown, status.replans, events)

    def _write(self) -> None:
        assert self._pair
        assert self._judge
        record(self._pair, self._trace)
        drone, result = self._pair.drone, result_of(self._pair, self._judge, self._trace, self._account())
        trace, errors_m, photos = list(self._trace), list(drone.landing_errors_m), list(drone.camera.photos)

        def write() -> str:
            mission, plan = self._planned()
            return write_verdict(self._folder, mission, plan, result, trace, errors_m, photos)

        self._writer.submit(write).add_done_callback(self._tell_verdict)

    def _planned(self) -> tuple[Mission, Plan]:
        if offered := self._offered:
            mission = parse_mission(offered.mission_yaml, source="planned_mission", defaults=self._own)
            if [task.name for task in mission.tasks] == [task.name for task in self._mission.tasks]:
                return mission, messages.plan_from(offered.plan)
        from uavugv_planner.planning.planner import plan  # slow to load, and only a goal with its own work needs it

        return self._mission, plan(self._mission, PlanOptions())

    def _tell_verdict(self, job: Future[str]) -> None:
        if error := job.exception():
            reason = str(error) if isinstance(error, UavUgvError) else repr(error)
            self._node.tell("error", f"The verdict could not be written: {reason}")
        else:
            self._node.tell("info", f"\n{job.result()}\nThe trace and the pictures are in {self._folder}")
