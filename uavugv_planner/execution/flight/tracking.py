"""Follows the drone through its flight, by telemetry while there is any and by the uploaded mission otherwise.

An item's number does not show that the sites before it were flown: a return jumps to the landing item. So a site
counts once the drone was seen there for its time, or after a gap, if the time or the energy used fit the flight.
"""

import math
from collections.abc import Sequence

from uavugv_planner.estimation.speeds import LegTimer
from uavugv_planner.execution.flight.pass_watch import PassWatch
from uavugv_planner.execution.flight.rendezvous import earliest_s
from uavugv_planner.execution.flight.unheard import flown_unheard, used_unheard_wh
from uavugv_planner.execution.records.logbook import ChargeCount
from uavugv_planner.execution.run import Run
from uavugv_planner.model.geometry import Point, Waypoint
from uavugv_planner.vehicles.flight import Flight, Step

_OVER_M = 2.5  # a little more than PX4's acceptance radius, inside which a loiter's time runs
_EARLY_S = 3.0  # with a wider acceptance radius, the time starts to run this much sooner
_UNFLOWN_S = 12.0  # by then PX4 has disarmed a drone that did not take off
_MODE_LAG_S, _HEARTBEAT_LAG_S = 1.5, 3.0  # the mode is reported only once a second, and a report can be lost
_BRAKING_S = 3.0  # over the landing point, which the model counts to the landing


