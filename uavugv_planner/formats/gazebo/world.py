"""The mission as a Gazebo world, whose x and y are the mission's ENU frame."""

import math
import re
from itertools import pairwise
from xml.etree.ElementTree import Element

import shapely

from uavugv_planner.formats.gazebo.elements import add, add_system, dump
from uavugv_planner.formats.text import warn
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.zones import Zone

WORLD_NAME = "uavugv"

_SYSTEMS = {
    "physics": "Physics",
    "user-commands": "UserCommands",
    "scene-broadcaster": "SceneBroadcaster",
    "contact": "Contact",
    "imu": "Imu",
    "navsat": "NavSat",
    "air-pressure": "AirPressure",
    "magnetometer": "Magnetometer",
}
_STEP_S = 0.004  # PX4 runs in lockstep at 250 Hz
_MARGIN_M = 50.0
_KERB_M = 0.3

Colour = tuple[float, float, float, float]
_GRASS, _SITE, _BASE = (0.3, 0.45, 0.25, 1.0), (1.0, 0.6, 0.0, 1.0), (0.1, 0.3, 0.9, 1.0)
_ZONE_COLOURS = {"keep_out": (0.85, 0.1, 0.1), "stay_in": (1.0, 1.0, 1.0)}


def dump_world(mission: Mission) -> str:
    """Sites and zones are only drawn: nothing collides with them."""
    if mission.datum is None:
        raise InputError("the mission has no GPS point, and a Gazebo world needs one: give it a datum")
    if mission.terrain:
        warn("the Gazebo world is level, so a plan over the mission's terrain may fly into its ground")
    if mission.wind.speed_mps:
        warn("the Gazebo world has no wind")
    sdf = Element("sdf", version="1.9")
    world = add(sdf, "world", {"name": WORLD_NAME})
    add(world, "physics", {"name": "lockstep", "type": "ode"}, max_step_size=_STEP_S, real_time_factor=1.0)
    for file_stem, name in _SYSTEMS.items():
        add_system(world, file_stem, name)
    add_system(world, "sensors", "Sensors", render_engine="ogre2")
    add(
        world,
        "spherical_coordinates",
        surface_model="EARTH_WGS84",
        world_frame_orientation="ENU",
        latitude_deg=mission.datum.lat,
        longitude_deg=mission.datum.lon,
        elevation=0.0,
        heading_deg=0.0,
    )
    add(world, "scene", ambient=(0.5, 0.5, 0.5, 1), background=(0.7, 0.8, 0.95, 1), grid=False)
    add(world, "light", {"name": "sun", "type": "directional"}, cast_shadows=True, direction=(-0.3, 0.4, -0.9))
    _add_ground(world, mission)
    _add_disc(world, "base", mission.base, _BASE)
    for number, site in enumerate(mission.sites, 1):
        _add_disc(world, _model_name("site", number, site.name), site.position, _SITE)
    for number, zone in enumerate(mission.zones, 1):
        _add_zone(world, _model_name("zone", number, zone.name), zone, mission.uav.altitude_m)
    return dump(sdf)


def _model_name(kind: str, number: int, name: str) -> str:
    """Gazebo builds topics from a model's name, so only ASCII letters and digits are kept."""
    return "_".join((kind, str(number), *re.findall("[A-Za-z0-9]+", name[:60])))


def _add_model(world: Element, name: str, position: Point) -> Element:
    model = add(world, "model", {"name": name}, static=True, pose=(*position, 0, 0, 0, 0))
    return add(model, "link", {"name": "link"})


def _add_visual(link: Element, pose: tuple[float, ...], colour: Colour, shape: str, **size: object) -> None:
    visual = add(link, "visual", {"name": f"visual_{len(link)}"}, pose=pose, transparency=1 - colour[3])
    add(add(visual, "geometry"), shape, **size)
    add(visual, "material", ambient=colour, diffuse=colour)


def _add_ground(world: Element, mission: Mission) -> None:
    points = [mission.base, mission.origin, *(site.position for site in mission.sites)]
    west, south, east, north = shapely.total_bounds([shapely.MultiPoint(points), *(z.outline() for z in mission.zones)])
    link = _add_model(world, "ground", Point((west + east) / 2, (south + north) / 2))
    plane = {"normal": (0, 0, 1), "size": (east - west + 2 * _MARGIN_M, north - south + 2 * _MARGIN_M)}
    add(add(add(link, "collision", {"name": "collision"}), "geometry"), "plane", **plane)
    _add_visual(link, (0, 0, 0, 0, 0, 0), _GRASS, "plane", **plane)


def _add_disc(world: Element, name: str, position: Point, colour: Colour) -> None:
    _add_visual(_add_model(world, name, position), (0, 0, 0.01, 0, 0, 0), colour, "cylinder", radius=1.0, length=0.02)


def _add_zone(world: Element, name: str, zone: Zone, altitude_m: float) -> None:
    """A kerb along each edge; for the drone, a glass wall up to its altitude."""
    link = _add_model(world, name, Point(0.0, 0.0))
    height_m, opacity = (altitude_m, 0.15) if zone.binds("uav") else (_KERB_M, 1.0)
    for ring in shapely.get_rings(zone.outline(arc_error_m=0.2)):
        for a, b in pairwise(ring.coords):
            if length_m := math.dist(a, b):
                pose = ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2, height_m / 2, 0, 0, math.atan2(b[1] - a[1], b[0] - a[0]))
                _add_visual(link, pose, (*_ZONE_COLOURS[zone.rule], opacity), "box", size=(length_m, 0.2, height_m))
