"""The two numba decorators of the package, and the cache of what they compile."""

import ast
import hashlib
import inspect
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from uavugv_planner.model import costs
from uavugv_planner.model.geometry import Point
from uavugv_planner.planning.quick_numba import for_linking

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Points = NDArray[np.complex128]  # compiled code holds an ENU point as east + 1j * north
Records = Any  # a numpy array of a structured dtype
Record = Any  # one element of such an array

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Infinity keeps its meaning; sums may be reordered and fused.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # numba would notice an edit only in the function's own file, not in the files of what it calls.
    config: Any = numba.config
    users_folder = config.CACHE_DIR
    root = users_folder or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "uavugv_planner"
    config.CACHE_DIR = str(Path(root) / _source_digest(function.__module__))
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = users_folder


def inner(function: _Function) -> _Function:
    """Compile a function that only compiled code calls. It cannot allocate, and so counts no references."""
    return cast(_Function, for_linking(function, _INNER_OPTIONS))


def inlined(function: _Function) -> _Function:
    """As `inner`, for a small function in the hottest loop. A call would copy each field of its tuples."""
    return cast(_Function, for_linking(function, _INNER_OPTIONS | {"forceinline": True}))


for _cost in (costs.ground_speed_mps, costs.vertical_s, costs.leg_s, costs.taper_loss, costs.deficit_after):
    register_jitable(**_INNER_OPTIONS)(_cost)  # compiled code can now call it


@cache
def _source_digest(module_name: str) -> str:
    """Covers the module and, in turn, those of ours from which it imports what compiled code can use."""
    module = sys.modules[module_name]
    source = Path(str(module.__file__)).read_bytes()
    homes = set()
    for line in ast.parse(source).body:
        for alias in line.names if isinstance(line, ast.ImportFrom) else ():
            value = getattr(module, alias.asname or alias.name)
            is_python_only = inspect.isfunction(value) or (inspect.isclass(value) and not issubclass(value, tuple))
            home = value.__name__ if inspect.ismodule(value) else str(getattr(line, "module", ""))
            if home in (__name__, costs.__name__) or (home.startswith(f"{__package__}.") and not is_python_only):
                homes.add(home)
    imported = sorted(homes)
    return hashlib.sha256(source + "".join(map(_source_digest, imported)).encode()).hexdigest()[:16]


def record_type(**fields: str) -> np.dtype[Any]:
    """A structured dtype. Each keyword is a numpy type, and its value lists the fields of that type."""
    return as_record([(name, getattr(np, kind)) for kind, names in fields.items() for name in names.split()])


def as_record(fields: list[Any]) -> np.dtype[Any]:
    """Its fields are attributes in plain Python too, so that the code can be debugged under NUMBA_DISABLE_JIT."""
    return np.dtype((np.record, np.dtype(fields, align=True)))


def as_points(corners: Any) -> Points:
    return np.array([complex(x, y) for x, y in corners], dtype=np.complex128)


def as_point(point: complex) -> Point:
    return Point(float(point.real), float(point.imag))


@inner
def random_below(count: int) -> int:
    return int(np.random.random() * count)


@inner
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@inner
def cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@inner
def norm(a: complex) -> float:
    """Several times faster than abs(), which guards against overflow."""
    return np.sqrt(dot(a, a))