class Tracker:
    """Credits what is surveyed in the journal. After a restart it finds out which flight is on board."""

    def __init__(self, run: Run, *, restarted: bool) -> None:
        self.flight = run.record.flights[-1]
        self.sent: Flight | None = None  # uploaded, but not yet seen on board
        self.sent_s = -math.inf
        self.step = 0
        self.position = self.flight.steps[0].position
        self.height_m = self.flight.altitude_m  # above the take-off
        self.held_s = self._most_held_s = 0.0  # over the waypoint under way: likely, and at most
        self.seen_s = -math.inf if restarted else run.now.t_s  # when step and position were last known
        self.taken_over = False  # by a pilot or a failsafe
        self._run = run
        self._started_s = -math.inf if restarted else run.now.t_s
        self._since_s = run.now.t_s
        self._count = run.record.flight_began  # as of `step` and `position`
        self._leg = LegTimer(run.learner.uav_speeds, self.position)
        self._seen_held_s, self._passes = 0.0, PassWatch(run)
        self._likely: list[tuple[float, Step]] = []  # passed at these times, unless a return is about to show
        self._descent_began_s = math.inf
        self.vouched = False  # it was found over this waypoint after a gap, so its stay cannot be timed
        self._over = self._mission_seen = False
        self._timing_climb = not restarted
        run.learner.turns.interrupt()

    @property
    def landing(self) -> Point:
        return (self.sent or self.flight).landing

    @property
    def takeoff(self) -> Point:
        return self._run.record.flights[0].steps[0].position

    @property
    def flown_s(self) -> float:
        """After a restart it counts from the restart."""
        return self._run.now.t_s - self._since_s

    @property
    def descending(self) -> bool:
        return self.step > self.flight.wait_step

    @property
    def climbing(self) -> bool:
        if self.flight.steps[self.step].action != "takeoff":
            return False
        run = self._run
        if run.now.linked:
            return True
        unflown_s = 0.0 if run.record.airborne else _UNFLOWN_S
        return run.now.t_s < self._started_s + 1.5 * run.learner.uav().takeoff_s + run.settings.stale_s + unflown_s

    @property
    def down(self) -> bool:
        run, drone = self._run, self._run.now.drone
        settled = run.record.airborne or run.now.t_s - drone.age_s - self._started_s > _HEARTBEAT_LAG_S
        return run.now.linked and not drone.in_air and not drone.armed and settled

    def waypoints(self) -> list[Step]:
        """Those still ahead, up to the wait over the landing point."""
        return [step for step in self.flight.steps[self.step : self.flight.wait_step] if step.action == "waypoint"]

    def earliest_descent_s(self) -> float:
        """The time before which the drone cannot begin to land, whichever flight is on board."""
        on_board_s = self._earliest_s(self.flight.steps[self.step :], self._most_held_s)
        return min(on_board_s, self._earliest_s(self.sent.steps, 0.0)) if self.sent else on_board_s

    def lag_s(self, drone_s: float) -> float:
        """How much later than the earliest the drone should be over the landing point, if it is due in `drone_s`."""
        steps = (*self.waypoints(), Step("waypoint", self.flight.landing))
        return max(self._run.now.t_s + drone_s - self._earliest_s(steps, self._most_held_s), 0.0)

    def send(self, flight: Flight) -> None:
        self._run.drone.link.upload(flight)
        self.sent, self.sent_s = flight, self._run.now.t_s

    def observe(self) -> None:
        run, drone = self._run, self._run.now.drone
        if not run.now.linked:
            self._timing_climb, self._descent_began_s = False, math.inf
            return
        if drone.in_air and not run.record.airborne:
            self._took_off("")
        known = self._identify(drone.flight)
        if not drone.in_air:
            return
        self._mission_seen |= drone.on_mission or run.now.t_s - self._started_s > _HEARTBEAT_LAG_S
        self.taken_over = (self._mission_seen and not drone.on_mission) or (drone.flight is not None and not known)
        if self.taken_over:
            self._leave_step(in_turn=False)
            self._likely.clear()
            self._passes.break_off()
            if not run.record.taken_over:
                run.recorder.note("taken_over")
                self._stop_camera()
        elif known and drone.position is not None and (seen_s := run.now.t_s - drone.age_s) > self.seen_s:
            # PX4 1.14 rewinds the mission on touchdown.
            step = max(min(drone.step, len(self.flight.steps) - 1), self.step)
            while (
                self.flight.steps[step].is_camera or self.flight.steps[step].action == "pass_speed"
            ):  # PX4 is through with it at once
                step += 1
            self._advance(step, drone.position, seen_s)
            self._passes.confirm(seen_s - _MODE_LAG_S)
            while self._likely and seen_s - self._likely[0][0] > _MODE_LAG_S:
                self._credit([self._likely.pop(0)[1]])

    def finish(self) -> bool:
        """Settle the sortie once the drone is down and disarmed. Returns whether it flew."""
        run, drone, record = self._run, self._run.now.drone, self._run.record
        position = drone.fix or drone.position or self.position
        if self._descent_began_s < math.inf and not record.taken_over:
            run.learner.landings_s.append(run.now.t_s - self._descent_began_s + _BRAKING_S)
        # It may have flown the whole sortie unseen.
        used_wh = used_unheard_wh(run, self._count, from_deck=self.seen_s <= self._started_s)
        unseen = run.now.t_s - self.seen_s > _UNFLOWN_S
        moved = math.dist(position, self.takeoff) > run.settings.clear_m
        if not record.airborne and unseen and (moved or used_wh > run.mission.uav.energy_wh(hover_s=_UNFLOWN_S)):
            self._took_off(", unheard")
        flew = record.airborne
        if drone.flight is None and self.sent and math.dist(position, self.sent.landing) <= run.settings.clear_m:
            self._switch_to(self.sent)
        proven: list[Step] = []
        if flew and not record.taken_over:
            ahead = [*(step for _, step in self._likely), *self.waypoints()]
            # Only a mission or a return ends on the landing point. A failsafe comes down anywhere, also close by.
            if math.dist(position, self.flight.landing) <= run.settings.datum_tolerance_m:
                here = Waypoint(*self.position, self.height_m)
                passed = [step for _, step in self._likely]
                proven = flown_unheard(run, self.flight, self.step, here, self.held_s, passed, used_wh)
                self._credit(proven)
                proven = proven[len(passed) :]
            unproven = [step.site for step in ahead if step.site not in (None, *record.surveyed)]
            names = [
                *map(repr, unproven),
                *(f"all of {name!r}" for name in _passes_of(self.waypoints()[len(proven) :])),
            ]
            if names:
                text = f"nothing shows that the drone surveyed {', '.join(names)} unheard; not counted"
                run.tell("warning", "not_counted", text)
        self._passes.finish(proven)
        if flew and (record.taken_over or self.step < self.flight.wait_step):
            self._stop_camera()
        if flew:
            charge = f", with {run.learner.drone.share:.0%}" if run.learner.drone.known else ""
            run.tell("info", "landed", f"sortie {record.sorties} landed at {position.x:.0f}, {position.y:.0f}{charge}")
        run.recorder.note("down")
        return flew

    def _took_off(self, how: str) -> None:
        run, (x, y) = self._run, self.takeoff
        run.recorder.note("airborne")
        text = f"sortie {run.record.sorties} took off at {x:.0f}, {y:.0f}, with {run.record.takeoff_share:.0%}{how}"
        run.tell("info", "took_off", text)

    def _stop_camera(self) -> None:
        """A return skips the camera's items, and PX4 itself stops no video."""
        if self._run.settings.allow_motion and any(step.is_camera for step in self.flight.steps):
            self._run.drone.link.stop_camera()

    def _identify(self, on_board: Flight | None) -> bool:
        if on_board is None:
            return False
        if self.sent and self.sent.same_as(on_board):
            self._switch_to(self.sent)
        elif not self.flight.same_as(on_board):
            earlier = next((flight for flight in reversed(self._run.record.flights) if flight.same_as(on_board)), None)
            if earlier is None:
                return False
            self._switch_to(earlier)
            self._count = None
        elif self._run.now.drone.command != "pending" and self._run.now.drone.age_s < self._run.now.t_s - self.sent_s:
            self.sent = None
        return True

    def _switch_to(self, flight: Flight) -> None:
        self._leave_step(in_turn=False)
        self.flight, self.sent, self.step = flight, None, 0
        self._leg.begin(self.position)
        self._run.learner.turns.interrupt()

    def _advance(self, step: int, position: Point, seen_s: float) -> None:
        run, steps, unseen_s = self._run, self.flight.steps, seen_s - self.seen_s
        gap = unseen_s > run.settings.stale_s
        if step != self.step:
            self._move_on(step, seen_s, gap)
        target = steps[step]
        if not run.record.taken_over and target.is_place:
            self._passes.on(target, position, seen_s, after_gap=gap)
        wanted_m, seen_m = self.flight.height_m(target), run.now.drone.height_m
        self.height_m = wanted_m if math.isnan(seen_m) else seen_m
        over = max(math.dist(position, target.position), abs(self.height_m - wanted_m)) <= _OVER_M
        if over and self._over:
            self.held_s, self._most_held_s = self.held_s + unseen_s, self._most_held_s + unseen_s
            if not gap:
                self._seen_held_s += unseen_s
        elif over and gap:
            passed = (*steps[self.step : step], target._replace(hold_s=0.0))
            self._most_held_s = max(seen_s - self._earliest_s(passed, self._most_held_s), 0.0)
            self.held_s = self._most_held_s if unseen_s < math.inf else 0.0
        elif step != self.step or not self._over:
            self.held_s = self._most_held_s = 0.0
        if gap or target.slow_mps:
            self._leg.interrupt()
        elif target.action == "waypoint":
            top_mps = max(run.now.drone.speed_mps, self.flight.speed_mps)
            self._leg.observe(seen_s, position, target.position, top_mps, self.height_m)
        self.vouched |= over and gap
        self.step, self.position, self.seen_s, self._over = step, position, seen_s, over
        charge = run.now.drone.charge
        fresh = charge.age_s <= run.settings.stale_s
        self._count = ChargeCount(seen_s, charge.consumed_mah, charge.voltage_v) if fresh else None

    def _move_on(self, step: int, seen_s: float, gap: bool) -> None:
        run, steps = self._run, self.flight.steps
        in_turn = not run.record.taken_over
        passed = steps[self.step : step]
        had_time = in_turn and seen_s + _EARLY_S >= self._earliest_s(passed, self._most_held_s)
        if had_time:
            self._passes.passed(passed, seen_s)
        if had_time and not gap:
            run.learner.turns.passed(self.flight, passed, seen_s, run.learner.uav_speeds.air())
        else:
            run.learner.turns.interrupt()
        if gap and had_time:
            self._likely += [(seen_s, each) for each in passed if each.site is not None]
        elif in_turn and not gap:  # a site of no length may be passed between two messages
            brief = (each for each in passed[1:] if each.site is not None and each.hold_s <= run.settings.stale_s)
            self._likely += [(seen_s, each) for each in brief]
        if self._timing_climb and in_turn:
            run.learner.takeoffs_s.append(seen_s - self._started_s)
        if steps[step].action == "land" and not gap:
            self._descent_began_s = seen_s
        self._leave_step(in_turn=in_turn and not gap)
        places = (each.position for each in reversed(steps[:step]) if each.is_place)
        self._timing_climb = False
        self._leg.begin(next(places, self.position))

    def _leave_step(self, *, in_turn: bool) -> None:
        """`in_turn` if PX4 seems to have gone on to the next item by itself."""
        step = self.flight.steps[self.step]
        # A photo is taken only as PX4 goes on by itself.
        awaits_photo = step.site is not None and self.flight.steps[self.step + 1].action == "photo"
        if self._seen_held_s > 0 and self._seen_held_s >= step.hold_s and not awaits_photo:
            self._credit([step])
        elif in_turn and step.site is not None and (self.vouched or self._seen_held_s >= step.hold_s - _EARLY_S):
            self._likely.append((self._run.now.t_s, step))
        self._over = self.vouched = False
        self._seen_held_s = 0.0

    def _earliest_s(self, steps: Sequence[Step], held_s: float) -> float:
        """When the drone can be through with these steps, from where it was last seen."""
        speed_mps = max(self.flight.speed_mps, self._run.learner.uav_speed.mps)
        return self.seen_s - min(held_s, steps[0].hold_s) + earliest_s(self.position, steps, speed_mps)

    def _credit(self, steps: Sequence[Step]) -> None:
        for step in steps:
            if step.site is not None and step.site not in self._run.record.surveyed:
                self._run.recorder.note("surveyed", site=step.site)
                self._run.tell("info", "surveyed", f"surveyed {step.site!r}")


def _passes_of(steps: Sequence[Step]) -> list[str]:
    return list(dict.fromkeys(step.stretch.name for step in steps if step.stretch))
