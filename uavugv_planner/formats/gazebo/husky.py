"""What Clearpath's simulator, the bridge and Nav2 need for a Husky with a landing deck."""

from pathlib import Path
from xml.etree.ElementTree import Element

import yaml

from uavugv_planner.formats.gazebo.elements import add, add_system, dump, words
from uavugv_planner.formats.gazebo.world import dump_world
from uavugv_planner.model.mission import Mission

DECK_TOP_M = 0.65  # above the ground, at most

_DECK_M, _DECK_ABOVE_BASE_LINK_M, _BOARD_M, _RIM_M = 1.6, 0.4, 0.02, 0.04
_PACK_V = 24.0
_ODOMETRY_TOPIC, _FIX_TOPIC = "/uavugv/odometry", "/uavugv/fix"


def husky_model(mission: Mission) -> str:
    """Only the A300 is faster than 1 m/s."""
    return "a300" if mission.ugv.speed_mps > 1 else "a200"


def husky_namespace(mission: Mission) -> str:
    return f"{husky_model(mission)}_0000"


def gazebo_files(mission: Mission, folder: Path) -> dict[str, str]:
    """By name. robot.yaml names the deck by its full path, so the files work only in `folder`."""
    return {
        "world.sdf": dump_world(mission),
        "robot.yaml": yaml.safe_dump(_robot(mission, folder.absolute() / "deck.urdf.xacro"), sort_keys=False),
        "deck.urdf.xacro": _deck(mission),
        "bridge.yaml": yaml.safe_dump(_bridges(mission), sort_keys=False),
        "nav2.yaml": yaml.safe_dump(_navigation(mission), sort_keys=False),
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


def _deck(mission: Mission) -> str:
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
    gps = {"name": "deck_gps", "type": "navsat"}
    add(
        add(robot, "gazebo", {"reference": "deck_link"}), "sensor", gps, always_on=True, update_rate=5, topic=_FIX_TOPIC
    )
    _add_systems(add(robot, "gazebo"), mission)
    return dump(robot)


def _add_systems(gazebo: Element, mission: Mission) -> None:
    add_system(
        gazebo,
        "odometry-publisher",
        "OdometryPublisher",
        odom_frame="map",
        robot_base_frame="base_link",
        odom_topic=_ODOMETRY_TOPIC,
        odom_publish_frequency=20,
    )
    add_system(
        gazebo,
        "linearbatteryplugin",
        "LinearBatteryPlugin",
        battery_name="pack",
        voltage=_PACK_V,
        open_circuit_voltage_constant_coef=_PACK_V,
        open_circuit_voltage_linear_coef=0.0,
        capacity=mission.ugv.battery_wh / _PACK_V,
        initial_charge=mission.ugv.start_wh / _PACK_V,
        resistance=0.0,
        smooth_current_tau=1.0,
        power_load=(mission.ugv.drive_w + mission.ugv.idle_w) / 2,
        start_draining=True,
        fix_issue_225=True,
    )


def _bridges(mission: Mission) -> list[dict[str, str]]:
    battery = f"/model/{husky_namespace(mission)}/robot/battery/pack/state"
    keys = "ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction"
    return [
        dict(zip(keys, (*bridge, "GZ_TO_ROS"), strict=True))
        for bridge in (
            ("/clock", "/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock"),
            ("odometry/global", _ODOMETRY_TOPIC, "nav_msgs/msg/Odometry", "gz.msgs.Odometry"),
            ("sensors/gps_0/fix", _FIX_TOPIC, "sensor_msgs/msg/NavSatFix", "gz.msgs.NavSat"),
            ("platform/bms/state", battery, "sensor_msgs/msg/BatteryState", "gz.msgs.BatteryState"),
        )
    ]


def _navigation(mission: Mission) -> dict[str, object]:
    """Nav2's controller alone, and a filter that turns Gazebo's true pose into the transform from map to odom."""
    follower = {
        "plugin": "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController",
        "desired_linear_vel": mission.ugv.speed_mps,
        "lookahead_dist": 1.0,
        "rotate_to_heading_angular_vel": 0.8,
        "transform_tolerance": 0.3,
        "use_collision_detection": False,
    }
    nodes = {
        "controller_server": {
            "enable_stamped_cmd_vel": True,
            "odom_topic": "platform/odom/filtered",
            "FollowPath": follower,
        },
        "local_costmap": {
            "global_frame": "odom",
            "robot_base_frame": "base_link",
            "rolling_window": True,
            "width": 6,
            "height": 6,
            "robot_radius": 0.6,
            "plugins": ["inflation_layer"],
            "inflation_layer": {"plugin": "nav2_costmap_2d::InflationLayer", "inflation_radius": 0.7},
        },
        "lifecycle_manager": {"autostart": True, "node_names": ["controller_server"]},
        "map_filter": {
            "two_d_mode": True,
            "world_frame": "map",
            "odom0": "odometry/global",
            "odom0_config": [index in (0, 1, 5, 6, 11) for index in range(15)],  # x, y, yaw, and two rates
        },
    }
    return {f"/**/{name}": {"ros__parameters": {"use_sim_time": True, **values}} for name, values in nodes.items()}
