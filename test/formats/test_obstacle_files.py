"""Heights, radii and objects from files, and the slips of recorded tracks and rasters."""

import io
import json
import math
import zipfile
from random import Random

import numpy as np
import pytest
from support.cli import uavugv
from support.missions import DATUM
from support.plans import quick_plan
from support.rasters import ridge_m, slope_m, write_raster
from support.site_files import collection, feature, kml

from uavugv_planner import InputError, Point, load_mission
from uavugv_planner.formats.mission.file import dump_mission
from uavugv_planner.formats.views.gis import dump_geojson
from uavugv_planner.model.frames import enu_to_gps

HEAD = f"format: 2\nbase: {{lat: {DATUM.lat}, lon: {DATUM.lon}}}\n"
SITE = "sites: [{name: a, x: -90, y: 0}]\n"


def lon_lat(x, y):
    gps = enu_to_gps(Point(x, y), DATUM)
    return [gps.lon, gps.lat]


def ring(*corners):
    return [lon_lat(*corner) for corner in (*corners, corners[0])]


SQUARE = ring((100, 0), (200, 0), (200, 100), (100, 100))


def mission_of(folder, keys, **files):
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    (folder / "m.yaml").write_text(HEAD + keys)
    return load_mission(folder / "m.yaml")


def zones_of(folder, content, keys="rule: keep_out"):
    return mission_of(folder, f"{SITE}zones: [{{file: z, {keys}}}]", z=content).zones


def bare(folder, content):
    (folder / "job").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_mission(folder / "job", base=DATUM, realistic=True)


def zipped(name, content):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.parametrize(
    ("properties", "top_m", "bottom_m"),
    [
        ({"top_m": 35}, 35, None),
        ({"Height (ft)": 100}, 30.48, None),
        ({"height": "12 m", "bottom": 4}, 12, 4),
        ({"height": -9999}, None, None),
    ],
)
def test_a_zone_takes_its_heights_from_its_properties(tmp_path, properties, top_m, bottom_m):
    (zone,) = zones_of(tmp_path, collection(feature("Polygon", [SQUARE], **properties)))
    assert (zone.top_m, zone.bottom_m) == (top_m, bottom_m)


def test_a_height_that_is_no_number_leaves_a_wall_and_a_warning(tmp_path, caplog):
    (zone,) = zones_of(tmp_path, collection(feature("Polygon", [SQUARE], height="tall")))
    assert not zone.has_heights
    assert "goes round and not over feature 1" in caplog.text


def test_a_table_gives_circles_with_heights_and_the_mission_goes_first(tmp_path):
    table = "name,lon,lat,Radius,height\noak,{},{},6,22\n".format(*lon_lat(50, 50))
    (zone,) = zones_of(tmp_path, table)
    assert (zone.shape.radius_m, zone.top_m) == (6, 22)
    assert zones_of(tmp_path, table, "rule: keep_out, top_m: 30")[0].top_m == 30


@pytest.mark.parametrize(("mode", "top_m"), [("relativeToGround", 18), ("absolute", None)])
def test_an_extruded_kml_shape_has_a_top(tmp_path, mode, top_m):
    corners = " ".join(f"{lon},{lat},18" for lon, lat in SQUARE)
    shape = f"<extrude>1</extrude><altitudeMode>{mode}</altitudeMode>"
    shape += f"<outerBoundaryIs><coordinates>{corners}</coordinates></outerBoundaryIs>"
    assert zones_of(tmp_path, kml(f"<Placemark><Polygon>{shape}</Polygon></Placemark>"))[0].top_m == top_m


