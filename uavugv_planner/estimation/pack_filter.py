"""An extended Kalman filter that counts a drone pack's energy, and corrects the count from a cell's voltage."""

import math

import numpy as np

from uavugv_planner.estimation.chemistry import Cell
from uavugv_planner.estimation.kalman import Array, Kalman
from uavugv_planner.estimation.pack_state import (
    CHARGER,
    COLD,
    DRAIN,
    KNOTS,
    LEVEL,
    OFFSETS,
    OHMIC,
    SIZE,
    SLOW,
    SLOW_V,
    TOP,
    Stretch,
)

_SAG_SIGMA = 0.32  # of each half of the usual sag, as a share of that half
_SLOW_S = 12.0
_COLD_SIGMA_V, _WARMING, _COOLING_S = 0.06, 0.12, 1200.0  # a pack warms as this share of it is used
_LEAST_DRAIN = 0.8  # no pack holds much more than is stated
_DRAIN_PER_V = 5.0  # how much less a pack holds for each volt by which it sags more than a healthy one
_DRAIN, _DRAIN_SIGMA = 1.03, 0.11
_MOST_OVER_COUNTED = 1.5
# How far a pack may read from the table: everywhere alike, over a quarter of the curve, and at one knot.
_SENSOR_SIGMA_V, _SHAPE_SIGMA_V, _RIPPLE_SIGMA_V = 0.01, 0.014, 0.008
_REST_NOISE_V, _LOAD_NOISE_V, _UNMEASURED_NOISE_V = 0.002, 0.012, 0.02
_COUNT_SIGMA, _MODEL_SIGMA = 0.01, 0.05  # over a whole pack, of measured and of modelled energy
_UNMEASURED_SAG_SIGMA_V = 0.045  # over a whole pack
_JUMP_V = 0.035
_FULL_SIGMA = 0.005
# After the rebound, a rising voltage cannot tell the charger's power from the pack's size or curve.
_REBOUND_S = 60.0
_ON_CHARGER = np.isin(range(SIZE), (LEVEL, TOP, OHMIC, SLOW, SLOW_V, CHARGER)).astype(float)


