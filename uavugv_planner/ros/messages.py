"""Missions and plans as ROS messages, and back."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Point as PointMessage
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header

from uavugv_planner import msg
from uavugv_planner.formats.mission.file import parse_mission
from uavugv_planner.formats.results.limiting import missed_margins
from uavugv_planner.formats.sites.records import SiteRecord
from uavugv_planner.formats.text import naming
from uavugv_planner.model.activities import time_spent
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint, enu_to_gps, gps_to_enu
from uavugv_planner.model.geometry import Point, Polyline, between, length_m, polyline
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.packs import FIRST_PACK
from uavugv_planner.model.plan import PackCharge, Pass, Plan, Sortie, StartCharge, rules_of
from uavugv_planner.model.replay import accounts
from uavugv_planner.model.task_keys import keys_of
from uavugv_planner.model.timeline import Keyframe, packs_in_drone
from uavugv_planner.vehicles.flight import landing_charges_wh, planned_flight
from uavugv_planner.vehicles.px4.items import mission_items

MAX_PLAN_POSES = 20_000
_POSE_SPACING_M = 0.05


def site_from(site: msg.Site, datum: GpsPoint, default_survey_s: float) -> Site:
    label, keys = f"site {site.name!r}", _site_keys(site, repr(site.name))
    if "look_at" in keys:
        keys["look_at"] = gps_to_enu(keys["look_at"], datum, f"the look_at of {label}")
    position = gps_to_enu(_gps(site, repr(site.name)), datum, label)
    keys.setdefault("survey_s", default_survey_s)
    return Site(site.name, position, **keys)


def requested_mission(mission_yaml: str, sites: Sequence[msg.Site], own: Mission | None) -> Mission:
    if not mission_yaml.strip():
        if own is None:
            raise InputError("mission_yaml is empty, and the node has no mission_file")
        if not sites:
            return own
    labels = (repr(site.name) if site.name else str(number) for number, site in enumerate(sites, 1))
    records = [
        SiteRecord(site.name, _gps(site, label)).with_keys(**_site_keys(site, label))
        for site, label in zip(sites, labels, strict=True)
    ]
    return parse_mission(mission_yaml, defaults=own, sites=records)


def has_work_of(mission: Mission, own: Mission | None) -> bool:
    """Whether a request has kept any task or zone of the node's own mission, whose warnings then concern it."""

    def names(each: Mission) -> set[str]:
        return {task.name for task in each.tasks} | {zone.name for zone in each.zones}

    return own is not None and bool(names(mission) & names(own))


def plan_message(header: Header, mission: Mission, plan: Plan) -> msg.MissionPlan:
    result = accounts(mission, plan)
    return msg.MissionPlan(
        **time_spent(result.activities)._asdict(),
        keeps_margins=not missed_margins(mission, plan, result),
        header=header,
        planner=plan.planner,
        planning_time_s=float(plan.planning_time_s),
        total_time_s=float(plan.total_time_s),
        lower_bound_s=or_nan(plan.lower_bound_s),
        naive_time_s=or_nan(plan.naive_time_s),
        mcts_time_s=or_nan(plan.mcts_time_s),
        ugv_start_charge=mission.ugv.charge,
        ugv_charge_source=mission.ugv.charge_source,
        uav_start_charge=mission.uav.charge,
        uav_charge_source=mission.uav.charge_source,
        notes=list(plan.notes),
        rules=rules_of(mission, plan),
        lists_charges=plan.charges is not None,
        charges=[
            msg.PackCharge(pack=each.pack, start_s=float(each.start_s), end_s=float(each.end_s), wh=float(each.wh))
            for each in plan.charges or ()
        ],
        one_more_pack_s=or_nan(plan.one_more_pack_s),
        one_more_bay_s=or_nan(plan.one_more_bay_s),
        sorties=[
            msg.Sortie(
                sites=list(sortie.sites),
                ferry_path=points(sortie.ferry_path),
                charge_wh=float(sortie.charge_wh),
                takeoff=place(mission, sortie.takeoff),
                landing=place(mission, sortie.landing),
                takeoff_time_s=float(sortie.takeoff_time_s),
                landing_time_s=float(sortie.landing_time_s),
                ugv_path=points(sortie.ugv_path),
                uav_path=points(sortie.uav_path),
                uav_heights_m=[float(height_m) for height_m in sortie.uav_heights_m or ()],
                passes=[msg.Pass(name=name, first=int(first), last=int(last)) for name, first, last in sortie.passes],
                pack=sortie.pack,
            )
            for sortie in plan.sorties
        ],
        return_path=points(plan.return_path),
    )


