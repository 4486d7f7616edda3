"""Lays one set of keys over another: a mission over its calibration, and a request over a node's mission."""

from pathlib import Path
from typing import Any

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.mission.dump import dump_request, vehicle_figures
from uavugv_planner.formats.mission.errors import checked_entry
from uavugv_planner.formats.mission.schema import MissionEntry, UavEntry
from uavugv_planner.formats.mission.yaml_tree import parse_yaml
from uavugv_planner.formats.text import naming, read_bytes
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.profiles import uav_from_profile, ugv_from_profile

_PARTS = ("ugv", "uav", "charger")


def calibrated(entry: MissionEntry, path: Path) -> MissionEntry:
    """The mission's own figures, and for the rest those of the file that `uavugv calibrate` wrote."""
    with naming(f"calibration {path}"):
        tree = parse_yaml(decode(read_bytes(path)))
        if not isinstance(tree, dict) or not any(tree.get(part) for part in _PARTS):
            raise InputError("has no figures under ugv, uav or charger")
        if others := [key for key in tree if key not in (*_PARTS, "format")]:
            raise InputError(f"should have only ugv, uav and charger, not {others[0]!r}")
        fitted = checked_entry(tree)
    return entry.model_copy(update={part: _over(getattr(fitted, part), getattr(entry, part)) for part in _PARTS})


def amended(mission: Mission, changes: MissionEntry) -> MissionEntry:
    """The mission's keys, each replaced by that of `changes`. The ground is left to `changes`."""
    whole = checked_entry(parse_yaml(dump_request(mission)))
    update = {key: value for key, value in changes if value is not None and key != "format"}
    for part in update.keys() & _PARTS:
        given = update[part]
        if getattr(given, "profile", None) is None:
            update[part] = _over(getattr(whole, part), given)
        else:  # naming a profile starts that vehicle afresh
            from_profile = ugv_from_profile if part == "ugv" else uav_from_profile
            realistic = changes.realistic or _has_realistic_figures(mission, part, from_profile)
            update[part] = given.model_copy(
                update=vehicle_figures(from_profile(realistic=realistic, **given.figures()))
            )
    if changes.standoff_m is not None:
        update.setdefault("standoff_shrinks", False)
    if changes.sites is None and isinstance(whole.sites, list):  # so that they shrink anew, or not at all
        update["sites"] = [s.model_copy(update={"standoff_m": None}) if s.standoff_shrunk else s for s in whole.sites]
    if changes.areas is None and whole.areas:  # so that they follow a new camera or height
        update["areas"] = [a.model_copy(update={"spacing_m": None}) if a.spacing_derived else a for a in whole.areas]
    update["camera"], update["packs"] = _over(whole.camera, changes.camera), _over(whole.packs, changes.packs)
    return whole.model_copy(update=update | {"terrain": changes.terrain, "terrain_grid": changes.terrain_grid})


def _has_realistic_figures(mission: Mission, part: str, from_profile: Any) -> bool:
    """Format 2 gives a vehicle limits that format 1 leaves open, and no key can take them away."""
    plain, realistic = vehicle_figures(from_profile()), vehicle_figures(from_profile(realistic=True))
    return realistic.keys() - plain.keys() <= vehicle_figures(getattr(mission, part)).keys()


def _over(under: Any, over: Any) -> Any:
    if under is None or over is None:
        return under or over
    figures = over.model_dump(exclude_none=True)
    if isinstance(under, UavEntry) and over.altitude_m:
        figures = _times_at(over.altitude_m, under) | figures
    return under.model_copy(update=figures)


def _times_at(altitude_m: float, uav: UavEntry) -> dict[str, float]:
    """The take-off and landing times that `uav` gives for its own height, carried to another."""
    old = uav_from_profile(altitude_m=uav.altitude_m) if uav.altitude_m else uav_from_profile()
    new = uav_from_profile(altitude_m=altitude_m)
    given = uav.model_dump(include={"takeoff_s", "landing_s"}, exclude_none=True)
    return {key: max(time_s + (getattr(new, key) - getattr(old, key)), 0.0) for key, time_s in given.items()}
