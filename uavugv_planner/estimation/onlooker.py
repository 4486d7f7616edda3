"""The executive's estimator, for one who sees only a battery's readings and has to infer what the vehicle does."""

import math

from uavugv_planner.estimation.energy import DroneEnergy, RoverEnergy
from uavugv_planner.estimation.steady import Steady
from uavugv_planner.model.vehicles import Charger, Uav, Ugv
from uavugv_planner.vehicles.protocols import Charge

_FLYING = 0.3  # of the hover power
_STEP, _RECENT_S = 0.015, 8.0  # a take-off or landing moves the voltage by this share of its recent mean
_RISE, _REBOUND_S = 0.004, 45.0  # once it has rebounded, only a charger raises the voltage by this share


class Onlooker:
    def __init__(self, vehicle: Ugv | Uav, charger: Charger) -> None:
        self.vehicle = vehicle
        self._energy = DroneEnergy(vehicle, charger) if isinstance(vehicle, Uav) else RoverEnergy(vehicle)
        self._has_sensor = False
        self.resume()

    @property
    def counts(self) -> bool:
        """Drivers fill in constants for what they do not measure, so a sensor first has to show some life."""
        return self._has_sensor and self._energy.known

    @property
    def share(self) -> float:
        return self._energy.share

    @property
    def battery_wh(self) -> float:
        return (self._energy.uav() if isinstance(self._energy, DroneEnergy) else self.vehicle).battery_wh

    def resume(self) -> None:
        """After a silence, in which the vehicle may have done anything."""
        self._energy.restore(self._energy.saved())
        self._voltage, self._flying, self._rising = Steady(), False, False
        self._t_s = self._flew_s = self._recent_v = self._rested_v = math.nan

    def observe(self, t_s: float, reading: Charge, charger_on: bool) -> None:
        power_w = reading.voltage_v * reading.current_a
        self._has_sensor |= power_w > 0
        if isinstance(self._energy, DroneEnergy):
            self._infer_flight(t_s, reading, charger_on)
            charging = not self._flying and (charger_on or self._rising)
            self._energy.observe(t_s, reading, "hover" if self._flying else "rest", charging)
        elif isinstance(self.vehicle, Ugv):
            driving = power_w > (self.vehicle.idle_w + self.vehicle.drive_w) / 2
            self._energy.observe(t_s, reading, "drive" if driving else "idle", 0.0)

    def _infer_flight(self, t_s: float, reading: Charge, charger_on: bool) -> None:
        assert isinstance(self.vehicle, Uav)
        if not reading.voltage_v > 0:
            return
        self._has_sensor |= abs(reading.voltage_v - self._voltage.value) > 0
        self._voltage.take(t_s, reading.voltage_v, _STEP * self._voltage.value)
        voltage_v = self._voltage.value
        if math.isnan(self._t_s):
            self._t_s, self._flew_s, self._recent_v = t_s, t_s - _REBOUND_S, voltage_v
        if reading.current_a > 0:
            self._flying = voltage_v * reading.current_a > _FLYING * self.vehicle.hover_w
        elif charger_on or voltage_v > (1 + _STEP) * self._recent_v:
            self._flying = False
        elif voltage_v < (1 - _STEP) * self._recent_v:
            self._flying = True
        self._recent_v += (voltage_v - self._recent_v) * min((t_s - self._t_s) / _RECENT_S, 1.0)
        self._t_s = t_s
        if self._flying or charger_on:
            self._flew_s, self._rested_v, self._rising = t_s, math.nan, False
        elif t_s - self._flew_s >= _REBOUND_S:
            self._rested_v = self._recent_v if math.isnan(self._rested_v) else self._rested_v
            self._rising |= self._recent_v > (1 + _RISE) * self._rested_v