def plan_from(message: msg.MissionPlan) -> Plan:
    charges = tuple(PackCharge(each.pack, each.start_s, each.end_s, each.wh) for each in message.charges)
    return Plan(
        planner=message.planner,
        planning_time_s=message.planning_time_s,
        total_time_s=message.total_time_s,
        lower_bound_s=_or_none(message.lower_bound_s),
        naive_time_s=_or_none(message.naive_time_s),
        mcts_time_s=_or_none(message.mcts_time_s),
        ugv_start=StartCharge(message.ugv_start_charge, message.ugv_charge_source),
        uav_start=StartCharge(message.uav_start_charge, message.uav_charge_source),
        notes=tuple(message.notes),
        rules=message.rules,
        charges=charges if message.lists_charges else None,
        one_more_pack_s=_or_none(message.one_more_pack_s) or None,
        one_more_bay_s=_or_none(message.one_more_bay_s) or None,
        sorties=tuple(
            Sortie(
                sites=tuple(sortie.sites),
                ferry_path=_corners(sortie.ferry_path),
                charge_wh=sortie.charge_wh,
                takeoff=Point(sortie.takeoff.x, sortie.takeoff.y),
                landing=Point(sortie.landing.x, sortie.landing.y),
                takeoff_time_s=sortie.takeoff_time_s,
                landing_time_s=sortie.landing_time_s,
                ugv_path=_corners(sortie.ugv_path),
                uav_path=_corners(sortie.uav_path),
                uav_heights_m=tuple(sortie.uav_heights_m) or None,
                passes=tuple(Pass(each.name, each.first, each.last) for each in sortie.passes),
                pack=sortie.pack or FIRST_PACK,
            )
            for sortie in message.sorties
        ),
        return_path=_corners(message.return_path),
    )


def battery_curves(mission: Mission, frames: Sequence[Keyframe], plan: Plan | None = None) -> msg.BatteryCurves:
    """`plan` is needed only where packs differ in size."""
    packs = packs_in_drone(mission, plan, frames) if plan else [mission.pack_in_drone] * len(frames)
    return msg.BatteryCurves(
        times_s=[float(frame.t_s) for frame in frames],
        ugv=[float(frame.ugv_wh / mission.ugv.battery_wh) for frame in frames],
        uav=[float(frame.uav_wh / pack.battery_wh) for frame, pack in zip(frames, packs, strict=True)],
    )


def uav_missions(header: Header, mission: Mission, plan: Plan, precision_landing: int) -> msg.UavMissions:
    message = msg.UavMissions(header=header)
    if mission.datum is None:
        return message
    figures = ("param1", "param2", "param3", "param4", "latitude", "longitude", "altitude")
    for sortie, wh in zip(plan.sorties, landing_charges_wh(mission, plan), strict=True):
        flight = planned_flight(mission, sortie, wh)
        items = [
            msg.MissionItem(
                seq=item.seq,
                frame=item.frame,
                command=item.command,
                current=item.current,
                autocontinue=True,
                **{name: float(getattr(item, name)) for name in figures},
            )
            for item in mission_items(flight, mission.datum, precision_landing)
        ]
        names = list(dict.fromkeys(each.name for each in sortie.passes))
        message.missions.append(
            msg.UavMission(
                sites=list(sortie.sites), items=items, return_altitude_m=flight.return_m, areas_and_lines=names
            )
        )
    return message


def ugv_path(header: Header, plan: Plan) -> Path:
    """The rover's whole route. A long one gets wider spacing, and keeps its corners."""
    route = [corner for sortie in plan.sorties for corner in sortie.ferry_path + sortie.ugv_path]
    route += plan.return_path
    corners = [route[0], *(b for a, b in pairwise(route) if a != b)]
    if len(corners) >= MAX_PLAN_POSES:
        corners = [*corners[: -1 : math.ceil(len(corners) / (MAX_PLAN_POSES - 2))], corners[-1]]
    return path_message(header, corners, max(length_m(corners) / (MAX_PLAN_POSES - len(corners)), _POSE_SPACING_M))


def path_message(header: Header, corners: Sequence[Point], spacing_m: float = _POSE_SPACING_M) -> Path:
    """Poses that face along the path. Their stamps stay zero, which tf reads as "the latest"."""
    path, yaw = Path(header=header), 0.0

    def add(point: Point) -> None:
        stamped = PoseStamped()
        stamped.header.frame_id = header.frame_id
        stamped.pose.position.x, stamped.pose.position.y = float(point.x), float(point.y)
        stamped.pose.orientation.z, stamped.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        path.poses.append(stamped)

    for a, b in pairwise(corners):
        # A leg as short as a solver's rounding has no direction worth facing.
        if (leg_m := math.dist(a, b)) > 1e-3:
            yaw, steps = math.atan2(b.y - a.y, b.x - a.x), math.ceil(leg_m / spacing_m)
            for step in range(steps):
                add(between(a, b, step / steps))
    add(corners[-1])
    return path


def points(path: Sequence[Point], z_m: float = 0.0) -> list[PointMessage]:
    return [PointMessage(x=float(x), y=float(y), z=z_m) for x, y in path]


def or_nan(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _site_keys(site: msg.Site, label: str) -> dict[str, Any]:
    """The keys that the message gives. A key for which 0 is a value has a list of one, or an empty list."""
    given = {}
    for name in keys_of(Site):
        value = getattr(site, name)
        if not value:
            continue
        if not isinstance(value, str | float | bool):
            value = value[0]
        given[name] = _gps(value, f"{label}: {name}") if isinstance(value, msg.Place) else value
    return given


def _gps(site: msg.Site | msg.Place, label: str) -> GpsPoint:
    with naming(f"site {label}"):
        return GpsPoint(site.latitude, site.longitude)


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else value


def _corners(path: Sequence[PointMessage]) -> Polyline:
    return polyline((point.x, point.y) for point in path)


def place(mission: Mission, point: Point) -> msg.Place:
    message = msg.Place(x=float(point.x), y=float(point.y), latitude=math.nan, longitude=math.nan)
    if mission.datum:
        gps = enu_to_gps(point, mission.datum)
        message.latitude, message.longitude = gps.lat, gps.lon
    return message
