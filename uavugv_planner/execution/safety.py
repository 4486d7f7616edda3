"""The checks that run on every tick, in every state, before the state decides. Unknown means unsafe."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from uavugv_planner.execution.deck.watch import Seated
from uavugv_planner.execution.preflight import emergency_stop_problem
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.states import ALOFT, CARRYING, State
from uavugv_planner.model.margins import operating_reserve

_LAST_OF_RESERVE = 0.4  # the rover pauses at this share of its reserve: 8% by default, where an A300 powers off
_REFUSALS_TOLD, _REFUSALS_BORNE = 2, 12  # goals refused in a row, for a warning and for a pause (about a minute)
_GAUGE_HINT = "sorties are shortened until BAT1_R_INTERNAL and BAT1_V_EMPTY match the battery"
_REFUSAL_HINT = "see the log of controller_server; a costmap with a static_layer and no map refuses every goal"


class Hazard(NamedTuple):
    kind: str  # the same from tick to tick, while the text may have a figure
    text: str
    pauses: bool = False  # until the operator resumes; otherwise it holds the rover for as long as it lasts
    holds: bool = True


def hazards(run: Run, state: State) -> Iterator[Hazard]:
    yield from _rover_hazards(run, state)
    if run.writer.error:
        yield Hazard("journal", run.writer.error, pauses=True, holds=False)
    if not run.linked:
        yield Hazard("link", "the link to the drone is lost", holds=False)
    if (floors := run.floors()).reserve > operating_reserve(run.mission.uav) + 0.05:
        text = f"PX4's gauge will trip its failsafe with {floors.critical:.0%} left; {_GAUGE_HINT}"
        yield Hazard("gauge", text, holds=False)
    if run.learner.charge_rate.failing:
        yield Hazard("charger", "the charger gives nothing", holds=False)
    if problem := run.too_windy:
        yield Hazard("wind", f"no further take-off: {problem}", holds=False)
    if state not in ALOFT:
        yield from _deck_hazards(run, state)


def _rover_hazards(run: Run, state: State) -> Iterator[Hazard]:
    rover, driver, settings = run.rover_seen, run.driver, run.settings
    if rover.emergency_stop:
        yield Hazard("stop", "the rover's emergency stop was pressed", pauses=True)
    elif problem := emergency_stop_problem(rover, settings):
        yield Hazard("stop unheard", problem)
    if driver.pose.lost:
        yield Hazard("pose", f"the rover is stopped: {driver.pose.lost}")
    elif driver.strayed_m:
        yield Hazard("route", f"the rover went {driver.strayed_m:.1f} m off its route", pauses=True)
    if driver.refusals >= _REFUSALS_TOLD:
        text = f"Nav2 refuses the rover's goals: {rover.refusal or 'no reason given'}; {_REFUSAL_HINT}"
        yield Hazard("refusals", text, pauses=driver.refusals >= _REFUSALS_BORNE and state not in ALOFT, holds=False)
    if state in ALOFT:  # the drone must be brought down first
        return
    if driver.stalled_s > settings.patience_s:
        yield Hazard("stall", f"the rover does not move: {rover.refusal or 'no reason given'}", pauses=True)
    if driver.no_route:
        x, y = driver.position
        yield Hazard(
            "no route",
            f"the zones{' and slopes' * bool(run.mission.terrain)} leave the rover no way from {x:.0f}, {y:.0f}",
            pauses=True,
        )
    energy = run.learner.rover
    if energy.known and energy.share < _LAST_OF_RESERVE * operating_reserve(run.mission.ugv):
        yield Hazard("flat", "the rover's battery is nearly flat", pauses=True)


def _deck_hazards(run: Run, state: State) -> Iterator[Hazard]:
    rover, drone = run.rover_seen, run.drone_seen
    if run.linked and drone.in_air:
        yield Hazard("flying", "the drone took off without being told to", pauses=True)
    elif state is not State.LAUNCHING and (drone.armed or run.t_s - drone.age_s <= run.arming_s + run.settings.stale_s):
        # Rule 1: an arm command may have got through even if its answer did not.
        yield Hazard("armed", "the drone is not confirmed to be disarmed")
    if rover.drone_on_deck is False:
        yield Hazard("off deck", "the deck's sensor does not see the drone; put it on deck, then resume", pauses=True)
    elif rover.drone_on_deck is None and rover.has_deck_sensor:
        yield Hazard("unseen", "the deck's sensor is silent")
    elif rover.drone_on_deck is None and not (run.linked and (drone.fix or drone.position)):
        yield Hazard("unseen", "the rover waits until it can see again that the drone is on deck")


def deck_in_doubt(run: Run, state: State) -> bool:
    return state in CARRYING and run.deck.seated is Seated.IN_DOUBT


class Safety:
    """Tells the operator of each hazard once, and once more when it has passed."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._since_s: dict[str, tuple[float, str]] = {}

    def lasted_s(self, kind: str) -> float:
        return self._run.t_s - self._since_s[kind][0] if kind in self._since_s else -math.inf

    def check(self, state: State) -> str:
        """Sets `run.held`. Returns the reason to pause, if there is one."""
        run, found = self._run, list(hazards(self._run, state))
        if not found and not self._since_s:
            run.held, run.held_s = "", 0.0
            return ""
        for kind in self._since_s.keys() - {hazard.kind for hazard in found}:
            if passed := self._since_s.pop(kind)[1]:
                run.tell("info", passed)
        for hazard in found:
            if hazard.kind not in self._since_s and not hazard.pauses:
                told = hazard.kind != "armed" and not run.pause_reason
                self._since_s[hazard.kind] = run.t_s, _PASSED.get(hazard.kind, "") if told else ""
                if told:
                    run.tell("warning", hazard.text)
        # A disarmed drone does not leave a parked rover. So after a long wait it is better carried home unseen.
        blind = state is State.RETURNING and self.lasted_s("unseen") > run.settings.patience_s
        holding = [hazard for hazard in found if hazard.holds and not (blind and hazard.kind == "unseen")]
        run.held = holding[0].text if holding else ""
        run.held_s = max([0.0, *(self.lasted_s(hazard.kind) for hazard in holding)])
        # An unseen drone gets twice the time, since after the first the rover may set off home.
        overdue = (
            hazard
            for hazard in holding * (state not in ALOFT)
            if self.lasted_s(hazard.kind) > run.settings.patience_s * (2 if hazard.kind in ("unseen", "armed") else 1)
        )
        return next((hazard.text for hazard in (*(each for each in found if each.pauses), *overdue)), "")


_PASSED = {
    "link": "the link to the drone is back",
    "charger": "the charger works again",
    "wind": "the wind no longer bars a take-off",
    "pose": "the rover's position is good again",
    "stop unheard": "the emergency stop is heard again",
    "refusals": "Nav2 takes the rover's goals again",
}
