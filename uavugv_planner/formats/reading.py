"""How users' files are to be read. It holds for every file that a mission names, however deep the reader."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, NamedTuple

from uavugv_planner.formats.text import quoted
from uavugv_planner.model.errors import InputError

Reads = Literal["work", "objects", "zones"]


class Manner(NamedTuple):
    encoding: str | None = None  # of a file that is not Unicode
    # To judge a plan of the first release: a site is a name, a place and a time, and only polygons are zones.
    first_rules: bool = False
    from_a_page: bool = False  # whose user can give no flag
    # To judge a plan of the first two releases: files give no speeds, tilts, corridors, objects or smoothed tracks.
    second_rules: bool = False
    reads: Reads = "work"  # what the rows of a table are, and so which of its columns count


_manner = ContextVar("manner", default=Manner())  # noqa: B039 (a tuple cannot change)


def manner() -> Manner:
    return _manner.get()


@contextmanager
def reading(
    encoding: str | None = None,
    *,
    first_rules: bool = False,
    from_a_page: bool = False,
    second_rules: bool = False,
    reads: Reads | None = None,
) -> Iterator[None]:
    """What an enclosing `reading` has set stays."""
    if encoding is not None and not is_encoding(encoding):
        raise InputError(f"the encoding {quoted(encoding)} is unknown. Give one such as cp1252, latin2 or shift_jis")
    outer = manner()
    inner = Manner(
        encoding=outer.encoding or encoding,
        first_rules=outer.first_rules or first_rules,
        from_a_page=outer.from_a_page or from_a_page,
        second_rules=outer.second_rules or second_rules or first_rules,
        reads=reads or outer.reads,
    )
    token = _manner.set(inner)
    try:
        yield
    finally:
        _manner.reset(token)


def by_flag(advice: str) -> str:
    """Advice that names a flag, unless the user can give none."""
    return "" if manner().from_a_page else advice


def is_encoding(name: str) -> bool:
    """Python's codecs also hold such things as base64 and punycode."""
    try:
        b"    ".decode(name)
        return codecs.lookup(name).name not in ("idna", "punycode", "unicode-escape", "raw-unicode-escape")
    except UnicodeDecodeError:
        return True
    except (LookupError, ValueError):
        return False
