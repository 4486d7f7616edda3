"""The mission as a Gazebo world, whose x and y are the mission's ENU frame."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from uavugv_planner.formats.gazebo.elements import Colour as Colour
from uavugv_planner.formats.gazebo.elements import add, add_collision, add_system, add_visual, dump
from uavugv_planner.formats.gazebo.ground import MESH_FILE, WorldGround
from uavugv_planner.formats.gazebo.rover import add_rover
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.tasks import Area

WORLD_NAME = "uavugv"
ROVERS = ("own", "clearpath")

Heights = tuple[float, float]  # the bottom and the top of a wall, above the ground

_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
    "contact": "Contact",
    "apply-link-wrench": "ApplyLinkWrench",
    "imu": "Imu",
    "navsat": "NavSat",
    "air-pressure": "AirPressure",
}
_STEP_S = 0.004  # PX4 runs in lockstep at 250 Hz
_KERB_M, _PAINT_M = 0.3, 0.05
_DRAPE_M = 10.0  # over terrain, an edge is drawn in pieces of this length
_HERE = (0, 0, 0, 0, 0, 0)

_GRASS, _SITE, _BASE = (0.3, 0.45, 0.25, 1.0), (1.0, 0.6, 0.0, 1.0), (0.1, 0.3, 0.9, 1.0)
_WORK = (1.0, 0.9, 0.2, 1.0)
_ZONE_COLOURS = {"keep_out": (0.85, 0.1, 0.1), "stay_in": (1.0, 1.0, 1.0)}


@dataclass(frozen=True)
class Options:
    rover: str = "own"  # Clearpath's is put into the world by Clearpath's simulator
    with_node: bool = False  # as the launch file has it: gazebo_node is the battery, and PX4 makes its own compass
    speedup: float = 1.0

    @property
    def node_keeps_time(self) -> bool:
        """A /clock at each step of the physics costs each of our nodes a tenth of a core. Clearpath needs it."""
        return self.with_node and self.rover == "own"

    def __post_init__(self) -> None:
        if self.rover not in ROVERS:
            raise InputError(f"rover should be {' or '.join(ROVERS)}, not {self.rover!r}")
        if not 0.1 <= self.speedup <= 10:
            raise InputError(f"speedup should be from 0.1 to 10, not {self.speedup:g}")


def dump_world(mission: Mission, options: Options | None = None) -> str:
    """Sites, areas, lines and zones are only drawn: nothing collides with them. Terrain is the file `MESH_FILE`."""
    if mission.datum is None:
        raise InputError("the mission has no GPS point, and a Gazebo world needs one: give it a datum")
    options, ground = options or Options(), WorldGround(mission)
    sdf = Element("sdf", version="1.9")
    world = add(sdf, "world", {"name": WORLD_NAME})
    add(world, "physics", {"name": "lockstep", "type": "ode"}, max_step_size=_STEP_S, real_time_factor=options.speedup)
    for file_stem, name in _SYSTEMS.items():
        add_system(world, file_stem, name)
    # PX4 reads this compass in a mirrored frame. That is right only when level, and on a slope it refuses to arm.
    if not options.with_node:
        add_system(world, "magnetometer", "Magnetometer")
    if options.rover == "clearpath":  # for any camera or lidar in robot.yaml; this system alone needs rendering
        add_system(world, "sensors", "Sensors", render_engine="ogre2")
    add(world, "wind", linear_velocity=(*mission.wind.velocity_mps, 0))  # the x500 feels it as its rotors' drag
    add(
        world,
        "spherical_coordinates",
        surface_model="EARTH_WGS84",
        world_frame_orientation="ENU",
        latitude_deg=mission.datum.lat,
        longitude_deg=mission.datum.lon,
        elevation=ground.zero_m,
        heading_deg=0.0,
    )
    add(world, "scene", ambient=(0.5, 0.5, 0.5, 1), background=(0.7, 0.8, 0.95, 1), grid=False)
    add(world, "light", {"name": "sun", "type": "directional"}, cast_shadows=True, direction=(-0.3, 0.4, -0.9))
    _add_ground(world, ground, level=mission.terrain is None)
    _add_drawings(world, mission, ground)
    if options.rover == "own":
        add_rover(world, mission, _parked(ground, mission.origin), battery=not options.with_node)
    return dump(sdf)


def _model_name(kind: str, number: int, name: str) -> str:
    """Gazebo builds topics from a model's name, so only ASCII letters and digits are kept."""
    return "_".join((kind, str(number), *re.findall("[A-Za-z0-9]+", name[:60])))


