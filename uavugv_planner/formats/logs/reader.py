"""Chooses the reader for a log, by its content where it can."""

import os
from dataclasses import replace
from pathlib import Path

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.logs.bag import BAG_SUFFIXES, read_bag
from uavugv_planner.formats.logs.csv_log import read_csv_log
from uavugv_planner.formats.logs.journal import read_journal
from uavugv_planner.formats.logs.ulog import ULOG_MARK, read_ulog
from uavugv_planner.formats.text import naming, read_bytes
from uavugv_planner.model.errors import InputError
from uavugv_planner.vehicles.recordings import Recording

_MAX_TEXT_BYTES = 200_000_000
_METADATA = "metadata.yaml"


def read_log(path: Path) -> Recording:
    with naming(path):
        try:
            return replace(_read(path), source=str(path))
        except (OSError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _read(path: Path) -> Recording:
    if path.is_dir():
        return _read_folder(path)
    if not path.is_file() and os.path.lexists(path):
        raise InputError("is not a file or a folder")
    with path.open("rb") as file:
        head = file.read(16)
        if head.startswith(ULOG_MARK):
            file.seek(0)
            return read_ulog(file)
    if not head:
        raise InputError("is empty")
    if path.name == _METADATA:
        return read_bag([path.parent])
    if path.suffix in BAG_SUFFIXES:
        return read_bag([path])
    if head.startswith((b"\x89MCAP", b"SQLite format 3")):
        raise InputError(f"looks like a bag's file, whose name must end in {' or '.join(BAG_SUFFIXES)}")
    if head.startswith(b"#ROSBAG"):
        raise InputError("is a ROS 1 bag. Convert it with `rosbags-convert`")
    text = decode(read_bytes(path, _MAX_TEXT_BYTES))
    return read_journal(text) if text.lstrip().startswith("{") else read_csv_log(text)


def _read_folder(folder: Path) -> Recording:
    if (folder / _METADATA).is_file():
        return read_bag([folder])
    # A recorder that loses power writes no metadata.
    if parts := sorted(path for path in folder.iterdir() if path.suffix in BAG_SUFFIXES):
        return read_bag(parts)
    if (folder / "trace.csv").is_file():
        return _read(folder / "trace.csv")
    raise InputError("is a folder with neither a rosbag2 nor a trace.csv. Name the logs in it")
