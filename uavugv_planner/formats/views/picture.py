"""plan.png: the routes over the ground, beside both batteries over time, above the sorties' heights."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import shapely
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from uavugv_planner.formats.results.summary import clock, headline, left_in_words, optimality, saving
from uavugv_planner.formats.results.trace import TraceRow
from uavugv_planner.formats.results.work_done import WorkDone
from uavugv_planner.formats.text import printable
from uavugv_planner.formats.views import scene
from uavugv_planner.formats.views.batteries import DRAWING, MUTED, draw_batteries, tidy_axes
from uavugv_planner.formats.views.course import Course
from uavugv_planner.formats.views.heights import draw_heights
from uavugv_planner.formats.views.picture_ground import draw_standoffs, draw_terrain, draw_wind
from uavugv_planner.formats.views.picture_run import draw_work, fade
from uavugv_planner.formats.views.scene import INK, STYLES
from uavugv_planner.model.geometry import Point, between
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan

_SIZE_IN = 13.0, 7.6
_SIDE_VIEW_IN = 2.4
_GROUND = 0.055, 0.135, 0.545, 0.745  # left, bottom, width and height, as shares of the figure
_LABELLED_SITES = 60
_LABELLED_ZONES = 12
_LINES = {"ferry": (3.6, "solid"), "drive": (2.6, "solid"), "flight": (1.7, (0, (4, 1.6)))}
_GAP = Point(math.nan, math.nan)
_SIDES = (0, 1), (1, 0), (-1, 0), (0, -1), (1, 1), (-1, -1), (-1, 1), (1, -1)
_FALLBACK_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "Arial Unicode MS")


def render_png(
    mission: Mission,
    plan: Plan,
    trace: Sequence[TraceRow] = (),
    course: Course | None = None,
    work: WorkDone | None = None,
) -> bytes:
    """With `work`, the plan is faded, and what was flown and what was not stand out."""
    frames, views = course or Course.of(mission, plan)
    height_in = _SIZE_IN[1] + (_SIDE_VIEW_IN if views else 0.0)
    with DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        whole = Figure(figsize=(_SIZE_IN[0], height_in), dpi=130, facecolor="white")
        FigureCanvasAgg(whole)
        figure: Any = whole
        if views:
            rows = whole.add_gridspec(2, height_ratios=(_SIZE_IN[1], _SIDE_VIEW_IN))
            figure, below = whole.add_subfigure(rows[0]), whole.add_subfigure(rows[1])
            draw_heights(below.add_axes((0.055, 0.15, 0.925, 0.68)), mission, views)
        figure.text(
            0.055,
            0.95,
            _short(mission.name, 55 if mission.wind.speed_mps else 70),
            size=17,
            weight="bold",
            color=INK,
            **_user_text(),
        )
        figure.text(0.055, 0.912, _subtitle(mission, plan, trace, work), size=11, color=MUTED)
        draw_wind(figure, mission.wind)
        ground = figure.add_axes(_GROUND)
        _draw_ground(ground, mission, plan, trace, work)
        upper, lower = figure.add_axes((0.665, 0.555, 0.315, 0.29)), figure.add_axes((0.665, 0.135, 0.315, 0.29))
        draw_batteries(upper, lower, mission, plan, frames, trace)
        handles, labels = ground.get_legend_handles_labels()
        once = dict(zip(labels, handles, strict=True))
        figure.legend(once.values(), once, loc="lower center", ncols=7, frameon=False, fontsize=9.5, labelcolor=INK)
        image = io.BytesIO()
        whole.savefig(image, format="png", dpi="figure", metadata={"Software": None})
        return image.getvalue()


def _short(text: str, most: int) -> str:
    text = printable(text)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _user_text() -> dict[str, Any]:
    """A name is never mathematics or TeX, and may be in a script that the default font lacks."""
    installed = set(font_manager.get_font_names())
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
    return {"parse_math": False, "usetex": False, "family": fonts}


def _subtitle(mission: Mission, plan: Plan, trace: Sequence[TraceRow], work: WorkDone | None) -> str:
    if work and trace:
        times = f"planned time {clock(plan.total_time_s)}", f"actual {clock(trace[-1].t_s)}"
        return "  ·  ".join((headline(mission, plan), *times, left_in_words(work.rest)))
    saved = saving(plan, plan.naive_time_s) if plan.planner != "naive" else None
    facts = (
        headline(mission, plan),
        f"planned time {clock(plan.total_time_s)}",
        f"actual {clock(trace[-1].t_s)}" if trace else None,
        saved and f"saves {saved} over the naive plan",
        optimality(plan),
    )
    return "  ·  ".join(filter(None, facts))


def _draw_ground(axes: Axes, mission: Mission, plan: Plan, trace: Sequence[TraceRow], work: WorkDone | None) -> None:
    tidy_axes(axes)
    west, south, east, north = scene.extent(mission, plan)
    aspect = _GROUND[2] * _SIZE_IN[0] / (_GROUND[3] * _SIZE_IN[1])
    height_m = max(north - south, (east - west) / aspect)
    axes.set_xlim((west + east - height_m * aspect) / 2, (west + east + height_m * aspect) / 2)
    axes.set_ylim((south + north - height_m) / 2, (south + north + height_m) / 2)
    datum = f" of {mission.datum.lat:.6f}, {mission.datum.lon:.6f}" if mission.datum else ""
    axes.set_xlabel(f"metres east{datum}", fontsize=9, color=MUTED)
    axes.set_ylabel("metres north", fontsize=9, color=MUTED)
    scale = min(1.0, max(0.25, (25 / scene.crowding(mission, plan)) ** 0.3))  # finer pens for a crowded plan
    _draw_routes(axes, plan, scale, height_m)
    _draw_coverage(axes, mission, plan, scale)
    if work:
        fade(axes)
        draw_work(axes, mission, work, scale)
    if trace:
        aloft = [(row.uav_x, row.uav_y) if row.uav_z > 0 else (math.nan, math.nan) for row in trace]
        for kind, track in (("actual_ugv", [(row.ugv_x, row.ugv_y) for row in trace]), ("actual_uav", aloft)):
            style = STYLES[kind]
            axes.plot(
                *zip(*track, strict=True), color=style.colour, linewidth=0.9 * scale, label=style.label, zorder=3.5
            )
    _draw_points(axes, mission, plan, scale, with_sites=work is None)
    for kind in dict.fromkeys(map(scene.zone_kind, mission.zones)):
        label, colour = STYLES[kind]
        rings = (ring for zone in mission.zones if scene.zone_kind(zone) == kind for ring in scene.zone_rings(zone))
        path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        fill = colour + ("12" if kind.startswith("stay_in") else "38")
        axes.add_artist(PathPatch(path, facecolor=fill, edgecolor=colour, linewidth=scale, label=label, zorder=1))
    draw_standoffs(axes, mission, scale)
    _draw_labels(axes, mission, plan)
    draw_terrain(axes, mission)


def _draw_routes(axes: Axes, plan: Plan, scale: float, height_m: float) -> None:
    routes = scene.routes(plan)
    for kind, (width, dashes) in _LINES.items():
        paths = [route.path for route in routes if route.kind == kind]
        label, colour = STYLES[kind]
        # matplotlib takes long over each path, so many are drawn as one with gaps.
        parts = [[at for path in paths for at in (*path, _GAP)]] if len(paths) > scene.MANY_SORTIES else paths
        lines = LineCollection(parts, colors=colour, linewidths=width * scale, label=label, zorder=3)
        lines.set(linestyle=dashes, joinstyle="round", capstyle="round" if dashes == "solid" else "butt")
        axes.add_collection(lines, autolim=False)
        for path in paths if len(plan.sorties) <= _LABELLED_SITES else ():
            a, b = max(pairwise(path), key=lambda leg: math.dist(*leg))
            if math.dist(a, b) > height_m / 14:
                arrow = {"arrowstyle": "-|>", "color": colour, "mutation_scale": (9 + 3 * width) * scale, "lw": 0}
                axes.annotate("", between(a, b, 0.58), between(a, b, 0.5), arrowprops=arrow, zorder=3)


def _draw_coverage(axes: Axes, mission: Mission, plan: Plan, scale: float) -> None:
    label, colour = STYLES["area"]
    for area in mission.areas:
        path = Path.make_compound_path(*(Path(ring, closed=True) for ring in scene.rings_of(area.polygon)))
        axes.add_patch(
            PathPatch(path, facecolor=colour + "40", edgecolor=colour, linewidth=1.2, label=label, zorder=0.9)
        )
    parts = [part for line in mission.lines for part in line.parts]
    for kind, paths, width, zorder in (
        ("line", parts, 8.0, 2),
        ("pass", [each.ends for each in scene.passes(plan)], 2.0, 3.1),
    ):
        if paths:
            label, colour = STYLES[kind]
            lines = LineCollection(paths, colors=colour, linewidths=width * scale, label=label, zorder=zorder)
            lines.set(joinstyle="round", capstyle="round", alpha=0.55 if kind == "line" else 1.0)
            axes.add_collection(lines, autolim=False)


def _draw_points(axes: Axes, mission: Mission, plan: Plan, scale: float, *, with_sites: bool) -> None:
    def mark(points: list[Point], label: str, marker: str, size: float, face: str, edge: str) -> None:
        east, north = zip(*points, strict=True)
        axes.plot(east, north, marker, ms=size, mfc=face, mec=edge, mew=1.1 * scale, label=label, zorder=5)

    # Triangles are larger than a site, which often lies on top of them.
    flight = STYLES["flight"].colour
    mark([mission.base], "Base", "s", 12, INK, "white")
    if mission.origin != mission.base:
        mark([mission.origin], "Start", "s", 9, "white", INK)
    mark([sortie.takeoff for sortie in plan.sorties], "Take-off", "^", 14 * scale, flight, "white")
    mark([sortie.landing for sortie in plan.sorties], "Landing", "v", 10.5 * scale, "white", flight)
    if mission.sites and with_sites:
        mark([site.position for site in mission.sites], "Site", "o", 7 * scale, INK, "white")


def _draw_labels(axes: Axes, mission: Mission, plan: Plan) -> None:
    """Each goes to a side of its object where it covers no other label, and if it can no route either."""
    labels: list[tuple[str, Sequence[Point], str, float]] = []
    if len(mission.tasks) <= _LABELLED_SITES:
        labels += [(_short(site.name, 30), [site.position], INK, 9.5) for site in mission.sites]
        labels += [(_short(name, 30), [scene.label_point(task)], INK, 9.5) for name, task in mission.coverages.items()]
    if max(len(mission.sites), len(plan.sorties)) <= _LABELLED_SITES:
        labels += [(str(n), [s.takeoff], STYLES["flight"].colour, 9.0) for n, s in enumerate(plan.sorties, 1)]
    points = [mission.base, *(corners[0] for _, corners, _, _ in labels), *(sortie.landing for sortie in plan.sorties)]
    for zone in mission.zones if len(mission.zones) <= _LABELLED_ZONES else ():
        name = textwrap.fill(_short(zone.name, 40), 14 if zone.rule == "keep_out" else 40)
        labels.append((name, scene.zone_rings(zone)[0], STYLES[scene.zone_kind(zone)].colour, 8.0))
    if not labels:
        return
    pixels = axes.transData.transform
    taken = [Bbox.from_bounds(x - 6, y - 6, 12, 12) for x, y in pixels(points)]
    routes = shapely.MultiLineString([pixels(route.path) for route in scene.routes(plan)])
    style = _user_text()
    style.update(textcoords="offset points", path_effects=[withStroke(linewidth=2.5, foreground="white")], zorder=6)
    for text, corners, colour, size in labels:
        label = axes.annotate(text, corners[0], (0, 0), color=colour, size=size, **style)
        boxes = {side: _place(label, corners, side) for side in _SIDES}
        free = [
            side
            for side, box in boxes.items()
            if axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max) and not box.count_overlaps(taken)
        ]
        if free:
            side = min(free, key=lambda side: routes.intersects(shapely.box(*boxes[side].extents)))
            taken.append(_place(label, corners, side))
        else:
            label.remove()


def _place(label: Annotation, corners: Sequence[Point], side: tuple[int, int]) -> Bbox:
    dx, dy = side
    west, south, east, north = shapely.MultiPoint(corners).bounds
    label.xy = (west + east + dx * (east - west)) / 2, (south + north + dy * (north - south)) / 2
    gap = 8 if len(corners) == 1 else 3
    label.set(position=(gap * dx, gap * dy), ha=("center", "left", "right")[dx], va=("center", "bottom", "top")[dy])
    return label.get_window_extent()
