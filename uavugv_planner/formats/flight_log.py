"""A recorded flight's battery readings, from a CSV file or a PX4 ULog."""

import io
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.logs.readings import gauge_share, known_current_a
from uavugv_planner.formats.logs.table import check_order, read_columns
from uavugv_planner.formats.logs.ulog import ULOG_MARK, parse_ulog
from uavugv_planner.model.errors import InputError

_COLUMNS = ("t_s", "voltage_v", "current_a", "remaining")


class FlightLog(NamedTuple):
    t_s: NDArray[np.float64]  # rising, from 0
    voltage_v: NDArray[np.float64]  # of the whole pack
    current_a: NDArray[np.float64]  # NaN where there is none
    gauge: NDArray[np.float64]  # the autopilot's own, 0 to 1


def read_flight_log(path: Path) -> FlightLog:
    try:
        data = path.read_bytes()
        return _checked(_from_ulog(data) if data.startswith(ULOG_MARK) else _from_csv(decode(data)))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path} {error}") from None


def _from_ulog(data: bytes) -> NDArray[np.float64]:
    batteries = parse_ulog(io.BytesIO(data), ["battery_status"]).data_list
    if not batteries:
        raise InputError("has no battery_status")
    fields = min(batteries, key=lambda battery: battery.multi_id).data
    return np.column_stack([fields["timestamp"] / 1e6, *(fields[name] for name in _COLUMNS[1:])])


def _from_csv(text: str) -> NDArray[np.float64]:
    columns = read_columns(text, _COLUMNS, lambda names: len(names) == len(_COLUMNS))
    if columns is None:
        raise InputError(f"is neither a ULog nor a CSV file with the columns {', '.join(_COLUMNS)}")
    return np.column_stack([columns[name] for name in _COLUMNS])


def _checked(rows: NDArray[np.float64]) -> FlightLog:
    rows = rows[np.isfinite(rows[:, [0, 1, 3]]).all(axis=1) & (rows[:, 1] > 0) & (rows[:, 3] >= 0)]
    if len(rows) < 10:
        raise InputError("has fewer than 10 readings of a battery")
    t_s, voltage_v, current_a, gauge = rows.T
    check_order(t_s)
    return FlightLog(t_s - t_s[0], voltage_v, known_current_a(current_a), gauge_share(gauge))
