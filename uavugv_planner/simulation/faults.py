"""How the simulated world departs from the mission: faults, and true figures that the executive is not told."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from uavugv_planner.formats.text import keyword
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.fault_names import FAULTS

_SHARED = ("speed_mps", "battery_wh", "charge", "climb_wh_per_m")
_FIGURES = {
    "ugv": (
        *(*_SHARED, "drive_w", "ferry_w", "idle_w"),
        *("stop_s", "turn_dps", "early_s", "max_slope_deg", "max_pad_slope_deg"),
    ),
    "uav": (
        *(*_SHARED, "cruise_w", "hover_w", "takeoff_s", "landing_s", "approach_s", "turnaround_s"),
        *("climb_mps", "descent_mps", "max_airspeed_mps"),
        *("min_altitude_m", "max_altitude_m", "max_wind_mps", "max_flight_s", "chemistry"),
    ),
    "charger": ("power_w", "efficiency", "taper_from"),
    "packs": ("swap_s", "charge"),
    "wind": ("speed_mps", "from_deg"),
}
_CONDITIONS = {
    "uav.landing_error_m": "landing_error_m",
    "uav.reports_current": "reports_current",
    "uav.sag_v": "sag_v",
    "uav.range_sensor": "range_sensor",
    "ugv.pose_noise_m": "pose_noise_m",
    "ugv.deck_sensor": "deck_sensor",
    "packs.station": "swap_station",
    "packs.weakest": "weakest_pack",
    "gps.error_m": "gps_error_m",
}
ACTUAL_KEYS = (*(f"{part}.{figure}" for part, figures in _FIGURES.items() for figure in figures), *_CONDITIONS)


class Fault(NamedTuple):
    name: str
    start_s: float
    duration_s: float

    def lasts_at(self, t_s: float) -> bool:
        return 0 <= t_s - self.start_s < self.duration_s

    def __str__(self) -> str:
        return f"{self.name}@{self.start_s:g}+{self.duration_s:g}"


def strikes_once(faults: Iterable[Fault], name: str, t_s: float, struck: set[Fault]) -> bool:
    """Whether a fault of this name lasts now, and has not struck yet. It is then added to `struck`."""
    due = next((each for each in faults if each.name == name and each.lasts_at(t_s) and each not in struck), None)
    struck.update([due] if due else ())
    return due is not None


def split_words(text: str) -> list[str]:
    """Several faults or figures, as one launch argument gives them."""
    return text.replace(",", " ").split()


def parse_fault(text: str) -> Fault:
    """Reads NAME@T+DURATION. Without a duration the fault lasts for good."""
    name, _, times = text.partition("@")
    if name.strip() not in FAULTS:
        raise InputError(f"fault {name!r} is unknown; choose from {', '.join(FAULTS)}")
    start, *duration = re.split(r"(?<![eE])\+", times, maxsplit=1)
    start_s, duration_s = _number(start), _number(duration[0]) if duration else math.inf
    if not (0 <= start_s < math.inf and duration_s > 0):
        raise InputError(
            f"fault {text!r} should be NAME@T+DURATION in seconds, such as {name}@60+30, "
            "with T from 0 and DURATION above 0"
        )
    return Fault(name.strip(), start_s, duration_s)


def with_actual(mission: Mission, assignments: Iterable[str]) -> Mission:
    """The mission with each KEY=VALUE applied that is one of its figures. `conditions_of` takes the others."""
    changes: dict[str, dict[str, Any]] = {part: {} for part in _FIGURES}
    for key, value in _parsed(assignments):
        if key not in _CONDITIONS:
            part, figure = key.split(".")
            changes[part][figure] = value
    if changes["packs"] and not mission.packs:
        raise InputError(f"packs.{next(iter(changes['packs']))} cannot be set: the mission has no spare packs")
    _keep_rover_powers_in_order(mission, changes["ugv"])
    if -360 <= changes["wind"].get("from_deg", 0) < 0:
        changes["wind"]["from_deg"] += 360
    return replace(
        mission,
        ugv=replace(mission.ugv, **changes["ugv"]),
        uav=replace(mission.uav, **changes["uav"]),
        charger=replace(mission.charger, **changes["charger"]),
        packs=mission.packs and replace(mission.packs, **changes["packs"]),
        wind=replace(mission.wind, **changes["wind"]),
    )


def conditions_of(assignments: Iterable[str], conditions: Conditions | None = None) -> Conditions:
    """`conditions` with each KEY=VALUE applied that is no figure of a mission, and a note of the others."""
    conditions = conditions or Conditions()
    for key, value in _parsed(assignments):
        if name := _CONDITIONS.get(key):
            is_switch = isinstance(getattr(conditions, name), bool)
            if is_switch and value not in (0, 1):
                raise InputError(f"{key} should be 0 or 1, not {value:g}")
            change: dict[str, Any] = {name: bool(value) if is_switch else value}
            try:
                conditions = replace(conditions, **change)
            except InputError as error:
                raise InputError(str(error).replace(name, key, 1)) from None
        else:
            conditions = replace(conditions, given=conditions.given | {key})
    return conditions


def _parsed(assignments: Iterable[str]) -> Iterator[tuple[str, Any]]:
    for assignment in assignments:
        key, _, text = (word.strip() for word in assignment.partition("="))
        if key not in ACTUAL_KEYS:
            raise InputError(f"actual figure {key!r} is unknown; choose from {', '.join(ACTUAL_KEYS)}")
        if key == "uav.chemistry":
            yield key, keyword(text)
        elif math.isnan(value := _number(text)):
            raise InputError(f"actual figure {assignment!r} should be {key}=NUMBER")
        else:
            yield key, value


def _keep_rover_powers_in_order(mission: Mission, changes: dict[str, float]) -> None:
    """The drone weighs the same whatever the rover draws, so one moving power carries the other along."""
    load_w = mission.ugv.ferry_w - mission.ugv.drive_w
    if "drive_w" in changes:
        changes.setdefault("ferry_w", changes["drive_w"] + load_w)
    elif "ferry_w" in changes:
        changes["drive_w"] = min(mission.ugv.drive_w, changes["ferry_w"])


def _number(text: str) -> float:
    try:
        return float(text.replace(".inf", "inf"))
    except ValueError:
        return math.nan
