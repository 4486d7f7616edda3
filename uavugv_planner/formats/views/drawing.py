"""What `drawing.js` draws of a mission and its plan, on map.html and in the console alike."""

import math
import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from xstatic.pkg import leaflet

from uavugv_planner.formats.results import summary
from uavugv_planner.formats.text import printable
from uavugv_planner.formats.views import scene
from uavugv_planner.formats.views.map_ground import relief_data
from uavugv_planner.model.frames import GpsPoint, enu_to_degree_rows
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.tasks import Area

_MERCATOR_LIMIT_DEG = 84.0


def templates(*folders: Path) -> jinja2.Environment:
    """For a page that has Leaflet and the drawing in it. `folders` hold the page's own files."""
    loader = jinja2.FileSystemLoader([*folders, Path(__file__).parent])
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    pages.filters |= {"clock": summary.clock, "printable": printable}
    pages.globals |= {"leaflet": _leaflet, "styles": scene.STYLES | scene.GROUND_STYLES}
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return pages


def _leaflet(name: str) -> str:
    """Without its references to files beside it, which this page does not have."""
    text = (Path(leaflet.BASE_DIR) / name).read_text(encoding="utf-8")
    return re.sub(r"//# sourceMappingURL=\S+|background-image: url\(images/[^)]+\);", "", text)


def _datum_on_map(mission: Mission) -> GpsPoint | None:
    return mission.datum if mission.datum and abs(mission.datum.lat) < _MERCATOR_LIMIT_DEG else None


def on_map(mission: Mission, path: Sequence[Point]) -> list[list[float]]:
    """Leaflet's order: latitude and longitude, or without a datum metres north and east."""
    if (datum := _datum_on_map(mission)) is None:
        return [[round(y, 3), round(x, 3)] for x, y in path]
    # Past 180 rather than round the world, across the date line.
    lon, lat = enu_to_degree_rows(path, datum).T
    return list(np.column_stack((lat, datum.lon + (lon - datum.lon + 180) % 360 - 180)).round(8).tolist())


def _paths_on_map(mission: Mission, paths: Sequence[Sequence[Point]]) -> list[list[list[float]]]:
    """In one go, since a projection costs far more for each call than for each point."""
    corners = iter(on_map(mission, [corner for path in paths for corner in path]))
    return [list(islice(corners, len(path))) for path in paths]


def drawing(mission: Mission, plan: Plan | None, sorties_before: int = 0, from_s: float = 0.0) -> dict[str, Any]:
    """The plan may be of only the rest of a run, from `from_s` on. Its sites come first, in flying order."""

    def along(path: Sequence[Point]) -> list[list[float]]:
        return on_map(mission, path)

    def at(point: Point) -> list[float]:
        return along([point])[0]

    plan = plan or Plan(sorties=(), return_path=(mission.base,), total_time_s=0.0)
    datum, first = _datum_on_map(mission), sorties_before + 1
    numbers = scene.sortie_numbers(plan, first)
    sites = [mission.sites_by_name[name] for name in numbers | mission.sites_by_name]
    discs, routes, passes = scene.standoff_discs(mission), scene.routes(plan, first), scene.passes(plan, first)
    pads = _paths_on_map(mission, [(sortie.takeoff, sortie.landing) for sortie in plan.sorties])
    west, south, east, north = extent = scene.extent(mission, plan)
    relief = relief_data(mission, extent, datum, at)
    return {
        "onEarth": datum is not None,
        "bounds": along((Point(west, south), Point(east, north))),
        "colours": {kind: style.colour for kind, style in (scene.STYLES | scene.GROUND_STYLES).items()},
        "relief": relief,
        "legend": _legend(mission, plan, relief),
        "standoffs": [
            {"at": center, "radiusM": disc.radius_m}
            for disc, center in zip(discs, along([disc.center for disc in discs]), strict=True)
        ],
        "base": at(mission.base),
        "start": at(mission.origin) if mission.origin != mission.base else None,
        "sites": [
            {"name": printable(site.name), "at": place, "surveyS": site.survey_s, "sortie": numbers.get(site.name)}
            | {"altitudeM": site.altitude_m or mission.uav.altitude_m, "action": site.action}
            for site, place in zip(sites, along([site.position for site in sites]), strict=True)
        ],
        "crowding": scene.crowding(mission, plan),
        "coverages": [
            {
                "name": printable(task.name),
                "told": summary.coverage_in_words(mission, plan, [task]),
                "kind": "area" if isinstance(task, Area) else "line",
                "at": at(scene.label_point(task)),
                "paths": [*map(along, scene.rings_of(task.polygon) if isinstance(task, Area) else task.parts)],
            }
            for task in mission.coverages.values()
        ],
        "passes": [
            {"name": f"pass of {printable(each.name)} in sortie {each.sortie}", "path": path}
            for each, path in zip(passes, _paths_on_map(mission, [each.ends for each in passes]), strict=True)
        ],
        "zones": [
            {
                "name": f"{printable(zone.name)}: {scene.zone_in_words(zone)}",
                "kind": scene.zone_kind(zone),
                "rings": [along(ring) for ring in scene.zone_rings(zone)],
            }
            for zone in sorted(mission.zones, key=lambda zone: -math.dist(zone.bounds[:2], zone.bounds[2:]))
        ],
        "routes": [
            {"name": route.name, "kind": route.kind, "sortie": route.sortie, "path": path}
            for route, path in zip(routes, _paths_on_map(mission, [route.path for route in routes]), strict=True)
        ],
        "sorties": [
            {"number": number, "takeoff": takeoff, "landing": landing}
            | {"fromS": from_s + s.takeoff_time_s, "toS": from_s + s.landing_time_s}
            for number, (s, (takeoff, landing)) in enumerate(zip(plan.sorties, pads, strict=True), first)
        ],
    }


def _legend(mission: Mission, plan: Plan, relief: dict[str, Any] | None) -> list[tuple[str, str, str]]:
    """Of this mission's work and ground: the classes of each sample, its colour's name, and its label."""
    looks = {
        "pass": "line pass" if any(sortie.passes for sortie in plan.sorties) else "",
        "area": "area" if mission.areas else "",
        "line": "line followed" if mission.lines else "",
    }
    looks |= dict.fromkeys(map(scene.zone_kind, mission.zones), "area")
    entries = [(looks[kind], kind, style.label) for kind, style in scene.STYLES.items() if looks.get(kind)]
    for kind, label in (relief["legend"] if relief else {}).items():
        entries.append((f"{'line' if kind == 'contour' else 'area'} {kind}", kind, label))
    if mission.standoffs:
        entries.append(("area standoff", "standoff", scene.GROUND_STYLES["standoff"].label))
    return entries
