"""What is taken as known of any lithium-polymer pack. A `level` is the share of a cell charged to 4.2 V."""

import numpy as np

# The usual table of a resting cell, at every 5%, smoothed, and with a gentler last step.
_TABLE_V = (
    3.45, 3.61, 3.675, 3.708, 3.73, 3.75, 3.768, 3.785, 3.802, 3.82, 3.839,
    3.859, 3.883, 3.913, 3.947, 3.984, 4.024, 4.066, 4.109, 4.153, 4.2,
)  # fmt: skip
_STEPS = len(_TABLE_V) - 1
_CELL_COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 24)
_HIGHEST_V = 4.27
_TAPER_FROM = 0.82


def rest_v(level: float) -> float:
    """The ends go on straight, since a sensor may read high or low."""
    index = min(max(int(level * _STEPS), 0), _STEPS - 1)
    return _TABLE_V[index] + (_TABLE_V[index + 1] - _TABLE_V[index]) * (level * _STEPS - index)


def slope_v(level: float) -> float:
    return (rest_v(level + 0.03) - rest_v(level - 0.03)) / 0.06


def level_at(cell_v: float) -> float:
    return float(np.interp(cell_v, (*_TABLE_V, rest_v(1.2)), (*np.linspace(0, 1, _STEPS + 1), 1.2)))


def cell_count(pack_v: float, sag_v: float, gauge_share: float) -> int:
    """The fewest cells that can give this voltage. Five full cells equal six empty ones, so the gauge decides that."""
    fitting = [count for count in _CELL_COUNTS if pack_v / count + sag_v / 2 <= _HIGHEST_V] or [_CELL_COUNTS[-1]]
    if gauge_share < 0.3 and pack_v / fitting[0] > 4.0 and len(fitting) > 1 and pack_v / fitting[1] > 3.3:
        return fitting[1]
    return fitting[0]


def taper(share: float, taper_from: float = 1.0) -> float:
    """The share of a charger's power that the pack still takes. Every real pack tapers, also where none is stated."""
    return min(max((1.005 - share) / (1.005 - (taper_from if taper_from < 1 else _TAPER_FROM)), 0.0), 1.0)
