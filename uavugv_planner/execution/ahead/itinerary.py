"""The plan of the rest of the mission: when it is made anew, and which tasks have been given up."""

import threading
from concurrent.futures import Executor, Future
from contextlib import suppress
from typing import NamedTuple

from uavugv_planner.execution import problems
from uavugv_planner.execution.ahead.allowance import Allowance, allowance
from uavugv_planner.execution.ahead.confirmation import Confirmation
from uavugv_planner.execution.ahead.forecast import Forecast
from uavugv_planner.execution.ahead.keeping import Pace, wanted_sorties
from uavugv_planner.execution.ahead.replanning import as_measured, forecast
from uavugv_planner.execution.ahead.timetable import Timetable
from uavugv_planner.execution.background import submit
from uavugv_planner.execution.packs.keeper import Aim
from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.records.logbook import share_in_words
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.status import NeedsOperatorError
from uavugv_planner.formats.results.plan_json import dump_plan, parse_plan
from uavugv_planner.formats.text import listed
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Polyline, length_m
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, Sortie
from uavugv_planner.model.replay import malformations
from uavugv_planner.model.tasks import Site
from uavugv_planner.planning.options import PlanOptions

_MOVES_AMONG_SITES, _MOVES_AMONG_PASSES = 1_000, 200  # in a simulation, which must repeat itself exactly
_BEARABLE = 2.0  # times a little; a plan that is later than this may be worth changing
_REVIEW_S = 20.0
_HEADWAY_M = 2.0  # a sortie that flew less than this of its passes has surveyed nothing
_MOST_TRIES = 4  # sorties that set out for one task without surveying anything


class _Answer(NamedTuple):
    forecast: Forecast
    rota_before: tuple[int, ...]  # of the earlier plan's sorties that are still wanted
    plan_text: str | None  # for the journal, if that does not have these paths yet


