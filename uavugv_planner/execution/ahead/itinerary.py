"""The plan of the rest of the mission: when it is made anew, and which tasks have been given up."""

import math
import threading
from concurrent.futures import Executor, Future
from typing import Any

from uavugv_planner.execution import problems
from uavugv_planner.execution.ahead.replanning import Forecast, as_measured, forecast, unreachable
from uavugv_planner.execution.background import submit
from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.status import NeedsOperatorError
from uavugv_planner.formats.results.summary import sortie_rows
from uavugv_planner.model import costs, spending
from uavugv_planner.model.plan import Plan, Sortie
from uavugv_planner.model.tasks import Site
from uavugv_planner.planning.options import PlanOptions

_ITERATIONS = 200
_CHANGED = 0.1  # a figure that has changed by this share is worth a new search
_COMPASS = (1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)
_REVIEW_S = 20.0
_HEADWAY_M = 2.0  # a sortie that flew less than this of its passes has surveyed nothing
_MOST_TRIES = 4  # sorties that set out for one task without surveying anything


class Itinerary:
    def __init__(self, run: Run, pool: Executor | None, earlier_plan: Plan | None) -> None:
        self.forecast: Forecast | None = None
        self.forecast_s, self.sorties_before = 0.0, 0
        self.replans = 0
        self.abandoned: set[str] = set()
        self.outdated = True
        self.failure: Problem | None = None  # of the last launch
        self.failure_s = 0.0
        self._run, self._pool, self._earlier_plan = run, pool, earlier_plan
        self._job: Future[Forecast] | None = None
        self._job_cancelled = threading.Event()
        self._reviewed_s = self._asked_s = run.now.t_s
        self._blocked_s: float | None = None
        self._tries: dict[str, int] = {}
        self._barred: set[str] = set()  # abandoned for a problem that can be seen to clear
        self._obstacle_code = ""
        self._given_up: dict[str, str] = {}  # why each task was abandoned
        self._no_room = ""  # why the forecast leaves tasks out
        self._extra_reserve, self._flown_m = 0.0, run.record.flown_m
        self._searched_for: tuple[float, ...] = ()

    @property
    def next_sortie(self) -> Sortie | None:
        if self._run.record.homeward or self.forecast is None or self.forecast.plan is None:
            return None
        return self.forecast.plan.sorties[0]

    def replan(self, *, search: bool = False) -> None:
        """With `search`, a better plan is looked for even if the old one holds."""
        self.outdated, self._searched_for = True, () if search else self._searched_for

    def suspend(self) -> None:
        """Whatever comes next starts from a new plan."""
        self._job_cancelled.set()
        self._job, self._blocked_s = None, None
        self.replan(search=True)

    def ready(self) -> bool:
        """Plans if that is due. Returns whether the forecast is up to date."""
        if self._run.record.homeward:
            self.outdated = False
            return True
        if self.outdated and self._job is None:
            self._ask()
        if self._job is not None and self._job.done():
            job, self._job = self._job, None
            if error := job.exception():
                raise NeedsOperatorError(problems.PLANNING_FAILED(f"planning failed: {error}"))
            self._adopt(job.result())
        return not self.outdated and self._job is None

    def holds(self) -> bool:
        """Whether the forecast still stands."""
        run = self._run
        if self._barred and not run.record.homeward and not run.now.hold and not run.takeoff_problems():
            run.tell("info", "replanning", "replanning: nothing bars a take-off any more")
            self.abandoned, self._barred, self.outdated = self.abandoned - self._barred, set(), True
            self.unblocked()
        if self.forecast and not (self.outdated or run.record.homeward) and run.now.t_s - self._reviewed_s >= _REVIEW_S:
            self._reviewed_s = run.now.t_s
            if reason := self.forecast.departure(run.learner, run.now.t_s - self.forecast_s):
                run.tell("info", "replanning", f"replanning: {reason}")
                self.outdated = True
        return not self.outdated

    def sortie_ended(self, flew: bool, recalled: bool) -> None:
        run, sortie, self.outdated = self._run, self.next_sortie, True
        if not flew:
            text = ": ".join(filter(None, ("the drone did not take off", run.now.drone.refusal)))
            self.launch_failed(problems.LAUNCH_FAILED(text))
            return
        self.unblocked()
        self.failure, self._extra_reserve = None, 0.0
        if recalled or (sortie and not all(name in run.record.surveyed for name in sortie.sites)):
            self.replan(search=True)
        gained_m, self._flown_m = run.record.flown_m - self._flown_m, run.record.flown_m
        for name in dict.fromkeys(each.name for each in (sortie.passes if sortie else ())):
            if name not in run.record.surveyed:
                share = min(run.record.covered(name).share, 0.99)
                run.tell("info", "partly_covered", f"{share:.0%} of {name!r} is covered")
        done = {*sortie.sites, *(each.name for each in sortie.passes)} & run.record.surveyed.keys() if sortie else ()
        if not recalled and sortie and not done and gained_m < _HEADWAY_M:
            name = first_task(sortie)
            self._tries[name] = self._tries.get(name, 0) + 1
            if self._tries[name] >= _MOST_TRIES:
                self.abandoned.add(name)
                self._given_up[name] = f"{_MOST_TRIES} sorties had to turn back from it"
                run.tell("warning", "left_out", f"giving up on {name!r}: {self._given_up[name]}")

    def fell_short(self, share: float) -> None:
        """The battery is as full as it gets, and the next sortie needs this much more."""
        if self._run.now.t_s - self.forecast_s > _REVIEW_S:
            self._run.tell(
                "info", "replanning", f"replanning: the charger stops at {self._run.learner.drone.share:.0%}"
            )
            self._extra_reserve, self.outdated = self._extra_reserve + min(share, 0.01), True

    def launch_failed(self, reason: Problem) -> None:
        self.failure, self.failure_s = reason, self._run.now.t_s
        self.blocked(reason)

    def unblocked(self) -> None:
        self._blocked_s, self._obstacle_code = None, ""

    def blocked(self, obstacle: Problem, *, quietly: bool = False) -> None:
        """Something bars the next take-off. If that goes on for too long, the rest of the sites are given up."""
        run = self._run
        if obstacle.code != self._obstacle_code and not quietly:
            run.report("warning", obstacle.after("no take-off yet"))
        self._obstacle_code = obstacle.code
        if self._blocked_s is None:
            self._blocked_s = run.now.t_s
        if run.now.t_s - self._blocked_s > run.settings.patience_s:
            run.report(
                "error", obstacle.after(f"returning home, after {run.settings.patience_s:g} s without a take-off")
            )
            rest = set(run.record.wanted_names()) - self.abandoned
            self.abandoned |= rest
            self._given_up |= dict.fromkeys(rest, f"no take-off for {run.settings.patience_s:g} s: {obstacle}")
            self._barred, self.outdated = rest if run.takeoff_problems() or run.now.hold else set(), True

    def why_left_out(self) -> dict[str, str]:
        """Of each task that the executive has given up by itself."""
        no_room = dict.fromkeys(self.forecast.left_out if self.forecast else (), self._no_room)
        return no_room | {name: self._given_up[name] for name in self.abandoned}

    def time_left_s(self) -> float | None:
        run = self._run
        if self.forecast and self.forecast.plan and not run.record.homeward:
            return max(self.forecast.plan.total_time_s - (run.now.t_s - self.forecast_s), 0.0)
        return None if self.outdated else spending.driving_s(run.learner.ugv(), run.rover.driver.left_m)

    def _ask(self) -> None:
        run, self.outdated, self._asked_s = self._run, False, self._run.now.t_s
        tasks = [task for task in run.record.wanted_tasks() if task.name not in self.abandoned]
        if not tasks:
            self.forecast = None
            return
        if all(isinstance(task, Site) for task in tasks):
            run.learner.turns.lost_s.clear()  # a site costs only one stop
        self._job_cancelled = threading.Event()
        options = PlanOptions(
            iterations=_ITERATIONS if self._earlier_plan or not self._pool else None,
            time_limit_s=run.settings.search_s if self._pool else None,  # a simulation repeats itself exactly
            earlier_plan=self._earlier_plan,
            prove=False,
            threads=2,  # the rover's other cores are navigating
            cancelled=self._job_cancelled.is_set,
        )
        reserve = run.floors().reserve + self._extra_reserve
        mission = as_measured(run.mission, tasks, run.learner, run.rover.driver.position, reserve)
        # A plan that still holds is searched again only if what it was made for has changed.
        uav = mission.uav
        figures = (
            mission.ugv.speed_mps,
            uav.speed_mps,
            uav.hover_w / uav.usable_wh if uav.usable_wh else 0,
            mission.charger.power_w,
            *(costs.ground_speed_mps(east, north, mission.air) for east, north in _COMPASS),
        )
        pairs = zip(figures, self._searched_for, strict=False)
        improve = not self._searched_for or not all(math.isclose(new, old, rel_tol=_CHANGED) for new, old in pairs)
        self._searched_for = figures if improve else self._searched_for
        self._job = submit(self._pool, forecast, mission, options, improve, unreachable(run.learner))

    def _adopt(self, new: Forecast) -> None:
        run = self._run
        if new.left_out and (self.forecast is None or set(new.left_out) != set(self.forecast.left_out)):
            charges = f"the rover has {new.mission.ugv.charge:.0%} and the drone {run.learner.drone.share:.0%}"
            charger = "" if new.mission.charger.power_w else ", and the charger gives nothing"
            verdict = "no plan has room for" if new.proven else "the search found no plan, though one may exist, with"
            begun = new.mission.coverages if new.plan else {}
            names = ", ".join(f"all of {name!r}" if name in begun else repr(name) for name in new.left_out)
            run.tell("warning", "left_out", f"{verdict} {names}: {charges}{charger}")
            self._no_room = f"{verdict} it: {charges}{charger}"
        if new.plan and run.writer.keeps and not any(entry["event"] == "planned" for entry in run.record.history):
            run.recorder.note("planned", **_outline(new, run.now.t_s - self._asked_s))
        for name, lanes in new.lanes:
            run.recorder.note("laid", name=name, lanes=lanes)
        if new.mission.ugv.reserve < (self.forecast.mission if self.forecast else run.mission).ugv.reserve:
            text = f"to survey every site, the rover may come home with {new.mission.ugv.reserve:.0%}"
            run.tell("warning", "rover_reserve_used", text)
        self.forecast, self.forecast_s, self._reviewed_s = new, self._asked_s, run.now.t_s
        self._earlier_plan = new.plan or self._earlier_plan
        self.replans, self.sorties_before = self.replans + 1, run.record.sorties


def _outline(ahead: Forecast, ago_s: float) -> dict[str, Any]:
    """What the report holds the run against. Its times count from `ago_s` before its line of the journal."""
    assert ahead.plan
    sorties = [
        [float(row.takeoff_time_s), float(row.landing_time_s), float(row.uav_landing - ahead.unreachable)]
        for row in sortie_rows(ahead.mission, ahead.plan)
    ]
    ugv_share = float(ahead.frames[-1].ugv_wh / ahead.mission.ugv.battery_wh)
    return {"ago_s": ago_s, "total_time_s": float(ahead.plan.total_time_s), "sorties": sorties, "ugv_end": ugv_share}


def first_task(sortie: Sortie) -> str:
    return sortie.sites[0] if sortie.sites else sortie.passes[0].name
