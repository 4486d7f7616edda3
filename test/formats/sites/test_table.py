import pytest
from support.site_files import PARK, as_csv, as_xlsx, read, zipped

from uavugv_planner import InputError
from uavugv_planner.formats.sites.containers import unzip

CLEAN = as_csv(PARK).replace("\r\n", "\n")
BODY = CLEAN.partition("\n")[2]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n") + "\x1a",
        CLEAN.replace("\n", ",\n\n   \n,,,\n"),
        CLEAN.replace("é", "e\u0301").replace("Elm ", "Elm\xa0").replace("007", " 007\0"),
        CLEAN.replace("-", "−").replace('"gate, east"', " “gate, east” "),
        CLEAN.replace("45.0", "45 s"),
        'Coordinates\n"Surveyed: 3 May, lat and lon in WGS 84"\n\n' + CLEAN,
        "sep=;\n" + as_csv(PARK, ";").replace(".", ","),
        as_csv(PARK, ";", ("Name, full", "Latitude, deg", "Longitude, deg", "Survey, s")).replace(", full", ""),
        as_csv(PARK, "|"),
        as_csv([row[::-1] for row in PARK], header=("survey_s", "lon", "lat", "name")),
        as_csv([(9, *row, "dry") for row in PARK], header=("id", "name", "lat", "lon", "survey_s", "Long description")),
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("007", "name,lat,lon,survey_s\n007"),
        "name,lat,lon,survey\n,deg,deg,min\n" + BODY.replace("45.0", "0.75"),
        "name,lat,lon,survey\n-,-,-,s\n" + BODY,
        CLEAN.replace("39.9603,-75.1887", "39°57'37.08\"N,75°11'19.32\"W"),
        "name,lat,lon,Hover time [min]\n" + BODY.replace("45.0", "0.75"),
        "name,Latitude (°N),Longitude (°W),survey_s\n" + BODY.replace("-", ""),
        as_csv([(name, f"{lat}, {lon}", s) for name, lat, lon, s in PARK], header=("Site", "Coordinates", "survey_s")),
        as_csv([(name, f"{lon} {lat}", s) for name, lat, lon, s in PARK], header=("Site", "Lon/Lat", "survey_s")),
        as_csv([(f"POINT ({lon} {lat})", name, s) for name, lat, lon, s in PARK], header=("WKT", "name", "survey_s")),
    ],
)
def test_a_table_as_people_save_it_gives_the_same_sites(text):
    assert read(text) == PARK


@pytest.mark.parametrize(
    "header",
    [
        "NAME , LAT , LONG , SURVEY_S",
        "Site Name,Latitude (deg),Longitude (deg),Survey time (s)",
        "siteName,decimalLatitude,decimalLongitude,surveySeconds",
        "Waypoint,GPS Lat.,GPS Lng.,Dwell",
        "Bezeichnung,Breitengrad,Längengrad,Dauer",
        "label,lat_dd,lon_dd,duration_sec",
        "ID,Y,X,hover_s",
        "SiteID,LatDD,LongDD,survey",
        "name,ycoord,xcoord,survey",
        "Point name,Latitude (WGS84),Longitude (WGS 84),Survey duration",
    ],
)
def test_usual_spellings_of_the_columns_are_known(header):
    assert read(f"{header}\n{BODY}") == PARK


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "\nshed,39.96,\n", r"row 6 \('shed'\): the longitude is missing"),
        (CLEAN + "shed\n", r"row 5 \('shed'\): the latitude is missing"),
        (CLEAN + "#4,,\n", r"row 5 \('#4'\)"),
        (CLEAN + "shed,39.96,-75.18,soon\n", "row 5.*the survey time should be a number, not 'soon'"),
        (CLEAN + "shed,39.96,-75.18,-4\n", "row 5.*the survey time should be from 0"),
        (CLEAN + '"shed,39.96,-75.18,\nbarn,39.96,-75.18,\n', "after line 4 has a quote that is not closed"),
        ("name,lat,lon\nshed,47,39,8,54\n", "row 2.*has 5 cells but the header has 3"),
        ("name,lat,lon\n,?,?\nshed,47.39,8.54\n", "row 2"),
        ("name,lat,lon\na,1.1,2.1\nb,1.2,2.2\nTotal,2.3,4.3\n", "row 4.*looks like a total"),
        ("name,lat,latitude,lon\n", "'lat' and 'latitude' mean the same"),
        ("name,Lat deg,Lat min,Lon deg,Lon min\nshed,39,57.6,-75,11.3\n", "'Lat min' holds part of an angle"),
        ("name,lat,N/S,lon,E/W\nshed,39.96,N,75.18,W\n", "'N/S' holds part of an angle"),
        ("name,easting,northing\nshed,483874,4423379\n", "not degrees"),
        ("name,x,y\nshed,483874,4423379\n", "row 2.*not in degrees"),
        (BODY, "no header"),
        ("name,lat,lon\n", "has no sites"),
        (" \n", "is empty"),
    ],
)
def test_what_is_incomplete_or_ambiguous_is_refused_with_its_row(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Tree,lat,lon,Suvey\n" + BODY, "no name or survey_s column, and these are not used: 'Tree', 'Suvey'"),
        ("Site,lat,lon,Label\n" + BODY, "'Site' and 'Label' could both hold the names"),
        ("name,Y,X,survey_s\n" + BODY, "'X' is read as longitude"),
        ("base,39.96,-75.189\n" + CLEAN, "row 1 has coordinates but stands above the header"),
    ],
)
def test_what_is_guessed_or_passed_over_is_reported(text, warning, caplog):
    assert len(read(text)) == 3
    assert warning in caplog.text


def test_a_workbook_is_read_as_it_is_shown(caplog):
    def edit(book):
        sheet = book.active
        sheet["A4"], sheet["A4"].number_format, sheet["B2"], sheet["F3"] = 7, "000", "39,9603", "a note"
        sheet.insert_rows(1, 2)
        sheet["A1"] = "Park survey"
        sheet.row_dimensions[5].hidden = True
        book.create_sheet("Read me", 0).append(["Coordinates"])

    assert read(as_xlsx(PARK, edit=edit)) == PARK
    assert "only the sheet 'Sheet' is read, not 'Read me'" in caplog.text


def test_a_workbook_that_declares_too_small_a_size_loses_no_row():
    parts, name = unzip(as_xlsx(PARK)), "xl/worksheets/sheet1.xml"
    assert b"A1:D4" in parts[name]
    assert read(zipped(parts | {name: parts[name].replace(b"A1:D4", b"A1:C2")})) == PARK


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda book: book.copy_worksheet(book.active), "'Sheet', 'Sheet Copy' all hold sites"),
        (lambda book: book.active.append(["=A2", "=B2", "=C2"]), "cell A5 has a formula but no result"),
    ],
)
def test_a_workbook_whose_sites_are_in_doubt_is_refused(edit, message):
    with pytest.raises(InputError, match=message):
        read(as_xlsx(PARK, edit=edit))
