"""How a run went: its trace, and its result by the judge."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from uavugv_planner.execution.status import Event
from uavugv_planner.formats.results.trace import TraceRow
from uavugv_planner.model.geometry import Polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.judge import Judge
from uavugv_planner.simulation.observed import TruePair

_HOME_M = 1.0


class Result(NamedTuple):
    """From the simulator's truth, but for `replans` and `events`."""

    time_s: float
    home: bool  # both vehicles
    surveyed: tuple[str, ...]  # sites, areas and lines
    missed: tuple[str, ...]
    sorties: int
    broken_rules: tuple[str, ...]
    flat_battery: bool
    on_ground: bool
    failsafe: bool  # PX4 had to land the drone
    lowest_ugv_share: float
    lowest_uav_share: float
    replans: int = 0
    events: tuple[Event, ...] = ()
    misreported: tuple[str, ...] = ()  # the executive calls them surveyed, or a part of them, and they were not
    photos: int = 0
    swaps: int = 0

    @property
    def safe(self) -> bool:
        return not self.broken_rules and not self.flat_battery and not self.misreported

    @property
    def complete(self) -> bool:
        return self.home and not self.missed


class Account(NamedTuple):
    """What the executive says of a run."""

    mission: Mission  # with the sites that were added
    surveyed: Sequence[str] = ()
    flown: Mapping[str, Sequence[Polyline]] = {}
    replans: int = 0
    events: Sequence[Event] = ()


def record(pair: TruePair, trace: list[TraceRow]) -> None:
    rover, drone = pair.rover, pair.drone
    ugv = rover.at.real, rover.at.imag, rover.pack.energy_wh
    uav = drone.at.real, drone.at.imag, drone.height_m, drone.pack.energy_wh
    lifting = drone.motion == "climb" and not drone.height_m and bool(trace) and trace[-1].uav_on_deck
    trace.append(TraceRow(pair.t_s, *ugv, *uav, drone.reported_gauge, drone.on_deck or lifting, pair.rack.in_drone))


def result_of(pair: TruePair, judge: Judge, trace: Sequence[TraceRow], account: Account) -> Result:
    drone, mission, photos = pair.drone, account.mission, judge.photos
    surveys = judge.surveys(mission.sites)
    surveys |= {name: photos.covers(mission, task) for name, task in mission.coverages.items()}
    gapped = [name for name, parts in account.flown.items() if photos.gaps(mission, mission.coverages[name], parts)]
    return Result(
        time_s=pair.t_s,
        home=drone.on_deck and math.dist(pair.rover.position, mission.base) <= _HOME_M,
        surveyed=tuple(name for name, count in surveys.items() if count),
        missed=tuple(name for name, count in surveys.items() if not count),
        sorties=drone.takeoffs,
        broken_rules=tuple(judge.broken_rules),
        flat_battery=judge.flat_battery,
        on_ground=not drone.on_deck and not drone.in_air,
        failsafe=drone.failsafes > 0,
        lowest_ugv_share=min(row.ugv_wh for row in trace) / pair.mission.ugv.battery_wh,
        lowest_uav_share=min(row.uav_wh / pair.rack.packs[row.uav_pack].capacity_wh for row in trace),
        replans=account.replans,
        events=tuple(account.events),
        misreported=tuple(dict.fromkeys([*(name for name in account.surveyed if not surveys[name]), *gapped])),
        photos=len(drone.camera.photos),
        swaps=pair.rack.swaps,
    )
