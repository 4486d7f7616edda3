"""Writes sites, as (name, lat, lon, survey_s), in each format with the standard library's or its own writer."""

import csv
import io
import json
import zipfile
from xml.sax.saxutils import escape

import openpyxl

from uavugv_planner.formats.sites.reader import parse_site_file

PARK = [("Elm café", 39.9603, -75.1887, 45.0), ("gate, east", 39.9597, -75.1883, None), ("007", 39.9602, -75.1892, 0.0)]
HEADER = ("name", "lat", "lon", "survey_s")


def read(data, **options):
    found = parse_site_file(data.encode() if isinstance(data, str) else data, **options)
    return [(site.name, site.position.lat, site.position.lon, site.survey_s) for site in found.sites]


def as_csv(sites, delimiter=",", header=HEADER):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([header, *sites])
    return text.getvalue()


def as_xlsx(sites, header=HEADER, edit=lambda book: None):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in (header, *sites):
        book.active.append(row)
    for cell in book.active["A"]:
        cell.data_type = "s" if isinstance(cell.value, str) else cell.data_type
    edit(book)
    book.save(data)
    return data.getvalue()


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def collection(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def as_geojson(sites):
    return collection(*(feature("Point", [lon, lat], name=name, survey_s=s) for name, lat, lon, s in sites))


def kml(body):
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">{body}</kml>'


def as_kml(sites):
    return kml(
        "".join(
            f"<Placemark><name>{escape(name)}</name><Point><coordinates>{lon},{lat},0</coordinates></Point>"
            f'<ExtendedData><Data name="survey_s"><value>{"" if s is None else s}</value></Data></ExtendedData>'
            "</Placemark>\n"
            for name, lat, lon, s in sites
        )
    )


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def as_gpx(sites):
    points = "".join(
        f'<wpt lat="{lat}" lon="{lon}"><name>{escape(name)}</name>'
        f"<extensions><survey_s>{'' if s is None else s}</survey_s></extensions></wpt>"
        for name, lat, lon, s in sites
    )
    return f'<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{points}</gpx>'


def qgc_item(command, lat=0, lon=0, param1=0, frame=3):
    return {"type": "SimpleItem", "command": command, "frame": frame, "params": [param1, 0, 0, None, lat, lon, 20]}


def qgc_plan(items, home=(0, 0, 0), **more):
    return json.dumps({"fileType": "Plan", "mission": {"plannedHomePosition": home, "items": items}, **more})


def as_qgc_plan(sites):
    return qgc_plan([qgc_item(16 if s is None else 19, lat, lon, s or 0) for _, lat, lon, s in sites])


def as_wpl(sites):
    rows = (
        (seq, 0, 3, 16 if s is None else 19, s or 0, 0, 0, 0, lat, lon, 20, 1)
        for seq, (_, lat, lon, s) in enumerate(sites, 1)
    )
    return "QGC WPL 110\n" + "".join("\t".join(map(str, row)) + "\n" for row in rows)


WRITERS = {
    "csv": as_csv,
    "tsv": lambda sites: as_csv(sites, "\t"),
    "xlsx": as_xlsx,
    "geojson": as_geojson,
    "kml": as_kml,
    "kmz": lambda sites: zipped({"doc.kml": as_kml(sites), "files/pin.png": b"\x89PNG"}),
    "gpx": as_gpx,
    "plan": as_qgc_plan,
    "waypoints": as_wpl,
}
NAMELESS = ("plan", "waypoints")


def file_bytes(kind, sites):
    data = WRITERS[kind](sites)
    return data.encode() if isinstance(data, str) else data
