"""A CSV file of a flight or of a charge, or the trace.csv of a simulated run."""

import math

import numpy as np

from uavugv_planner.formats.logs.readings import gauge_share, power_series
from uavugv_planner.formats.logs.table import check_order, read_columns
from uavugv_planner.formats.text import counted
from uavugv_planner.model.costs import SECONDS_PER_HOUR
from uavugv_planner.model.errors import InputError
from uavugv_planner.vehicles.recordings import ChargeLog, DroneLog, Floats, Recording, RoverLog, Series

_BATTERY, _PLACE = {"voltage_v", "current_a"}, {"x", "y", "z"}
_TRACE = {"ugv_x", "ugv_y", "ugv_wh", "uav_x", "uav_y", "uav_z", "uav_wh"}
_WANTED = ("t_s", "remaining", "uav_gauge", "uav_on_deck", *sorted(_BATTERY | _PLACE | _TRACE))
_FEWEST_ROWS = 10


def read_csv_log(text: str) -> Recording:
    columns = read_columns(text, _WANTED, _is_header)
    if columns is None:
        raise InputError(
            "is not a ULog, a rosbag2, a journal or a trace.csv, "
            "nor a CSV file with the column t_s and either voltage_v and current_a, or x, y and z"
        )
    is_trace = set(columns) >= _TRACE
    whole = np.isfinite([columns[name] for name in ("t_s", *(_TRACE if is_trace else ()))]).all(axis=0)
    check_order(columns["t_s"][whole])
    notes = [] if whole.all() else [f"left out {counted(int((~whole).sum()), 'row')} with an empty cell"]
    last_of_its_time = np.diff(columns["t_s"][whole], append=math.inf) > 0
    columns = {name: values[whole][last_of_its_time] for name, values in columns.items()}
    if len(columns["t_s"]) < _FEWEST_ROWS:
        raise InputError(f"has fewer than {_FEWEST_ROWS} readings")
    return _trace(columns, notes) if is_trace else _flight_or_charge(columns, notes)


def _is_header(names: set[str]) -> bool:
    return "t_s" in names and (names >= _BATTERY or names >= _PLACE or names >= _TRACE)


def _flight_or_charge(columns: dict[str, Floats], notes: list[str]) -> Recording:
    t_s = columns["t_s"]
    voltage_v, current_a, gauge, x, y, z = (
        columns.get(name, np.full(len(t_s), math.nan))
        for name in ("voltage_v", "current_a", "remaining", "x", "y", "z")
    )
    power = power_series(t_s, voltage_v, current_a)
    if power and _is_charge(power, voltage_v, z):
        return Recording(charges=[ChargeLog(power_w=power, voltage_v=voltage_v)], notes=notes)
    drone = DroneLog(
        t_s=t_s,
        east_north_m=np.column_stack([x, y]),
        up_m=z,
        power_w=power,
        gauge=Series(t_s, gauge_share(gauge)),
        pack_v=float(np.median(voltage_v[voltage_v > 0])) if (voltage_v > 0).any() else None,
    )
    return Recording(drone=drone, notes=notes)


def _is_charge(power: Series, voltage_v: Floats, z: Floats) -> bool:
    """The sign of a current is not to be trusted, but only a charge raises the voltage while much of it flows."""
    if np.isfinite(z).any() and np.nanmax(z) - np.nanmin(z) > 5:
        return False
    flowing = power.values > 0.5 * np.percentile(power.values[power.values > 0], 90)
    flowing_v, before_v = voltage_v[flowing], voltage_v[: np.argmax(flowing)]
    third = len(flowing_v) // 3
    if not third:
        return False
    first_v = np.median(flowing_v[:third])
    rest_v = np.median(before_v[before_v > 0]) if (before_v > 0).any() else math.inf
    return bool(np.median(flowing_v[-third:]) > 1.005 * min(first_v, rest_v))


def _trace(columns: dict[str, Floats], notes: list[str]) -> Recording:
    t_s, uav_wh = columns["t_s"], columns["uav_wh"]

    def gain_w(held_wh: Floats) -> Floats:
        return np.append(np.diff(held_wh) / np.diff(t_s) * SECONDS_PER_HOUR, math.nan)

    up = columns["uav_z"] > 0
    aloft = up | np.append(up[1:], False)
    charging_w = np.where(aloft, 0.0, np.maximum(gain_w(uav_wh), 0.0))
    reads_full = columns.get("uav_gauge", np.zeros(len(t_s))) >= 0.995
    # A gauge reads full early on the charger, so only a pack that nothing is charging shows its size.
    full_wh = (
        float(uav_wh.max()) if (reads_full & ~aloft & (charging_w == 0) & (uav_wh == uav_wh.max())).any() else None
    )
    drone = DroneLog(
        t_s=t_s,
        east_north_m=np.column_stack([columns["uav_x"], columns["uav_y"]]),
        up_m=columns["uav_z"],
        power_w=Series(t_s, np.maximum(-gain_w(uav_wh), 0.0)),
        aloft=Series(t_s, aloft.astype(float)),
        full_wh=full_wh,
        true_climbs=False,
    )
    rover = RoverLog(
        t_s=t_s,
        east_north_m=np.column_stack([columns["ugv_x"], columns["ugv_y"]]),
        power_w=Series(t_s, -gain_w(columns["ugv_wh"])),
        loaded=Series(t_s, columns.get("uav_on_deck", 1.0 - aloft)),
        charging_w=Series(t_s, charging_w),
    )
    stays = [rows for rows in np.split(np.arange(len(t_s)), np.flatnonzero(np.diff(aloft)) + 1) if not aloft[rows[0]]]
    charges = [
        ChargeLog(power_w=Series(t_s[rows], charging_w[rows]), start_wh=float(uav_wh[rows[0]]), full_wh=full_wh)
        for rows in stays
        if (charging_w[rows] > 0).any()
    ]
    return Recording(drone=drone, rover=rover, charges=charges, simulated=True, notes=notes)
