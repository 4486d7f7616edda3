"""A run's map and battery charts as figures for inline SVG, which needs no script and prints well."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from uavugv_planner.formats.text import clock, printable
from uavugv_planner.formats.views import scene
from uavugv_planner.model.geometry import Polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.tasks import Area
from uavugv_planner.model.trail import Pair

_MAP_PX, _LEAST_ASPECT = 720, 0.6
_MOST_LABELS, _LONGEST_LABEL = 40, 24
_CHART_PX = 44, 10, 430, 130  # the left, top, right and bottom of its frame


def still_map(
    mission: Mission,
    plan: Plan | None,
    tracks: Mapping[str, Sequence[Pair]],
    flown: Sequence[Polyline],
    surveyed: Collection[str],
) -> dict[str, Any]:
    """`tracks` are by vehicle. Each of `layers` is a key of STYLES with its SVG path, from the bottom up."""
    plan = plan or Plan(sorties=(), return_path=(mission.base,), total_time_s=0.0)
    west, south, east, north = scene.extent(mission, plan)
    xs, ys = zip((west, south), (east, north), *(point for track in tracks.values() for point in track), strict=True)
    width_m, height_m = max(xs) - min(xs), max(ys) - min(ys)
    px_per_m = _MAP_PX / max(width_m, height_m / _LEAST_ASPECT / 1.5)
    height_px = max(height_m * px_per_m, _LEAST_ASPECT * _MAP_PX)
    middle = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2

    def at(point: Pair) -> Pair:
        x_px, y_px = _MAP_PX / 2 + (point[0] - middle[0]) * px_per_m, height_px / 2 - (point[1] - middle[1]) * px_per_m
        return round(x_px, 1), round(y_px, 1)

    shapes: list[tuple[str, Sequence[Sequence[Pair]]]] = [
        *((scene.zone_kind(zone), scene.zone_rings(zone)) for zone in mission.zones),
        *(
            ("area", scene.rings_of(task.polygon)) if isinstance(task, Area) else ("line", task.parts)
            for task in mission.coverages.values()
        ),
        *((route.kind, [route.path]) for route in scene.routes(plan)),
        ("done", flown),
        *((f"actual_{name}", [track]) for name, track in reversed(list(tracks.items()))),
    ]
    layers = [(kind, "".join(_path(map(at, line)) for line in lines)) for kind, lines in shapes if any(lines)]
    named = len(mission.tasks) <= _MOST_LABELS
    places = [(site.name, site.position) for site in mission.sites]
    places += [(task.name, scene.label_point(task)) for task in mission.coverages.values()]
    scale_m = _round_step(width_m / 5)
    return {
        "size": (_MAP_PX, round(height_px)),
        "layers": layers,
        "legend": list(dict.fromkeys(kind for kind, _ in layers)),
        "tasks": [(at(place), name in surveyed, _label(name) if named else "") for name, place in places],
        "base": at(mission.base),
        "scale": (round(scale_m * px_per_m, 1), f"{scale_m:,g} m"),
    }


def still_chart(planned: Sequence[Pair], measured: Sequence[Pair], reserve: float, end_s: float) -> dict[str, Any]:
    """Of one battery. A point is the time of the run, and a share."""
    left, top, right, bottom = _CHART_PX
    end_s = max(end_s, 1.0)

    def at(point: Pair) -> Pair:
        return round(left + (right - left) * point[0] / end_s, 1), round(bottom + (top - bottom) * point[1], 1)

    step_s = 60 * _round_step(end_s / 60 / 3) if end_s > 180 else _round_step(end_s / 3)
    return {
        "frame": _CHART_PX,
        "planned": _path(map(at, planned)),
        "measured": _path(map(at, measured)),
        "reserve_y": at((0.0, reserve))[1],
        "times": [(at((n * step_s, 0.0))[0], clock(n * step_s)) for n in range(int(end_s / step_s) + 1)],
        "shares": [(at((0.0, share))[1], f"{share:.0%}") for share in (0.0, 0.5, 1.0)],
    }


def _path(points: Iterable[Pair]) -> str:
    return "".join(f"{'L' if index else 'M'}{x:g} {y:g}" for index, (x, y) in enumerate(points))


def _round_step(most: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is no more than `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(factor * power for factor in (1, 2, 5) if factor * power <= most * (1 + 1e-9))


def _label(name: str) -> str:
    return printable(name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…")
