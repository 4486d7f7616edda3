"""Runs the executive against the simulated vehicles, far faster than real time."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

from uavugv_planner.execution.executive import Executive
from uavugv_planner.execution.journal import Journal
from uavugv_planner.execution.settings import Settings
from uavugv_planner.execution.states import State
from uavugv_planner.execution.status import Event
from uavugv_planner.formats.trace import TraceRow
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.simulation.blind import follow_blindly
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.simulation.judge import Judge
from uavugv_planner.simulation.pair import SimulatedPair

_SETTINGS = Settings(allow_motion=True)
_SHORTEST_STEP_S, _BRISK_STEP_S, _LONGEST_STEP_S = 0.1, 0.2, 1.0
_BRISK_STATES = (State.CHECKING_DECK, State.LAUNCHING)  # they time the charger's effect in tenths of a second
_HOME_M = 1.0
_LONGEST_RUN_S = 30 * 86_400.0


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

    @property
    def safe(self) -> bool:
        return not self.broken_rules and not self.flat_battery and not self.misreported

    @property
    def complete(self) -> bool:
        return self.home and not self.missed


class Rehearsal:
    """The executive is told `mission`. The vehicles have the figures of `truth`."""

    def __init__(
        self,
        mission: Mission,
        truth: Mission | None = None,
        faults: Sequence[Fault] = (),
        seed: int = 0,
        conditions: Conditions | None = None,
    ) -> None:
        self.mission = mission
        self.pair = SimulatedPair(truth or mission, faults, seed, conditions)
        self.judge = Judge(mission, self.pair)
        self.executive: Executive | None = None  # None lets the vehicles run on by themselves
        self.trace: list[TraceRow] = []
        self._record()

    def boot(
        self, settings: Settings = _SETTINGS, journal: Journal | None = None, pool: Executor | None = None
    ) -> Executive:
        pair = self.pair
        self.executive = Executive(pair.rover, pair.drone, lambda: pair.wall_clock_s, settings, journal, pool)
        return self.executive

    def step(self) -> None:
        """Steps end where a vehicle changes what it does, so the executive reacts as it would at 10 Hz."""
        if self.executive:
            self.executive.tick()
        longest_s = _BRISK_STEP_S if self.executive and self.executive.state in _BRISK_STATES else _LONGEST_STEP_S
        self.pair.advance(min(max(self.pair.next_event_s(), _SHORTEST_STEP_S), longest_s))
        self.judge.observe()
        self._record()

    def run_until(self, done: Callable[[], bool], limit_s: float = _LONGEST_RUN_S) -> bool:
        while not done():
            if self.pair.t_s > limit_s:
                return False
            self.step()
        return True

    def run(self, plan: Plan) -> Result:
        """Until the mission ends, or needs an operator."""
        executive = self.boot()
        executive.start(self.mission, plan)
        self.run_until(self.at_rest)
        return self.result()

    def at_rest(self) -> bool:
        """Whether the mission has ended or waits for an operator, and both vehicles are still."""
        assert self.executive
        waits = self.executive.phase in ("ended", "paused")
        return waits and not self.pair.drone.in_air and not self.pair.rover.speed_mps

    def run_blindly(self, plan: Plan) -> Result:
        drone = self.pair.drone
        for _ in follow_blindly(self.mission, plan, self.pair):
            self.step()
            lost = self.judge.flat_battery or self.pair.rover.strayed or (drone.motion == "off" and not drone.on_deck)
            if lost or self.pair.t_s > 5 * plan.total_time_s + 2 * _SETTINGS.patience_s:
                break
        return self.result()

    def result(self) -> Result:
        pair, drone, executive = self.pair, self.pair.drone, self.executive
        mission, photos = (executive and executive.mission) or self.mission, self.judge.photos
        flown, claimed = (executive.flown(), executive.status().surveyed) if executive else ({}, ())
        surveys = self.judge.surveys(mission.sites)
        surveys |= {name: photos.covers(mission, task) for name, task in mission.coverages.items()}
        gapped = [name for name, parts in flown.items() if photos.gaps(mission, mission.coverages[name], parts)]
        return Result(
            time_s=pair.t_s,
            home=drone.on_deck and math.dist(pair.rover.position, self.mission.base) <= _HOME_M,
            surveyed=tuple(name for name, count in surveys.items() if count),
            missed=tuple(name for name, count in surveys.items() if not count),
            sorties=drone.takeoffs,
            broken_rules=tuple(self.judge.broken_rules),
            flat_battery=self.judge.flat_battery,
            on_ground=not drone.on_deck and not drone.in_air,
            failsafe=drone.failsafes > 0,
            lowest_ugv_share=min(row.ugv_wh for row in self.trace) / pair.mission.ugv.battery_wh,
            lowest_uav_share=min(row.uav_wh for row in self.trace) / pair.mission.uav.battery_wh,
            replans=executive.status().replans if executive else 0,
            events=tuple(executive.events) if executive else (),
            misreported=tuple(dict.fromkeys([*(name for name in claimed if not surveys[name]), *gapped])),
            photos=len(drone.camera.photos),
        )

    def _record(self) -> None:
        rover, drone = self.pair.rover, self.pair.drone
        ugv = rover.at.real, rover.at.imag, rover.pack.energy_wh
        uav = drone.at.real, drone.at.imag, drone.height_m, drone.pack.energy_wh
        lifting = drone.motion == "climb" and not drone.height_m and self.trace[-1].uav_on_deck
        self.trace.append(TraceRow(self.pair.t_s, *ugv, *uav, drone.reported_gauge, drone.on_deck or lifting))
