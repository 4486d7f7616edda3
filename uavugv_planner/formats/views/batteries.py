"""Both batteries over time, for the picture and for the map page."""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from uavugv_planner.formats.results.limiting import percent
from uavugv_planner.formats.results.trace import TraceRow
from uavugv_planner.formats.views.scene import INK, MANY_SORTIES, STYLES, pack_colour
from uavugv_planner.model.margins import limits_of
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.pack_curves import pack_curves
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import accounts
from uavugv_planner.model.timeline import Keyframe
from uavugv_planner.model.vehicles import VehicleName

DRAWING = threading.Lock()  # matplotlib shares fonts and caches between figures
MUTED = "#66717e"
_RESERVE = STYLES["keep_out_both"].colour
_MARGIN, _MARGIN_INK = "#e3b505", "#8a6d00"
_NOTE: dict[str, Any] = {"textcoords": "offset points", "fontsize": 8.5}
_NUMBERED_SORTIES, _PACKS_NAMED = 15, 7
_LEGEND: dict[str, Any] = {
    "loc": "lower right",
    "bbox_to_anchor": (1, 0.98),
    "frameon": False,
    "fontsize": 8.5,
    "borderaxespad": 0,
}
_TIGHT: dict[str, Any] = {"handlelength": 1.1, "handletextpad": 0.3, "columnspacing": 0.8}


def duration_s(plan: Plan, trace: Sequence[TraceRow]) -> float:
    return max(plan.total_time_s, trace[-1].t_s if trace else 0.0, 1.0)


def tidy_axes(axes: Axes) -> None:
    axes.tick_params(colors=MUTED, labelsize=9, length=0)
    axes.grid(color="#e6eaee", linewidth=0.7)
    axes.set_axisbelow(True)
    for spine in axes.spines.values():
        spine.set_color("#c9d0d8")


def draw_batteries(
    upper: Axes, lower: Axes, mission: Mission, plan: Plan, frames: Sequence[Keyframe], trace: Sequence[TraceRow]
) -> None:
    """The drone in `upper` and the rover in `lower`, each from 0 to `duration_s`."""
    end_s = duration_s(plan, trace)
    unit, unit_s = ("hours", 3600) if end_s > 3 * 3600 else ("minutes", 60)
    aloft = [(s.takeoff_time_s / unit_s, (s.landing_time_s - s.takeoff_time_s) / unit_s) for s in plan.sorties]
    shaded = aloft if len(aloft) <= MANY_SORTIES else []
    panels: tuple[tuple[Axes, VehicleName, str, str], ...] = (
        (upper, "uav", "Drone", STYLES["flight"].colour),
        (lower, "ugv", "Rover", STYLES["ferry"].colour),
    )
    for axes, key, label, colour in panels:
        vehicle = mission.vehicle(key)
        tidy_axes(axes)
        axes.broken_barh(shaded, (0, 1.1), color=STYLES["flight"].colour, alpha=0.09, linewidth=0)
        _draw_reserve(axes, vehicle.reserve, end_s / unit_s)
        if mission.margins:
            _draw_margins(axes, key, mission, plan, unit_s, end_s)
        width = 2.0 if len(plan.sorties) < 40 else 1.0
        series: list[tuple[Sequence[Keyframe | TraceRow], str, str, float]] = [(frames, "planned", colour, width)]
        has_packs = key == "uav" and bool(mission.spares)
        if has_packs:
            series = []
            _draw_packs(axes, mission, plan, unit_s, width)
        if trace:
            series.append((trace, "actual", STYLES[f"actual_{key}"].colour, width * 0.65))
        for rows, name, line_colour, line_width in series:
            shares = [getattr(row, f"{key}_wh") / vehicle.battery_wh for row in rows]
            axes.plot([row.t_s / unit_s for row in rows], shares, color=line_colour, linewidth=line_width, label=name)
        axes.set(xlim=(0, end_s / unit_s), ylim=(0, 1.1), yticks=(0, 0.25, 0.5, 0.75, 1))
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        title = f"{'Packs' if has_packs else f'{label} battery'}, {vehicle.battery_wh:,.10g} Wh"
        axes.set_title(title, loc="left", fontsize=10.5, color=INK)
        if trace or has_packs:
            axes.legend(ncols=_PACKS_NAMED + 1, **_LEGEND, **(_TIGHT if has_packs else {}))
    for number, (begun, length) in enumerate(aloft if len(aloft) <= _NUMBERED_SORTIES else (), 1):
        upper.text(begun + length / 2, 1.045, str(number), ha="center", va="center", fontsize=8, color=MUTED)
    shading = "; shaded while the drone is aloft" if shaded else ""
    lower.set_xlabel(f"{unit} from the start{shading}", fontsize=9, color=MUTED)


def _draw_packs(axes: Axes, mission: Mission, plan: Plan, unit_s: float, width: float) -> None:
    """Each pack that flies, in the drone and out of it."""
    curves, flying = pack_curves(mission, plan, accounts(mission, plan).activities), sorted(set(plan.rota))
    for at, number in enumerate(flying):
        times_s, held_wh = map(np.array, curves.held[number])
        shares, name = held_wh / mission.packs_by_number[number].battery_wh, str(number) if at < _PACKS_NAMED else None
        axes.plot(times_s / unit_s, shares, color=pack_colour(number), linewidth=width, label=name)


def _draw_reserve(axes: Axes, reserve: float, right: float) -> None:
    axes.axhspan(0, reserve, color=_RESERVE, alpha=0.08, linewidth=0)
    axes.axhline(reserve, color=_RESERVE, linewidth=1, linestyle=(0, (4, 3)))
    offset, side = ((-4, -3), "top") if reserve > 0.12 else ((-4, 3), "bottom")
    axes.annotate(f"reserve {reserve:.0%}", (right, reserve), offset, ha="right", va=side, color=_RESERVE, **_NOTE)


def _draw_margins(axes: Axes, key: VehicleName, mission: Mission, plan: Plan, unit_s: float, end_s: float) -> None:
    """A band above the reserve. The drone's is wider once a pack flies again."""
    limits, vehicle = limits_of(mission), mission.vehicle(key)
    if key == "ugv":
        floors_wh = [limits.ugv_floor_wh]
    else:
        floors_wh = [limits.uav_first_floor_wh, limits.uav_floor_wh][: len(plan.sorties)]
    floors = [floor_wh / vehicle.battery_wh for floor_wh in floors_wh]
    again = (sortie for at, sortie in enumerate(plan.sorties) if sortie.pack in plan.rota[:at])
    times = [0.0, next((sortie.takeoff_time_s for sortie in again), end_s) / unit_s, end_s / unit_s]
    tops = [floors[0], floors[-1], floors[-1]]
    axes.fill_between(times, vehicle.reserve, tops, step="post", color=_MARGIN, alpha=0.3, linewidth=0)
    words = f"margin to {', then '.join(map(percent, floors))}"
    offset, side = ((4, -3), "top") if vehicle.reserve > 0.12 else ((4, 12), "bottom")
    axes.annotate(words, (0, vehicle.reserve), offset, ha="left", va=side, color=_MARGIN_INK, **_NOTE)
