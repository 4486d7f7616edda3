"""One sortie as a QGroundControl .plan file."""

import math
from typing import Any

from uavugv_planner.formats.json_text import dump_json
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Sortie
from uavugv_planner.vehicles.px4.fence import FenceCircle, FencePolygon, sortie_fence
from uavugv_planner.vehicles.px4.items import Frame, MissionItem, sortie_items

GROUND_STATION = "uavugv_planner"
_PX4 = 12
_QUADROTOR = 2
_ALTITUDE_RELATIVE = 1


def dump_sortie(
    mission: Mission, sortie: Sortie, precision_landing: int = 0, *, landing_wh: float | None = None
) -> str:
    items = sortie_items(mission, sortie, precision_landing=precision_landing, landing_wh=landing_wh)
    fence = sortie_fence(mission, sortie.uav_path)
    return dump_json(
        {
            "fileType": "Plan",
            "version": 1,
            "groundStation": GROUND_STATION,
            "mission": {
                "version": 2,
                "firmwareType": _PX4,
                "vehicleType": _QUADROTOR,
                "cruiseSpeed": mission.uav.speed_mps,
                "hoverSpeed": mission.uav.speed_mps,
                "plannedHomePosition": [items[0].latitude, items[0].longitude, 0.0],
                "items": [_item(item) for item in items],
            },
            "geoFence": {
                "version": 2,
                "polygons": [_polygon(area) for area in fence if isinstance(area, FencePolygon)],
                "circles": [_circle(area) for area in fence if isinstance(area, FenceCircle)],
            },
            "rallyPoints": {"version": 2, "points": []},
        },
        indented_levels=3,
    )


def _item(item: MissionItem) -> dict[str, Any]:
    params = item.param1, item.param2, item.param3, item.param4, item.latitude, item.longitude, item.altitude
    entry = {
        "type": "SimpleItem",
        "command": item.command,
        "frame": item.frame,
        "autoContinue": True,
        "doJumpId": item.seq + 1,
        "params": [None if math.isnan(param) else param for param in params],
    }
    if item.frame == Frame.MISSION:
        return entry
    return entry | {"Altitude": item.altitude, "AltitudeMode": _ALTITUDE_RELATIVE, "AMSLAltAboveTerrain": None}


def _polygon(area: FencePolygon) -> dict[str, Any]:
    return {"version": 1, "inclusion": area.inclusion, "polygon": [[corner.lat, corner.lon] for corner in area.corners]}


def _circle(area: FenceCircle) -> dict[str, Any]:
    circle = {"center": [area.center.lat, area.center.lon], "radius": area.radius_m}
    return {"version": 1, "inclusion": area.inclusion, "circle": circle}
