"""Runs the executive against the simulated vehicles, far faster than real time."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress

from uavugv_planner.execution import problems
from uavugv_planner.execution.executive import Executive
from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.execution.settings import Settings
from uavugv_planner.execution.states import State
from uavugv_planner.execution.status import RefusedError
from uavugv_planner.formats.results.trace import TraceRow
from uavugv_planner.formats.results.work_done import WorkDone
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.simulation.blind import follow_blindly
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.simulation.judge import Judge
from uavugv_planner.simulation.pair import SimulatedPair
from uavugv_planner.simulation.result import Account, record, result_of
from uavugv_planner.simulation.result import Result as Result

_SETTINGS = Settings(allow_motion=True)
_SHORTEST_STEP_S, _BRISK_STEP_S, _LONGEST_STEP_S = 0.1, 0.2, 1.0
_BRISK_STATES = (State.CHECKING_DECK, State.LAUNCHING)  # they time the charger's effect in tenths of a second
_LOOK_S = 10.0
_LONGEST_RUN_S = 30 * 86_400.0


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
        self.has_crew = True  # somebody is there to swap packs
        self._is_swapping = False
        self.trace: list[TraceRow] = []
        record(self.pair, self.trace)

    def boot(
        self, settings: Settings = _SETTINGS, journal: Journal | None = None, pool: Executor | None = None
    ) -> Executive:
        pair = self.pair
        self.executive = Executive(
            pair.rover, pair.drone, lambda: pair.wall_clock_s, settings, journal, pool, pair.rack
        )
        return self.executive

    def step(self) -> None:
        """Steps end where a vehicle changes what it does, so the executive reacts as it would at 10 Hz."""
        if self.executive:
            self.executive.tick()
            self._swap_by_hand(self.executive)
        longest_s = _BRISK_STEP_S if self.executive and self.executive.state in _BRISK_STATES else _LONGEST_STEP_S
        self.pair.advance(min(max(self.pair.next_event_s(), _SHORTEST_STEP_S), longest_s))
        self.judge.observe()
        record(self.pair, self.trace)

    def _swap_by_hand(self, executive: Executive) -> None:
        """A person makes the swap that the executive asks for, and confirms it once the pack is plugged in."""
        swap = executive.status().swap if self.has_crew and executive.state is State.SWAPPING else None
        if not (swap and swap.awaits_operator):
            self._is_swapping = False
        elif not self._is_swapping:
            self._is_swapping = True
            self.pair.rack.swap(swap.taken_out, swap.put_in, by_hand=True)
        elif not self.pair.rack.handled:
            self._is_swapping = False
            executive.confirm_swap()

    def run_until(self, done: Callable[[], bool], limit_s: float = _LONGEST_RUN_S) -> bool:
        while not done():
            if self.pair.t_s > limit_s:
                return False
            self.step()
        return True

    def run(self, plan: Plan) -> Result:
        """Until the mission ends, or needs an operator for more than a look at the drone's pack."""
        executive = self.boot()
        executive.start(self.mission, plan)
        self.run_on()
        return self.result()

    def run_on(self, limit_s: float = _LONGEST_RUN_S) -> bool:
        """As `run`, for a mission that is under way. Returns whether it came to rest by `limit_s`."""
        while (rests := self.run_until(self.at_rest, limit_s)) and self._vouch_for_pack():
            pass
        return rests

    def _vouch_for_pack(self) -> bool:
        """Resumes as an operator would, if that is all that the pause needs. Returns whether it has."""
        assert self.executive
        if not any(each.is_a(problems.PACK_UNKNOWN) for each in self.executive.status().problems):
            return False
        began_s = self.pair.t_s
        while self.pair.t_s < began_s + _SETTINGS.patience_s:
            self.let_pass(_LOOK_S)
            with suppress(RefusedError):
                self.executive.resume()
                return True
        return False

    def let_pass(self, duration_s: float) -> None:
        self.run_until(lambda: False, self.pair.t_s + duration_s)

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
        account = Account(self.mission)
        if executive := self.executive:
            status, mission = executive.status(), executive.mission or self.mission
            account = Account(mission, status.surveyed, executive.flown(), status.replans, executive.events)
        return result_of(self.pair, self.judge, self.trace, account)

    def work_done(self, result: Result) -> WorkDone:
        """By the executive's account. A blind run keeps none, so each of its tasks is done whole or not at all."""
        if self.executive:
            flown = [part for parts in self.executive.flown().values() for part in parts]
            return WorkDone(flown, self.executive.rest())
        missed = [task for task in self.mission.tasks if task.name in result.missed]
        flown = [part for line in self.mission.lines if line.name in result.surveyed for part in line.parts]
        return WorkDone(flown, self.mission.with_only(missed).recharged() if missed else None)
