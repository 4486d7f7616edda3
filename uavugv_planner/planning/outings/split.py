"""Fills one outing after another, the farthest work first. The planner itself is asked how much fits."""

import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from uavugv_planner.model.area_parts import named, size_of
from uavugv_planner.model.errors import CancelledError, NoPlanError, TooLargeError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Outing, Plan
from uavugv_planner.model.tasks import Site, Task
from uavugv_planner.planning.coverage.bound import pass_reach_m
from uavugv_planner.planning.feasibility import check_wind
from uavugv_planner.planning.freespace.sky import Sky
from uavugv_planner.planning.impossible import SKIP, left_out_note, possible_part, refusal_of_work
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.options import PlanOptions, Progress
from uavugv_planner.planning.outings.work import Cut, Cutter, in_order, shape_of, uav_wh
from uavugv_planner.planning.planner import get_ready, search
from uavugv_planner.planning.refined.run import default_limit_s

_FILLING_SHARE = 0.7  # of a time limit; the rest shortens the plans
_TRY_SHARE = 0.4  # without one, each try takes this share of the time that `plan` would
_TRIES = 4  # for an outing, as a rule
_FRESH_SEARCHES = 2
_LEAST_TRY_S = 0.15
_FIRST_STEP, _CLOSE_ENOUGH = 1.05, 1.025  # ratios between two amounts of work
_NEARLY_ALL = 1.15  # so little is left over that a longer search for one last outing is worth its time
_OVERHEAD = 1.25  # take-offs, landings and the way to the work, over the work itself


class _Filled(NamedTuple):
    outing: Outing
    left: list[Task]


def plan_outings(
    mission: Mission, options: PlanOptions | None = None, on_left_out: Callable[[str], None] | None = None
) -> list[Outing]:
    """As few as it can find. `options.time_limit_s` is for all of them together.

    Work that no outing can do raises NoPlanError, or is left out and told to `on_left_out`.
    """
    options = options or PlanOptions()
    check_wind(mission)
    if on_left_out:
        possible, notes = possible_part(mission.recharged())
        mission = replace(possible, start=mission.start, ugv=mission.ugv, uav=mission.uav)
        for note in notes:
            on_left_out(note)
    elif refusal := refusal_of_work(mission.recharged()):
        raise refusal
    get_ready(mission, options)
    return _Splitter(mission, options, on_left_out).outings()


def _between_objects(tasks: list[Task], count: int) -> int:
    """The most tasks up to `count` that part the views of no object; or if that is none, the first object's."""
    objects = [task.view_of if isinstance(task, Site) else None for task in tasks]
    cuts = [at for at in range(1, len(tasks)) if objects[at] is None or objects[at] != objects[at - 1]] + [len(tasks)]
    if count in cuts or objects[count] is None:
        return count
    return max((at for at in cuts if at < count), default=cuts[0])


