"""A reading whose jumps must last before they are believed."""

import math

_HOLD_S = 1.3  # a little longer than the glitches to be ignored


class Steady:
    def __init__(self) -> None:
        self.value = math.nan
        self._candidate = self._since_s = math.nan

    def take(self, t_s: float, reading: float, jump: float) -> bool:
        """Say whether `value` is now this reading. A step larger than `jump` has to last."""
        if abs(reading - self.value) > jump:
            # A value that keeps moving away is a real change too, so only the direction must agree.
            if not (reading - self.value) * (self._candidate - self.value) > 0:
                self._candidate, self._since_s = reading, t_s
            if t_s - self._since_s < _HOLD_S:
                return False
        self.value, self._candidate = reading, math.nan
        return True
