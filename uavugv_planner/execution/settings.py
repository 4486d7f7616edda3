"""What the operator may tune in the executive."""

from dataclasses import dataclass

from uavugv_planner.model.checks import NonNegative, Positive, check_fields
from uavugv_planner.model.margins import operating_reserve as operating_reserve  # released here


@dataclass(frozen=True, kw_only=True)
class Settings:
    allow_motion: bool = False
    deck_radius_m: Positive = 0.6
    clear_m: Positive = 5.0  # the rover stays this far from a landing that is not on its deck
    datum_tolerance_m: Positive = 3.0  # how far the positions from GPS and from the map may differ
    stale_s: Positive = 2.0  # telemetry that is older counts as lost
    battery_stale_s: Positive = 5.0
    patience_s: Positive = 600.0  # how long to wait for a fault to clear
    off_route_m: Positive = 2.5  # a rover that is farther from its route is stopped
    goal_horizon_s: Positive = 4.0  # of driving in one goal, which is what a dead executive leaves running
    longest_goal_m: Positive = 500.0
    creep_m: NonNegative = 0.8  # driven to see whether the drone comes along; 0 asks the operator instead
    search_s: Positive = 4.0  # for each plan that the executive makes itself
    emergency_stop_stale_s: Positive = 2.5  # most Clearpath robots tell it at 1 Hz ± 15%, and one message may be lost
    step_back_s: NonNegative = 10.0  # after a swap by hand is confirmed, nothing moves or arms for this long

    def __post_init__(self) -> None:
        check_fields(self, "")

    @property
    def near_deck_m(self) -> float:
        """As near to the rover as GPS must show the drone."""
        return max(self.deck_radius_m, self.datum_tolerance_m)
