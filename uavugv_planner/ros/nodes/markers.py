"""A plan as RViz markers."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from geometry_msgs.msg import Point as PointMessage
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from uavugv_planner.model.geometry import Point, Polyline, polyline
from uavugv_planner.model.ground_rules import flight_of
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, Sortie
from uavugv_planner.model.zones import Zone
from uavugv_planner.ros.messages import points

_COLOURS = {
    "ferrying": (0.2, 0.6, 0.9),
    "driving alone": (0.0, 0.7, 0.5),
    "flight": (0.95, 0.6, 0.0),
    "passes": (0.95, 0.35, 0.75),
    "flown": (0.3, 0.95, 0.3),
    "areas": (0.75, 0.75, 0.45),
    "lines": (0.75, 0.75, 0.45),
    "take-offs": (0.95, 0.9, 0.25),
    "landings": (0.8, 0.5, 0.7),
    "keep_out zones": (0.9, 0.25, 0.2),
    "stay_in zones": (0.5, 0.8, 0.4),
}
_FLOWN_M = 0.5  # above the ground, so that it is not hidden in a line
_MOST_SITE_NAMES = 2_000  # each is a marker of its own, and more would hide the plan
_BARS = 8  # of a zone's cage
_WHITE = (1.0, 1.0, 1.0)


def plan_markers(
    header: Header, mission: Mission, plan: Plan, whole: Mission | None = None, flown: Sequence[Polyline] = ()
) -> MarkerArray:
    """Starts by deleting the markers of the plan before.

    During a run, `mission` is what is left of the `whole`, and `flown` the parts of the passes that are done.
    """
    whole = whole or mission
    extent_m = max(math.dist(corner, mission.base) for task in mission.tasks for corner in task.corners)
    unit_m = max(extent_m, 30.0) / 200
    markers = [Marker(header=header, action=Marker.DELETEALL)]

    def add(namespace: str, kind: int, size: float) -> Marker:
        red, green, blue = _COLOURS.get(namespace, _WHITE)
        marker = Marker(header=header, ns=namespace, id=len(markers), type=kind, action=Marker.ADD)
        marker.color = ColorRGBA(r=red, g=green, b=blue, a=1.0)
        marker.scale = Vector3(x=size * unit_m, y=size * unit_m, z=size * unit_m)
        markers.append(marker)
        return marker

    def label(namespace: str, text: str, point: Point) -> None:
        marker = add(namespace, Marker.TEXT_VIEW_FACING, 6)
        marker.text, (marker.pose.position,) = text, points([point], 8 * unit_m)

    for namespace, lines in (*_lines(mission, plan), *_coverage(whole, flown)):
        if lines:
            add(namespace, Marker.LINE_LIST, 1).points = [
                end for line in lines for leg in pairwise(line) for end in leg
            ]
    if mission.sites:
        add("sites", Marker.SPHERE_LIST, 4).points = points([site.position for site in mission.sites])
    add("take-offs", Marker.SPHERE_LIST, 3).points = points([sortie.takeoff for sortie in plan.sorties])
    add("landings", Marker.CUBE_LIST, 2.5).points = points([sortie.landing for sortie in plan.sorties])
    add("base", Marker.CUBE_LIST, 5).points = points([mission.base])
    label("base", "base", mission.base)
    for site in mission.sites if len(mission.sites) <= _MOST_SITE_NAMES else ():
        label("site names", site.name, site.position)
    for task in whole.coverages.values():
        label("area and line names", task.name, Point(*task.shape.representative_point().coords[0]))
    for zone in mission.zones:
        label("zone names", ", ".join(filter(None, (zone.name, zone.heights_in_words))), zone.corners[0])
    return MarkerArray(markers=markers)


def _lines(mission: Mission, plan: Plan) -> Iterator[tuple[str, list[list[PointMessage]]]]:
    yield "ferrying", _on_ground([*(sortie.ferry_path for sortie in plan.sorties), plan.return_path])
    yield "driving alone", _on_ground(sortie.ugv_path for sortie in plan.sorties)
    flights: list[list[PointMessage]] = []
    passes: list[list[PointMessage]] = []
    for sortie in plan.sorties:
        corners = [*points([sortie.takeoff]), *_aloft(mission, sortie), *points([sortie.landing])]
        swept = {at + 1 for each in sortie.passes for at in range(each.first, each.last)}
        for at, leg in enumerate(pairwise(corners)):
            (passes if at in swept else flights).append(list(leg))
    yield "flight", flights
    yield "passes", passes
    for rule in ("keep_out", "stay_in"):
        yield (
            f"{rule} zones",
            [ring for zone in mission.zones if zone.rule == rule for ring in _rings(mission, zone)],
        )


def _coverage(mission: Mission, flown: Sequence[Polyline]) -> Iterator[tuple[str, list[list[PointMessage]]]]:
    rings = (ring for area in mission.areas for ring in (area.polygon.corners, *area.polygon.holes))
    yield "areas", _on_ground((*ring, ring[0]) for ring in rings)
    yield "lines", _on_ground(part for line in mission.lines for part in line.parts)
    yield "flown", [points(part, _FLOWN_M) for part in flown]


def _aloft(mission: Mission, sortie: Sortie) -> list[PointMessage]:
    """The map is flat, so each corner is drawn at its height above the ground."""
    return [points([at.point], at.z - mission.elevation_m(at.point))[0] for at in flight_of(mission, sortie)]


def _rings(mission: Mission, zone: Zone) -> list[list[PointMessage]]:
    """The zone's outline and holes, at the height of each vehicle that it binds. One with heights is a cage."""
    outline = zone.outline(arc_error_m=0.05)
    rings = [polyline(ring.coords) for ring in (outline.exterior, *outline.interiors)]
    heights_m, bars = [0.0] if zone.binds("ugv") else [], []
    if zone.binds("uav") and zone.has_heights:
        ends_m = mission.drawn_heights_m(zone)
        heights_m += [z_m for z_m in ends_m if z_m not in heights_m]
        corners = rings[0][:: math.ceil(len(rings[0]) / _BARS)]
        bars = [[points([corner], z_m)[0] for z_m in ends_m] for corner in corners]
    elif zone.binds("uav"):
        heights_m.append(mission.uav.altitude_m)
    return [points(ring, z_m) for ring in rings for z_m in heights_m] + bars


def _on_ground(paths: Iterable[Polyline]) -> list[list[PointMessage]]:
    return [points(path) for path in paths]