class _Splitter:
    def __init__(self, mission: Mission, options: PlanOptions, on_left_out: Callable[[str], None] | None) -> None:
        self._mission, self._options, self._on_left_out = mission, options, on_left_out
        self._cutter, self._started_s = Cutter(mission, Sky(mission, (), fine=False)), time.monotonic()
        self._tasks = [part for task in mission.tasks for part in self._cutter.workable(task)]
        self._all_wh = self._left_wh = sum(uav_wh(mission, task) for task in self._tasks)
        self._luck = 1.0  # what fitted into the last outing, over what `_room_wh` expected
        self._names = {task.name for task in mission.tasks}
        self._limit_s = options.time_limit_s or math.inf
        self._done: list[Outing] = []

    def outings(self) -> list[Outing]:
        while self._tasks:
            is_fresh = bool(self._done) or self._mission == self._mission.recharged()
            mission = self._mission.recharged() if self._done else self._mission
            tasks = in_order(mission, self._tasks, far_first=is_fresh)
            if filled := self._fill(mission, tasks, is_fresh):
                self._done.append(filled.outing)
                self._names |= {task.name for task in filled.outing.mission.tasks}
            elif not is_fresh:
                raise NoPlanError("the first outing can survey nothing with the charge that it starts with")
            else:
                self._give_up(tasks[0])
            self._tasks = filled.left if filled else tasks[1:]
            self._left_wh = sum(uav_wh(mission, task) for task in self._tasks)
        if not self._done:
            raise NoPlanError("nothing can be surveyed on one charge of the rover")
        return [self._shortened(at) for at in range(len(self._done))]

    def _fill(self, mission: Mission, tasks: list[Task], far_first: bool) -> _Filled | None:
        """Steps up or down from what is expected to fit, and then halves the gap."""
        sums_wh, room_wh = np.cumsum([uav_wh(mission, task) for task in tasks]), self._room_wh(mission, tasks[0])
        try_s = (_FILLING_SHARE * self._limit_s - self._elapsed_s) / (_TRIES * math.ceil(self._outings_left()))
        try_s, tried = max(try_s, _LEAST_TRY_S), dict[tuple[Task, ...], _Filled | None]()

        def attempt(wanted_wh: float, effort: int = 1) -> _Filled | None:
            whole = int(np.searchsorted(sums_wh, wanted_wh * (1 + 1e-9), "right"))
            whole = _between_objects(tasks, whole)
            cut = Cut([], tasks[whole : whole + 1])
            if whole < len(tasks) and not (whole and isinstance(tasks[whole], Site)):
                own_wh = uav_wh(mission, tasks[whole])
                cut = self._cutter.cut(tasks[whole], (wanted_wh - sums_wh[whole]) / (own_wh or 1.0) + 1, far_first)
            taken, left = (*tasks[:whole], *cut.taken), [*cut.left, *tasks[whole + 1 :]]
            if taken not in tried or effort > 1:
                outing = self._tried(self._with_only(mission, taken), try_s * effort, effort)
                tried[taken] = outing and _Filled(outing, left)
            return tried[taken]

        best, fits_wh, fails_wh, step = None, 0.0, math.inf, _FIRST_STEP
        wanted_wh = min(self._luck * room_wh, sums_wh[-1])
        while fits_wh < sums_wh[-1] and fails_wh > max(_CLOSE_ENOUGH * fits_wh, 1e-3 * room_wh):
            if filled := attempt(wanted_wh):
                best, fits_wh = filled, wanted_wh
            else:
                fails_wh = wanted_wh
            if best and fails_wh < math.inf:
                wanted_wh = math.sqrt(fits_wh * fails_wh)
            else:
                wanted_wh, step = min(wanted_wh * step, sums_wh[-1]) if best else wanted_wh / step, step**2
        if best and best.left:
            self._luck = math.sqrt(fits_wh * fails_wh) / room_wh if fails_wh < math.inf else self._luck
            return (attempt(sums_wh[-1], _TRIES) if sums_wh[-1] < _NEARLY_ALL * fits_wh else None) or best
        return best or attempt(0.0, _TRIES)

    def _with_only(self, mission: Mission, tasks: tuple[Task, ...]) -> Mission:
        """The rover keeps its stand-off from the sites of other outings too."""
        sites = tuple(task for task in tasks if isinstance(task, Site))
        counts = Counter(task.name for task in tasks)
        both = [task for task in tasks if not isinstance(task, Site)]
        whole = [task for task in both if task == mission.coverages[task.name] and counts[task.name] == 1]
        both = whole + named([task for task in both if task not in whole], set(self._names))
        return replace(mission.with_only([*sites, *both]), name=f"{mission.name}, outing {len(self._done) + 1}")

    def _tried(self, mission: Mission, limit_s: float, effort: int) -> Outing | None:
        if self._options.cancelled and self._options.cancelled():
            raise CancelledError("the search was cancelled before all the work had an outing")
        self._report(f"filling outing {len(self._done) + 1}", _FILLING_SHARE * (1 - self._left_wh / self._all_wh))
        moves = self._options.iterations and self._options.iterations * effort
        limit_s = min(limit_s, effort * _TRY_SHARE * default_limit_s(mission))
        found = self._search(mission, limit_s, replace(self._options, iterations=moves, prove=False))
        return Outing(mission, found) if found else None

    def _shortened(self, at: int) -> Outing:
        mission, plan = self._done[at]
        limit_s = (self._limit_s - self._elapsed_s) / (len(self._done) - at)
        if limit_s < _LEAST_TRY_S or (self._options.cancelled and self._options.cancelled()):
            return self._done[at]
        self._report(f"shortening outing {at + 1}", _FILLING_SHARE + (1 - _FILLING_SHARE) * at / len(self._done))
        # A plan that was found while filling may be far from the best, and a search from it would stay near it.
        each_s = min(limit_s / (_FRESH_SEARCHES + 1), default_limit_s(mission))
        for more in range(_FRESH_SEARCHES):
            afresh = self._search(mission, each_s, replace(self._options, seed=self._options.seed + more, prove=False))
            plan = afresh if afresh and afresh.total_time_s < plan.total_time_s else plan
        found = self._search(mission, each_s, replace(self._options, earlier_plan=plan))
        return Outing(mission, found if found and found.total_time_s <= plan.total_time_s else plan)

    def _search(self, mission: Mission, limit_s: float, options: PlanOptions) -> Plan | None:
        timed = not self._options.is_repeatable
        try:
            return search(mission, replace(options, time_limit_s=limit_s if timed else None, on_progress=None))
        except (NoPlanError, TooLargeError):
            return None

    def _give_up(self, task: Task) -> None:
        is_whole = task in self._mission.tasks
        what = task.label if is_whole else f"{size_of(shape_of(task))} of {task.label}"
        reason = f"no plan was found in which one charge of the rover gets to {what} and home"
        if self._on_left_out is None:
            raise NoPlanError(reason).advising("skip_impossible", f". {SKIP}")
        self._on_left_out(left_out_note(reason))

    def _room_wh(self, mission: Mission, seed: Task) -> float:
        """Roughly how much of the drone's energy an outing to this task can put into work."""
        ugv, uav, charger = mission.ugv, mission.uav, mission.charger
        instance = Instance.of(mission)
        out_m = shape_of(seed).distance(shapely.Point(mission.base)) - min(pass_reach_m(instance), 500.0) / 2
        drive_s = 2 * max(out_m, 0.0) / ugv.speed_mps
        spare_wh = max(instance.ugv_spare_wh - ugv.energy_wh(ferry_s=drive_s) + ugv.energy_wh(parked_s=drive_s), 0.0)
        aloft = ugv.idle_w / max(uav.cruise_w, 1e-9)
        charged = aloft + 1 / charger.efficiency + ugv.idle_w / charger.power_w if charger.power_w else math.inf
        own_wh = instance.uav_spare_wh(sorties=2)
        return max(own_wh + max(spare_wh - aloft * own_wh, 0.0) / charged, 1e-6) / _OVERHEAD

    def _outings_left(self) -> float:
        mission = self._mission.recharged()
        return max(self._left_wh / (self._luck * self._room_wh(mission, self._tasks[0])), 1.0)

    @property
    def _elapsed_s(self) -> float:
        return time.monotonic() - self._started_s

    def _report(self, stage: str, done: float) -> None:
        if self._options.on_progress:
            self._options.on_progress(Progress(stage, self._elapsed_s, done, None))
