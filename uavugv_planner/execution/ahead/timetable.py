"""Holds the run against what the operator was last told of it, and tells each change of route or time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from uavugv_planner.execution.ahead.forecast import Forecast
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.status import Severity
from uavugv_planner.formats.text import clock, counted
from uavugv_planner.model import spending
from uavugv_planner.model.geometry import Polyline
from uavugv_planner.model.limit_check import broken_limits
from uavugv_planner.model.margins import limits_with_margins
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.packs import FIRST_PACK
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import accounts

_LITTLE_SHARE, _LITTLE_S = 0.03, 30.0  # the end may move by the more of these without a word
_FIGURE_CHANGED = 0.03
_WIND_CHANGED_MPS = 0.5
_CHARGE_CHANGED = 0.03  # of the drone's battery


class Takeoff(NamedTuple):
    due_s: float
    share: float  # of the drone's battery


class Timetable:
    """Times are on the executive's clock."""

    def __init__(self, run: Run, shown: Plan | None) -> None:
        self.end_s = math.inf  # as last told
        self._run = run
        self._takeoffs: dict[Polyline, Takeoff] = {}  # as last told, by each sortie's flight path
        self._figures = run.mission  # those that the told times rest on
        self._causes: dict[str, str] = {}  # what has happened since the times were last compared
        self._forecast: Forecast | None = None
        self._forecast_s = 0.0
        self._launched_s: float | None = None  # the forecast's first sortie
        self._keeps_margins = not (shown and broken_limits(run.mission, shown, limits_with_margins(run.mission)))
        if shown:
            self._takeoffs = _takeoffs_of(run.mission, shown, run.now.t_s)
            self._promise(shown, run.now.t_s)

    @property
    def _begun_s(self) -> float:
        now_s = self._run.now.t_s
        return now_s - self._run.record.elapsed_s(now_s)

    @property
    def little_s(self) -> float:
        return max(_LITTLE_SHARE * (self.end_s - self._begun_s), _LITTLE_S) if self.end_s < math.inf else 0.0

    @property
    def takeoff(self) -> Takeoff:
        """Of the next sortie, as last told. Its charge is waited for until its time, and no longer."""
        assert self._forecast
        assert self._forecast.plan
        sortie = self._forecast.plan.sorties[0]
        forecast = Takeoff(self._forecast_s + sortie.takeoff_time_s, self._forecast.takeoff_share())
        return self._takeoffs.get(sortie.uav_path, forecast)

    def time_left_s(self) -> float:
        """It stands still while a take-off or a landing is overdue."""
        run, plan = self._run, self._forecast and self._forecast.plan
        driving_s = spending.driving_s(run.learner.ugv(), run.rover.driver.left_m)
        if not plan or run.record.homeward:
            return driving_s
        sortie = plan.sorties[0]
        if self._launched_s is None:
            to_takeoff_s = max(self._forecast_s + sortie.takeoff_time_s - run.now.t_s, driving_s)
            return to_takeoff_s + plan.total_time_s - sortie.takeoff_time_s
        to_landing_s = self._launched_s + sortie.landing_time_s - sortie.takeoff_time_s - run.now.t_s
        return max(to_landing_s, 0.0) + plan.total_time_s - sortie.landing_time_s

    def blame(self, cause: str, code: str = "") -> None:
        """If the time turns out to have changed, this is given as a reason. Of one code only the last is."""
        self._causes[code or cause] = cause.partition(";")[0]  # without its advice

    def follow(self, new: Forecast | None, made_s: float, sorties_wanted: int) -> None:
        """A forecast has been made. The earlier plan had `sorties_wanted` left."""
        self._forecast, self._forecast_s, self._launched_s = new, made_s, None
        if new is None or new.plan is None:  # the events that leave work out say why
            return
        end_s = made_s + new.plan.total_time_s
        if new.change:
            count = len(new.plan.sorties)
            before = "" if sorties_wanted in (count, 0) else f" in place of {sorties_wanted}"
            what = f"{counted(count, 'sortie')} to go{before}, and {self._end_in_words(end_s)}"
            self._run.tell("warning", "plan_changed", f"the plan has changed: {what}. {self._why(new, new.change)}")
        elif self._run.learner.charge_rate.failing and new.mission.charger.power_w:
            self.blame("the charger gave nothing for a time")  # the end is told once it is known again
            return
        elif self.end_s < math.inf and not self._reasons(new):
            return  # only the doubt about a pack that has just flown, which rest may clear; the take-off will show
        elif self.end_s < math.inf and not self._tell_time(end_s, self._why(new)):
            self._causes.clear()
            return
        if new.change or not self._takeoffs:
            self._takeoffs, self._keeps_margins = _takeoffs_of(new.mission, new.plan, made_s), True
        else:  # the new time may rest on a wrong figure, so no sortie waits for a later one's charge
            self._takeoffs = _takeoffs_of(new.mission, new.plan, made_s, only_own_charge=True)
        self._promise(new.plan, made_s)
        self._figures = new.mission

    def launched(self) -> None:
        """The next sortie has been started."""
        assert self._forecast
        assert self._forecast.plan
        self._launched_s, plan = self._run.now.t_s, self._forecast.plan
        from_s = self._launched_s - plan.sorties[0].takeoff_time_s
        # What an early take-off has not waited for, a later one may have to.
        is_sure = from_s > self._forecast_s or len(plan.sorties) == 1
        if is_sure and self._tell_time(from_s + plan.total_time_s, self._why(None)):
            self._promise(plan, from_s)
        self._causes.clear()

    def arrived(self) -> None:
        """The pair is home with all its work done."""
        if self.end_s < math.inf and self._tell_time(self._run.now.t_s, self._why(None)):
            self.end_s = self._run.now.t_s

    def _promise(self, plan: Plan, from_s: float) -> None:
        self.end_s = from_s + plan.total_time_s
        self._causes.clear()

    def _tell_time(self, end_s: float, why: str) -> bool:
        """Only if it has moved by more than a little, which is returned."""
        if abs(end_s - self.end_s) <= self.little_s:
            return False
        level: Severity = "warning" if end_s > self.end_s else "info"
        self._run.tell(level, "time_changed", f"the route stands, and {self._end_in_words(end_s)}. {why}")
        return True

    def _end_in_words(self, end_s: float) -> str:
        words = f"the mission ends at {clock(end_s - self._begun_s)}"
        if self.end_s == math.inf or abs(end_s - self.end_s) < 1:
            return words
        return f"{words}, {clock(abs(end_s - self.end_s))} {'later' if end_s > self.end_s else 'sooner'} than planned"

    def _why(self, new: Forecast | None, *more: str) -> str:
        reasons = [*self._reasons(new), *more]
        return f"Why: {'; '.join(reasons) or 'driving, flying and charging have not kept to their times'}"

    def _reasons(self, new: Forecast | None) -> list[str]:
        causes = [*self._causes.values(), *(_changed_figures(self._figures, new.mission) if new else ())]
        if new and self._figures is self._run.mission and not self._run.record.sorties:
            stated, measured = self._figures.uav.charge, new.mission.uav.charge
            if abs(measured - stated) > _CHARGE_CHANGED and self._run.record.pack == FIRST_PACK:
                causes.append(f"the drone has {measured:.0%}, not {stated:.0%}")
        if not self._keeps_margins:
            causes.append("the plan does not keep the executive's margins")
        return causes


