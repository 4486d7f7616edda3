"""The rover's battery as the executive takes it: unfiltered, since the executive has an estimator of its own."""

import math
from typing import Any

from sensor_msgs.msg import BatteryState

from uavugv_planner.estimation.battery import BatteryEstimator
from uavugv_planner.model.profiles import ugv_from_profile
from uavugv_planner.ros.batteries import feed_battery_state
from uavugv_planner.vehicles.protocols import Charge


class ChargeReader(BatteryEstimator):
    """Shares the monitor's rules for which readings count and for their scale, and makes no use of its estimate."""

    def __init__(self) -> None:
        super().__init__(ugv_from_profile())
        self._share = math.nan

    def read(self, t_s: float, state: BatteryState) -> Charge | None:
        """None for a message that is no reading. A driver that measures no voltage or current leaves it at 0."""
        if not feed_battery_state(self, t_s, state):
            return None
        voltage_v, current_a = (
            size if 0 < size < math.inf else math.nan for size in (state.voltage, abs(state.current))
        )
        return Charge(self._share, 0.0, voltage_v, current_a)

    def update(self, t_s: float, charge: float, *, voltage_v: float = math.nan, **_: Any) -> bool:
        if usable := super().update(t_s, charge, voltage_v=voltage_v):
            self._share = self._scale.share(charge)
        return usable
