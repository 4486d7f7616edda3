"""map.html: one file that needs no network. Leaflet draws the map, and matplotlib the batteries."""

import io
import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from uavugv_planner.formats import summary
from uavugv_planner.formats.surroundings import wind_in_words
from uavugv_planner.formats.trace import TraceRow
from uavugv_planner.formats.views import scene
from uavugv_planner.formats.views.batteries import DRAWING, draw_batteries, duration_s
from uavugv_planner.formats.views.drawing import drawing, on_map, templates
from uavugv_planner.formats.views.heights import side_views
from uavugv_planner.formats.views.map_ground import flown_m, side_view_data
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.timeline import Keyframe, timeline

_CHART_LEFT, _CHART_WIDTH = 0.1, 0.87  # shares of the chart's width; the page lays its time cursor over them
_MAX_TRACE_ROWS = 20_000


def render_map(mission: Mission, plan: Plan, trace: Sequence[TraceRow] = ()) -> str:
    frames = timeline(mission, plan)
    trace = [*trace[: -1 : math.ceil(len(trace) / _MAX_TRACE_ROWS)], trace[-1]] if trace else []
    kinds = {"ferry", "drive", "flight", *map(scene.zone_kind, mission.zones)}
    kinds |= {
        kind for kind, tasks in (("area", mission.areas), ("line", mission.lines), ("pass", mission.coverages)) if tasks
    }
    kinds |= {"actual_ugv", "actual_uav"} if trace else set()
    return (
        templates()
        .get_template("map.html.j2")
        .render(
            mission=mission,
            plan=plan,
            headline=summary.headline(mission, plan),
            saving=summary.saving(plan, plan.naive_time_s),
            optimality=summary.optimality(plan),
            wind=wind_in_words(mission.wind),
            actual_time_s=trace[-1].t_s if trace else None,
            coverage=list(summary.coverage_facts(mission, plan)),
            rows=summary.sortie_rows(mission, plan),
            legend=[kind for kind in scene.STYLES if kind in kinds],
            chart=_chart(mission, plan, frames, trace),
            data=_data(mission, plan, frames, trace),
        )
    )


def _chart(mission: Mission, plan: Plan, frames: Sequence[Keyframe], trace: Sequence[TraceRow]) -> str:
    with DRAWING:
        figure = Figure(figsize=(5.4, 3.7))
        upper, lower = (figure.add_axes((_CHART_LEFT, bottom, _CHART_WIDTH, 0.32)) for bottom in (0.6, 0.12))
        draw_batteries(upper, lower, mission, plan, frames, trace)
        image = io.StringIO()
        figure.savefig(image, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return "<svg" + image.getvalue().partition("<svg")[2]


def _data(mission: Mission, plan: Plan, frames: Sequence[Keyframe], trace: Sequence[TraceRow]) -> dict[str, Any]:
    def state(row: Keyframe | TraceRow, ugv: Point, uav: Point, z_m: float) -> list[Any]:
        shares = row.ugv_wh / mission.ugv.battery_wh, row.uav_wh / mission.uav.battery_wh
        ugv_at, uav_at = on_map(mission, (ugv, uav))
        return [round(row.t_s, 3), *ugv_at, *uav_at, round(z_m, 2), *(round(share, 4) for share in shares)]

    return drawing(mission, plan) | {
        "durationS": duration_s(plan, trace),
        "chart": {"left": _CHART_LEFT, "width": _CHART_WIDTH},
        "sides": side_view_data(mission, side_views(mission, plan)),
        "planned": [
            [*state(f, f.ugv, f.uav, f.uav_z_m), f.phase, f.sortie, round(along_m, 2)]
            for f, along_m in zip(frames, flown_m(frames), strict=True)
        ],
        "actual": [state(r, Point(r.ugv_x, r.ugv_y), Point(r.uav_x, r.uav_y), r.uav_z) for r in trace],
    }
