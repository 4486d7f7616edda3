"""The rover, the drone and the charger, with what each spends."""

import math
from dataclasses import dataclass, field
from typing import Literal, get_args

from uavugv_planner.model.checks import (
    Count,
    Efficiency,
    NonNegative,
    NonNegativeOrInf,
    Positive,
    Share,
    Slope,
    Speed,
    check_fields,
)
from uavugv_planner.model.costs import SECONDS_PER_HOUR
from uavugv_planner.model.errors import InputError

VehicleName = Literal["ugv", "uav"]
ChargeSource = Literal["mission", "measured"]
_FEWEST_ITEMS = 25
Chemistry = Literal["lipo", "li_ion"]
Fitting = Literal["gimbal", "trigger_driver"]


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """`charge` and `reserve` are shares of `battery_wh`."""

    speed_mps: Speed
    battery_wh: Positive
    charge: Share = 1.0
    reserve: Share = 0.0
    clearance_m: NonNegative = 0.0
    charge_source: ChargeSource = "mission"

    @property
    def start_wh(self) -> float:
        return self.battery_wh * self.charge

    @property
    def reserve_wh(self) -> float:
        return self.battery_wh * self.reserve

    @property
    def usable_wh(self) -> float:
        """What a full battery holds above the reserve."""
        return self.battery_wh - self.reserve_wh

    @property
    def spare_wh(self) -> float:
        """What the battery holds above the reserve at the start. Negative below it."""
        return self.start_wh - self.reserve_wh


@dataclass(frozen=True, kw_only=True)
class Ugv(Vehicle):
    """The rover draws `drive_w` moving alone, `ferry_w` moving with the drone, and `idle_w` parked."""

    drive_w: NonNegative
    ferry_w: NonNegative
    idle_w: NonNegative = 0.0
    stop_s: NonNegative = 0.0  # lost on each drive, by speeding up and slowing down
    turn_dps: Positive | None = None
    early_s: NonNegative = 0.0  # parked this long before the drone is overhead
    climb_wh_per_m: NonNegative = 0.0
    max_slope_deg: Slope | None = None
    max_pad_slope_deg: Slope | None = None

    def __post_init__(self) -> None:
        check_fields(self, "ugv.")
        if not self.idle_w <= self.drive_w <= self.ferry_w:
            raise InputError(
                "ugv needs idle_w <= drive_w <= ferry_w, "
                f"but they are {self.idle_w:g}, {self.drive_w:g} and {self.ferry_w:g}"
            )

    @property
    def has_stops(self) -> bool:
        """Whether a drive costs more than its length."""
        return bool(self.stop_s or self.turn_dps or self.early_s)

    def energy_wh(self, *, alone_s: float = 0.0, ferry_s: float = 0.0, parked_s: float = 0.0) -> float:
        return (self.drive_w * alone_s + self.ferry_w * ferry_s + self.idle_w * parked_s) / SECONDS_PER_HOUR


@dataclass(frozen=True, kw_only=True)
class Uav(Vehicle):
    """The drone draws `cruise_w` moving, and `hover_w` over sites, in take-off and in landing."""

    cruise_w: Positive
    hover_w: Positive
    takeoff_s: NonNegative = 0.0
    landing_s: NonNegative = 0.0
    approach_s: NonNegative = 0.0
    altitude_m: Positive = 20.0
    max_range_m: NonNegativeOrInf | None = None
    max_sites_per_sortie: Count | None = None
    turnaround_s: NonNegative = 0.0  # parked before each take-off
    climb_mps: Speed | None = None
    descent_mps: Speed | None = None
    climb_wh_per_m: NonNegative = 0.0
    min_altitude_m: NonNegative | None = None
    max_altitude_m: Positive | None = None
    max_airspeed_mps: Speed | None = None
    max_wind_mps: NonNegative | None = None
    max_flight_s: Positive | None = None
    chemistry: Chemistry = "lipo"  # of the pack; it tells what a voltage says of the charge
    # Where `takeoff_s` or `landing_s` followed the height: the two as a plan under the first rules took them.
    unscaled_times_s: tuple[float, float] | None = field(default=None, compare=False, repr=False)
    # Where `approach_s` followed the speed and the work: what a plan under the first two rules took.
    unscaled_approach_s: float | None = field(default=None, compare=False, repr=False)
    fitted: tuple[Fitting, ...] = ()  # what it has that a stock Sentinel lacks
    max_items: Count | None = None  # of one PX4 mission
    radio_range_m: Positive | None = None  # between the two vehicles; a plan that goes farther gets a warning

    def __post_init__(self) -> None:
        check_fields(self, "uav.")
        object.__setattr__(self, "fitted", tuple(self.fitted))
        if unknown := [each for each in self.fitted if each not in get_args(Fitting)]:
            raise InputError(f"uav.fitted may have {' and '.join(get_args(Fitting))}, not {unknown[0]!r}")
        if self.max_range_m == 0:
            raise InputError("uav.max_range_m should be greater than 0; leave it out for no limit")
        if self.max_items is not None and self.max_items < _FEWEST_ITEMS:
            raise InputError(f"uav.max_items should be at least {_FEWEST_ITEMS}, which the shortest sortie may need")
        if self.chemistry not in get_args(Chemistry):
            raise InputError(f"uav.chemistry should be {' or '.join(get_args(Chemistry))}, not {self.chemistry!r}")

    @property
    def range_limit_m(self) -> float:
        return math.inf if self.max_range_m is None else self.max_range_m

    @property
    def flight_limit_s(self) -> float:
        return math.inf if self.max_flight_s is None else self.max_flight_s

    def energy_wh(self, *, cruise_s: float = 0.0, hover_s: float = 0.0) -> float:
        return (self.cruise_w * cruise_s + self.hover_w * hover_s) / SECONDS_PER_HOUR

    def sortie_wh(self, cruise_s: float, over_sites_s: float) -> float:
        """A whole sortie, take-off and landing included."""
        return self.energy_wh(cruise_s=cruise_s, hover_s=over_sites_s + self.takeoff_s + self.landing_s)


@dataclass(frozen=True, kw_only=True)
class Charger:
    """`power_w` reaches the drone; infinity recharges instantly, and 0 means that there is no charger."""

    power_w: NonNegativeOrInf = 55.0
    efficiency: Efficiency = 0.9
    taper_from: Share = 1.0  # above this share of the battery, the power falls in a straight line to 0 at full
    bays: Count = 1  # this many packs charge at once, each at `power_w`; the one in the drone counts

    def __post_init__(self) -> None:
        check_fields(self, "charger.")

    def taper_wh(self, battery_wh: float) -> float:
        """How far below full its power begins to fall. An instant charger has no taper."""
        return 0.0 if math.isinf(self.power_w) else battery_wh * (1 - self.taper_from)

    def deliverable_wh(self, on_deck_s: float) -> float:
        """At full power, as is `duration_s`. `spending` applies the taper."""
        return math.inf if math.isinf(self.power_w) else self.power_w * on_deck_s / SECONDS_PER_HOUR

    def duration_s(self, charge_wh: float) -> float:
        if charge_wh <= 0:
            return 0.0
        return charge_wh * SECONDS_PER_HOUR / self.power_w if self.power_w else math.inf
