"""Writes a set of files into a folder: all of them, or none."""

import os
import re
import shutil
import threading
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from os import PathLike
from pathlib import Path

from uavugv_planner.model.errors import InputError

_PLACING = threading.Lock()
_SYNCS_AT_ONCE = 16  # the disk takes them together, which counts with thousands of sorties


def write_files(
    folder: str | PathLike[str],
    files: Mapping[str, str | bytes],
    *,
    stale: re.Pattern[str] | None = None,
    spared: Callable[[Path], bool] = lambda _: False,
) -> list[Path]:
    """Other files stay, unless their names match `stale` and they are not `spared`.

    While the first file exists, the set is whole. A name may have one folder in front, as in `a/b.txt`.
    """
    folder = Path(folder)
    staging = (folder if os.path.lexists(folder) else folder.parent) / f".uavugv-{uuid.uuid4().hex}"
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file, not a folder")
        (staging / "new").mkdir(parents=True)
        _write(staging / "new", files)
        with _PLACING:
            if folder.is_dir():
                there = (path.relative_to(folder).as_posix() for depth in ("*", "*/*") for path in folder.glob(depth))
                leftovers = [name for name in there if name not in files and stale and stale.fullmatch(name)]
                _swap(folder, staging, list(files), [name for name in leftovers if not spared(folder / name)])
            else:
                (staging / "new").rename(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return [folder / name for name in files]


def _write(folder: Path, files: Mapping[str, str | bytes]) -> None:
    def write(names: list[str]) -> None:
        for name in names:
            content = files[name]
            with (folder / name).open("wb") as file:
                file.write(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())

    names = list(files)
    for inner in {name.rpartition("/")[0] for name in names}:
        (folder / inner).mkdir(exist_ok=True)
    with ThreadPoolExecutor(_SYNCS_AT_ONCE) as pool:
        list(pool.map(write, (names[first::_SYNCS_AT_ONCE] for first in range(min(_SYNCS_AT_ONCE, len(names))))))


def _swap(folder: Path, staging: Path, names: list[str], leftovers: list[str]) -> None:
    """The old files go out before any new one comes in, so not even a kill mixes two sets."""
    old = [folder / name for name in dict.fromkeys(names + leftovers) if os.path.lexists(folder / name)]
    for path in old:
        if path.is_dir():
            raise InputError(f"{path}: is a folder, where a file has to go")
    (staging / "old").mkdir()
    moves = [(path, staging / "old" / str(number)) for number, path in enumerate(old)]
    moves += [(staging / "new" / name, folder / name) for name in reversed(names)]
    try:
        for source, target in moves:
            target.parent.mkdir(exist_ok=True)
            source.rename(target)
    except BaseException:
        for source, target in reversed(moves):
            if os.path.lexists(target) and not os.path.lexists(source):
                target.rename(source)
        raise
    for emptied in {path.parent for path in old} - {folder}:
        with suppress(OSError):  # it holds other files
            emptied.rmdir()