class Itinerary:
    def __init__(self, run: Run, pool: Executor | None, shown: Plan | None, *, asks: bool = False) -> None:
        """If it `asks`, other paths than those `shown` need the operator's word for as long as nothing has moved."""
        self.forecast: Forecast | None = None
        self.forecast_s, self.sorties_before = 0.0, 0
        self.forecast_at_s = 0.0  # by the run's clock, as `forecast_s` is by the executive's
        self.replans = 0
        self.abandoned: set[str] = set()
        self.outdated = True
        self.failure: Problem | None = None  # of the last launch
        self.failure_s = 0.0
        # A plan of other work is no promise. It is only where the search starts.
        self._shown = shown if shown and not any(malformations(run.mission, shown)) else None
        self.timetable = Timetable(run, self._shown)
        self._run, self._pool, self._earlier_plan = run, pool, shown or _journalled_plan(run)
        self._job: Future[_Answer] | None = None
        self._job_cancelled = threading.Event()
        self._reviewed_s = self._asked_s = run.now.t_s
        self._blocked_s: float | None = None
        self._tries: dict[str, int] = {}
        self._barred: set[str] = set()  # abandoned for a problem that can be seen to clear
        self._obstacle_code = ""
        self._given_up: dict[str, str] = {}  # why each task was abandoned
        self._no_room = ""  # why the forecast leaves tasks out
        self._extra_reserve, self._flown_m = 0.0, run.record.flown_m
        self._confirmation = Confirmation(run, shown) if asks else None
        self._search_wanted = False  # even if the plan holds

    @property
    def next_sortie(self) -> Sortie | None:
        if self._run.record.homeward or self.forecast is None or self.forecast.plan is None:
            return None
        return self.forecast.plan.sorties[0]

    @property
    def aims(self) -> tuple[Aim, ...]:
        """For the packs' charges."""
        return self.forecast.aims if self.forecast and not self._run.record.homeward else ()

    @property
    def way_home(self) -> Polyline:
        """As last planned. It begins where the last sortie of that plan lands."""
        base, plan = self._run.mission.base, self._earlier_plan
        return plan.return_path if plan and self.replans and plan.return_path[-1:] == (base,) else (base,)

    def note_shown(self) -> None:
        if self._shown:
            self._run.recorder.note_outline(self._run.mission, self._shown, self._run.now.t_s)

    def replan(self, cause: str = "", *, search: bool = False) -> None:
        """With `search`, a better plan is looked for even if the old one holds."""
        self.outdated = True
        self._search_wanted |= search
        if cause:
            self.timetable.blame(cause)

    def suspend(self) -> None:
        """Whatever comes next starts from a new forecast."""
        self._job_cancelled.set()
        self._job, self._blocked_s, self.outdated = None, None, True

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
            answer = job.result()
            self._adopt(*answer)
            if self._confirmation:
                self._confirmation.check(answer.forecast.plan, answer.forecast.change or self._no_room)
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
        if recalled:
            self.replan("the drone was called back")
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

    def swapped(self) -> None:
        self.unblocked()
        self._extra_reserve, self.outdated = 0.0, True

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
        self.timetable.blame(obstacle.text, obstacle.code)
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
        has_plan = self.forecast and self.forecast.plan and not self._run.record.homeward
        return self.timetable.time_left_s() if has_plan or not self.outdated else None

    def _ask(self) -> None:
        run, self.outdated, self._asked_s = self._run, False, self._run.now.t_s
        tasks = [task for task in run.record.wanted_tasks() if task.name not in self.abandoned]
        if not tasks:
            self.forecast = None
            self.timetable.follow(None, run.now.t_s, 0)
            return
        if only_sites := all(isinstance(task, Site) for task in tasks):
            run.learner.turns.lost_s.clear()  # a site costs only one stop
        self._job_cancelled = threading.Event()
        options = PlanOptions(
            iterations=None if self._pool else _MOVES_AMONG_SITES if only_sites else _MOVES_AMONG_PASSES,
            time_limit_s=run.settings.search_s if self._pool else None,
            earlier_plan=self._earlier_plan,
            prove=False,
            explains=False,
            threads=2 if self._pool else 1,  # the rover's other cores are navigating
            cancelled=self._job_cancelled.is_set,
        )
        mission = as_measured(run.mission, tasks, run.learner, run.rover.driver.position, run.packs.as_measured())
        reserve = run.floors().reserve + self._extra_reserve
        allowed = allowance(mission, run.learner, reserve, has_flown=run.record.pack in run.record.flown_packs)
        time_left_s = self.timetable.end_s - run.now.t_s
        pace = Pace(time_left_s, time_left_s + _BEARABLE * self.timetable.little_s, self._search_wanted)
        journalled = run.record.plan_text is not None if run.writer.keeps else None
        self._job = submit(self._pool, _answer, mission, allowed, options, pace, journalled)
        self._search_wanted = False

    def _adopt(self, new: Forecast, rota_before: tuple[int, ...], plan_text: str | None) -> None:
        run, old = self._run, self.forecast
        if new.left_out and (old is None or set(new.left_out) != set(old.left_out)):
            self._tell_no_room(new)
        if new.plan:
            run.recorder.note_outline(new.mission, new.plan, self._asked_s)
        if plan_text:
            run.recorder.note("plan", plan_json=plan_text)
        for name, lanes in new.lanes:
            run.recorder.note("laid", name=name, lanes=lanes)
        if new.mission.ugv.reserve < (old.mission if old else run.mission).ugv.reserve:
            text = f"to survey everything, the rover may come home with {new.mission.ugv.reserve:.0%}"
            run.tell("warning", "rover_reserve_used", text)
        self.forecast, self.forecast_s, self._reviewed_s = new, self._asked_s, run.now.t_s
        self.forecast_at_s = run.record.elapsed_s(run.now.t_s) - (run.now.t_s - self._asked_s)
        self._earlier_plan = new.plan or self._earlier_plan
        self.replans, self.sorties_before = self.replans + 1, run.record.sorties
        if new.plan and run.mission.spares and rota_before not in (new.plan.rota, ()):
            run.tell("info", "rota_changed", f"the packs now fly in the order {listed([*map(str, new.plan.rota)], 12)}")
        self.timetable.follow(new, self._asked_s, len(rota_before))

    def _tell_no_room(self, new: Forecast) -> None:
        run = self._run
        charges = f"the rover has {new.mission.ugv.charge:.0%} and the drone {run.learner.drone.share:.0%}"
        charger = "" if new.mission.charger.power_w else ", and the charger gives nothing"
        verdict = "no plan has room for" if new.proven else "the search found no plan, though one may exist, with"
        planned_m = {line.name: line.shape.length for line in new.mission.lines} if new.plan else {}
        names = ", ".join(_left_of(name, planned_m.get(name, 0.0), new, run) for name in new.left_out)
        run.tell("warning", "left_out", f"{verdict} {names}: {charges}{charger}")
        self._no_room = f"{verdict} it: {charges}{charger}"


def _left_of(name: str, planned_m: float, new: Forecast, run: Run) -> str:
    """In words: the site, or the share of the area or line that is neither flown nor planned."""
    if name not in run.mission.coverages:
        return repr(name)
    covered = run.record.covered(name)
    whole_m = covered.length_m or sum(map(length_m, dict(new.lanes).get(name, ())))
    return share_in_words(name, (covered.flown_m + planned_m) / whole_m if whole_m else 0.0)


def _answer(mission: Mission, allowed: Allowance, options: PlanOptions, pace: Pace, journalled: bool | None) -> _Answer:
    """`journalled` tells whether the journal has the earlier plan. It is None without a journal."""
    new, earlier = forecast(mission, options, allowance=allowed, pace=pace), options.earlier_plan
    rota_before = tuple(sortie.pack for sortie in wanted_sorties(earlier, mission)) if earlier else ()
    is_other = bool(new.change) or bool(mission.packs and new.plan and new.plan.rota != rota_before)
    is_news = journalled is not None and (is_other or not journalled)
    plan_text = dump_plan(new.mission, new.plan) if new.plan and is_news else None
    return _Answer(new, rota_before, plan_text)


def _journalled_plan(run: Run) -> Plan | None:
    """After a restart. One that cannot be read is made anew."""
    with suppress(InputError):
        return parse_plan(run.record.plan_text) if run.record.plan_text else None
    return None


def first_task(sortie: Sortie) -> str:
    return sortie.sites[0] if sortie.sites else sortie.passes[0].name
