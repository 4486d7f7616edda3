"""Reads the part of a GeoTIFF that a mission needs."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from uavugv_planner.formats.text import naming
from uavugv_planner.model.environment import Floats, Terrain
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission

_LEAST_ROOM_M = 600.0


def read_terrain(path: Path, mission: Mission) -> Terrain:
    import rasterio
    from rasterio.windows import Window

    with naming(f"terrain {path}"):
        if mission.datum is None:
            raise InputError("needs the mission to have a datum, or a base with lat and lon")
        if not path.is_file():
            raise InputError("is not a file")
        work = np.array([mission.base, mission.origin, *(site.position for site in mission.sites)])
        room_m = max(_LEAST_ROOM_M, math.hypot(*np.ptp(work, axis=0)) / 3)
        (west, south), (east, north) = work.min(axis=0) - room_m, work.max(axis=0) + room_m
        try:
            with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"), warnings.catch_warnings():
                warnings.simplefilter("ignore")
                with rasterio.open(path.resolve(), driver="GTiff") as raster:
                    if raster.crs is None:
                        raise InputError("has no CRS")
                    frame = f"+proj=ortho +ellps=WGS84 +lat_0={mission.datum.lat} +lon_0={mission.datum.lon}"
                    to_crs = pyproj.Transformer.from_crs(frame, raster.crs.to_wkt(), always_xy=True)
                    inverse = ~raster.transform

                    def place(east_m: Floats, north_m: Floats) -> Any:
                        column, row = inverse * to_crs.transform(east_m, north_m)
                        return np.array([row, column]) - 0.5

                    grid = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
                    at = place(grid[0].ravel(), grid[1].ravel())
                    first = np.clip(np.floor(at.min(axis=1)) - 1, 0, raster.shape).astype(int)
                    last = np.clip(np.ceil(at.max(axis=1)) + 2, 0, raster.shape).astype(int)
                    if (last - first).min() < 2:
                        raise InputError("misses the mission")
                    window = Window.from_slices(*zip(first, last, strict=True))
                    cells = raster.read(1, window=window, masked=True).astype(np.float32).filled(np.nan)
        except rasterio.RasterioIOError:
            raise InputError("is not a GeoTIFF") from None
    bounds = (float(west), float(south), float(east), float(north))
    return Terrain.warped(cells, bounds, lambda x, y: place(x, y) - first[:, None], path.resolve())
