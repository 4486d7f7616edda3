"""The checks that run on every tick, in every state, before the state decides. Unknown means unsafe."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from uavugv_planner.execution import problems
from uavugv_planner.execution.deck.watch import Seated
from uavugv_planner.execution.preflight import DECK_SENSOR_SILENT, drone_elsewhere, emergency_stop_problem, lock_problem
from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.states import ALOFT, CARRYING, Intent, State
from uavugv_planner.model.margins import operating_reserve

_LAST_OF_RESERVE = 0.4  # the rover pauses at this share of its reserve: 8% by default, where an A300 powers off
_REFUSALS_TOLD, _REFUSALS_BORNE = 2, 12  # goals refused in a row, for a warning and for a pause (about a minute)
_RAISED_FLOORS = 0.05  # of the battery; floors that PX4's gauge raises by more are worth a warning
_GAUGE_HINT = "sorties are shortened until BAT1_R_INTERNAL and BAT1_V_EMPTY match the battery"
_REFUSAL_HINT = "see the log of controller_server; a costmap with a static_layer and no map refuses every goal"
_UNSEEN = problems.DRONE_UNSEEN, problems.DECK_SENSOR_SILENT
# What the operator is told when a hazard of this code has passed.
_PASSED = {
    problems.LINK_LOST.code: "the link to the drone is back",
    problems.CHARGER_DEAD.code: "the charger works again",
    problems.TOO_WINDY.code: "the wind no longer bars a take-off",
    problems.ROVER_POSE_LOST.code: "the rover's position is good again",
    problems.EMERGENCY_STOP_UNHEARD.code: "the emergency stop is heard again",
    problems.NAV2_REFUSES.code: "Nav2 takes the rover's goals again",
}


class Hazard(NamedTuple):
    problem: Problem
    pauses: bool = False  # the mission, until the operator resumes
    holds: bool = True  # the rover, for as long as the hazard lasts


class Verdict(NamedTuple):
    pause: Problem | None = None
    hold: Problem | None = None
    held_s: float = 0.0


def hazards(run: Run, state: State) -> Iterator[Hazard]:
    yield from _rover_hazards(run, state)
    if run.writer.problem:
        yield Hazard(run.writer.problem, pauses=True, holds=False)
    if run.record.swap:  # the drone is switched off, and may be lifted. It is checked afresh afterwards
        yield from _swap_hazards(run)
        return
    if not run.now.linked:
        why = run.now.drone.other_autopilot
        yield Hazard(problems.LINK_LOST(": ".join(filter(None, ("the link to the drone is lost", why)))), holds=False)
    if (floors := run.floors()).reserve > operating_reserve(run.mission.uav) + _RAISED_FLOORS:
        text = f"PX4's gauge will trip its failsafe with {floors.critical:.0%} left; {_GAUGE_HINT}"
        yield Hazard(problems.GAUGE_TRIPS_EARLY(text), holds=False)
    if run.learner.charge_rate.failing:
        yield Hazard(problems.CHARGER_DEAD("the charger gives nothing"), holds=False)
    if wind := run.wind_problem():
        yield Hazard(wind.after("no further take-off"), holds=False)
    if state not in ALOFT:
        yield from _deck_hazards(run, state)


def _rover_hazards(run: Run, state: State) -> Iterator[Hazard]:
    rover, driver, settings = run.now.rover, run.rover.driver, run.settings
    refusal = rover.refusal or "no reason given"
    if rover.emergency_stop:
        yield Hazard(problems.EMERGENCY_STOP("the rover's emergency stop was pressed"), pauses=True)
    elif unheard := emergency_stop_problem(rover, settings):
        yield Hazard(unheard)
    if locked := lock_problem(rover):
        yield Hazard(locked, pauses=True)
    if driver.pose.lost:
        # One code, so that a pose that jumps and then falls silent is one hazard. The remedy is still the cause's.
        stopped = driver.pose.lost.after("the rover is stopped")
        yield Hazard(stopped._replace(code=problems.ROVER_POSE_LOST.code))
    elif driver.strayed_m:
        yield Hazard(problems.ROVER_OFF_ROUTE(f"the rover went {driver.strayed_m:.1f} m off its route"), pauses=True)
    if driver.refusals >= _REFUSALS_TOLD:
        refuses = problems.NAV2_REFUSES(f"Nav2 refuses the rover's goals: {refusal}; {_REFUSAL_HINT}")
        yield Hazard(refuses, pauses=driver.refusals >= _REFUSALS_BORNE and state not in ALOFT, holds=False)
    if state in ALOFT:  # the drone must be brought down first
        return
    if driver.stalled_s > settings.patience_s:
        yield Hazard(problems.ROVER_STUCK(f"the rover does not move: {refusal}"), pauses=True)
    if driver.no_route:
        obstacles, (x, y) = "zones and slopes" if run.mission.terrain else "zones", driver.position
        no_way = problems.ROVER_NO_ROUTE(f"the {obstacles} leave the rover no way from {x:.0f}, {y:.0f}")
        yield Hazard(no_way, pauses=True)
    energy = run.learner.rover
    if energy.known and energy.share < _LAST_OF_RESERVE * operating_reserve(run.mission.ugv):
        yield Hazard(problems.ROVER_FLAT("the rover's battery is nearly flat"), pauses=True)


def _deck_hazards(run: Run, state: State) -> Iterator[Hazard]:
    rover, drone, linked = run.now.rover, run.now.drone, run.now.linked
    if linked and drone.in_air:
        yield Hazard(problems.DRONE_TOOK_OFF("the drone took off without being told to"), pauses=True)
    elif state is not State.LAUNCHING and run.drone.may_be_armed(run.now):
        yield Hazard(problems.DRONE_MAY_BE_ARMED("the drone is not confirmed to be disarmed"))
    if rover.drone_on_deck is False:
        text = "the deck's sensor does not see the drone; put it on deck, then resume"
        yield Hazard(problems.DECK_SENSOR_EMPTY(text), pauses=True)
    elif rover.drone_on_deck is None and rover.has_deck_sensor:
        yield Hazard(DECK_SENSOR_SILENT)
    elif rover.drone_on_deck and (apart_m := _parked_apart_m(run)) > run.settings.near_deck_m:
        yield Hazard(drone_elsewhere(apart_m, sensed=True), pauses=True)
    elif rover.drone_on_deck is None and not (linked and (drone.fix or drone.position)):
        yield Hazard(problems.DRONE_UNSEEN("the rover waits until it can see again that the drone is on deck"))
    will_fly = state is not State.RETURNING and not run.record.homeward
    if (doubt := run.drone.pack_doubt) and linked and will_fly and run.record.wanted_names():
        yield Hazard(problems.PACK_UNKNOWN(f"{doubt}; see that its pack is the right one, then resume"), pauses=True)


def _swap_hazards(run: Run) -> Iterator[Hazard]:
    if run.now.linked and (run.now.drone.armed or run.now.drone.in_air):
        yield Hazard(problems.DRONE_ARMED("the drone was armed during a swap; keep clear of it"), pauses=True)


def _parked_apart_m(run: Run) -> float:
    """0 unless both positions are good, and the rover has stood long enough for the drone's fix to catch up."""
    fix, pose = run.now.drone.fix, run.rover.driver.pose
    if fix is None or not run.now.linked or pose.lost or run.rover.settled_s < run.settings.stale_s:
        return 0.0
    return math.dist(fix, pose.position)


