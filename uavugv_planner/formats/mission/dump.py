"""A mission as the text of a mission file."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from uavugv_planner.formats.mission.schema import FORMAT, NO_TERRAIN, OWN_TERRAIN, PacksEntry, UavEntry, UgvEntry
from uavugv_planner.formats.terrain.file import files_of, has_sea, margin_of_m
from uavugv_planner.formats.terrain.grid import dump_grid
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.geometry import Point, Polyline
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.plan import FIRST_RULES
from uavugv_planner.model.task_keys import saved_keys
from uavugv_planner.model.tasks import Area, Camera, Line
from uavugv_planner.model.vehicles import Ugv, Vehicle
from uavugv_planner.model.zones import Circle, Polygon, Zone

_WRITTEN_TAG = "!written"


class _Name(str):
    """Always written in double quotes, where every character has an escape."""


class _Written(str):
    """A value that is YAML already. PyYAML would take ten seconds over a town's corners, and two over an orchard."""


class _Block(list[_Written]):
    """One item to a line."""


class _Dumper(yaml.SafeDumper):
    event: Any

    def process_tag(self) -> None:
        if getattr(self.event, "tag", None) != _WRITTEN_TAG:
            super().process_tag()

    def process_scalar(self) -> None:
        if self.event.tag == _WRITTEN_TAG:
            self.write_indicator(self.event.value, need_whitespace=True)
        else:
            super().process_scalar()


_Dumper.add_representer(_Written, lambda dumper, text: dumper.represent_scalar(_WRITTEN_TAG, text, '"'))
_Dumper.add_representer(_Block, lambda dumper, items: dumper.represent_sequence("tag:yaml.org,2002:seq", items, False))
_Dumper.add_representer(_Name, lambda dumper, name: dumper.represent_scalar("tag:yaml.org,2002:str", name, '"'))


def dump_mission(mission: Mission, folder: Path | None = None) -> str:
    """Spells out every figure, and names no file but the terrain's. `folder` is where the text is to be saved."""
    names = [_Name(_path_from(folder, file)) for file in files_of(mission.terrain)]
    return _dump(mission, names if len(names) > 1 else next(iter(names), None))


def dump_request(mission: Mission) -> str:
    """The same for a ROS message, which names no file. In place of a raster it asks for the receiver's own."""
    if mission.terrain is None:
        return _dump(mission, NO_TERRAIN)
    return _dump(mission, OWN_TERRAIN if mission.terrain.source else None)


def dump_on_own_terrain(mission: Mission, margin_m: float | None) -> str:
    """A request for the receiver's own terrain, from a sender who need not have it."""
    return _dump(mission, OWN_TERRAIN, margin_m)


def _dump(mission: Mission, terrain: str | list[_Name] | None, margin_m: float | None = None) -> str:
    """In format 1, where a limit that is left out does not apply. Points are x and y, so they read back exactly."""
    document = {
        "format": FORMAT,
        "name": _Name(mission.name),
        "datum": mission.datum and asdict(mission.datum),
        "base": mission.base._asdict(),
        "start": mission.start and mission.start._asdict(),
        "survey_s": mission.survey_s,
        "standoff_m": mission.standoff_m,
        "standoff_shrinks": mission.standoff_shrinks or None,
        "margins": mission.margins or None,
        "plan_rules": mission.plan_rules if mission.plan_rules != FIRST_RULES else None,
        "terrain": terrain,
        "terrain_margin_m": margin_of_m(mission.terrain) if mission.terrain else margin_m,
        "terrain_has_sea": has_sea(mission.terrain) or None,
        "pass_altitude_m": mission.pass_altitude_m,
        "wind": asdict(mission.wind) if mission.wind != Wind() else None,
        "ugv": vehicle_figures(mission.ugv),
        "uav": vehicle_figures(mission.uav),
        "charger": {key: value for key, value in asdict(mission.charger).items() if (key, value) != ("bays", 1)},
        "packs": mission.packs and {key: getattr(mission.packs, key) for key in PacksEntry.model_fields},
        "camera": _given(asdict(mission.camera)) if mission.coverages or mission.camera != Camera() else None,
        "sites": _Block(_site(mission, site) for site in mission.sites),
        "areas": [_area(mission, area) for area in mission.areas] or None,
        "lines": [_line(line) for line in mission.lines] or None,
        "other_sites": _Block(_site(mission, site) for site in mission.other_sites) or None,
        "zones": _Block(map(_zone, mission.zones)) or None,
        "terrain_grid": dump_grid(mission.terrain) if mission.terrain and not terrain else None,
    }
    given = _given(document)
    return yaml.dump(given, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=10**9)