def test_ed269_zones_have_their_shapes_and_heights(tmp_path, caplog):
    def zone(name, shape, reference="AGL", restriction="PROHIBITED"):
        limits = {
            "lowerLimit": 100,
            "upperLimit": 400,
            "lowerVerticalReference": "AGL",
            "upperVerticalReference": reference,
        }
        return {
            "name": name,
            "restriction": restriction,
            "geometry": [{"uomDimensions": "FT", **limits, "horizontalProjection": shape}],
        }

    polygon, circle = (
        {"type": "Polygon", "coordinates": [SQUARE]},
        {"type": "Circle", "center": lon_lat(400, 0), "radius": 80},
    )
    features = [
        zone("works", polygon),
        zone("mast", circle, "AMSL"),
        zone("free", polygon, restriction="NO_RESTRICTION"),
    ]
    works, mast = zones_of(tmp_path, json.dumps({"features": features}), "name: null")
    assert (works.name, works.rule, works.vehicle) == ("works", "keep_out", "uav")
    assert (works.bottom_m, works.top_m) == pytest.approx((30.48, 121.92))
    assert (mast.shape.radius_m, mast.top_m) == (80, None)
    assert "without a restriction: 'free'" in caplog.text
    assert "bars more than it says: 'mast'" in caplog.text


def test_an_ed318_circle_has_its_name_radius_and_heights(tmp_path):
    point = feature("Point", lon_lat(400, 0), name=[{"text": "Substation", "lang": "en"}], type="PROHIBITED")
    layer = {"upper": 150, "upperReference": "AGL", "lower": 0, "lowerReference": "AGL", "uom": "m"}
    point["geometry"] |= {"layer": layer, "extent": {"subType": "Circle", "radius": 150}}
    (zone,) = zones_of(tmp_path, collection(point))
    assert (zone.name, zone.shape.radius_m, zone.top_m, zone.bottom_m) == ("Substation", 150, 150, None)


def test_a_plans_own_map_and_its_saved_mission_keep_objects_and_heights(tmp_path):
    mission = mission_of(tmp_path, "objects: [{name: 'mast: 1', x: 80, y: 0, height_m: 25, views: 3}]")
    (tmp_path / "saved.yaml").write_text(dump_mission(mission))
    assert load_mission(tmp_path / "saved.yaml") == mission
    again = bare(tmp_path, dump_geojson(mission, quick_plan(mission)))
    assert [zone.top_m for zone in again.zones] == [25]
    assert [site.view_of for site in again.sites] == ["mast: 1"] * 3


