import math
import os
import random
from dataclasses import replace

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from support.missions import DATUM
from support.rasters import UTM, slope_m, write_raster

from uavugv_planner import GpsPoint, InputError, Mission, Point, Site, enu_to_gps
from uavugv_planner.formats.terrain import file as terrain_file
from uavugv_planner.formats.terrain.file import widened, with_terrain

MISSION = Mission(datum=DATUM, sites=(Site("mast", Point(200, 100)),))
EAST_M, NORTH_M = np.random.default_rng(0).uniform(-400, 400, (2, 200))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "ground.tif"


def error_m(path, mission=MISSION, ground=slope_m):
    return np.abs(with_terrain(mission, path).terrain.elevations_m(EAST_M, NORTH_M) - ground(EAST_M, NORTH_M)).max()


@pytest.mark.parametrize(
    "raster",
    [
        {"crs": UTM},
        {"crs": UTM, "turn_deg": 25},
        {"crs": UTM, "tiled": True, "blockxsize": 32, "blockysize": 32, "compress": "deflate", "BIGTIFF": "YES"},
        {"crs": UTM, "dtype": "float64", "ENDIANNESS": "BIG"},
        {"crs": "EPSG:4326", "cell": 1 / 3600},
        {"crs": "EPSG:4326", "cell": 1 / 3600, "shift": 360},
        {"crs": "EPSG:3857"},
        {"crs": "EPSG:2272", "cell": 60},
        {"crs": "EPSG:26918+5703"},
        {"crs": "EPSG:27700", "datum": GpsPoint(54.45, -3.2)},
        {"crs": "EPSG:31467", "datum": GpsPoint(50.84, 8.69)},
        {"crs": "EPSG:32717", "datum": GpsPoint(-9.6, -78.3)},
        {"crs": "EPSG:3413", "datum": GpsPoint(78.2, 15.6)},
        {"crs": "EPSG:4326", "cell": 1 / 3600, "datum": GpsPoint(-16.8, 179.9995)},
    ],
    ids=lambda raster: "-".join(map(str, raster.values())),
)
def test_the_ground_lies_in_its_place_whatever_the_crs(raster, path):
    assert error_m(write_raster(path, **raster), replace(MISSION, datum=raster.get("datum", DATUM))) < 0.01


@pytest.mark.parametrize(
    ("crs", "unit", "unit_m"), [(UTM, "ft", 0.3048), (UTM, "cm", 0.01), ("EPSG:26918+6360", None, 1200 / 3937)]
)
def test_elevations_in_a_declared_unit_become_metres(crs, unit, unit_m, path):
    write_raster(path, lambda x, y: slope_m(x, y) / unit_m, crs)
    with rasterio.open(path, "r+") as raster:
        raster.units = (unit,)
    assert error_m(path) < 0.01


def test_whole_numbers_are_scaled_and_offset(path):
    write_raster(path, lambda x, y: np.round((slope_m(x, y) - 300) * 100), dtype="int16")
    with rasterio.open(path, "r+") as raster:
        raster.scales, raster.offsets = (0.01,), (300,)
    assert error_m(path) < 0.01


def test_a_crs_in_feet_whose_elevations_name_no_unit_is_reported(path, caplog):
    with_terrain(MISSION, write_raster(path, crs="EPSG:2272", cell=60))
    assert "taken as metres" in caplog.text


@pytest.mark.parametrize(
    ("mark", "declared"), [(0, 0), (math.nan, None), (-9999, None), (-3.4e38, None), (32767, None)]
)
def test_cells_without_data_are_unknown_ground(mark, declared, path):
    write_raster(path, lambda x, y: np.where(np.hypot(x + 200, y) < 50, mark, slope_m(x, y)), nodata=declared)
    terrain = with_terrain(MISSION, path).terrain
    assert np.isnan(terrain.elevations_m([-200, -165], [0, 0])).all()
    assert terrain.elevation_m(Point(-100, 0)) == pytest.approx(290, abs=0.01)
    with pytest.raises(InputError, match="no elevation at site 'pond'"):
        with_terrain(replace(MISSION, sites=(*MISSION.sites, Site("pond", Point(-200, 0)))), path)


def test_ground_beyond_the_raster_is_unknown(path):
    terrain = with_terrain(MISSION, write_raster(path, side=31)).terrain
    assert np.isnan(terrain.elevations_m([290, 320], [0, 0])).tolist() == [False, True]


def test_only_the_window_round_the_work_is_read(path):
    """Ten billion cells, of which only those round the mission are stored."""
    with rasterio.open(write_raster(path)) as small:
        cells, place = small.read(1), rasterio.Affine(20, 0, small.bounds.left - 1e6, 0, -20, small.bounds.top + 1e6)
    shape = {"width": 100_000, "height": 100_000, "count": 1, "dtype": "float32", "nodata": -1}
    tiles = {"tiled": True, "blockxsize": 512, "blockysize": 512, "SPARSE_OK": True, "BIGTIFF": "YES"}
    with rasterio.open(path, "w", crs=UTM, transform=place, **shape, **tiles) as large:
        large.write(cells, 1, window=((50_000, 50_121), (50_000, 50_121)))
    assert error_m(path) < 0.01
    assert with_terrain(MISSION, path).terrain.cells.size < 80 * 80


