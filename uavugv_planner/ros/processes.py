"""Our nodes as child processes. The demo and the tests use this where there is no `ros2 launch`."""

import json
import signal
import socket
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix

_PATIENCE_S = 20.0


class NodeProcess:
    def __init__(
        self, executable: str, namespace: str, log: Path, env: Mapping[str, str] | None = None, **parameters: Any
    ) -> None:
        self.log, self._env = log, env
        command = [str(Path(get_package_prefix("uavugv_planner"), "lib", "uavugv_planner", executable))]
        command += ["--ros-args", "-r", f"__ns:=/{namespace}"]
        for name, value in parameters.items():
            command += ["-p", f"{name}:={json.dumps(value, default=str, ensure_ascii=False)}"]
        self._command = command
        log.write_bytes(b"")
        self.process = self._start()

    def restart(self) -> None:
        """As after a crash: it gets no time to wind up."""
        self.process.kill()
        self.process.wait()
        self.process = self._start()

    def _start(self) -> subprocess.Popen[bytes]:
        with self.log.open("ab") as output:
            return subprocess.Popen(self._command, stdout=output, stderr=subprocess.STDOUT, env=self._env)

    def stop(self) -> int:
        """Ctrl-C, and the exit status."""
        self.process.send_signal(signal.SIGINT)
        try:
            return self.process.wait(_PATIENCE_S)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()


def free_udp_port() -> int:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
