"""What is true of the simulated world and has no key in a mission."""

from dataclasses import dataclass
from random import Random
from typing import Annotated

from pydantic import Field

from uavugv_planner.model.checks import check_fields
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.pack import TAPER_FROM, DronePack
from uavugv_planner.simulation.pack_curve import PackCurve, made_up_curve

PX4_VERSIONS = ("1.14", "1.16")

_Metres = Annotated[float, Field(allow_inf_nan=False, ge=0, le=100)]
_Health = Annotated[float, Field(allow_inf_nan=False, ge=0.3, le=1)]
_Sag = Annotated[float, Field(allow_inf_nan=False, ge=0.01, le=0.6)]


@dataclass(frozen=True, kw_only=True)
class Conditions:
    px4_version: str = "1.16"
    pack: PackCurve | None = None  # None for one of the mission's chemistry that is drawn from the seed
    sag_v: _Sag | None = None  # of each cell of a drawn pack in flight; None draws that too
    landing_error_m: _Metres = 0.15  # the standard deviation on each axis; this is a beacon's
    gps_error_m: _Metres = 0.2  # the most by which a receiver's slow drift puts it off
    pose_noise_m: _Metres = 0.02  # the standard deviation of the rover's pose, from one message to the next
    reports_current: bool = True  # the drone has a current sensor
    range_sensor: bool = True  # without one, PX4 slows its descent by the height above its take-off
    deck_sensor: bool = False
    sharp_corners_trap: bool = False  # as they do DWB and MPPI
    swap_station: bool = False  # otherwise a person swaps the packs
    weakest_pack: _Health = 1.0  # each pack holds a share of `uav.battery_wh` that is drawn from this to 1
    given: frozenset[str] = frozenset()  # keys of the mission that are true even where they equal a default

    def __post_init__(self) -> None:
        check_fields(self, "")
        if self.px4_version not in PX4_VERSIONS:
            raise InputError(f"PX4 {self.px4_version!r} is not simulated; choose from {', '.join(PX4_VERSIONS)}")

    def true_figure(self, key: str, value: float | None, *defaults: float | None) -> float | None:
        """The user's own figure is taken as true. A default is only the planner's guess, and gives None."""
        return value if key in self.given or value not in defaults else None

    def drone_pack(self, truth: Mission, random: Random, more_sag: float = 1.0) -> DronePack:
        knee = self.true_figure("charger.taper_from", truth.charger.taper_from, 1.0)
        curve = self.pack or made_up_curve(random, truth.uav.chemistry, self.sag_v)
        taper_from = TAPER_FROM if knee is None else knee
        return DronePack(truth.uav, random, curve.sagging(more_sag), self.reports_current, taper_from)
