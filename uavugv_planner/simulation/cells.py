"""Real cells, as others measured them, from which the simulator's packs are drawn. None is the estimator's curve."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uavugv_planner.model.vehicles import Chemistry

_BEYOND_FULL = 1.2  # of the rated charge; a curve that ends below 4.2 V goes on straight to here
_POINTS = 601


class CellType(NamedTuple):
    """Each pack lies somewhere between the two measured curves."""

    rest_v: tuple[tuple[float, ...], tuple[float, ...]]  # at evenly spaced shares of the rated charge
    empty_v: float  # at rest. Below it the voltage collapses under a drone's load.
    sag_v: tuple[float, float]  # the least and the most of a healthy cell in flight

    def rest_curve_v(self, blend: float, full_v: float, shares: NDArray[np.float64]) -> NDArray[np.float64]:
        """At these shares of the energy between empty and `full_v`. `blend` goes from 0 to 1 between the cells."""
        first_v, second_v = (self._by_energy_v(table, full_v, shares) for table in self.rest_v)
        return first_v + (second_v - first_v) * blend

    def _by_energy_v(self, table: tuple[float, ...], full_v: float, shares: NDArray[np.float64]) -> NDArray[np.float64]:
        charges = np.linspace(0, 1, len(table))
        beyond_v = table[-1] + (table[-1] - table[-2]) / charges[1] * (_BEYOND_FULL - 1)
        charges, table_v = np.append(charges, _BEYOND_FULL), [*table, beyond_v]
        empty, full = np.interp([self.empty_v, full_v], table_v, charges).tolist()
        cell_v = np.interp(np.linspace(empty, full, _POINTS), charges, table_v)
        energy = np.cumsum(cell_v) - cell_v[0]
        return np.interp(shares, energy / energy[-1], cell_v)


def _chen_rincon_mora_v(charge: float) -> float:
    """Their fit to a polymer cell, in "Accurate electrical battery model" (2006)."""
    return -1.031 * math.exp(-35 * charge) + 3.685 + 0.2156 * charge - 0.1178 * charge**2 + 0.3201 * charge**3


_CHEN_RINCON_MORA = tuple(_chen_rincon_mora_v(step / 40) for step in range(41))
# Analog Devices' application note 4189, as Zephyr's default curve gives it.
_AN4189 = 3.306, 3.687, 3.741, 3.775, 3.793, 3.821, 3.884, 3.945, 4.008, 4.086, 4.177
# Measured by Sooraj Sunil, Krishna Pattipati and Balakumar Balasingam (soorajsunil/Piecewise-Battery-OCV on GitHub).
_LG_M50T = (
    2.520, 3.162, 3.304, 3.401, 3.475, 3.521, 3.576, 3.614, 3.644, 3.676, 3.717,
    3.765, 3.817, 3.875, 3.920, 3.965, 4.018, 4.067, 4.092, 4.116, 4.194,
)  # fmt: skip
_MOLICEL_P28A = (
    2.703, 3.194, 3.350, 3.434, 3.484, 3.539, 3.585, 3.621, 3.654, 3.691, 3.736,
    3.783, 3.837, 3.883, 3.920, 3.963, 4.019, 4.063, 4.083, 4.107, 4.188,
)  # fmt: skip

CELL_TYPES: dict[Chemistry, CellType] = {
    # Two healthy recorded packs sag 0.18 V at 5.7C, which would be 0.10 V at a Sentinel's 3C. A weak one sags 0.31 V.
    "lipo": CellType((_CHEN_RINCON_MORA, _AN4189), 3.5, (0.10, 0.20)),
    # An estimate: 15 to 30 milliohms, at the 12 A that 3C takes from a cell of 4 Ah.
    "li_ion": CellType((_LG_M50T, _MOLICEL_P28A), 3.0, (0.18, 0.36)),
}
