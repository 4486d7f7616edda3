"""An operator who does what the page advises: sees to the vehicles, restarts a killed executive, and resumes."""

import math
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from upsets import KILL, PAUSE

from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.execution.status import Event, RefusedError
from uavugv_planner.model.plan import Plan
from uavugv_planner.simulation.fault_names import SWAP_FAULTS
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.simulation.rehearsal import Rehearsal, Result

_MOST_RESUMES = 12
_LOOK_S = 10.0
_UNHEARD_FOR_S = 60.0  # after the landing of the sortie that lost its link


class Operator:
    def __init__(
        self, trial: Rehearsal, link_lost: tuple[int, float] | None = None, killed_in_swap: Fault | None = None
    ) -> None:
        """`link_lost` is a sortie's number, and the time after its take-off. The kill counts from the first swap."""
        self._killed_in_swap = killed_in_swap
        self.resumes = self.ground_landings = 0
        self.lost_link = False
        self._trial, self._pair, self._link_lost = trial, trial.pair, link_lost
        self._earlier_events: list[Event] = []

    def operate(self, plan: Plan) -> Result:
        trial = self._trial
        upsets = sorted((each for each in self._pair.faults if each.name in (KILL, PAUSE)), key=lambda f: f.start_s)
        with TemporaryDirectory() as folder:
            is_killed = self._killed_in_swap or any(each.name == KILL for each in upsets)
            journal = Journal(Path(folder, "journal")) if is_killed else None
            trial.boot(journal=journal).start(trial.mission, plan)
            if self._link_lost:
                self._lose_link(*self._link_lost)
            if kill := self._killed_in_swap:
                self._go_on_until(lambda: trial.executive.phase == "swap")
                upsets = [kill._replace(start_s=self._pair.t_s + kill.start_s)]
            for upset in upsets:
                self._go_on_until(lambda start_s=upset.start_s: self._pair.t_s >= start_s)
                if trial.executive.phase == "ended":
                    break
                if upset.name == PAUSE:
                    trial.executive.pause()
                else:
                    journal = self._restart(journal, upset.duration_s)
            self._go_on_until(lambda: False)
            if journal:
                journal.close()
        result = trial.result()
        return result._replace(events=(*self._earlier_events, *result.events))

    def _lose_link(self, sortie: int, after_s: float) -> None:
        trial, pair = self._trial, self._pair
        self._go_on_until(lambda: pair.drone.takeoffs >= sortie)
        lost_s = pair.t_s + after_s
        trial.run_until(lambda: pair.t_s >= lost_s or not pair.drone.in_air)
        if pair.drone.in_air:
            self.lost_link = True
            pair.faults.append(Fault("link-loss", pair.t_s, math.inf))
            trial.run_until(lambda: not pair.drone.in_air)
            lost = pair.faults.pop()
            pair.faults.append(lost._replace(duration_s=pair.t_s + _UNHEARD_FOR_S - lost.start_s))

    def _restart(self, journal: Journal, down_s: float) -> Journal:
        """The executive gets no call to wind up: only what is in its journal outlives it."""
        trial = self._trial
        self._earlier_events += trial.executive.events
        trial.executive = None
        journal.close()
        trial.let_pass(down_s)
        trial.boot(journal=(journal := Journal(journal.path)))
        trial.step()
        return journal

    def _go_on_until(self, done) -> None:
        trial, pair = self._trial, self._pair
        while trial.run_until(lambda: done() or trial.at_rest()) and not done():
            if trial.executive.phase == "ended" or self.resumes >= _MOST_RESUMES or trial.judge.flat_battery:
                return
            begun = (fault for fault in pair.faults if fault.start_s <= pair.t_s and fault.name not in SWAP_FAULTS)
            clear_s = max([_LOOK_S, *(fault.start_s + fault.duration_s + 5 - pair.t_s for fault in begun)])
            trial.let_pass(clear_s)
            if pair.drone.motion == "off" and not pair.drone.on_deck:
                self.ground_landings += 1
                pair.drone.on_deck = True
                trial.let_pass(3.0)
            self.resumes += 1
            with suppress(RefusedError):
                trial.executive.resume()
