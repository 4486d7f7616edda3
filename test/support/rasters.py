"""GeoTIFFs of ground that is known by a formula, and a mission over one of them."""

import cmath
import math

import numpy as np
import pyproj
import rasterio
from support.missions import DATUM

UTM = "EPSG:32618"
RIDGE_MISSION = """\
name: Ridge
base: {lat: 39.96, lon: -75.189}
terrain: ground.tif
wind: {speed_mps: 4, from_deg: 270}
uav: {altitude_m: 20, min_altitude_m: 15, climb_mps: 3, descent_mps: 1.5, max_sites_per_sortie: 1}
sites:
  - {name: far side, x: 400, y: 30, altitude_m: 35}
  - {name: near side, x: -40, y: 120}
"""


def slope_m(east_m, north_m):
    """A plane, on which any slip sideways shows as a wrong height."""
    return 300 + 0.1 * east_m + 0.05 * north_m


def ridge_m(east_m, north_m):
    """40 m high, from north to south between the base and the far site of RIDGE_MISSION."""
    return 100 + 40 * np.exp(-(((east_m - 200) / 60) ** 2)) + 0.02 * north_m


def write_raster(path, ground=slope_m, crs=UTM, datum=DATUM, side=121, cell=20.0, turn_deg=0.0, shift=0.0, **profile):
    """`side` cells each way round `datum`, each `cell` wide in the CRS's unit. `shift` is added to its x."""
    to_crs = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    x, y = to_crs.transform(datum.lon, datum.lat)
    across = cmath.rect(cell, math.radians(turn_deg))  # from one column to the next, as x + iy
    down = across * -1j
    corner = complex(x + shift, y) - (across + down) * side / 2
    place = rasterio.Affine(across.real, down.real, corner.real, across.imag, down.imag, corner.imag)
    columns, rows = np.meshgrid(*[np.arange(side) + 0.5] * 2)
    centers = corner + columns * across + rows * down
    lon, lat = to_crs.transform(centers.real, centers.imag, direction="INVERSE")
    to_enu = pyproj.Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=WGS84 "
        f"+step +proj=topocentric +ellps=WGS84 +lat_0={datum.lat} +lon_0={datum.lon}"
    )
    cells = ground(*to_enu.transform(lon, lat, np.zeros_like(lon))[:2])
    usual = {"driver": "GTiff", "count": 1, "dtype": "float32", "crs": crs, "transform": place}
    with rasterio.open(path, "w", width=side, height=side, **usual | profile) as raster:
        raster.write(cells.astype(raster.dtypes[0]), 1)
    return path


def write_ridge_mission(folder, more=""):
    write_raster(folder / "ground.tif", ridge_m, cell=10.0, side=161)
    (folder / "ridge.yaml").write_text(RIDGE_MISSION + more, encoding="utf-8")
    return folder / "ridge.yaml"
