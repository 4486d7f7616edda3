"""Writes one farm, with GDAL, in each of the map formats and in any CRS."""

import warnings

import numpy as np
import pyogrio.raw
import pyproj
import shapely
from support.missions import DATUM
from support.site_files import zipped

from uavugv_planner import Point, enu_to_gps, load_mission

BASE = "base: {lat: 39.96, lon: -75.189}\n"
FIELD = shapely.Polygon([(20, 20), (220, 20), (220, 120), (20, 120)], [[(50, 50), (50, 70), (70, 70), (70, 50)]])
FENCE = shapely.MultiLineString([[(0, -20), (150, -20), (150, -90)], [(170, -20), (260, -20)]])
PUMP = shapely.Point(-40, 30)


def degrees(east_m, north_m):
    gps = enu_to_gps(Point(east_m, north_m), DATUM)
    return [gps.lon, gps.lat]


def in_crs(shape, crs="EPSG:4326"):
    to_crs = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    return shapely.transform(shape, lambda rows: np.array([to_crs.transform(*degrees(*row)) for row in rows]))


def write_layer(path, shapes, crs="EPSG:4326", layer=None, encoding=None, **columns):
    """The name's ending chooses the format. A second layer is added to a GeoPackage."""
    wkb = np.array([shape and in_crs(shape, crs or "EPSG:4326").wkb for shape in shapes], object)
    values = [np.array(column, object if isinstance(column[0], str) else float) for column in columns.values()]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        kind = shapes[0].geom_type
        pyogrio.raw.write(path, wkb, values, [*columns], layer=layer, geometry_type=kind, crs=crs, encoding=encoding)
    return path


def zip_of(folder, *stems):
    parts = {f"export/{path.name}": path.read_bytes() for stem in stems for path in folder.glob(f"{stem}.*")}
    (folder / "export.zip").write_bytes(zipped(parts))
    return folder / "export.zip"


def mission_of(folder, text, **options):
    (folder / "m.yaml").write_text(BASE + text, encoding="utf-8")
    return load_mission(folder / "m.yaml", **options)


def saved(folder, name, data):
    (folder / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return folder / name
