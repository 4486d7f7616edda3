"""Figures of the supported vehicles. Each says whether it has a source or is an estimate."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.vehicles import Charger, Uav, Ugv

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


# What real ground adds. A mission of format 2 takes these too, and so does a profile asked to be `realistic`.
REALISTIC_UGV: Profile = {
    "stop_s": Figure(
        1.5, "estimated", "0.8 s for each leg under Nav2's Regulated Pure Pursuit, and time to see it parked"
    ),
    "turn_dps": Figure(45.0, "estimated", "Nav2's Regulated Pure Pursuit takes 2 s for a corner and 4 s for a U-turn"),
    "early_s": Figure(5.0, "estimated", "time to see that the rover has parked"),
    "climb_wh_per_m": Figure(0.4, "estimated", "75 kg lifted at half efficiency"),
    "max_slope_deg": Figure(14.0, "estimated", "Clearpath means the A300 for slopes of up to 15 degrees"),
    "max_pad_slope_deg": Figure(6.0, "estimated", "a deck that the drone does not slide on"),
}
REALISTIC_UAV: Profile = {
    "takeoff_s": Figure(18.0, "estimated", "17 to 19 s to 20 m in PX4 1.14 and 1.16 SITL"),
    "landing_s": Figure(24.0, "estimated", "19 to 23 s from 20 m in PX4 SITL, plus the last leg's braking"),
    "approach_s": Figure(3.0, "estimated", "a leg takes 2.5 s more at 5 m/s in PX4 SITL, and 4.6 s more at 10"),
    "turnaround_s": Figure(10.0, "estimated", "checking the deck, uploading the mission and arming"),
    "climb_mps": Figure(3.0, "sourced", "PX4's default MPC_Z_V_AUTO_UP"),
    "descent_mps": Figure(1.5, "sourced", "PX4's default MPC_Z_V_AUTO_DN"),
    "climb_wh_per_m": Figure(0.008, "estimated", "1.4 kg lifted at half efficiency"),
    "max_altitude_m": Figure(120.0, "sourced", "the usual legal ceiling in the EU and the US"),
    "max_airspeed_mps": Figure(13.0, "estimated", "PX4 SITL held 5 m/s into a wind of 8"),
    "max_wind_mps": Figure(8.0, "estimated", "PX4 SITL held its ground speed in this much; never tried on a deck"),
}
REALISTIC_CHARGER: Profile = {
    "taper_from": Figure(
        0.82, "estimated", "one lithium-ion cell charged at 1C, in Kollmeyer's Panasonic 18650PF data"
    ),
}
REALISTIC_STANDOFF = Figure(3.0, "estimated", "keeps a pad off whatever stands at a site")

# What each metre above or below the profile's own altitude_m adds, in PX4 1.14 and 1.16 SITL.
_SECONDS_PER_M = {"takeoff_s": 0.4, "landing_s": 0.8}


def ugv_from_profile(profile: str = DEFAULT_UGV_PROFILE, *, realistic: bool = False, **overrides: Any) -> Ugv:
    return Ugv(**_figures("ugv", UGV_PROFILES, profile) | _values(REALISTIC_UGV if realistic else {}) | overrides)


def uav_from_profile(profile: str = DEFAULT_UAV_PROFILE, *, realistic: bool = False, **overrides: Any) -> Uav:
    """`takeoff_s` and `landing_s` follow `altitude_m` unless they are given."""
    usual = _figures("uav", UAV_PROFILES, profile) | _values(REALISTIC_UAV if realistic else {})
    uav = Uav(**usual | overrides)
    higher_m = uav.altitude_m - usual["altitude_m"]
    scaled: dict[str, Any] = {
        key: usual[key] + per_m * higher_m for key, per_m in _SECONDS_PER_M.items() if higher_m and key not in overrides
    }
    return replace(uav, **scaled, unscaled_times_s=(uav.takeoff_s, uav.landing_s)) if scaled else uav


def realistic_charger(**overrides: Any) -> Charger:
    return Charger(**_values(REALISTIC_CHARGER) | overrides)


def _figures(vehicle: str, profiles: dict[str, Profile], name: str) -> dict[str, Any]:
    if name not in profiles:
        raise InputError(f"{vehicle}.profile {name!r} is unknown; choose from {', '.join(profiles)}")
    return _values(profiles[name])


def _values(profile: Profile) -> dict[str, Any]:
    return {key: figure.value for key, figure in profile.items()}
