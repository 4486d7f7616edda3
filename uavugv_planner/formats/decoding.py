"""The one place where the bytes of a user's file become text."""

import codecs
import re
from contextlib import suppress

from uavugv_planner.formats.text import quoted, warn
from uavugv_planner.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman")
_OTHER_PAGES = ("cp1251", "cp932", "cp949", "gb18030", "cp950", "cp1253", "cp1254", "cp1255", "cp1256", "cp874")
_COMMON_SIGNS = "°º´µ–—‘’“”„«»€§±×·•…©®½¼²\xa0"
_STRAY = "\udc80-\udcff"  # where surrogateescape puts the bytes that are not UTF-8


def decode(data: bytes) -> str:
    """Text with \\n line ends. A code page has to be guessed, so that comes with a warning."""
    text = _unicode(data)
    if text is None:
        text = _legacy(data.removeprefix(codecs.BOM_UTF8))
    # DOS programs end a file with Ctrl-Z, and a copy from a chat or a README keeps its code fence.
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.lstrip().startswith("```"):
        text = re.sub(r"(?m)^```\w*$", "", text)
    return text


def _unicode(data: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if encoding is None and max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 20:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"is cut short or damaged: it is not whole {encoding.upper()} text") from None
        return None


def _legacy(data: bytes) -> str:
    if re.search(rb"[\x00-\x08\x0e-\x19]", data):
        raise InputError("is not text, nor a kind of file that can be read")
    if declared := re.match(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]+)""", data):
        name = declared[1].decode().lower()
        with suppress(LookupError, ValueError):
            if not name.startswith("utf"):
                # As browsers do: files that say Latin-1 hold Windows' quotes and dashes.
                return data.decode("cp1252" if name in ("iso-8859-1", "latin1") else name)
    text, what = _mostly_utf8(data), "UTF-8 with stray cp1252 letters"
    if text is None:
        what = _code_page(data)
        text = data.decode(what)
    example = re.search(r"[^\s,;<>\"]{0,20}[^\x00-\x7f][^\n\t,;<>\"]{0,20}", text)
    warn(
        f"is not UTF-8, and was read as {what}, giving {quoted(example[0] if example else '')}. "
        "If that is wrong, save the file as UTF-8"
    )
    return text


def _mostly_utf8(data: bytes) -> str | None:
    """A UTF-8 file that somebody added to with an older program."""
    text = data.decode(errors="surrogateescape")
    if re.search(f"[^\x00-\x7f][{_STRAY}]|[{_STRAY}][^\x00-\x7f]", text):
        return None
    if not re.search(f"[^\x00-\x7f{_STRAY}]", text):
        return None
    return re.sub(f"[{_STRAY}]", lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def _code_page(data: bytes) -> str:
    # Only the words in doubt: a statistical guess drowns in a file's digits and headings.
    words = re.findall(rb"[@-\xff]+", data[:1_000_000])
    sample = b" ".join([word for word in words if not word.isascii()][:500])
    pages = [page for page in _LATIN_PAGES + _OTHER_PAGES if _decodes(data, page)]
    for page in pages:
        if page in _LATIN_PAGES and all(map(_looks_latin, sample.decode(page).split())):
            return page
    from charset_normalizer import from_bytes

    guess = from_bytes(sample, cp_isolation=[page for page in pages if page != "mac_roman"] or ["ascii"]).best()
    if guess is None or not _decodes(data, guess.encoding):
        raise InputError("is not UTF-8, and its code page cannot be told. Save it as UTF-8")
    return guess.encoding


def _decodes(data: bytes, page: str) -> bool:
    try:
        data.decode(page)
    except UnicodeDecodeError:
        return False
    return True


def _looks_latin(word: str) -> bool:
    """Western words have few accented letters in a row, and no accented capital after a small letter."""
    letters = "".join(char for char in word if char not in _COMMON_SIGNS)
    return (
        all(char.isascii() or char.isalpha() for char in letters)
        and not re.search(r"[^\x00-\x7f]{4}|^[^\x00-\x7f]{2,}$", letters)
        and not any(char.isupper() for char in re.findall(r"(?<=[a-z])[^\x00-\x7f]", letters))
    )
