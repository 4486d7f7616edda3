"""What the charger gives, and how far it is worth waiting for."""

import math

_DEAD, _ALIVE = 0.12, 0.22  # shares of the stated power: dead below the first, working again above the second
_DEAD_S = 25.0
_TRICKLE = 0.2  # a nearly full pack that takes less than this share of the charger's power is done
_NEARLY_FULL = 0.85  # a charger that stops above this has finished, and is not dead
_BELOW_TAPER = 0.7
_CLEARLY, _SAME = 0.08, 0.04  # the stated power gives way beyond the first, and holds again within the second
_MEMORY_S = 600.0
_ENOUGH_S = 40.0


class ChargerWatch:
    def __init__(self, stated_w: float) -> None:
        self.ratio_s = self.time_s = 0.0
        self.stopped = False  # nothing worth waiting for arrives
        self._stated_w = stated_w
        self._full = self._differs = False
        self._low_s = self._steady_s = 0.0

    @property
    def ratio(self) -> float:
        """True over stated power, below the taper and while it works."""
        return self.ratio_s / self.time_s if self.time_s >= _ENOUGH_S else 1.0

    @property
    def power_w(self) -> float:
        if self.stopped and not self._full:
            return 0.0
        return self._stated_w * self.ratio if self._differs else self._stated_w

    def add(self, duration_s: float, ratio: float, sigma: float, taper: float, share: float, reads_full: bool) -> None:
        """A stretch on the charger, which gave `ratio` times `taper` of its stated power."""
        self._full = reads_full or share >= _NEARLY_FULL
        flow = ratio * taper / min(self.ratio, 1.0)
        low = flow < (_TRICKLE if self._full else _DEAD) or share >= 0.995
        self._low_s = self._low_s + duration_s if low else 0.0
        if self._low_s >= _DEAD_S:
            self.stopped = True
        elif flow > _ALIVE + 0.1 * self._full and not low:
            self.stopped = False
        self._steady_s = 0.0 if low else self._steady_s + duration_s
        if self._steady_s > _DEAD_S and share < _BELOW_TAPER + 0.1 * (self.time_s < _ENOUGH_S) and sigma < 0.25:
            kept = math.exp(-duration_s / _MEMORY_S)
            self.ratio_s, self.time_s = self.ratio_s * kept + ratio * duration_s, self.time_s * kept + duration_s
            # Each charge begins in doubt, which must not undo what an earlier one has shown.
            self._differs = abs(self.ratio - 1) > (_SAME if self._differs else max(_CLEARLY, 1.5 * sigma))

    def restore(self, ratio_s: float, time_s: float) -> None:
        self.ratio_s, self.time_s = ratio_s, time_s
        self._differs = abs(self.ratio - 1) > _CLEARLY

    def took_off(self) -> None:
        """A pack that was full will take charge again. A dead charger stays dead until it is seen to work."""
        if self._full:
            self.stopped, self._low_s = False, 0.0
