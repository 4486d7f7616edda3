"""What the rover's battery holds, and what standing and driving cost."""

import math
from copy import deepcopy
from typing import Any, Literal

import numpy as np

from uavugv_planner.estimation.figures import measured
from uavugv_planner.estimation.kalman import Kalman
from uavugv_planner.estimation.opening import Opening
from uavugv_planner.estimation.power import MeanPower
from uavugv_planner.estimation.tally import Tally
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR, Ugv
from uavugv_planner.vehicles.protocols import Charge

RoverActivity = Literal["idle", "drive", "ferry"]

# The filter's state: the battery's share; true over counted energy, parked and moving; and how far the gauge sags
# under an extra load that would empty the battery in an hour. A fuel gauge does not sag; an A200's does by about 1.15.
_SHARE, _IDLE, _MOVING, _SAG = range(4)
_RATIO_SIGMA, _SAG_SIGMA = 0.12, 0.8
_GAUGE_SIGMA = 0.01
_GAUGE_LAG_S = 15.0
_STRETCH_S = 10.0
_JUMP = 0.05
_GIFT_SIGMA, _SMALL_GIFT = 0.2, 0.002
_RECOVERY_S = 5 * _GAUGE_LAG_S  # of a gauge that has felt a load which was too brief to measure
_MOST_SAG = 0.7  # an A200 that drives while three packs charge


