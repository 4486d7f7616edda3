"""The autopilot's own gauge, as a straight line in the voltage of a loaded cell."""

_SPAN_V, _GUESS_WEIGHT = 0.8, 0.001  # a first guess from empty to full, which a minute of flight outweighs
_KEPT = 0.995  # of the earlier readings' weight, at each new one
_KEPT_WITH_SPAN = 0.9  # then only the offset is learned, which moves as PX4 1.16 learns the resistance
_ENOUGH = 2.0
_OUTLIER = 0.12


class GaugeLine:
    def __init__(self) -> None:
        self.span_v: float | None = None  # from empty to full, if the autopilot's parameters give it
        self.sums = [0.0] * 5  # of 1, the gauge, the voltage, the gauge squared, and gauge times voltage

    def add(self, gauge_share: float, cell_v: float) -> None:
        # The line is cut off at the top, and a drone whose gauge truly read lower would be landing already.
        if not 0.06 < gauge_share < 0.94:
            return
        expected_v = self.cell_v(gauge_share)
        weight = 0.02 if expected_v and self.sums[0] > 5 and abs(cell_v - expected_v) > _OUTLIER else 1.0
        terms = (1.0, gauge_share, cell_v, gauge_share**2, gauge_share * cell_v)
        kept = _KEPT_WITH_SPAN if self.span_v else _KEPT
        self.sums = [kept * total + weight * term for total, term in zip(self.sums, terms, strict=True)]

    def cell_v(self, gauge_share: float) -> float | None:
        """Where the gauge reads this share, or None before it has been seen in flight."""
        count, gauge, volts, squares, products = self.sums
        if count < _ENOUGH:
            return None
        slope_v = (products - gauge * volts / count + _GUESS_WEIGHT * _SPAN_V) / (
            squares - gauge**2 / count + _GUESS_WEIGHT
        )
        return volts / count + (self.span_v or max(slope_v, 0.3)) * (gauge_share - gauge / count)
