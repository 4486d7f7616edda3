"""While the drone is on deck: replan, ferry, charge, launch, and in the end drive home."""

import math
import threading
from concurrent.futures import Executor, Future

from uavugv_planner.execution.launch import Launch
from uavugv_planner.execution.replanning import Forecast, as_measured, forecast
from uavugv_planner.execution.routes import find_route
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.settings import operating_reserve
from uavugv_planner.execution.status import NeedsOperatorError, Phase
from uavugv_planner.model.geometry import Point, Polyline, length_m
from uavugv_planner.model.plan import Plan, Sortie
from uavugv_planner.planning.options import PlanOptions

_ITERATIONS = 200
_TIME_LIMIT_S = 4.0
_SITES_PER_SEARCH = 50  # a large plan that still holds is searched again only now and then
_REVIEW_S = 20.0
_MOST_TRIES = 4  # sorties that set out for one site without surveying anything
_LAST_OF_RESERVE = 0.4  # the A300 powers off at 8%


class Deck:
    def __init__(self, run: Run, pool: Executor | None, earlier_plan: Plan | None) -> None:
        self.forecast: Forecast | None = None
        self.forecast_s = 0.0
        self.replans = 0
        self.phase: Phase = "planning"
        self.activity = "planning"
        self.abandoned: set[str] = set()
        self._run, self._pool, self._earlier_plan = run, pool, earlier_plan
        self._outdated = True
        self._job: Future[Forecast] | None = None
        self._job_cancelled = threading.Event()
        self._reviewed_s = self._blocked_s = self._asked_s = run.t_s
        self._goal: Point | None = None
        self._launch: Launch | None = None
        self._tries: dict[str, int] = {}
        self._barred: set[str] = set()  # abandoned for a problem that can be seen to clear
        self._obstacle = ""

    def replan(self) -> None:
        self._outdated, self._launch = True, None

    def suspend(self) -> None:
        """Whatever comes next starts from a new plan."""
        self._job_cancelled.set()
        self._job, self._goal, self._blocked_s = None, None, self._run.t_s
        self.replan()

    def sortie_ended(self, flew: bool, recalled: bool) -> None:
        run, sortie = self._run, self._next_sortie()
        if flew:
            self._blocked_s = run.t_s
        if flew and not recalled and sortie and not any(name in run.record.surveyed for name in sortie.sites):
            name = sortie.sites[0]
            self._tries[name] = self._tries.get(name, 0) + 1
            if self._tries[name] >= _MOST_TRIES:
                self.abandoned.add(name)
                run.tell("warning", f"giving up on {name!r}: {_MOST_TRIES} sorties had to turn back from it")
        self._goal = None
        self.replan()
        if not flew:
            self._blocked("the drone did not take off")

    def tick(self) -> bool:
        """Returns whether a sortie has been started. `phase` is "ended" once the pair is home."""
        run = self._run
        if run.learner.ugv_gauge.share < _LAST_OF_RESERVE * operating_reserve(run.mission.ugv):
            raise NeedsOperatorError("the rover's battery is nearly flat")
        if run.driver.stalled_s > run.settings.patience_s:
            run.driver.stalled_s = 0.0
            raise NeedsOperatorError(f"the rover does not move: {run.rover_seen.refusal or 'no reason given'}")
        if not run.record.homeward and not self._has_forecast():
            self.phase = self.activity = "planning"
            self._drive(onward=run.driver.driving)
            return False
        sortie = None if run.record.homeward else self._next_sortie()
        if sortie is None:
            self._go_home()
            return False
        self._head_for(sortie.takeoff, sortie.ferry_path)
        if not run.driver.arrived:
            self.phase, self.activity, self._launch = "ferry", f"driving to the take-off for {sortie.sites[0]!r}", None
            self._blocked_s = run.t_s
            self._charge()
            self._drive()
            return False
        return self._try_launch(sortie)

    def _next_sortie(self) -> Sortie | None:
        return self.forecast.plan.sorties[0] if self.forecast and self.forecast.plan else None

    def _has_forecast(self) -> bool:
        run = self._run
        arming = self._launch is not None and self._launch.arming
        if self.forecast and not (self._outdated or self._job or arming) and run.t_s - self._reviewed_s >= _REVIEW_S:
            self._reviewed_s = run.t_s
            if reason := self.forecast.departure(run.learner, run.t_s - self.forecast_s):
                run.tell("info", f"replanning: {reason}")
                self.replan()
        if self._outdated and self._job is None:
            self._ask()
        if self._job is not None and self._job.done():
            job, self._job = self._job, None
            if error := job.exception():
                raise NeedsOperatorError(f"planning failed: {error}")
            self._adopt(job.result())
        return not self._outdated and self._job is None

    def _ask(self) -> None:
        run, self._outdated, self._asked_s = self._run, False, self._run.t_s
        sites = [site for site in run.record.wanted() if site.name not in self.abandoned]
        if not sites:
            self.forecast = None
            return
        self._job_cancelled = threading.Event()
        options = PlanOptions(
            iterations=_ITERATIONS if self._earlier_plan or not self._pool else None,
            time_limit_s=_TIME_LIMIT_S if self._pool else None,  # a simulation repeats itself exactly
            earlier_plan=self._earlier_plan,
            prove=False,
            cancelled=self._job_cancelled.is_set,
        )
        mission = as_measured(run.mission, sites, run.learner, run.driver.position)
        improve = self.replans % (1 + len(sites) // _SITES_PER_SEARCH) == 0
        if self._pool:
            self._job = self._pool.submit(forecast, mission, options, improve)
        else:
            self._adopt(forecast(mission, options, improve))

    def _adopt(self, new: Forecast) -> None:
        run = self._run
        if new.left_out and (self.forecast is None or set(new.left_out) != set(self.forecast.left_out)):
            charges = f"the rover has {new.mission.ugv.charge:.0%} and the drone {run.learner.uav_gauge.share:.0%}"
            charger = "" if new.mission.charger.power_w else ", and the charger gives nothing"
            run.tell("warning", f"no plan has room for {', '.join(map(repr, new.left_out))}: {charges}{charger}")
        if new.mission.ugv.reserve < (self.forecast.mission if self.forecast else run.mission).ugv.reserve:
            run.tell("warning", f"to survey every site, the rover may come home with {new.mission.ugv.reserve:.0%}")
        self.forecast, self.forecast_s, self._reviewed_s = new, self._asked_s, run.t_s
        self._earlier_plan, self._launch = new.plan or self._earlier_plan, None
        self.replans += 1

    def _head_for(self, goal: Point, planned: Polyline | None = None) -> None:
        run = self._run
        if goal == self._goal:
            return
        here = run.driver.position
        route = planned if planned and planned[0] == here else find_route(run.mission, "ugv", here, goal)
        if route is None:
            raise NeedsOperatorError(f"the zones leave the rover no way from {here.x:.0f}, {here.y:.0f}")
        run.driver.set_route(route)
        self._goal = goal

    def _drive(self, onward: bool = True) -> None:
        """Rule 1: an arm command may have got through even if its answer did not."""
        run, drone = self._run, self._run.drone_seen
        if onward and not drone.armed and run.t_s - drone.age_s > run.arming_s + run.settings.stale_s:
            run.driver.drive(run.mission, run.rover_seen)
            return
        run.driver.halt(run.rover_seen)
        if onward and run.t_s - run.arming_s > 2 * run.settings.patience_s:
            raise NeedsOperatorError("the drone is not confirmed to be disarmed")

    def _charge(self) -> None:
        """Beyond what the plan needs only if the rover has plenty."""
        run, ahead = self._run, self.forecast
        assert ahead
        needed = max(ahead.takeoff_share(run.learner), self._launch.needed_share + 0.0025 if self._launch else 0.0)
        run.charge_towards(math.inf if ahead.rover_has_plenty else needed)

    def _try_launch(self, sortie: Sortie) -> bool:
        run = self._run
        assert self.forecast
        launch = self._launch = self._launch or Launch(run, self.forecast.mission, sortie)
        if launch.tick():
            run.driver.set_route(sortie.ugv_path)
            return True
        if not launch.arming:
            self._charge()
        charging = launch.short_of_charge and not launch.obstacle
        self.phase = "charging" if charging else "launch"
        self.activity = launch.obstacle or (f"charging to {launch.needed_share:.0%}" if charging else "launching")
        if charging:
            self._blocked_s = run.t_s
        elif launch.obstacle:
            self._blocked(launch.obstacle)
        return False

    def _blocked(self, obstacle: str) -> None:
        run = self._run
        if obstacle != self._obstacle:
            run.tell("warning", f"no take-off yet: {obstacle}")
        self._obstacle = obstacle
        if run.t_s - self._blocked_s > run.settings.patience_s:
            run.tell("error", f"returning home, after {run.settings.patience_s:g} s without a take-off: {obstacle}")
            rest = {site.name for site in run.record.wanted()} - self.abandoned
            self.abandoned |= rest
            self._barred = rest if run.problems() else set()
            self.replan()

    def _go_home(self) -> None:
        run = self._run
        if self._barred and not run.record.homeward and not run.problems():
            run.tell("info", "replanning: nothing bars a take-off any more")
            self.abandoned, self._barred, self._blocked_s = self.abandoned - self._barred, set(), run.t_s
            self.replan()
            return
        # A charger that was given up for dead stays on, to show whether it has come back.
        run.set_charging(bool(self.forecast) and not run.record.homeward and run.learner.charge_rate.power_w == 0)
        self._head_for(run.mission.base)
        self.phase, self.activity = "ended" if run.driver.arrived else "returning", "driving home"
        self._drive()

    def time_left_s(self) -> float | None:
        run = self._run
        if self.phase == "returning":
            return length_m(run.driver.remaining()) / run.learner.ugv_speed.mps
        if self.forecast is None or self.forecast.plan is None:
            return None
        return max(self.forecast.plan.total_time_s - (run.t_s - self.forecast_s), 0.0)
