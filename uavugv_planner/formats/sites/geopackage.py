"""The features of a GeoPackage. SQLite reads a private copy, and only its plain tables."""

import re
import sqlite3
import tempfile
from contextlib import closing
from itertools import count
from pathlib import Path

import pyproj
import shapely

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.sites.crs import described_crs, into_degrees, named_crs
from uavugv_planner.formats.sites.features import Feature
from uavugv_planner.formats.sites.geojson import feature_of
from uavugv_planner.formats.text import naming, quoted, warn
from uavugv_planner.model.errors import InputError

SQLITE_MARK = b"SQLite format 3\0"
MAX_FEATURES = 100_000
_MAX_THOUSAND_STEPS = 20_000  # of SQLite's machine; a full file takes a tenth of this
_ENVELOPE_BYTES = {0: 0, 1: 32, 2: 48, 3: 48, 4: 64}
_EMPTY_FLAG = 0x10
# How well-known binary begins a geometry that holds others: the byte order, and then the type.
_TYPES = [kind + dimensions for kind in range(4, 13) for dimensions in (0, 1000, 2000, 3000)]
_STARTS = [start for n in _TYPES for start in (b"\1" + n.to_bytes(3, "little"), b"\0\0\0" + n.to_bytes(2, "big"))]
_COLLECTION, _MOST_COLLECTIONS = re.compile(b"|".join(map(re.escape, _STARTS))), 2_000


def geopackage_features(data: bytes, layer: str | None = None) -> list[Feature]:
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, "copy.gpkg")).write_bytes(data)
        try:
            with closing(sqlite3.connect(f"{copy.as_uri()}?immutable=1", uri=True)) as database:
                steps = count()
                database.set_progress_handler(lambda: next(steps) > _MAX_THOUSAND_STEPS, 1000)
                database.text_factory = decode
                database.execute("PRAGMA trusted_schema = OFF")
                return _features(database, layer)
        except (sqlite3.Error, UnicodeError) as error:
            raise InputError(f"is a damaged GeoPackage: {error}") from None


def _features(database: sqlite3.Connection, layer: str | None) -> list[Feature]:
    plain = "SELECT lower(name) FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
    tables = {name for (name,) in database.execute(plain)}
    if not {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"} <= tables:
        raise InputError("is an SQLite file, but no GeoPackage with features")
    features: list[Feature] = []
    layers = database.execute("SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns").fetchall()
    check_layer(layer, [str(name) for name, _, _ in layers])
    for name, column, srs_id in (each for each in layers if layer in (None, each[0])):
        with naming(f"layer {quoted(name)}"):
            if str(name).lower() not in tables:
                raise InputError("is a view or is missing, and only tables are read. Export it as a layer of its own")
            found = _rows(database, str(name), str(column), MAX_FEATURES - len(features))
            into_degrees(found, _crs(database, srs_id))
        for feature in found if len(layers) > 1 else ():
            feature.where, feature.layer = f"{name}: {feature.where}", name
        features += found
    return features


def check_layer(layer: str | None, names: list[str]) -> None:
    if layer is not None and layer not in names:
        raise InputError(f"has no layer {quoted(layer)}; choose from {', '.join(map(quoted, names))}")


def _rows(database: sqlite3.Connection, table: str, geometry_column: str, room: int) -> list[Feature]:
    name = _identifier(table)
    if database.execute(f"SELECT count(*) FROM {name}").fetchone()[0] > room:
        raise InputError(f"the file has more than the limit of {MAX_FEATURES:,} features")
    # Without the row's own number, and without computed columns, which could be of any size.
    stored = [row[1] for row in database.execute(f"PRAGMA table_info({name})") if not row[5]]
    shape_key = next((key for key in stored if key.lower() == geometry_column.lower()), None)
    if shape_key is None:
        raise InputError(f"has no column {quoted(geometry_column)}")
    features = []
    for number, row in enumerate(database.execute(f"SELECT {', '.join(map(_identifier, stored))} FROM {name}"), 1):
        cells = dict(zip(stored, row, strict=True))
        with naming(where := f"feature {number}"):
            geometry = _geometry(cells.pop(shape_key))
            features.append(feature_of(where, {k: v for k, v in cells.items() if not isinstance(v, bytes)}, geometry))
    return features


def _identifier(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def _geometry(blob: object) -> object:
    """A header, perhaps a bounding box, and well-known binary."""
    if blob is None:
        return None
    if not isinstance(blob, bytes) or len(blob) < 8 or blob[:2] != b"GP" or (blob[3] >> 1 & 7) not in _ENVELOPE_BYTES:
        raise InputError("its geometry is damaged")
    if blob[3] & _EMPTY_FLAG:
        return None
    binary = blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]
    # GEOS reads a collection by recursion, which a few thousand levels would crash.
    if len(_COLLECTION.findall(binary)) > _MOST_COLLECTIONS or (shape := _from_wkb(binary)) is None:
        raise InputError("its geometry is damaged, or has curves. Save it with straight segments")
    return None if shape.is_empty else shapely.force_2d(shape).__geo_interface__


def _from_wkb(binary: bytes) -> shapely.Geometry | None:
    try:
        return shapely.from_wkb(binary)
    except (shapely.errors.ShapelyError, NotImplementedError):
        return None


def _crs(database: sqlite3.Connection, srs_id: object) -> pyproj.CRS | None:
    query = "SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ?"
    cursor = database.execute(query, (srs_id,))
    row = dict(zip((column[0].lower() for column in cursor.description), cursor.fetchone() or (), strict=False))
    if str(row.get("organization")).upper() in ("EPSG", "ESRI"):
        return named_crs(f"{row['organization']}:{row.get('organization_coordsys_id')}")
    described = (str(row.get(key)) for key in ("definition_12_063", "definition"))
    if wkt := next((wkt for wkt in described if "[" in wkt and "Undefined" not in wkt[:30]), None):
        return described_crs(wkt)
    warn("declares no CRS, so it is read as WGS 84 degrees")
    return None
