"""The true batteries, and the readings that the executive sees them through."""

import math
from random import Random

from uavugv_planner.model.vehicles import SECONDS_PER_HOUR, Uav, Ugv
from uavugv_planner.simulation.pack_curve import PackCurve, load_pack, made_up_curve
from uavugv_planner.simulation.recorded_curve import RECORDED_CURVE
from uavugv_planner.vehicles.protocols import Charge

__all__ = ["RECORDED_CURVE", "DronePack", "PackCurve", "RoverPack", "load_pack"]

_GAUGE_LAG_S = 1.0
_LOAD_NOISE = 0.03  # of the power, over one second
_CELL_NOISE_V = 0.004  # either way
TAPER_FROM, _TRICKLE = 0.82, 0.04  # from a cell charged at 1C, which took 17 minutes from the knee to 95%
_LEAD_ACID_BELOW_WH = 1000.0
_LOOK_UP_SAG = 1.15  # for a load that would empty the pack in an hour: on an A200, 50 W more take 12 points
_LOOK_UP_LAG_S = 12.0
_MOST_LOAD_W = 3_000.0  # that the readings show; an instant charge takes its energy, but has no real current
_ROOT_12 = math.sqrt(12)  # gives uniform noise, which is cheap, a standard deviation of 1


def _load_noise(uniform: float, dt_s: float) -> float:
    """A factor on the power, which averages out over a longer step."""
    return 1 + (uniform - 0.5) * _ROOT_12 * _LOAD_NOISE / math.sqrt(max(dt_s, 0.1))


class DronePack:
    """`uav` has the true figures. The curve's sag is that at the mean of its two powers."""

    def __init__(
        self,
        uav: Uav,
        random: Random,
        curve: PackCurve | None = None,
        reports_current: bool = True,
        taper_from: float = TAPER_FROM,
    ) -> None:
        self._taper_share = max(1 - taper_from, 1e-9)
        self.energy_wh, self.capacity_wh = uav.start_wh, uav.battery_wh
        self._curve = curve or made_up_curve(random, uav.chemistry)
        self._uniform, self._reports_current = random.random, reports_current
        self._flight_w = (uav.hover_w + uav.cruise_w) / 2
        self._sag_v = self._curve.ohmic_v + self._curve.slow_v
        self._load_w = self._ohmic_v = self._slow_v = 0.0
        self._lagged_v = 0.0  # the sag as the gauge has it

    @property
    def flat(self) -> bool:
        return self.energy_wh <= 0

    @property
    def gauge_span_v(self) -> float:
        return 1 / self._curve.gauge_per_v

    @property
    def gauge_share(self) -> float:
        """PX4's gauge, on which its failsafe acts."""
        share = self._look_up(self._curve.gauge) + self._curve.gauge_per_v * self._recovered_v(self._lagged_v)
        return 0.0 if share < 0 else 1.0 if share > 1 else share

    def advance(self, dt_s: float, load_w: float, charger_w: float) -> float:
        """Returns the energy that the charger put in, in Wh."""
        if dt_s <= 0:
            return 0.0
        curve, energy_wh, taken_wh = self._curve, self.energy_wh, 0.0
        if load_w:
            load_w *= _load_noise(self._uniform(), dt_s)
            energy_wh = max(energy_wh - load_w * dt_s / SECONDS_PER_HOUR, 0.0)
        load = load_w / self._flight_w
        if charger_w and energy_wh < self.capacity_wh:
            room_wh = self.capacity_wh - energy_wh
            taper = min(room_wh / self.capacity_wh / self._taper_share + _TRICKLE, 1.0)
            taken_wh = min(charger_w * taper * dt_s / SECONDS_PER_HOUR, room_wh)
            # The charger holds the voltage a little above that of a full pack.
            headroom_v = (
                curve.loaded_v[-1] + self._sag_v + 0.01 - self._look_up(curve.loaded_v) - self._recovered_v(0.0)
            )
            if taken_wh < room_wh:
                load -= min(charger_w * taper / self._flight_w, max(headroom_v, 0.01) / self._sag_v)
        self.energy_wh, self._load_w, self._ohmic_v = energy_wh + taken_wh, load_w, curve.ohmic_v * load
        self._slow_v += (curve.slow_v * load - self._slow_v) * dt_s / (curve.slow_s + dt_s / 2)
        self._lagged_v += (self._ohmic_v + self._slow_v - self._lagged_v) * dt_s / (_GAUGE_LAG_S + dt_s)
        return taken_wh

    def reading(self) -> Charge:
        """The charger's current does not pass the drone's sensor."""
        cell_v = self._look_up(self._curve.loaded_v) + self._recovered_v(self._ohmic_v + self._slow_v)
        voltage_v = (cell_v + (2 * self._uniform() - 1) * _CELL_NOISE_V) * self._curve.cells
        current_a = self._load_w / voltage_v * (0.98 + 0.04 * self._uniform()) if self._reports_current else math.nan
        return Charge(int(self.gauge_share * 100 + 0.5) / 100, 0.0, voltage_v, current_a)

    def _recovered_v(self, sag_v: float) -> float:
        """How far above its voltage in flight a cell is under a load that would sag a full one by this much."""
        return (self._sag_v - sag_v) * (1 + self._curve.sag_growth * (1 - self.energy_wh / self.capacity_wh))

    def _look_up(self, table: tuple[float, ...]) -> float:
        place = self.energy_wh / self.capacity_wh * (len(table) - 1)
        index = int(place)
        if index >= len(table) - 1:
            return table[-1]
        return table[index] + (table[index + 1] - table[index]) * (place - index)


class RoverPack:
    """A small pack is an A200's, whose gauge looks up the mean voltage and is right at idle. A large one counts."""

    def __init__(self, ugv: Ugv, random: Random) -> None:
        self.energy_wh, self.capacity_wh = ugv.start_wh, ugv.battery_wh
        self._uniform, self._idle_w = random.random, ugv.idle_w
        self._looks_up = ugv.battery_wh < _LEAD_ACID_BELOW_WH
        self._load_w = self._lagged_w = ugv.idle_w

    @property
    def flat(self) -> bool:
        return self.energy_wh <= 0

    def advance(self, dt_s: float, load_w: float) -> None:
        if dt_s > 0:
            load_w *= _load_noise(self._uniform(), dt_s)
            self.energy_wh = max(self.energy_wh - load_w * dt_s / SECONDS_PER_HOUR, 0.0)
            self._load_w = load_w = min(load_w, _MOST_LOAD_W)
            self._lagged_w += (load_w - self._lagged_w) * dt_s / (_LOOK_UP_LAG_S + dt_s / 2)

    def reading(self) -> Charge:
        share = self.energy_wh / self.capacity_wh
        if self._looks_up:
            sag_per_w = _LOOK_UP_SAG / self.capacity_wh
            voltage_v = max(23.2 + 2.2 * (share - sag_per_w * (self._load_w - self._idle_w)), 18.0)
            share -= sag_per_w * (self._lagged_w - self._idle_w)
        else:
            voltage_v = 25.6 + share
        share = 0.0 if share < 0 else 1.0 if share > 1 else int(share * 100 + 0.5) / 100
        return Charge(share, 0.0, voltage_v, self._load_w / voltage_v)
