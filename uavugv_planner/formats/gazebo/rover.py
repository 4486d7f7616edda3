"""A skid-steer rover of a Husky A200's size and weight, with a landing deck. It is made of boxes and cylinders."""

import math
from xml.etree.ElementTree import Element

from uavugv_planner.formats.gazebo.elements import add, add_collision, add_system, add_visual
from uavugv_planner.model.mission import Mission

DECK_TOP_M, DECK_M = 0.55, 1.2
# Gazebo's topics.
COMMAND_TOPIC, FIX_TOPIC = "/uavugv/cmd_vel", "/uavugv/fix"
ODOMETRY_TOPIC, WHEELS_TOPIC = "/uavugv/odometry", "/uavugv/wheel_odometry"
TF_TOPIC, TRUTH_TOPIC = "/uavugv/tf", "/uavugv/rover"

_BODY_M, _BODY_Z_M, _BODY_KG = (0.99, 0.42, 0.25), 0.255, 44.0
_WHEEL_M, _TYRE_M, _WHEEL_KG = 0.165, 0.11, 2.6  # the radius, and the width
_WHEELBASE_M, _TRACK_M = 0.512, 0.555
_BOARD_M = 0.04
_SIDEWAYS_GRIP = 0.5  # with more, it turns in jerks and wanders
_ACCELERATION_MPS2, _TURN_RADPS2 = 1.25, 3.0
_PACK_V = 24.0
_YELLOW, _BLACK, _GREY = (0.95, 0.75, 0.05, 1.0), (0.08, 0.08, 0.08, 1.0), (0.6, 0.6, 0.62, 1.0)


def husky_model(mission: Mission) -> str:
    """Only the A300 is faster than 1 m/s."""
    return "a300" if mission.ugv.speed_mps > 1 else "a200"


def husky_namespace(mission: Mission) -> str:
    return f"{husky_model(mission)}_0000"


def rover_name(mission: Mission) -> str:
    """The name that Clearpath's simulator gives its Husky, so that a world never holds both."""
    return f"{husky_namespace(mission)}/robot"


def add_rover(world: Element, mission: Mission, pose: tuple[float, ...], *, battery: bool) -> None:
    """Its origin is on the ground, between the wheels."""
    model = add(world, "model", {"name": rover_name(mission)}, pose=pose)
    body = add(model, "link", {"name": "base_link"})
    x2, y2, z2 = (side_m**2 * _BODY_KG / 12 for side_m in _BODY_M)
    _add_inertia(body, _BODY_Z_M, _BODY_KG, y2 + z2, x2 + z2, x2 + y2)
    post_m = DECK_TOP_M - _BODY_Z_M
    for z_m, size, colour in (
        (_BODY_Z_M, _BODY_M, _YELLOW),
        (_BODY_Z_M + post_m / 2 - _BOARD_M, (0.3, 0.3, post_m), _BLACK),
        (DECK_TOP_M - _BOARD_M / 2, (DECK_M, DECK_M, _BOARD_M), _GREY),
    ):
        add_collision(body, (0, 0, z_m, 0, 0, 0), "box", size=size)
        add_visual(body, (0, 0, z_m, 0, 0, 0), colour, "box", size=size)
    add_gps(body)
    drive = add_system(
        model,
        "diff-drive",
        "DiffDrive",
        topic=COMMAND_TOPIC,
        wheel_separation=_TRACK_M,  # these tyres slide sideways so easily that no skid needs allowing for
        wheel_radius=_WHEEL_M,
        min_linear_acceleration=-_ACCELERATION_MPS2,
        max_linear_acceleration=_ACCELERATION_MPS2,
        min_angular_acceleration=-_TURN_RADPS2,
        max_angular_acceleration=_TURN_RADPS2,
        odom_publish_frequency=1,
    )
    for side, y_m in (("left", _TRACK_M / 2), ("right", -_TRACK_M / 2)):
        for end, x_m in (("front", _WHEELBASE_M / 2), ("rear", -_WHEELBASE_M / 2)):
            add(drive, f"{side}_joint").text = _add_wheel(model, f"{end}_{side}", x_m, y_m)
    add_reporting(model, mission, battery=battery)
    # Nav2 gets the frames that it has in the field. Here odom never drifts from map.
    add_odometry(model, WHEELS_TOPIC, frames=("odom", "base_link"), level=True, tf_topic=TF_TOPIC)
    origin = add(world, "model", {"name": "odom"}, static=True)
    add(origin, "link", {"name": "link"})
    add_odometry(origin, "/uavugv/origin", frames=("map", "odom"), level=True, tf_topic=TF_TOPIC)


def add_gps(link: Element) -> None:
    add(link, "sensor", {"name": "deck_gps", "type": "navsat"}, always_on=True, update_rate=5, topic=FIX_TOPIC)


def add_reporting(model: Element, mission: Mission, *, battery: bool) -> None:
    add_odometry(model, ODOMETRY_TOPIC, level=True)
    add_odometry(model, TRUTH_TOPIC)
    if battery:
        add_system(
            model,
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


def add_odometry(
    model: Element,
    topic: str,
    *,
    frames: tuple[str, str] = ("map", "base_link"),
    level: bool = False,
    tf_topic: str = "",
    rate_hz: int = 20,
) -> None:
    """The model's true pose. No topic keeps its default, which PX4 would take for a camera's."""
    add_system(
        model,
        "odometry-publisher",
        "OdometryPublisher",
        odom_frame=frames[0],
        robot_base_frame=frames[1],
        odom_topic=topic,
        odom_covariance_topic=f"{topic}/with_covariance",
        tf_topic=tf_topic or f"{topic}/tf",
        odom_publish_frequency=rate_hz,
        dimensions=2 if level else 3,
    )


def _add_wheel(model: Element, name: str, x_m: float, y_m: float) -> str:
    """Returns the name of its joint."""
    wheel = add(model, "link", {"name": f"{name}_wheel"}, pose=(x_m, y_m, _WHEEL_M, -math.pi / 2, 0, 0))
    across = _WHEEL_KG * (3 * _WHEEL_M**2 + _TYRE_M**2) / 12
    _add_inertia(wheel, 0.0, _WHEEL_KG, across, across, _WHEEL_KG * _WHEEL_M**2 / 2)
    add_visual(wheel, (0, 0, 0, 0, 0, 0), _BLACK, "cylinder", radius=_WHEEL_M, length=_TYRE_M)
    # A sphere touches uneven ground in one point, where a cylinder's rims catch on it.
    tyre = add_collision(wheel, (0, 0, 0, 0, 0, 0), "sphere", radius=_WHEEL_M)
    add(add(add(tyre, "surface"), "friction"), "ode", mu=_SIDEWAYS_GRIP, mu2=1.0, fdir1=(0, 0, 1))
    joint = add(model, "joint", {"name": f"{name}_axle", "type": "revolute"}, parent="base_link", child=f"{name}_wheel")
    add(joint, "axis", xyz=(0, 0, 1))
    return f"{name}_axle"


def _add_inertia(link: Element, z_m: float, mass_kg: float, ixx: float, iyy: float, izz: float) -> None:
    add(add(link, "inertial", pose=(0, 0, z_m, 0, 0, 0), mass=mass_kg), "inertia", ixx=ixx, iyy=iyy, izz=izz)
