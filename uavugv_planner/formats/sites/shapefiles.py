"""The features of shapefiles. Each is a set of files with one name, of which only four kinds are ever opened."""

import io
import re
import warnings
from pathlib import Path, PurePosixPath
from typing import Any

import shapefile

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.reading import is_encoding, manner, reading
from uavugv_planner.formats.sites.crs import described_crs, into_degrees
from uavugv_planner.formats.sites.features import Feature
from uavugv_planner.formats.sites.geojson import feature_of
from uavugv_planner.formats.sites.geopackage import MAX_FEATURES, check_layer
from uavugv_planner.formats.text import naming, read_bytes, warn
from uavugv_planner.model.errors import InputError

_BESIDE = (".dbf", ".prj", ".cpg")
_BYTES_AS_TEXT = "latin-1"  # keeps every byte, until `decode` has seen all the text together
_HEADER_BYTES = 100
_CODE_PAGES = {0x01: "cp437", 0x02: "cp850", 0x03: "cp1252", 0x13: "cp932", 0x4D: "gbk", 0xC8: "cp1250", 0xC9: "cp1251"}


def parts_beside(path: Path) -> dict[str, bytes]:
    """The table, the CRS and the code page of this .shp."""
    parts = {}
    for suffix in _BESIDE:
        spellings = path.with_suffix(suffix), path.with_suffix(suffix.upper())
        if other := next((each for each in spellings if each.is_file()), None):
            with naming(other.name):
                parts[path.stem + suffix] = read_bytes(other)
    return parts


def shapefile_features(parts: dict[str, bytes], layer: str | None = None) -> list[Feature]:
    by_name = {name.lower(): data for name, data in parts.items()}
    layers = {name[:-4]: PurePosixPath(name).stem for name in sorted(parts) if name.lower().endswith(".shp")}
    check_layer(layer, [*layers.values()])
    features: list[Feature] = []
    for stem, name in (each for each in layers.items() if layer in (None, each[1])):
        with naming(name if len(layers) > 1 else ""):
            found = _layer(*(by_name.get(stem.lower() + suffix) for suffix in (".shp", *_BESIDE)))
        for feature in found if len(layers) > 1 else ():
            feature.where, feature.layer = f"{name}: {feature.where}", name
        features += found
    return features


def _layer(shp: bytes | None, dbf: bytes | None, prj: bytes | None, cpg: bytes | None) -> list[Feature]:
    shapes = _shapes(shp or b"")
    if dbf is None:
        warn("has no .dbf beside it, so its shapes have no names")
    rows: list[dict[str, Any] | None] = [{}] * len(shapes) if dbf is None else _rows(dbf, cpg)
    if len(rows) != len(shapes):
        raise InputError(f"has {len(shapes):,} shapes, but its .dbf has {len(rows):,} rows")
    features = [
        feature_of(f"feature {number}", row, shape)
        for number, (row, shape) in enumerate(zip(rows, shapes, strict=True), 1)
        if row is not None
    ]
    if not prj:
        warn("has no .prj beside it, so it is read as WGS 84 degrees")
    into_degrees(features, described_crs(decode(prj)) if prj else None)
    return features


def _shapes(shp: bytes) -> list[Any]:
    at, records = _HEADER_BYTES, 0
    while at < len(shp) and (records := records + 1) <= MAX_FEATURES:
        at += 8 + 2 * int.from_bytes(shp[at + 4 : at + 8], "big")
    if records > MAX_FEATURES:
        raise InputError(f"has more than the limit of {MAX_FEATURES:,} features")
    if at != len(shp) or 2 * int.from_bytes(shp[24:28], "big") > len(shp):
        raise InputError("is a shapefile that is cut short or damaged")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return [_geometry(shape) for shape in shapefile.Reader(shp=io.BytesIO(shp)).iterShapes()]
    except Exception as error:  # pyshp raises every kind on a damaged file
        raise InputError(f"is a damaged shapefile, or one of solids: {error}") from None


def _geometry(shape: Any) -> Any:
    return shape.__geo_interface__ if len(shape.points) else None


def _rows(dbf: bytes, cpg: bytes | None) -> list[dict[str, Any] | None]:
    """None stands for a row that was deleted."""
    if (count := int.from_bytes(dbf[4:8], "little")) > MAX_FEATURES:
        raise InputError(f"has more than the limit of {MAX_FEATURES:,} features")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            table = shapefile.Reader(dbf=io.BytesIO(dbf), encoding=_BYTES_AS_TEXT)
            records = [table.record(index) for index in range(count)]
            rows = [None if record is None else record.as_dict(date_strings=True) for record in records]
    except Exception as error:  # as above
        raise InputError(f"its .dbf is damaged: {error}") from None
    texts = {text for row in rows for pair in (row or {}).items() for text in pair if isinstance(text, str)}
    meant = _decoded(sorted(text for text in texts if not text.isascii()), _declared(dbf, cpg))
    return [row and {meant.get(key, key): meant.get(value, value) for key, value in row.items()} for row in rows]


def _declared(dbf: bytes, cpg: bytes | None) -> str | None:
    name = (cpg or b"").decode("ascii", "ignore").strip()
    name = re.sub(r"^(?:ANSI |OEM )?(\d{3,4})$", r"cp\1", re.sub(r"^8859-?", "iso8859-", name))
    return name if is_encoding(name) else _CODE_PAGES.get(dbf[29])


def _decoded(texts: list[str], declared: str | None) -> dict[str, str]:
    raw = [text.encode(_BYTES_AS_TEXT) for text in texts]
    if (manner().encoding or declared or "").lower().replace("-", "") == "utf8":
        # A field's width can cut a letter in half.
        return {text: data.decode(errors="replace") for text, data in zip(texts, raw, strict=True)}
    with reading(declared):
        lines = decode(b"\n".join(re.sub(b"[\r\n]", b" ", data) for data in raw)).split("\n")
    return dict(zip(texts, lines, strict=False))
