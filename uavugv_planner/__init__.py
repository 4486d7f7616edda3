"""Mission planner for a rover that ferries and recharges a drone. What this module exports is the public API."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

from uavugv_planner import _released

# In a checkout this folder hides the installed one, which holds the generated msg, srv and action modules.
__path__ = extend_path(__path__, __name__)
_released.install()

if TYPE_CHECKING:
    from uavugv_planner.formats.mission.file import load_mission
    from uavugv_planner.formats.results.output import write_outputs
    from uavugv_planner.formats.results.plan_json import load_plan
    from uavugv_planner.model.corridors import Corridor, in_lanes
    from uavugv_planner.model.environment import Terrain, Wind
    from uavugv_planner.model.errors import (
        BrokenPlanError,
        CancelledError,
        InfeasibleError,
        InputError,
        NoPlanError,
        UavUgvError,
    )
    from uavugv_planner.model.frames import GpsPoint, enu_to_gps, gps_to_enu
    from uavugv_planner.model.geometry import Point
    from uavugv_planner.model.mission import Mission
    from uavugv_planner.model.objects import Object, with_objects
    from uavugv_planner.model.packs import Packs
    from uavugv_planner.model.plan import Outing, PackCharge, Pass, Plan, Sortie
    from uavugv_planner.model.profiles import uav_from_profile, ugv_from_profile
    from uavugv_planner.model.replay import replay
    from uavugv_planner.model.tasks import Area, Camera, Line, Site
    from uavugv_planner.model.vehicles import Charger, Uav, Ugv
    from uavugv_planner.model.zones import Circle, Polygon, Zone
    from uavugv_planner.planning.impossible import possible_part
    from uavugv_planner.planning.options import PlanOptions, Progress
    from uavugv_planner.planning.outings.split import plan_outings
    from uavugv_planner.planning.own_route import SortieRoute, time_route
    from uavugv_planner.planning.planner import plan, warm_up

__all__ = [
    "Area",
    "BrokenPlanError",
    "Camera",
    "CancelledError",
    "Charger",
    "Circle",
    "Corridor",
    "GpsPoint",
    "InfeasibleError",
    "InputError",
    "Line",
    "Mission",
    "NoPlanError",
    "Object",
    "Outing",
    "PackCharge",
    "Packs",
    "Pass",
    "Plan",
    "PlanOptions",
    "Point",
    "Polygon",
    "Progress",
    "Site",
    "Sortie",
    "SortieRoute",
    "Terrain",
    "Uav",
    "UavUgvError",
    "Ugv",
    "Wind",
    "Zone",
    "enu_to_gps",
    "gps_to_enu",
    "in_lanes",
    "load_mission",
    "load_plan",
    "plan",
    "plan_outings",
    "possible_part",
    "replay",
    "time_route",
    "uav_from_profile",
    "ugv_from_profile",
    "warm_up",
    "with_objects",
    "write_outputs",
]

# Lightest first. Names load on first use, so that importing a ROS message does not start numba.
_HOMES = (
    *(
        f"model.{name}"
        for name in ("errors", "geometry", "vehicles", "profiles", "frames", "zones", "tasks", "mission")
    ),
    *("model.environment", "model.packs", "model.objects", "model.corridors", "model.plan", "model.replay"),
    *("planning.options", "formats.mission.file", "formats.results.plan_json", "formats.results.output"),
    *("planning.own_route", "planning.planner", "planning.impossible", "planning.outings.split"),
)


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        found = getattr(import_module(f"{__name__}.{home}"), name, None)
        if getattr(found, "__module__", None) == f"{__name__}.{home}":
            globals()[name] = found
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
