"""Checks a mission's YAML tree against the schema, and words each fault with its line, site and key."""

import difflib
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from uavugv_planner.formats.mission import schema
from uavugv_planner.formats.mission import schema_places as places
from uavugv_planner.formats.mission.schema_values import Entry, PointEntry
from uavugv_planner.formats.text import quoted
from uavugv_planner.model.errors import InputError

_FAULTS_SHOWN = 5
_LIST_OR_PATH = ("sites", "objects", "terrain")
_ENTRIES: dict[str, type[Entry]] = {
    "": schema.MissionEntry,
    "sites": places.SiteEntry,
    "other_sites": places.SiteEntry,
    "terrain_grid": schema.GridEntry,
    "areas": places.AreaEntry,
    "lines": places.LineEntry,
    "objects": places.ObjectEntry,
    "camera": schema.CameraEntry,
    "zones": places.ZoneEntry,
    "circle": places.CircleEntry,
    "ugv": schema.UgvEntry,
    "uav": schema.UavEntry,
    "charger": schema.ChargerEntry,
    "packs": schema.PacksEntry,
    "wind": schema.WindEntry,
}
_EXPECTED = {
    "model_type": "should be keys with values, such as {lat: 39.96, lon: -75.189}",
    "list_type": "should be a list",
    "string_type": "should be text",
    "bool_parsing": "should be true or false",
    "int_from_float": "should be a whole number",
}


def checked_entry(tree: Any) -> schema.MissionEntry:
    if not isinstance(tree, dict):
        raise InputError("is not a mission: it should have keys such as base and sites")
    # First, because the keys of a newer format would only be reported as unknown.
    if tree.get("format") not in (None, *(f"{number}{tail}" for number in schema.FORMATS for tail in ("", ".0"))):
        raise InputError(
            f"format {quoted(tree['format'])} is unknown: this version reads formats 1 and 2. "
            "A newer file needs a newer uavugv_planner"
        )
    try:
        return schema.MissionEntry.model_validate(tree)
    except ValidationError as error:
        # A faulty list is no faulty path as well.
        faults = [fault for fault in error.errors() if fault["loc"] not in [(key, "str") for key in _LIST_OR_PATH]]
        lines = [_worded(tree, fault) for fault in faults[:_FAULTS_SHOWN]]
        if len(faults) > _FAULTS_SHOWN:
            lines.append(f"and {len(faults) - _FAULTS_SHOWN:,} more")
        raise InputError("\n  ".join(lines)) from None


def _worded(tree: Any, fault: ErrorDetails) -> str:
    steps = [step for index, step in enumerate(fault["loc"]) if index != 1 or fault["loc"][0] not in _LIST_OR_PATH]
    if fault["type"] == "extra_forbidden":
        line, place = _locate(tree, steps)[0], _locate(tree, steps[:-1])[1]
        reason = _unknown_key(steps, fault["input"])
        return f"{line}{place}: {reason}" if place else f"{line}{reason}"
    line, place = _locate(tree, steps)
    if fault["type"] == "missing":
        return f"{line}{place} is missing"
    if fault["type"] == "value_error":
        reason = str(fault["ctx"]["error"])
        return f"{line}{place}{':' if reason.startswith('the ') else ''} {reason}"
    expected = _EXPECTED.get(fault["type"], fault["msg"].removeprefix("Input "))
    if fault["type"] == "model_type" and steps[-1] in ("ugv", "uav", "charger", "camera", "circle", "wind"):
        expected = "should be keys with values"
    return f"{line}{place} {expected}, not {'empty' if fault['input'] is None else quoted(fault['input'])}"


def _locate(tree: Any, steps: list[int | str]) -> tuple[str, str]:
    """Such as "line 7: " and "site 'pond': lat"."""
    line, place, node = 0, "", tree
    for step in steps:
        if isinstance(step, str):
            line = getattr(node, "key_lines", {}).get(step, line)
            place += f"{' ' if place.endswith(':') else '.'}{step}" if place else step
            node = node.get(step)
            continue
        node = node[step]
        line = getattr(node, "line", line)
        if place in ("sites", "areas", "lines", "objects", "zones"):
            name = node.get("name") if isinstance(node, dict) else None
            place = f"{place[:-1]} {quoted(name) if isinstance(name, str) else step + 1}:"
        else:
            place += f"[{step + 1}]"
    return f"line {line}: " if line else "", place.removesuffix(":")


def _unknown_key(steps: list[int | str], value: object) -> str:
    *parents, key = [step for step in steps if isinstance(step, str)]
    known = list(_ENTRIES.get(parents[-1] if parents else "", PointEntry).model_fields)
    unknown = f"the key {quoted(key)} is unknown"
    if value is None and key.isdigit():
        return f"{unknown}. Inside {{ }} a comma ends a value: write numbers with a decimal point"
    if value is None and ":" in key:
        return f"{unknown}. Put a space after the colon"
    if close := difflib.get_close_matches(key, known, n=1):
        return f"{unknown}. Did you mean {close[0]}?"
    if value is None and "name" in known and parents:
        return f"{unknown}. Put a name that has a comma in quotes"
    return f"{unknown}; choose from {', '.join(known)}"
