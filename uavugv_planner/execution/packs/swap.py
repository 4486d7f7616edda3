"""The state in which the drone gets another pack. It moves nothing, and believes the pack's voltage over any word."""

from __future__ import annotations

import math
from collections.abc import Callable

from uavugv_planner.estimation.spares import Verdict
from uavugv_planner.execution import problems
from uavugv_planner.execution.ahead.itinerary import Itinerary
from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.records.logbook import SwapUnderWay
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.states import Decision, Trigger
from uavugv_planner.execution.status import NeedsOperatorError
from uavugv_planner.formats.text import clock

_POWER_OFF_S = 0.5  # for the charger and the bays, before anything touches a pack
_CLOCK_SLACK_S = 1.0
_STATION_TRIES, _MOST_DOUBTS = 2, 3
_LATE_S = 15.0  # a swap that overruns by more is named as a cause of delay

_Stage = Callable[[], Trigger | Decision]


class Swapping:
    """Each stage is a method, which may hand over to the next."""

    def __init__(self, run: Run, itinerary: Itinerary) -> None:
        self._run, self._itinerary, self._packs = run, itinerary, run.packs
        self._by_hand = not run.packs.rack.telemetry().has_station
        self._tries = 0
        self._doubt: Problem | None = None  # of the last try
        self._put_in = 0  # by the word of the operator or the station
        self._clear_s = -math.inf  # when the operator has had time to step back
        self._stage: _Stage = self._stopping
        self._stage_s = run.now.t_s
        run.rover.driver.set_route((run.rover.driver.position,))

    def tick(self) -> Trigger | Decision:
        return self._stage()

    @property
    def _swap(self) -> SwapUnderWay:
        assert self._run.record.swap
        return self._run.record.swap

    @property
    def _in_words(self) -> str:
        return f"take pack {self._swap.taken_out} out of the drone, and put pack {self._swap.put_in} in"

    def _go_to(self, stage: _Stage) -> Trigger | Decision:
        self._stage, self._stage_s = stage, self._run.now.t_s
        return stage()

    def _lasted_s(self) -> float:
        return self._run.now.t_s - self._stage_s

    def _stopping(self) -> Trigger | Decision:
        run, drone = self._run, self._run.learner.drone
        if not run.rover.driver.parked or run.drone.may_be_armed(run.now):
            if self._lasted_s() > run.settings.patience_s:
                raise NeedsOperatorError(problems.NO_PROGRESS("the pair is not seen to be at rest for the swap"))
            return Decision("stopping for a swap")
        if not run.record.swap:
            sortie, uptime_s = self._itinerary.next_sortie, run.now.drone.uptime_s + run.now.drone.age_s
            put_in = self._packs.unplanned_swap() or (sortie.pack if sortie else None)
            if put_in not in self._packs.spares:  # it was retired meanwhile
                return Trigger.SWAPPED
            run.learner.spares.put_away(run.record.pack, drone.share, drone.uav().battery_wh, drone.learned_of_pack())
            run.recorder.note_with_learned("swap_begun", pack=put_in, uptime_s=uptime_s if uptime_s >= 0 else None)
        return self._go_to(self._powering_off)

    def _powering_off(self) -> Trigger | Decision:
        """Without the journal on the disk, a restart would drive off with a hand on the deck."""
        if self._lasted_s() < _POWER_OFF_S or not self._run.writer.settled:
            return Decision("stopping for a swap")
        return self._ask()

    def _ask(self) -> Trigger | Decision:
        self._tries += 1
        if self._by_hand:
            self._packs.awaits_operator, self._packs.confirmed = True, None
            self._run.tell("info", "swap", f"{self._in_words}. Then confirm, and step back")
            return self._go_to(self._awaiting_operator)
        self._packs.rack.swap(*self._swap[:2])
        self._run.tell("info", "swap", f"the station is to {self._in_words}")
        self._stage, self._stage_s = self._awaiting_station, self._run.now.t_s
        return Decision(f"the station puts pack {self._swap.put_in} in")

    def _awaiting_operator(self) -> Trigger | Decision:
        if (confirmed := self._packs.confirmed) is None:
            return Decision(f"{self._in_words}, then confirm", obstacle=self._doubt)
        self._put_in, self._clear_s = confirmed.pack, confirmed.t_s + self._run.settings.step_back_s
        return self._go_to(self._booting)

    def _awaiting_station(self) -> Trigger | Decision:
        run, station = self._run, self._packs.rack.telemetry()
        if station.swap == "done":
            self._put_in = self._swap.put_in
            return self._go_to(self._booting)
        if station.swap == "pending" and self._lasted_s() < run.mission.swap_s + run.settings.patience_s:
            return Decision(f"the station puts pack {self._swap.put_in} in")
        why = station.refusal or "no reason given" if station.swap == "failed" else "it has not finished"
        self._by_hand = station.swap == "pending" or self._tries >= _STATION_TRIES
        return self._ask_again(problems.SWAP_FAILED(f"the station has not made the swap: {why}"))

    def _ask_again(self, doubt: Problem) -> Trigger | Decision:
        self._doubt = doubt
        self._run.report("warning", doubt)
        self._itinerary.timetable.blame(doubt.text, doubt.code)
        return self._ask()

    def _booting(self) -> Trigger | Decision:
        """Only a message from after the word can be of the new pack."""
        run, drone = self._run, self._run.now.drone
        is_heard = run.now.linked and drone.charge.age_s < min(self._lasted_s(), run.settings.stale_s)
        if is_heard and run.drone.link.parameters() is not None:
            run.drone.begin_with_new_pack()
            return self._go_to(self._reading)
        if self._lasted_s() > run.settings.patience_s:
            raise NeedsOperatorError(problems.NO_LINK("the drone and its battery have not been heard since the swap"))
        return Decision(self._while_stepping_back("waiting for the drone to boot"))

    def _reading(self) -> Trigger | Decision:
        run, swap, energy = self._run, self._swap, self._run.learner.drone
        if run.now.drone.charge.age_s > run.settings.stale_s:
            return self._go_to(self._booting)
        if not energy.settled or run.now.t_s < self._clear_s:
            return Decision(self._while_stepping_back("reading the new pack"))
        verdict = run.learner.spares.judge(energy.share, swap.taken_out, self._put_in)
        if doubt := self._doubt_of(verdict):
            self._by_hand |= self._tries >= _STATION_TRIES
            return self._ask_again(doubt)
        return self._finish(verdict)

    def _while_stepping_back(self, activity: str) -> str:
        left_s = self._clear_s - self._run.now.t_s
        return f"step back: the rover may move in {math.ceil(left_s)} s" if left_s > 0 else activity

    def _doubt_of(self, verdict: Verdict) -> Problem | None:
        """A doubt is not raised for ever: whichever pack it is, its voltage decides what it may fly."""
        old, share = self._swap.taken_out, self._run.learner.drone.share
        if self._put_in == old:
            return None
        was_asked = self._doubt and self._doubt.is_a(problems.SWAP_IN_DOUBT)
        # A drone on outside power can stay on through a swap, and then has the expected charge.
        is_untouched = verdict != "expected" or (self._run.learner.spares.reads_as(share, old) and not was_asked)
        if self._has_stayed_on() and is_untouched and self._tries <= _MOST_DOUBTS:
            return problems.SWAP_IN_DOUBT(f"the drone has not been off, so pack {old} is still in it")
        if was_asked:
            return None
        if verdict == "old":
            return problems.SWAP_IN_DOUBT(f"the pack in the drone has {share:.0%}, as pack {old} had")
        if verdict == "another" and self._by_hand:
            return problems.SWAP_IN_DOUBT(f"the pack in the drone has {share:.0%}, as another has; {self._expected}")
        return None

    @property
    def _expected(self) -> str:
        return f"pack {self._put_in} should have {self._run.learner.spares[self._put_in].share:.0%}"

    def _has_stayed_on(self) -> bool:
        run, swap = self._run, self._swap
        passed_s = run.record.elapsed_s(run.now.t_s) - swap.at_s
        return swap.uptime_s is not None and run.now.drone.uptime_s > swap.uptime_s + passed_s / 2 + _CLOCK_SLACK_S

    def _finish(self, verdict: Verdict) -> Trigger:
        run, energy, pack = self._run, self._run.learner.drone, self._run.learner.spares[self._put_in]
        learned = None if verdict in ("strange", "another") else pack.learned
        energy.recognise_pack(learned, run.learner.spares.usual_drain(run.mission.uav.battery_wh))
        share, took_s = energy.share, run.record.elapsed_s(run.now.t_s) - self._swap.at_s
        if verdict != "expected" and not run.learner.spares.reads_as(share, self._put_in) and share < pack.share:
            low = problems.PACK_LOW(f"pack {self._put_in} has only {share:.0%}, and {pack.share:.0%} was expected")
            run.report("warning", low)
            self._itinerary.timetable.blame(low.text, low.code)
        if took_s > run.mission.swap_s + _LATE_S:
            self._itinerary.timetable.blame(f"a swap took {clock(took_s)}", "swap")
        run.recorder.note_with_learned("swapped", pack=self._put_in, charge=share, expected=pack.share)
        run.tell("info", "swapped", f"pack {self._put_in} is in the drone, with {share:.0%}")
        run.drone.pack_doubt = ""
        run.drone.deck.swapped()
        if self._by_hand and not run.settings.creep_m:
            run.drone.deck.prove()  # there is nothing but the operator's word
        self._itinerary.swapped()
        return Trigger.SWAPPED
