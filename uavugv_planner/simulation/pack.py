"""A true battery, and the gauge that the executive sees it through."""

import math
from random import Random

from uavugv_planner.model.vehicles import SECONDS_PER_HOUR, Vehicle
from uavugv_planner.vehicles.protocols import Charge

_GAUGE_LAG_S = 1.0
_GAUGE_NOISE = 0.001
_LOAD_NOISE = 0.03  # of the power, over one second


class Pack:
    def __init__(self, vehicle: Vehicle, random: Random, digits: int) -> None:
        self.energy_wh = vehicle.start_wh
        self.capacity_wh = vehicle.battery_wh
        self.gauge = Charge()
        self._lagged_share = vehicle.charge
        self._random, self._digits = random, digits

    @property
    def flat(self) -> bool:
        return self.energy_wh <= 0

    def draw(self, power_w: float, duration_s: float) -> None:
        noisy_s = duration_s + self._random.gauss(0, _LOAD_NOISE * math.sqrt(duration_s))
        self.energy_wh = max(self.energy_wh - power_w * max(noisy_s, 0.0) / SECONDS_PER_HOUR, 0.0)

    def read(self, dt_s: float, heard: bool) -> None:
        self._lagged_share += (self.energy_wh / self.capacity_wh - self._lagged_share) * -math.expm1(
            -dt_s / _GAUGE_LAG_S
        )
        if heard:
            share = round(self._random.gauss(self._lagged_share, _GAUGE_NOISE), self._digits)
            self.gauge = Charge(min(max(share, 0.0), 1.0), 0.0)
        else:
            self.gauge = Charge(self.gauge.share, self.gauge.age_s + dt_s)
