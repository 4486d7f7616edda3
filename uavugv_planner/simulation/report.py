"""Simulated runs, in words."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from uavugv_planner.formats.results.limiting import margins_in_words, missed_margins
from uavugv_planner.formats.results.summary import clock, headline
from uavugv_planner.formats.text import counted, printable
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, swaps_of
from uavugv_planner.model.replay import accounts
from uavugv_planner.simulation.monte_carlo import Trial, outcome, severity, trial_rows
from uavugv_planner.simulation.result import Result

_MOST_ROWS = 25


def event_log(result: Result) -> str:
    return "".join(f"{clock(t_s):>8}  {level:7}  {printable(text)}\n" for t_s, level, text in result.events)


def describe_plan(mission: Mission, plan: Plan, source: Path | None) -> str:
    """Which plan was rehearsed, and whether the executive can be expected to keep to it."""
    whence = f"from {source}" if source else f"by planner {plan.planner}"
    lines = [f"{headline(mission, plan)}, {whence}", *plan.notes]
    if missed_margins(mission, plan, replayed := accounts(mission, plan)):
        lines.append(f"Margins {margins_in_words(mission, plan, replayed)}")
    return "\n".join(map(printable, lines))


def describe_run(plan: Plan, result: Result, mission: Mission | None = None) -> str:
    """The run's warnings, and its figures against the plan's. The plan's batteries are told only with its `mission`."""
    warnings = result._replace(events=tuple(event for event in result.events if event.level != "info"))
    lines = event_log(warnings).splitlines()
    if len(lines) > _MOST_ROWS:
        lines[_MOST_ROWS:] = [f"… and {len(lines) - _MOST_ROWS} more in events.log"]
    if lines:
        lines.append("")
    tasks = len(result.surveyed) + len(result.missed)
    has_passes = any(sortie.passes for sortie in plan.sorties)
    work = f"{tasks} (sites, areas and lines)" if has_passes else counted(tasks, "site")
    photos = f", with {counted(result.photos, 'photo')}" if result.photos else ""
    lowest = f"rover {result.lowest_ugv_share:.1%}, drone {result.lowest_uav_share:.1%}"
    lines += [
        f"Outcome      {outcome(result)}",
        f"Time         {clock(result.time_s)}, against {clock(plan.total_time_s)} planned{_change(plan, result)}",
        f"Sorties      {result.sorties}, against {len(plan.sorties)} planned",
        *(
            [f"Swaps        {result.swaps}, against {len(swaps_of(mission, plan))} planned"]
            if mission and mission.spares
            else []
        ),
        f"Surveyed     {len(result.surveyed)} of {work}{photos}",
        *([f"Left out     {', '.join(map(printable, result.missed))}"] if result.missed else []),
        f"Lowest       {lowest}{_planned_lowest(mission, plan) if mission else ''}",
        f"Rules        {'; '.join(result.broken_rules) or 'none broken'}",
    ]
    return "\n".join(lines)


def _planned_lowest(mission: Mission, plan: Plan) -> str:
    replayed = accounts(mission, plan)
    uav_wh = min(mission.uav.start_wh, *(ledger.uav_landing_wh for ledger in replayed.ledgers))
    ugv, uav = abs(replayed.ugv_end_wh) / mission.ugv.battery_wh, abs(uav_wh) / mission.uav.battery_wh
    return f", against {ugv:.1%} and {uav:.1%} planned"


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
