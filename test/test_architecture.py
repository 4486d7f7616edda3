import ast
import subprocess
import sys
from pathlib import Path

import pytest

import uavugv_planner

PACKAGE = Path(__file__).parents[1] / "uavugv_planner"
MAY_IMPORT = {
    "model": set(),
    "planning": {"model"},
    "formats": {"model", "vehicles"},
    "vehicles": {"model"},
    "estimation": {"model", "vehicles"},
    "execution": {"model", "planning", "formats", "vehicles", "estimation"},
}
MAY_IMPORT["simulation"] = set(MAY_IMPORT)
MAY_IMPORT["console"] = {"model", "formats"}
MAY_IMPORT["ros"] = {*MAY_IMPORT, "msg", "srv", "action"}
MAY_IMPORT["cli"] = set(MAY_IMPORT)


def imports_of(room):
    names = set()
    for path in (PACKAGE / room).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                names.update(f"{node.module}.{alias.name}" for alias in node.names)
    return names


def test_every_room_has_a_rule():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("room", MAY_IMPORT)
def test_imports_point_one_way(room):
    rooms = {name.split(".")[1] for name in imports_of(room) if name.startswith("uavugv_planner.")}
    assert rooms - {room} <= MAY_IMPORT[room]


def test_only_the_ros_room_imports_rclpy():
    assert [room for room in MAY_IMPORT if any(name.startswith("rclpy") for name in imports_of(room))] == ["ros"]


@pytest.mark.parametrize("name", uavugv_planner.__all__)
def test_each_public_name_loads(name):
    assert getattr(uavugv_planner, name).__name__ == name


def test_the_model_loads_without_the_heavy_libraries():
    script = (
        "import sys; from uavugv_planner import Mission; print({'numba', 'ortools', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
