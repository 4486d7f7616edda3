"""What a log tells of a vehicle, whatever its format. Each log has one clock, and NaN stands for no reading."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uavugv_planner.model.mission import Mission

Floats = NDArray[np.float64]


class Series(NamedTuple):
    """Each value holds until the next. A flag is 0 or 1."""

    t_s: Floats
    values: Floats


@dataclass(frozen=True, kw_only=True)
class DroneLog:
    t_s: Floats
    east_north_m: Floats  # two columns
    up_m: Floats
    power_w: Series | None = None
    gauge: Series | None = None  # 0 to 1
    aloft: Series | None = None
    armed: Series | None = None
    pack_v: float | None = None
    full_wh: float | None = None  # only a simulator knows it
    true_climbs: bool = True  # False where `up_m` is above uneven ground, or a climb has no real profile


@dataclass(frozen=True, kw_only=True)
class RoverLog:
    t_s: Floats
    east_north_m: Floats
    heading_rad: Floats | None = None
    forward_mps: Floats | None = None
    power_w: Series | None = None  # all that leaves the battery, the charger's draw included
    gauge: Series | None = None
    loaded: Series | None = None  # with the drone on deck
    charger_on: Series | None = None
    charging_w: Series | None = None  # what reaches the drone


@dataclass(frozen=True, kw_only=True)
class ChargeLog:
    power_w: Series  # into the pack
    voltage_v: Floats | None = None  # at the same times
    start_wh: float | None = None
    full_wh: float | None = None


@dataclass(frozen=True, kw_only=True)
class JournalLog:
    mission: Mission
    learned: dict[str, Any]  # as `Learner.saved` gave it


@dataclass(frozen=True, kw_only=True)
class Recording:
    """One file or bag. `notes` say what its reader left out or assumed."""

    source: str = ""
    drone: DroneLog | None = None
    rover: RoverLog | None = None
    charges: list[ChargeLog] = field(default_factory=list)
    journal: JournalLog | None = None
    simulated: bool = False
    notes: list[str] = field(default_factory=list)