class PackFilter(Kalman):
    def __init__(self, cell: Cell) -> None:
        super().__init__(np.zeros(SIZE), np.zeros((SIZE, SIZE)))
        self.cell = cell
        self.reset(CHARGER, 1.0, 0.25)
        self.forget_pack()
        self._jacobian = np.eye(SIZE)
        self._load = self._odd_v = 0.0
        self._coldness, self._rest_s = 1.0, math.inf

    def forget_pack(self) -> None:
        """A weak pack's successor is taken to be as weak, until it shows otherwise."""
        self.reset(DRAIN, max(_DRAIN, self.mean[DRAIN]), _DRAIN_SIGMA)
        self.reset(TOP, 1.0, 0.0)
        self.least_drain = _LEAST_DRAIN
        self.forget_resistance()
        for knot in range(OFFSETS, SIZE):
            self.reset(knot, 0.0, 0.0)
        apart = np.subtract.outer(range(KNOTS), range(KNOTS))
        shape = _SHAPE_SIGMA_V**2 * np.exp(-((apart / 2.5) ** 2))
        self.covariance[OFFSETS:, OFFSETS:] = _SENSOR_SIGMA_V**2 + shape + _RIPPLE_SIGMA_V**2 * np.eye(KNOTS)

    def forget_resistance(self) -> None:
        half_v = self.cell.usual_sag_v / 2
        sigma_v = _SAG_SIGMA * half_v
        self.reset(OHMIC, half_v, sigma_v)
        self.reset(SLOW, half_v, sigma_v)
        self.covariance[OHMIC, SLOW] = self.covariance[SLOW, OHMIC] = 0.8 * sigma_v**2
        self.reset(COLD, 0.0, _COLD_SIGMA_V)

    def doubt_resistance(self) -> None:
        """A pack's resistance to a charge is not quite that which its flight has shown."""
        self.covariance[OHMIC, OHMIC] += (self.cell.charge_sag_sigma * self.hover_sag_v) ** 2

    @property
    def doubts(self) -> bool:
        """The last voltage was too odd to be used."""
        return bool(self._odd_v)

    @property
    def hover_sag_v(self) -> float:
        return float(self.mean[OHMIC] + self.mean[SLOW])

    def level_at(self, rest_v: float) -> float:
        level = self.cell.level_at(rest_v)
        return self.cell.level_at(rest_v - float(np.interp(level, np.linspace(0, 1, KNOTS), self.mean[OFFSETS:])))

    def read(self, cell_v: float, load: float, charge_load: float) -> None:
        """Take the level from the voltage alone. A load is taken to have lasted for some time."""
        net = load - self.mean[CHARGER] * charge_load
        self.reset(SLOW_V, self.mean[SLOW] * net, 0.0)
        self._inherit(SLOW_V, SLOW, net)
        self.covariance[SLOW_V, SLOW_V] += (0.2 * self.mean[SLOW_V]) ** 2
        self.reset(LEVEL, self.level_at(cell_v + self.hover_sag_v * net), 1.0)
        surprise_v, gradient = self._compare(Stretch(0.01, 0.0, 0.0, 0.0, load, charge_load, cell_v))
        # Where the curve is flat a voltage says little, so use the flatter of the slopes here and a little below.
        gradient[LEVEL] = min(gradient[LEVEL], self.cell.slope_v(self.mean[LEVEL] - 0.05 - 0.1 * abs(net)))
        self.correct(gradient, surprise_v, (2 * _REST_NOISE_V) ** 2)
        self._load, self._odd_v = load, 0.0

    def mark_share(self, share: float, sigma: float) -> None:
        """The pack is known to hold this share of all that it takes."""
        self.reset(TOP, self.mean[LEVEL] / share, 0.0)
        self._inherit(TOP, LEVEL, 1 / share)
        self.covariance[TOP, TOP] += sigma**2

    def mark_full(self) -> None:
        self.reset(LEVEL, self.mean[TOP], 0.0)
        self._inherit(LEVEL, TOP, 1.0)
        self.covariance[LEVEL, LEVEL] += _FULL_SIGMA**2

    def judge_by_sag(self, hover_share: float = 1.0) -> None:
        """Once, early in a pack's first flight: its sag shows it weak long before the fall of its voltage does.

        `hover_share` is the part of the present load that a hover would be.
        """
        excess_v = max((self.hover_sag_v + self.mean[COLD]) * self._load * hover_share - self.cell.healthy_sag_v, 0.0)
        gradient = np.eye(SIZE)[COLD]
        self.correct(gradient, 1.5 * excess_v - self.mean[COLD], (0.005 + 0.3 * excess_v) ** 2)
        if excess_v:
            # Such a pack gives out with charge still in it, so its voltage will go on promising too much.
            self.least_drain = float(_DRAIN * self.mean[TOP] * (1 + min(_DRAIN_PER_V * excess_v, 0.4)))
            self.bound(DRAIN, self.least_drain)
        # In flight, a sag that fades looks the same as one that stays while the curve lies higher. Only rest tells.
        used = np.maximum(self.mean[LEVEL] - np.linspace(0, 1, KNOTS), 0.0) / self.mean[DRAIN]
        alike = np.zeros(SIZE)
        alike[[OHMIC, SLOW, SLOW_V, COLD]] = 0.5, 0.5, 0.5 * self._load, -1.0
        alike[OFFSETS:] = (1 - self._coldness * np.exp(-used / _WARMING)) * self._load
        alike[OFFSETS:] *= np.linspace(0, 1, KNOTS) < self.mean[LEVEL]
        self.covariance += np.outer(alike, alike) * (1.5 * excess_v) ** 2

    def judge_by_fall(self, over_counted: float) -> None:
        """The voltage has shown that a flight took this many times what was counted. So the pack holds less."""
        if over_counted > 1:
            self.reset(DRAIN, self.mean[DRAIN] * min(over_counted, _MOST_OVER_COUNTED), _DRAIN_SIGMA)

    def weigh(self, stretch: Stretch) -> bool:
        """Correct the state at the start of the stretch by its voltage. False if the level has jumped for good."""
        surprise_v, gradient = self._compare(stretch)
        noise = (_REST_NOISE_V + _LOAD_NOISE_V * min(stretch.load, 1.0)) ** 2
        noise += (_UNMEASURED_NOISE_V * stretch.modelled / stretch.used) ** 2 if stretch.used else 0.0
        noise += (0.01 * (stretch.load - self._load)) ** 2 + (0.1 * self._unsettled_v(stretch)) ** 2
        sigma_v = math.sqrt(self.variance(gradient) + noise)
        if stretch.held:
            works = self.mean[CHARGER] + surprise_v / gradient[CHARGER] > 0.35
            if works != (self.mean[CHARGER] > 0.2):
                self.reset(CHARGER, float(works), 0.25)
            return True
        if stretch.charge_load:
            step_v = gradient[CHARGER] * self.mean[CHARGER]
            dead = step_v > 0.012 and abs(surprise_v + step_v) < 0.25 * step_v and self.mean[CHARGER] > 0.2
            if dead or 2.5 * sigma_v < abs(surprise_v) < _JUMP_V + 1.5 * gradient[CHARGER]:
                self.reset(CHARGER, 0.0 if dead else self.mean[CHARGER], 0.4)
                surprise_v, gradient = self._compare(stretch)
                sigma_v = math.sqrt(self.variance(gradient) + noise)
        if abs(surprise_v) > max(_JUMP_V, 4 * sigma_v):
            again, self._odd_v = self._odd_v * surprise_v > 0, surprise_v
            return not again
        self._odd_v = 0.0
        charging = stretch.charge_load and self._rest_s > _REBOUND_S
        self.correct(gradient, surprise_v, noise, _ON_CHARGER if charging else None)
        mean = self.mean
        self.bound(COLD, 0.0)
        self.bound(DRAIN, self.least_drain)
        mean[CHARGER] = max(mean[CHARGER], 0.0)
        mean[OHMIC], mean[SLOW] = max(mean[OHMIC], 0.005), max(mean[SLOW], 0.0)
        return True

    def advance(self, stretch: Stretch) -> None:
        level, drain, _, _, slow, slow_v, charger = self.mean[:COLD].tolist()
        spent, net = stretch.used - charger * stretch.offered, stretch.load - charger * stretch.charge_load
        built = -math.expm1(-stretch.duration_s / _SLOW_S)
        step = self._jacobian
        step[LEVEL, DRAIN], step[LEVEL, CHARGER] = -spent, drain * stretch.offered
        step[SLOW_V, SLOW_V], step[SLOW_V, SLOW] = 1 - built, built * net
        step[SLOW_V, CHARGER] = -built * slow * stretch.charge_load
        self.propagate(step)
        self.mean[LEVEL], self.mean[SLOW_V] = level - drain * spent, slow_v + built * (slow * net - slow_v)
        doubt, knot = self.covariance, OFFSETS + round(min(max(level, 0.0), 1.0) * (KNOTS - 1))
        doubt[LEVEL, LEVEL] += _COUNT_SIGMA**2 * abs(spent) + _MODEL_SIGMA**2 * stretch.modelled
        doubt[SLOW_V, SLOW_V] += (0.3 * built * (slow * net - slow_v)) ** 2
        # A load that is not measured is off by some percent for a leg at a time, which looks like another resistance.
        doubt[SLOW, SLOW] += 0.012**2 * stretch.used + _UNMEASURED_SAG_SIGMA_V**2 * stretch.modelled
        doubt[DRAIN, DRAIN] += 0.012**2 * stretch.used + 0.02**2 * stretch.modelled
        # Eleven offsets cannot describe a real curve exactly, so their variance must not shrink to nothing.
        doubt[knot, knot] += 0.01**2 * abs(spent)
        if stretch.held:
            doubt[SLOW_V, SLOW_V] += built * (0.3 * slow * net) ** 2
        elif stretch.offered:
            # Little is known of a taper, so the charger may seem to change quickly there.
            doubt[CHARGER, CHARGER] += (0.02 if level < 0.68 else 0.6) * stretch.offered
        self._load = stretch.load
        self._coldness *= math.exp(-stretch.used / _WARMING)
        self._rest_s = self._rest_s + stretch.duration_s if stretch.load < 0.2 else 0.0
        if self._rest_s:
            self._coldness += (1 - self._coldness) * min(stretch.duration_s / _COOLING_S, 1.0)

    def _unsettled_v(self, stretch: Stretch) -> float:
        return float(self.mean[SLOW] * (stretch.load - self.mean[CHARGER] * stretch.charge_load) - self.mean[SLOW_V])

    def _compare(self, stretch: Stretch) -> tuple[float, Array]:
        """How far the stretch's mean voltage is above the expected one, and the gradient of that one."""
        state = self.mean.tolist()
        level, drain, _, ohmic, slow, slow_v, charger, cold = state[:OFFSETS]
        spent, net = stretch.used - charger * stretch.offered, stretch.load - charger * stretch.charge_load
        level -= drain * spent / 2
        kept = -math.expm1(-stretch.duration_s / _SLOW_S) * _SLOW_S / stretch.duration_s
        place = min(max(level, 0.0), 0.9999) * (KNOTS - 1)
        knot, beyond = OFFSETS + int(place), place % 1
        sag_v, slope_v = ohmic + (1 - kept) * slow, self.cell.slope_v(level)
        expected_v = self.cell.rest_v(level) + state[knot] * (1 - beyond) + state[knot + 1] * beyond
        expected_v -= sag_v * net + kept * slow_v + cold * self._coldness * stretch.load
        gradient = [0.0] * SIZE
        gradient[LEVEL], gradient[DRAIN] = slope_v, -slope_v * spent / 2
        gradient[OHMIC], gradient[SLOW], gradient[SLOW_V] = -net, -(1 - kept) * net, -kept
        gradient[CHARGER] = sag_v * stretch.charge_load + slope_v * drain * stretch.offered / 2
        gradient[COLD] = -self._coldness * stretch.load
        gradient[knot], gradient[knot + 1] = 1 - beyond, beyond
        return stretch.cell_v - expected_v, np.array(gradient)

    def _inherit(self, index: int, source: int, factor: float) -> None:
        """Give one figure the doubt of another, of which it is a multiple."""
        self.covariance[index, :] = factor * self.covariance[source, :]
        self.covariance[:, index] = factor * self.covariance[:, source]
