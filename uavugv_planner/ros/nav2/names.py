"""Where the rover is reached. The executive and the simulator take the same parameters."""

from typing import Any, NamedTuple

from uavugv_planner.model.errors import InputError
from uavugv_planner.ros.batteries import UGV_BATTERY_TOPIC
from uavugv_planner.ros.running import MissionNode


class RoverNames(NamedTuple):
    frame_id: str = "map"
    follow_path_action: str = "follow_path"
    odometry_topic: str = "odometry/global"
    gps_topic: str = "sensors/gps_0/fix"
    ugv_battery_topic: str = UGV_BATTERY_TOPIC
    emergency_stop_topic: str = "platform/emergency_stop"
    charger_topic: str = "charger_enable"


def rover_names(node: MissionNode) -> RoverNames:
    defaults = RoverNames()._asdict()
    frame_id = node.parameter("frame_id", defaults.pop("frame_id"))
    return RoverNames(frame_id, **{name: node.topic(name, default) for name, default in defaults.items()})


def follow_path_type() -> Any:
    """The user's own, since its fields differ between releases of Nav2."""
    try:
        from nav2_msgs.action import FollowPath
    except ImportError:
        raise InputError("nav2_msgs is not installed; install ros-$ROS_DISTRO-nav2-msgs, or use ./dev run") from None
    return FollowPath
