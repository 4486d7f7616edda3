"""What a restarted executive must know, as lines of JSON that are only ever appended.

A line is on the disk before the step that it records is taken. A last line that was cut short is ignored.
"""

import fcntl
import json
import os
from os import PathLike
from pathlib import Path

from uavugv_planner.execution.records.logbook import Entry, Logbook
from uavugv_planner.formats.mission.dump import dump_mission
from uavugv_planner.formats.mission.file import restore_mission
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission

FORMAT = 1


class Journal:
    """Raises InputError if the file cannot be used, or if another executive has it."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = self._beside(".lock").open("w")
        except OSError as error:
            raise InputError(f"journal {self.path}: {error.strerror}") from None
        self._whole_bytes = 0
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self.recovered = self._read()
        except (OSError, InputError) as error:
            self.close()
            in_use = isinstance(error, BlockingIOError)
            raise InputError(f"journal {self.path}: {'another executive is using it' if in_use else error}") from None

    def close(self) -> None:
        self._lock.close()

    def begin(self, mission: Mission) -> None:
        """Start a new journal. The last one is kept beside it."""
        line = _line({"format": FORMAT, "mission": dump_mission(mission)})
        with self._beside(".new").open("wb") as file:
            file.write(line)
            file.flush()
            os.fsync(file.fileno())
        if self.path.exists():
            self.path.replace(self._beside(".previous"))
        self._beside(".new").replace(self.path)
        self._whole_bytes = len(line)
        folder = os.open(self.path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)

    def append(self, *entries: Entry) -> None:
        lines = b"".join(map(_line, entries))
        with self.path.open("r+b") as file:
            file.truncate(self._whole_bytes)
            file.seek(self._whole_bytes)
            file.write(lines)
            file.flush()
            os.fsync(file.fileno())
        self._whole_bytes += len(lines)

    def _beside(self, suffix: str) -> Path:
        return self.path.with_name(self.path.name + suffix)

    def _read(self) -> Logbook | None:
        data = self.path.read_bytes() if self.path.exists() else b""
        if not data:
            return None
        self._whole_bytes = data.rfind(b"\n") + 1
        return parse_journal(data)


def parse_journal(data: bytes) -> Logbook:
    header, *lines = data[: data.rfind(b"\n") + 1].splitlines() or [b""]
    number = 1
    try:
        first = json.loads(header)
        if first["format"] != FORMAT:
            raise InputError(f"it has format {first['format']!r}, and this version reads format {FORMAT}")
        record = Logbook(restore_mission(first["mission"], source="its mission"))
        for line in lines:
            number += 1
            record.apply(json.loads(line))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"line {number} is not a journal's; move the file away to start afresh") from None
    return record


def _line(entry: Entry) -> bytes:
    return json.dumps(entry, allow_nan=False).encode() + b"\n"
