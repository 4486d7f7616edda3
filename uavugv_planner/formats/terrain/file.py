"""Reads the part of a raster that a mission needs."""

import hashlib
import math
import stat
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from weakref import WeakValueDictionary

import numpy as np
import shapely
from numpy.typing import NDArray

from uavugv_planner.formats.terrain.fill import filled_cells
from uavugv_planner.formats.terrain.raster import Raster, open_raster
from uavugv_planner.formats.text import listed, naming, warn
from uavugv_planner.model.environment import Bounds, Floats, Terrain
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission

MOST_CELLS = 30_000_000  # 120 MB
FINEST_CELL_M = 0.5  # finer cells only slow the planner: no vehicle keeps its place that well
_MARGINS_M = 500.0, 3_000.0
_LEAST_MARGIN_M = 10.0  # the slope at a point needs the ground round it
_CELLS_AT_ONCE = 2_000_000


_SEA = "If they are a real sea, add `terrain_has_sea: true` to the mission"

RasterFiles = str | PathLike[str] | tuple[Path, ...]  # one file, or the tiles of one ground


@dataclass(frozen=True, eq=False)
class _Window(Terrain):
    margin_m: float | None = None  # if the mission gave one
    files: tuple[Path, ...] = ()  # `source` is the first
    has_sea: bool = False  # if the mission said so
    has_fill: bool = False  # whether some zeros were taken for a gap


# Missions that read the same window share it. So they are equal, and the planner outlines its slopes once.
_in_use: "WeakValueDictionary[object, _Window]" = WeakValueDictionary()


def with_terrain(
    mission: Mission,
    path: RasterFiles,
    margin_m: float | None = None,
    also: Sequence[Point] = (),
    *,
    has_sea: bool = False,
) -> Mission:
    """The mission on this raster's ground, as far as `margin_m` round its work and round the points in `also`."""
    paths = _each(path)
    with naming(f"terrain {', '.join(map(str, paths))}"):
        if mission.datum is None:
            raise InputError("cannot be placed: the mission needs a datum, or a base with lat and lon")
        bounds = _wanted(mission, margin_m, also)
        try:
            files = tuple(each.resolve() for each in paths)
            key = (*map(_identity, files), mission.datum, mission.base, bounds, margin_m, has_sea)
            if (terrain := _in_use.get(key)) is None:
                with open_raster(files, mission.datum) as raster:
                    read = _read(raster, bounds)
                has_fill = not has_sea and _clear_fill(read, mission.base)
                terrain = _Window(read.cells, read.bounds, read.to_cell, files[0], margin_m, files, has_sea, has_fill)
                _in_use[key] = terrain
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError) as error:
            which = f"{Path(name).name} " if len(paths) > 1 and (name := getattr(error, "filename", None)) else ""
            raise InputError(f"{which}cannot be read: {getattr(error, 'strerror', None) or error}") from None
        _check_cover(terrain, mission)
        if terrain.has_fill:
            warn(f"its cells of exactly 0 behind a step are taken for a gap, which both vehicles keep off. {_SEA}")
    return replace(mission, terrain=terrain)


def _each(files: RasterFiles) -> tuple[Path, ...]:
    return files if isinstance(files, tuple) else (Path(files),)


def _identity(path: Path) -> tuple[object, ...]:
    if not stat.S_ISREG((file := path.stat()).st_mode):
        raise InputError("is not a file")
    return path, file.st_size, file.st_mtime_ns, file.st_ctime_ns


def _clear_fill(terrain: Terrain, base: Point) -> bool:
    """Zeros on which the base stands are its ground: all else is then flown as that much higher, which is safe."""
    if terrain.elevation_m(base) == 0 or (filled := filled_cells(terrain.cells)) is None:
        return False
    terrain.cells[filled] = np.nan
    return True


def files_of(terrain: Terrain | None) -> tuple[Path, ...]:
    """Empty for level ground, and for ground that a program made."""
    if isinstance(terrain, _Window):
        return terrain.files
    return (terrain.source,) if terrain and terrain.source else ()


def has_sea(terrain: Terrain | None) -> bool:
    return isinstance(terrain, _Window) and terrain.has_sea


def widened(mission: Mission, points: Sequence[Point]) -> Mission:
    """The mission, with its raster read anew if any of these points lies at or beyond the edge of what was read."""
    terrain = mission.terrain
    if terrain is None or terrain.source is None:
        return mission
    if shapely.box(*terrain.bounds).buffer(-_LEAST_MARGIN_M).covers(shapely.MultiPoint(points)) or not points:
        return mission
    return with_terrain(mission, files_of(terrain), margin_of_m(terrain), points, has_sea=has_sea(terrain))


def margin_of_m(terrain: Terrain) -> float | None:
    """The `terrain_margin_m` that it was read with."""
    return terrain.margin_m if isinstance(terrain, _Window) else None


