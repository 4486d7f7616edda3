"""The drone's packs: the one that is in it, and the spares on the rover."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from uavugv_planner.model.checks import NonNegative, Share, Spares, check_fields

FIRST_PACK = 1  # the number of the one that starts in the drone
SWAP_BY_HAND_S = 120.0  # an estimate, with the boot of a VOXL 2


class Pack(NamedTuple):
    number: int
    battery_wh: float
    charge: float  # at the start, as a share of `battery_wh`

    @property
    def start_wh(self) -> float:
        return self.battery_wh * self.charge


@dataclass(frozen=True, kw_only=True)
class Packs:
    """`spare` packs ride on the rover. They hold `uav.battery_wh`, and start at `charge`."""

    spare: Spares = 0
    swap_s: NonNegative = SWAP_BY_HAND_S  # the rover is parked this long for a swap, besides the turnaround
    charge: Share = 1.0
    # For the rest of a run, which has swapped, measured and retired packs: the number of the pack in the drone,
    # and the others that are in use. No mission file states these.
    in_drone: int = FIRST_PACK
    measured: tuple[Pack, ...] | None = None

    def __post_init__(self) -> None:
        check_fields(self, "packs.")

    def spares(self, battery_wh: float) -> tuple[Pack, ...]:
        if self.measured is not None:
            return self.measured
        return tuple(Pack(FIRST_PACK + 1 + at, battery_wh, self.charge) for at in range(self.spare))
