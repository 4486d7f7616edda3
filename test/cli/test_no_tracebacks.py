"""Whatever happens to the command's streams, the user sees no traceback."""

import os
import subprocess
import sys

UAVUGV = [sys.executable, "-m", "uavugv_planner.cli.app"]
# The signal arrives while the command's libraries are being imported.
INTERRUPTED_START = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job starts with it ignored
sys.addaudithook(lambda event, given: event == "import" and given[0] == "typer" and signal.raise_signal(signal.SIGINT))
from uavugv_planner.cli.app import main
main(["schema"])
"""


def ended(command, stdout):
    done = subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True, check=False)
    return done.returncode, done.stderr


def test_a_closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    status, complaint = ended([*UAVUGV, "schema"], writing)
    os.close(writing)
    assert status != 0
    assert complaint == ""


def test_a_full_disk():
    with open("/dev/full", "w") as full:  # noqa: PTH123
        assert ended([*UAVUGV, "schema"], full) == (2, "error: No space left on device\n")


def test_ctrl_c_at_the_start():
    assert ended([sys.executable, "-c", INTERRUPTED_START], subprocess.DEVNULL) == (130, "")
