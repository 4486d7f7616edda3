"""What is taken as known of any pack of a chemistry. A `level` is a share of a cell's energy at 4.2 V."""

from typing import NamedTuple

import numpy as np

from uavugv_planner.model.vehicles import Chemistry

_CELL_COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 24)
_HIGHEST_V = 4.27
_TAPER_FROM = 0.82


class Cell(NamedTuple):
    table_v: tuple[float, ...]  # at rest, at evenly spaced levels from empty to full
    usual_sag_v: float  # in a hover
    healthy_sag_v: float  # a pack that sags more than this is old or cold, and holds less
    # With a large resistance, a small error in it makes a pack on the charger seem much fuller.
    charge_sag_sigma: float = 0.0  # of its resistance to a charge, as a share of that in flight
    charge_sigma: float = 0.0  # of a share that a charge has brought it to

    def rest_v(self, level: float) -> float:
        """The ends go on straight, since a sensor may read high or low."""
        table_v, steps = self.table_v, len(self.table_v) - 1
        index = min(max(int(level * steps), 0), steps - 1)
        return table_v[index] + (table_v[index + 1] - table_v[index]) * (level * steps - index)

    def slope_v(self, level: float) -> float:
        return (self.rest_v(level + 0.03) - self.rest_v(level - 0.03)) / 0.06

    def level_at(self, cell_v: float) -> float:
        levels = np.linspace(0, 1, len(self.table_v))
        return float(np.interp(cell_v, (*self.table_v, self.rest_v(1.2)), (*levels, 1.2)))

    def is_plausible(self, cell_v: float) -> bool:
        """Whether one cell can have this voltage, at rest or in flight."""
        return self.table_v[0] - 0.45 < cell_v < 4.3

    def cells_in(self, pack_v: float, sag_v: float, gauge_share: float) -> int:
        """The fewest cells that can give this voltage. Five full cells equal six empty ones: the gauge decides that."""
        fitting = [count for count in _CELL_COUNTS if pack_v / count + sag_v / 2 <= _HIGHEST_V] or [_CELL_COUNTS[-1]]
        seems_full_but_reads_low = gauge_share < 0.3 and pack_v / fitting[0] > 4.0
        if seems_full_but_reads_low and len(fitting) > 1 and pack_v / fitting[1] > self.table_v[0] - 0.15:
            return fitting[1]
        return fitting[0]


CELLS: dict[Chemistry, Cell] = {
    # The usual table, smoothed, and by energy where that one is by charge. Its last fifth is raised towards measured
    # cells, which keep their voltage for longer: read by the usual table, they seem to have more left than they do.
    "lipo": Cell(
        table_v=(
            3.450, 3.640, 3.704, 3.727, 3.744, 3.759, 3.773, 3.790, 3.808, 3.826, 3.846,
            3.867, 3.893, 3.924, 3.959, 3.995, 4.034, 4.075, 4.115, 4.157, 4.200,
        ),
        usual_sag_v=0.19,
        healthy_sag_v=0.23,
    ),
    # The mean of a Molicel P42A and a Samsung 40T, by energy from 3 V up. Sooraj Sunil, Krishna Pattipati and Balakumar
    # Balasingam measured them (soorajsunil/Piecewise-Battery-OCV on GitHub). The two sags are estimates.
    "li_ion": Cell(
        table_v=(
            3.000, 3.288, 3.406, 3.467, 3.523, 3.578, 3.617, 3.650, 3.688, 3.732, 3.778,
            3.831, 3.878, 3.913, 3.951, 4.004, 4.053, 4.075, 4.086, 4.110, 4.200,
        ),
        usual_sag_v=0.26,
        healthy_sag_v=0.40,
        charge_sag_sigma=0.2,
        charge_sigma=0.022,
    ),
}  # fmt: skip


def real_taper_from(stated: float) -> float:
    """Every real pack tapers, also where no taper is stated."""
    return stated if stated < 1 else _TAPER_FROM


def taper(share: float, taper_from: float = 1.0) -> float:
    """The share of a charger's power that the pack still takes."""
    return min(max((1.005 - share) / (1.005 - real_taper_from(taper_from)), 0.0), 1.0)
