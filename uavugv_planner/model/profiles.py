"""Figures of the supported vehicles. Each says whether it has a source or is an estimate."""

from typing import Any, Literal, NamedTuple

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.vehicles import Uav, Ugv

DEFAULT_UGV_PROFILE = "husky_a200"
DEFAULT_UAV_PROFILE = "sentinel"


class Figure(NamedTuple):
    value: float
    basis: Literal["sourced", "estimated"]
    note: str


Profile = dict[str, Figure]

UGV_PROFILES: dict[str, Profile] = {
    "husky_a200": {
        "speed_mps": Figure(1.0, "sourced", "top speed in Clearpath's manual; set the speed that Nav2 drives at"),
        "battery_wh": Figure(480.0, "sourced", "lead-acid pack in Clearpath's manual"),
        "drive_w": Figure(160.0, "sourced", "the pack over the manual's 3 h of typical use"),
        "ferry_w": Figure(165.0, "estimated", "drive_w plus 5 W for the drone's weight"),
        "idle_w": Figure(60.0, "sourced", "the pack over the manual's 8 h of standby"),
        "reserve": Figure(0.2, "estimated", "a cautious margin"),
        "clearance_m": Figure(1.0, "estimated", "half the rover's length plus position error"),
    },
    "husky_a300": {
        "speed_mps": Figure(2.0, "sourced", "top speed in Clearpath's manual; set the speed that Nav2 drives at"),
        "battery_wh": Figure(1024.0, "sourced", "smallest pack; the others hold 2048 and 3072 Wh"),
        "drive_w": Figure(600.0, "estimated", "about 300 J/m, derived from the manual, at top speed"),
        "ferry_w": Figure(605.0, "estimated", "drive_w plus 5 W for the drone's weight"),
        "idle_w": Figure(85.0, "sourced", "Clearpath's manual"),
        "reserve": Figure(0.2, "estimated", "a cautious margin; the rover powers off at 0.08"),
        "clearance_m": Figure(1.0, "estimated", "half the rover's length plus position error"),
    },
}

UAV_PROFILES: dict[str, Profile] = {
    "sentinel": {
        "speed_mps": Figure(5.0, "estimated", "a moderate mission speed"),
        "battery_wh": Figure(55.5, "sourced", "3S 5000 mAh pack, second-hand from ModalAI's data"),
        "cruise_w": Figure(175.0, "estimated", "never measured"),
        "hover_w": Figure(165.0, "estimated", "never measured"),
        "takeoff_s": Figure(17.0, "estimated", "a 20 m climb in PX4 1.14 SITL"),
        "landing_s": Figure(28.0, "estimated", "24 s from 20 m in PX4 1.14 SITL, plus 4 s to brake"),
        "approach_s": Figure(4.0, "estimated", "braking and speeding up on each leg in PX4 1.14 SITL"),
        "altitude_m": Figure(20.0, "estimated", "check it against the trees on site"),
        "reserve": Figure(0.2, "estimated", "a cautious margin"),
        "clearance_m": Figure(5.0, "estimated", "GPS error plus overshoot in corners"),
    },
}


def ugv_from_profile(profile: str = DEFAULT_UGV_PROFILE, **overrides: Any) -> Ugv:
    return Ugv(**_figures("ugv", UGV_PROFILES, profile) | overrides)


def uav_from_profile(profile: str = DEFAULT_UAV_PROFILE, **overrides: Any) -> Uav:
    return Uav(**_figures("uav", UAV_PROFILES, profile) | overrides)


def _figures(vehicle: str, profiles: dict[str, Profile], name: str) -> dict[str, Any]:
    if name not in profiles:
        raise InputError(f"{vehicle}.profile {name!r} is unknown; choose from {', '.join(profiles)}")
    return {key: figure.value for key, figure in profiles[name].items()}
