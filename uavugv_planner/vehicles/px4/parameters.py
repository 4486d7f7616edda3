"""The PX4 parameters that are read before a mission, and the values that a mission asks for."""

import struct

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.vehicles import Uav
from uavugv_planner.vehicles.flight import USUAL_RETURN_M

RETURN_ALTITUDE = "RTL_RETURN_ALT"
ACCEPTANCE_M = 2.0  # NAV_ACC_RAD of a stock multirotor. A VOXL 2 skips those defaults, and may have 10.
# Values that pass, for a reserve above 7%.
PX4_SETTINGS = {
    "RTL_TYPE": 1.0,
    "BAT1_CAPACITY": -1.0,
    "COM_LOW_BAT_ACT": 2.0,
    "BAT_CRIT_THR": 0.07,
    "NAV_DLL_ACT": 0.0,
    "COM_DISARM_LAND": 2.0,
    "EKF2_GPS_CHECK": 543.0,  # without the checks for a vehicle at rest, which a ferried one fails
    "BAT1_V_CHARGED": 4.2,
    "BAT1_V_EMPTY": 3.5,
    "NAV_ACC_RAD": ACCEPTANCE_M,
    RETURN_ALTITUDE: USUAL_RETURN_M,
}
PX4_PARAMETERS = tuple(PX4_SETTINGS)
# A mission does without these.
PX4_ADVISED = ("EKF2_GPS_CHECK", "BAT1_V_CHARGED", "BAT1_V_EMPTY", "NAV_ACC_RAD", RETURN_ALTITUDE)
AT_REST_CHECKS = 0b111100000  # the bits of EKF2_GPS_CHECK for drift and speed, which a ferried drone fails
DEFAULT_V_CHARGED = 4.05  # at which a LiPo is only about 83% full
LI_ION_EMPTY_V = 2.8  # under load. With a LiPo's value, PX4 lands a lithium-ion pack that is half full.
PX4_FLOAT_PARAMETERS = (
    "BAT1_CAPACITY",
    "BAT1_V_CHARGED",
    "BAT1_V_EMPTY",
    "BAT_CRIT_THR",
    "BAT_EMERGEN_THR",
    "COM_DISARM_LAND",
    "NAV_ACC_RAD",
    *("MPC_XY_CRUISE", "MPC_XY_VEL_MAX", "MPC_Z_V_AUTO_UP", "MPC_Z_VEL_MAX_UP", "MPC_Z_V_AUTO_DN", "MPC_Z_VEL_MAX_DN"),
    RETURN_ALTITUDE,
)
_DEFAULT_GPS_CHECKS = {"1.14": 245, "1.15": 245, "1.16": 1023, "1.17": 2047}
_TOP_SPEED_MPS = 12.0  # PX4's own MPC_XY_VEL_MAX


def critical_share(uav: Uav) -> float:
    """BAT_CRIT_THR: well below the reserve, so that no planned sortie trips the failsafe."""
    return min(PX4_SETTINGS["BAT_CRIT_THR"], 0.35 * max(uav.reserve, 0.04))


def empty_v(gauge_span_v: float) -> float:
    """BAT1_V_EMPTY, for a gauge that goes from full to empty over this much of a cell's voltage."""
    return PX4_SETTINGS["BAT1_V_CHARGED"] - gauge_span_v


def settings_for(uav: Uav, px4_version: str = "1.16") -> dict[str, float]:
    if px4_version not in _DEFAULT_GPS_CHECKS:
        raise InputError(f"there are no settings for PX4 {px4_version!r}; choose from {', '.join(_DEFAULT_GPS_CHECKS)}")
    values = PX4_SETTINGS | {"EKF2_GPS_CHECK": float(_DEFAULT_GPS_CHECKS[px4_version] & ~AT_REST_CHECKS)}
    if uav.chemistry == "li_ion":
        values["BAT1_V_EMPTY"] = LI_ION_EMPTY_V
    else:
        del values["BAT1_V_EMPTY"]  # a LiPo's curve is so flat that the right value depends on the pack's own sag
    values["BAT_CRIT_THR"] = critical = critical_share(uav)
    values["BAT_EMERGEN_THR"] = critical * 5 / 7  # as PX4's own two are
    values["MPC_XY_CRUISE"] = uav.speed_mps
    values["MPC_XY_VEL_MAX"] = max(uav.speed_mps, _TOP_SPEED_MPS)
    for way, speed_mps in (("UP", uav.climb_mps), ("DN", uav.descent_mps)):
        if speed_mps:
            values[f"MPC_Z_V_AUTO_{way}"] = values[f"MPC_Z_VEL_MAX_{way}"] = speed_mps
    return values


def whole_number(value: float) -> int:
    """PX4 sends an integer parameter's bytes as they are, in MAVLink's float."""
    return int(struct.unpack("<i", struct.pack("<f", value))[0])
