"""A rosbag2 recording of the rover, in MCAP or sqlite."""

import math
import struct
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from uavugv_planner.formats.logs.readings import gauge_share, power_series
from uavugv_planner.formats.text import listed
from uavugv_planner.model.errors import InputError
from uavugv_planner.vehicles.recordings import Floats, Recording, RoverLog, Series

BAG_SUFFIXES = (".mcap", ".db3")
_BOOL = "std_msgs/msg/Bool"
# For each role, the message type and the ends of the topic's name, best first. "" takes any.
_ROLES = {
    "odometry": ("nav_msgs/msg/Odometry", ("/odometry/global", "/odom/filtered", "/odometry/filtered", "/odom", "")),
    "battery": ("sensor_msgs/msg/BatteryState", ("/bms/state", "")),
    "charger": (_BOOL, ("/charger_enable",)),
    "deck": (_BOOL, ("deck", "deck_sensor")),
    "status": ("uavugv_planner/msg/MissionStatus", ("/mission_status",)),
}
_CHARGING = 1  # BatteryState.POWER_SUPPLY_STATUS_CHARGING
_LOADED = dict.fromkeys(("planning", "ferry", "charging", "launch", "returning"), 1.0) | {"flight": 0.0, "landing": 0.0}


def read_bag(paths: Sequence[Path]) -> Recording:
    """`paths` is a bag's folder or one of its files, or else all the files of a folder that lacks its metadata."""
    try:
        rows = _rows(paths)
    except InputError:
        raise
    except Exception as error:  # a damaged bag raises whatever its storage or the parser runs into
        raise InputError(f"is a damaged rosbag2: {error}. `ros2 bag reindex` or `mcap recover` may mend it") from None
    if "odometry" not in rows:
        raise InputError("has no drive: it holds no nav_msgs/Odometry. Record odometry/global and platform/bms/state")
    t_s, x, y, heading_rad, forward_mps = rows["odometry"].T
    power = gauge = None
    if "battery" in rows:
        read_s, voltage_v, current_a, share, status = rows["battery"].T
        power = power_series(read_s, voltage_v, np.where(status == _CHARGING, math.nan, current_a))
        gauge = Series(read_s, gauge_share(share))
    flags = {role: Series(*rows[role].T) for role in ("charger", "deck", "status") if role in rows}
    rover = RoverLog(
        t_s=t_s,
        east_north_m=np.column_stack([x, y]),
        # A publisher leaves what it does not measure at 0.
        heading_rad=heading_rad if np.nan_to_num(heading_rad).any() else None,
        forward_mps=forward_mps if np.nan_to_num(forward_mps).any() else None,
        power_w=power,
        gauge=gauge,
        loaded=flags.get("deck") or flags.get("status"),
        charger_on=flags.get("charger"),
    )
    unswitched = power and "charger" not in flags
    return Recording(rover=rover, notes=["has no charger_enable, so the charger is taken to be off"] * bool(unswitched))


def _rows(paths: Sequence[Path]) -> dict[str, Floats]:
    """By role, each row led by the time at which it was recorded."""
    from rosbags.rosbag2 import Reader
    from rosbags.typesys import Stores, get_typestore

    # Humble's sqlite bags carry no definitions, and these messages are the same in every release.
    types = get_typestore(Stores.ROS2_HUMBLE)
    rows: dict[str, list[tuple[float, ...]]] = {}
    for path in paths:
        with Reader(path) as reader:
            roles = _roles(reader.connections)
            wanted = [each for each in reader.connections if (each.topic, each.msgtype) in roles]
            for each, t_ns, raw in reader.messages(wanted) if wanted else ():
                role = roles[each.topic, each.msgtype]
                message = raw if role == "status" else types.deserialize_cdr(raw, each.msgtype)
                rows.setdefault(role, []).append((t_ns / 1e9, *_NUMBERS[role](message)))
    tables = {role: np.array(each, dtype=float) for role, each in rows.items()}
    tables = {role: table[np.unique(table[:, 0], return_index=True)[1]] for role, table in tables.items()}
    return {role: np.where(np.isfinite(table), table, math.nan) for role, table in tables.items()}


def _roles(connections: Sequence[Any]) -> dict[tuple[str, str], str]:
    roles = {}
    for role, (kind, endings) in _ROLES.items():
        topics = {each.topic for each in connections if each.msgtype == kind and each.msgcount}
        topics = {topic for topic in topics if not topic.endswith("uav/battery")}
        matches = (sorted(topic for topic in topics if f"/{topic}".endswith(ending)) for ending in endings)
        found = next(filter(None, matches), [])
        if len(found) > 1:
            raise InputError(f"has more than one {role} topic: {listed(found)}. Keep one, with `ros2 bag convert`")
        if found:
            roles[found[0], kind] = role
    return roles


def _odometry(message: Any) -> tuple[float, ...]:
    place, q = message.pose.pose.position, message.pose.pose.orientation
    heading_rad = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
    return place.x, place.y, heading_rad, message.twist.twist.linear.x


def _status(raw: bytes) -> tuple[float]:
    """The phase follows the header. It is read from the CDR, so that any version of the message will do."""
    length = struct.Struct("<I" if raw[1] else ">I")
    at = 16 + -(-length.unpack_from(raw, 12)[0] // 4) * 4
    phase = bytes(raw[at + 4 : at + 3 + length.unpack_from(raw, at)[0]]).decode()
    return (_LOADED.get(phase, math.nan),)


_NUMBERS: dict[str, Callable[[Any], tuple[float, ...]]] = {
    "odometry": _odometry,
    "battery": lambda state: (state.voltage, state.current, state.percentage, state.power_supply_status),
    "charger": lambda flag: (flag.data,),
    "deck": lambda flag: (flag.data,),
    "status": _status,
}
