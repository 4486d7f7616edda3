"""What gazebo.launch.py does before it starts anything. It needs no `launch`, so the tests can run it."""

import os
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

from uavugv_planner.formats.folder import write_files
from uavugv_planner.formats.gazebo import clearpath, rover
from uavugv_planner.formats.gazebo.files import gazebo_files
from uavugv_planner.formats.gazebo.px4 import px4_environment
from uavugv_planner.formats.gazebo.world import WORLD_NAME, Options
from uavugv_planner.formats.mission.file import load_mission
from uavugv_planner.formats.text import naming
from uavugv_planner.model.errors import InputError
from uavugv_planner.ros.nav2.programs import NAVIGATION, Program, missing_packages
from uavugv_planner.simulation.faults import split_words
from uavugv_planner.simulation.gazebo import programs
from uavugv_planner.simulation.gazebo.pair import gazebo_faults, gazebo_truth

_MAP_FILTER = Program("robot_localization", "ekf_node", "map_filter")
_DROP_M = 0.04  # the x500's origin is at its feet. From much higher it topples on a sloping deck.
_SWITCHES = {"true": True, "1": True, "false": False, "0": False}


class SetUp:
    """Checks the launch arguments and every program, and then writes the files into a new folder."""

    def __init__(self, given: Mapping[str, str]) -> None:
        self.mission_file, self._px4_dir = given["mission"], Path(given["px4_dir"]).expanduser().absolute()
        self.gui, self.deck_sensor = (_switch(name, given[name]) for name in ("gui", "deck_sensor"))
        try:
            speedup = float(given["speedup"])
        except ValueError:
            raise InputError(f"speedup should be a number, not {given['speedup']!r}") from None
        self.options = Options(given["rover"], with_node=True, speedup=speedup)
        self.has_clearpath = self.options.rover == "clearpath"
        self.navigation = (*NAVIGATION, *[_MAP_FILTER] * self.has_clearpath)
        if problems := [*programs.problems(self._px4_dir), *self._missing_packages()]:
            raise InputError("the rehearsal cannot start:" + "".join(f"\n- {problem}" for problem in problems))
        self.mission = load_mission(Path(self.mission_file).expanduser(), realistic=True)
        with naming("faults"):
            gazebo_faults(split_words(given["faults"]))
        with naming("actual"):
            truth = gazebo_truth(self.mission, split_words(given["actual"]))
        self.namespace, self.folder = rover.husky_namespace(self.mission), _new_folder(given["output_dir"])
        self.journal = self.folder / "journal.jsonl"
        write_files(self.folder, gazebo_files(truth, self.folder, self.options))

    def environment(self) -> dict[str, str]:
        """For every program."""
        shares = (Path(prefix, "share") for prefix in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
        resources = os.environ.get("GZ_SIM_RESOURCE_PATH", ""), programs.px4_models(self._px4_dir), *shares
        return {
            "GZ_SIM_RESOURCE_PATH": os.pathsep.join(map(str, filter(None, resources))),
            "GZ_IP": os.environ.get("GZ_IP", "127.0.0.1"),
        }

    def px4_command(self) -> list[str]:
        build = programs.px4_build(self._px4_dir)
        return [str(build / "bin" / "px4"), "-d", "-w", str(self.folder / "px4"), str(build / "etc")]

    def px4_environment(self) -> dict[str, str]:
        deck_m = clearpath.DECK_TOP_M if self.has_clearpath else rover.DECK_TOP_M
        variables = px4_environment(self.folder, WORLD_NAME, (*self.mission.origin, deck_m + _DROP_M))
        return variables | {"PATH": f"{self.folder}{os.pathsep}{os.environ.get('PATH', os.defpath)}"}

    def _missing_packages(self) -> Iterator[str]:
        yield from missing_packages(self.navigation, "ros_gz_bridge", *["clearpath_gz"] * self.has_clearpath)
        if (distro := os.environ.get("ROS_DISTRO", "jazzy")) < "jazzy":
            yield f"ROS 2 {distro.title()} is too old for Gazebo Harmonic's bridge and this Nav2 set-up; use Jazzy"


def _switch(name: str, text: str) -> bool:
    if text.lower() not in _SWITCHES:
        raise InputError(f"{name} should be true or false, not {text!r}")
    return _SWITCHES[text.lower()]


def _new_folder(parent: str) -> Path:
    below = Path(parent).expanduser().absolute() if parent else Path(tempfile.gettempdir())
    try:
        below.mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix=time.strftime("uavugv-gazebo-%Y%m%d-%H%M%S-"), dir=below))
    except OSError as error:
        raise InputError(f"output_dir: {below} cannot be written: {error.strerror}") from None
