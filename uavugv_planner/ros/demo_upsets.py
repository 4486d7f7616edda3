"""What the user of `./dev demo --console` types to rehearse trouble: a fault, the emergency stop, or a restart."""

import queue
import sys
import threading
from contextlib import suppress
from typing import Any

from rclpy.node import Node
from std_srvs.srv import SetBool

from uavugv_planner.formats.terminal import say
from uavugv_planner.ros.processes import NodeProcess
from uavugv_planner.simulation.fault_names import FAULTS
from uavugv_planner.srv import StrikeFault

_USUAL_S = 60.0
HELP = f"""To rehearse trouble, type one of these here:
  restart            kill the executive, and start it again
  stop, release      press or release the rover's emergency stop
  FAULT [SECONDS]    for {_USUAL_S:g} simulated seconds unless you say: {", ".join(FAULTS)}"""


class Upsets:
    def __init__(self, node: Node, namespace: str, executive: NodeProcess) -> None:
        self._executive, self._lines = executive, queue.SimpleQueue[str]()
        self._faults = node.create_client(StrikeFault, f"/{namespace}/simulator/strike_fault")
        self._stop = node.create_client(SetBool, f"/{namespace}/simulator/emergency_stop")
        threading.Thread(target=self._read, daemon=True).start()

    def follow(self) -> None:
        """Call it often. An executive that was killed from elsewhere is started again too."""
        if self._executive.process.poll() is not None and self._executive.process.returncode < 0:
            self._restart()
        with suppress(queue.Empty):
            self._carry_out(self._lines.get_nowait().split())

    def _read(self) -> None:
        # Unbuffered, since Python cannot end while a thread holds the lock of sys.stdin.
        with suppress(OSError), open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as typed:
            for line in typed:
                self._lines.put(line.decode(errors="replace"))

    def _carry_out(self, words: list[str]) -> None:
        match words:
            case []:
                pass
            case ["restart"]:
                self._restart()
            case ["stop" | "release" as word]:
                self._stop.call_async(SetBool.Request(data=word == "stop"))
                say(f"The emergency stop is {'pressed' if word == 'stop' else 'released'}.")
            case [name] if name in FAULTS:
                self._strike(name, _USUAL_S)
            case [name, seconds] if name in FAULTS and seconds.isdecimal():
                self._strike(name, float(seconds))
            case _:
                say(HELP)

    def _restart(self) -> None:
        self._executive.restart()
        say("The executive was killed, and is starting again.")

    def _strike(self, name: str, duration_s: float) -> None:
        def answered(future: Any) -> None:
            say(f"{future.result().message}.")

        self._faults.call_async(StrikeFault.Request(name=name, duration_s=duration_s)).add_done_callback(answered)
