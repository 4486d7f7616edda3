"""What every view of a plan draws, and in which colour."""

from itertools import pairwise
from typing import Literal, NamedTuple

from uavugv_planner.model.geometry import Point, Polyline, length_m, polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.tasks import Area, Coverage
from uavugv_planner.model.timeline import Keyframe, timeline
from uavugv_planner.model.zones import Circle, Polygon, Zone

RouteKind = Literal["ferry", "drive", "flight"]


class Style(NamedTuple):
    label: str
    colour: str


# The three routes stay apart for colour-blind readers, and differ in width and dashes too.
STYLES = {
    "ferry": Style("Rover ferries the drone", "#1f4e8c"),
    "drive": Style("Rover drives alone", "#35a7d6"),
    "flight": Style("Drone flies", "#e8710a"),
    "pass": Style("Camera on", "#b3410b"),
    "area": Style("Area to cover", "#e3b505"),
    "line": Style("Line to follow", "#e3b505"),
    "stay_in_ugv": Style("Rover stays in", "#7d8f1e"),
    "stay_in_uav": Style("Drone stays in", "#12939a"),
    "stay_in_both": Style("Both stay in", "#2e8b57"),
    "keep_out_ugv": Style("Rover keeps out", "#8a6d3b"),
    "keep_out_uav": Style("Drone keeps out", "#9b4fc0"),
    "keep_out_both": Style("Both keep out", "#c62f3e"),
    "actual_ugv": Style("Rover, actual", "#111111"),
    "actual_uav": Style("Drone, actual", "#c2187a"),
    "done": Style("Flown", "#00875a"),
    "undone": Style("Not flown", "#e0001b"),
}
GROUND_STYLES = {
    "contour": Style("Contours, every {step_m:g} m", "#9c8a68"),
    "steep": Style("Too steep for the rover", "#d9776c"),
    "unknown": Style("Ground not known", "#cfd3d8"),
    "standoff": Style("Rover's stand-off", "#66717e"),
}
# Okabe and Ito's colours, which stay apart for colour-blind readers. More packs repeat them.
_PACK_COLOURS = ("#e8710a", "#0072b2", "#009e73", "#cc79a7", "#56b4e9", "#8a6d00", "#555555")
INK = "#1d2733"
MANY_SORTIES = 500  # beyond this, a chart has less than a pixel for each


class Route(NamedTuple):
    kind: RouteKind
    sortie: int | None  # None for the way home
    path: Polyline

    @property
    def name(self) -> str:
        if self.sortie is None:
            return "ferry home"
        return f"ferry to sortie {self.sortie}" if self.kind == "ferry" else f"{self.kind} of sortie {self.sortie}"


def routes(plan: Plan, first: int = 1) -> list[Route]:
    """In the order of the mission, without those of no length."""
    found = []
    for number, sortie in enumerate(plan.sorties, first):
        found += [
            Route("ferry", number, sortie.ferry_path),
            Route("drive", number, sortie.ugv_path),
            Route("flight", number, sortie.uav_path),
        ]
    return [route for route in (*found, Route("ferry", None, plan.return_path)) if length_m(route.path) > 1e-3]


def keyframes(mission: Mission, plan: Plan) -> list[Keyframe]:
    """The timeline, as fine as a view can show it."""
    return timeline(mission, plan, taper_steps=1) if len(plan.sorties) > MANY_SORTIES else timeline(mission, plan)


def sortie_numbers(plan: Plan, first: int = 1) -> dict[str, int]:
    """The sortie of each site, in flying order."""
    return {name: number for number, sortie in enumerate(plan.sorties, first) for name in sortie.sites}


class PassLine(NamedTuple):
    name: str  # of its area or line
    sortie: int
    ends: tuple[Point, Point]


def passes(plan: Plan, first: int = 1) -> list[PassLine]:
    return [
        PassLine(each.name, n, sortie.ends_of(each))
        for n, sortie in enumerate(plan.sorties, first)
        for each in sortie.passes
    ]


def crowding(mission: Mission, plan: Plan) -> int:
    """How many sites would fill a view as much."""
    return max(len(mission.sites) + sum(len(sortie.passes) for sortie in plan.sorties), 1)


def label_point(task: Coverage) -> Point:
    at = task.shape.representative_point() if isinstance(task, Area) else task.shape.interpolate(0.5, normalized=True)
    return Point(*at.coords[0])


def standoff_discs(mission: Mission) -> list[Circle]:
    return [zone.shape for zone in mission.standoffs if isinstance(zone.shape, Circle)]


def pack_colour(number: int) -> str:
    return _PACK_COLOURS[(number - 1) % len(_PACK_COLOURS)]


def zone_kind(zone: Zone) -> str:
    """A key of STYLES."""
    return f"{zone.rule}_{zone.vehicle}"


def zone_in_words(zone: Zone) -> str:
    return ", ".join(filter(None, (STYLES[zone_kind(zone)].label.lower(), zone.heights_in_words)))


def zone_rings(zone: Zone) -> list[Polyline]:
    """Closed rings: the outline anticlockwise, then the holes clockwise."""
    if isinstance(zone.shape, Polygon):
        return rings_of(zone.shape)
    return rings_of(Polygon(polyline(zone.outline(0.0, zone.shape.radius_m / 1000).exterior.coords)))


def rings_of(polygon: Polygon) -> list[Polyline]:
    rings = []
    for number, corners in enumerate((polygon.corners, *polygon.holes)):
        ring = polyline(corners if corners[0] == corners[-1] else (*corners, corners[0]))
        is_anticlockwise = sum(a.x * b.y - a.y * b.x for a, b in pairwise(ring)) > 0
        rings.append(ring if is_anticlockwise == (number == 0) else ring[::-1])
    return rings


def extent(mission: Mission, plan: Plan) -> tuple[float, float, float, float]:
    """West, south, east and north of what is worth showing: the plan, and the zones if they are not far larger."""
    points = [mission.base, *(site.position for site in mission.sites)]
    points += [corner for task in mission.coverages.values() for corner in task.corners]
    points += [corner for route in routes(plan) for corner in route.path]
    (west, east), (south, north) = ((min(axis), max(axis)) for axis in zip(*points, strict=True))
    reach_m = 0.4 * max(east - west, north - south, 25.0)
    near = west - reach_m, south - reach_m, east + reach_m, north + reach_m
    boxes = [zone.bounds for zone in mission.zones]
    shown = [
        box for box in boxes if box[0] >= near[0] and box[1] >= near[1] and box[2] <= near[2] and box[3] <= near[3]
    ]
    wests, souths, easts, norths = zip((west, south, east, north), *shown, strict=True)
    west, south, east, north = min(wests), min(souths), max(easts), max(norths)
    margin_m = 0.06 * max(east - west, north - south, 50.0)
    return west - margin_m, south - margin_m, east + margin_m, north + margin_m
