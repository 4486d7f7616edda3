"""trace.csv: where both vehicles really were, and what their batteries really held."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from uavugv_planner.model.packs import FIRST_PACK


class TraceRow(NamedTuple):
    """Positions are ENU metres. `uav_z` is above the ground, and 0 on deck."""

    t_s: float
    ugv_x: float
    ugv_y: float
    ugv_wh: float
    uav_x: float
    uav_y: float
    uav_z: float
    uav_wh: float
    uav_gauge: float = math.nan  # 0 to 1, as the drone reports it
    uav_on_deck: bool = False
    uav_pack: int = FIRST_PACK  # `uav_wh` is this pack's


def dump_trace(rows: Iterable[TraceRow]) -> str:
    lines = (
        ",".join((*(f"{value:.4f}" for value in row[:-2]), str(int(row.uav_on_deck)), str(row.uav_pack)))
        for row in rows
    )
    return "\n".join((",".join(TraceRow._fields), *lines, ""))
