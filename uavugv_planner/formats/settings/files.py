"""The files of `uavugv settings`."""

from uavugv_planner.formats.settings.localization import ROS_DISTROS, localization_settings
from uavugv_planner.formats.settings.nav2 import controller_settings, dump_parameters
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission
from uavugv_planner.vehicles.px4.parameters import PX4_FLOAT_PARAMETERS, settings_for

_INT32, _REAL32 = 6, 9  # MAV_PARAM_TYPE


def settings_files(
    mission: Mission, px4_version: str = "1.16", system_id: int = 1, ros_distro: str | None = None
) -> dict[str, str]:
    """By name. `ros_distro` is the rover's, and by default this computer's."""
    if ros_distro not in (None, *ROS_DISTROS):
        raise InputError(f"there are no settings for ROS 2 {ros_distro!r}; choose from {', '.join(ROS_DISTROS)}")
    if mission.datum is None:
        raise InputError("the mission has no GPS point, and the rover's localisation needs one: give it a datum")
    return {
        "nav2.yaml": dump_parameters(controller_settings(mission)),
        "localization.yaml": dump_parameters(localization_settings(mission.datum, ros_distro)),
        "px4.params": _qgroundcontrol_parameters(settings_for(mission.uav, px4_version), system_id),
    }


def _qgroundcontrol_parameters(values: dict[str, float], system_id: int) -> str:
    rows = (
        f"{system_id}\t1\t{name}\t{value:g}\t{_REAL32 if name in PX4_FLOAT_PARAMETERS else _INT32}\n"
        for name, value in sorted(values.items())
    )
    return "# For PX4, from uavugv settings. The columns are system, component, name, value and type.\n" + "".join(rows)
