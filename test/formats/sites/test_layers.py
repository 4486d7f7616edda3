"""GeoPackage, shapefiles and GeoJSON in any CRS, as GDAL writes them."""

import random
import sqlite3
from contextlib import closing, suppress

import pytest
import shapely
from support.layers import FENCE, FIELD, PUMP, in_crs, mission_of, saved, write_layer, zip_of
from support.missions import DATUM
from support.site_files import collection, feature

from uavugv_planner import InputError, load_mission
from uavugv_planner.formats.sites.reader import read_site_file

# Degrees, UTM, Web Mercator, a state plane in feet, and one whose first axis is the northing.
CRSS = "EPSG:4326", "EPSG:32618", "EPSG:3857", "EPSG:2272", "EPSG:4269"


def is_same(shape, wanted):
    return shapely.hausdorff_distance(shape, wanted) < 0.001 and shape.area == pytest.approx(wanted.area, rel=1e-5)


@pytest.mark.parametrize("crs", CRSS)
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "zip", "geojson"])
def test_every_format_and_crs_gives_the_same_work_and_zones(suffix, crs, tmp_path, caplog):
    def write(stem, shape, **columns):
        path = write_layer(tmp_path / f"{stem}.{suffix.replace('zip', 'shp')}", [shape], crs, **columns)
        return (zip_of(tmp_path, stem).rename(tmp_path / f"{stem}.zip") if suffix == "zip" else path).name

    pump = write("pump", PUMP, name=["Pumpe Süd"], altitude_m=[35], gimbal_pitch_deg=[-40], elevation=[512])
    field = write("field", FIELD, Field_name=["Łąka"], side_overlap=[60])
    fence = write("fence", FENCE, name=["012"], photo_every_m=[7])
    mission = mission_of(tmp_path, f"sites: {pump}\nareas: [{{file: {field}}}]\nlines: [{{file: {fence}}}]")
    site, area, line = mission.tasks
    assert (site.name, site.altitude_m, site.gimbal_pitch_deg) == ("Pumpe Süd", 35, -40)
    assert (area.name, area.side_overlap, line.name, line.photo_every_m) == ("Łąka", 0.6, "012", 7)
    assert all(map(is_same, (shapely.Point(site.position), area.shape, line.shape), (PUMP, FIELD, FENCE)))
    files = ", ".join(f"{{file: {name}, rule: keep_out, width_m: 6}}" for name in (field, pump, fence))
    pond, mast, *wires = mission_of(tmp_path, f"sites: [{{x: 1, y: 1}}]\nzones: [{files}]").zones
    assert is_same(pond.outline(), FIELD)
    assert (mast.shape.center, mast.shape.radius_m, len(wires)) == (pytest.approx((-40, 30), abs=0.001), 3, 2)
    assert caplog.messages == []


@pytest.mark.parametrize(
    "crs",
    [
        {"type": "name", "properties": {"name": "EPSG:32618"}},
        {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG:6.6:32618"}},
        {"type": "name", "properties": {"name": "http://www.opengis.net/def/crs/EPSG/0/32618"}},
        {"type": "EPSG", "properties": {"code": 32618}},
        "epsg:32618",
    ],
)
def test_geojson_names_its_crs_in_many_ways(crs, tmp_path):
    path = saved(tmp_path, "a.json", collection(feature("Point", in_crs(PUMP, "EPSG:32618").coords[0]), crs=crs))
    assert load_mission(path, base=DATUM).sites[0].position == pytest.approx((-40, 30), abs=0.001)


def test_an_old_datum_is_shifted_and_one_that_cannot_be_is_named(tmp_path, caplog):
    # Ordnance Survey's worked example, which its Helmert shift meets to within 4 m.
    path = saved(tmp_path, "a.geojson", collection(feature("Point", [651409.804, 313177.450]), crs="EPSG:27700"))
    at = read_site_file(path).sites[0].position
    assert (at.lat, at.lon) == pytest.approx((52.658007833, 1.716073972), abs=6e-5)
    assert caplog.messages == []
    write_layer(tmp_path / "b.shp", [PUMP], "+proj=tmerc +lon_0=-75 +ellps=bessel")
    read_site_file(tmp_path / "b.shp")
    assert "only to within 100 m or more" in caplog.text


@pytest.mark.parametrize("zipped", [False, True])
def test_layers_are_all_used_with_a_warning_or_one_is_picked(zipped, tmp_path, caplog):
    for name, shape in (("fields", FIELD), ("ponds", shapely.box(0, 0, 9, 9))):
        write_layer(tmp_path / (f"{name}.shp" if zipped else "farm.gpkg"), [shape], layer=name, name=[name])
    file = zip_of(tmp_path, "fields", "ponds").name if zipped else "farm.gpkg"
    mission = mission_of(
        tmp_path, f"areas: [{{file: {file}, layer: fields}}]\nzones: [{{file: {file}, layer: ponds, rule: keep_out}}]"
    )
    assert ([area.name for area in mission.areas], [zone.name for zone in mission.zones], caplog.text) == (
        ["fields"],
        ["ponds"],
        "",
    )
    assert len(mission_of(tmp_path, f"areas: [{{file: {file}}}]").areas) == 2
    assert "layers 'fields', 'ponds' are all used" in caplog.text
    with pytest.raises(InputError, match="has no layer 'woods'; choose from 'fields', 'ponds'"):
        mission_of(tmp_path, f"areas: [{{file: {file}, layer: woods}}]")


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_a_feature_without_a_shape_is_named_and_passed_over(suffix, tmp_path, caplog):
    path = write_layer(tmp_path / f"a.{suffix}", [FIELD, None], name=["kept", "deleted"])
    assert [area.name for area in load_mission(path, base=DATUM).areas] == ["kept"]
    assert "without coordinates: feature 2 ('deleted')" in caplog.text


def test_a_shapefile_with_parts_missing_or_in_capitals(tmp_path, caplog):
    path = write_layer(tmp_path / "a.shp", [PUMP], encoding="cp1253", name=["Βόρειο πάρκο"])
    assert read_site_file(path).sites[0].name == "Βόρειο πάρκο"
    (tmp_path / "a.cpg").unlink()
    with pytest.raises(InputError, match="--encoding"):
        read_site_file(path)
    for suffix in ("shp", "dbf", "prj"):
        (tmp_path / f"a.{suffix}").rename(tmp_path / f"a.{suffix.upper()}")
    assert load_mission(tmp_path / "a.SHP", base=DATUM, encoding="cp1253").sites[0].name == "Βόρειο πάρκο"
    with pytest.raises(InputError, match=r"Name the \.shp"):
        read_site_file(tmp_path / "a.DBF")
    (tmp_path / "a.DBF").unlink()
    (tmp_path / "a.PRJ").unlink()
    assert read_site_file(tmp_path / "a.SHP").sites[0].name == "site 1"
    assert ("no .dbf" in caplog.text, "no .prj" in caplog.text) == (True, True)
    write_layer(tmp_path / "utm.shp", [PUMP], "EPSG:32618").with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="not in degrees"):
        read_site_file(tmp_path / "utm.shp")


