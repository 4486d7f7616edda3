"""Named columns of numbers from a CSV file, however a spreadsheet saved it."""

import csv
import math
import re
from collections.abc import Callable, Collection

import numpy as np

from uavugv_planner.formats.text import tidy
from uavugv_planner.model.errors import InputError
from uavugv_planner.vehicles.recordings import Floats

_ALIASES = {"time": "t_s", "time_s": "t_s", "voltage": "voltage_v", "current": "current_a"}
_ALIASES |= {"x_m": "x", "y_m": "y", "z_m": "z"}
_FLAGS = {"true": 1.0, "false": 0.0}
_UNITS = ("", "-", "%", "s", "v", "a", "m", "ah", "wh")
_NOTHING = ("", "na", "n/a", "#n/a", "null", "none", "-")


def read_columns(text: str, wanted: Collection[str], enough: Callable[[set[str]], bool]) -> dict[str, Floats] | None:
    """Those of `wanted` under the first header that has `enough` of them. An empty cell is NaN."""
    lines = text.split("\n")
    for start, line in enumerate(lines[:50]):
        for delimiter in ",;\t| ":
            names = [_name(cell) for cell in _cells(line, delimiter)]
            places = {name: names.index(name) for name in wanted if name in names}
            if enough(set(places)):
                if twice := [name for name in places if names.count(name) > 1]:
                    raise InputError(f"has two columns for {twice[0]}; keep one")
                start += _is_units(lines[start + 1 : start + 2], delimiter)
                rows = [
                    _numbers(cells, places, len(names), number)
                    for number, row in enumerate(lines[start + 1 :], start + 2)
                    if any(cells := _cells(row, delimiter)) and row != line and not row.startswith("#")
                ]
                return dict(zip(places, np.array(rows).reshape(-1, len(places)).T, strict=True))
    return None


def check_order(t_s: Floats) -> None:
    if (back := np.flatnonzero(np.diff(t_s) < 0)).size:
        raise InputError(f"goes back in time after t_s {t_s[back[0]]:g}")


def _is_units(lines: list[str], delimiter: str) -> bool:
    """A row of units under the header. Other units are left to be refused as not numbers."""
    return any(all(cell.strip("()[]").lower() in _UNITS for cell in _cells(line, delimiter)) for line in lines)


def _name(cell: str) -> str:
    """`Time (s)` is t_s."""
    name = re.sub(r"[\s\-_()\[\]]+", "_", cell.lower()).strip("_")
    return _ALIASES.get(name, name)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [tidy(cell) for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return [line]


def _numbers(cells: list[str], places: dict[str, int], width: int, line_number: int) -> list[float]:
    if any(cells[width:]):  # as from decimal commas between commas, which would shift every column
        raise InputError(f"has more cells on line {line_number} than in its header")
    numbers = []
    for name, place in places.items():
        cell = cells[place] if place < len(cells) else ""
        try:
            number = float(cell.replace(",", ".").replace("\u2212", "-"))
        except ValueError:
            if cell.lower() not in (*_NOTHING, *_FLAGS):
                raise InputError(f"has {cell[:40]!r} for {name} on line {line_number}, which is not a number") from None
            number = _FLAGS.get(cell.lower(), math.nan)
        numbers.append(number if math.isfinite(number) else math.nan)
    return numbers
