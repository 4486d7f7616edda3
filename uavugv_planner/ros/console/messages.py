"""ROS messages as what `console/protocol.py` asks for."""

import math
import time
from collections.abc import Iterable
from typing import Any

from uavugv_planner import msg
from uavugv_planner.console.protocol import Curves, Log, Missions, PackState, Planned, State, Swap, Track, Vehicle
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point
from uavugv_planner.ros.messages import plan_from


def state_from(message: msg.RunState) -> State:
    status, swap = message.status, message.status.swap
    wind = status.wind_speed_mps, status.wind_from_deg
    return State(
        heard_s=time.monotonic(),
        phase=status.phase,
        message=status.message,
        remedy=remedies_of(status.problems),
        pause_reason=message.pause_reason,
        resumable=message.resumable,
        waiting=message.waiting,
        ending=message.ending,
        allow_motion=message.allow_motion,
        simulated=message.simulated_time,
        run=message.run,
        elapsed_s=message.elapsed_s,
        time_left_s=_known(status.time_left_s),
        sortie=status.sortie,
        surveyed=status.surveyed,
        remaining=status.remaining,
        left_out=status.left_out,
        covered=[(each.name, each.flown_m / (each.length_m or math.inf)) for each in status.coverage],
        wind=wind if math.isfinite(sum(wind)) else None,
        ugv=_vehicle(message.ugv),
        uav=_vehicle(message.uav),
        dropped=status.dropped,
        homeward=status.homeward,
        codes=[problem.code for problem in status.problems],
        has_report=message.has_report,
        checks_deck=message.checks_deck,
        packs=[PackState(p.number, _known(p.charge), p.in_drone, p.charging, p.retired) for p in status.packs],
        swap=Swap(swap.in_drone, swap.put_in, swap.awaits_operator) if swap.put_in else None,
    )


def remedies_of(problems: Iterable[msg.Problem]) -> str:
    return " ".join(dict.fromkeys(problem.remedy for problem in problems if problem.remedy))


def missions_from(message: msg.RunPlan) -> Missions:
    running = planned_from(message)._replace(from_s=message.planned_at_s, sorties_before=message.sorties_before)
    return Missions(
        own_text=message.own_yaml,
        own_warnings=message.own_warnings,
        run=message.run,
        running=running if running.text else None,
        rest_text=message.rest_yaml,
        raster_sha256=message.raster_sha256,
    )


def track_from(message: msg.RunTrack) -> Track:
    def pairs(field: str) -> list[tuple[float, float]]:
        figures = getattr(message, field)
        return list(zip(figures[::2], figures[1::2], strict=False))

    places = {name: [Point(*pair) for pair in pairs(f"{name}_places")] for name in ("ugv", "uav")}
    return Track(message.run, message.until_s, places, {name: pairs(f"{name}_shares") for name in places})


def planned_from(message: msg.RunPlan | msg.PlannedMission) -> Planned:
    plan, curves = plan_from(message.plan) if message.plan.sorties else None, message.curves
    return Planned(message.mission_yaml, plan, Curves(curves.times_s, curves.ugv, curves.uav))


def log_from(message: msg.RunLog) -> Log:
    ends = [Point(end.x, end.y) for end in message.flown]
    events = [(event.elapsed_s, event.level, event.text) for event in message.events]
    return Log(message.run, events, message.earlier_events, list(zip(ends[::2], ends[1::2], strict=False)))


def _vehicle(message: msg.VehicleState) -> Vehicle:
    place = message.place
    at = GpsPoint(place.latitude, place.longitude) if math.isfinite(place.latitude + place.longitude) else None
    figures: dict[str, Any] = {name: _known(getattr(message, name)) for name in Vehicle._fields[1:-1]}
    return Vehicle(at, **figures, route=[Point(corner.x, corner.y) for corner in message.route])


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None
