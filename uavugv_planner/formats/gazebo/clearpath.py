"""What Clearpath's simulator needs for a Husky with a landing deck."""

from pathlib import Path
from xml.etree.ElementTree import Element

import yaml

from uavugv_planner.formats.gazebo.elements import add, dump, words
from uavugv_planner.formats.gazebo.rover import add_gps, add_reporting, husky_model, husky_namespace
from uavugv_planner.model.mission import Mission

DECK_TOP_M = 0.65  # above the ground, at most

_DECK_M, _DECK_ABOVE_BASE_LINK_M, _BOARD_M, _RIM_M = 1.6, 0.4, 0.02, 0.04


def clearpath_files(mission: Mission, folder: Path, *, battery: bool) -> dict[str, str]:
    """By name. robot.yaml names the deck by its full path, so the files work only in `folder`."""
    return {
        "robot.yaml": yaml.safe_dump(_robot(mission, folder.absolute() / "deck.urdf.xacro"), sort_keys=False),
        "deck.urdf.xacro": _deck(mission, battery),
    }


def _robot(mission: Mission, deck: Path) -> dict[str, object]:
    model = husky_model(mission)
    return {
        "serial_number": f"{model}-0000",
        "version": 0,
        "system": {
            "hosts": [{"hostname": f"cpr-{model}-0000", "ip": "127.0.0.1"}],
            "ros2": {"namespace": husky_namespace(mission)},
        },
        "platform": {"extras": {"urdf": {"path": str(deck)}}},
    }


def _deck(mission: Mission, battery: bool) -> str:
    robot = Element("robot", name="deck")
    link = add(robot, "link", {"name": "deck_link"})
    inertial = add(link, "inertial")
    add(inertial, "mass", {"value": "3"})
    add(inertial, "inertia", {"ixx": "0.64", "iyy": "0.64", "izz": "1.28", "ixy": "0", "ixz": "0", "iyz": "0"})
    edge_m, rim_z_m = _DECK_M / 2, (_BOARD_M + _RIM_M) / 2
    boxes = [((0.0, 0.0, 0.0), (_DECK_M, _DECK_M, _BOARD_M))]
    for side in (-edge_m, edge_m):  # the rim keeps the drone on while the rover turns
        boxes += [
            ((side, 0.0, rim_z_m), (_BOARD_M, _DECK_M, _RIM_M)),
            ((0.0, side, rim_z_m), (_DECK_M, _BOARD_M, _RIM_M)),
        ]
    for centre, size in boxes:
        for kind in ("visual", "collision"):
            part = add(link, kind)
            add(part, "origin", {"xyz": words(centre)})
            add(add(part, "geometry"), "box", {"size": words(size)})
    joint = add(robot, "joint", {"name": "deck_joint", "type": "fixed"})
    add(joint, "parent", {"link": "base_link"})
    add(joint, "child", {"link": "deck_link"})
    add(joint, "origin", {"xyz": words((0, 0, _DECK_ABOVE_BASE_LINK_M))})
    add_gps(add(robot, "gazebo", {"reference": "deck_link"}))
    add_reporting(add(robot, "gazebo"), mission, battery=battery)
    return dump(robot)
