"""Made-up vehicles with known figures, and their logs as CSV files, ULogs and bags."""

import math
import struct
from itertools import pairwise
from pathlib import Path

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from uavugv_planner.estimation.calibration.fit import Calibrator
from uavugv_planner.formats.logs.reader import read_log

STEP_S = 0.1
HOVER_W, CRUISE_W, CLIMB_WH_PER_M = 210.0, 190.0, 0.012
CLIMB_MPS, DESCENT_MPS, ACCELERATION_MPS2, SPOOL_S = 2.5, 1.25, 2.0, 2.0
TRIANGLE = ((0, 0), (120, 0), (120, 90), (0, 0))


def calibrated(*paths):
    calibrator = Calibrator()
    for path in paths:
        calibrator.add(read_log(path))
    return calibrator.fit()


def fitted(*paths):
    return {key: figure.value for key, figure in calibrated(*paths).figures.items()}


def _times(duration_s):
    return np.arange(round(duration_s / STEP_S)) * STEP_S


def _ramped(length_m, top_mps, acceleration_mps2):
    """The speeds of a run from stop to stop, which loses top speed over acceleration."""
    duration_s = length_m / top_mps + top_mps / acceleration_mps2
    t_s = _times(duration_s) + STEP_S / 2
    return np.minimum(top_mps, acceleration_mps2 * np.minimum(t_s, duration_s - t_s))


def flight(route=TRIANGLE, speed_mps=6.0, altitude_m=30.0, hold_s=15.0, landing_m=0.0, pack_wh=60.0, seed=0):
    """Columns of a sortie between two rests. It lands `landing_m` above its take-off point."""
    parts = []

    def part(duration_s, power_w, east=0.0, north=0.0, up=0.0, armed=1, aloft=1):
        ones = np.ones(len(_times(duration_s)))
        parts.append(np.column_stack([ones * each for each in (east, north, up, power_w, armed, aloft)]))

    part(8, 3, armed=0, aloft=0)
    part(SPOOL_S, HOVER_W / 2, aloft=0)
    part(altitude_m / CLIMB_MPS, CRUISE_W + CLIMB_WH_PER_M * CLIMB_MPS * 3600, up=CLIMB_MPS)
    for number, (a, b) in enumerate(pairwise(route)):
        part(hold_s * bool(number), HOVER_W)
        speeds_mps, course = _ramped(math.dist(a, b), speed_mps, ACCELERATION_MPS2), np.subtract(b, a) / math.dist(a, b)
        part(len(speeds_mps) * STEP_S, CRUISE_W, speeds_mps * course[0], speeds_mps * course[1])
    part(hold_s * (len(route) < 2), HOVER_W)
    part((altitude_m - landing_m) / DESCENT_MPS, HOVER_W - 25, up=-DESCENT_MPS)
    part(8, 3, armed=0, aloft=0)
    table, random = np.vstack(parts), np.random.default_rng(seed)
    x, y, z = (np.cumsum(table[:, :3], axis=0) * STEP_S + random.normal(0, 0.01, (len(table), 3))).T
    power_w = table[:, 3] * random.normal(1, 0.03, len(table))
    left = 1 - np.cumsum(power_w) * STEP_S / 3600 / pack_wh
    voltage_v = 14.2 + 2.5 * left - power_w / 300
    gauge = np.clip(left - power_w / 1000 * left, 0, 1)  # it sags, as one that follows voltage does
    columns = {"t_s": np.arange(len(table)) * STEP_S, "voltage_v": voltage_v, "current_a": power_w / voltage_v}
    return columns | {"remaining": gauge, "x": x, "y": y, "z": z, "armed": table[:, 4], "aloft": table[:, 5]}


def used_wh(columns):
    return float(np.sum(columns["voltage_v"] * columns["current_a"]) * STEP_S / 3600)


def rows(columns, chosen):
    return {name: values[chosen] for name, values in columns.items()}


def charge(power_w=80.0, full_wh=60.0, taper_from=0.75, start=0.0, end=0.995, cells=4, rest_v=3.3):
    """A meter's readings every 10 s, of a charger whose power falls in a straight line to 0 at full."""
    share, table = start, [(rest_v * cells, 0.0)] * 3
    while share < end:
        now_w, cell_v = power_w * min((1 - share) / (1 - taper_from), 1), min(3.6 + 0.6 * share / taper_from, 4.2)
        table.append((cell_v * cells, now_w / cell_v / cells))
        share += now_w * 10 / 3600 / full_wh
    voltage_v, current_a = np.array([*table, (4.18 * cells, 0.0)]).T
    return {"Time": np.arange(len(voltage_v)) * 10.0, "Voltage": voltage_v, "Current": current_a}


