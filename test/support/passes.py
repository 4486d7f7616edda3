"""Missions with areas and lines, for the vehicles, the executive and the simulator."""

from dataclasses import replace

from support.missions import DATUM

from uavugv_planner.model.geometry import Point, polyline
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.plan import Pass, Sortie
from uavugv_planner.model.profiles import uav_from_profile, ugv_from_profile
from uavugv_planner.model.tasks import Area, Camera, Line
from uavugv_planner.model.zones import Polygon

HOME = Point(0, 0)
# Four lanes of about 200 m, from west to east and back, in one sortie.
MEADOW = Mission(
    areas=(
        Area(
            "meadow",
            Polygon(polyline([(20, 0), (220, 0), (220, 80), (20, 80)])),
            spacing_m=20,
            photo_every_m=10,
            heading_deg=90,
        ),
    ),
    camera=Camera(trigger="distance"),
    uav=uav_from_profile(realistic=True),
    ugv=ugv_from_profile(realistic=True, battery_wh=1_000),
    datum=DATUM,
)
FENCE = Line("fence", polyline([(0, -30), (200, -30), (200, -130)]), photo_every_m=10)


def triggered(mission, trigger):
    return replace(mission, camera=Camera(trigger=trigger))


def sortie_along(*corners, passes=(), sites=(), heights_m=None):
    """From home and back, with the rover parked."""
    return Sortie(
        sites=sites,
        passes=tuple(Pass(*each) for each in passes),
        uav_path=(HOME, *polyline(corners), HOME),
        uav_heights_m=heights_m,
        ferry_path=(HOME,),
        ugv_path=(HOME,),
        takeoff=HOME,
        landing=HOME,
        charge_wh=0.0,
        takeoff_time_s=0.0,
        landing_time_s=200.0,
    )


def every_kind(trigger):
    """A mission, and a sortie of it with a video, a region of interest, a photo and a pass."""
    sites = Site("a", Point(50, 0), 4, action="video", look_at=Point(0, 50)), Site("b", Point(60, 0), 4, action="photo")
    sortie = sortie_along(Point(50, 0), (60, 0), (60, 10), (20, 10), sites=("a", "b"), passes=[("meadow", 3, 4)])
    return replace(triggered(MEADOW, trigger), sites=sites), sortie
