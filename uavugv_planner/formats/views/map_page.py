"""map.html: one file that needs no network. Leaflet draws the map, and matplotlib the batteries."""

import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from uavugv_planner.formats.results import summary
from uavugv_planner.formats.results.limiting import margins_in_words, time_shares
from uavugv_planner.formats.results.packs import pack_facts
from uavugv_planner.formats.results.surroundings import wind_in_words
from uavugv_planner.formats.results.trace import TraceRow
from uavugv_planner.formats.results.work_done import WorkDone
from uavugv_planner.formats.text import printable
from uavugv_planner.formats.views import scene
from uavugv_planner.formats.views.batteries import DRAWING, draw_batteries, duration_s
from uavugv_planner.formats.views.course import Course
from uavugv_planner.formats.views.drawing import drawing, on_map, templates
from uavugv_planner.formats.views.map_ground import flown_m, side_view_data
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.pack_curves import pack_curves
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import Replay, accounts
from uavugv_planner.model.timeline import Keyframe

_CHART_LEFT, _CHART_WIDTH = 0.1, 0.87  # shares of the chart's width; the page lays its time cursor over them
_MAX_TRACE_ROWS = 20_000


def render_map(
    mission: Mission,
    plan: Plan,
    trace: Sequence[TraceRow] = (),
    course: Course | None = None,
    work: WorkDone | None = None,
) -> str:
    course = course or Course.of(mission, plan)
    trace = [*trace[: -1 : math.ceil(len(trace) / _MAX_TRACE_ROWS)], trace[-1]] if trace else []
    kinds = {"ferry", "drive", "flight"}
    kinds |= {"actual_ugv", "actual_uav"} if trace else set()
    if work:
        kinds |= {kind for kind, paths in (("done", work.flown), ("undone", work.unflown)) if paths}
    result = accounts(mission, plan)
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
            coverage=[*pack_facts(mission, plan), *summary.coverage_facts(mission, plan)],
            time_shares=time_shares(result.activities),
            margins=margins_in_words(mission, plan, result),
            left=summary.left_in_words(work.rest) if work else None,
            rows=summary.sortie_rows(mission, plan),
            routes=[kind for kind in scene.STYLES if kind in kinds],
            chart=_chart(mission, plan, course.frames, trace),
            data=_data(mission, plan, course, trace)
            | {"work": work and _work(mission, work), "packs": _packs(mission, plan, result)},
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


def _data(mission: Mission, plan: Plan, course: Course, trace: Sequence[TraceRow]) -> dict[str, Any]:
    frames = course.frames
    planned = _states(mission, frames, [(f.ugv, f.uav, f.uav_z_m) for f in frames])
    actual = _states(mission, trace, [(Point(r.ugv_x, r.ugv_y), Point(r.uav_x, r.uav_y), r.uav_z) for r in trace])
    return drawing(mission, plan) | {
        "durationS": duration_s(plan, trace),
        "chart": {"left": _CHART_LEFT, "width": _CHART_WIDTH},
        "sides": side_view_data(mission, course.sides),
        "planned": [
            [*state, frame.phase, frame.sortie, along_m]
            for state, frame, along_m in zip(planned, frames, np.round(flown_m(frames), 2).tolist(), strict=True)
        ],
        "actual": actual,
    }


def _packs(mission: Mission, plan: Plan, result: Replay) -> list[dict[str, Any]]:
    """Each one's planned share over time."""
    held = pack_curves(mission, plan, result.activities).held if mission.spares else {}
    return [
        {
            "number": number,
            "colour": scene.pack_colour(number),
            "curve": np.round(np.column_stack((times_s, np.divide(held_wh, mission.uav.battery_wh))), 4).tolist(),
        }
        for number, (times_s, held_wh) in held.items()
    ]


def _work(mission: Mission, work: WorkDone) -> dict[str, Any]:
    return {
        "done": [on_map(mission, path) for path in work.flown],
        "undone": [on_map(mission, path) for path in work.unflown],
        "unsurveyed": [printable(site.name) for site in work.unsurveyed],
    }


def _states(
    mission: Mission, rows: Sequence[Keyframe | TraceRow], places: Sequence[tuple[Point, Point, float]]
) -> list[list[float]]:
    """`places` has, for each row, the rover, the drone and its height."""
    if not rows:
        return []
    ugv, uav, heights_m = zip(*places, strict=True)
    columns = (
        np.round([row.t_s for row in rows], 3),
        on_map(mission, ugv),
        on_map(mission, uav),
        np.round(heights_m, 2),
        np.round([row.ugv_wh / mission.ugv.battery_wh for row in rows], 4),
        np.round([row.uav_wh / mission.uav.battery_wh for row in rows], 4),
    )
    return list(np.column_stack(columns).tolist())
