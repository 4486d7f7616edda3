"""What every node shares: parameters, quality of service, and a clean start and end."""

import logging
import math
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from concurrent.futures import Future as Job
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidTopicNameException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from rclpy.timer import Timer
from rclpy.validate_topic_name import validate_topic_name

from uavugv_planner.formats.mission.file import load_mission
from uavugv_planner.formats.text import printable
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_BAD_INPUT = 2
_WARM_POLL_S, _WARM_LOG_S = 0.1, 10.0

T = TypeVar("T")


class CannotServeError(Exception):
    """Ends the node with this reason and status 1."""


def _valid_topic(parameter: str, name: str) -> str:
    try:
        validate_topic_name(name)
    except InvalidTopicNameException:
        raise InputError(f"parameter {parameter}: {name!r} is not a valid topic name") from None
    return name


class MissionNode(Node):
    """Callbacks run one at a time, on the thread that called `run`."""

    def __init__(self, node_name: str, **options: Any) -> None:
        super().__init__(node_name, **options)
        self._simulated = bool(self.get_parameter("use_sim_time").value)
        self._time_lock = threading.Lock()
        self._last_simulated_s = self._rewound_s = 0.0

    def parameter(self, name: str, default: T, *, read_only: bool = True) -> T:
        """Typed here and not by rclpy, which would refuse 5 for 5.0 with a traceback."""
        descriptor = ParameterDescriptor(read_only=read_only, dynamic_typing=True)
        value = self.declare_parameter(name, default, descriptor).value
        if isinstance(default, float) and type(value) is int:
            value = float(value)
        if type(value) is not type(default):
            raise InputError(f"parameter {name} should be of type {type(default).__name__}, not {value!r}")
        if isinstance(value, float) and not 0 <= value < math.inf:
            raise InputError(f"parameter {name} should be a finite number, 0 or more, not {value}")
        return value

    def topic(self, name: str, default: str) -> str:
        """A parameter that names a topic. One that is empty by default is optional."""
        value = self.parameter(name, default)
        return _valid_topic(name, value) if value or default else value

    def topics(self, name: str, default: str) -> list[str]:
        """A parameter that names any number of topics, with commas between them."""
        return [_valid_topic(name, each) for each in self.parameter(name, default).replace(",", " ").split()]

    def settings(self, defaults: Any) -> dict[str, Any]:
        """A parameter for each field of a dataclass."""
        return {field.name: self.parameter(field.name, getattr(defaults, field.name)) for field in fields(defaults)}

    def own_mission(self) -> Mission | None:
        path = self.parameter("mission_file", "")
        return load_mission(Path(path).expanduser(), realistic=True) if path else None

    def precision_landing(self) -> int:
        """MAVLink's: 0 for none, 1 when the target is seen, 2 to search for it."""
        if (mode := self.parameter("precision_landing", 0)) not in (0, 1, 2):
            raise InputError(f"parameter precision_landing should be 0, 1 or 2, not {mode}")
        return mode

    def now_s(self) -> float:
        """For durations, from any thread. It never goes back, and setting the computer's clock does not move it."""
        if not self._simulated:
            return time.monotonic()
        with self._time_lock:
            simulated_s = float(self.get_clock().now().nanoseconds / 1e9)
            self._rewound_s += max(self._last_simulated_s - simulated_s, 0.0)  # a simulator was restarted
            self._last_simulated_s = simulated_s
            return simulated_s + self._rewound_s

    def every(self, period_s: float, callback: Callable[[], None]) -> Timer:
        """In real time, which goes on when simulated time stops."""
        return self.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def every_tick(self, period_s: float, callback: Callable[[], None]) -> None:
        """By the clock of `now_s`."""
        if self._simulated:
            self.create_timer(period_s, callback)
        else:
            self.every(period_s, callback)

    def load_planner(self, pool: Executor) -> Job[None]:
        """Compiles the planner, or loads it from the cache. A failure is logged, and stays in the result."""
        begun_s, next_log_s = time.monotonic(), _WARM_LOG_S

        def load() -> None:
            try:
                self.warm_up()
            except Exception:
                self.tell("error", f"The planner could not be loaded.\n{traceback.format_exc()}")
                raise

        def watch() -> None:
            nonlocal next_log_s
            if job.done():
                timer.cancel()
                self.on_warm(job.exception())
            elif (waited_s := time.monotonic() - begun_s) >= next_log_s:
                next_log_s = waited_s + _WARM_LOG_S
                self.tell("info", f"Still warming up, after {waited_s:.0f} s.")

        self.tell("info", "Warming up. The first start compiles the planner, unless `uavugv warm-up` has.")
        job, timer = pool.submit(load), self.every(_WARM_POLL_S, watch)
        return job

    def warm_up(self) -> None:
        """The work of `load_planner`, on the pool's thread."""
        from uavugv_planner.planning.planner import warm_up

        warm_up()

    def on_warm(self, error: BaseException | None) -> None:
        """The callback for when `warm_up` has ended."""
        if error is None:
            self.tell("info", "Ready.")

    async def in_background(self, pool: Executor, work: Callable[[], T]) -> T:
        """Other callbacks run meanwhile."""
        done = Future(executor=self.executor)

        def wake(_: object) -> None:
            done.set_result(True)
            self.executor.wake()

        job = pool.submit(work)
        job.add_done_callback(wake)
        await done
        return job.result()

    def tell(self, level: str, text: str) -> None:
        # rclpy ties a severity to each line of code that logs.
        text = "\n".join(map(printable, text.split("\n")))
        if level == "error":
            self.get_logger().error(text)
        elif level == "warning":
            self.get_logger().warning(text)
        else:
            self.get_logger().info(text)

    def close(self) -> None:
        """Runs after Ctrl-C or a crash, while the node can still send."""


@contextmanager
def needs_field_extra() -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(f"{error.name} is not installed; run `pip install '.[field]'` in the checkout") from None


class _ToRosLog(logging.Handler):
    def __init__(self, node: MissionNode) -> None:
        super().__init__(logging.WARNING)
        self._node = node

    def emit(self, record: logging.LogRecord) -> None:
        self._node.tell("warning", record.getMessage())


def run(make_node: Callable[[], MissionNode]) -> NoReturn:
    """Exits with 0 on Ctrl-C or SIGTERM, and with 2 on a bad parameter or mission file."""
    signals: list[int] = []  # not an Event, whose lock would block a second signal that interrupts the first
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda caught, _: signals.append(caught))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        _spin(make_node(), signals)
    except (InputError, CannotServeError) as error:
        print(f"error: {error}", file=sys.stderr)
        _exit(_BAD_INPUT if isinstance(error, InputError) else 1)
    except Exception:
        traceback.print_exc()
        _exit(1)
    _exit(0)


def _spin(node: MissionNode, signals: list[int]) -> None:
    logging.getLogger("uavugv_planner").addHandler(_ToRosLog(node))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not signals:
            executor.spin_once(timeout_sec=0.1)
    finally:
        node.close()
        node.destroy_node()  # or clients would go on waiting until its lease ran out


def _exit(status: int) -> NoReturn:
    """Python's own exit would wait for, or pull the interpreter from under, a thread that is in compiled code."""
    rclpy.shutdown()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)
