"""Reading users' files within limits, saying where a fault is, and making users' text safe to show."""

import logging
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from uavugv_planner.model.checks import MAX_FILE_BYTES
from uavugv_planner.model.errors import InputError

# Control characters, overrides of the writing direction, and what XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_place: ContextVar[str] = ContextVar("place", default="")
_silent = ContextVar("silent", default=False)
_listeners: ContextVar[tuple[list[str], ...]] = ContextVar("listeners", default=())


@contextmanager
def naming(where: object) -> Iterator[None]:
    """Put `where` before the message of any InputError or warning."""
    prefix = f"{where}: " if where else ""
    token = _place.set(_place.get() + prefix)
    try:
        yield
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None
    finally:
        _place.reset(token)


@contextmanager
def silenced() -> Iterator[None]:
    """For a look at a file that will be read again."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)


def warn(message: str) -> None:
    if _silent.get():
        return
    logging.getLogger("uavugv_planner").warning("%s%s", _place.get(), message)
    for told in _listeners.get():
        told.append(_place.get() + message)


@contextmanager
def heard_warnings() -> Iterator[list[str]]:
    """This thread's warnings, for a caller who does not see the log."""
    told: list[str] = []
    token = _listeners.set((*_listeners.get(), told))
    try:
        yield told
    finally:
        _listeners.reset(token)


def read_bytes(path: Path, limit_bytes: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    check_size(len(data), limit_bytes)
    return data


def check_size(size_bytes: int, limit_bytes: int = MAX_FILE_BYTES) -> None:
    if size_bytes > limit_bytes:
        raise InputError(f"is larger than the limit of {limit_bytes / 1e6:g} MB")


def tidy(text: str) -> str:
    """Without what nobody sees: padding, no-break spaces, and accents stored apart from their letters."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ").strip(" \t\r\n\0\u200b\ufeff")


def keyword(text: str) -> str:
    """`Keep-Out` is keep_out."""
    return re.sub("[- ]", "_", tidy(text).lower())


def printable(text: str) -> str:
    """`text` with each character that a terminal, XML or a font cannot take written as its escape."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def quoted(value: object) -> str:
    """A value for a message, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:56]}...{text[-1]}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[str], most: int = 5) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def clock(seconds: float) -> str:
    """Such as 7:05 or 1:07:05."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{second:02d}" if minutes >= 60 else f"{minutes}:{second:02d}"