def test_objects_come_from_a_table(tmp_path):
    table = "name,lon,lat,Height (ft),radius,views\nP1,{},{},100,4,6\n".format(*lon_lat(80, 0))
    mission = mission_of(tmp_path, "objects: p.csv", **{"p.csv": table})
    assert (len(mission.sites), mission.zones[0].top_m, mission.zones[0].shape.radius_m) == (6, 30.48, 4)
    assert len(mission_of(tmp_path, "objects: [{file: p.csv, views: 2}]").sites) == 2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("{name: m, x: 80, y: 0}", "object 'm' needs height_m"),
        ("{x: 80, y: 0, height_m: 30, radius_m: 4, distance_m: 8}", "should be more than radius_m and uav.clearance_m"),
        ("{x: 80, y: 0, height_m: 30, views: 2.5}", "object 1: views should be a whole number"),
        ("{x: 80, hieght_m: 30}", "Did you mean height_m"),
    ],
)
def test_a_faulty_object_is_refused_by_name(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        mission_of(tmp_path, f"objects: [{keys}]")


def qgc(*items):
    return json.dumps(
        {"fileType": "Plan", "mission": {"items": items, "plannedHomePosition": [DATUM.lat, DATUM.lon, 0]}}
    )


def test_a_structure_scan_and_an_orbit_are_objects(tmp_path):
    scan = {"type": "ComplexItem", "complexItemType": "StructureScan", "StructureHeight": 40, "ScanBottomAlt": 20}
    scan |= {
        "polygon": [corner[::-1] for corner in SQUARE[:-1]],
        "CameraCalc": {"DistanceToSurface": 20, "AdjustedFootprintSide": 60},
    }
    orbit = {"command": 18, "frame": 3, "params": [1, 0, -25, 0, *lon_lat(-200, 0)[::-1], 35]}
    mission = bare(tmp_path, qgc(scan, orbit))
    assert [zone.top_m for zone in mission.zones] == [40, 35]
    assert mission.zones[0].outline().area == pytest.approx(100 * 100, rel=1e-3)
    assert [site.altitude_m for site in mission.sites] == [30] * 10 + [35] * 8
    assert math.dist(mission.sites[-1].position, (-200, 0)) == pytest.approx(25, abs=0.01)


def test_a_property_that_could_change_a_flight_is_used_or_named(tmp_path, caplog):
    line = feature(
        "LineString",
        SQUARE[:2],
        altitude_m=30,
        width_m=120,
        speed_mps=2,
        gimbal_pitch_deg=-60,
        crosshatch="yes",
        Tilt=3,
    )
    (line,) = bare(tmp_path, collection(line)).lines
    assert (len(line.parts), line.speed_mps, line.gimbal_pitch_deg) == (7, 2, -60)
    assert "'crosshatch', which a line does not have" in caplog.text
    bare(tmp_path, "lon,lat,Speed (m/s),AGL\n{},{},3,nan\n".format(*lon_lat(50, 0)))
    assert "'Speed (m/s)', which a site does not have" in caplog.text
    assert "'AGL' where it is nan" in caplog.text


def test_a_walked_track_is_smoothed(tmp_path, caplog):
    random, way = Random(1), [*((x, 0) for x in range(150)), *((150, y) for y in range(100))]
    fixes = (lon_lat(x + random.gauss(0, 0.7), y + random.gauss(0, 0.7)) for x, y in way)
    points = "".join(f'<trkpt lon="{lon}" lat="{lat}"/>' for lon, lat in fixes)
    assert len(bare(tmp_path, f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>").lines[0].points) == 3
    assert "smoothed from 250 points to 3" in caplog.text


def test_a_small_loop_in_a_boundary_is_cut_off_and_a_large_one_refused(tmp_path, caplog):
    walked = ring((0, 0), (100, 0), (100, 100), (0.4, 100), (0.4, -0.4), (-0.2, -0.3))
    assert bare(tmp_path, collection(feature("Polygon", [walked]))).areas[0].shape.area == pytest.approx(9_960, abs=5)
    assert "crosses itself in a loop" in caplog.text
    with pytest.raises(InputError, match="crosses itself"):
        bare(tmp_path, collection(feature("Polygon", [ring((0, 0), (100, 100), (100, 0), (0, 60))])))


def test_a_closed_path_and_an_isoxml_field_are_areas(tmp_path):
    points = "".join(f'<PNT A="2" C="{lat}" D="{lon}"/>' for lon, lat in SQUARE)
    isoxml = f'<ISO11783_TaskData><PFD C="Feld"><PLN A="1"><LSG A="1">{points}</LSG></PLN></PFD></ISO11783_TaskData>'
    for content in (
        collection(feature("LineString", SQUARE, name="Feld")),
        isoxml,
        zipped("TASKDATA/TASKDATA.XML", isoxml),
    ):
        (area,) = mission_of(tmp_path, "areas: [{file: f}]", f=content).areas
        assert (area.name, round(area.shape.area)) == ("Feld", 10_000)


def test_longitudes_may_run_on_past_the_date_line(tmp_path):
    (tmp_path / "f").write_text(collection(feature("Polygon", [[[179.999, 0], [180.001, 0], [180.001, 0.001]]])))
    area = load_mission(tmp_path / "f", base=type(DATUM)(0, 179.999)).areas[0]
    assert area.shape.area == pytest.approx(222.6 * 110.6 / 2, rel=0.01)


def dji(folder):
    return zipped("wpmz/template.kml", kml(f"<Document><missionConfig/><Folder>{folder}</Folder></Document>"))


def test_a_dji_survey_of_a_roof_is_flown_at_the_routes_height_with_the_roofs_spacing(tmp_path):
    corners = " ".join(f"{lon},{lat},0" for lon, lat in SQUARE)
    shape = f"<Polygon><outerBoundaryIs><coordinates>{corners}</coordinates></outerBoundaryIs></Polygon>"
    mission = bare(
        tmp_path, dji(f"<globalShootHeight>25</globalShootHeight><Placemark>{shape}<height>65</height></Placemark>")
    )
    assert mission.areas[0].altitude_m == 65
    assert mission.spacing_m(mission.areas[0]) == pytest.approx(6.17 * 25 / 2.98 * 0.3)


def test_a_fixed_dji_heading_is_kept_and_a_group_of_actions_spans_its_waypoints(tmp_path):
    group = (
        "<actionGroup><actionGroupEndIndex>1</actionGroupEndIndex><actionTriggerType>reachPoint</actionTriggerType>"
        "<action><actionActuatorFunc>takePhoto</actionActuatorFunc></action></actionGroup>"
    )
    marks = "".join(
        "<Placemark><Point><coordinates>{},{}</coordinates></Point>".format(*lon_lat(50 * index, 9))
        + f"<index>{index}</index><executeHeight>30</executeHeight><waypointHeadingParam><waypointHeadingMode>{mode}"
        f"</waypointHeadingMode><waypointHeadingAngle>{angle}</waypointHeadingAngle></waypointHeadingParam>{more}</Placemark>"
        for index, (mode, angle, more) in enumerate(
            [("smoothTransition", 90, group), ("fixed", 0, ""), ("fixed", 0, "")]
        )
    )
    sites = bare(tmp_path, dji(marks)).sites
    assert [(site.heading_deg, site.action) for site in sites] == [(90, "photo"), (90, "photo"), (90, "none")]


def test_an_area_has_one_default_height_in_a_file_alone_and_however_a_new_mission_gives_it(tmp_path):
    assert (mission := bare(tmp_path, collection(feature("Polygon", [SQUARE])))).altitude_of_m(mission.areas[0]) == 50
    uavugv("init", path := tmp_path / "new.yaml")
    assert load_mission(path, sites_file=tmp_path / "job").areas[0].altitude_m == 50
    path.write_text(path.read_text().replace("# areas:", "areas:"))
    assert load_mission(path).areas[0].altitude_m == 50
    old = mission_of(tmp_path, "areas: [{file: job}]")
    assert old.altitude_of_m(old.areas[0]) == 20


def test_a_keep_out_inside_an_area_is_a_hole_and_wires_across_it_part_it(tmp_path, caplog):
    field = "areas: [{name: f, polygon: [{x: 20, y: 20}, {x: 200, y: 20}, {x: 200, y: 140}, {x: 20, y: 140}]}]\n"
    pole = mission_of(
        tmp_path, field + "zones: [{name: pole, rule: keep_out, circle: {center: {x: 110, y: 80}, radius_m: 15}}]"
    )
    assert len(pole.areas[0].polygon.holes) == 1
    assert "0.13 ha of area 'f' is not surveyed: at 20 m the drone keeps out of 'pole'" in caplog.text
    assert uavugv("plan", tmp_path / "m.yaml", "--iterations", 50, "-o", tmp_path / "out").status == 0
    wires = (
        "zones: [{rule: keep_out, vehicle: uav, points: [{x: 90, y: -99}, {x: 99, y: 300}], width_m: 12, top_m: 35}]"
    )
    assert [area.name for area in mission_of(tmp_path, field + wires).areas] == ["f (part 1)", "f (part 2)"]
    assert uavugv("plan", tmp_path / "m.yaml", "--iterations", 50, "-o", tmp_path / "out").status == 0


def test_a_default_standoff_never_cuts_a_track_and_a_stated_one_is_named(tmp_path, caplog):
    keys = "sites: [{name: over, x: 100, y: 0}, {name: beside, x: 200, y: 3.5}]\n"
    keys += "zones: [{rule: stay_in, vehicle: ugv, points: [{x: 0, y: 0}, {x: 900, y: 0}], width_m: 4}]\n"
    mission = mission_of(tmp_path, keys)
    assert [*map(mission.standoff_of_m, mission.sites)] == [0, 3]
    assert "cuts" not in caplog.text
    mission_of(tmp_path, keys + "standoff_m: 3")
    assert "the standoff_m of site 'over' cuts the rover's track" in caplog.text


def test_tiles_make_one_ground_and_are_saved_with_the_mission(tmp_path):
    write_raster(tmp_path / "w.tif", side=40)
    write_raster(tmp_path / "e.tif", side=40, datum=enu_to_gps(Point(760, 0), DATUM))
    mission = mission_of(tmp_path, "terrain: [w.tif, e.tif]\nsites: [{x: 900, y: 0}]")
    assert mission.elevation_m(Point(100, 50)) == pytest.approx(slope_m(100, 50), abs=0.1)
    assert mission.elevation_m(Point(900, 0)) == pytest.approx(slope_m(140, 0), abs=1.5)
    (tmp_path / "saved.yaml").write_text(dump_mission(mission, tmp_path))
    assert load_mission(tmp_path / "saved.yaml") == mission


@pytest.mark.parametrize("name", ["N39W076.hgt", "tile.zip"])
def test_an_srtm_tile_is_terrain(tmp_path, name):
    rows, columns = np.mgrid[:1201, :1201]
    tile = (rows + 2 * columns).astype(">i2").tobytes()
    mission = mission_of(
        tmp_path, f"{SITE}terrain: {name}", **{name: zipped("N39W076.hgt", tile) if "zip" in name else tile}
    )
    assert mission.elevation_m(mission.base) == pytest.approx(
        1200 * (40 - DATUM.lat) + 2400 * (DATUM.lon + 76), abs=0.05
    )


def test_zeros_behind_a_step_are_a_gap_unless_they_are_said_to_be_a_sea(tmp_path):
    write_raster(tmp_path / "g.tif", lambda east_m, north_m: np.where(east_m > 200, 0, 41 + north_m / 900))
    keys = "terrain: g.tif\nsites: [{name: a, x: 300, y: 0}]\n"
    with pytest.raises(InputError, match=r"no elevation at site 'a'.*terrain_has_sea: true"):
        mission_of(tmp_path, keys)
    mission = mission_of(tmp_path, keys + "terrain_has_sea: true")
    assert mission.elevation_m(Point(300, 0)) == 0
    assert "terrain_has_sea: true" in dump_mission(mission)
    write_raster(tmp_path / "g.tif", lambda east_m, _: np.clip((200 - east_m) / 20, 0, None))
    assert mission_of(tmp_path, keys).elevation_m(Point(300, 0)) == 0


def test_the_summary_and_the_warnings_tell_of_sight_range_overlap_and_a_hurried_camera(tmp_path):
    write_raster(tmp_path / "g.tif", ridge_m)
    keys = "terrain: g.tif\nuav: {radio_range_m: 200}\n"
    keys += "areas: [{polygon: [{x: 100, y: 0}, {x: 400, y: 0}, {x: 400, y: 20}, {x: 100, y: 20}], front_overlap: 0.9}]"
    mission_of(tmp_path, keys + "\nzones: [{rule: stay_in, vehicle: ugv, circle: {center: {x: 0, y: 0}, radius_m: 5}}]")
    _, out, err = uavugv("plan", tmp_path / "m.yaml", "--iterations", 50, "-o", tmp_path / "out")
    assert "the two are at most 401 m apart" in out
    assert "the ground hides one from the other for up to" in out
    assert "Overlap       the terrain leaves at least 6" in out
    for words in ("beyond uav.radio_range_m, 200", "the ground hides the drone", "few cameras take photos under 1 s"):
        assert words in " ".join(err.split())


def test_the_table_of_sorties_names_an_object_and_not_each_view(tmp_path):
    mission_of(tmp_path, "objects: [{name: mast, x: 80, y: 0, height_m: 25}]")
    out = uavugv("plan", tmp_path / "m.yaml", "--iterations", 50, "-o", tmp_path / "out").out
    assert "mast (4 views)" in out
    assert "mast (4 views)" in (tmp_path / "out" / "map.html").read_text()


def test_a_sortie_of_more_items_than_many_boards_hold_gets_a_warning(tmp_path):
    plots = "polygon: [{x: 10, y: 10}, {x: 30, y: 10}, {x: 30, y: 330}, {x: 10, y: 330}], spacing_m: 3, heading_deg: 90"
    for keys, is_warned in (("", True), (", max_items: 500", False)):
        mission_of(tmp_path, f"uav: {{battery_wh: 300{keys}}}\nareas: [{{{plots}}}]")
        err = uavugv("plan", tmp_path / "m.yaml", "--iterations", 50, "-o", tmp_path / "out").err
        assert ("500 mission items" in " ".join(err.split())) == is_warned
