"""Opens a file of elevations: a GeoTIFF, an SRTM tile, or a zip archive that holds one of the two.

GDAL is given one local file or one block of memory, and one driver, so a raster cannot lead it anywhere else.
"""

import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from uavugv_planner.model.errors import InputError

_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ZIP_MARK = b"PK\x03\x04"
_HGT_SIDES = 1201, 3601  # cells, at three and at one second of arc
_HGT_VOID = -32768
_MOST_UNZIPPED_BYTES = 500_000_000
_NO_RASTER = "is not a GeoTIFF or an SRTM .hgt file, nor a zip of one. Convert it with gdal_translate or QGIS"


@contextmanager
def open_dataset(path: Path) -> Iterator[Any]:
    """A rasterio dataset. `path` is absolute, and names a regular file."""
    import rasterio  # slow to load, and level ground does without

    with path.open("rb") as file:
        mark = file.read(4)
        if mark in _TIFF_MARKS and not str(path).startswith("/vsi"):
            tiff = None
        else:
            file.seek(0)
            tiff = _unzipped(file) if mark == _ZIP_MARK else _hgt_as_tiff(path.name, file)
    if tiff is None:
        with rasterio.open(path, driver="GTiff", GEOREF_SOURCES="INTERNAL") as dataset:
            yield dataset
    else:
        with rasterio.MemoryFile(tiff) as memory, memory.open(driver="GTiff", GEOREF_SOURCES="INTERNAL") as dataset:
            yield dataset


def _unzipped(file: IO[bytes]) -> bytes:
    try:
        with zipfile.ZipFile(file) as archive:
            names = [n for n in archive.namelist() if re.search(r"(?i)\.(hgt|tiff?)$", n) and "__MACOSX" not in n]
            if len(names) != 1:
                raise InputError(f"is a zip archive with {len(names)} .hgt or .tif files in place of one. Unzip it")
            with archive.open(names[0]) as member:
                if names[0].lower().endswith(".hgt"):
                    return _hgt_as_tiff(names[0].rpartition("/")[2], member)
                tiff = member.read(_MOST_UNZIPPED_BYTES + 1)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError, ValueError) as error:
        raise InputError(f"is a damaged or encrypted zip archive: {error}") from None
    if len(tiff) > _MOST_UNZIPPED_BYTES:
        raise InputError(f"unpacks to more than {_MOST_UNZIPPED_BYTES / 1e6:g} MB. Unzip it")
    if tiff[:4] not in _TIFF_MARKS:
        raise InputError(_NO_RASTER)
    return tiff


def _hgt_as_tiff(name: str, file: IO[bytes]) -> bytes:
    """Only its name tells where a tile lies: that is the centre of its south-western cell."""
    import rasterio

    if not name.lower().endswith(".hgt"):
        raise InputError(_NO_RASTER)
    if not (corner := re.search(r"(?i)([NS])(\d\d)_?([EW])(\d\d\d)", name)):
        raise InputError("does not say where it lies. An SRTM tile must keep its name, such as N39W076.hgt")
    data = file.read(2 * max(_HGT_SIDES) ** 2 + 1)
    if (side := math.isqrt(len(data) // 2)) not in _HGT_SIDES or len(data) != 2 * side**2:
        raise InputError("is damaged or cut short: an SRTM tile has 1201 or 3601 cells on each side")
    south = int(corner[2]) * (1 if corner[1].upper() == "N" else -1)
    west = int(corner[4]) * (1 if corner[3].upper() == "E" else -1)
    step = 1 / (side - 1)
    place = rasterio.Affine(step, 0, west - step / 2, 0, -step, south + 1 + step / 2)
    grid = {"width": side, "height": side, "count": 1, "dtype": "int16", "nodata": _HGT_VOID}
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", crs="EPSG:4326", transform=place, **grid) as dataset:
            dataset.write(np.frombuffer(data, ">i2").reshape(side, side).astype(np.int16), 1)
        return bytes(memory.read())
