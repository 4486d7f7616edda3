"""map.html: one file that needs no network. Leaflet draws the map, and matplotlib the batteries."""

import io
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure
from xstatic.pkg import leaflet

from uavugv_planner.formats import summary
from uavugv_planner.formats.surroundings import wind_in_words
from uavugv_planner.formats.text import printable
from uavugv_planner.formats.trace import TraceRow
from uavugv_planner.formats.views import scene
from uavugv_planner.formats.views.batteries import DRAWING, draw_batteries, duration_s
from uavugv_planner.formats.views.heights import side_views
from uavugv_planner.formats.views.map_ground import flown_m, relief_data, side_view_data
from uavugv_planner.model.frames import enu_to_degrees
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.tasks import Area
from uavugv_planner.model.timeline import Keyframe, timeline

_CHART_LEFT, _CHART_WIDTH = 0.1, 0.87  # shares of the chart's width; the page lays its time cursor over them
_MAX_TRACE_ROWS = 20_000
_MERCATOR_LIMIT_DEG = 84.0


def render_map(mission: Mission, plan: Plan, trace: Sequence[TraceRow] = ()) -> str:
    frames = timeline(mission, plan)
    trace = [*trace[: -1 : math.ceil(len(trace) / _MAX_TRACE_ROWS)], trace[-1]] if trace else []
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    pages.filters |= {"clock": summary.clock, "printable": printable}
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    kinds = {"ferry", "drive", "flight", *map(scene.zone_kind, mission.zones)}
    kinds |= {
        kind for kind, tasks in (("area", mission.areas), ("line", mission.lines), ("pass", mission.coverages)) if tasks
    }
    kinds |= {"actual_ugv", "actual_uav"} if trace else set()
    return pages.get_template("map.html.j2").render(
        mission=mission,
        plan=plan,
        headline=summary.headline(mission, plan),
        saving=summary.saving(plan, plan.naive_time_s),
        optimality=summary.optimality(plan),
        wind=wind_in_words(mission.wind),
        actual_time_s=trace[-1].t_s if trace else None,
        coverage=list(summary.coverage_facts(mission, plan)),
        rows=summary.sortie_rows(mission, plan),
        styles=scene.STYLES | scene.GROUND_STYLES,
        legend=[kind for kind in scene.STYLES if kind in kinds],
        chart=_chart(mission, plan, frames, trace),
        data=_data(mission, plan, frames, trace),
        leaflet_js=_leaflet("leaflet.js"),
        leaflet_css=_leaflet("leaflet.css"),
    )


def _leaflet(name: str) -> str:
    """Without its references to files beside it, which this page does not have."""
    text = (Path(leaflet.BASE_DIR) / name).read_text(encoding="utf-8")
    return re.sub(r"//# sourceMappingURL=\S+|background-image: url\(images/[^)]+\);", "", text)


def _chart(mission: Mission, plan: Plan, frames: Sequence[Keyframe], trace: Sequence[TraceRow]) -> str:
    with DRAWING:
        figure = Figure(figsize=(5.4, 3.7))
        upper, lower = (figure.add_axes((_CHART_LEFT, bottom, _CHART_WIDTH, 0.32)) for bottom in (0.6, 0.12))
        draw_batteries(upper, lower, mission, plan, frames, trace)
        image = io.StringIO()
        figure.savefig(image, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return "<svg" + image.getvalue().partition("<svg")[2]


def _data(mission: Mission, plan: Plan, frames: Sequence[Keyframe], trace: Sequence[TraceRow]) -> dict[str, Any]:
    datum = mission.datum if mission.datum and abs(mission.datum.lat) < _MERCATOR_LIMIT_DEG else None

    def along(path: Sequence[Point]) -> list[list[float]]:
        """Leaflet's order: latitude and longitude, or without a datum metres north and east."""
        if datum is None:
            return [[round(y, 3), round(x, 3)] for x, y in path]
        # Past 180 rather than round the world, across the date line.
        corners = enu_to_degrees(path, datum)
        return [[round(lat, 8), round(datum.lon + (lon - datum.lon + 180) % 360 - 180, 8)] for lon, lat in corners]

    def at(point: Point) -> list[float]:
        return along([point])[0]

    def state(row: Keyframe | TraceRow, ugv: Point, uav: Point, z_m: float) -> list[Any]:
        shares = row.ugv_wh / mission.ugv.battery_wh, row.uav_wh / mission.uav.battery_wh
        return [round(row.t_s, 3), *at(ugv), *at(uav), round(z_m, 2), *(round(share, 4) for share in shares)]

    west, south, east, north = extent = scene.extent(mission, plan)
    return {
        "onEarth": datum is not None,
        "bounds": along((Point(west, south), Point(east, north))),
        "durationS": duration_s(plan, trace),
        "chart": {"left": _CHART_LEFT, "width": _CHART_WIDTH},
        "colours": {kind: style.colour for kind, style in (scene.STYLES | scene.GROUND_STYLES).items()},
        "relief": relief_data(mission, extent, datum, at),
        "sides": side_view_data(mission, side_views(mission, plan)),
        "standoffs": [{"at": at(d.center), "radiusM": d.radius_m} for d in scene.standoff_discs(mission)],
        "base": at(mission.base),
        "start": at(mission.origin) if mission.origin != mission.base else None,
        "sites": [
            {"name": printable(site.name), "at": at(site.position), "surveyS": site.survey_s, "sortie": number}
            | {"altitudeM": site.altitude_m or mission.uav.altitude_m, "action": site.action}
            for name, number in scene.sortie_numbers(plan).items()
            for site in [mission.sites_by_name[name]]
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
            {"name": f"pass of {printable(each.name)} in sortie {each.sortie}", "path": along(each.ends)}
            for each in scene.passes(plan)
        ],
        "zones": [
            {
                "name": f"{printable(zone.name)}: {scene.STYLES[scene.zone_kind(zone)].label.lower()}",
                "kind": scene.zone_kind(zone),
                "rings": [along(ring) for ring in scene.zone_rings(zone)],
            }
            for zone in sorted(mission.zones, key=lambda zone: -math.dist(zone.bounds[:2], zone.bounds[2:]))
        ],
        "routes": [
            {"name": route.name, "kind": route.kind, "sortie": route.sortie, "path": along(route.path)}
            for route in scene.routes(plan)
        ],
        "sorties": [
            {"takeoff": at(s.takeoff), "landing": at(s.landing), "fromS": s.takeoff_time_s, "toS": s.landing_time_s}
            for s in plan.sorties
        ],
        "planned": [
            [*state(f, f.ugv, f.uav, f.uav_z_m), f.phase, f.sortie, round(along_m, 2)]
            for f, along_m in zip(frames, flown_m(frames), strict=True)
        ],
        "actual": [state(r, Point(r.ugv_x, r.ugv_y), Point(r.uav_x, r.uav_y), r.uav_z) for r in trace],
    }
