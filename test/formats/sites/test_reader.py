import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.missions import DATUM
from support.site_files import NAMELESS, PARK, WRITERS, as_csv, as_kml, as_xlsx, file_bytes, kml, read, zipped

from uavugv_planner import InputError
from uavugv_planner.formats.sites.containers import unzip
from uavugv_planner.formats.sites.csv_file import dump_csv
from uavugv_planner.formats.sites.reader import parse_site_file, read_site_file

seeded = settings(max_examples=40, derandomize=True, database=None, deadline=None)
names = st.text("abZ019 ,;|\"'<>&#=+-@.é北😀\\/{[\t\n", min_size=1, max_size=12).filter(
    lambda name: name == name.strip() and not name.startswith("'")
)


@st.composite
def site_lists(draw):
    lat, lon = draw(st.integers(-88, 88)), draw(st.integers(-179, 179))
    near = st.integers(1, 3_000_000).map(lambda step: step / 1e7)
    survey_s = st.none() | st.integers(0, 10**6).map(lambda step: step / 1000)
    return [
        (name, round(lat + draw(near), 7), round(lon + draw(near), 7), draw(survey_s))
        for name in draw(st.lists(names, min_size=1, max_size=6, unique=True))
    ]


@pytest.mark.parametrize("kind", WRITERS)
@seeded
@given(sites=site_lists())
def test_any_sites_read_back_the_same(kind, sites):
    wanted = [(f"site {n}" if kind in NAMELESS else name, *rest) for n, (name, *rest) in enumerate(sites, 1)]
    assert read(file_bytes(kind, sites)) == wanted


@seeded
@given(sites=site_lists(), prefix=st.sampled_from(["", "'=", "''-", "=", "“"]))
def test_the_printed_csv_reads_back_the_same(sites, prefix):
    sites = [(prefix + name + "”", *rest) for name, *rest in sites]
    assert read(dump_csv(parse_site_file(file_bytes("geojson", sites)).sites)) == sites


def is_refused(data):
    try:
        parse_site_file(data)
    except InputError:
        return True
    return False


@settings(seeded, max_examples=300)
@given(st.sampled_from([b"", b"<", b"{", b"PK\x03\x04", b"\xff\xfe", b"QGC WPL", b"lat,lon\n\xff"]), st.binary())
def test_arbitrary_bytes_are_refused(start, data):
    assert is_refused(start + data)


def damaged(data, rng):
    at = rng.randrange(len(data))
    junk = rng.choice(
        [b"", rng.randbytes(2), b'"', b",", b"null", b"[]", b"{}", b"1e999", data[rng.randrange(at + 1) :][:30]]
    )
    return data[:at] + junk + data[at + rng.choice([0, 1, len(junk), 9]) :]


@pytest.mark.parametrize("kind", WRITERS)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(kind):
    rng, data = random.Random(kind), file_bytes(kind, PARK)
    assert sum(is_refused(damaged(data, rng)) for _ in range(150)) > 20


def test_a_workbook_damaged_inside_is_read_or_refused_but_never_crashes():
    rng, parts = random.Random(0), unzip(as_xlsx(PARK))
    assert sum(is_refused(zipped(parts | {name: damaged(parts[name], rng)})) for name in [*parts] * 6) > 10


ENTITIES = '<!DOCTYPE kml [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;">]><kml>&b;</kml>'
SHEET = "xl/worksheets/sheet1.xml"


def lying_zip():
    data = bytearray(zipped({"doc.kml": b" " * 30_000_000}))
    size_at = data.rindex(b"PK\x01\x02") + 24
    data[size_at : size_at + 4] = (100).to_bytes(4, "little")
    return bytes(data)


def far_down_workbook():
    parts = unzip(as_xlsx(PARK))
    return zipped(parts | {SHEET: parts[SHEET].replace(b'<row r="4"', b'<row r="999999999999"')})


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"a" * 50_000_001, "limit of 50 MB"),
        (lambda: as_csv([("a", 1, 2, 3)] * 10_001).encode(), "limit of 10,000 sites"),
        (ENTITIES.encode, "entity"),
        (lambda: b'<!DOCTYPE kml [<!ENTITY a SYSTEM "other.txt">]><kml>&a;</kml>', "entity"),
        (lambda: zipped({"doc.kml": ENTITIES}), "entity"),
        (lambda: zipped(unzip(as_xlsx(PARK)) | {SHEET: ENTITIES}), "entities"),
        (lambda: zipped({"doc.kml": b" " * 60_000_000}), "unpacks to more than the limit"),
        (lying_zip, "damaged"),
        (far_down_workbook, "cells"),
        (lambda: kml("<Folder>" * 10_000).encode(), "deep"),
        (lambda: b'{"features":' + b"[" * 100_000, "nested"),
        (lambda: b'{"features":[' + b"[]," * 4_000_000, "lists and objects"),
        (lambda: b"\xd0\xcf\x11\xe0 and so on", "Save it as xlsx or CSV"),
        (lambda: zipped({"sites.dwg": "x"}), "holds no shapefile, KML or workbook"),
        (lambda: zipped({"sites.shp": "x"}), "cut short or damaged"),
        (lambda: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "is not text"),
    ],
)
def test_a_file_past_a_limit_or_of_another_kind_is_refused_by_name(make, cause, tmp_path):
    (tmp_path / "sites").write_bytes(make())
    with pytest.raises(InputError, match=f"sites: .*{cause}"):
        read_site_file(tmp_path / "sites")


@pytest.mark.parametrize(
    ("stray", "question"),
    [((39.96, 75.188), "minus sign of the longitude"), ((-75.188, 39.96), "swapped"), ((0, 0), "unfilled")],
)
@pytest.mark.parametrize("place", [0, 3])
def test_a_site_that_a_slip_sent_far_from_the_others_is_refused_by_name(stray, question, place):
    with pytest.raises(InputError, match=f"row {place + 2}: site 'stray'.*{question}"):
        read(as_csv([*PARK[:place], ("stray", *stray, None), *PARK[place:]]))


def test_only_the_base_reveals_that_every_site_is_swapped():
    swapped = as_csv([(name, lon, lat, s) for name, lat, lon, s in PARK])
    assert len(read(swapped)) == 3
    with pytest.raises(InputError, match="swapped"):
        read(swapped, near=DATUM)


def test_sites_far_apart_are_read_with_a_warning(caplog):
    assert len(read(as_kml([*PARK, ("far", 40.0, -78.0, None)]))) == 4
    assert "'far'" in caplog.text
    assert "too far apart" in caplog.text


def test_repeated_names_are_told_apart_with_a_warning_and_take_no_other_sites_name(caplog):
    sites = [(name, 40 + row / 1000, -75, None) for row, name in enumerate(["a", "a", "a (2)", "", "site 4"])]
    assert [site[0] for site in read(as_csv(sites))] == ["a", "a (3)", "a (2)", "site 4 (2)", "site 4"]
    assert "row 3 becomes 'a (3)'" in caplog.text


def test_repeated_points_are_kept_and_reported(caplog):
    assert len(read(as_csv([*PARK, ("again", *PARK[0][1:])]))) == 4
    assert "'Elm café' 2 times" in caplog.text