def _given(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _path_from(folder: Path | None, source: Path) -> str:
    """Relative for a raster that lies beside the folder, so that the two can be moved together."""
    source = source.resolve()
    if folder is None or not source.is_relative_to(folder.resolve().parent):
        return str(source)
    relative = Path(os.path.relpath(source, folder.resolve())).as_posix()
    return relative if relative.startswith("../") else f"./{relative}"


def vehicle_figures(vehicle: Vehicle) -> dict[str, Any]:
    """Each figure that the vehicle has and that a mission file has a key for."""
    keys = (UgvEntry if isinstance(vehicle, Ugv) else UavEntry).model_fields
    figures = {key: value for key, value in asdict(vehicle).items() if key in keys}
    return _given(figures | {"fitted": list(figures.get("fitted", ())) or None})


def _site(mission: Mission, site: Site) -> _Written:
    entry = {**site.position._asdict(), **saved_keys(site)}
    if site.standoff_m is None and (shrunk_m := mission.standoff_of_m(site)) != mission.standoff_m:
        entry |= {"standoff_m": shrunk_m, "standoff_shrunk": True}  # for readers that do not know how it shrinks
    pairs = ", ".join(f"{key}: {_quoted(value) if key == 'view_of' else _value(value)}" for key, value in entry.items())
    return _Written(f"{{name: {_quoted(site.name)}, {pairs}}}")


def _value(value: Point | bool | str | float) -> str:
    if isinstance(value, Point):
        return _point(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    return value if isinstance(value, str) else _number(value)


def _area(mission: Mission, area: Area) -> dict[str, Any]:
    entry = {"name": _Name(area.name), **saved_keys(area)}
    if area.spacing_m is None:
        entry |= {"spacing_m": mission.spacing_m(area), "spacing_derived": True}  # for readers without a camera
    return entry | _polygon(area.polygon)


def _line(line: Line) -> dict[str, Any]:
    shape = {"points": _points(line.points), "more_parts": [*map(_points, line.more_parts)] or None}
    return {"name": _Name(line.name), **saved_keys(line), **_given(shape)}


def _zone(zone: Zone) -> _Written:
    if isinstance(zone.shape, Circle):
        shape = f"circle: {{center: {_point(zone.shape.center)}, radius_m: {_number(zone.shape.radius_m)}}}"
    else:
        holes = f", holes: [{', '.join(map(_points, zone.shape.holes))}]" if zone.shape.holes else ""
        shape = f"polygon: {_points(zone.shape.corners)}{holes}"
    given = _given({"top_m": zone.top_m, "bottom_m": zone.bottom_m})
    heights = "".join(f"{key}: {_number(height_m)}, " for key, height_m in given.items())
    return _Written(f"{{name: {_quoted(zone.name)}, rule: {zone.rule}, vehicle: {zone.vehicle}, {heights}{shape}}}")


def _quoted(name: str) -> str:
    escaped = (char if char.isprintable() and char not in '"\\' else f"\\U{ord(char):08x}" for char in name)
    return f'"{"".join(escaped)}"'


def _polygon(polygon: Polygon) -> dict[str, Any]:
    return _given({"polygon": _points(polygon.corners), "holes": [*map(_points, polygon.holes)] or None})


def _points(corners: Polyline) -> _Written:
    return _Written(f"[{', '.join(map(_point, corners))}]")


def _point(point: Point) -> str:
    return f"{{x: {_number(point[0])}, y: {_number(point[1])}}}"


def _number(value: float) -> str:
    """YAML 1.1 takes an exponent only after a decimal point."""
    text = repr(float(value))
    return text if "." in text else text.replace("e", ".0e")
