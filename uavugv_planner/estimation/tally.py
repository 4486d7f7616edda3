"""A battery's readings, cleaned and summed cheaply between two runs of its filter."""

import math

from uavugv_planner.estimation.steady import Steady
from uavugv_planner.vehicles.protocols import Charge

FRESH_S = 2.5  # an older reading is not used
_VOLTAGE_JUMP = 0.012  # of the voltage
_GAUGE_JUMP = 0.04
_LEAST_LEVEL_SHARE = 0.3


class Tally:
    """`working_w` is the vehicle's usual power, by which a jump is judged."""

    def __init__(self, working_w: float) -> None:
        self.voltage, self.power, self.gauge = Steady(), Steady(), Steady()
        self._jump_w, self._most_w = 0.5 * working_w, 10 * working_w
        self.clear()

    def clear(self) -> None:
        self.duration_s = self.energy_j = self.measured_j = self.measured_s = 0.0
        self.voltage_vs = self.voltage_s = self.gauge_share_s = self.gauge_s = 0.0
        self.climb_j = self.rise_m = self.wind_factor_s = 0.0  # the caller adds to these

    @property
    def level_share(self) -> float:
        """Of the energy, without the climb. The caller adds to `climb_j`."""
        return max(1 - self.climb_j / self.energy_j, _LEAST_LEVEL_SHARE) if self.energy_j else 1.0

    def open(self, reading: Charge, model_w: float) -> float:
        """Judge later readings against this one, and return its power."""
        self.voltage, self.power, self.gauge = Steady(), Steady(), Steady()
        return self.add(0.0, 0.0, reading, model_w)

    def add(self, t_s: float, dt_s: float, reading: Charge, model_w: float) -> float:
        """Returns the power that was counted: the measured one if it is credible, or else `model_w`."""
        share, age_s, voltage_v, current_a = reading[:4]
        power_w = model_w
        self.duration_s += dt_s
        if age_s <= FRESH_S:
            if share >= 0 and self.gauge.take(t_s, share, _GAUGE_JUMP):
                self.gauge_share_s += share * dt_s
                self.gauge_s += dt_s
            if 0 < voltage_v < math.inf:
                if self.voltage.take(t_s, voltage_v, _VOLTAGE_JUMP * self.voltage.value):
                    self.voltage_vs += voltage_v * dt_s
                    self.voltage_s += dt_s
                drawn_w = abs(self.voltage.value * current_a)
                if drawn_w < self._most_w:
                    # A jump to what the model expects is no glitch. A sensor that is not wired reads next to nothing.
                    believed = self.power.take(t_s, drawn_w, self._jump_w) or abs(drawn_w - model_w) < self._jump_w
                    if believed and drawn_w >= 0.15 * model_w:
                        power_w = drawn_w
                        self.measured_j += drawn_w * dt_s
                        self.measured_s += dt_s
        self.energy_j += power_w * dt_s
        return power_w
