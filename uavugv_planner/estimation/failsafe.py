"""The autopilot's own gauge, as a straight line in the voltage of a loaded cell."""

_FULL_V = 4.12  # a first guess at where the line reaches 1, which a little flight outweighs
_GUESS_WEIGHT = 0.05
_KEPT = 0.995  # of the earlier readings' weight, at each new one
_ENOUGH = 2.0
_OUTLIER = 0.12


class GaugeLine:
    def __init__(self) -> None:
        self.sums = [0.0] * 5  # of 1, the gauge, the voltage, the gauge squared, and gauge times voltage

    def add(self, gauge_share: float, cell_v: float) -> None:
        # The line is cut off at the top, and a drone whose gauge truly read lower would be landing already.
        if not 0.06 < gauge_share < 0.94:
            return
        expected_v = self.cell_v(gauge_share)
        weight = 0.02 if expected_v and self.sums[0] > 5 and abs(cell_v - expected_v) > _OUTLIER else 1.0
        terms = (1.0, gauge_share, cell_v, gauge_share**2, gauge_share * cell_v)
        self.sums = [_KEPT * total + weight * term for total, term in zip(self.sums, terms, strict=True)]

    def cell_v(self, gauge_share: float) -> float | None:
        """Where the gauge reads this share, or None before it has been seen in flight."""
        count, gauge, volts, squares, products = self.sums
        if count < _ENOUGH:
            return None
        count, gauge, squares = count + _GUESS_WEIGHT, gauge + _GUESS_WEIGHT, squares + _GUESS_WEIGHT
        volts, products = volts + _GUESS_WEIGHT * _FULL_V, products + _GUESS_WEIGHT * _FULL_V
        slope_v = (products - gauge * volts / count) / (squares - gauge**2 / count)
        return volts / count + max(slope_v, 0.3) * (gauge_share - gauge / count)
