"""Cuts areas and lines down to what the drone can get at."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import shapely

from uavugv_planner.model.area_parts import areas_of, lines_of, named, size_of
from uavugv_planner.model.errors import NoPlanError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.tasks import Area, Coverage, Line
from uavugv_planner.planning.coverage.choices import LaneChoices
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.freespace.space import Space, inset
from uavugv_planner.planning.instance import Instance

_WITHIN_REACH = 0.9  # of the reach: a pass has two ends, and one pad must serve both
_OVERHANGS = (0.25, 0.0, -0.5)  # spacings by which an area may still reach into a zone, tried in turn
_SHORE_TOLERANCE = 0.01  # of the reach


class Trimmed(NamedTuple):
    areas: tuple[Area, ...]
    lines: tuple[Line, ...]
    cut_off: list[str]  # what was cut from each, and why


def trimmed(instance: Instance, free_space: FreeSpace) -> Trimmed:
    mission = instance.mission
    kept, cut_off, taken = list[Coverage](), list[str](), {task.name for task in mission.tasks}
    for task in mission.coverages.values():
        parts, why = _flyable_parts(instance, free_space, task)
        kept += named(parts, taken) if len(parts) > 1 else parts
        if why:
            lost = task.shape.difference(shapely.union_all([part.shape for part in parts]).buffer(1e-6))
            cut_off.append(f"{size_of(lost) + ' of ' if parts else ''}{task.label} {why}")
    areas, lines = [each for each in kept if isinstance(each, Area)], [each for each in kept if isinstance(each, Line)]
    return Trimmed(tuple(areas), tuple(lines), cut_off)


def _flyable_parts(instance: Instance, free_space: FreeSpace, task: Coverage) -> tuple[list[Coverage], str]:
    """And why they are less than the whole."""
    mission = instance.mission
    spacing_m = mission.spacing_m(task) if isinstance(task, Area) else 0.0
    # What is kept may take many sorties, so it must lie within the reach of the later ones.
    reach_m = instance.reach_m(mission.uav.approach_s, instance.later_usable_wh)
    if not reach_m:
        return [], "needs more than the drone has left after its take-off and landing"
    served = _served(free_space, task, max(_WITHIN_REACH * reach_m - spacing_m, reach_m / 2))
    if served.covers(task.shape) and _has_lanes(mission, free_space, task):
        return [task], ""
    near = task.shape.intersection(served)
    causes = ["is too far from any ground that the rover can reach"] * (not served.covers(task.shape))
    parts = _parts(task, near)
    for shape in _clear_of_zones(free_space.sky.at_height(mission.altitude_of_m(task)), near, spacing_m):
        if all(_has_lanes(mission, free_space, part) for part in parts):
            break
        parts, causes = _parts(task, shape), list(dict.fromkeys([*causes, _no_fly(mission, task)]))
    return [part for part in parts if _has_lanes(mission, free_space, part)], ", or ".join(causes)


def _served(free_space: FreeSpace, task: Coverage, reach_m: float) -> shapely.Geometry:
    """All that lies within reach of a pad, round about the task. A zone may wall a part of the air off."""
    around, served = task.shape.envelope.buffer(reach_m + 1, join_style="mitre"), []
    if free_space.is_open:
        return around
    for air in shapely.get_parts(free_space.air.area):
        pads = free_space.landable.intersection(around).intersection(air)
        reached = pads.simplify(_SHORE_TOLERANCE * reach_m).buffer(reach_m)
        served.append(reached.difference(free_space.air.area.difference(air)))
    return shapely.union_all([*served, around.difference(free_space.air.area)])


def _clear_of_zones(space: Space, shape: shapely.Geometry, spacing_m: float) -> Iterator[shapely.Geometry]:
    air = inset(inset(space.area)).intersection(shape.envelope.buffer(2 * spacing_m + 1))
    for overhang in _OVERHANGS if spacing_m else (0.0,):
        yield shape.intersection(air.buffer(overhang * spacing_m))


def _parts(task: Coverage, shape: shapely.Geometry) -> list[Coverage]:
    return [*areas_of(task, shape)] if isinstance(task, Area) else [*lines_of(task, shape)]


def alone(mission: Mission, task: Coverage) -> Mission:
    areas, lines = ((task,), ()) if isinstance(task, Area) else ((), (task,))
    return replace(mission, sites=(), areas=areas, lines=lines, zones=(), other_sites=())


def _has_lanes(mission: Mission, free_space: FreeSpace, task: Coverage) -> bool:
    air = free_space.sky.at_height(mission.altitude_of_m(task))
    if air.is_open or air.area.covers(task.shape.buffer(_margin_m(mission, task))):
        return True
    try:
        LaneChoices(alone(mission, task), free_space.sky)
    except NoPlanError:
        return False
    return True


def _margin_m(mission: Mission, task: Coverage) -> float:
    """Lanes stay this near to the task."""
    bridge_m = mission.uav.approach_s * mission.uav.speed_mps
    return mission.spacing_m(task) + bridge_m if isinstance(task, Area) else 1.0


def _no_fly(mission: Mission, task: Coverage) -> str:
    near = task.shape.buffer(mission.uav.clearance_m)
    height_m = mission.altitude_of_m(task)
    walls = mission.zones_at_every_height("uav")
    for zone in (*walls, *mission.airspace.barring(height_m, height_m)):
        if zone.outline().intersects(near) if zone.rule == "keep_out" else not zone.outline().covers(near):
            over = (
                ""
                if zone.top_m is None
                else f", which an altitude_m of {zone.top_m + mission.uav.clearance_m:g} clears"
            )
            return f"lies where the drone may not fly, as by {zone.rule} zone {zone.name!r}{over}"
    return "lies where the terrain has no ground"