class RoverEnergy:
    """`ugv` has the stated figures. The gauge is taken to be right at the lightest load seen so far."""

    def __init__(self, ugv: Ugv) -> None:
        self.known = False
        self.share = ugv.charge
        self._stated, self._battery_j = ugv, ugv.battery_wh * SECONDS_PER_HOUR
        self._stated_w = {"idle": ugv.idle_w, "drive": ugv.drive_w, "ferry": ugv.ferry_w}
        self._tally = Tally(max(ugv.ferry_w, 100.0) * 2)
        self._powers = {_IDLE: MeanPower(), _MOVING: MeanPower()}
        covariance = np.diag([1.0, _RATIO_SIGMA**2, _RATIO_SIGMA**2, _SAG_SIGMA**2])
        covariance[_IDLE, _MOVING] = covariance[_MOVING, _IDLE] = 0.5 * _RATIO_SIGMA**2
        self._filter = Kalman(np.array([ugv.charge, 1.0, 1.0, 0.0]), covariance)
        self._activity: RoverActivity = "idle"
        self._t_s, self._opening = math.inf, Opening()
        self._ratio, self._model_w = 1.0, ugv.idle_w
        self._lightest_w = self._lightest_before_w = math.inf
        self._share_before, self._sags_until_s = 0.0, -math.inf
        self._recent_share = 0.0
        self._lagged_w = self._lagged_j = self._charger_j = self._odd = 0.0

    def observe(
        self, t_s: float, reading: Charge, activity: RoverActivity, charger_draw_w: float, climb_w: float = 0.0
    ) -> None:
        """`activity` and the two powers tell what went on since the last call."""
        dt_s, self._t_s = t_s - self._t_s, t_s
        tally = self._tally
        if activity != self._activity:
            if tally.duration_s:
                self._digest()
            self._activity, self._opening.over = activity, self.known
            self._refresh()
        if not charger_draw_w < math.inf:  # an instant charge shows only in the gauge
            charger_draw_w = 0.0
            self._filter.covariance[_SHARE, _SHARE] += 0.003**2
        if not self._opening.over:
            self._start(t_s, reading, charger_draw_w)
        elif dt_s > 0:
            power_w = tally.add(t_s, dt_s, reading, self._model_w + charger_draw_w + climb_w)
            tally.climb_j += climb_w * dt_s
            self._lagged_w += (power_w - self._lagged_w) * dt_s / (_GAUGE_LAG_S + dt_s / 2)
            self._lagged_j += self._lagged_w * dt_s
            self._charger_j += charger_draw_w * dt_s
            share = self.share - power_w * self._ratio * dt_s / self._battery_j
            self.share = share if share > 0 else 0.0
            if tally.duration_s >= _STRETCH_S:
                self._digest()

    def gave(self, energy_wh: float) -> None:
        """To a charge that was too quick for the current to show."""
        if share := energy_wh / self._stated.battery_wh:
            self._filter.mean[_SHARE] -= share
            self._filter.covariance[_SHARE, _SHARE] += (_GIFT_SIGMA * share) ** 2
            self.share = max(self.share - share, 0.0)
            if share > _SMALL_GIFT:
                self._sags_until_s = self._t_s + _RECOVERY_S

    @property
    def settled(self) -> bool:
        """Whether the first readings have been judged against each other."""
        return self._opening.over

    @property
    def share_sigma(self) -> float:
        return math.hypot(math.sqrt(self._filter.covariance[_SHARE, _SHARE]), 0.005)

    def ugv(self) -> Ugv:
        """The rover as learned. A battery that holds less than stated shows as higher powers."""
        stated, moving = self._stated, self._learned(_MOVING)
        drive_w = stated.drive_w * moving
        idle_w = min(stated.idle_w * self._learned(_IDLE), drive_w)
        return measured(stated, charge=self.share, drive_w=drive_w, ferry_w=stated.ferry_w * moving, idle_w=idle_w)

    def saved(self) -> dict[str, Any]:
        means = [[power.ratio_s, power.time_s] for power in self._powers.values()]
        lightest_w = self._lightest_w if self._lightest_w < math.inf else None
        return {"battery_wh": self._stated.battery_wh, "means": means, "lightest_w": lightest_w, **self._filter.saved()}

    def restore(self, saved: dict[str, Any]) -> None:
        """Take back what was learned. The charge is read anew, since time has passed."""
        if saved.get("battery_wh") != self._stated.battery_wh:
            return
        self._filter.restore(saved)
        for power, sums in zip(self._powers.values(), saved["means"], strict=True):
            power.ratio_s, power.time_s = sums
        self.known, self._opening = False, Opening()
        self._tally.clear()
        self._refresh()
        if saved["lightest_w"] is not None:
            self._lightest_w = self._lightest_before_w = saved["lightest_w"]
            self._share_before = self.share

    def recall(self, share: float, ago_s: float) -> None:
        """The estimate from before a restart. So soon after a drive, it is better than a gauge that still sags."""
        if 0 <= ago_s <= _RECOVERY_S:
            self._recent_share = share - self._stated.ferry_w * ago_s / self._battery_j

    def restated(self, ugv: Ugv) -> "RoverEnergy":
        """A copy for another mission of the same rover."""
        copy = deepcopy(self)
        copy._stated = ugv
        return copy

    @property
    def _group(self) -> int:
        return _IDLE if self._activity == "idle" else _MOVING

    def _learned(self, group: int) -> float:
        """True over stated power, which is 1 until it clearly differs."""
        power, ratio = self._powers[group], float(self._filter.mean[group])
        sigma = math.sqrt(self._filter.covariance[group, group])
        if -2 * sigma <= ratio - 1 <= sigma:  # bad news is believed sooner
            ratio = 1.0
        ratio *= power.ratio() if power.time_s > 20 else 1.0
        return 1.0 if abs(ratio - 1) < 0.02 else max(ratio, 0.1)

    def _extra_load(self, power_w: float) -> float:
        return (power_w - self._lightest_w) / self._stated.battery_wh

    def _start(self, t_s: float, reading: Charge, charger_draw_w: float) -> None:
        if median := self._opening.add(t_s, reading):
            self.known, self._lagged_w = True, self._tally.open(median, self._model_w + charger_draw_w)
            self._lightest_w = min(self._lightest_before_w, max(self._lagged_w, self._stated.idle_w))
            # The gauge may not have felt this load yet, so its sag is credited only up to the share before a restart.
            sag = max(self._extra_load(self._lagged_w), 0.0) * self._filter.mean[_SAG]
            share = min(median.share + sag, max(self._share_before, median.share))
            if share < self._recent_share < share + _MOST_SAG:
                share, self._sags_until_s = self._recent_share, t_s + _RECOVERY_S
            self._filter.reset(_SHARE, share, math.hypot(_GAUGE_SIGMA, sag / 2))
            self._refresh()

    def _digest(self) -> None:
        """Run the filter on the readings that have been summed since it last ran."""
        tally, kalman, group = self._tally, self._filter, self._group
        used = tally.energy_j / self._battery_j
        if tally.gauge_s > tally.duration_s / 2 and self._t_s >= self._sags_until_s:
            self._weigh(tally.gauge_share_s / tally.gauge_s, used)
        step = np.eye(4)
        step[_SHARE, group] = -used
        kalman.propagate(step)
        kalman.mean[_SHARE] -= kalman.mean[group] * used
        unmeasured = 1 - tally.measured_s / tally.duration_s
        kalman.covariance[_SHARE, _SHARE] += 0.02**2 * used + 0.1**2 * unmeasured * self._charger_j / self._battery_j
        kalman.covariance[group, group] += 0.05**2 * used
        stated_w = self._stated_w[self._activity]
        if stated_w and unmeasured < 0.01:
            # What the charger draws is itself an estimate, so such a stretch counts for little.
            weight = 0.03 if self._charger_j else 1.0
            ratio = max(tally.level_share * tally.measured_j - self._charger_j, 0.0) / tally.measured_s / stated_w
            self._powers[group].add(ratio, tally.measured_s * weight)
        tally.clear()
        self._lagged_j = self._charger_j = 0.0
        self._refresh()

    def _weigh(self, gauge_share: float, used: float) -> None:
        tally, kalman = self._tally, self._filter
        lagged_w = self._lagged_j / tally.duration_s
        if (lighter := -self._extra_load(max(lagged_w, self._stated.idle_w))) > 0:
            step = np.eye(4)
            step[_SHARE, _SAG] = lighter
            kalman.propagate(step)
            kalman.mean[_SHARE] += lighter * kalman.mean[_SAG]
            self._lightest_w = max(lagged_w, self._stated.idle_w)
        load = self._extra_load(lagged_w)
        share, sag = kalman.mean[_SHARE] - self._ratio * used / 2, kalman.mean[_SAG]
        surprise = gauge_share - share + sag * load
        if (gauge_share <= 0 and surprise > 0) or (gauge_share >= 1 and surprise < 0):
            return  # the gauge is at the end of its scale
        gradient = np.array([1.0, 0.0, 0.0, -load])
        # The gauge's true lag is unknown, and so is a load that was not measured.
        doubt_w = 0.5 * abs(tally.energy_j / tally.duration_s - lagged_w) + (
            0.0 if tally.measured_s else 0.06 * lagged_w
        )
        noise = _GAUGE_SIGMA**2 + (max(sag, 0.1) * doubt_w / self._stated.battery_wh) ** 2
        if abs(surprise) > max(_JUMP, 4 * math.sqrt(kalman.variance(gradient) + noise)):
            again, self._odd = self._odd * surprise > 0, surprise
            if not again:
                return
            kalman.reset(_SHARE, kalman.mean[_SHARE], 1.0)
        self._odd = 0.0
        kalman.correct(gradient, surprise, noise)
        kalman.mean[_SAG] = max(kalman.mean[_SAG], 0.0)

    def _refresh(self) -> None:
        self.share = min(max(float(self._filter.mean[_SHARE]), 0.0), 1.0)
        self._ratio = float(self._filter.mean[self._group])
        self._model_w = self._stated_w[self._activity] * self._powers[self._group].ratio()
