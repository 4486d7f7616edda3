"""The charge in a drone's pack: turns telemetry into stretches for the filter, and notices when it must start anew."""

import math
from typing import Any

import numpy as np

from uavugv_planner.estimation.chemistry import CELLS
from uavugv_planner.estimation.pack_filter import PackFilter
from uavugv_planner.estimation.pack_state import CHARGER, DRAIN, LEVEL, SLOW_V, TOP, Stretch
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR, Uav

_NOMINAL_V = 3.7
_HELD_LOAD = 0.2  # below this a charger hides little of the level
_FULL_FROM_V = 4.03  # a gauge that reads full at a lower voltage is wrong
_FULL_SIGMA = 0.004
_GAUGE_SIGMA, _GAUGE_JUMP = 0.01, 0.1
_GAUGE_PATIENCE_S = 330.0  # for which a gauge with no voltage to check it may read too high
_SWAP = 0.15  # a larger change of the level at rest means another pack
_REFILL_SIGMA_V = 0.012
_SAGGED_S = 30.0  # of flight, after which the sag shows whether a pack is weak


class PackTracker:
    def __init__(self, uav: Uav) -> None:
        self._cell = CELLS[uav.chemistry]
        self.filter = PackFilter(self._cell)
        self.cells = 0  # until a voltage has been read
        self.flown_s = 0.0  # with this very pack
        self._uav = uav
        self._odd_s = 0.0

    def stretch(self, duration_s: float, used_j: float, modelled_j: float, offered_w: float, pack_v: float) -> Stretch:
        battery_j = self._uav.battery_wh * SECONDS_PER_HOUR
        cell_v = pack_v / self.cells if self.cells else math.nan
        load_per_w = (_NOMINAL_V / cell_v if cell_v > 2.5 else 1.0) / self._uav.hover_w
        load, offered = used_j / duration_s * load_per_w, offered_w * duration_s / battery_j
        charge_load, most = offered_w * load_per_w, math.inf
        if offered_w:
            level, _, top = self.filter.mean[: TOP + 1].tolist()
            most = (max(self._cell.rest_v(top) - self._cell.rest_v(level), 0.0) + 0.01) / self.filter.hover_sag_v
        used, modelled = used_j / battery_j, modelled_j / battery_j
        return Stretch(
            duration_s, used, modelled, offered, load, min(charge_load, most), cell_v, charge_load > most > _HELD_LOAD
        )

    def read(self, pack_v: float, gauge_share: float, load_w: float, offered_w: float, refilled: bool = False) -> None:
        """Start from one reading. What was learned is kept, unless a pack that was not just `refilled` seems new."""
        kalman, resting = self.filter, load_w < 0.2 * self._uav.hover_w
        if math.isnan(pack_v):
            kalman.reset(TOP, 1.0, 0.0)
            kalman.reset(LEVEL, gauge_share, _FULL_SIGMA)
            return
        if refilled and self.cells and self.flown_s:  # the sag of its last flight is still fading
            level = kalman.level_at(pack_v / self.cells + kalman.mean[SLOW_V])
            kalman.reset(LEVEL, level, _REFILL_SIGMA_V / self._cell.slope_v(level))
            return
        cells, before = self.cells, float(kalman.mean[LEVEL])
        if not (cells and self._cell.is_plausible(pack_v / cells) and self.flown_s):
            self.cells = self._cell.cells_in(pack_v, kalman.hover_sag_v * load_w / self._uav.hover_w, gauge_share)
        now = self.stretch(1.0, load_w, 0.0, offered_w, pack_v)
        kalman.read(now.cell_v, now.load, now.charge_load)
        swapped = self.cells != cells or (resting and abs(kalman.mean[LEVEL] - before) > _SWAP)
        if swapped or not self.flown_s:
            if not self.flown_s:
                kalman.mean[DRAIN] = 0.0
            kalman.forget_pack()
            kalman.read(now.cell_v, now.load, now.charge_load)
            self.flown_s = 0.0
        if resting and gauge_share >= 0.995 and now.cell_v >= _FULL_FROM_V and not self.flown_s:
            if offered_w and now.cell_v > self._cell.rest_v(1.0) - 0.03:
                kalman.read(now.cell_v, now.load, 0.0)
            if not offered_w or kalman.mean[LEVEL] > 0.97:
                kalman.mark_share(1.0, _FULL_SIGMA)
                kalman.mean[DRAIN] *= min(kalman.mean[TOP], 1.0)

    def read_level(self, pack_v: float, gauge_share: float) -> None:
        """Of the same pack at rest, whose count has been lost."""
        if self.cells and not math.isnan(pack_v):
            self.filter.read(pack_v / self.cells, 0.0, 0.0)
        else:
            self.filter.reset(LEVEL, gauge_share, _GAUGE_SIGMA)

    def suspect_another(self) -> None:
        """Its sag will be judged again."""
        self.filter.forget_pack()
        self.flown_s = min(self.flown_s, 1.0)

    def take_up(self, saved: dict[str, Any], share: float) -> None:
        """Goes on with a pack that has flown before, and now has about this share.

        Its sag will be judged again, since nothing proves that it is the same pack.
        """
        charger = float(self.filter.mean[CHARGER])
        self.restore(saved)
        self.filter.reset(CHARGER, charger, 0.25)
        self.filter.reset(LEVEL, share * float(self.filter.mean[TOP]), _GAUGE_SIGMA)
        self.flown_s = min(self.flown_s, 1.0)

    def expect_drain(self, drain: float) -> None:
        """Of a pack that has not flown. A later reading at rest then keeps it."""
        self.filter.mean[DRAIN] = drain * self.filter.mean[TOP]
        self.flown_s = 1.0

    def flew(self, duration_s: float, hover_share: float = 1.0) -> None:
        if self.cells and self.flown_s < _SAGGED_S <= self.flown_s + duration_s:
            self.filter.judge_by_sag(hover_share)
        self.flown_s += duration_s

    def weigh_gauge(self, gauge_share: float, stretch: Stretch, may_rise: bool) -> None:
        """For a drone that reports no voltage. `may_rise` tells that a sudden gain need not be a lie."""
        kalman = self.filter
        spent = stretch.used - kalman.mean[CHARGER] * stretch.offered
        surprise = gauge_share - kalman.mean[LEVEL] + kalman.mean[DRAIN] * spent / 2
        if abs(surprise) > _GAUGE_JUMP + 2 * math.sqrt(kalman.covariance[LEVEL, LEVEL]) * may_rise:
            self._odd_s += stretch.duration_s
            if self._odd_s > (4.0 if surprise < 0 or may_rise else _GAUGE_PATIENCE_S):
                kalman.reset(LEVEL, gauge_share, _GAUGE_SIGMA)
            return
        self._odd_s = 0.0
        gradient = np.zeros_like(kalman.mean)
        gradient[LEVEL] = 1.0
        kalman.covariance[CHARGER, CHARGER] += 2 * stretch.offered  # there is no step in voltage to show a change
        kalman.correct(gradient, surprise, (_GAUGE_SIGMA if stretch.load else _FULL_SIGMA) ** 2)
        kalman.mean[CHARGER] = max(kalman.mean[CHARGER], 0.0)

    def landing_sigma(self, used: float) -> float:
        """Of the share that is left once this much of the stated battery has been used."""
        level, drain, top = self.filter.mean[: TOP + 1].tolist()
        (ll, ld, lt), (_, dd, dt), (_, _, tt) = self.filter.covariance[: TOP + 1, : TOP + 1].tolist()
        left = (level - drain * used) / top
        variance = ll + used**2 * dd + left**2 * tt + 2 * (used * left * dt - used * ld - left * lt)
        return math.sqrt(max(variance, 0.0)) / top

    def saved(self) -> dict[str, Any]:
        return {
            "cells": self.cells,
            "flown_s": self.flown_s,
            "least_drain": self.filter.least_drain,
            **self.filter.saved(),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        self.filter.restore(saved)
        self.filter.least_drain = float(saved["least_drain"])
        self.cells, self.flown_s = int(saved["cells"]), float(saved["flown_s"])
