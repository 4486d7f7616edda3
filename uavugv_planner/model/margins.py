"""What is kept in hand on each battery. The planner plans within these limits, and the executive launches by them."""

from dataclasses import dataclass
from typing import NamedTuple

from uavugv_planner.model.mission import Mission
from uavugv_planner.model.packs import Pack
from uavugv_planner.model.vehicles import Charger, Chemistry, Uav, Vehicle

SETTING_OFF_S = 6.0  # a drive takes at least this much more than length over speed: turning, speeding up and parking
_SWAP_CHECKS_S = 18.0  # to disarm, read the new pack, and see anew that the drone is on deck

# These are shares of a battery.
_LEAST_RESERVE = 0.04
# A pack that starts full is known well, until its size comes into doubt late in the flight.
_FULL_PACK_MARGIN = 0.02
# After that the charge is known only from a count and a voltage, and a LiPo's voltage says little in mid-pack.
_DOUBTED_PACK_MARGIN: dict[Chemistry, float] = {"lipo": 0.105, "li_ion": 0.09}
_UNFLOWN_PACK_MARGIN = 0.11  # of one that starts part charged, when the voltage is all there is
_UNRESTED_PACK_MARGIN = 0.15  # of one that is refilled before its voltage at rest has shown what a flight left
_FULL_FROM = 0.97
CHARGE_CEILING = 0.96  # the last of a charge comes too slowly to wait for, and cannot be measured
_INSTANT_C = 30.0  # the C-rate from which a charge is too quick to count, or to stop short of full
_ROVER_MARGIN = 0.01
# By momentum theory, for a full sortie of a small quadrotor.
_EASY_AIRSPEED_MPS = 10.5
_MARGIN_PER_AIRSPEED_MPS, _MARGIN_PER_WIND_MPS = 0.022, 0.016
_LEAST_MARGIN_PER_WIND_MPS = 0.005  # a slow drone too takes more to hold its place in a wind
_LATER_SORTIE_SHARE = 0.6  # of the first, which has a fuller pack and a lower floor


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The levels that a plan keeps each battery between. None is below the vehicle's reserve, or above full."""

    uav_first_floor_wh: float  # at the first landing of the pack that starts in the drone; at most `uav_floor_wh`
    uav_floor_wh: float  # at each later landing
    uav_ceiling_wh: float  # the charger adds nothing above this, though a pack may start fuller
    ugv_floor_wh: float  # back at the base
    spare_first_floor_wh: float | None = None  # at the first landing of a spare that starts full; None: `uav_floor_wh`
    swap_checks_s: float = 0.0  # the rover stays parked this much longer for each swap

    def uav_floor_of_wh(self, sortie_index: int) -> float:
        return self.uav_floor_wh if sortie_index else self.uav_first_floor_wh


class PackLimits(NamedTuple):
    """The drone's `Limits` for one pack."""

    first_floor_wh: float
    floor_wh: float
    ceiling_wh: float


def limits_of_pack(mission: Mission, limits: Limits, pack: Pack) -> PackLimits:
    """`limits` are for the pack that starts in the drone. One of another size keeps the same shares."""
    if pack.number == mission.pack_in_drone.number:
        return PackLimits(limits.uav_first_floor_wh, limits.uav_floor_wh, limits.uav_ceiling_wh)
    first_wh, size = limits.spare_first_floor_wh, pack.battery_wh / mission.uav.battery_wh
    if first_wh is None or pack.charge < _FULL_FROM:
        first_wh = limits.uav_floor_wh
    return PackLimits(size * first_wh, size * limits.uav_floor_wh, size * limits.uav_ceiling_wh)


def limits_of(mission: Mission) -> Limits:
    """The limits that a new plan of this mission keeps."""
    return limits_with_margins(mission) if mission.margins else bare_limits(mission)


def bare_limits(mission: Mission) -> Limits:
    """The model's own limits, by which the replay judges every plan: the reserves, and a full battery."""
    uav = mission.uav
    return Limits(
        uav_first_floor_wh=uav.reserve_wh,
        uav_floor_wh=uav.reserve_wh,
        uav_ceiling_wh=uav.battery_wh,
        ugv_floor_wh=mission.ugv.reserve_wh,
    )


def limits_with_margins(mission: Mission) -> Limits:
    """The limits that allow for all that the executive will ask."""
    uav, ugv = mission.uav, mission.ugv
    full = _FULL_PACK_MARGIN + late_rover_wh(uav) / uav.battery_wh
    first, later = full, _DOUBTED_PACK_MARGIN[uav.chemistry]
    if uav.charge < _FULL_FROM:
        first = later = _UNFLOWN_PACK_MARGIN
    if charges_at_once(uav, mission.charger):
        later = _UNRESTED_PACK_MARGIN
    reserve, wind = operating_reserve(uav), _wind_margin(mission)
    later = max(later + _LATER_SORTIE_SHARE * wind, first + wind)
    return Limits(
        uav_first_floor_wh=uav.battery_wh * min(reserve + first + wind, 1.0),
        uav_floor_wh=uav.battery_wh * min(reserve + later, 1.0),
        uav_ceiling_wh=uav.battery_wh * CHARGE_CEILING,
        ugv_floor_wh=ugv.battery_wh * min(operating_reserve(ugv) + _ROVER_MARGIN, 1.0),
        spare_first_floor_wh=uav.battery_wh * min(reserve + full + wind, 1.0),
        swap_checks_s=swap_checks_s(uav),
    )


def _wind_margin(mission: Mission) -> float:
    """The model's power ignores the wind. A real drone's rises with its airspeed, and upwind legs last longest."""
    wind_mps = mission.wind.speed_mps
    too_fast_mps = max(mission.uav.speed_mps + wind_mps - _EASY_AIRSPEED_MPS, 0.0)
    upwind = min(_MARGIN_PER_AIRSPEED_MPS * too_fast_mps, _MARGIN_PER_WIND_MPS * wind_mps)
    return max(upwind, _LEAST_MARGIN_PER_WIND_MPS * wind_mps)


def swap_checks_s(uav: Uav) -> float:
    """What the checks round a swap take beyond the turnaround, which passes meanwhile."""
    return max(_SWAP_CHECKS_S - uav.turnaround_s, 0.0)


def late_rover_wh(uav: Uav) -> float:
    """A plan has the rover arrive with the drone. Turning and speeding up make it a little late."""
    return uav.energy_wh(hover_s=SETTING_OFF_S)


def charges_at_once(uav: Uav, charger: Charger) -> bool:
    return charger.power_w > _INSTANT_C * uav.battery_wh


def operating_reserve(vehicle: Vehicle) -> float:
    """The model lets a plan end on an empty battery. A real vehicle needs something to absorb its errors."""
    return max(vehicle.reserve, _LEAST_RESERVE)
