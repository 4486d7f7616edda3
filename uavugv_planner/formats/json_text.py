"""Strict JSON, in and out."""

import json
import re
from collections import Counter
from typing import Any

from uavugv_planner.formats.text import quoted
from uavugv_planner.model.errors import InputError

_NUMBER_LIST = re.compile(r"\[\n[-+.,e\d\snul]+\]")


def parse_json(text: str) -> Any:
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


def dump_json(document: object) -> str:
    """Indented, with each list of numbers on one line."""
    text = json.dumps(document, indent=1, allow_nan=False, ensure_ascii=False)
    return _NUMBER_LIST.sub(lambda match: f"[{' '.join(match[0][1:-1].split())}]", text) + "\n"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(result := dict(pairs)) < len(pairs):
        raise InputError(f"the key {quoted(Counter(key for key, _ in pairs).most_common(1)[0][0])} is given twice")
    return result


def _refuse(constant: str) -> None:
    raise InputError(f"is not valid JSON: {constant} is not a number")