def test_the_margin_sets_the_window_and_a_point_beyond_it_widens_it(path):
    mission, far = with_terrain(MISSION, write_raster(path), 50.0), Point(-600, 0)
    assert mission.terrain.bounds == (-50, -50, 250, 150)
    assert widened(mission, [Point(10, 10)]) is mission
    assert widened(mission, [far]).elevation_m(far) == pytest.approx(240, abs=0.01)


def test_very_fine_cells_are_merged_and_a_mast_keeps_its_height(path):
    write_raster(path, lambda x, y: slope_m(x, y) + 30 * (np.hypot(x - 10, y) < 0.1), side=501, cell=0.1)
    terrain = with_terrain(replace(MISSION, sites=(Site("a", Point(5, 5)),)), path).terrain
    assert 0.35 < terrain.cell_m < 0.51
    assert terrain.elevation_m(Point(-7, 9)) == pytest.approx(slope_m(-7, 9), abs=0.01)
    assert np.nanmax(terrain.cells) > 330


def test_a_window_of_too_many_cells_is_merged_with_a_warning(path, monkeypatch, caplog):
    monkeypatch.setattr(terrain_file, "MOST_CELLS", 2_000)
    assert error_m(write_raster(path)) < 0.01
    assert "merged to 40 m" in caplog.text


def test_a_raster_that_is_replaced_is_read_anew(path):
    before = with_terrain(MISSION, write_raster(path))
    assert with_terrain(MISSION, path) == before
    write_raster(path, lambda x, y: slope_m(x, y) + 7, side=120)
    assert with_terrain(MISSION, path).elevation_m(Point(0, 0)) == pytest.approx(307, abs=0.01)


def without(path, **missing):
    with rasterio.open(write_raster(path)) as raster:
        cells, profile = raster.read(), raster.profile
    with rasterio.open(path, "w", **profile | missing) as raster:
        raster.write(cells)


def virtual(path):
    real = write_raster(path.with_name("real.tif"))
    rasterio.shutil.copy(real, path, driver="VRT")


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda path: None, "cannot be read: No such file"),
        (lambda path: path.mkdir(), "is not a file"),
        (os.mkfifo, "is not a file"),
        (lambda path: path.write_text(""), "is not a GeoTIFF"),
        (lambda path: path.write_text("x,y,z\n0,0,1\n"), "is not a GeoTIFF"),
        (virtual, "is not a GeoTIFF"),
        (lambda path: path.write_bytes(write_raster(path).read_bytes()[:20_000]), "is damaged or cut short"),
        (lambda path: without(path, crs=None), "has no CRS"),
        (lambda path: without(path, transform=None), "does not say where its cells lie"),
        (lambda path: without(path, crs='LOCAL_CS["site grid",UNIT["metre",1]]'), "not tied to the Earth"),
        (lambda path: without(path, crs="EPSG:4326"), "misses the mission: its coordinates do not fit its CRS"),
        (lambda path: write_raster(path, count=3, dtype="uint8", photometric="RGB"), "is a picture in colour"),
        (
            lambda path: write_raster(path, datum=GpsPoint(40.5, -75)),
            "misses the mission: its middle is at 40.5000, -75",
        ),
        (lambda path: write_raster(path, crs="EPSG:32756", datum=GpsPoint(-33.9, 151.2)), "misses the mission"),
        (lambda path: write_raster(path, side=15), "no elevation at site 'mast'"),
        (lambda path: write_raster(path, datum=enu_to_gps(Point(200, 100), DATUM), side=9), "no elevation at the base"),
    ],
)
def test_a_raster_that_cannot_serve_is_refused_with_its_name_and_the_cause(write, message, path):
    write(path)
    with pytest.raises(InputError, match=message) as refusal:
        with_terrain(MISSION, path)
    assert str(refusal.value).startswith(f"terrain {path}: ")


def test_a_path_of_gdals_own_is_no_file(path):
    with (
        rasterio.MemoryFile(write_raster(path).read_bytes()) as memory,
        pytest.raises(InputError, match="No such file"),
    ):
        with_terrain(MISSION, memory.name)


def test_a_mission_without_a_datum_cannot_have_a_raster(path):
    with pytest.raises(InputError, match="needs a datum"):
        with_terrain(replace(MISSION, datum=None), write_raster(path))


def test_a_damaged_raster_is_read_or_refused_but_never_crashes(path):
    rng, whole, refused = random.Random(1), write_raster(path, side=31, compress="lzw").read_bytes(), 0
    for _ in range(150):
        at = rng.randrange(420)
        path.write_bytes(whole[:at] + rng.randbytes(2) + whole[at + 2 :])
        try:
            with_terrain(MISSION, path)
        except InputError:
            refused += 1
    assert refused > 30
