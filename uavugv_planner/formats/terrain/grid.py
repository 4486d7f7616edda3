"""Ground that a program made, and so has no file, as values inside a mission's text."""

import base64
from typing import Any

import numpy as np

from uavugv_planner.formats.mission.schema import GridEntry
from uavugv_planner.model.environment import Terrain
from uavugv_planner.model.errors import InputError

_MOST_CELLS = 1_500_000  # 8 MB of text, within the limit on a mission's size
_CELL = "<f4"


def dump_grid(terrain: Terrain) -> dict[str, Any]:
    if terrain.cells.size > _MOST_CELLS:
        raise InputError(f"a terrain of over {_MOST_CELLS:,} cells cannot be saved with its mission; use a GeoTIFF")
    return {
        "bounds": list(map(float, terrain.bounds)),
        "to_cell": terrain.to_cell.ravel().tolist(),
        "columns": terrain.cells.shape[1],
        "cells": base64.b64encode(terrain.cells.astype(_CELL).tobytes()).decode(),
    }


def read_grid(entry: GridEntry) -> Terrain:
    try:
        cells = np.frombuffer(base64.b64decode(entry.cells, validate=True), _CELL).reshape(-1, max(entry.columns, 0))
        west, south, east, north = entry.bounds
        to_cell = np.reshape(entry.to_cell, (2, 10))
    except ValueError:
        raise InputError("terrain_grid is damaged") from None
    terrain = Terrain(cells.astype(np.float32), (west, south, east, north), to_cell)
    if not (west < east and south < north and to_cell[:, 1:3].any() and cells.size) or np.isinf(cells).any():
        raise InputError("terrain_grid is damaged")
    return terrain
