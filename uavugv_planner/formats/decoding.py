"""The one place where the bytes of a user's file become text."""

import codecs
import re
from collections.abc import Callable, Container
from contextlib import suppress
from itertools import pairwise

from uavugv_planner.formats.reading import by_flag, manner
from uavugv_planner.formats.text import quoted, warn
from uavugv_planner.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMMON_SIGNS = "°º´µ–—‘’“”„«»€§×•…©®½¼²№\xa0"
_STRAY = "\udc80-\udcff"  # where surrogateescape puts the bytes that are not UTF-8


def decode(data: bytes) -> str:
    """Text with \\n line ends. A code page has to be guessed, so that comes with a warning."""
    text = _named(data) or _unicode(data)
    if text is None:
        text = _legacy(data.removeprefix(codecs.BOM_UTF8))
    # DOS programs end a file with Ctrl-Z, and a copy from a chat or a README keeps its code fence.
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.lstrip().startswith("```"):
        text = re.sub(r"(?m)^```\w*$", "", text)
    return text


def _named(data: bytes) -> str | None:
    """In the encoding that the user named, unless the file is plainly Unicode, as the mission beside it may be."""
    encoding = manner().encoding
    if encoding is None or data.startswith((codecs.BOM_UTF8, *(mark for mark, _ in _MARKS))):
        return None
    with suppress(UnicodeDecodeError):
        if not re.search("[\0\x1b]", data.decode()):
            return None
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        at = getattr(error, "start", 0)
        line = data[:at].count(b"\n") + 1
        raise InputError(f"line {line}: is not {encoding} text: it has the byte 0x{data[at]:02X}") from None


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
            if re.match("windows|cp|iso|latin|mac|koi|shift|euc|gb|big5", name):
                # As browsers do: files that say Latin-1 hold Windows' quotes and dashes.
                return data.decode("cp1252" if name in ("iso-8859-1", "latin1") else name)
    text, what = _mostly_utf8(data), "UTF-8 with stray cp1252 letters"
    if text is None:
        what = _code_page(data)
        text = data.decode(what)
    example = re.search(r"[^\s,;<>\"]{0,20}[^\x00-\x7f][^\n\t,;<>\"]{0,20}", text)
    warn(
        f"is not UTF-8, and was read as {what}, giving {quoted(example[0] if example else '')}. "
        f"If that is wrong, {by_flag('give --encoding, or ')}save the file as UTF-8"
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
    """The first page in which every word looks like a word of its languages.

    A few names are too little for a statistical detector, which then gives any page at all.
    """
    sample = b" ".join([word for word in re.findall(rb"[@-\xff]+", data[:1_000_000]) if not word.isascii()][:500])
    pages = [page for page, looks_right in _PAGES.items() if _fits(data, sample, page, looks_right)]
    # All Korean is valid Chinese too, but only a few Chinese letters in a row are valid Korean.
    if pages[:2] == ["cp949", "gbk"] and len(set(sample.decode("cp949"))) < 10:
        pages = []
    if not pages:
        advice = f"Save it as UTF-8{by_flag(', or give --encoding')}"
        raise InputError(f"is not UTF-8, and its code page cannot be told. {advice}")
    return pages[0]


def _fits(data: bytes, sample: bytes, page: str, looks_right: Callable[[str], bool]) -> bool:
    try:
        data.decode(page)
        return looks_right(re.sub(f"[{_COMMON_SIGNS}]", " ", sample.decode(page)))
    except UnicodeError:
        return False


def _is_cased_letters(text: str) -> bool:
    """Beyond ASCII there are only letters, and no capital after a small letter."""
    return all(
        char.isascii() or (char.isalpha() and not (before.islower() and char.isupper()))
        for before, char in pairwise(f" {text}")
    )


def _looks_latin(text: str) -> bool:
    return _is_cased_letters(text) and not re.search(r"[^\0-\x7f]{4}|(?<![A-Za-z])[^\0-\x7f]{2,}(?![^ ])", text)


def _looks_cyrillic(text: str) -> bool:
    letters = re.sub("[\0-\x7f]", "", text).lower()
    vowels = len(re.findall("[аеиоуыэюяёіїєъ]", letters))
    whole_words = all(word.islower() or word.isupper() or word.istitle() for word in re.findall("[Ѐ-ӿ]+", text))
    mixed = re.search("[a-z][а-я]|[а-я][a-z]", text)
    return _is_cased_letters(text) and whole_words and not mixed and vowels >= len(letters) / 4


def _everyday(page: str, first_bytes: Container[int]) -> Callable[[str], bool]:
    """East Asian pages keep their punctuation and their everyday letters in rows of their own."""
    return lambda text: all(char.isascii() or char.encode(page)[0] in first_bytes for char in text)


_PAGES: dict[str, Callable[[str], bool]] = {
    "cp1252": _looks_latin,
    "cp1250": _looks_latin,
    "cp1251": _looks_cyrillic,
    "mac_roman": _looks_latin,
    "cp932": _everyday("cp932", range(0x81, 0x99)),
    "cp949": _everyday("euc_kr", {0xA1, 0xA3, *range(0xB0, 0xC9)}),
    "gbk": _everyday("gb2312", {0xA1, 0xA3, *range(0xB0, 0xD8)}),
}
