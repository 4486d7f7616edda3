"""The wind, and the height and slope of the ground."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uavugv_planner.model.checks import Bearing, NonNegative, check_fields
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point

Floats = NDArray[np.float64]
Bounds = tuple[float, float, float, float]  # west, south, east, north

SLOPE_ARM_M = 5.0  # a slope is the gradient over this far to each side
_PATH_STEP_M = 2.0
_REMEMBERED_PATHS = 10_000
_FIT_POINTS = 12
_MOST_FIT_ERROR_M = 0.25


@dataclass(frozen=True)
class Wind:
    """Steady, and the same everywhere. `from_deg` is clockwise from north: 270 is a wind from the west."""

    speed_mps: NonNegative = 0.0
    from_deg: Bearing = 0.0

    def __post_init__(self) -> None:
        check_fields(self, "wind.")

    @property
    def velocity_mps(self) -> Point:
        """Where the air goes, east and north."""
        from_rad = math.radians(self.from_deg)
        return Point(-self.speed_mps * math.sin(from_rad), -self.speed_mps * math.cos(from_rad))

    @staticmethod
    def of(east_mps: float, north_mps: float) -> "Wind":
        return Wind(math.hypot(east_mps, north_mps), math.degrees(math.atan2(-east_mps, -north_mps)) % 360)


@dataclass(frozen=True, eq=False)
class Terrain:
    """Elevations in metres, bilinear between cell centres. NaN beside a cell without data, and beyond `bounds`.

    The cells stay on the raster's own grid, so that no resampling rounds off a ridge.
    """

    cells: NDArray[np.float32]
    bounds: Bounds  # in the ENU frame
    to_cell: Floats  # a cubic in east and north for the row, and another for the column
    source: Path | None = None  # the raster's file

    @staticmethod
    def warped(
        cells: ArrayLike, bounds: Bounds, place: Callable[[Floats, Floats], Any], source: Path | None = None
    ) -> "Terrain":
        """`place` gives the rows and columns of points east and north, with the first cell's centre at 0, 0."""
        west, south, east, north = bounds
        sides = np.linspace(west, east, _FIT_POINTS), np.linspace(south, north, _FIT_POINTS)
        east_m, north_m = (axis.ravel() for axis in np.meshgrid(*sides))
        terms, wanted = _terms(bounds, east_m, north_m).T, np.column_stack(place(east_m, north_m))
        if not np.isfinite(wanted).all():
            raise InputError("terrain: the raster's CRS does not reach the mission")
        to_cell = np.linalg.lstsq(terms, wanted, rcond=None)[0]
        terrain = Terrain(np.ascontiguousarray(cells, np.float32), bounds, to_cell.T, source)
        if np.abs(terms @ to_cell - wanted).max() * terrain.cell_m > _MOST_FIT_ERROR_M:
            raise InputError("terrain: the raster's CRS bends too much over the mission; reproject it, to UTM say")
        return terrain

    @staticmethod
    def of_grid(cells: ArrayLike, north_west: Point, cell_m: float) -> "Terrain":
        """Rows from north to south in the ENU frame. `north_west` is the centre of the first cell."""
        (rows, columns), (west, north) = np.shape(cells), north_west
        bounds = (west, north - (rows - 1) * cell_m, west + (columns - 1) * cell_m, north)
        return Terrain.warped(cells, bounds, lambda x, y: ((north - y) / cell_m, (x - west) / cell_m))

    @cached_property
    def cell_m(self) -> float:
        """The shorter side of a cell."""
        west, south, east, north = self.bounds
        per_m = self.to_cell[:, 1:3] / [(east - west) / 2, (north - south) / 2]
        return float(1 / np.hypot(*per_m.T).max())

    def elevations_m(self, east_m: ArrayLike, north_m: ArrayLike) -> Floats:
        from scipy.ndimage import map_coordinates  # slow to load, and level ground does without

        east_m, north_m = np.asarray(east_m, float), np.asarray(north_m, float)
        rows, columns = self._cell(east_m, north_m)
        found_m = map_coordinates(self.cells, (rows.ravel(), columns.ravel()), float, 1, cval=np.nan, prefilter=False)
        return np.where(self._holds(east_m, north_m), found_m.reshape(rows.shape), np.nan)

    def elevation_m(self, point: Point) -> float:
        """As `elevations_m`, without the cost of arrays: the planner asks for many single points."""
        row, column = self._cell(float(point[0]), float(point[1]))
        rows, columns = self.cells.shape
        if not (self._holds(point[0], point[1]) and 0 < row < rows - 1 and 0 < column < columns - 1):
            return float(self.elevations_m(point[0], point[1]))
        (a, b), (c, d) = self.cells[int(row) : int(row) + 2, int(column) : int(column) + 2].tolist()
        upper_m, lower_m = a + (b - a) * (column % 1), c + (d - c) * (column % 1)
        return float(upper_m + (lower_m - upper_m) * (row % 1))

    def slopes_deg(self, east_m: ArrayLike, north_m: ArrayLike) -> Floats:
        arms_m = SLOPE_ARM_M * np.array([[1, -1, 0, 0], [0, 0, 1, -1]])
        around_m = self.elevations_m(np.add.outer(arms_m[0], east_m), np.add.outer(arms_m[1], north_m))
        return gradient_deg(around_m[0] - around_m[1], around_m[2] - around_m[3])

    def steepest_deg(self, path: Sequence[Point]) -> float:
        """NaN if the path leaves the ground that is known."""
        return float(self.slopes_deg(*_samples(path)).max())

    def climb_m(self, path: Sequence[Point]) -> float:
        """The sum of all rises along the path, where the ground is known."""
        climb_m = self._climbs_m.get(key := tuple(path))  # a planner asks for each several times
        if climb_m is None:
            if len(self._climbs_m) > _REMEMBERED_PATHS:
                self._climbs_m.clear()
            climb_m = self._climbs_m[key] = float(np.nansum(np.diff(self.elevations_m(*_samples(path))).clip(0)))
        return climb_m

    @cached_property
    def _climbs_m(self) -> dict[tuple[Point, ...], float]:
        return {}

    def section(self, a: Point, b: Point) -> tuple[Floats, Floats]:
        """Shares of the way from a to b, and the elevations there. They miss no ridge between two cells.

        The arrays are shared, since a planner and its replays ask for each leg many times.
        """
        if (found := self._sections.get(key := (a[0], a[1], b[0], b[1]))) is None:
            if len(self._sections) > _REMEMBERED_PATHS:
                self._sections.clear()
            found = self._sections[key] = self._section(a, b)
            for array in found:
                array.flags.writeable = False
        return found

    @cached_property
    def _sections(self) -> dict[tuple[float, ...], tuple[Floats, Floats]]:
        return {}

    def _section(self, a: Point, b: Point) -> tuple[Floats, Floats]:
        steps = math.ceil(math.dist(a[:2], b[:2]) / min(_PATH_STEP_M, self.cell_m / 2))
        shares = np.linspace(0, 1, steps + 1) if steps else np.array([0.0, 1.0])
        crossings = [shares]
        for index in self._cell(a[0] + shares * (b[0] - a[0]), a[1] + shares * (b[1] - a[1])):
            at = np.flatnonzero(np.diff(np.floor(index)))
            edge = np.floor(np.maximum(index[at], index[at + 1]))
            crossings.append(shares[at] + (edge - index[at]) / (index[at + 1] - index[at]) / max(steps, 1))
        shares = np.unique(np.concatenate(crossings).clip(0, 1))
        return shares, self.elevations_m(a[0] + shares * (b[0] - a[0]), a[1] + shares * (b[1] - a[1]))

    def _holds(self, east_m: Any, north_m: Any) -> Any:
        west, south, east, north = self.bounds
        return (east_m >= west) & (east_m <= east) & (north_m >= south) & (north_m <= north)

    def _cell(self, east_m: Any, north_m: Any) -> list[Any]:
        """Rows and columns. Nested by powers of east, so that on a grid most of the work is done once for each row."""
        u, v = _centred(self.bounds, east_m, north_m)
        return [
            k[0]
            + v * (k[2] + v * (k[5] + v * k[9]))
            + u * (k[1] + v * (k[4] + v * k[8]) + u * (k[3] + v * k[7] + u * k[6]))
            for k in self.to_cell.tolist()
        ]


