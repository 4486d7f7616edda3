"""Work in CSV and TSV, in and out."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from uavugv_planner.formats.sites.records import CoverageRecord, Named, Position, SiteFile, SiteRecord, degrees_of
from uavugv_planner.formats.sites.table import Row, filled_rows, find_header, no_header, read_table
from uavugv_planner.formats.text import printable
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.task_keys import keys_of
from uavugv_planner.model.tasks import Site

_SEPARATORS = ",;\t|"
_HEADER_WITHIN_CHARACTERS = 100_000
# A spreadsheet would run a cell that starts so. A leading apostrophe makes it text, and is taken off on reading.
_FORMULA = re.compile(r"'*[=+\-@\t\n]")


def read_csv(text: str) -> SiteFile:
    text = text.replace("\0", "")
    head = text[:_HEADER_WITHIN_CHARACTERS]
    headers = {separator: find_header(_readable_rows(head, separator)) for separator in _SEPARATORS}
    found = {separator: header for separator, header in headers.items() if header}
    if not found:
        raise no_header(next(_rows(head, ",", strict=False), None))
    separator = min(found, key=lambda separator: (found[separator].doubt, -len(found[separator].row.cells)))
    result = read_table(_rows(text, separator, strict=True), found[separator].row, may_shift=True)
    result.sites, result.areas, result.lines = _as_typed(result.sites), _as_typed(result.areas), _as_typed(result.lines)
    return result


def _as_typed(records: list[Named]) -> list[Named]:
    return [each._replace(name=each.name.removeprefix("'")) if _FORMULA.match(each.name) else each for each in records]


def dump_csv(
    sites: Iterable[SiteRecord], areas: Iterable[CoverageRecord] = (), lines: Iterable[CoverageRecord] = ()
) -> str:
    """A column beyond the first four is there only if some row fills it."""
    rows = [_site_row(site) for site in sites]
    rows += [{"name": area.name, **area.figures, "wkt": _wkt("POLYGON", area.paths)} for area in areas]
    rows += [{"name": line.name, **line.figures, "wkt": _wkt("MULTILINESTRING", line.paths)} for line in lines]
    filled = dict.fromkeys(key for row in rows for key, value in row.items() if value is not None)
    keys = sorted(dict.fromkeys(("name", "lat", "lon", "survey_s")) | filled, key=lambda key: key == "wkt")
    return "".join(",".join(cells) + "\n" for cells in (keys, *([_cell(row.get(key)) for key in keys] for row in rows)))


def _site_row(site: SiteRecord) -> dict[str, Any]:
    assert isinstance(site.position, GpsPoint)
    row: dict[str, Any] = {
        "name": site.name,
        "lat": site.position.lat,
        "lon": site.position.lon,
        "survey_s": site.survey_s,
    }
    row |= {name: site.figures.get(name) for name in keys_of(Site) if name not in SiteRecord._fields}
    if row["action"] == "none":
        row["action"] = None
    target_m = row.pop("look_at_height_m")  # after the point that it belongs to
    if isinstance(site.look_at, GpsPoint):
        row |= {"look_at_lat": site.look_at.lat, "look_at_lon": site.look_at.lon, "look_at_height_m": target_m or 0.0}
    return row


def _wkt(kind: str, paths: list[list[Position]]) -> str:
    if kind == "POLYGON":
        paths = [[*ring, ring[0]] for ring in paths]
    closed = (degrees_of(path).tolist() for path in paths)
    texts = (", ".join(f"{_decimal(lon)} {_decimal(lat)}" for lon, lat in path) for path in closed)
    return f"{kind} (({'), ('.join(texts)}))"


def _cell(value: str | float | None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, str):
        return "" if value is None else _decimal(value)
    text = re.sub("[^\t\n]+", lambda run: printable(run[0]), value)
    text = f"'{text}" if _FORMULA.match(text) else text
    # Semicolons and tabs too: they end a cell where the spreadsheet is set to them.
    return '"{}"'.format(text.replace('"', '""')) if re.search('[,;\t\n"“„]', text) else text


def _decimal(number: float) -> str:
    text = repr(number + 0.0)
    return (f"{number:.20f}".rstrip("0") if "e" in text else text).removesuffix(".0").removesuffix(".")


def _readable_rows(text: str, separator: str) -> Iterator[Row]:
    with suppress(InputError):
        yield from _rows(text, separator, strict=False)


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[Row]:
    reader = csv.reader(
        io.StringIO(_keyboard_quotes(text, separator)), delimiter=separator, skipinitialspace=True, strict=strict
    )
    last_line = 0
    try:
        for row in filled_rows(reader):
            last_line = reader.line_num
            yield row
    except csv.Error as error:
        raise InputError(
            f"a row after line {last_line} has a quote that is not closed, or is too long ({error})"
        ) from None


def _keyboard_quotes(text: str, separator: str) -> str:
    """Cells in typeset quotes become cells in plain ones, and spaces after a closing quote go."""
    edge = f"[^{re.escape(separator)}\n]"
    cell = re.compile(f'(?<!{edge}) *(?:"((?:[^"]|""){{0,1000}})"|[“„]([^“”"\n]{{0,1000}})[”“]) *(?!{edge})')
    return cell.sub(lambda match: f'"{match[1] or match[2] or ""}"', text)