def deck_in_doubt(run: Run, state: State) -> bool:
    return state in CARRYING and run.drone.deck.seated is Seated.IN_DOUBT


class Safety:
    """Tells the operator of each hazard once, and once more when it has passed."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._since_s: dict[str, float] = {}  # of each hazard that does not pause, by its code
        self._told: set[str] = set()

    def check(self, state: State) -> Verdict:
        found = list(hazards(self._run, state))
        if not found and not self._since_s:
            return Verdict()
        self._tell_changes(found)
        holding = [hazard.problem for hazard in found if hazard.holds and not self._is_waived(hazard.problem, state)]
        reasons_to_pause = [hazard.problem for hazard in found if hazard.pauses]
        if state not in ALOFT:
            reasons_to_pause += filter(self._is_overdue, holding)
        held_s = max(map(self._lasted_s, holding), default=0.0)
        return Verdict(next(iter(reasons_to_pause), None), next(iter(holding), None), held_s)

    def _tell_changes(self, found: list[Hazard]) -> None:
        run, codes = self._run, {hazard.problem.code for hazard in found}
        for code in [code for code in self._since_s if code not in codes]:
            del self._since_s[code]
            if code in self._told and code in _PASSED:
                run.tell("info", "cleared", _PASSED[code])
            self._told.discard(code)
        for problem in (hazard.problem for hazard in found if not hazard.pauses):
            if problem.code not in self._since_s:
                self._since_s[problem.code] = run.now.t_s
                # The drone stays armed for a moment after every landing.
                if run.now.intent is Intent.GO and not problem.is_a(problems.DRONE_MAY_BE_ARMED):
                    self._told.add(problem.code)
                    run.report("warning", problem)

    def _lasted_s(self, problem: Problem) -> float:
        return self._run.now.t_s - self._since_s.get(problem.code, self._run.now.t_s)

    def _is_waived(self, problem: Problem, state: State) -> bool:
        """A disarmed drone does not leave a parked rover. So after a long wait it is better carried home unseen."""
        waited_long = self._lasted_s(problem) > self._run.settings.patience_s
        return state is State.RETURNING and problem.is_a(*_UNSEEN) and waited_long

    def _is_overdue(self, problem: Problem) -> bool:
        """An unseen drone gets twice the time, since after the first the rover may set off home."""
        patience_s = self._run.settings.patience_s
        if problem.is_a(*_UNSEEN, problems.DRONE_MAY_BE_ARMED):
            patience_s *= 2
        return self._lasted_s(problem) > patience_s
