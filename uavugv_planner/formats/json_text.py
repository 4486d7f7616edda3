"""Strict JSON, in and out."""

import json
from collections import Counter
from typing import Any

from uavugv_planner.formats.text import quoted
from uavugv_planner.model.errors import InputError

_MAX_CONTAINERS = 4_000_000  # each takes three bytes in a file, and thirty times that in memory
_on_one_line = json.JSONEncoder(allow_nan=False, ensure_ascii=False).encode


def parse_json(text: str) -> Any:
    if text.count("[") + text.count("{") > _MAX_CONTAINERS:
        raise InputError(f"has more than the limit of {_MAX_CONTAINERS:,} lists and objects")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_constant=_refuse)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number that is too long") from None


def expect(value: Any, kind: type[list[Any]] | type[dict[str, Any]], what: str) -> Any:
    if not isinstance(value, kind):
        raise InputError(f"{what} should be {'a list' if kind is list else 'an object'}, not {quoted(value)}")
    return value


def dump_json(document: object, indented_levels: int = 100) -> str:
    """Indented, with each list of numbers on one line. So is whatever lies deeper, which is far quicker to write."""
    return _indented(document, "\n", indented_levels) + "\n"


def _indented(value: Any, line_start: str, levels: int) -> str:
    if not levels or not value or not isinstance(value, dict | list | tuple):
        return _on_one_line(value)
    inner = line_start + " "
    if isinstance(value, dict):
        members = [f"{_on_one_line(str(key))}: {_indented(each, inner, levels - 1)}" for key, each in value.items()]
        return f"{{{inner}{f',{inner}'.join(members)}{line_start}}}"
    if all(each is None or isinstance(each, int | float) for each in value):
        return _on_one_line(value)
    return f"[{inner}{f',{inner}'.join([_indented(each, inner, levels - 1) for each in value])}{line_start}]"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(result := dict(pairs)) < len(pairs):
        raise InputError(f"the key {quoted(Counter(key for key, _ in pairs).most_common(1)[0][0])} is given twice")
    return result


def _refuse(constant: str) -> None:
    raise InputError(f"is not valid JSON: {constant} is not a number")
