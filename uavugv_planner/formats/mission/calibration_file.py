"""The file that `uavugv calibrate` writes: mission YAML, with each figure's spread and sources in a comment."""

import os
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby
from pathlib import Path

import numpy as np

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.folder import write_files
from uavugv_planner.formats.mission.yaml_tree import parse_yaml
from uavugv_planner.formats.text import counted, listed, printable, read_bytes
from uavugv_planner.model.calibration import Calibration, Fitted
from uavugv_planner.model.errors import InputError

_HEADER = (
    "Fitted by `uavugv calibrate`. Name this file under a mission's `calibration:`, or copy its keys there.",
    "Each comment gives one standard deviation, and the logs that the figure comes from.",
)
_NOT_YAML = (".png", ".ulg", ".csv", ".mcap", ".db3")


def figure_text(value: float, digits: int = 3) -> str:
    """Never with an exponent, which YAML 1.1 would read as text."""
    return np.format_float_positional(value, precision=digits, unique=False, fractional=False, trim="-")


def dump_calibration(calibration: Calibration) -> str:
    lines = [f"# {line}" for line in _HEADER]
    for part, keys in groupby(calibration.figures, lambda key: key.partition(".")[0]):
        lines.append(f"{part}:")
        for key in keys:
            fitted = calibration.figures[key]
            entry = f"{key.partition('.')[2]}: {figure_text(fitted.value)}"
            lines.append(f"  {entry:<24} # {_basis(fitted)}")
    for title, texts in (("Not fitted:", _unfitted_lines(calibration)), ("Notes:", calibration.notes)):
        lines += ["", f"# {title}", *(f"#   {text}" for text in texts)] if texts else []
    # A line break or a control character in a log's name would end its comment, or the file.
    return "".join(printable(line).replace("\ufeff", "\\ufeff") + "\n" for line in lines)


def describe_calibration(calibration: Calibration) -> str:
    lines = [
        f"{key:<20} {figure_text(fitted.value):>8} ± {figure_text(fitted.spread, 2):<7} {fitted.remark}".rstrip()
        for key, fitted in calibration.figures.items()
    ]
    if calibration.unfitted:
        lines += ["", "Not fitted:", *(f"  {line}" for line in _unfitted_lines(calibration))]
    return "\n".join(map(printable, lines))


def _unfitted_lines(calibration: Calibration) -> list[str]:
    keys = defaultdict(list)
    for key, why in calibration.unfitted.items():
        keys[why].append(key)
    return [f"{', '.join(names)}: {why}" for why, names in keys.items()]


def _basis(fitted: Fitted) -> str:
    values = counted(len(fitted.samples), "value")
    basis = f"± {figure_text(fitted.spread, 2)}, {values} from {listed(fitted.sources, 20)}"
    return f"{basis}; {fitted.remark}" if fitted.remark else basis


def check_target(path: Path, logs: Sequence[Path]) -> None:
    """An earlier calibration may be replaced, but never a log or a mission."""
    if os.path.isdir(path) or path.name in ("", ".."):  # noqa: PTH112 (Path's raises on a name that is too long)
        raise InputError(f"{path}: is a folder. Give -o a file, such as calibration.yaml")
    if path.suffix.lower() in _NOT_YAML:
        raise InputError(f"{path}: the figures are YAML, so give -o a name such as calibration.yaml")
    if {os.path.realpath(each) for each in (path, picture_path(path))} & {os.path.realpath(log) for log in logs}:
        raise InputError(f"{path}: would replace one of the logs. Name another file")
    if os.path.isfile(path):  # noqa: PTH113
        tree = None
        with suppress(InputError):
            tree = parse_yaml(decode(read_bytes(path)))
        if isinstance(tree, dict) and (others := [key for key in tree if key not in ("uav", "ugv", "charger")]):
            raise InputError(f"{path}: has {others[0]!r}, so it is no calibration, and is left as it is")


def picture_path(path: Path) -> Path:
    return path.with_suffix(".png")


def write_calibration(calibration: Calibration, path: Path) -> None:
    """Both files, or neither."""
    from uavugv_planner.formats.views.calibration import render_calibration

    files = {
        path.name: dump_calibration(calibration).encode(),
        picture_path(path).name: render_calibration(calibration),
    }
    write_files(path.parent, files)
