"""Battery messages, as readings for the estimator."""

import math
from typing import Any

from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header

from uavugv_planner.estimation.battery import BatteryEstimator

UGV_BATTERY_TOPIC = "platform/bms/state"
UAV_BATTERY_TOPIC = "/fmu/out/battery_status"
MAVLINK_BATTERY_TOPIC = "uav/battery"  # where executive_node repeats what it hears by MAVLink


def feed_battery_state(
    estimator: BatteryEstimator, t_s: float, state: BatteryState, charger_w: float = 0.0, charger_on: bool = False
) -> bool:
    """`present` and the sign of `current` are not trusted: drivers leave the one unset and the other wrong."""
    charge = state.percentage
    if math.isnan(charge) and state.capacity > 0:
        charge = min(state.charge / state.capacity, 1.0)
    says_charging = state.power_supply_status == BatteryState.POWER_SUPPLY_STATUS_CHARGING
    charging = charger_on or says_charging
    return estimator.update(
        t_s,
        charge,
        voltage_v=state.voltage,
        load_w=abs(state.voltage * state.current),
        charger_w=charger_w if charging else 0.0,
        current_a=0.0 if says_charging else abs(state.current),
    )


def feed_px4_status(estimator: BatteryEstimator, t_s: float, status: Any, charger_w: float = 0.0) -> bool:
    """Give `charger_w` while the charger is on. PX4 reports a negative current when it has no sensor."""
    current_a = status.current_a if status.current_a >= 0 else math.nan
    return bool(status.connected) and estimator.update(
        t_s, status.remaining, voltage_v=status.voltage_v, charger_w=charger_w, current_a=current_a
    )


def battery_state(
    header: Header, charge: float, voltage_v: float = math.nan, current_a: float = math.nan
) -> BatteryState:
    """`current_a` is what the battery gives, which the message counts as negative."""
    unknown = dict.fromkeys(("temperature", "charge", "capacity", "design_capacity"), math.nan)
    known = {"percentage": float(charge), "voltage": float(voltage_v), "current": -float(current_a)}
    return BatteryState(header=header, present=True, **known, **unknown)


def px4_battery_type() -> Any:
    """The user's own px4_msgs/BatteryStatus, or None without that package."""
    try:
        from px4_msgs.msg import BatteryStatus
    except ImportError:
        return None
    return BatteryStatus


def px4_topic(topic: str, kind: Any) -> str:
    """From 1.17 on, PX4 adds the message's version to the name."""
    version = getattr(kind, "MESSAGE_VERSION", 0)
    return f"{topic}_v{version}" if version else topic
