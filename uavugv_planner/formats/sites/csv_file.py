"""Sites in CSV and TSV, in and out."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from uavugv_planner.formats.sites.records import SiteFile, SiteRecord
from uavugv_planner.formats.sites.table import Row, filled_rows, find_header, no_header, read_table
from uavugv_planner.formats.text import printable
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint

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
    result.sites = [
        site._replace(name=site.name.removeprefix("'")) if _FORMULA.match(site.name) else site for site in result.sites
    ]
    return result


def dump_csv(sites: Iterable[SiteRecord]) -> str:
    lines = ["name,lat,lon,survey_s"]
    for site in sites:
        assert isinstance(site.position, GpsPoint)
        name = re.sub("[^\t\n]+", lambda run: printable(run[0]), site.name)
        name = f"'{name}" if _FORMULA.match(name) else name
        # Semicolons and tabs too: they end a cell where the spreadsheet is set to them.
        name = '"{}"'.format(name.replace('"', '""')) if re.search('[,;\t\n"“„]', name) else name
        numbers = site.position.lat, site.position.lon, site.survey_s
        lines.append(",".join((name, *("" if number is None else _decimal(number) for number in numbers))))
    return "\n".join((*lines, ""))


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
