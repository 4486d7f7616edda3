"""What is kept in hand on each battery. The planner plans within these limits, and the executive launches by them."""

from dataclasses import dataclass

from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import Vehicle

# All are shares of a battery.
_LEAST_RESERVE = 0.04
_FIRST_SORTIE_MARGIN = 0.025  # a pack that has rested is known well
_LATER_SORTIE_MARGIN = 0.10  # after a flight, the charge is known only from a count and a voltage under load
_CHARGE_CEILING = 0.96  # the last of a charge comes too slowly to wait for, and cannot be measured
_ROVER_MARGIN = 0.01


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The levels that a plan keeps each battery between. None is below the vehicle's reserve, or above full."""

    uav_first_floor_wh: float  # at the landing of the plan's first sortie; at most `uav_floor_wh`
    uav_floor_wh: float  # at each later landing
    uav_ceiling_wh: float  # the charger adds nothing above this, though a pack may start fuller
    ugv_floor_wh: float  # back at the base

    def uav_floor_of_wh(self, sortie_index: int) -> float:
        return self.uav_floor_wh if sortie_index else self.uav_first_floor_wh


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
    return Limits(
        uav_first_floor_wh=uav.battery_wh * min(operating_reserve(uav) + _FIRST_SORTIE_MARGIN, 1.0),
        uav_floor_wh=uav.battery_wh * min(operating_reserve(uav) + _LATER_SORTIE_MARGIN, 1.0),
        uav_ceiling_wh=uav.battery_wh * _CHARGE_CEILING,
        ugv_floor_wh=ugv.battery_wh * min(operating_reserve(ugv) + _ROVER_MARGIN, 1.0),
    )


def operating_reserve(vehicle: Vehicle) -> float:
    """The model lets a plan end on an empty battery. A real vehicle needs something to absorb its errors."""
    return max(vehicle.reserve, _LEAST_RESERVE)
