import pytest
from support.missions import DATUM
from support.site_files import collection, feature, kml, qgc_plan, zipped

from uavugv_planner import InputError, Point, enu_to_gps, load_mission


def square(half_m):
    corners = ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))
    points = [enu_to_gps(Point(100 + half_m * x, half_m * y), DATUM) for x, y in corners]
    return [[point.lon, point.lat] for point in points]


def ring(tag, half_m):
    coordinates = " ".join(f"{lon},{lat},0" for lon, lat in square(half_m))
    return f"<{tag}><LinearRing><coordinates>{coordinates}</coordinates></LinearRing></{tag}>"


LAKE = ring("outerBoundaryIs", 20) + ring("innerBoundaryIs", 5)
KML = kml(f"<Placemark><name>lake</name><Polygon>{LAKE}</Polygon></Placemark>")
FENCE = qgc_plan(
    [],
    geoFence={
        "polygons": [{"inclusion": True, "polygon": [corner[::-1] for corner in square(20)[:-1]]}],
        "circles": [{"inclusion": False, "circle": {"center": [39.96, -75.189], "radius": 7}}],
    },
)


@pytest.fixture
def zones(tmp_path):
    def load(data, keys=""):
        (tmp_path / "areas").write_bytes(data if isinstance(data, bytes) else data.encode())
        text = f"base: {{lat: 39.96, lon: -75.189}}\nsites: [{{x: 1, y: 1}}]\nzones: [{{file: areas, {keys}}}]"
        (tmp_path / "m.yaml").write_text(text)
        return load_mission(tmp_path / "m.yaml").zones

    return load


@pytest.mark.parametrize(
    "data",
    [KML, zipped({"doc.kml": KML}), collection(feature("Polygon", [square(20), square(5)], Name="lake"))],
    ids=["kml", "kmz", "geojson"],
)
def test_a_polygon_becomes_a_zone_with_its_hole(data, zones):
    (zone,) = zones(data, "rule: keep_out, vehicle: ugv")
    assert (zone.name, zone.rule, zone.vehicle, len(zone.corners)) == ("lake", "keep_out", "ugv", 8)
    assert zone.outline().area == pytest.approx(40**2 - 10**2)
    assert zone.outline().bounds == pytest.approx((80, -20, 120, 20))


def test_features_may_carry_their_own_rule_and_vehicle(zones):
    parts = feature("MultiPolygon", [[square(5)], [square(9)]], rule="keep_out", vehicle="uav")
    found = zones(collection(parts, feature("Polygon", [square(20)], rule="Stay-In", name="farm")))
    assert [(zone.name, zone.rule, zone.vehicle) for zone in found] == [
        ("areas 1", "keep_out", "uav"),
        ("areas 2", "keep_out", "uav"),
        ("farm", "stay_in", "both"),
    ]


def test_a_geofence_binds_the_drone_unless_the_mission_says_otherwise(zones):
    field, mast = zones(FENCE)
    assert (field.rule, field.vehicle, mast.rule, mast.shape.radius_m) == ("stay_in", "uav", "keep_out", 7)
    assert field.outline().bounds == pytest.approx((80, -20, 120, 20))
    assert {zone.vehicle for zone in zones(FENCE, "vehicle: both")} == {"both"}


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        (KML, "", "zone 'lake' needs a rule"),
        (FENCE, "rule: keep_out", "is stay_in in this file but keep_out in the mission"),
        (qgc_plan([]), "", "no polygons, lines, points or geofence"),
        (collection(feature("Polygon", [square(5) * 10_001])), "rule: keep_out", "the limit is 50,000"),
        (collection(feature("Polygon", [square(5)[:2]], name="z")), "rule: keep_out", "'z'.*at least 3"),
        (collection(feature("Polygon", [square(5)], vehicle="drone")), "rule: keep_out", "vehicle should be"),
    ],
    ids=range(6),
)
def test_a_zone_file_in_doubt_is_refused(data, keys, message, zones):
    with pytest.raises(InputError, match=message):
        zones(data, keys)