def write_csv(path, columns, without=(), every=1):
    kept = {name: values[::every] for name, values in columns.items() if name not in (*without, "armed", "aloft")}
    np.savetxt(path, np.column_stack(list(kept.values())), "%.3f", ",", header=",".join(kept), comments="")
    return path


def ulog_topics(columns):
    """By topic and instance, as PX4 logs them: north, east and down, and the battery at 5 Hz."""
    t_s, ones = columns["t_s"] + 40, np.ones(len(columns["t_s"]))
    place = {"x": columns["y"], "y": columns["x"], "z": -columns["z"]}
    place |= {f"v{axis}": np.gradient(values, t_s) for axis, values in place.items()}
    place |= {"xy_valid": ones > 0, "z_valid": ones > 0, "z_reset_counter": ones.astype("u1")}
    battery = {"t_s": t_s} | {name: columns[name] for name in ("voltage_v", "current_a", "remaining")}
    return {
        ("vehicle_local_position", 0): {"t_s": t_s} | place,
        ("battery_status", 0): rows(battery, slice(None, None, 2)),
        ("vehicle_land_detected", 0): {"t_s": t_s, "landed": columns["aloft"] == 0},
        ("actuator_armed", 0): {"t_s": t_s, "armed": columns["armed"] == 1},
    }


def write_ulog(path, topics, hardware="PX4_FMU_V5", mav_type=2):
    def message(kind, body):
        return struct.pack("<Hc", len(body), kind) + body

    def keyed(kind, key, value):
        return message(kind, bytes([len(key)]) + key.encode() + value)

    formats, subscriptions, data = {}, [], []
    for number, ((name, instance), fields) in enumerate(topics.items()):
        t_s, fields = fields["t_s"], {key: values for key, values in fields.items() if key != "t_s"}
        kinds = [
            {"b": ("bool", "?"), "u": ("uint8_t", "B"), "f": ("float", "f")}[v.dtype.kind] for v in fields.values()
        ]
        listed = "".join(f"{kind} {key};" for (kind, _), key in zip(kinds, fields, strict=True))
        formats[name] = message(b"F", f"{name}:uint64_t timestamp;{listed}".encode())
        subscriptions.append(message(b"A", struct.pack("<BH", instance, number) + name.encode()))
        layout = struct.Struct("<HQ" + "".join(code for _, code in kinds))
        data += [
            (at_s, message(b"D", layout.pack(number, round(at_s * 1e6), *values)))
            for at_s, *values in zip(t_s, *fields.values(), strict=True)
        ]
    head = b"ULog\x01\x12\x35\x01" + bytes(8) + message(b"B", bytes(40))
    head += keyed(b"I", f"char[{len(hardware)}] ver_hw", hardware.encode())
    head += keyed(b"P", "int32_t MAV_TYPE", struct.pack("<i", mav_type))
    path.write_bytes(b"".join([head, *formats.values(), *subscriptions, *(each for _, each in sorted(data))]))
    return path


IDLE_W, DRIVE_W, FERRY_W, STOP_S, TURN_DPS = 70.0, 180.0, 200.0, 2.0, 25.0
# Each drive: its turn on the spot in degrees, its length, and whether the drone is on deck.
DRIVES = ((0, 20, 1), (90, 15, 0), (-170, 25, 1), (40, 12, 0), (-120, 18, 1), (0, 30, 0))


