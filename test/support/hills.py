"""Missions over made-up ground, for the vehicles, the executive and the simulator."""

from dataclasses import replace

import numpy as np
from support.missions import DATUM

from uavugv_planner.model.environment import Terrain
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.profiles import realistic_charger, uav_from_profile, ugv_from_profile
from uavugv_planner.vehicles.flight import Step, flight_over_ground


def terrain_of(ground, reach_m=700.0, cell_m=10.0):
    east_m, north_m = np.meshgrid(np.arange(-reach_m, reach_m + 1, cell_m), np.arange(reach_m, -reach_m - 1, -cell_m))
    return Terrain.of_grid(ground(east_m, north_m), Point(-reach_m, reach_m), cell_m)


def hillside_m(east_m, north_m):
    """Rises 8% to the east. A ridge 70 m high, which no rover can climb, runs along it 150 m to the north."""
    return 100 + 0.08 * east_m + 70 * np.exp(-(((north_m - 150) / 50) ** 2))


REALISTIC = {
    "ugv": ugv_from_profile(realistic=True, battery_wh=900),
    "uav": uav_from_profile(realistic=True),
    "charger": realistic_charger(power_w=110),
    "datum": DATUM,
}
# The sites lie behind the ridge. The rover drives uphill during the one sortie.
UPHILL = Mission(
    sites=(Site("mast", Point(100, 300), 60, altitude_m=35), Site("barn", Point(180, 320), 60)),
    start=Point(0, 0),
    base=Point(400, 0),
    terrain=terrain_of(hillside_m),
    **REALISTIC,
)
# The same going down, so that the landing and the last waypoints lie below the take-off.
DOWNHILL = replace(
    UPHILL,
    sites=(Site("mast", Point(-100, 300), 130, altitude_m=35), Site("barn", Point(-300, 320), 130)),
    base=Point(-600, 0),
)


def over_the_ridge(landing=Point(0, 0), *, then_a_site=True):  # noqa: B008
    """From the origin to the mast, with the heights written out: the ridge's top is 74 m above the take-off."""
    over = Step("waypoint", Point(50, 150), height_m=110.0)
    mast = Step("waypoint", Point(100, 300), 5.0, "mast", 43.0)
    near = [Step("waypoint", Point(0, 10), 1.0, "near")] * then_a_site
    return flight_over_ground(UPHILL, Point(0, 0), [over, mast, over, *near], landing, 1)
