"""Each sortie seen from the side: the flight, and the ground below it."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from uavugv_planner.formats.results.surroundings import heights_in_words
from uavugv_planner.formats.views.batteries import MUTED, tidy_axes
from uavugv_planner.formats.views.scene import GROUND_STYLES, INK, STYLES
from uavugv_planner.model.environment import Floats
from uavugv_planner.model.geometry import Polyline
from uavugv_planner.model.ground_rules import clearances_m, flight_of, site_corners
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, Sortie

_GROUND_POINTS = 20_000  # for all sorties together
_CROWDED_SORTIES = 30
_OBSTACLE_POINTS = 12
_SKY_SHOWN = 0.5  # of the flight's greatest height, above that
_LIMIT = STYLES["keep_out_both"].colour


class SideView(NamedTuple):
    """Each array has rows of metres flown and elevation."""

    ground: Floats
    flight: Floats  # from the deck to the deck
    sites: Floats
    least_m: float  # above the ground, between take-off and landing
    most_m: float
    passes: Sequence[Floats] = ()
    obstacles: Sequence[
        tuple[str, Floats]
    ] = ()  # the name and the outline of each that the flight passes over or under


def side_views(mission: Mission, plan: Plan) -> list[SideView]:
    """Empty if every flight is level over level ground, since there is then nothing to see."""
    is_level = mission.terrain is None and not any(sortie.uav_heights_m for sortie in plan.sorties)
    if is_level and not mission.airspace.obstacles:
        return []
    points = min(max(_GROUND_POINTS // len(plan.sorties), 20), 600)
    views = [_side_view(mission, sortie, points) for sortie in plan.sorties]
    return [] if is_level and not any(view.obstacles for view in views) else views


def _side_view(mission: Mission, sortie: Sortie, points: int) -> SideView:
    flight = flight_of(mission, sortie)
    along_m = list(accumulate((math.dist(a, b) for a, b in pairwise(sortie.uav_path)), initial=0.0))
    corners = np.column_stack((along_m, [corner.z for corner in flight]))
    ground = _ground(mission, sortie.uav_path, along_m)
    whole = np.vstack((ground[0], corners, ground[-1]))
    sites = corners[site_corners(mission, sortie)]
    passes = [corners[each.first : each.last + 1] for each in sortie.passes]
    obstacles = list(_obstacles(mission, sortie.uav_path, along_m, ground, corners[:, 1].max()))
    return SideView(_thinned(ground, points), whole, sites, *clearances_m(mission, flight), passes, obstacles)


def _obstacles(
    mission: Mission, path: Polyline, along_m: Sequence[float], ground: Floats, highest_m: float
) -> Iterator[tuple[str, Floats]]:
    """Each is drawn wherever the flight is within its clearance, seen from above."""
    for (a, b), (a_m, b_m) in zip(pairwise(path), pairwise(along_m), strict=True):
        for obstacle, *shares in mission.airspace.crossings(a, b) if b_m > a_m else ():
            zone, (from_m, to_m) = obstacle.zone, (a_m + share * (b_m - a_m) for share in shares)
            at_m = np.linspace(from_m, to_m, _OBSTACLE_POINTS if mission.terrain else 2)
            ground_m = np.interp(at_m, *ground.T)
            lower_m = ground_m + (zone.bottom_m or 0.0)
            if lower_m.min() < (sky_m := highest_m + _SKY_SHOWN * (highest_m - ground[:, 1].min())):
                upper_m = np.minimum(ground_m + (math.inf if zone.top_m is None else zone.top_m), sky_m)
                outline = np.column_stack(
                    (np.append(at_m, at_m[::-1]), np.append(lower_m, np.maximum(upper_m, lower_m)[::-1]))
                )
                yield f"{zone.name}, {zone.heights_in_words}", outline


def _ground(mission: Mission, path: Polyline, along_m: Sequence[float]) -> Floats:
    if mission.terrain is None or len(path) < 2:
        return np.array([[0.0, mission.elevation_m(path[0])], [along_m[-1], mission.elevation_m(path[-1])]])
    sections = (mission.terrain.section(a, b) for a, b in pairwise(path))
    legs = zip(sections, pairwise(along_m), strict=True)
    return np.vstack([np.column_stack((a_m + shares * (b_m - a_m), z_m)) for (shares, z_m), (a_m, b_m) in legs])


def _thinned(ground: Floats, points: int) -> Floats:
    """Keeps the top and the bottom of each stretch, so that no ridge is lost."""
    if len(ground) <= points:
        return ground
    stretches = np.array_split(np.arange(len(ground)), points // 2)
    kept = {at[pick(ground[at, 1])] for at in stretches for pick in (np.argmin, np.argmax)}
    return ground[sorted(kept | {0, len(ground) - 1})]


def draw_heights(axes: Axes, mission: Mission, views: Sequence[SideView]) -> None:
    """The sorties one after another, with a gap between them."""
    tidy_axes(axes)
    flown_m = sum(view.ground[-1, 0] for view in views)
    gap_m = max(flown_m, 10.0) * min(0.015, 0.2 / len(views))
    starts_m = list(accumulate((view.ground[-1, 0] + gap_m for view in views), initial=gap_m))

    def joined(parts: Sequence[Floats]) -> Floats:
        moved = (np.add(part, (at_m, 0)) for part, at_m in zip(parts, starts_m, strict=False))
        return np.vstack([rows for part in moved for rows in (part, np.full(2, math.nan))]).T

    along_m, ground_m = joined([view.ground for view in views])
    flight = joined([view.flight for view in views])
    low_m, high_m = np.nanmin(ground_m), np.nanmax(flight[1])
    bottom_m, top_m = low_m - 0.08 * (high_m - low_m), high_m + 0.2 * (high_m - low_m)
    pen = 1.0 if len(views) <= _CROWDED_SORTIES else 0.5
    earth = GROUND_STYLES["contour"].colour
    axes.fill_between(along_m, bottom_m, ground_m, facecolor=earth + "55", edgecolor=earth, linewidth=0.8 * pen)
    for limit_m, word, dashes in zip(mission.altitude_limits_m, ("Least", "Greatest"), ("--", ":"), strict=True):
        if 0 < limit_m < top_m - low_m:
            label = f"{word} height allowed, {limit_m:g} m"
            axes.plot(along_m, ground_m + limit_m, color=_LIMIT, linewidth=0.9 * pen, linestyle=dashes, label=label)
    outlines = [
        np.add(rows, (at_m, 0)) for view, at_m in zip(views, starts_m, strict=False) for _, rows in view.obstacles
    ]
    if outlines:
        axes.add_collection(PolyCollection(outlines, facecolor=_LIMIT + "66", edgecolor="none", label="Zone"))
    axes.plot(*flight, color=STYLES["flight"].colour, linewidth=1.8 * pen)
    apart = [
        np.vstack([row for rows in view.passes for row in (rows, np.full(2, math.nan))] or [np.empty((0, 2))])
        for view in views
    ]
    axes.plot(*joined(apart), color=STYLES["pass"].colour, linewidth=2.6 * pen)
    axes.plot(*joined([view.sites for view in views]), "o", ms=6 * pen, mfc=INK, mec="white", mew=pen)
    axes.set_xticks(*_numbers(starts_m, gap_m))
    axes.grid(visible=False, axis="x")
    axes.set(xlim=(0, starts_m[-1]), ylim=(bottom_m, top_m))
    axes.set_ylabel("elevation, m" if mission.terrain else "height, m", fontsize=9, color=MUTED)
    least_m, most_m = min(view.least_m for view in views), max(view.most_m for view in views)
    title = f"Each sortie from the side: {heights_in_words(least_m, most_m)}"
    axes.set_title(title, loc="left", fontsize=10.5, color=INK)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.99), ncols=3, frameon=False, fontsize=8.5, borderaxespad=0)


def _numbers(starts_m: Sequence[float], gap_m: float) -> tuple[list[float], list[str]]:
    """The places and labels of as many sorties as there is room to name."""
    places_m: list[float] = []
    labels = []
    for number, (a_m, b_m) in enumerate(pairwise(starts_m), 1):
        middle_m, is_wide = (a_m + b_m - gap_m) / 2, b_m - a_m > starts_m[-1] / 8
        if not places_m or middle_m - places_m[-1] > starts_m[-1] / 35:
            places_m.append(middle_m)
            labels.append(f"sortie {number}: {b_m - a_m - gap_m:,.0f} m" if is_wide else str(number))
    return places_m, labels
