"""Follows the drone through its flight, by telemetry while there is any and by the uploaded mission otherwise.

An item's number does not show that the sites before it were flown: a return jumps to the landing item. So a site
counts once the drone was seen there for its time, or after a gap, if the time or the energy used fit the flight.
"""

import math
from collections.abc import Iterator, Sequence

from uavugv_planner.estimation.figures import measured_mission
from uavugv_planner.estimation.speeds import LegTimer
from uavugv_planner.execution.journal import Tally
from uavugv_planner.execution.run import Run
from uavugv_planner.model import spending
from uavugv_planner.model.geometry import Point, Waypoint
from uavugv_planner.vehicles.flight import USUAL_RETURN_M, Flight, Step

_OVER_M = 2.5  # a little more than PX4's acceptance radius, inside which a loiter's time runs
_EARLY_S = 3.0  # with a wider acceptance radius, the time starts to run this much sooner
_FASTER = 1.02  # than commanded, at most
_UNFLOWN_S = 12.0  # by then PX4 has disarmed a drone that did not take off
_MODE_LAG_S, _HEARTBEAT_LAG_S = 1.5, 3.0  # the mode is reported only once a second, and a report can be lost
_BRAKING_S = 3.0  # over the landing point, which the model counts to the landing
_RETURN_S_PER_M = 1.2  # PX4 1.14 returns above the flight, and lands from there
_POWER_DOUBT, _UNKNOWN_POWER_DOUBT, _IDLE_SHARE = 0.04, 0.25, 0.05  # of the power in flight
_UNDER_LOAD = 0.95  # of the voltage at rest


