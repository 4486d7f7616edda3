import json
import re

import pytest
from support.site_files import PARK, as_geojson, as_gpx, as_kml, collection, feature, kml, read, zipped

from uavugv_planner import InputError

KML = as_kml(PARK)
POINT = feature("Point", [-75.1, 39.9], name="a")
FIELD = feature("Polygon", [[[-75.1, 39.9], [-75.2, 39.9], [-75.2, 39.8], [-75.1, 39.9]]], name="field")


@pytest.mark.parametrize(
    "data",
    [
        KML.replace("http://www.opengis.net/kml/2.2", "http://earth.google.com/kml/2.0"),
        re.sub(r"<(/?)(?=\w)", r"<\1k:", KML).replace("xmlns", "xmlns:k"),
        KML.replace("<Point>", "<gx:balloonVisibility>1</gx:balloonVisibility><Point>"),
        KML.replace("<Placemark>", "<Folder><name>f</name><Placemark>").replace("</kml>", "</Folder>" * 3 + "</kml>"),
        KML.replace("<coordinates>", "<coordinates>\n\t").replace(",39", ", 39"),
        KML.replace("007", "\n  <![CDATA[007]]>\n"),
        KML.replace("<Point>", "<LookAt><longitude>5</longitude><latitude>5</latitude></LookAt><Point>"),
        re.sub(r'<Data( name="survey_s">)<value>(.*?)</value></Data>', r"<SimpleData\1\2</SimpleData>", KML),
        "\n\n" + KML,
        KML.encode("utf-16"),
        KML.encode("cp1252"),
        zipped({"doc.kml": as_kml(PARK[:1]), "files/more.KML": as_kml(PARK[1:]), "__MACOSX/._doc.kml": "x"}),
        as_gpx(PARK).replace("wpt", "rtept"),
        as_gpx(PARK).replace("</gpx>", f"<rte>{as_gpx(PARK[:2]).replace('wpt', 'rtept')}</rte></gpx>"),
        as_geojson(PARK).replace('"name"', '"id": 5, "Name"').replace("45.0", '"45"').replace("-75.1887", '"-75.1887"'),
        json.dumps(json.loads(as_geojson(PARK))["features"]),
        json.dumps(json.loads(as_geojson(PARK)) | {"crs": {"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}}),
    ],
    ids=range(17),
)
def test_a_map_file_as_programs_save_it_gives_the_same_sites(data):
    assert read(data) == PARK


def test_every_point_of_a_multipoint_is_a_site():
    sites = read(collection(feature("MultiPoint", [[-75.1, 39.9], [-75.2, 39.8, 12]], name="a")))
    assert sites == [("a", 39.9, -75.1, None), ("a (2)", 39.8, -75.2, None)]


def test_names_under_an_unknown_property_are_not_lost_silently(caplog):
    assert read(collection(feature("Point", [-75.1, 39.9], tree="elm")))[0][0] == "site 1"
    assert "so they are numbered. They have 'tree'" in caplog.text


def test_shapes_beside_the_points_are_reported(caplog):
    assert len(read(collection(POINT, FIELD))) == 1
    assert "passes over 1 polygon: feature 2 ('field')" in caplog.text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("<gpx><trk><trkseg><trkpt lat='1' lon='2'/></trkseg></trk></gpx>", "holds 1 track but no points"),
        (kml("<NetworkLink/>"), "holds 1 network link"),
        (collection(POINT, POINT | {"geometry": None}), r"feature 2 \('a'\): has no coordinates"),
        (collection(POINT, feature("Point", [-75.1])), "feature 2: a point should be"),
        (collection(POINT, crs={"properties": {"name": "EPSG:99999"}}), "EPSG:99999.*export it as EPSG:4326"),
        (KML.replace("</kml>", "<Placemark><name>b</name><address>x</address></Placemark></kml>"), "'b'.*no coord"),
        (KML.replace("-75.1887,39.9603,0", "-75,1887,39,9603"), "line 2 .*with decimal points"),
        (KML.replace("007", "R&D"), "line 4: is not valid XML"),
        (as_gpx(PARK).replace(' lon="-75.1883"', ""), "'gate, east'.*the longitude is missing"),
        ("<html></html>", "neither KML nor GPX"),
        ('{"points": []}', "neither GeoJSON nor"),
        ('// by hand\n{"type": "Point"}', "line 1: is not valid JSON"),
    ],
    ids=lambda value: value[:20],
)
def test_a_map_file_that_could_lose_or_move_a_site_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        read(data)
