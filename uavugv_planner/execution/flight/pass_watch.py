"""Credits in the journal how far along its passes the drone has flown with the camera on.

The credit trails the drone by an overlap until a pass ends as planned. So whatever interrupts a pass, even the death
of this process, the next flight begins before the last photo.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from uavugv_planner.execution.run import Run
from uavugv_planner.model.geometry import Point, between
from uavugv_planner.vehicles.steps import Step, Stretch

_OVERLAP_M = 3.0  # beyond one photo spacing
_OFF_LINE_M = 5.0
_NOTE_M = 20.0  # of flight between two lines in the journal
_STEP_LAG_S = 2.0  # PX4 may have left a leg this long before it says so
_PHOTOS_DUE = 5  # a flight that should have taken this many, and reported none, gets a warning


@dataclass
class _Leg:
    stretch: Stretch
    end: Point
    flown_m: float = 0.0
    noted_m: float = 0.0

    @property
    def length_m(self) -> float:
        return math.dist(self.stretch.start, self.end)

    def point(self, along_m: float) -> Point:
        return between(self.stretch.start, self.end, along_m / self.length_m)


class PassWatch:
    """What is seen counts only once it is confirmed, because a return shows late."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._seen: deque[tuple[float, Step, float]] = deque()  # when, on which step, and how far along it
        self._legs: list[_Leg] = []  # flown without a break, and not yet noted in full
        self._farthest: dict[tuple[str, Point], float] = {}  # along each leg, by its name and start
        self._strayed: set[tuple[str, Point]] = set()
        self._photos, self._photos_due = run.now.drone.photos, 0.0

    def passed(self, steps: Sequence[Step], seen_s: float) -> None:
        """The drone has flown these steps in turn."""
        for step in steps:
            if step.action == "waypoint" and not (step.stretch and step.stretch[:2] in self._strayed):
                self._seen.append((seen_s, step, math.inf))

    def on(self, step: Step, position: Point, seen_s: float, *, after_gap: bool) -> None:
        """The drone is flying this step."""
        if step.stretch is None:
            self._seen.append((seen_s, step, 0.0))
            return
        key, start = step.stretch[:2], complex(*step.stretch.start)
        way = complex(*step.position) - start
        offset_m = (complex(*position) - start) * (abs(way) / way if way else 1)
        before_m = self._farthest.get(key, 0.0)
        if abs(offset_m.imag) <= _OFF_LINE_M and key not in self._strayed:
            self._farthest[key] = max(before_m, offset_m.real)
            self._seen.append((seen_s, step, offset_m.real))
            if not after_gap:
                every_m = self._run.mission.photo_every_m(self._run.mission.coverages[key[0]])
                self._photos_due += (self._farthest[key] - before_m) / every_m
        elif not after_gap and 0 < before_m < abs(way) - _OFF_LINE_M - _STEP_LAG_S * self._run.learner.uav_speed.mps:
            if key not in self._strayed:
                text = f"the drone is off its pass over {key[0]!r}, so the rest is not counted"
                self._run.tell("warning", "not_counted", text)
            self._strayed.add(key)

    def confirm(self, until_s: float) -> None:
        while self._seen and self._seen[0][0] <= until_s:
            self._extend(*self._seen.popleft()[1:])

    def break_off(self) -> None:
        """Whatever is not yet confirmed never will be."""
        self._seen.clear()
        self._settle()

    def finish(self, proven: Sequence[Step]) -> None:
        """The drone is down. It is `proven` to have flown these further steps, and so all before them."""
        run = self._run
        if proven:
            self.passed(proven, run.now.t_s)
            self.confirm(math.inf)
        self.break_off()
        if self._photos_due >= _PHOTOS_DUE and run.now.drone.photos == self._photos:
            run.tell("warning", "no_photos", "the camera reported no photo in this flight; see that it takes them")

    def _extend(self, step: Step, along_m: float) -> None:
        stretch, last = step.stretch, self._legs[-1] if self._legs else None
        if stretch is None:
            self._settle()
            return
        if last is None or last.stretch[:2] != stretch[:2]:
            if last and (last.flown_m < last.length_m or (last.stretch.name, last.end) != stretch[:2]):
                self._settle()
            self._legs.append(last := _Leg(stretch, step.position))
        last.stretch, last.end = stretch, step.position  # a new flight may have cut it
        last.flown_m = min(max(last.flown_m, along_m), last.length_m)
        if along_m == math.inf and stretch.last:
            self._settle(whole=True)
        elif sum(leg.flown_m - leg.noted_m for leg in self._legs) >= self._overlap_m() + _NOTE_M:
            self._note(self._overlap_m())

    def _settle(self, *, whole: bool = False) -> None:
        if self._legs:
            self._note(0.0 if whole else self._overlap_m())
            self._legs = []

    def _overlap_m(self) -> float:
        mission = self._run.mission
        return mission.photo_every_m(mission.coverages[self._legs[0].stretch.name]) + _OVERLAP_M

    def _note(self, held_back_m: float) -> None:
        run, name, segments = self._run, self._legs[0].stretch.name, []
        for leg in reversed(self._legs):
            until_m, held_back_m = leg.flown_m - held_back_m, max(held_back_m - leg.flown_m, 0.0)
            if until_m > leg.noted_m:
                segments.append((leg.point(leg.noted_m), leg.point(until_m)))
                leg.noted_m = until_m
        if segments and name not in run.record.surveyed:
            run.recorder.note("flown", name=name, segments=segments)
            if name in run.record.surveyed:
                run.tell("info", "surveyed", f"covered {name!r}")
