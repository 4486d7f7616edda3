"""What PX4 SITL needs to fly its x500 in our world."""

from pathlib import Path
from xml.etree.ElementTree import Element

from uavugv_planner.formats.gazebo.elements import add, dump
from uavugv_planner.formats.gazebo.rover import add_odometry
from uavugv_planner.model.mission import Mission
from uavugv_planner.vehicles.px4.parameters import settings_for

DRONE_MODEL, DRONE_NAME = "drone", "drone_0"  # PX4 adds its instance to the name
DRONE_TRUTH_TOPIC = "/uavugv/drone"
EXECUTIVE_PORT, OBSERVER_PORT = 14540, 14650  # PX4 sends to these, on loopback
PX4_PORTS = 14580, 14690  # and from these

_X500_AIRFRAME = "4001"
# These decide which of PX4's modules start: no battery of its own, and a camera that is triggered by distance.
_AT_BOOT = {"SIM_BAT_ENABLE": 0, "TRIG_MODE": 4}
_AFTER_BOOT = {
    "COM_RC_IN_MODE": 4,  # no sticks, and so no failsafe for losing them
    "COM_FLTT_LOW_ACT": 0,  # PX4 takes a battery that reports by MAVLink to have no flight time left
}


def sitl_settings(mission: Mission) -> dict[str, float]:
    return settings_for(mission.uav) | _AFTER_BOOT | _AT_BOOT


def px4_files(mission: Mission) -> dict[str, str]:
    return {f"{DRONE_MODEL}/model.sdf": _drone(), "px4-rc.mavlink": _start_up_script(mission)}


def px4_environment(folder: Path, world: str, place_m: tuple[float, float, float]) -> dict[str, str]:
    """PX4 drops the drone at `place_m`. `folder` holds `px4_files`, and must also lead PX4's PATH."""
    return {
        "PX4_GZ_STANDALONE": "1",
        "PX4_SYS_AUTOSTART": _X500_AIRFRAME,
        "PX4_SIM_MODEL": f"gz_{DRONE_MODEL}",
        "PX4_GZ_WORLD": world,
        "PX4_GZ_MODELS": str(folder),
        "PX4_GZ_MODEL_POSE": ",".join(f"{each_m:.3f}" for each_m in place_m),
        **{f"PX4_PARAM_{name}": str(value) for name, value in _AT_BOOT.items()},
    }


def _drone() -> str:
    sdf = Element("sdf", version="1.9")
    model = add(sdf, "model", {"name": DRONE_MODEL})
    add(model, "include", {"merge": "true"}, uri="model://x500")
    add_odometry(model, DRONE_TRUTH_TOPIC, rate_hz=10)
    return dump(sdf)


def _start_up_script(mission: Mission) -> str:
    own_port = PX4_PORTS[1]
    lines = (
        "# PX4 runs this late in its start-up. A PX4_PARAM_ variable is read earlier, and an airframe can undo it.",
        *(f"param set {name} {value:g}" for name, value in sitl_settings(mission).items()),
        '. "${R}etc/init.d-posix/px4-rc.mavlink"',
        f"mavlink start -u {own_port} -o {OBSERVER_PORT} -t 127.0.0.1 -r 400000 -m custom",
        *(f"mavlink stream -u {own_port} -s {name} -r 20" for name in ("EXTENDED_SYS_STATE", "CAMERA_TRIGGER")),
    )
    return "".join(f"{line}\n" for line in lines)
