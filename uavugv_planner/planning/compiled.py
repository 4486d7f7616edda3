"""The numba decorators of the package, and the cache of what they compile."""

import os
import threading
import warnings
from collections.abc import Callable
from functools import cached_property, update_wrapper
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from uavugv_planner.model import costs
from uavugv_planner.model.geometry import Point
from uavugv_planner.planning.fingerprint import fingerprint
from uavugv_planner.planning.quick_numba import for_linking

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Points = NDArray[np.complex128]  # compiled code holds an ENU point as east + 1j * north
Records = Any  # a numpy array of a structured dtype
Record = Any  # one element of such an array

_Function = TypeVar("_Function", bound=Callable[..., Any])

_CONFIG: Any = numba.config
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
    return function if _CONFIG.DISABLE_JIT else cast(_Function, update_wrapper(_Kernel(function), function))


class _Kernel:
    """Numba trusts its cache for as long as the function's own file keeps its date, whatever becomes of other files.

    So the function is passed off as living in an empty file that is named after its fingerprint.
    """

    def __init__(self, function: Any) -> None:
        self.py_func, self.targetoptions = function, _OPTIONS
        self._lock = threading.Lock()

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        with self._lock:
            dispatcher = self._dispatcher
        return dispatcher(*arguments, **named)

    @property
    def must_compile(self) -> bool:
        """Whether the cache is empty, and can be filled."""
        folder = self._dispatcher.stats.cache_path
        return bool(folder) and not any(Path(folder).glob("*.nbc"))

    @cached_property
    def _dispatcher(self) -> Any:
        function = self.py_func
        try:
            home = _cache_folder() / f"{function.__name__.strip('_')}-{fingerprint(self)}" / "kernel.py"
            home.parent.mkdir(parents=True, exist_ok=True)
            home.open("a").close()  # keeps the date
        except (OSError, RuntimeError) as error:
            reason = getattr(error, "strerror", error)
            warnings.warn(f"each run compiles the planner anew ({reason}). Set NUMBA_CACHE_DIR", stacklevel=1)
            return numba.njit(**_OPTIONS)(function)
        code = function.__code__.replace(co_filename=str(home), co_firstlineno=1)
        moved = FunctionType(code, function.__globals__, None, function.__defaults__, function.__closure__)
        return numba.njit(cache=True, **_OPTIONS)(moved)


def _cache_folder() -> Path:
    if _CONFIG.CACHE_DIR:
        return Path(_CONFIG.CACHE_DIR).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "uavugv_planner"


def inner(function: _Function) -> _Function:
    """Compile a function that only compiled code calls. It cannot allocate, and so counts no references."""
    return cast(_Function, for_linking(function, _INNER_OPTIONS))


def inlined(function: _Function) -> _Function:
    """As `inner`, for a small function in the hottest loop. A call would copy each field of its tuples."""
    return cast(_Function, for_linking(function, _INNER_OPTIONS | {"forceinline": True}))


_OF_A_LEG = costs.ground_speed_mps, costs.vertical_s, costs.leg_s
_OF_A_CHARGE = costs.taper_loss, costs.charge_offer, costs.deficit_after
for _cost in (*_OF_A_LEG, *_OF_A_CHARGE):
    register_jitable(**_INNER_OPTIONS)(_cost)  # compiled code can now call it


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
