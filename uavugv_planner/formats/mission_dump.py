"""A mission as the text of a mission file."""

from dataclasses import asdict
from typing import Any

import yaml

from uavugv_planner.formats.mission_schema import FORMAT
from uavugv_planner.model.geometry import Polyline
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.vehicles import Vehicle
from uavugv_planner.model.zones import Circle, Zone


class _Name(str):
    """Always written in double quotes, where every character has an escape."""


class _Dumper(yaml.SafeDumper):
    pass


_Dumper.add_representer(_Name, lambda dumper, name: dumper.represent_scalar("tag:yaml.org,2002:str", name, '"'))


def dump_mission(mission: Mission) -> str:
    """Names no other file and spells out every figure. Points are x and y, so they read back exactly."""
    document = {
        "format": FORMAT,
        "name": _Name(mission.name),
        "datum": mission.datum and asdict(mission.datum),
        "base": mission.base._asdict(),
        "start": mission.start and mission.start._asdict(),
        "survey_s": mission.survey_s,
        "standoff_m": mission.standoff_m or None,
        "wind": asdict(mission.wind) if mission.wind.speed_mps else None,
        "ugv": vehicle_figures(mission.ugv),
        "uav": vehicle_figures(mission.uav),
        "charger": {key: value for key, value in asdict(mission.charger).items() if (key, value) != ("taper_from", 1)},
        "sites": [_site(site) for site in mission.sites],
        "zones": [_zone(zone) for zone in mission.zones] or None,
    }
    given = {key: value for key, value in document.items() if value is not None}
    return yaml.dump(given, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True, width=10**9)


def vehicle_figures(vehicle: Vehicle) -> dict[str, Any]:
    new = ("stop_s", "early_s", "climb_wh_per_m", "turnaround_s")
    given = {key: value for key, value in asdict(vehicle).items() if value is not None and (value or key not in new)}
    return {key: value for key, value in given.items() if key not in ("charge_source", "unscaled_times_s")}


def _site(site: Site) -> dict[str, Any]:
    figures = {"survey_s": site.survey_s, "altitude_m": site.altitude_m, "standoff_m": site.standoff_m}
    return {"name": _Name(site.name), **site.position._asdict()} | {k: v for k, v in figures.items() if v is not None}


def _zone(zone: Zone) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": _Name(zone.name), "rule": zone.rule, "vehicle": zone.vehicle}
    if isinstance(zone.shape, Circle):
        return entry | {"circle": {"center": _points((zone.shape.center,))[0], "radius_m": float(zone.shape.radius_m)}}
    holes = {"holes": [_points(hole) for hole in zone.shape.holes]} if zone.shape.holes else {}
    return entry | {"polygon": _points(zone.shape.corners)} | holes


def _points(corners: Polyline) -> list[dict[str, float]]:
    return [{"x": float(x), "y": float(y)} for x, y in corners]
