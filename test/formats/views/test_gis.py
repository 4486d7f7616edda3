import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from support.missions import DATUM
from support.plans import AWKWARD_NAMES, a_farm, drexel_park, over_a_ridge, quick_plan, row_of_sites
from support.rasters import ridge_m

from uavugv_planner import Circle, GpsPoint, Point, Polygon, Zone, gps_to_enu, load_mission
from uavugv_planner.formats.sites.zone_file import read_zone_file
from uavugv_planner.formats.text import printable
from uavugv_planner.formats.views.gis import dump_geojson, dump_kml
from uavugv_planner.model.geometry import length_m

KML = {"": "http://www.opengis.net/kml/2.2"}


def features(mission, plan, *kinds):
    return [f for f in json.loads(dump_geojson(mission, plan))["features"] if f["properties"]["kind"] in kinds]


def test_geojson_has_every_site_in_its_place_and_both_whole_routes():
    mission, plan = drexel_park()

    def metres(coordinates):
        return [gps_to_enu(GpsPoint(lat, lon), mission.datum) for lon, lat in coordinates]

    def length(*kinds):
        return sum(length_m(metres(f["geometry"]["coordinates"])) for f in features(mission, plan, *kinds))

    sites = {
        f["properties"]["name"]: metres([f["geometry"]["coordinates"]])[0] for f in features(mission, plan, "site")
    }
    assert sites == {site.name: pytest.approx(site.position, abs=1e-3) for site in mission.sites}
    driven_m = length_m(plan.return_path) + sum(length_m(s.ferry_path + s.ugv_path) for s in plan.sorties)
    assert length("ferry", "drive") == pytest.approx(driven_m, abs=0.01)
    assert length("flight") == pytest.approx(sum(length_m(s.uav_path) for s in plan.sorties), abs=0.01)
    assert len(features(mission, plan, "takeoff", "landing")) == 2 * len(plan.sorties)


@pytest.mark.parametrize("dump", [dump_geojson, dump_kml])
def test_zones_read_back_with_their_rules_and_holes(dump, tmp_path):
    ring, hole = (Point(0, -50), Point(0, -20), Point(40, -50)), (Point(5, -45), Point(9, -45), Point(5, -40))
    mission = row_of_sites("a", zones=(Zone("lake", "keep_out", "ugv", Polygon(ring, (hole,))),))
    (tmp_path / "plan").write_text(dump(mission, quick_plan(mission)), encoding="utf-8")
    (zone,) = read_zone_file(tmp_path / "plan", None, None, None)
    outline, *holes = [[gps_to_enu(corner, DATUM) for corner in ring] for ring in zone.rings]
    assert (zone.name, zone.rule, zone.vehicle) == ("lake", "keep_out", "ugv")
    assert shapely.Polygon(outline, holes).area == pytest.approx(590, abs=0.01)
    assert shapely.LinearRing(outline).is_ccw


def kml_flights(mission, plan):
    """The altitude mode of each flight, and its corners east, north and up."""
    for line in ElementTree.fromstring(dump_kml(mission, plan)).findall(".//LineString[altitudeMode]", KML):
        corners = [map(float, corner.split(",")) for corner in line.findtext("coordinates", "", KML).split()]
        enu = [(*gps_to_enu(GpsPoint(lat, lon), DATUM), z_m) for lon, lat, z_m in corners]
        yield line.findtext("altitudeMode", "", KML), np.array(enu)


def test_over_terrain_kml_flies_at_true_elevations():
    mission, plan = over_a_ridge()
    flights = list(kml_flights(mission, plan))
    told = [feature["properties"] for feature in features(mission, plan, "flight")]
    for (mode, corners), sortie, properties in zip(flights, plan.sorties, told, strict=True):
        east_m, north_m, z_m = np.linspace(corners[:-1], corners[1:], 400).reshape(-1, 3).T
        above_m = z_m - ridge_m(east_m, north_m)
        assert mode == "absolute"
        assert (above_m[0], above_m[-1]) == pytest.approx((20, 20), abs=0.3)
        assert (above_m.min(), above_m.max()) == pytest.approx(
            (properties["least_altitude_m"], properties["greatest_altitude_m"]), abs=0.5
        )
        assert above_m.min() > 14.5
        assert len(corners) == len(sortie.uav_path)
    assert max(corners[:, 2].max() for _, corners in flights) > 155


def test_on_level_ground_kml_has_each_sites_own_height():
    mission = row_of_sites("a")
    mission = replace(mission, sites=(replace(mission.sites[0], altitude_m=47.5),))
    ((mode, corners),) = kml_flights(mission, quick_plan(mission))
    assert (mode, corners[0, 2], corners[:, 2].max(), corners[-1, 2]) == ("relativeToGround", 20, 47.5, 20)


def test_geojson_is_cut_at_the_date_line():
    field = Zone("field", "stay_in", "both", Circle(Point(0, 0), 500))
    mission = row_of_sites("abc", GpsPoint(-16.8, 179.9995), zones=(field,))
    found = features(mission, quick_plan(mission), "zone", "ferry", "drive", "flight")
    assert {"MultiPolygon", "MultiLineString"} <= {feature["geometry"]["type"] for feature in found}
    for part in shapely.get_parts([shapely.geometry.shape(feature["geometry"]) for feature in found]):
        west, _, east, _ = part.bounds
        assert -180 <= west <= east <= min(west + 0.01, 180)


def test_names_stay_text():
    mission = row_of_sites(AWKWARD_NAMES, name=AWKWARD_NAMES[0])
    plan = quick_plan(mission)
    assert {feature["properties"]["name"] for feature in features(mission, plan, "site")} == set(AWKWARD_NAMES)
    placemarks = ElementTree.fromstring(dump_kml(mission, plan)).findall(".//Placemark", KML)
    assert {mark.findtext("name", "", KML) for mark in placemarks} >= set(map(printable, AWKWARD_NAMES))
    assert not any("<" in mark.findtext("description", "", KML).replace("<br>", "") for mark in placemarks)


@pytest.mark.parametrize("dump", [dump_geojson, dump_kml])
def test_a_plans_own_map_reads_back_as_its_work_and_its_base(dump, tmp_path, caplog):
    mission, plan = a_farm()
    (tmp_path / "plan").write_text(text := dump(mission, plan), encoding="utf-8")
    again = load_mission(tmp_path / "plan")
    assert (again.datum, caplog.text) == (DATUM, "")
    for one, other in zip(mission.tasks, again.tasks, strict=True):
        assert (other.name, other.altitude_m) == (one.name, mission.altitude_of_m(one))
        assert shapely.MultiPoint(one.corners).hausdorff_distance(shapely.MultiPoint(other.corners)) < 0.001
    assert replace(again.sites[0], position=(-40, 30), look_at=(-60, 30)) == mission.sites[0]
    assert (again.areas[0].spacing_m, again.areas[0].heading_deg, again.lines[0].photo_every_m) == (25, 90, 30)
    assert text.count("pass of fence") == 2 * (1 + (dump is dump_kml))  # KML repeats a name in its description