def _add_model(world: Element, name: str, place_m: tuple[float, float, float] = (0, 0, 0)) -> Element:
    model = add(world, "model", {"name": name}, static=True, pose=(*place_m, 0, 0, 0))
    return add(model, "link", {"name": "link"})


def _add_ground(world: Element, ground: WorldGround, *, level: bool) -> None:
    west, south, east, north = ground.bounds
    link = _add_model(world, "ground", ((west + east) / 2, (south + north) / 2, 0) if level else (0, 0, 0))
    plane = {"normal": (0, 0, 1), "size": (east - west, north - south)}
    shape, size = ("plane", plane) if level else ("mesh", {"uri": MESH_FILE})
    add_collision(link, _HERE, shape, **size)
    add_visual(link, _HERE, _GRASS, shape, **size)


def _parked(ground: WorldGround, at: Point) -> tuple[float, ...]:
    """Facing east, along the slope, and just clear of it."""
    east_m, west_m, north_m, south_m = np.nan_to_num(
        ground.z_m(at.x + np.array([1, -1, 0, 0]), at.y + np.array([0, 0, 1, -1]))
    )
    return *at, 0.05, math.atan((north_m - south_m) / 2), -math.atan((east_m - west_m) / 2), 0


def _add_drawings(world: Element, mission: Mission, ground: WorldGround) -> None:
    discs = {_model_name("site", n, site.name): (site.position, _SITE) for n, site in enumerate(mission.sites, 1)}
    for name, (at, colour) in {"base": (mission.base, _BASE), **discs}.items():
        link = _add_model(world, name, (*at, float(np.nan_to_num(ground.z_m(*at)))))
        add_visual(link, (0, 0, 0.01, 0, 0, 0), colour, "cylinder", radius=1.0, length=0.02)

    def draw(name: str, paths: Iterable[shapely.Geometry], heights_m: Heights, colour: Colour) -> None:
        link = _add_model(world, name)
        for path in paths:
            _add_wall(link, ground, shapely.segmentize(path, _DRAPE_M) if mission.terrain else path, heights_m, colour)

    for number, task in enumerate(mission.coverages.values(), 1):
        kind, split = ("area", shapely.get_rings) if isinstance(task, Area) else ("line", shapely.get_parts)
        draw(_model_name(kind, number, task.name), split(task.shape), (0.0, _PAINT_M), _WORK)
    for number, zone in enumerate(mission.zones, 1):
        # A kerb along each edge; for the drone, a glass wall, which is less clear if it has a real top.
        heights_m, opacity = (mission.drawn_heights_m(zone), 0.15) if zone.binds("uav") else ((0.0, _KERB_M), 1.0)
        if zone.binds("uav") and zone.top_m is not None:
            opacity = 0.5
        rings = shapely.get_rings(zone.outline(arc_error_m=0.2))
        draw(_model_name("zone", number, zone.name), rings, heights_m, (*_ZONE_COLOURS[zone.rule], opacity))


def _add_wall(link: Element, ground: WorldGround, path: shapely.Geometry, heights_m: Heights, colour: Colour) -> None:
    corners, middle_m, height_m = shapely.get_coordinates(path), sum(heights_m) / 2, heights_m[1] - heights_m[0]
    for a, b in pairwise(np.column_stack([corners, ground.z_m(*corners.T)]).tolist()):
        if (length_m := math.dist(a, b)) > 0:  # and not NaN, as beyond the terrain
            x_m, y_m, z_m = ((one + other) / 2 for one, other in zip(a, b, strict=True))
            angles = 0, -math.asin((b[2] - a[2]) / length_m), math.atan2(b[1] - a[1], b[0] - a[0])
            add_visual(link, (x_m, y_m, z_m + middle_m, *angles), colour, "box", size=(length_m, 0.2, height_m))
