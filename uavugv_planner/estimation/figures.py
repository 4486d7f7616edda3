"""A quick copy of a vehicle with other figures."""

from typing import Any, TypeVar

from uavugv_planner.model.vehicles import Vehicle

_V = TypeVar("_V", bound=Vehicle)


def measured(vehicle: _V, **figures: Any) -> _V:
    """Like `dataclasses.replace`, without its slow checks: the caller keeps the figures in range."""
    copy = object.__new__(type(vehicle))
    copy.__dict__.update(vehicle.__dict__, charge_source="measured", **figures)
    return copy
