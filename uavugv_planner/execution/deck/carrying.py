"""The states in which the drone rides on deck: planning, ferrying, waiting at the pad, and returning."""

import math

from uavugv_planner.execution import problems
from uavugv_planner.execution.ahead.itinerary import Itinerary, first_task
from uavugv_planner.execution.deck.departure import AT_THE_PAD_M, Departure
from uavugv_planner.execution.deck.watch import NEARLY_FULL, Seated
from uavugv_planner.execution.routes import suits_landing
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.states import Decision, Trigger

_RETRY_S = 2.0
_LAUNCH_S = 3.0  # the upload is part of the turnaround
_NEAR_ENOUGH = 0.003  # of the battery


class Planning:
    def __init__(self, run: Run, itinerary: Itinerary) -> None:
        self._run, self._itinerary, self._began_s = run, itinerary, run.now.t_s

    def tick(self) -> Trigger | Decision:
        run = self._run
        if run.rover.driver.pose.lost:
            return Decision("waiting for the rover's position", charge=run.rover.charging)
        if run.packs.unplanned_swap() and run.learner.drone.known:
            return Trigger.SWAP
        # The rover's gauge sags as soon as it drives, so both batteries are read first.
        if not run.learner.settled and run.now.t_s - self._began_s < run.settings.battery_stale_s:
            return Decision("reading the batteries")
        if not (self._itinerary.ready() and run.writer.begun):
            return Decision("planning", drive=run.rover.driver.driving, charge=run.rover.charging)
        return Trigger.PLANNED if self._itinerary.next_sortie else Trigger.NOTHING_LEFT


class Ferrying:
    def __init__(self, run: Run, itinerary: Itinerary) -> None:
        sortie, driver = itinerary.next_sortie, run.rover.driver
        assert sortie
        self._run, self._itinerary = run, itinerary
        self._activity = f"driving to the take-off for {first_task(sortie)!r}"
        near = math.dist(driver.position, sortie.takeoff) <= AT_THE_PAD_M
        if driver.parked and near and suits_landing(run.mission, driver.position):
            driver.set_route((driver.position,))
        else:
            driver.follow(run.mission, sortie.ferry_path)

    def tick(self) -> Trigger | Decision:
        run, itinerary = self._run, self._itinerary
        if run.rover.driver.arrived and not itinerary.outdated:
            return Trigger.ARRIVED
        if run.now.hold and not run.now.linked:
            itinerary.blocked(run.now.hold, quietly=True)
        elif run.rover.driver.driving:
            itinerary.unblocked()
        if not itinerary.holds():
            return Trigger.OUTDATED
        return Decision(self._activity, drive=True, charge=_wants_charge(run, itinerary, 0.0))


class Waiting:
    """Rule 3: the launch begins only once the battery covers the sortie and the reserve."""

    def __init__(self, run: Run, itinerary: Itinerary) -> None:
        self._run, self._itinerary, self._departure = run, itinerary, Departure(run, itinerary)

    def tick(self) -> Trigger | Decision:
        run, itinerary, departure = self._run, self._itinerary, self._departure
        # A pack that has yet to be charged goes in at once too: in the drone, its charge can be measured.
        if departure.sortie.pack != run.record.pack:
            return Trigger.SWAP if itinerary.holds() else Trigger.OUTDATED
        # The deck's check will need a creep, after which the turnaround begins anew. So it comes first.
        if run.drone.deck.seated is not Seated.PROVEN and not _charger_can_tell(run):
            return Trigger.DECK_IN_DOUBT
        obstacle, short = departure.obstacle(), departure.shortfall() > 0
        if obstacle:
            itinerary.blocked(obstacle, quietly=obstacle == run.now.hold or obstacle.is_a(problems.TOO_WINDY))
        elif short and run.learner.drone.share >= run.learner.charge_rate.ceiling - 0.002:
            itinerary.blocked(problems.CHARGE_SHORT("the drone's battery takes no more charge"), quietly=True)
            itinerary.fell_short(departure.shortfall())
        elif short and not itinerary.failure:
            itinerary.unblocked()
        if not itinerary.holds():
            return Trigger.OUTDATED
        settling = run.rover.settled_s < run.mission.uav.turnaround_s - _LAUNCH_S
        just_failed = itinerary.failure and run.now.t_s - itinerary.failure_s < _RETRY_S
        charging = short or self._charges_as_planned()
        if not (obstacle or charging or settling or just_failed):
            return Trigger.READY
        charge = _wants_charge(run, itinerary, departure.needed_share)
        if obstacle or not charging:
            problem = obstacle or itinerary.failure
            activity = "settling" if settling and not problem else ""
            return Decision(activity, charge=charge, phase="launch", obstacle=problem)
        wanted = departure.needed_share if short else itinerary.timetable.takeoff.share
        return Decision(f"charging to {wanted:.0%}", charge=charge)

    def _charges_as_planned(self) -> bool:
        """The plan's margin is waited for, though never past the planned take-off."""
        run, planned, energy = self._run, self._itinerary.timetable.takeoff, self._run.learner.drone
        if run.now.t_s >= planned.due_s - _LAUNCH_S or energy.share - energy.share_sigma >= planned.share:
            return False
        takes_more = energy.share < run.learner.charge_rate.ceiling - _NEAR_ENOUGH
        return takes_more and not run.learner.charge_rate.failing and _wants_charge(run, self._itinerary, 0.0)


class Returning:
    def __init__(self, run: Run, itinerary: Itinerary) -> None:
        self._run, self._itinerary = run, itinerary
        run.rover.driver.follow(run.mission, itinerary.way_home)

    def tick(self) -> Trigger | Decision:
        run, itinerary = self._run, self._itinerary
        if not itinerary.holds():
            return Trigger.OUTDATED
        if run.rover.driver.arrived:
            return Trigger.ARRIVED
        # A charger that was given up for dead stays on, to show whether it has come back.
        retry = bool(itinerary.forecast) and not run.record.homeward and run.learner.charge_rate.power_w == 0
        return Decision("driving home", drive=True, charge=retry)


def _charger_can_tell(run: Run) -> bool:
    """Whether the drone's voltage can show that it is on deck."""
    return run.probes_by_charger and run.learner.drone.share < NEARLY_FULL


def _wants_charge(run: Run, itinerary: Itinerary, needed_share: float) -> bool:
    """Beyond what the plan needs only if the rover has plenty. A little hysteresis spares the relay."""
    ahead = itinerary.forecast
    assert ahead
    wanted = max(ahead.takeoff_share(), needed_share + 0.0025) - (0.0 if run.rover.charging else 0.002)
    if not ahead.mission.spares:
        return ahead.rover_has_plenty or run.learner.drone.share < wanted
    is_needed = ahead.next_pack == run.record.pack and run.learner.drone.share < wanted
    return is_needed or run.record.pack in run.packs.next_to_charge(ahead.aims)[: run.mission.charger.bays]
