"""Sites in an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl

from uavugv_planner.formats.sites.records import SiteFile
from uavugv_planner.formats.sites.table import Row, filled_rows, find_header, no_header, read_table
from uavugv_planner.formats.text import listed, naming, quoted, warn
from uavugv_planner.model.checks import MAX_SITES
from uavugv_planner.model.errors import InputError

_MAX_TAGS = 2_000_000  # 10,000 rows of about 45 columns
_MAX_CELLS = 1_500_000  # empty rows count: a few bytes can declare a million of them
_FORMULA = re.compile(rb"[<:]f[\s/>]")


def read_xlsx(parts: dict[str, bytes]) -> SiteFile:
    """`parts` is the unpacked workbook."""
    sheets = _sheets(parts)
    headers = {name: header for name, rows in sheets.items() if (header := find_header(rows))}
    if not headers:
        raise no_header(next((rows[0] for rows in sheets.values() if rows), None))
    # A sheet of notes may well mention "coordinates", and a blank form has no rows below its header.
    filled = [name for name, header in headers.items() if sheets[name][-1].number > header.row.number] or [*headers]
    plainly = [name for name in filled if headers[name].doubt < 10] or filled
    if len(plainly) > 1:
        raise InputError(f"the sheets {listed([*map(quoted, plainly)])} all hold sites. Keep one, or save it as CSV")
    name = plainly[0]
    if others := [quoted(other) for other, rows in sheets.items() if rows and other != name]:
        warn(f"only the sheet {quoted(name)} is read, not {listed(others)}")
    with naming(f"sheet {quoted(name)}"):
        return read_table(sheets[name], headers[name].row, may_shift=False)


def _sheets(parts: dict[str, bytes]) -> dict[str, list[Row]]:
    if sum(data.count(b"<") for data in parts.values()) > _MAX_TAGS:
        raise InputError(f"has too many cells: the limit is {MAX_SITES:,} sites. Save the sheet of sites alone as CSV")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in parts.items():
            if re.search(b"<!(ENTITY|DOCTYPE)", data.replace(b"\0", b"")):
                raise InputError(f"{quoted(name)} declares XML entities, which are not allowed")
            archive.writestr(name, data)
    cells = _CellReader()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            values = openpyxl.load_workbook(packed, read_only=True, data_only=True, keep_links=False)
            # Formulas take a second reading, which doubles the time.
            has_formulas = any(_FORMULA.search(data.replace(b"\0", b"")) for data in parts.values())
            formulas = openpyxl.load_workbook(packed, read_only=True, keep_links=False) if has_formulas else None
            return {
                sheet.title: [*filled_rows(cells.rows(sheet, formulas and formulas[sheet.title]))]
                for sheet in values.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl raises every kind on a damaged part
        raise InputError(f"is a damaged workbook: {quoted(str(error))}") from None


class _CellReader:
    def __init__(self) -> None:
        self._room = _MAX_CELLS

    def rows(self, values: Any, formulas: Any) -> Iterator[list[str]]:
        """`formulas` is the same sheet with its formulas in place of their results, or None if it has none."""
        sheets = [values] if formulas is None else [values, formulas]
        for sheet in sheets:
            sheet.reset_dimensions()  # the size that it declares is often wrong, and would cut rows off
        for rows in zip(*(sheet.iter_rows() for sheet in sheets), strict=True):
            row, formula_row = rows[0], rows[-1]
            self._room -= max(len(row), 1)
            if self._room < 0:
                raise InputError(f"has more than the limit of {_MAX_CELLS:,} cells")
            yield [_shown(cell, formula) for cell, formula in zip(row, formula_row, strict=True)] if row else []


def _shown(cell: Any, formula: Any) -> str:
    value = cell.value
    if value is None:
        if formula.data_type == "f" and cell.data_type == "n":
            raise InputError(
                f"cell {formula.coordinate} has a formula but no result. Open the file in a spreadsheet and save it"
            )
        return ""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and re.fullmatch("0+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return str(value).removesuffix(" 00:00:00")