def edited(path, script):
    with closing(sqlite3.connect(path)) as database:
        for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')
        database.executescript(script)
    return path


COUNTING = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n{})"
NESTED = "47500001E6100000" + "010700000001000000" * 20_000 + "010700000000000000"


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (f"DROP TABLE a; CREATE VIEW a AS {COUNTING.format('')} SELECT i AS geom FROM n", "is a view"),
        (f"{COUNTING.format(' LIMIT 100000')} INSERT INTO a (geom) SELECT NULL FROM n", "limit of 100,000 features"),
        ("UPDATE a SET geom = x'4750000100000000FF'", "feature 1: its geometry is damaged"),
        (f"UPDATE a SET geom = x'{NESTED}'", "feature 1: its geometry is damaged"),
        ("DROP TABLE gpkg_geometry_columns", "no GeoPackage with features"),
        (
            "UPDATE gpkg_spatial_ref_sys SET organization = 'NONE', "
            'definition = \'GEOGCS[EXTENSION["PROJ4_GRIDS","a.gsb"]]\'',
            "names another file, which is not opened",
        ),
    ],
    ids=range(6),
)
def test_a_geopackage_past_a_limit_or_damaged_is_refused(script, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_site_file(edited(write_layer(tmp_path / "a.gpkg", [PUMP]), script))


@pytest.mark.parametrize("crs", [{"type": "link", "properties": {"href": "a.prj"}}, "+init=a.prj:1", "a.prj"])
def test_a_crs_that_points_to_a_file_is_not_followed(crs, tmp_path, monkeypatch):
    write_layer(tmp_path / "a.shp", [PUMP], "EPSG:32618")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"its CRS, .* is unknown"):
        read_site_file(saved(tmp_path, "b.json", collection(feature("Point", [483818.0, 4423365.0]), crs=crs)))


def test_changes_that_another_program_has_not_saved_are_mentioned(tmp_path, caplog):
    path = write_layer(tmp_path / "a.gpkg", [PUMP], name=["pump"])
    with closing(sqlite3.connect(path)) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE more (a)")
        assert read_site_file(path).sites[0].name == "pump"
    assert "only in a.gpkg-wal" in caplog.text


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.dbf", "a.prj"])
def test_damage_anywhere_gives_work_or_a_clear_error(name, tmp_path):
    path = write_layer(tmp_path / ("a.gpkg" if name == "a.gpkg" else "a.shp"), [FIELD], "EPSG:32618", name=["a"])
    whole, dice, refused = (tmp_path / name).read_bytes(), random.Random(1), 60
    filled = [at for at, byte in enumerate(whole) if byte or len(whole) < 1000]
    for trial in range(60):
        data = bytearray(whole if trial % 10 else whole[: dice.randrange(len(whole))])
        for at in (at for at in dice.sample(filled, 3 if len(whole) < 1000 else 20) if at < len(data)):
            data[at] = dice.randrange(256)
        saved(tmp_path, name, bytes(data))
        with suppress(InputError):
            assert load_mission(path, base=DATUM).tasks
            refused -= 1
    assert refused > 5
