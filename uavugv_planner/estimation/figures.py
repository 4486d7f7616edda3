"""A quick copy of a vehicle or a mission with other figures."""

from typing import Any, TypeVar

from uavugv_planner.model.environment import Wind
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import Uav, Ugv, Vehicle

_V = TypeVar("_V", bound=Vehicle)


def measured(vehicle: _V, **figures: Any) -> _V:
    """Like `dataclasses.replace`, without its slow checks: the caller keeps the figures in range."""
    copy = object.__new__(type(vehicle))
    copy.__dict__.update(vehicle.__dict__, charge_source="measured", **figures)
    return copy


def measured_mission(mission: Mission, *, uav: Uav, ugv: Ugv, wind: Wind) -> Mission:
    """For `spending` to price by. It shares the mission's sites, ground and caches, but for the air."""
    copy = object.__new__(Mission)
    copy.__dict__.update(mission.__dict__, uav=uav, ugv=ugv, wind=wind)
    copy.__dict__.pop("air", None)
    return copy
