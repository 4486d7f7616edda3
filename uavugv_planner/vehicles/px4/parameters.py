"""The PX4 parameters that are read before a mission."""

from uavugv_planner.vehicles.flight import USUAL_RETURN_M

RETURN_ALTITUDE = "RTL_RETURN_ALT"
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
    RETURN_ALTITUDE: USUAL_RETURN_M,
}
PX4_PARAMETERS = tuple(PX4_SETTINGS)
PX4_ADVISED = ("EKF2_GPS_CHECK", "BAT1_V_CHARGED", "BAT1_V_EMPTY", RETURN_ALTITUDE)  # a mission does without these
DEFAULT_V_CHARGED = 4.05  # at which a LiPo is only about 83% full
PX4_FLOAT_PARAMETERS = (
    "BAT1_CAPACITY",
    "BAT1_V_CHARGED",
    "BAT1_V_EMPTY",
    "BAT_CRIT_THR",
    "COM_DISARM_LAND",
    RETURN_ALTITUDE,
)
