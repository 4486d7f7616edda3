"""The report of a run that has ended: plain text, with the files that the next mission can start from."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import zip_longest
from pathlib import Path

from uavugv_planner.estimation.calibration.fit import Calibrator
from uavugv_planner.execution.records.entries import planned_sortie_of
from uavugv_planner.execution.records.history import History, Moment
from uavugv_planner.execution.records.logbook import Logbook
from uavugv_planner.formats.mission.calibration_file import dump_calibration, figure_text
from uavugv_planner.formats.mission.dump import dump_mission
from uavugv_planner.formats.results.summary import clock
from uavugv_planner.formats.text import listed, printable
from uavugv_planner.model.calibration import Calibration
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission
from uavugv_planner.vehicles.recordings import JournalLog, Recording

_ENDINGS = {
    "complete": "finished",
    "partial": "home, with work left undone",
    "returned": "called home by the operator",
    "cancelled": "cancelled by the operator",
}
_NOTHING = "-"


def report_files(record: Logbook, folder: Path, stem: str) -> dict[str, str]:
    """By name, the report first. `folder` is where they will be."""
    history, files = History(record.history), {}
    lines = [*_heading(record, history), *_against_the_plan(history), *_work(record, history)]
    try:
        calibration = _learned(record, f"{stem}.txt")
    except InputError as error:
        lines += ["", f"No figures were learned: {error}."]
    else:
        files[name := f"{stem}-figures.yaml"] = dump_calibration(calibration)
        lines += _figures(record.mission, calibration)
        lines += [f"To plan with these, put `calibration: {name}` in a mission. A figure that it states itself wins."]
    if rest := record.rest():
        files[name := f"{stem}-rest.yaml"] = dump_mission(rest, folder)
        lines += ["", f"What is left undone is a mission of its own: {name}"]
    told = [(clock(each.at_s), each.entry["level"], each.entry["text"]) for each in history.all("told")]
    lines += _table(("Events", "", ""), told)
    return {f"{stem}.txt": "".join(f"{printable(line).rstrip()}\n" for line in lines), **files}


def _heading(record: Logbook, history: History) -> Iterator[str]:
    first, last = history.moments[0], history.all("ended")[-1]
    yield f"{record.mission.name}: {_ENDINGS[last.entry['ending']]}"
    yield f"{len(record.surveyed):,} of {len(record.mission.tasks):,} surveyed"
    day = "%Y-%m-%d %H:%M:%S %Z"
    yield f"From {_time_of_day(first, day)} to {_time_of_day(last, day)}"


def _against_the_plan(history: History) -> Iterator[str]:
    """The plan is the one that was given at the start, or else the executive's first."""
    end, plan = history.all("ended")[-1], next(iter(history.all("planned")), None)
    from_s = plan.at_s - plan.entry["ago_s"] if plan else 0.0
    planned = [planned_sortie_of(saved) for saved in plan.entry["sorties"]] if plan else []
    landed = [share for each in history.sorties if each.landing and (share := each.landing.shares[1]) is not None]
    totals = [
        ("Time", _clock(plan and from_s + plan.entry["total_time_s"]), _clock(end.at_s)),
        ("Sorties", str(len(planned)) if plan else _NOTHING, str(len(history.sorties))),
        ("Rover's battery at the end", _percent(plan and plan.entry["ugv_end"]), _percent(end.shares[0])),
        (
            "Drone's lowest at a landing",
            _percent(min((each.uav_landing for each in planned), default=None)),
            _percent(min(landed, default=None)),
        ),
    ]
    yield from _table(("", "Planned", "Actual"), totals)
    rows = []
    for number, (ahead, flown) in enumerate(zip_longest(planned, history.sorties), 1):
        up, down = (flown.takeoff, flown.landing) if flown else (None, None)
        takeoff = _clock(from_s + ahead.takeoff_s if ahead else None), _clock(up and up.at_s)
        landing = _clock(from_s + ahead.landing_s if ahead else None), _clock(down and down.at_s)
        charge = _percent(ahead.uav_landing if ahead else None), _percent(down and down.shares[1])
        work = listed(list(flown.names)) if flown else ""
        rows.append((str(number), *(" / ".join(pair) for pair in (takeoff, landing, charge)), work))
    yield from _table(("Sortie", "Take-off, planned / actual", "Landing", "Drone's battery then", "Work done"), rows)


def _work(record: Logbook, history: History) -> Iterator[str]:
    done = []
    for name in record.surveyed:
        moment, sortie = history.worked.get(name, (None, 0))
        when = (clock(moment.at_s), _time_of_day(moment), str(sortie)) if moment else (_NOTHING,) * 3
        done.append((name, *when))
    yield from _table(("Surveyed", "At", "Time of day", "Sortie"), done)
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
    yield from _table(("Not surveyed", "Why"), undone)


def _learned(record: Logbook, source: str) -> Calibration:
    if not record.sorties or record.learned is None:
        raise InputError("the drone never took off")
    calibrator = Calibrator()
    calibrator.add(Recording(journal=JournalLog(mission=record.mission, learned=record.learned), source=source))
    return calibrator.fit()


def _figures(mission: Mission, calibration: Calibration) -> Iterator[str]:
    rows = []
    for key, fitted in calibration.figures.items():
        part, _, name = key.partition(".")
        stated = getattr(getattr(mission, part), name)
        measured = f"{figure_text(fitted.value)} ± {figure_text(fitted.spread, 2)}"
        rows.append((key, _NOTHING if stated is None else figure_text(stated), measured))
    return _table(("Figure", "Stated", "Learned"), rows)


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Nothing if there are no rows."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [min(max(map(len, column)), 40) for column in zip(*lines, strict=True)]
    if rows:
        yield ""
        yield from ("  ".join(map(str.ljust, line, widths)) for line in lines)


def _clock(seconds: float | None) -> str:
    return _NOTHING if seconds is None else clock(seconds)


def _percent(share: float | None) -> str:
    return _NOTHING if share is None else f"{share:.0%}"


def _time_of_day(moment: Moment, form: str = "%H:%M:%S") -> str:
    return _NOTHING if moment.utc_s is None else datetime.fromtimestamp(moment.utc_s).astimezone().strftime(form)
