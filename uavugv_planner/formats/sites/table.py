"""Sites from the rows of a table. Below the header, each row that is not empty is work, a warning or an error."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import shapely

from uavugv_planner.formats.numbers import parse_gps, parse_gps_pair, plain
from uavugv_planner.formats.reading import manner
from uavugv_planner.formats.sites import columns
from uavugv_planner.formats.sites.columns import Role
from uavugv_planner.formats.sites.features import add_work
from uavugv_planner.formats.sites.figures import figures_of, is_mentioned
from uavugv_planner.formats.sites.geojson import feature_of
from uavugv_planner.formats.sites.litchi import LitchiRows, is_litchi
from uavugv_planner.formats.sites.records import KINDS, SiteFile, SiteRecord
from uavugv_planner.formats.text import listed, naming, quoted, tidy, warn
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint

_HEADER_WITHIN_ROWS = 100
_HEADER_WITHIN_COLUMNS = 500
_TOTAL = re.compile(r"(?i)(grand |sub-?)?(total[es]?|totaal|sum|summe|gesamt|average|итого|合計|合计)([ :].*)?")


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[str]

    def cell(self, index: int | None) -> str:
        return tidy(self.cells[index]) if index is not None and index < len(self.cells) else ""


class Header(NamedTuple):
    doubt: int  # 0 when the columns are plainly latitude and longitude
    row: Row


def filled_rows(rows: Iterable[list[str]]) -> Iterator[Row]:
    return (Row(number, cells) for number, cells in enumerate(rows, 1) if cells and tidy("".join(cells)))


def find_header(rows: Iterable[Row]) -> Header | None:
    found = []
    for row in islice(rows, _HEADER_WITHIN_ROWS):
        best = columns.best_columns(row.cells[:_HEADER_WITHIN_COLUMNS])
        if "lat" in best and "lon" in best:
            found.append(Header(best["lat"][0] + best["lon"][0], row))
        elif "pair" in best or "wkt" in best:
            # Alone in its row, "Coordinates" is more likely a title.
            found.append(Header(10 if len(best) > 1 else 11, row))
    return min(found, key=lambda header: header.doubt, default=None)


def no_header(first: Row | None) -> InputError:
    if first is None:
        return InputError("is empty")
    text = ",".join(first.cells[:20])
    if re.search("(?i)easting|northing|utm", text):
        return InputError("has eastings and northings, not degrees. Export it as WGS 84 latitude and longitude")
    return InputError(
        f"has no header with a latitude and a longitude column, such as name,lat,lon. It begins {quoted(text)}"
    )


def read_table(rows: Iterable[Row], header: Row, *, may_shift: bool) -> SiteFile:
    """`may_shift` is for text files, where a stray separator moves the rest of its row to the right."""
    with naming(f"row {header.number}"):
        layout = _Layout(header.cells)
    result = SiteFile(is_route=layout.litchi is not None)
    passed_over, has_work = [], False
    for row in rows:
        if row.number < header.number:
            layout.warn_if_site(row)
        elif not any(tidy(plain(cell)).strip("-=:") for cell in row.cells):
            passed_over += [f"row {row.number}, which has only dashes"] * has_work
        elif row.cells != header.cells and (has_work or not layout.take_units(row)):
            name = row.cell(layout.at.get("name"))
            with naming(f"row {row.number}" + (f" ({quoted(name)})" if name else "")):
                if has_work and layout.is_total(row):
                    passed_over.append(f"row {row.number}, which looks like a total")
                    continue
                if may_shift and any(map(tidy, row.cells[len(header.cells) :])):
                    raise InputError(
                        f"has {len(row.cells)} cells but the header has {len(header.cells)}. "
                        "Put a name or a number that has a comma in quotes"
                    )
                site = layout.site(row, name, result)
            if site:
                result.add(site)
            has_work = True
    if passed_over:
        warn(f"passes over {listed(passed_over)}")
    layout.warn_of_guesses(bool(result.sites))
    return result


class _Layout:
    def __init__(self, headings: list[str]) -> None:
        self.headings = [tidy(heading) for heading in headings[:_HEADER_WITHIN_COLUMNS]]
        best = columns.best_columns(self.headings)
        place: list[Role] = ["lat", "lon"] if {"lat", "lon"} <= best.keys() else ["pair" if "pair" in best else "wkt"]
        self.at: dict[Role, int] = {}
        for role, (_, indices) in best.items():
            if role in (*place, "name", "survey") or (role == "wkt" and len(indices) == 1):
                if len(indices) > 1:
                    both = " and ".join(quoted(self.headings[index]) for index in indices[:2])
                    if role != "name":
                        raise InputError(f"the columns {both} mean the same. Delete or rename one")
                    warn(f"the columns {both} could both hold the names; the first is used")
                self.at[role] = indices[0]
        for heading in filter(columns.splits_an_angle, self.headings):
            raise InputError(f"the column {quoted(heading)} holds part of an angle. Put each whole angle in one cell")
        self.litchi = LitchiRows(self.headings) if is_litchi(self.headings) and not manner().first_rules else None

    def site(self, row: Row, name: str, result: SiteFile) -> SiteRecord | None:
        """None for a row with a polygon or a line, which is added to `result`."""
        where, cells = f"row {row.number}", {text: row.cell(at) for at, text in enumerate(self.headings) if text}
        wkt = row.cell(self.at.get("wkt"))
        if re.match("(?i)(MULTI)?(POLYGON|LINESTRING)", wkt) and not row.cell(self.at.get("lat")):
            try:
                feature = feature_of(where, cells, shapely.force_2d(shapely.from_wkt(wkt)).__geo_interface__)
            except shapely.errors.ShapelyError as error:
                raise InputError(f"the geometry is not valid WKT: {error}") from None
            if not feature.shapes:
                raise InputError("has no coordinates")
            feature.name = name
            add_work(result, feature, KINDS)
            return None
        site = SiteRecord(name, self.position(row), self.survey_s(row), where)
        figures = (
            self.litchi.figures(cells, result, where) if self.litchi else figures_of(cells, "sites", result, where)
        )
        return site.with_keys(**figures)

    def is_total(self, row: Row) -> bool:
        """Raises InputError for one that could as well be a site."""
        labels = row.cell(self.at.get("name")), next(filter(None, map(tidy, row.cells)))
        if not any(_TOTAL.fullmatch(label) for label in labels):
            return False
        try:
            self.position(row)
        except InputError:
            return True
        if labels[0].lower().strip(":") in ("total", "totals", "sum") or not labels[0]:
            raise InputError("looks like a total, not a site. Delete it or rename it")
        return False

    def take_units(self, row: Row) -> bool:
        """True if the row holds only units, such as `deg` and `min`. They then count as part of the headings."""
        units = [row.cell(index).strip("-") for role, index in self.at.items() if role != "name"]
        known = columns.DEGREE_WORDS | columns.TIME_WORDS | {"n", "e", "w"}
        if row.cell(self.at.get("name")).strip("-()[]") not in ("", "text", "unit", "units"):
            return False
        lengths = {at: cell.strip("()[]").lower() for at in range(len(self.headings)) if (cell := row.cell(at))}
        if not any(units) and not {"m", "ft", "feet"} & set(lengths.values()):
            return False
        if not all(known.issuperset(columns.words(u)) and re.search("(?i)[°ºa-z]", u) for u in units if u):
            return False
        for index in self.at.values():
            self.headings[index] += f" {row.cell(index)}"
        for index in (index for index, unit in lengths.items() if unit in ("ft", "feet")):
            self.headings[index] += " ft"
        self.litchi = self.litchi and LitchiRows(self.headings)
        return True

    def position(self, row: Row) -> GpsPoint:
        if "lat" in self.at:
            return parse_gps(self._angle(row, "lat"), self._angle(row, "lon"))
        if "wkt" in self.at:
            text = row.cell(self.at["wkt"])
            if not (match := re.fullmatch(r"(?i)POINT ?Z? ?\( ?(\S+) (\S+)( \S+)? ?\)", plain(text))):
                raise InputError(f"the geometry should be POINT (longitude latitude), not {quoted(text)}")
            return parse_gps(match[2], match[1])
        return parse_gps_pair(row.cell(self.at["pair"]), lon_first=columns.lon_first(self.headings[self.at["pair"]]))

    def survey_s(self, row: Row) -> float | None:
        index = self.at.get("survey")
        return None if index is None else columns.parse_survey_s(row.cell(index), self.headings[index])

    def warn_if_site(self, row: Row) -> None:
        try:
            self.position(row)
        except InputError:
            return
        warn(f"row {row.number} has coordinates but stands above the header, so it is not read as a site")

    def warn_of_guesses(self, has_sites: bool) -> None:
        if "survey" in self.at:
            columns.warn_if_bare_survey(self.headings[self.at["survey"]])
        if "lon" in self.at and {"x", "xcoord"} & {*columns.words(heading := self.headings[self.at["lon"]])}:
            warn(f"the column {quoted(heading)} is read as longitude in degrees, and its partner as latitude")
        others = (text for index, text in enumerate(self.headings) if text and index not in self.at.values())
        unused = [quoted(text) for text in others if not is_mentioned(text)]
        missing = [label for role, label in (("name", "name"), ("survey", "survey_s")) if role not in self.at]
        if unused and missing and has_sites and not self.litchi and manner().reads == "work":
            warn(f"has no {' or '.join(missing)} column, and these are not used: {listed(unused)}")

    def _angle(self, row: Row, role: Role) -> str:
        text = row.cell(self.at[role])
        if text and not re.search("(?i)[NSEW]", text):
            return f"{text} {columns.hemisphere_of(self.headings[self.at[role]])}".strip()
        return text