class Tracker:
    """Credits each surveyed site in the journal. After a restart it finds out which flight is on board."""

    def __init__(self, run: Run, *, restarted: bool) -> None:
        self.flight = run.record.flights[-1]
        self.sent: Flight | None = None  # uploaded, but not yet seen on board
        self.sent_s = -math.inf
        self.step = 0
        self.position = self.flight.steps[0].position
        self.height_m = self.flight.altitude_m  # above the take-off
        self.held_s = self._most_held_s = 0.0  # over the waypoint under way: likely, and at most
        self.seen_s = -math.inf if restarted else run.t_s  # when step and position were last known
        self.taken_over = False  # by a pilot or a failsafe
        self._run = run
        self._started_s = -math.inf if restarted else run.t_s
        self._since_s = run.t_s
        self._tally = run.record.flight_began  # as of `step` and `position`
        self._leg = LegTimer(run.learner.uav_speeds, self.position)
        self._seen_held_s = 0.0
        self._likely: list[tuple[float, Step]] = []  # passed at these times, unless a return is about to show
        self._descent_began_s = math.inf
        self.vouched = False  # it was found over this waypoint after a gap, so its stay cannot be timed
        self._over = self._mission_seen = False
        self._timing_climb = not restarted

    @property
    def landing(self) -> Point:
        return (self.sent or self.flight).landing

    @property
    def takeoff(self) -> Point:
        return self._run.record.flights[0].steps[0].position

    @property
    def flown_s(self) -> float:
        """After a restart it counts from the restart."""
        return self._run.t_s - self._since_s

    @property
    def descending(self) -> bool:
        return self.step > self.flight.wait_step

    @property
    def climbing(self) -> bool:
        if self.flight.steps[self.step].action != "takeoff":
            return False
        run = self._run
        if run.linked:
            return True
        unflown_s = 0.0 if run.record.airborne else _UNFLOWN_S
        return run.t_s < self._started_s + 1.5 * run.learner.uav().takeoff_s + run.settings.stale_s + unflown_s

    @property
    def down(self) -> bool:
        run, drone = self._run, self._run.drone_seen
        settled = run.record.airborne or run.t_s - drone.age_s - self._started_s > _HEARTBEAT_LAG_S
        return run.linked and not drone.in_air and not drone.armed and settled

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
        return max(self._run.t_s + drone_s - self._earliest_s(steps, self._most_held_s), 0.0)

    def send(self, flight: Flight) -> None:
        self._run.drone.upload(flight)
        self.sent, self.sent_s = flight, self._run.t_s

    def observe(self) -> None:
        run, drone = self._run, self._run.drone_seen
        if not run.linked:
            self._timing_climb, self._descent_began_s = False, math.inf
            return
        if drone.in_air and not run.record.airborne:
            run.note("airborne")
        known = self._identify(drone.flight)
        if not drone.in_air:
            return
        self._mission_seen |= drone.on_mission or run.t_s - self._started_s > _HEARTBEAT_LAG_S
        self.taken_over = (self._mission_seen and not drone.on_mission) or (drone.flight is not None and not known)
        if self.taken_over:
            self._leave_step(in_turn=False)
            self._likely.clear()
            if not run.record.taken_over:
                run.note("taken_over")
        elif known and drone.position is not None and (seen_s := run.t_s - drone.age_s) > self.seen_s:
            # PX4 1.14 rewinds the mission on touchdown.
            self._advance(max(min(drone.step, len(self.flight.steps) - 1), self.step), drone.position, seen_s)
            while self._likely and seen_s - self._likely[0][0] > _MODE_LAG_S:
                self._credit([self._likely.pop(0)[1]])

    def finish(self) -> bool:
        """Settle the sortie once the drone is down and disarmed. Returns whether it flew."""
        run, drone, record = self._run, self._run.drone_seen, self._run.record
        position = drone.fix or drone.position or self.position
        if self._descent_began_s < math.inf and not record.taken_over:
            run.learner.landings_s.append(run.t_s - self._descent_began_s + _BRAKING_S)
        # It may have flown the whole sortie unseen.
        used_wh, unseen = self._used_unseen_wh(), run.t_s - self.seen_s > _UNFLOWN_S
        moved = math.dist(position, self.takeoff) > run.settings.clear_m
        if not record.airborne and unseen and (moved or used_wh > run.mission.uav.energy_wh(hover_s=_UNFLOWN_S)):
            run.note("airborne")
        flew = record.airborne
        if drone.flight is None and self.sent and math.dist(position, self.sent.landing) <= run.settings.clear_m:
            self._switch_to(self.sent)
        if flew and not record.taken_over:
            ahead = [*(step for _, step in self._likely), *self.waypoints()]
            # Only a mission or a return ends on the landing point. A failsafe comes down anywhere, also close by.
            if math.dist(position, self.flight.landing) <= run.settings.datum_tolerance_m:
                self._credit([step for step, most_wh in self._cut_short_wh() if used_wh > most_wh])
            if names := [repr(step.site) for step in ahead if step.site not in (None, *record.surveyed)]:
                run.tell("warning", f"nothing shows that the drone surveyed {', '.join(names)} unheard; not counted")
        run.note("down")
        return flew

    def _used_unseen_wh(self) -> float:
        """What flying has used at least since the drone was last seen, by its own count of the charge."""
        run, charge, before = self._run, self._run.drone_seen.charge, self._tally
        if before is None or charge.age_s > run.settings.battery_stale_s or run.t_s < before.t_s:
            return 0.0
        on_deck = self.seen_s <= self._started_s
        mean_v = (before.voltage_v * (_UNDER_LOAD if on_deck else 1.0) + charge.voltage_v * _UNDER_LOAD) / 2
        used_wh = (charge.consumed_mah - before.consumed_mah) / 1000 * mean_v
        idle_wh = _IDLE_SHARE * max(run.learner.uav().energy_wh(hover_s=run.t_s - before.t_s) - used_wh, 0.0)
        return 0.0 if math.isnan(used_wh) else used_wh - idle_wh

    def _cut_short_wh(self) -> Iterator[tuple[Step, float]]:
        """For each step not yet credited, the most that the flight can use if a return cuts that step short."""
        learner, flight = self._run.learner, self.flight
        uav, doubt = learner.uav(), _POWER_DOUBT if learner.drone.power_known else _UNKNOWN_POWER_DOUBT
        mission = measured_mission(self._run.mission, uav=uav, ugv=self._run.mission.ugv, wind=learner.wind)
        gate = next((at for at, step in enumerate(flight.steps) if step.action == "land_start"), flight.wait_step)
        way_back = [Waypoint(*step.position, flight.height_m(step)) for step in flight.steps[gate:-1] if step.is_place]
        path, return_m = [Waypoint(*self.position, self.height_m)], max(flight.return_m, USUAL_RETURN_M)
        hover_s = uav.takeoff_s * (flight.steps[self.step].action == "takeoff") + uav.landing_s - self.held_s
        passed = (step._replace(position=self.position, hold_s=0.0, height_m=self.height_m) for _, step in self._likely)
        flown_wh = 0.0
        for step in (*passed, *self.waypoints()):
            path = [path[-1], Waypoint(*step.position, flight.height_m(step))]
            hover_s += step.hold_s + uav.approach_s * bool(step.site)
            leg, back = spending.cruise(mission, path), spending.cruise(mission, [path[-1], *way_back])
            flown_wh += uav.energy_wh(cruise_s=leg.time_s) + leg.climb_wh
            return_s = _RETURN_S_PER_M * (return_m + abs(way_back[0].z - path[-1].z))
            back_wh = uav.energy_wh(cruise_s=back.time_s, hover_s=hover_s + return_s) + back.climb_wh
            yield step, (1 + doubt) * (flown_wh + back_wh + return_m * uav.climb_wh_per_m)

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
            self._tally = None
        elif self._run.drone_seen.command != "pending" and self._run.drone_seen.age_s < self._run.t_s - self.sent_s:
            self.sent = None
        return True

    def _switch_to(self, flight: Flight) -> None:
        self._leave_step(in_turn=False)
        self.flight, self.sent, self.step = flight, None, 0
        self._leg.begin(self.position)

    def _advance(self, step: int, position: Point, seen_s: float) -> None:
        run, steps, unseen_s = self._run, self.flight.steps, seen_s - self.seen_s
        gap = unseen_s > run.settings.stale_s
        if step != self.step:
            self._move_on(step, seen_s, gap)
        target = steps[step]
        wanted_m, seen_m = self.flight.height_m(target), run.drone_seen.height_m
        self.height_m = wanted_m if math.isnan(seen_m) else seen_m
        over = max(math.dist(position, target.position), abs(self.height_m - wanted_m)) <= _OVER_M
        if over and self._over:
            self.held_s, self._most_held_s = self.held_s + unseen_s, self._most_held_s + unseen_s
            self._seen_held_s += unseen_s * (not gap)
        elif over and gap:
            passed = (*steps[self.step : step], target._replace(hold_s=0.0))
            self._most_held_s = max(seen_s - self._earliest_s(passed, self._most_held_s), 0.0)
            self.held_s = self._most_held_s if unseen_s < math.inf else 0.0
        elif step != self.step or not self._over:
            self.held_s = self._most_held_s = 0.0
        if gap:
            self._leg.interrupt()
        elif target.action == "waypoint":
            top_mps = max(run.drone_seen.speed_mps, self.flight.speed_mps)
            self._leg.observe(seen_s, position, target.position, top_mps, self.height_m)
        self.vouched |= over and gap
        self.step, self.position, self.seen_s, self._over = step, position, seen_s, over
        charge = run.drone_seen.charge
        fresh = charge.age_s <= run.settings.stale_s
        self._tally = Tally(seen_s, charge.consumed_mah, charge.voltage_v) if fresh else None

    def _move_on(self, step: int, seen_s: float, gap: bool) -> None:
        run, steps = self._run, self.flight.steps
        in_turn = not run.record.taken_over
        if gap:
            passed = steps[self.step : step]
            if in_turn and seen_s + _EARLY_S >= self._earliest_s(passed, self._most_held_s):
                self._likely += [(seen_s, each) for each in passed]
        elif in_turn:  # a site of no length may be passed between two messages
            self._likely += [
                (seen_s, each) for each in steps[self.step + 1 : step] if each.hold_s <= run.settings.stale_s
            ]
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
        if self._seen_held_s > 0 and self._seen_held_s >= step.hold_s:
            self._credit([step])
        elif in_turn and (self.vouched or self._seen_held_s >= step.hold_s - _EARLY_S):
            self._likely.append((self._run.t_s, step))
        self._over = self.vouched = False
        self._seen_held_s = 0.0

    def _earliest_s(self, steps: Sequence[Step], held_s: float) -> float:
        """When the drone can be through with these steps, from where it was last seen."""
        speed_mps = _FASTER * max(self.flight.speed_mps, self._run.learner.uav_speed.mps)
        here, t_s = self.position, self.seen_s - min(held_s, steps[0].hold_s)
        for step in steps:
            if step.action == "waypoint":
                here, t_s = step.position, t_s + math.dist(here, step.position) / speed_mps + step.hold_s
        return t_s

    def _credit(self, steps: Sequence[Step]) -> None:
        for step in steps:
            if step.site is not None and step.site not in self._run.record.surveyed:
                self._run.note("surveyed", site=step.site)
                self._run.tell("info", f"surveyed {step.site!r}")
