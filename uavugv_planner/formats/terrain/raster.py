"""A raster of elevations, or several tiles as one: where its cells lie in a mission's frame, and what they hold."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
from numpy.typing import ArrayLike, NDArray

from uavugv_planner.formats.sites.crs import offline
from uavugv_planner.formats.terrain.packed import open_dataset
from uavugv_planner.formats.text import naming, quoted, warn
from uavugv_planner.model.environment import Floats
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint

_GDAL = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO", "GDAL_CACHEMAX": 64 << 20}
_MOST_BLOCK_CELLS = 50_000_000  # GDAL unpacks a whole block to read any of it
_MOST_MOSAIC_SIDE = 10_000_000  # cells
_ON_EARTH_M = -500.0, 9_000.0  # anything else marks a gap, such as a -9999 that the file does not declare
_UNITS_M = (
    dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0)
    | dict.fromkeys(("ft", "foot", "feet", "international foot"), 0.3048)
    | dict.fromkeys(("us survey foot", "us survey feet", "foot_us", "ftus", "us-ft"), 1200 / 3937)
    | dict.fromkeys(("cm", "centimetre", "centimeter"), 0.01)
    | dict.fromkeys(("mm", "millimetre", "millimeter"), 0.001)
)


@contextmanager
def open_raster(path: Path | Sequence[Path], datum: GpsPoint) -> Iterator["Raster"]:
    """Each path is absolute, and names a regular file."""
    import rasterio  # slow to load, and level ground does without

    paths = [path] if isinstance(path, Path) else path
    try:
        with offline(), rasterio.Env(**_GDAL), warnings.catch_warnings(), ExitStack() as stack:
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            tiles = []
            for each in paths:
                with naming(each.name if len(paths) > 1 else ""):
                    tiles.append(Raster(stack.enter_context(open_dataset(each)), datum))
            yield tiles[0] if len(tiles) == 1 else _Mosaic(tiles, datum, stack)
    except (rasterio.errors.CRSError, pyproj.exceptions.ProjError):
        raise InputError("has a CRS that is not tied to the Earth. Reproject it, to UTM say") from None
    except (rasterio.errors.RasterioError, UnicodeError) as error:
        raise InputError(f"is damaged or cut short: {error.__cause__ or error}") from None


class Raster:
    """Rows and columns count from the centre of the first cell."""

    def __init__(self, dataset: Any, datum: GpsPoint) -> None:
        _check(dataset)
        self._dataset = dataset
        self.shape: tuple[int, int] = dataset.shape
        crs = pyproj.CRS.from_wkt(dataset.crs.to_wkt())
        self._unit_m, self._crs = _unit_m(dataset.units[0], crs), crs.to_2d()
        # With the datum named, PROJ shifts to an older one such as OSGB 36, which lies 100 m away.
        frame = pyproj.CRS(proj="ortho", datum="WGS84", lat_0=datum.lat, lon_0=datum.lon)
        here = pyproj.transformer.AreaOfInterest(datum.lon, datum.lat, datum.lon, datum.lat)
        self._to_crs = pyproj.Transformer.from_crs(frame, self._crs, always_xy=True, area_of_interest=here)

    def cells_at(self, east_m: ArrayLike, north_m: ArrayLike) -> Floats:
        """Rows and columns. Not finite where the CRS does not reach."""
        x, y = self._to_crs.transform(np.asarray(east_m, float), np.asarray(north_m, float))
        with np.errstate(invalid="ignore"):
            if self._crs.is_geographic:  # its longitudes may run from 0 to 360, or past the date line
                turn = math.tau / self._crs.axis_info[0].unit_conversion_factor
                x = _nearest(x, _nearest(self._to_crs.transform(0, 0)[0], self._middle[0], turn), turn)
            column, row = _mapped(~self._dataset.transform, x, y)
        return np.array([row, column]) - 0.5

    def points_at(self, rows: Floats, columns: Floats) -> Floats:
        """East and north."""
        x, y = _mapped(self._dataset.transform, columns + 0.5, rows + 0.5)
        return np.array(self._to_crs.transform(x, y, direction="INVERSE"))

    def elevations_m(self, rows: tuple[int, int], columns: tuple[int, int]) -> NDArray[np.float32]:
        """From the first row and column up to the second. NaN where there is no data."""
        return self._in_metres(self._dataset.read(1, window=(rows, columns), masked=True))

    def _in_metres(self, read: Any) -> NDArray[np.float32]:
        dataset = self._dataset
        with np.errstate(over="ignore", invalid="ignore"):
            cells: NDArray[np.float32] = read.astype(np.float32).filled(np.nan)
            cells *= dataset.scales[0] * self._unit_m
            cells += dataset.offsets[0] * self._unit_m
            cells[(cells < _ON_EARTH_M[0]) | (cells > _ON_EARTH_M[1])] = np.nan
        return cells

    @property
    def whereabouts(self) -> str:
        lon, lat = pyproj.Transformer.from_crs(self._crs, "EPSG:4326", always_xy=True).transform(*self._middle)
        return f"its middle is at {lat:.4f}, {lon:.4f}" if abs(lat) <= 90 else "its coordinates do not fit its CRS"

    @property
    def _middle(self) -> Any:
        return _mapped(self._dataset.transform, self.shape[1] / 2, self.shape[0] / 2)


class _Mosaic(Raster):
    """On the grid of the finest tile, drawn out to hold them all. Where two overlap, the one named first counts."""

    def __init__(self, tiles: list[Raster], datum: GpsPoint, stack: ExitStack) -> None:
        from rasterio import Affine
        from rasterio.vrt import WarpedVRT

        finest = max(tiles, key=lambda tile: np.nan_to_num(np.ptp(tile.cells_at([0, 1], [0, 1]), axis=1).max()))
        corners = []
        for tile in tiles:
            rows, columns = np.meshgrid(*(np.linspace(-0.5, side - 0.5, 9) for side in tile.shape))
            corners.append(finest.cells_at(*tile.points_at(rows.ravel(), columns.ravel())) + 0.5)
        if not np.isfinite(edges := np.hstack(corners)).all() or np.ptp(edges, axis=1).max() > _MOST_MOSAIC_SIDE:
            raise InputError("its tiles lie too far apart to be one ground. Name only those of the mission")
        first, last = np.floor(edges.min(axis=1) + 0.01), np.ceil(edges.max(axis=1) - 0.01)
        at = finest._dataset.transform
        west, north = _mapped(at, first[1], first[0])
        height, width = (last - first).astype(int).tolist()
        grid = {"crs": finest._dataset.crs, "transform": Affine(at.a, at.b, west, at.d, at.e, north)}
        # The nearest cell, so that no height is blended with a gap that the file does not declare.
        grid |= {"width": width, "height": height, "dtype": "float32", "nodata": math.nan}
        self._tiles = [(tile, stack.enter_context(WarpedVRT(tile._dataset, **grid))) for tile in tiles]
        super().__init__(self._tiles[0][1], datum)

    def elevations_m(self, rows: tuple[int, int], columns: tuple[int, int]) -> NDArray[np.float32]:
        cells = np.full((rows[1] - rows[0], columns[1] - columns[0]), np.nan, np.float32)
        for tile, on_grid in self._tiles:
            own_m = tile._in_metres(on_grid.read(1, window=(rows, columns), masked=True))
            cells = np.where(np.isnan(cells) | ((cells == 0) & ~np.isnan(own_m)), own_m, cells)
        return cells


def _mapped(affine: Any, x: Any, y: Any) -> Any:
    """Old releases of `affine` have only `*` for this, and new ones warn of it."""
    return affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f


def _nearest(angle: Any, near: float, turn: float) -> Any:
    return angle - turn * np.round((angle - near) / turn)


def _check(dataset: Any) -> None:
    beside = "Files beside it, such as .prj and .tfw, are not read: gdal_translate or QGIS's export writes them into it"
    if not dataset.crs:
        raise InputError(f"has no CRS, so it could lie anywhere. {beside}")
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise InputError(f"does not say where its cells lie. {beside}")
    if dataset.dtypes[0] == "uint8" and dataset.colorinterp[0].name in ("red", "palette"):
        raise InputError("is a picture in colour, not a model of elevations")
    if dataset.dtypes[0].startswith("complex"):
        raise InputError("holds complex numbers, not elevations")
    if math.prod(dataset.block_shapes[0]) > _MOST_BLOCK_CELLS:
        raise InputError("is stored in pieces too large to read. Convert it with gdal_translate -co TILED=YES")


def _unit_m(unit: str | None, crs: pyproj.CRS) -> float:
    """Of the elevations: the band's own, else that of the CRS's height, else metres."""
    if unit and unit.lower() in _UNITS_M:
        return _UNITS_M[unit.lower()]
    for axis in crs.axis_info:
        if axis.direction == "up":
            return axis.unit_conversion_factor
    if unit:
        warn(f"its unit {quoted(unit)} is unknown, so its elevations are taken as metres")
    elif crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1:
        warn(
            f"its CRS counts in the unit {quoted(crs.axis_info[0].unit_name)}, but its elevations name no unit and "
            "are taken as metres. If they are feet, say so with gdal_edit -units ft"
        )
    return 1.0
