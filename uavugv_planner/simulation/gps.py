"""A GPS receiver's error, which drifts slowly. Here a complex number is east + 1j * north."""

import cmath
import math
from random import Random

_DRIFT_S = 240.0  # to wander from one error to another


class GpsError:
    def __init__(self, most_m: float, random: Random) -> None:
        self._most_m, self._random = most_m, random
        self.offset_m = self._draw()
        self._rate_mps, self._left_s = 0j, 0.0

    def advance(self, dt_s: float) -> None:
        if self._left_s <= 0:
            self._rate_mps, self._left_s = (self._draw() - self.offset_m) / _DRIFT_S, _DRIFT_S
        self.offset_m += self._rate_mps * min(dt_s, self._left_s)
        self._left_s -= dt_s

    def _draw(self) -> complex:
        return cmath.rect(self._most_m * self._random.random(), self._random.uniform(0, math.tau))


def scatter(sigma_m: float, random: Random) -> complex:
    return complex(random.gauss(0, sigma_m), random.gauss(0, sigma_m))