def driving(drives=DRIVES, speed_mps=0.7, rest_s=8.0, noise_m=0.02, slip=1.0, pack_wh=500.0, charger_w=0.0):
    """Columns of a rover that turns and drives between rests. Its wheels report `slip` times its speed."""
    parts = []

    def part(speeds_mps, turn_dps, power_w, loaded, charging=0):
        ones = np.ones(len(speeds_mps))
        parts.append(np.column_stack([speeds_mps, *(ones * each for each in (turn_dps, power_w, loaded, charging))]))

    for turn_deg, length_m, loaded in drives:
        on, moving_w = loaded * bool(charger_w), FERRY_W + charger_w if loaded else DRIVE_W
        part(0 * _times(rest_s), 0, IDLE_W + charger_w * on, loaded, on)
        part(0 * _times(abs(turn_deg) / TURN_DPS), math.copysign(TURN_DPS, turn_deg), moving_w, loaded, on)
        if length_m:
            part(_ramped(length_m, speed_mps, speed_mps / STOP_S), 0, moving_w, loaded, on)
    part(0 * _times(rest_s), 0, IDLE_W, 1)
    forward_mps, turn_dps, power_w, loaded, charging = np.vstack(parts).T
    heading_rad, random = 0.5 + np.radians(np.cumsum(turn_dps) * STEP_S), np.random.default_rng(1)
    x, y = (
        np.cumsum(forward_mps * way(heading_rad)) * STEP_S + random.normal(0, noise_m, len(loaded))
        for way in (np.cos, np.sin)
    )
    share = 1 - np.cumsum(power_w) * STEP_S / 3600 / pack_wh - (power_w - IDLE_W) / 500  # an A200's sags
    return {
        "t_s": np.arange(len(x)) * STEP_S,
        "x": x,
        "y": y,
        "heading_rad": heading_rad + random.normal(0, 0.003, len(x)),
        "forward_mps": forward_mps * slip + random.normal(0, 0.005, len(x)),
        "current_a": power_w / 25 * random.normal(1, 0.02, len(x)),
        "share": share,
        "loaded": loaded,
        "charging": charging,
    }


_TYPES = get_typestore(Stores.ROS2_HUMBLE)
_STATUS = "uavugv_planner/msg/MissionStatus"
for _name in ("msg/Coverage", "msg/Problem", "msg/PackState", "msg/PackSwap", "msg/MissionStatus"):
    _definition = (Path(__file__).parents[2] / f"{_name}.msg").read_text()
    _TYPES.register(get_types_from_msg(_definition, f"uavugv_planner/{_name}"))
TOPICS = ("odometry/global", "platform/bms/state", "mission_status", "charger_enable")


def _message(kind, **given):
    """With every other field empty."""

    def empty(node, detail):
        if node.name == "NAME":
            return _message(detail)
        if node.name == "BASE":
            return "" if detail[0] == "string" else 0
        (inner, element), length = detail
        return [] if inner.name == "NAME" or element[0] == "string" else np.zeros(length, element[0])

    fields = {name: empty(*shape) for name, shape in _TYPES.fielddefs[kind][1]}
    return _TYPES.types[kind](**fields | given)


def _messages(topic, columns):
    if "odom" in topic:
        message = _message("nav_msgs/msg/Odometry")
        pose, twist = message.pose.pose, message.twist.twist
        for t_s, x, y, heading_rad, speed_mps in zip(*list(columns.values())[:5], strict=True):
            pose.position.x, pose.position.y, twist.linear.x = x, y, speed_mps
            pose.orientation.z, pose.orientation.w = math.sin(heading_rad / 2), math.cos(heading_rad / 2)
            yield t_s, message
    elif topic.endswith(("state", "battery")):
        for t_s, current_a, share in zip(*(columns[name][::5] for name in ("t_s", "current_a", "share")), strict=True):
            yield t_s, _message("sensor_msgs/msg/BatteryState", voltage=25.0, current=-current_a, percentage=share)
    else:
        flags = columns["charging" if topic == "charger_enable" else "loaded"]
        for index in np.flatnonzero(np.diff(flags, prepend=-1)):
            if topic == "mission_status":
                header = _message("std_msgs/msg/Header", frame_id="world")
                yield (
                    columns["t_s"][index],
                    _message(_STATUS, header=header, phase=("flight", "ferry")[int(flags[index])]),
                )
            else:
                yield columns["t_s"][index], _message("std_msgs/msg/Bool", data=bool(flags[index]))


def write_bag(path, columns, topics=TOPICS, storage="MCAP", others=None):
    """`others` gives further topics, each with columns of its own."""
    with Writer(path, version=8, storage_plugin=StoragePlugin[storage]) as writer:
        for topic, own in (dict.fromkeys(topics, columns) | (others or {})).items():
            connection = None
            for t_s, message in _messages(topic, own):
                kind, name = message.__msgtype__, topic if topic.startswith("/") else f"/a200_0001/{topic}"
                connection = connection or writer.add_connection(name, kind, typestore=_TYPES)
                writer.write(connection, 1_700_000_000 * 10**9 + round(t_s * 1e9), _TYPES.serialize_cdr(message, kind))
    return path
