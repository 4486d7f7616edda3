"""Tells whether a kernel would compile to the same code as before."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from types import CodeType
from typing import Any

_LIBRARIES = {"numpy", "numba", *sys.stdlib_module_names}


def fingerprint(function: Callable[..., Any]) -> str:
    """Covers its bytecode and, in turn, the functions, constants and tuples that it uses; but no comment or line."""
    return hashlib.sha256("\n".join(_facts(function, set())).encode()).hexdigest()[:16]


def _facts(value: Any, seen: set[int]) -> Iterator[str]:
    for option, setting in sorted(getattr(value, "targetoptions", {}).items()):
        yield f"{option} {sorted(setting) if isinstance(setting, set) else setting}"
    value = getattr(value, "py_func", value)
    if not (inspect.isfunction(value) or inspect.isclass(value)):
        yield "" if inspect.ismodule(value) else repr(value)
    elif id(value) not in seen:
        seen.add(id(value))
        yield f"{value.__module__}.{value.__qualname__} {getattr(value, '_fields', '')}"
        if inspect.isfunction(value):
            yield from _code_facts(value.__code__, value, seen)
        for kind in getattr(value, "__annotations__", {}).values():
            if hasattr(kind, "_fields"):
                yield from _facts(kind, seen)


def _code_facts(code: CodeType, function: Any, seen: set[int]) -> Iterator[str]:
    yield f"{code.co_code.hex()} {code.co_names} {function.__defaults__}"
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_facts(constant, function, seen)
        else:
            yield "" if constant is not None and constant == function.__doc__ else repr(constant)
    used = [function.__globals__[name] for name in code.co_names if name in function.__globals__]
    for module in [each for each in used if inspect.ismodule(each) and each.__name__ not in _LIBRARIES]:
        used += [getattr(module, name) for name in code.co_names if hasattr(module, name)]
    for value in used:
        yield from _facts(value, seen)