def gradient_deg(east_rise_m: Floats, north_rise_m: Floats) -> Floats:
    """The slope, from the rises between points `SLOPE_ARM_M` to each side."""
    return np.degrees(np.arctan(np.hypot(east_rise_m, north_rise_m) / (2 * SLOPE_ARM_M)))


def _centred(bounds: Bounds, east_m: Any, north_m: Any) -> tuple[Any, Any]:
    """From -1 to 1 across the bounds."""
    west, south, east, north = bounds
    return (2 * east_m - (west + east)) / (east - west), (2 * north_m - (south + north)) / (north - south)


def _terms(bounds: Bounds, east_m: Floats, north_m: Floats) -> Floats:
    u, v = _centred(bounds, east_m, north_m)
    uu, vv = u * u, v * v
    return np.array([np.ones_like(u), u, v, uu, u * v, vv, uu * u, uu * v, u * vv, vv * v])


def _samples(path: Sequence[Point]) -> Floats:
    """East and north of every corner, and of points between them."""
    corners = np.array(path, float)[:, :2]
    steps = np.ceil(np.hypot(*np.diff(corners, axis=0).T) / _PATH_STEP_M)
    ends = np.append(0.0, np.cumsum(steps))
    return np.array([np.interp(np.arange(ends[-1] + 1), ends, axis) for axis in corners.T])