def _takeoffs_of(
    mission: Mission, plan: Plan, from_s: float, *, only_own_charge: bool = False
) -> dict[Polyline, Takeoff]:
    ledgers, takeoffs = accounts(mission, plan).ledgers, {}
    lowest_wh = min(ledger.uav_landing_wh for ledger in ledgers)
    for sortie, ledger in zip(plan.sorties, ledgers, strict=True):
        for_later_wh = ledger.uav_landing_wh - lowest_wh if only_own_charge else 0.0
        share = (ledger.uav_takeoff_wh - for_later_wh) / mission.packs_by_number[sortie.pack].battery_wh
        takeoffs[sortie.uav_path] = Takeoff(from_s + sortie.takeoff_time_s, share)
    return takeoffs


def _changed_figures(old: Mission, new: Mission) -> Iterator[str]:
    figures = (
        ("the rover drives at {:.2f} m/s", old.ugv.speed_mps, new.ugv.speed_mps),
        ("the rover draws {:.0f} W", old.ugv.drive_w, new.ugv.drive_w),
        ("the drone flies at {:.1f} m/s", old.uav.speed_mps, new.uav.speed_mps),
        ("the drone draws {:.0f} W", old.uav.cruise_w, new.uav.cruise_w),
        *(
            (f"{name} holds {{:.0f}} Wh", old.packs_by_number.get(pack.number, old.uav).battery_wh, pack.battery_wh)
            for pack in new.packs_by_number.values()
            for name in [f"pack {pack.number}" if new.packs else "the drone's battery"]
        ),
        ("the charger gives {:.0f} W", old.charger.power_w, new.charger.power_w),
    )
    for words, before, now in figures:
        if not math.isclose(before, now, rel_tol=_FIGURE_CHANGED):
            yield words.format(now)
    if math.dist(old.wind.velocity_mps, new.wind.velocity_mps) > _WIND_CHANGED_MPS:
        yield f"the wind is {new.wind.speed_mps:.1f} m/s from {new.wind.from_deg:.0f} degrees"
