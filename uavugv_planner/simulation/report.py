"""Simulated runs, in words."""

from collections import Counter
from collections.abc import Sequence
from statistics import median

from uavugv_planner.formats.results.summary import clock
from uavugv_planner.formats.text import counted, printable
from uavugv_planner.model.plan import Plan
from uavugv_planner.simulation.monte_carlo import Trial, outcome, severity, trial_rows
from uavugv_planner.simulation.result import Result

_MOST_ROWS = 25


def event_log(result: Result) -> str:
    return "".join(f"{clock(t_s):>8}  {level:7}  {printable(text)}\n" for t_s, level, text in result.events)


def describe_run(plan: Plan, result: Result) -> str:
    warnings = result._replace(events=tuple(event for event in result.events if event.level != "info"))
    log = event_log(warnings).splitlines()
    tasks = len(result.surveyed) + len(result.missed)
    has_passes = any(sortie.passes for sortie in plan.sorties)
    work = f"{tasks} (sites, areas and lines)" if has_passes else counted(tasks, "site")
    photos = f", with {counted(result.photos, 'photo')}" if result.photos else ""
    lines = [
        *log[:_MOST_ROWS],
        *([f"… and {len(log) - _MOST_ROWS} more in events.log"] if len(log) > _MOST_ROWS else []),
        *([""] if log else []),
        f"Outcome      {outcome(result)}",
        f"Time         {clock(result.time_s)}, against {clock(plan.total_time_s)} planned{_change(plan, result)}",
        f"Surveyed     {len(result.surveyed)} of {work} in {counted(result.sorties, 'sortie')}{photos}",
        *([f"Left out     {', '.join(map(printable, result.missed))}"] if result.missed else []),
        f"Lowest       rover {result.lowest_ugv_share:.1%}, drone {result.lowest_uav_share:.1%}",
        f"Rules        {'; '.join(result.broken_rules) or 'none broken'}",
    ]
    return "\n".join(lines)


def describe_trials(plan: Plan, trials: Sequence[Trial]) -> str:
    shown = sorted(trials, key=lambda trial: severity(trial.result))[-_MOST_ROWS:]
    rows = trial_rows(sorted(shown, key=lambda trial: trial.seed))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join([*map(str.rjust, row[:-1], widths), row[-1]]) for row in rows]
    if len(shown) < len(trials):
        lines.append(f"These are the {len(shown)} worst; runs.csv has all.")
    counts = Counter(outcome(trial.result) for trial in trials)
    lines += ["", f"{counted(len(trials), 'run')}: {', '.join(f'{n} {name}' for name, n in counts.most_common())}"]
    if times_s := [trial.result.time_s for trial in trials if trial.result.complete]:
        lines.append(
            f"Complete runs took {clock(min(times_s))} to {clock(max(times_s))}, "
            f"median {clock(median(times_s))}; the plan takes {clock(plan.total_time_s)}."
        )
    worst = shown[-1]
    lines.append(f"The files show the worst run, seed {worst.seed}: {' '.join(worst.actual) or 'figures as stated'}")
    return "\n".join(lines)


def _change(plan: Plan, result: Result) -> str:
    return f" ({result.time_s / plan.total_time_s - 1:+.1%})" if result.complete and plan.total_time_s else ""