def _wanted(mission: Mission, margin_m: float | None, also: Sequence[Point]) -> Bounds:
    """The work and the zones that lie across it, with room to drive round hills and to take off far from a site."""
    places = [mission.base, mission.origin, *(corner for task in mission.tasks for corner in task.corners), *also]
    work = shapely.MultiPoint(places).convex_hull
    if margin_m is None:
        west, south, east, north = work.bounds
        margin_m = max(math.hypot(east - west, north - south) / 2, mission.uav.max_range_m or 0.0)
        margin_m = min(max(margin_m, _MARGINS_M[0]), _MARGINS_M[1])
    margin_m = max(margin_m, _LEAST_MARGIN_M)
    across = [outline for zone in mission.zones if (outline := zone.outline()).boundary.intersects(work)]
    west, south, east, north = map(float, shapely.total_bounds([work, *across]))
    return west - margin_m, south - margin_m, east + margin_m, north + margin_m


def _read(raster: Raster, wanted: Bounds) -> Terrain:
    reached = raster.cells_at(*_lattice(wanted))
    if not np.isfinite(reached).all():
        raise InputError(f"misses the mission, which its CRS does not even reach: {raster.whereabouts}")
    first = np.clip(np.floor(reached.min(axis=1)) - 1, 0, raster.shape).astype(int)
    last = np.clip(np.ceil(reached.max(axis=1)) + 2, 0, raster.shape).astype(int)
    cell_m = _cell_m(raster, wanted)
    merged = max(int(FINEST_CELL_M / cell_m), math.ceil(math.sqrt(math.prod(map(int, last - first)) / MOST_CELLS)), 1)
    # Blocks count from the raster's corner, so that two windows agree where they overlap.
    first, last = np.maximum(first // merged - 1, 0), np.minimum(last // merged + 2, np.array(raster.shape) // merged)
    bounds = _overlap(wanted, raster.points_at(*_lattice((*first * merged - 1, *last * merged))))
    if bounds is None or (last - first).min() < 2:
        raise InputError(f"misses the mission: {raster.whereabouts}")
    if merged > 1 and merged * cell_m > FINEST_CELL_M:
        warn(f"the mission spans over {MOST_CELLS:,} of its cells, so they are merged to {merged * cell_m:.2g} m")
    cells = np.empty(last - first, np.float32)
    at_once = max(_CELLS_AT_ONCE // (cells.shape[1] * merged**2), 1)
    for top in range(0, len(cells), at_once):
        strip, row = cells[top : top + at_once], first[0] + top
        fine_m = raster.elevations_m((row * merged, (row + len(strip)) * merged), (first[1] * merged, last[1] * merged))
        strip[:] = fine_m if merged == 1 else _merged(fine_m, merged, merged * cell_m)
    return Terrain.warped(cells, bounds, lambda x, y: (raster.cells_at(x, y) + 0.5) / merged - 0.5 - first[:, None])


def _merged(fine_m: NDArray[np.float32], side: int, side_m: float) -> NDArray[np.float32]:
    """The mean of each block, so that slopes stay true. What sticks out, such as a mast, keeps nearly its height."""
    rows_m = fine_m.reshape(-1, side, fine_m.shape[1])
    blocks = len(rows_m), -1, side
    mean_m, top_m = rows_m.mean(axis=1).reshape(blocks).mean(axis=2), rows_m.max(axis=1).reshape(blocks).max(axis=2)
    return np.maximum(mean_m, top_m - side_m)


def _lattice(box: Sequence[float]) -> list[Floats]:
    """Points all over a box, since its edges bend in another CRS."""
    return [axis.ravel() for axis in np.meshgrid(np.linspace(box[0], box[2], 33), np.linspace(box[1], box[3], 33))]


def _cell_m(raster: Raster, near: Bounds) -> float:
    """The longer side of a cell."""
    at = raster.cells_at(near[0] + np.array([0, 1, 0]), near[1] + np.array([0, 0, 1]))
    if not (cells_per_m := float(np.hypot(*(at[:, 1:] - at[:, :1]).T).min())) > 0:
        raise InputError(f"misses the mission: {raster.whereabouts}")
    return 1 / cells_per_m


def _overlap(bounds: Bounds, points: Floats) -> Bounds | None:
    west, south = map(float, np.maximum(bounds[:2], points.min(axis=1)))
    east, north = map(float, np.minimum(bounds[2:], points.max(axis=1)))
    return (west, south, east, north) if west < east and south < north else None


def _check_cover(terrain: _Window, mission: Mission) -> None:
    places = {"the base": mission.base} | ({"the start": mission.start} if mission.start else {})
    places |= {f"site {site.name!r}": site.position for site in mission.sites}
    named = [*places.items(), *((task.label, at) for task in mission.coverages.values() for at in task.corners)]
    ground_m = terrain.elevations_m(*np.array([at for _, at in named]).T)
    if missed := list(dict.fromkeys(named[index][0] for index in np.flatnonzero(np.isnan(ground_m)))):
        fill = f". Its cells of exactly 0 behind a step are taken for a gap. {_SEA}" if terrain.has_fill else ""
        raise InputError(f"has no elevation at {listed(missed)}: the raster ends short of there, or has a gap{fill}")


def raster_sha256(path: RasterFiles) -> str:
    """By which two computers can tell that they have the same ground."""
    digest = hashlib.sha256()
    for each in _each(path):
        with each.open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()
