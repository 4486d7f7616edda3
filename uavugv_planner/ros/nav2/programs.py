"""Upstream's nodes that drive and locate the rover, as the launch files start them."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ament_index_python.packages import PackageNotFoundError, get_package_prefix


class Program(NamedTuple):
    package: str
    executable: str
    name: str | None = None  # none for controller_server, since its costmap would get the same
    remappings: tuple[tuple[str, str], ...] = ()
    plugins: tuple[str, ...] = ()  # packages


_GLOBAL_ODOMETRY = ("odometry/filtered", "odometry/global")

NAVIGATION = (
    Program("nav2_controller", "controller_server", plugins=("nav2_regulated_pure_pursuit_controller",)),
    Program("nav2_lifecycle_manager", "lifecycle_manager", "lifecycle_manager"),
)
LOCALIZATION = (
    Program("robot_localization", "ekf_node", "map_filter", (_GLOBAL_ODOMETRY,)),
    Program(
        "robot_localization",
        "navsat_transform_node",
        "navsat_transform",
        (_GLOBAL_ODOMETRY, ("gps/fix", "sensors/gps_0/fix")),
    ),
)


def missing_packages(programs: Iterable[Program], *more: str) -> Iterator[str]:
    for name in dict.fromkeys([*(name for each in programs for name in (each.package, *each.plugins)), *more]):
        try:
            get_package_prefix(name)
        except PackageNotFoundError:
            yield f"the ROS package {name} is missing; install ros-$ROS_DISTRO-{name.replace('_', '-')}"
