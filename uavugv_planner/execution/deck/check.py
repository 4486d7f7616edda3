"""The state that finds out whether the drone is on deck: by the charger, and failing that by creeping forward."""

import cmath
import math

from uavugv_planner.execution import problems
from uavugv_planner.execution.deck.watch import GPS_DOUBT_M, NEARLY_FULL, PROBE_PATIENCE_S, PROBES_ON_S, Seated
from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.routes import is_free
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.states import Decision, Trigger
from uavugv_planner.execution.status import NeedsOperatorError
from uavugv_planner.model.geometry import Point

_ACTIVITY = "checking that the drone is on deck"
_FULL = 0.99  # such a pack takes nothing from the charger
_MOST_CREEPS = 6  # a noisy pose ends many of them early
_SETTLE_S = 0.6  # for the drone's fix to catch up
_TURNING_M = 0.05
_SHOWING_M = 1.5 * GPS_DOUBT_M  # a drone on deck shows a drive of this length
_CARRIED_M = 0.4  # the most by which the drone's movement may differ from the rover's


class CheckingDeck:
    def __init__(self, run: Run) -> None:
        self._run, self._began_s = run, run.now.t_s
        self._probes_s: list[float] = []
        if run.probes_by_charger and run.learner.drone.share < _FULL:
            self._probes_s = list(PROBES_ON_S[: 1 if run.learner.drone.share > NEARLY_FULL else 2])
        self._since_s = run.now.t_s  # the present probe began, or the creep ended
        self._creep: tuple[Point, complex] | None = None  # the drone's fix before it, and its direction
        self._creeps, self._rolled_m = 0, 0.0
        self._before = run.rover.driver.position  # the drone's fix as the rover began to roll
        self._first_fix: Point | None = None  # the drone's, before the first creep
        self._crept_m = 0j  # east + 1j * north, in all creeps together
        run.drone.deck.doubt()
        run.rover.driver.set_route((run.rover.driver.position,))

    def tick(self) -> Trigger | Decision:
        run, deck = self._run, self._run.drone.deck
        if deck.seated is not Seated.IN_DOUBT:
            return Trigger.ON_DECK
        if run.now.t_s - self._began_s > 2 * run.settings.patience_s:
            raise _unproven(f"nothing shows that the drone is on deck: {run.now.hold or 'the rover is stuck'}")
        if run.now.rover.drone_on_deck:  # the watch takes the sensor's word on the next tick
            return Decision(_ACTIVITY)
        if self._creep:
            return self._watch_creep(*self._creep)
        if not (run.now.linked and run.rover.driver.parked) or run.now.drone.armed:
            self._since_s = run.now.t_s
            return Decision(_ACTIVITY)
        if problem := off_deck(run):
            raise NeedsOperatorError(problem)
        if self._probes_s and run.now.drone.charge.age_s <= run.settings.stale_s:
            elapsed_s = run.now.t_s - self._since_s
            if elapsed_s > self._probes_s[0] + PROBE_PATIENCE_S:
                self._probes_s, self._since_s, elapsed_s = self._probes_s[1:], run.now.t_s, 0.0
            return Decision(_ACTIVITY, charge=bool(self._probes_s) and elapsed_s < self._probes_s[0])
        # The first seconds of a mission read the batteries at rest, and average the noise of the rover's pose.
        is_read = run.learner.settled or run.now.t_s - self._began_s > run.settings.battery_stale_s
        if not run.now.hold and deck.fix and is_read:
            self._begin_creep(deck.fix)
        return Decision(_ACTIVITY, drive=bool(self._creep))

    def _begin_creep(self, fix: Point) -> None:
        """The drone may lie beside the rover, so the rover moves away from its fix, and turns as little as it can."""
        run, settings, here = self._run, self._run.settings, self._run.rover.driver.position
        offset_m, heading_rad = run.drone.deck.offset_m, run.now.rover.heading_rad
        run.drone.deck.answers = False
        if abs(offset_m) > settings.deck_radius_m + 2 * GPS_DOUBT_M:
            raise NeedsOperatorError(_beside(abs(offset_m)))
        if not settings.creep_m:
            raise _unproven("the drone does not answer the charger; see that it is on deck, then resume")
        if math.isnan(heading_rad):
            heading_rad = cmath.phase(-offset_m)
        for turn in sorted(range(-5, 7), key=abs):
            course = cmath.rect(1, heading_rad + turn * math.tau / 12)
            there = Point(here.x + settings.creep_m * course.real, here.y + settings.creep_m * course.imag)
            if (offset_m * course.conjugate()).real < GPS_DOUBT_M / 3 and is_free(run.mission, "ugv", there):
                run.rover.driver.set_route((here, there))
                self._creep, self._creeps, self._rolled_m = (fix, course), self._creeps + 1, 0.0
                self._before, self._first_fix = fix, self._first_fix or fix
                return
        raise _unproven("the rover has no room to show that the drone is on deck; see to it, then resume")

    def _watch_creep(self, first: Point, course: complex) -> Trigger | Decision:
        run, fix, driver = self._run, self._run.drone.deck.fix, self._run.rover.driver
        if fix is None:
            return Decision(_ACTIVITY)
        step_m = 0.0 if driver.pose.lost else run.now.rover.speed_mps * driver.tick_s
        self._rolled_m, self._crept_m = self._rolled_m + step_m, self._crept_m + step_m * course
        # A noisy pose ends a creep early. Judged one by one, several short ones could add up to running the drone over.
        stays = math.dist(fix, self._first_fix or first) < GPS_DOUBT_M
        if self._rolled_m < _TURNING_M:  # a turn on the spot swings the drone round, which shows nothing
            self._before = fix
        creep_m = run.settings.creep_m
        if self._rolled_m > creep_m + _CARRIED_M or (stays and step_m and abs(self._crept_m) > creep_m):
            driver.set_route((driver.position,))  # whatever the controller thinks
        if not driver.arrived or run.now.hold or run.now.drone.age_s > _SETTLE_S:
            self._since_s = run.now.t_s
        jumped = math.dist(fix, first) > self._rolled_m + 2 * run.settings.deck_radius_m
        if run.now.t_s - self._since_s < _SETTLE_S and not jumped:
            return Decision(_ACTIVITY, drive=True)
        # Along the rover's way, and to its left.
        moved_m = complex(fix.x - self._before.x, fix.y - self._before.y) * course.conjugate()
        if not jumped and moved_m.real > GPS_DOUBT_M and abs(moved_m - self._rolled_m) < _CARRIED_M:
            run.drone.deck.prove()
            return Trigger.ON_DECK
        left_by_this_creep = abs(moved_m) < GPS_DOUBT_M and self._rolled_m > _SHOWING_M
        left_by_all_creeps = stays and abs(self._crept_m) > _SHOWING_M
        if left_by_this_creep or left_by_all_creeps:
            text = "the drone did not move with the rover; put it on deck, then resume"
            raise NeedsOperatorError(problems.DRONE_OFF_DECK(text))
        if self._creeps >= _MOST_CREEPS:
            raise _unproven("GPS cannot show that the drone moves with the rover; put it on deck, then resume")
        # The rover hardly moved, or the drone's fix jumped.
        self._creep = None
        driver.set_route((driver.position,))
        return Decision(_ACTIVITY)


def off_deck(run: Run) -> Problem | None:
    """What GPS alone can tell."""
    apart_m = abs(run.drone.deck.offset_m)
    return _beside(apart_m) if apart_m > run.settings.datum_tolerance_m and not run.rover.driver.pose.lost else None


def _beside(apart_m: float) -> Problem:
    text = f"the drone is {apart_m:.1f} m from the rover, not on its deck; put it on deck, then resume"
    return problems.DRONE_OFF_DECK(text)


def _unproven(text: str) -> NeedsOperatorError:
    return NeedsOperatorError(problems.DECK_UNPROVEN(text))
