"""The preflight check with every subject named, passed or not, and what only a set-up needs checked."""

import cmath
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from uavugv_planner.execution import preflight, problems
from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.settings import Settings
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import gps_to_enu
from uavugv_planner.model.mission import Mission
from uavugv_planner.vehicles.protocols import DroneTelemetry, RoverTelemetry

_OLDEST_PX4, _NEWEST_PX4 = (1, 14), (1, 16)
_HEADING_FROM_M = 20.0  # nearer to the datum, GPS noise would pass for a turn
_HEADING_DEG, _HEADING_NOISE_M = 1.0, 1.0
_HIDDEN = "cannot be checked until what has failed above is mended"


class Finding(NamedTuple):
    name: str
    found: str = ""
    problems: Sequence[Problem] = ()
    advisory: bool = False  # the problems do not bar a mission

    @classmethod
    def of(cls, name: str, *reasons: Problem | str | None, found: str = "", advisory: bool = False) -> "Finding":
        """An empty reason is none. A plain text is a fault of the set-up, and says what to do."""
        typed = [problems.SET_UP(each) if isinstance(each, str) else each for each in reasons if each]
        return cls(name, found, typed, advisory)

    @classmethod
    def hidden(cls, name: str) -> "Finding":
        return cls.of(name, _HIDDEN, advisory=True)


def check_up(
    mission: Mission | None,
    rover: RoverTelemetry,
    drone: DroneTelemetry,
    parameters: Mapping[str, float] | None,
    version: tuple[int, int, int] | None,
    settings: Settings,
) -> Iterator[Finding]:
    if mission is None or mission.datum is None:
        if mission:
            lack = problems.NO_DATUM("the mission has no datum, so the vehicles cannot be checked")
        else:
            lack = problems.NO_MISSION("executive_node has no mission_file, so the vehicles cannot be checked")
        yield Finding.of("The mission", lack)
        return
    yield Finding.of(
        "The mission", preflight.wind_problem(mission.wind, mission.uav, measured=False), found=mission.name
    )
    yield Finding.of("Motion", "" if settings.allow_motion else preflight.NO_MOTION, found="allowed", advisory=True)
    yield from _findings(preflight.rover_checks(mission, rover, settings))
    yield _heading(mission, rover, settings)
    yield from _findings(preflight.drone_checks(mission, drone, parameters, settings))
    linked = drone.age_s <= settings.stale_s
    advised, deck = "PX4's advised parameters", "The drone on deck"
    yield _version(version) if linked else Finding.hidden("PX4's version")
    yield Finding.of(advised, *preflight.advice(parameters), advisory=True) if parameters else Finding.hidden(advised)
    if rover.has_deck_sensor or (linked and rover.age_s <= settings.stale_s):
        by = "by the deck's sensor" if rover.has_deck_sensor else "by GPS; there is no deck sensor"
        yield Finding.of(deck, *preflight.deck_problems(rover, drone, settings.near_deck_m), found=by)
    else:
        yield Finding.hidden(deck)


def _findings(checks: preflight.Checks) -> Iterator[Finding]:
    for name, found in checks.items():
        yield Finding.hidden(name) if found is None else Finding.of(name, *found)


def _heading(mission: Mission, rover: RoverTelemetry, settings: Settings) -> Finding:
    """A frame that is turned has the rover as far from the datum as GPS does, in another direction."""
    name = "The heading of map"
    assert mission.datum
    if rover.fix is None or rover.age_s > settings.stale_s or rover.fix_age_s > settings.battery_stale_s:
        return Finding.hidden(name)
    try:
        by_gps, in_map = complex(*gps_to_enu(rover.fix, mission.datum)), complex(*rover.position)
    except InputError:
        return Finding.hidden(name)
    if abs(abs(by_gps) - abs(in_map)) > settings.datum_tolerance_m:
        return Finding.hidden(name)
    if abs(by_gps) < _HEADING_FROM_M or rover.speed_mps > 0.2:
        how = f"drive the rover by hand to {_HEADING_FROM_M:g} m or more from the datum, park it, and check again"
        return Finding.of(name, f"it cannot be seen from here: {how}", advisory=True)
    turn_deg = math.degrees(cmath.phase(in_map / by_gps))
    most_deg = max(_HEADING_DEG, math.degrees(_HEADING_NOISE_M / abs(by_gps)))
    if abs(turn_deg) <= most_deg:
        return Finding(name, f"true to within {most_deg:.1f} degrees")
    sense = "anticlockwise" if turn_deg > 0 else "clockwise"
    problem = (
        f"map has the rover {abs(turn_deg):.1f} degrees {sense} of where GPS has it: "
        "set navsat_transform's magnetic_declination_radians, its yaw_offset and the yaw of its datum to 0"
    )
    return Finding.of(name, problem)


def _version(version: tuple[int, int, int] | None) -> Finding:
    name = "PX4's version"
    known = " to ".join(f"{major}.{minor}" for major, minor in (_OLDEST_PX4, _NEWEST_PX4))
    if version is None:
        return Finding.of(name, f"PX4 has not told it: see in QGroundControl that it is {known}", advisory=True)
    text = ".".join(map(str, version))
    if version[:2] < _OLDEST_PX4:
        return Finding.of(name, f"PX4 is {text}: flash one from {known}")
    if version[:2] > _NEWEST_PX4:
        return Finding.of(name, f"PX4 is {text}, and only {known} have been tried: rehearse in SITL", advisory=True)
    return Finding(name, text)
