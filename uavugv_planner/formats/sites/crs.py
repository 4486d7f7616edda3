"""Turns coordinates in a declared CRS into WGS 84 degrees, without opening any file or address that it names."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache

import numpy as np
import pyproj

from uavugv_planner.formats.numbers import parse_number
from uavugv_planner.formats.sites.features import Feature, LonLat
from uavugv_planner.formats.text import naming, quoted, warn
from uavugv_planner.model.errors import InputError

_LONGEST_WKT = 20_000
_NAMES_A_FILE = re.compile(r"(?i)(grids|init|file)\s*=(?!\s*@null)|PARAMETERFILE|PROJ4_GRIDS|GEOIDMODEL")
_ROUGH_M = 4.0  # NAD 83 and ETRS 89 are this near to WGS 84 by definition
_OUTSIDE_DEG = 5.0  # a UTM zone is often used well beyond its strip


@contextmanager
def offline() -> Iterator[None]:
    """PROJ would otherwise fetch grids, if its environment says so."""
    online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        yield
    finally:
        pyproj.network.set_network_enabled(online)


def named_crs(name: str) -> pyproj.CRS | None:
    """From such as EPSG:32618, urn:ogc:def:crs:EPSG::32618 or an opengis.net address. None for WGS 84 degrees."""
    if re.search(r"(?i)CRS:?84h?$|\b(4326|4979)$|^WGS ?84$", name.strip()):
        return None
    with suppress(pyproj.exceptions.CRSError):
        # Of a compound CRS, the first part is the horizontal one.
        if code := re.search(r"(?i)\b(EPSG|ESRI|IGNF|OGC)(?:[:/][\d.]*)?[:/](?!def\b)(\w+)", name[:200]):
            return pyproj.CRS.from_authority(code[1].upper(), code[2])
    raise InputError(f"its CRS, {quoted(name)}, is unknown. Name it by its EPSG code, or export it as EPSG:4326")


def described_crs(wkt: str) -> pyproj.CRS:
    if len(wkt) > _LONGEST_WKT or _NAMES_A_FILE.search(wkt):
        raise InputError("its CRS names another file, which is not opened, or is too long. Export it as EPSG:4326")
    try:
        return pyproj.CRS.from_wkt(wkt.strip())
    except pyproj.exceptions.CRSError:
        raise InputError(f"its CRS, {quoted(wkt)}, cannot be read. Export it as EPSG:4326") from None


def into_degrees(features: Sequence[Feature], crs: pyproj.CRS | None) -> None:
    """Rewrites the features' coordinates. Every map format has the easting or the longitude first."""
    paths = [(f, path) for f in features for path in (f.points, *f.lines, *(r for rings in f.polygons for r in rings))]
    if crs is None or not any(path for _, path in paths):
        return
    rows: list[tuple[float, float]] = []
    for feature, path in paths:
        with naming(feature.where):
            rows += map(_xy, path)
    x, y = np.array(rows).T
    lon, lat = _transformed(crs, x, y)
    usual = crs.area_of_use
    fits = np.isfinite(lon) & (abs(lat) <= 90)
    if usual and usual.west < usual.east:
        fits &= (lon > usual.west - _OUTSIDE_DEG) & (lon < usual.east + _OUTSIDE_DEG)
    if not fits.all():
        at = int(np.argmin(fits))
        raise InputError(
            f"the point {x[at]:.10g}, {y[at]:.10g} does not fit its CRS, {quoted(crs.name)}. Is that right?"
        )
    # Rounded to a tenth of a millimetre, so that the way there and back leaves no trace.
    degrees = iter(np.round([lon, lat], 9).T.tolist())
    for _, path in paths:
        path[:] = [next(degrees) for _ in path]


def _transformed(crs: pyproj.CRS, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    flat = crs.source_crs if crs.is_bound else crs
    if flat is None or not (flat.is_projected or flat.is_geographic):
        raise InputError(f"its CRS, {quoted(crs.name)}, is no map of the Earth. Export it as EPSG:4326")
    try:
        with offline():
            transformer = _to_degrees(crs)
            lon, lat = transformer.transform(x, y)
            used = transformer
            with suppress(pyproj.exceptions.ProjError, NotImplementedError):  # if there was only one to choose
                used = transformer.get_last_used_operation()
    except pyproj.exceptions.ProjError:
        raise InputError(f"its CRS, {quoted(crs.name)}, cannot be converted. Export it as EPSG:4326") from None
    if used.accuracy > _ROUGH_M or "ballpark" in used.description.lower():
        off = f"{used.accuracy:g} m" if used.accuracy > 0 else "100 m or more"
        warn(f"its CRS, {quoted(crs.name)}, converts to GPS positions only to within {off}. Check them on map.html")
    return lon, lat


@lru_cache(maxsize=8)
def _to_degrees(crs: pyproj.CRS) -> pyproj.Transformer:
    """PROJ takes a tenth of a second to recognise the CRS of each shapefile."""
    return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)


def _xy(point: LonLat) -> tuple[float, float]:
    if not isinstance(point, list | tuple) or not 2 <= len(point) <= 4:
        raise InputError(f"a point should be two coordinates and perhaps a height, not {quoted(point)}")
    x, y = (value if isinstance(value, float) else parse_number(value) for value in point[:2])
    return x, y
