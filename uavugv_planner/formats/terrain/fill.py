"""Finds cells that were filled with 0 for want of data, in a raster that does not say so."""

import numpy as np
from numpy.typing import NDArray

_STEP_M = 5.0  # a shore seldom rises this much within one cell, all along
_FEWEST_CELLS = 4


def filled_cells(cells: NDArray[np.float32]) -> NDArray[np.bool_] | None:
    """The blocks of exact zeros that lie behind a step along most of their edge. None if there is none."""
    if not (is_zero := cells == 0).any():
        return None
    from scipy.ndimage import label  # slow to load, and level ground does without

    blocks, count = label(is_zero)
    edge, steps = np.zeros(count + 1), np.zeros(count + 1)
    near, far = slice(None, -1), slice(1, None)
    for inside, beside in ((near, far), (far, near), ((..., near), (..., far)), ((..., far), (..., near))):
        heights_m = np.abs(cells[beside])
        edge += np.bincount(blocks[inside][is_zero[inside] & (heights_m > 0)], minlength=count + 1)
        steps += np.bincount(blocks[inside][is_zero[inside] & (heights_m > _STEP_M)], minlength=count + 1)
    is_fill = (steps > edge / 2) & (np.bincount(blocks[is_zero], minlength=count + 1) >= _FEWEST_CELLS)
    return np.asarray(is_fill[blocks]) if is_fill.any() else None
