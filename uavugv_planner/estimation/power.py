"""The power that an activity really draws."""

import math

_MEMORY_S = 1200.0
_ENOUGH_S = 3.0


class MeanPower:
    """A mean that favours the last twenty minutes of the activity."""

    def __init__(self) -> None:
        self.ratio_s = self.time_s = 0.0

    @property
    def known(self) -> bool:
        return self.time_s >= _ENOUGH_S

    def ratio(self, otherwise: float = 1.0, prior_s: float = 0.0) -> float:
        """Measured over stated power. `otherwise` counts as `prior_s` of measuring."""
        if not self.known:
            return otherwise
        return (self.ratio_s + otherwise * prior_s) / (self.time_s + prior_s)

    @property
    def sigma(self) -> float:
        return math.sqrt(0.01**2 + 0.06**2 / self.time_s) if self.known else 0.1

    def add(self, ratio: float, duration_s: float) -> None:
        kept = math.exp(-duration_s / _MEMORY_S)
        self.ratio_s, self.time_s = self.ratio_s * kept + ratio * duration_s, self.time_s * kept + duration_s
