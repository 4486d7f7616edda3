"""trace.csv: where both vehicles really were, and what their batteries really held."""

from collections.abc import Iterable
from typing import NamedTuple


class TraceRow(NamedTuple):
    """Positions are ENU metres. `uav_z` is 0 on deck or on the ground."""

    t_s: float
    ugv_x: float
    ugv_y: float
    ugv_wh: float
    uav_x: float
    uav_y: float
    uav_z: float
    uav_wh: float


def dump_trace(rows: Iterable[TraceRow]) -> str:
    lines = (",".join(f"{value:.4f}" for value in row) for row in rows)
    return "\n".join((",".join(TraceRow._fields), *lines, ""))
