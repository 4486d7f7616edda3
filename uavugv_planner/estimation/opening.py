"""A battery's first readings, which have nothing but each other to be judged against."""

import math
from statistics import fmean, median_low

from uavugv_planner.estimation.tally import FRESH_S
from uavugv_planner.vehicles.protocols import Charge

_OPENING_S = 2.9
_NOISE = 0.005  # of the voltage


class Opening:
    def __init__(self) -> None:
        self.over = False
        self._readings: list[Charge] = []
        self._first_s = math.inf

    def add(self, t_s: float, reading: Charge) -> Charge | None:
        """The median so far, or None if the reading is of no use."""
        if not (reading.age_s <= FRESH_S and reading.share >= 0):
            return None
        self._first_s = min(self._first_s, t_s)
        self.over = t_s - self._first_s >= _OPENING_S
        self._readings.append(reading)
        shares, _, voltages_v, currents_a, *_ = zip(*self._readings, strict=True)
        middle_v = median_low([value for value in voltages_v if 0 < value < math.inf] or [math.nan])
        voltage_v = fmean([value for value in voltages_v if abs(value - middle_v) < _NOISE * middle_v] or [math.nan])
        current_a = median_low([abs(value) for value in currents_a if math.isfinite(value)] or [math.nan])
        return Charge(median_low(shares), 0.0, voltage_v, current_a)
