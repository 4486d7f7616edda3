"""Gazebo and PX4 as programs: whether they are there and new enough, and how each is called."""

import re
import shutil
import socket
import subprocess
from collections.abc import Iterator
from pathlib import Path

from uavugv_planner.formats.gazebo.px4 import DRONE_NAME, EXECUTIVE_PORT, OBSERVER_PORT, PX4_PORTS
from uavugv_planner.formats.gazebo.world import WORLD_NAME

_OLDEST_GAZEBO, _OLDEST_PX4 = (8, 0), (1, 16)
_PATIENCE_S = 20.0
_PUSH_N = 2000.0  # for one step of 4 ms, which sends the x500 off at 4 m/s


def px4_build(px4_dir: Path) -> Path:
    return px4_dir / "build" / "px4_sitl_default"


def px4_models(px4_dir: Path) -> Path:
    return px4_dir / "Tools" / "simulation" / "gz" / "models"


def problems(px4_dir: Path) -> Iterator[str]:
    yield from _gazebo_problems()
    yield from _px4_problems(px4_dir)
    for port in (EXECUTIVE_PORT, OBSERVER_PORT, *PX4_PORTS):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                yield f"UDP port {port} is in use; is another PX4 or rehearsal running?"


def push_command(towards: complex) -> list[str]:
    """Knocks the drone off the deck, this way east and north."""
    force = f"x: {towards.real * _PUSH_N:.0f}, y: {towards.imag * _PUSH_N:.0f}, z: {_PUSH_N / 3:.0f}"
    wrench = f'entity: {{name: "{DRONE_NAME}", type: MODEL}}, wrench: {{force: {{{force}}}}}'
    return ["gz", "topic", "-t", f"/world/{WORLD_NAME}/wrench", "-m", "gz.msgs.EntityWrench", "-p", wrench]


def _gazebo_problems() -> Iterator[str]:
    remedy = "install Gazebo Harmonic (ros-jazzy-ros-gz)"
    if not shutil.which("gz"):
        yield f"there is no `gz` on the PATH; {remedy}"
        return
    try:
        said = subprocess.run(["gz", "sim", "--versions"], capture_output=True, text=True, timeout=_PATIENCE_S).stdout
    except (OSError, subprocess.TimeoutExpired):
        said = ""
    if not (version := _version(r"^(\d+)\.(\d+)\.", said)):
        yield f"`gz sim --versions` gives no version; {remedy}"
    elif version < _OLDEST_GAZEBO:
        yield f"gz-sim {version[0]}.{version[1]} is too old; {remedy}"


def _px4_problems(px4_dir: Path) -> Iterator[str]:
    build = px4_build(px4_dir)
    if not (build / "bin" / "px4").is_file():
        yield f"px4_dir: there is no {build / 'bin' / 'px4'}; run `make px4_sitl` there"
        return
    header = build / "src" / "lib" / "version" / "build_git_version.h"
    version = _version(
        r'PX4_GIT_TAG_STR "v(\d+)\.(\d+)', header.read_text(errors="replace") if header.is_file() else ""
    )
    # A checkout without tags calls itself 0.0, so the start-up script that came with 1.16 counts too.
    if not (build / "etc" / "init.d-posix" / "px4-rc.gzsim").is_file() or (version and (0, 0) < version < _OLDEST_PX4):
        name = f"PX4 {version[0]}.{version[1]}" if version else "this PX4"
        yield f"px4_dir: {name} is too old; check out v{_OLDEST_PX4[0]}.{_OLDEST_PX4[1]} or later"
    elif not (build / "bin" / "px4-gz_bridge").exists():
        yield "px4_dir: PX4 was built without Gazebo; install Gazebo, then run `make distclean px4_sitl` there"
    if not (px4_models(px4_dir) / "x500" / "model.sdf").is_file():
        yield "px4_dir: the x500 model is missing; run `git submodule update --init --recursive` there"


def _version(pattern: str, text: str) -> tuple[int, int] | None:
    found = re.search(pattern, text, re.MULTILINE)
    return (int(found[1]), int(found[2])) if found else None
