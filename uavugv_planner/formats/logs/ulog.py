"""A PX4 ULog."""

import io
import math
from contextlib import redirect_stdout
from typing import Any, BinaryIO

import numpy as np

from uavugv_planner.formats.logs.readings import gauge_share, power_series
from uavugv_planner.model.errors import InputError
from uavugv_planner.vehicles.recordings import DroneLog, Floats, Recording, Series

ULOG_MARK = b"ULog\x01\x12\x35"
_TOPICS = ["battery_status", "vehicle_local_position", "vehicle_land_detected", "actuator_armed"]
_POWER = ("t_s", "voltage_v", "current_a")
_ROTORCRAFT = (0, 2, 3, 4, 13, 14, 15, 29, 35, 43)  # MAV_TYPE; 0 is generic

Topic = dict[str, Floats]


def parse_ulog(file: BinaryIO, topics: list[str]) -> Any:
    from pyulog import ULog

    try:
        with redirect_stdout(io.StringIO()):  # pyulog prints its complaints
            return ULog(file, topics)
    except Exception as error:  # a damaged file raises whatever the parser runs into
        raise InputError(f"is a damaged ULog: {error}") from None


def read_ulog(file: BinaryIO) -> Recording:
    log = parse_ulog(file, _TOPICS)
    if (kind := log.initial_parameters.get("MAV_TYPE", 0)) not in _ROTORCRAFT:
        raise InputError(f"is not of a multirotor: its MAV_TYPE is {kind}")
    notes = ["is damaged in places, and only the rest was read"] if log.file_corruption else []
    try:
        drone = _drone(log, notes)
    except KeyError as error:
        raise InputError(f"is a ULog without the field {error}") from None
    return Recording(drone=drone, simulated="SITL" in str(log.msg_info_dict.get("ver_hw", "")), notes=notes)


def _drone(log: Any, notes: list[str]) -> DroneLog:
    batteries, places, landings, armings = (_instances(log, name) for name in _TOPICS)
    if not places and not batteries:
        raise InputError("has no flight: it holds neither vehicle_local_position nor battery_status")
    t_s = (places or batteries)[0]["t_s"]
    north, east, down = (_axis(places[0], axis) if places else np.full(len(t_s), math.nan) for axis in "xyz")
    powers = [(pack, power) for pack in batteries if (power := power_series(*(pack[k] for k in _POWER)))]
    if len(powers) > 1:
        notes.append(f"has {len(powers)} batteries with a current, whose powers were added")
    pack = powers[0][0] if powers else batteries[0] if batteries else None
    return DroneLog(
        t_s=t_s,
        east_north_m=np.column_stack([east, north]),
        up_m=-down,
        power_w=_total([power for _, power in powers]) if powers else None,
        gauge=Series(pack["t_s"], gauge_share(pack["remaining"])) if pack else None,
        aloft=Series(landings[0]["t_s"], 1 - landings[0]["landed"]) if landings else None,
        armed=Series(armings[0]["t_s"], armings[0]["armed"]) if armings else None,
        pack_v=float(np.median(pack["voltage_v"])) if pack and np.median(pack["voltage_v"]) > 0 else None,
    )


def _instances(log: Any, name: str) -> list[Topic]:
    topics = []
    for dataset in sorted((each for each in log.data_list if each.name == name), key=lambda each: each.multi_id):
        t_s, rows = np.unique(dataset.data["timestamp"] / 1e6, return_index=True)
        with np.errstate(invalid="ignore"):  # damaged bytes can be signalling NaNs
            fields = {field: values[rows].astype(float) for field, values in dataset.data.items()}
        topics.append({field: np.where(np.isfinite(v), v, math.nan) for field, v in fields.items()} | {"t_s": t_s})
    return topics


def _axis(place: Topic, axis: str) -> Floats:
    """Without the jumps that the estimator makes when it resets."""
    group, values = "z" if axis == "z" else "xy", _despiked(place[axis])
    resets = np.diff(place.get(f"{group}_reset_counter", np.zeros(len(values)))) != 0
    flown = place.get(f"v{axis}", np.zeros(len(values)))[1:] * np.diff(place["t_s"])
    jumps = np.nan_to_num(np.where(resets, np.diff(values) - flown, 0.0))
    valid = place.get(f"{group}_valid", np.ones(len(values))) > 0
    return np.where(valid, values - np.append(0.0, np.cumsum(jumps)), math.nan)


def _despiked(values: Floats) -> Floats:
    """A ULog has no checksums, so a lone reading that is metres from both of its neighbours is damage."""
    before, after = np.append(values[:1], values[:-1]), np.append(values[1:], values[-1:])
    middle = np.median([before, values, after], axis=0)
    return np.where(abs(values - middle) > 1.0, (before + after) / 2, values)


def _total(powers: list[Series]) -> Series:
    first, *others = powers
    return Series(first.t_s, sum((np.interp(first.t_s, *other) for other in others), first.values))
