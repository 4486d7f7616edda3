"""Asks the operator again if the route is no longer the one that was confirmed, and nothing has moved yet."""

import math

from uavugv_planner.execution import problems
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.status import NeedsOperatorError
from uavugv_planner.formats.text import clock, counted
from uavugv_planner.model.geometry import Polyline
from uavugv_planner.model.plan import Plan

_NOT_MOVED_M = 3.0  # the check of the deck creeps less far


class Confirmation:
    def __init__(self, run: Run, shown: Plan | None) -> None:
        self._run, self._start = run, run.rover.driver.position
        self._has_set_off = False
        self._paths = _paths_of(shown) if shown else None
        self._planned_from = shown.sorties[0].ferry_path[0] if shown and shown.sorties else None

    def check(self, plan: Plan | None, cause: str) -> None:
        """Pauses for a plan that needs the operator's word. A resume is that word. `cause` is why the plan changed."""
        position = self._run.rover.driver.position
        self._has_set_off |= self._run.record.sorties > 0 or math.dist(position, self._start) > _NOT_MOVED_M
        moved_m = math.dist(position, self._planned_from or position)
        if self._has_set_off or (_paths_of(plan) == self._paths and moved_m <= _NOT_MOVED_M):
            return
        text = "no work fits, so the rover would only drive home"
        if plan:
            text = f"the new plan has {counted(len(plan.sorties), 'sortie')} and takes {clock(plan.total_time_s)}"
        if self._paths is not None:
            why = f"the rover is {moved_m:.0f} m from its start" if moved_m > _NOT_MOVED_M else cause
            text = f"the route is not the one that was confirmed: {text}. Why: {why}"
        self._paths, self._planned_from = _paths_of(plan), None
        raise NeedsOperatorError(problems.PLAN_UNCONFIRMED(text))


def _paths_of(plan: Plan | None) -> list[Polyline]:
    """The drone's, which begin and end at the pads, and so stand for the rover's too."""
    return [sortie.uav_path for sortie in plan.sorties] if plan else []
