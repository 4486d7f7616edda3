"""What the next sortie needs before it may start: a charge, and nothing that bars it."""

import math
from dataclasses import replace

from uavugv_planner.estimation.energy import LAUNCH_CAUTION
from uavugv_planner.execution import problems
from uavugv_planner.execution.ahead.itinerary import Itinerary
from uavugv_planner.execution.flight.rendezvous import Situation, top_mps
from uavugv_planner.execution.preflight import drone_elsewhere
from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.routes import can_come_down, suits_landing
from uavugv_planner.execution.run import Run
from uavugv_planner.model.geometry import length_m
from uavugv_planner.model.plan import Sortie
from uavugv_planner.vehicles.flight import Flight, flight_over_ground, sortie_waypoints

AT_THE_PAD_M = 1.0  # a rover that is parked so near launches from where it is
_MARGIN = 0.002  # of the battery, for a second or two of waiting
_ESTIMATE_LAG_M = 1.5  # the most by which PX4's position may trail its own GPS fix


class Departure:
    """The next sortie, as the parked pair would fly it now."""

    def __init__(self, run: Run, itinerary: Itinerary) -> None:
        sortie = itinerary.next_sortie
        assert sortie
        assert itinerary.forecast
        self.sortie, self._run = _from_here(run, sortie), run
        self._waypoints = sortie_waypoints(itinerary.forecast.mission, sortie)
        self._priced_s = -math.inf
        self._cautious_need = self._wait_s = 0.0

    @property
    def needed_share(self) -> float:
        """What the estimate must reach, with its doubt."""
        learner = self._run.learner
        return self._cautious_need + learner.drone.share - learner.uav_share

    def shortfall(self) -> float:
        """The share of the battery that is still missing; negative if there is more than enough."""
        run = self._run
        if run.now.t_s - self._priced_s > 10 or run.learner.uav_share >= self._cautious_need:
            self._price()
        return self._cautious_need - run.learner.uav_share

    def obstacle(self) -> Problem | None:
        """What bars the take-off, but for the battery's charge."""
        run, drone = self._run, self._run.now.drone
        if problem := next(iter(run.takeoff_problems()), run.now.hold):
            return problem
        assert drone.position
        if (apart_m := math.dist(drone.fix or drone.position, run.rover.driver.position)) > run.settings.near_deck_m:
            return drone_elsewhere(apart_m, sensed=bool(run.now.rover.drone_on_deck)) if drone.fix else _lags(apart_m)
        if (behind_m := math.dist(drone.position, drone.fix or run.rover.driver.position)) > _ESTIMATE_LAG_M:
            return _lags(behind_m)
        return None

    def flight(self) -> Flight:
        run, sortie = self._run, self.sortie
        route = sortie.takeoff, self._waypoints, sortie.landing
        fastest_mps = top_mps(run.mission, run.learner.uav())
        return flight_over_ground(run.mission, *route, self._wait_s, top_mps=fastest_mps, px4=run.return_set_up())

    def _price(self) -> None:
        run, sortie, uav = self._run, self.sortie, self._run.learner.uav(LAUNCH_CAUTION)
        situation = Situation(
            *(run.mission, uav, run.floors(), sortie.takeoff, 0.0, run.learner.ugv_speed.mps),
            wind=run.learner.wind,
            prices_wind=run.record.sorties > 0,  # until then the wind is a forecast, and the plan's margin is for that
            rover_heading_deg=run.now.rover_heading_deg,
        )
        meeting = situation.meeting(self._waypoints, sortie.landing, sortie.ugv_path)
        climb, reserve = situation.hover_share(uav.takeoff_s), situation.floors.reserve
        self._cautious_need = uav.charge - meeting.share + climb + reserve + _MARGIN
        self._priced_s = run.now.t_s
        # The launch waits until the drone would land with the reserve at least.
        landed = meeting._replace(share=max(meeting.share - climb, reserve))
        doubt = run.learner.landing_doubt(uav, meeting.share - climb)
        self._wait_s = situation.wait_s(landed, doubt)


def _lags(behind_m: float) -> Problem:
    return problems.DRONE_POSITION_LAGS(f"PX4's position is still {behind_m:.0f} m behind the rover's")


def _from_here(run: Run, sortie: Sortie) -> Sortie:
    """The rover may stand a little off the pad. If it is to stay, the drone lands where it stands."""
    here = run.rover.driver.position
    if not (can_come_down(run.mission, here) and suits_landing(run.mission, here)):
        return replace(sortie, ugv_path=(here, *sortie.ugv_path))
    if length_m(sortie.ugv_path) <= AT_THE_PAD_M:
        return replace(sortie, takeoff=here, landing=here, ugv_path=(here,))
    return replace(sortie, takeoff=here)
