"""What the operator may tune in the executive."""

from dataclasses import dataclass

from uavugv_planner.model.checks import Positive, check_fields
from uavugv_planner.model.vehicles import Vehicle

_LEAST_RESERVE = 0.04


@dataclass(frozen=True, kw_only=True)
class Settings:
    allow_motion: bool = False
    deck_radius_m: Positive = 1.0  # a drone that lands this near the rover is on deck, unless a deck sensor differs
    clear_m: Positive = 5.0  # the rover stays this far from a landing that is not on its deck
    datum_tolerance_m: Positive = 3.0  # how far the positions from GPS and from the map may differ
    stale_s: Positive = 2.0  # telemetry that is older counts as lost
    battery_stale_s: Positive = 5.0
    patience_s: Positive = 600.0  # how long to wait for a fault to clear

    def __post_init__(self) -> None:
        check_fields(self, "")


def operating_reserve(vehicle: Vehicle) -> float:
    """The model lets a plan end on an empty battery. A real vehicle needs something to absorb its errors."""
    return max(vehicle.reserve, _LEAST_RESERVE)
