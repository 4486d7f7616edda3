"""A recorded flight's battery readings, from a CSV file or a PX4 ULog."""

import csv
import io
import math
import re
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uavugv_planner.formats.decoding import decode
from uavugv_planner.model.errors import InputError

_COLUMNS = ("t_s", "voltage_v", "current_a", "remaining")
_ULOG_MARK = b"ULog\x01\x12\x35"


class FlightLog(NamedTuple):
    t_s: NDArray[np.float64]  # rising, from 0
    voltage_v: NDArray[np.float64]  # of the whole pack
    current_a: NDArray[np.float64]  # NaN where there is none
    gauge: NDArray[np.float64]  # the autopilot's own, 0 to 1


def read_flight_log(path: Path) -> FlightLog:
    try:
        data = path.read_bytes()
        return _checked(_from_ulog(data) if data.startswith(_ULOG_MARK) else _from_csv(decode(data)))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path} {error}") from None


def _from_ulog(data: bytes) -> NDArray[np.float64]:
    from pyulog import ULog

    try:
        with redirect_stdout(io.StringIO()):  # pyulog prints its complaints
            batteries = ULog(io.BytesIO(data), ["battery_status"]).data_list
    except Exception as error:  # a damaged file raises whatever the parser runs into
        raise InputError(f"is a damaged ULog: {error}") from None
    if not batteries:
        raise InputError("has no battery_status")
    fields = min(batteries, key=lambda battery: battery.multi_id).data
    return np.column_stack([fields["timestamp"] / 1e6, *(fields[name] for name in _COLUMNS[1:])])


def _from_csv(text: str) -> NDArray[np.float64]:
    lines = text.split("\n")
    for start, line in enumerate(lines[:50]):
        for delimiter in ",;\t| ":
            names = [re.sub(r"[\s-]+", "_", name.strip().lower()) for name in _cells(line, delimiter)]
            if set(_COLUMNS) <= set(names):
                places = [names.index(name) for name in _COLUMNS]
                rows = [
                    _numbers(cells, places, number)
                    for number, row in enumerate(lines[start + 1 :], start + 2)
                    if any(cells := _cells(row, delimiter)) and row != line and not row.startswith("#")
                ]
                return np.array(rows).reshape(-1, len(_COLUMNS))
    raise InputError(f"is neither a ULog nor a CSV file with the columns {', '.join(_COLUMNS)}")


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def _numbers(cells: list[str], places: list[int], line_number: int) -> list[float]:
    numbers = []
    for name, place in zip(_COLUMNS, places, strict=True):
        cell = cells[place] if place < len(cells) else ""
        try:
            numbers.append(float(cell.replace(",", ".").replace("\u2212", "-")) if cell else math.nan)
        except ValueError:
            raise InputError(f"has {cell[:40]!r} for {name} on line {line_number}, which is not a number") from None
    return numbers


def _checked(rows: NDArray[np.float64]) -> FlightLog:
    rows = rows[np.isfinite(rows[:, [0, 1, 3]]).all(axis=1) & (rows[:, 1] > 0) & (rows[:, 3] >= 0)]
    if len(rows) < 10:
        raise InputError("has fewer than 10 readings of a battery")
    t_s, voltage_v, current_a, gauge = rows.T
    if (back := np.flatnonzero(np.diff(t_s) < 0)).size:
        raise InputError(f"goes back in time after t_s {t_s[back[0]]:g}")
    # PX4 logs -1 for no sensor, and ROS counts a discharge as negative.
    current_a = np.where(np.isfinite(current_a) & (current_a != -1), abs(current_a), math.nan)
    return FlightLog(t_s - t_s[0], voltage_v, current_a, gauge / 100 if np.median(gauge) > 1.05 else gauge)
