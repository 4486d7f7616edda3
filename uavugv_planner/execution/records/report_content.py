"""What the report of a run says, whichever form it is written in."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import zip_longest
from typing import NamedTuple

from uavugv_planner.execution.records.entries import planned_curves, planned_sortie_of
from uavugv_planner.execution.records.history import History, Moment
from uavugv_planner.execution.records.logbook import Logbook
from uavugv_planner.execution.status import PackStatus
from uavugv_planner.formats.mission.calibration_file import figure_text
from uavugv_planner.formats.text import clock, listed
from uavugv_planner.model.calibration import Calibration
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.packs import FIRST_PACK

_ENDINGS = {
    "complete": "finished",
    "partial": "home, with work left undone",
    "returned": "called home by the operator",
    "cancelled": "cancelled by the operator",
}
_NOTHING = "-"


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def heading(record: Logbook, history: History) -> Iterator[str]:
    first, last = history.moments[0], history.all("ended")[-1]
    yield f"{record.mission.name}: {_ENDINGS[last.entry['ending']]}"
    yield f"{len(record.surveyed):,} of {len(record.mission.tasks):,} surveyed"
    day = "%Y-%m-%d %H:%M:%S %Z"
    yield f"From {_time_of_day(first, day)} to {_time_of_day(last, day)}"


def against_the_plan(history: History) -> Iterator[Table]:
    """The plan is the one that was given at the start, or else the executive's first."""
    end, plan = history.all("ended")[-1], next(iter(history.all("planned")), None)
    from_s = plan.at_s - plan.entry["ago_s"] if plan else 0.0
    planned = [planned_sortie_of(saved) for saved in plan.entry["sorties"]] if plan else []
    landed = [share for each in history.sorties if each.landing and (share := each.landing.shares[1]) is not None]
    uav_curve = planned_curves(plan.entry, from_s).get("uav") if plan else None
    totals = [
        ("Time", _clock(plan and from_s + plan.entry["total_time_s"]), _clock(end.at_s)),
        ("Sorties", str(len(planned)) if plan else _NOTHING, str(len(history.sorties))),
        ("Rover's battery at the end", _percent(plan and plan.entry["ugv_end"]), _percent(end.shares[0])),
        ("Drone's battery at the end", _percent(uav_curve[-1][1] if uav_curve else None), _percent(end.shares[1])),
        (
            "Drone's lowest at a landing",
            _percent(min((each.uav_landing for each in planned), default=None)),
            _percent(min(landed, default=None)),
        ),
    ]
    yield Table("Against the plan", ("", "Planned", "Actual"), totals)
    rows, has_swaps = [], bool(history.all("swapped")) or any(each.pack != FIRST_PACK for each in planned)
    for number, (ahead, flown) in enumerate(zip_longest(planned, history.sorties), 1):
        up, down = (flown.takeoff, flown.landing) if flown else (None, None)
        takeoff = _clock(from_s + ahead.takeoff_s if ahead else None), _clock(up and up.at_s)
        landing = _clock(from_s + ahead.landing_s if ahead else None), _clock(down and down.at_s)
        charge = _percent(ahead.uav_landing if ahead else None), _percent(down and down.shares[1])
        work = listed(list(flown.names)) if flown else ""
        pack = [(str(ahead.pack) if ahead else _NOTHING, str(flown.pack) if flown else _NOTHING)] if has_swaps else []
        rows.append((str(number), *(" / ".join(pair) for pair in (takeoff, landing, *pack, charge)), work))
    pack_header = ["Pack"] if has_swaps else []
    header = "Sortie", "Take-off, planned / actual", "Landing", *pack_header, "Drone's battery then", "Work done"
    yield Table("Sorties", header, rows)


def work(record: Logbook, history: History) -> Iterator[Table]:
    done = []
    for name in record.surveyed:
        moment, sortie = history.worked.get(name, (None, 0))
        when = (clock(moment.at_s), _time_of_day(moment), str(sortie)) if moment else (_NOTHING,) * 3
        done.append((name, *when))
    yield Table("Work done", ("Surveyed", "At", "Time of day", "Sortie"), done)
    end = history.all("ended")[-1].entry
    dropped = {name: each for each in history.all("dropped") for name in each.entry["sites"] if name in record.dropped}
    reasons = {name: f"dropped by the operator at {clock(each.at_s)}" for name, each in dropped.items()}
    reasons = end["left_out"] | reasons
    undone = []
    for task in record.mission.tasks:
        if task.name not in record.surveyed:
            share = record.covered(task.name).share if task.name in record.lanes else 0.0
            why = reasons.get(task.name) or f"the run was {_ENDINGS[end['ending']]}"
            undone.append((task.name, f"{min(share, 0.99):.0%} was flown; {why}" if share else why))
    yield Table("Work left undone", ("Not surveyed", "Why"), undone)


def packs(record: Logbook, history: History, statuses: Sequence[PackStatus]) -> Iterator[Table]:
    rows = []
    for pack in statuses:
        flights = [each for each in history.sorties if each.pack == pack.number]
        lowest = min(
            (s for each in flights if each.landing and (s := each.landing.shares[1]) is not None), default=None
        )
        size = f"{pack.battery_wh:.1f} Wh ({pack.battery_wh / record.mission.uav.battery_wh:.0%})"
        now = _percent(None if math.isnan(pack.share) else pack.share)
        where = ["in the drone" if pack.in_drone else "a forecast", *(["retired"] if pack.retired else [])]
        rows.append(
            (
                str(pack.number),
                str(len(flights)),
                _percent(lowest),
                size if flights else _NOTHING,
                ", ".join([now, *where]),
            )
        )
    yield Table("Packs", ("Pack", "Sorties", "Lowest at a landing", "Learned capacity", "Charge at the end"), rows)

    swaps = []
    for begun, made in zip(history.all("swap_begun"), history.all("swapped"), strict=False):
        charge = f"{_percent(made.entry['expected'])} / {_percent(made.entry['charge'])}"
        swaps.append((clock(begun.at_s), clock(made.at_s - begun.at_s), str(made.entry["pack"]), charge))
    yield Table("Swaps", ("Swap at", "Took", "Pack put in", "Its charge, expected / measured"), swaps)


def figures(mission: Mission, calibration: Calibration) -> Table:
    rows = []
    for key, fitted in calibration.figures.items():
        part, _, name = key.partition(".")
        stated = getattr(getattr(mission, part), name)
        measured = f"{figure_text(fitted.value)} ± {figure_text(fitted.spread, 2)}"
        rows.append((key, _NOTHING if stated is None else figure_text(stated), measured))
    return Table("Figures", ("Figure", "Stated", "Learned"), rows)


def events(history: History) -> Table:
    told = [(clock(each.at_s), each.entry["level"], each.entry["text"]) for each in history.all("told")]
    return Table("Events", ("Events", "", ""), told)


def _clock(seconds: float | None) -> str:
    return _NOTHING if seconds is None else clock(seconds)


def _percent(share: float | None) -> str:
    return _NOTHING if share is None else f"{share:.0%}"


def _time_of_day(moment: Moment, form: str = "%H:%M:%S") -> str:
    return _NOTHING if moment.utc_s is None else datetime.fromtimestamp(moment.utc_s).astimezone().strftime(form)
