"""A plan in a few lines of plain text, and the figures of its table of sorties."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from uavugv_planner.formats.results.limiting import margins_in_words, time_shares
from uavugv_planner.formats.results.packs import pack_facts
from uavugv_planner.formats.results.surroundings import surroundings
from uavugv_planner.formats.text import clock as clock  # released here
from uavugv_planner.formats.text import counted, listed, printable
from uavugv_planner.model.coverage import segments_of
from uavugv_planner.model.geometry import length_m
from uavugv_planner.model.ground_rules import clearances_m, flight_of
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.packs import FIRST_PACK
from uavugv_planner.model.plan import Plan, StartCharge
from uavugv_planner.model.replay import Replay, accounts
from uavugv_planner.model.tasks import DOWN_DEG, Area, Coverage
from uavugv_planner.model.vehicles import Vehicle

_SORTIES_SHOWN = 20
_SITES_WIDTH = 60


class SortieRow(NamedTuple):
    number: int
    takeoff_time_s: float
    landing_time_s: float
    flown_m: float
    charge_wh: float
    uav_takeoff: float  # shares of the drone's battery
    uav_landing: float
    sites: tuple[str, ...]  # an object stands for its views, as "mast (4 views)"
    passes: tuple[str, ...] = ()  # such as "field (3 passes)"
    pack: int = FIRST_PACK


def saving(plan: Plan, other_time_s: float | None) -> str | None:
    """Such as "3:10 (24%)": how much shorter the plan is than another."""
    if not other_time_s:
        return None
    saved_s = max(other_time_s - plan.total_time_s, 0.0)
    return f"{clock(saved_s)} ({saved_s / other_time_s:.0%})"


def optimality(plan: Plan) -> str | None:
    if plan.proven_gap is None:
        return None
    if plan.proven_gap > 1 and plan.lower_bound_s:  # as a percentage, so weak a bound would read as a poor plan
        return f"no plan is under {clock(math.floor(plan.lower_bound_s))}"
    # Rounded up, because it is a guarantee.
    return "proven optimal" if plan.proven_optimal else f"within {math.ceil(plan.proven_gap * 1000) / 10}% of optimal"


def sortie_rows(mission: Mission, plan: Plan) -> list[SortieRow]:
    return _rows(mission, plan, accounts(mission, plan))


def _rows(mission: Mission, plan: Plan, result: Replay) -> list[SortieRow]:
    packs = mission.packs_by_number
    return [
        SortieRow(
            number,
            sortie.takeoff_time_s,
            sortie.landing_time_s,
            length_m(sortie.uav_path),
            sortie.charge_wh,
            ledger.uav_takeoff_wh / packs[sortie.pack].battery_wh,
            ledger.uav_landing_wh / packs[sortie.pack].battery_wh,
            _sites_and_objects(mission, sortie.sites),
            tuple(f"{name} ({_passes(count)})" for name, count in Counter(each.name for each in sortie.passes).items()),
            sortie.pack,
        )
        for number, (sortie, ledger) in enumerate(zip(plan.sorties, result.ledgers, strict=True), 1)
    ]


def _sites_and_objects(mission: Mission, names: tuple[str, ...]) -> tuple[str, ...]:
    words = list[str]()
    for object_name, run in groupby(names, lambda name: mission.sites_by_name[name].view_of):
        in_a_row = list(run)
        words += [f"{object_name} ({counted(len(in_a_row), 'view')})"] if object_name else in_a_row
    return tuple(words)


def headline(mission: Mission, plan: Plan) -> str:
    return f"{work_in_words(mission)} in {counted(len(plan.sorties), 'sortie')}"


def work_in_words(mission: Mission) -> str:
    """Such as "3 sites, 1 area and 2 lines"."""
    sites, objects = [s for s in mission.sites if not s.view_of], {s.view_of for s in mission.sites if s.view_of}
    kinds = (sites, "site"), (objects, "object"), (mission.areas, "area"), (mission.lines, "line")
    return _with_and([counted(len(tasks), kind) for tasks, kind in kinds if tasks])


def left_in_words(rest: Mission | None) -> str:
    """Of what a run has left. The lines of `rest` are what is unflown of areas and lines alike."""
    if rest is None:
        return "all the work is done"
    left = [counted(len(tasks), kind) for tasks, kind in ((rest.sites, "site"), (rest.areas, "area")) if tasks]
    if rest.lines:
        left.append(f"{sum(line.shape.length for line in rest.lines):,.0f} m of passes")
    return f"{_with_and(left)} left undone"


def _with_and(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def photos(mission: Mission, plan: Plan, task: Coverage) -> int:
    """One at each end of a pass, and one every `photo_every_m` between."""
    return sum(
        math.ceil(math.dist(*ends) / mission.photo_every_m(task)) + 1 for ends in segments_of(plan.sorties, task.name)
    )


def coverage_in_words(mission: Mission, plan: Plan, tasks: Sequence[Coverage]) -> str:
    """Of some areas, or of some lines."""

    def span(values: Sequence[float], unit: str) -> str:
        return " to ".join(dict.fromkeys(f"{value:.3g}" for value in (min(values), max(values)))) + f" {unit}"

    passes = _passes(sum(len(segments_of(plan.sorties, task.name)) for task in tasks))
    if areas := [task for task in tasks if isinstance(task, Area)]:
        hectares = sum(area.shape.area for area in areas) / 10_000
        apart = span([*map(mission.spacing_m, areas)], "m")
        size = f"{hectares:,.{1 if hectares >= 10 else 2}f} ha in {passes}, {apart} apart"
    else:
        size = f"{sum(task.shape.length for task in tasks):,.0f} m in {passes}"
    extras = [f"at {span([*map(mission.pass_mps, tasks)], 'm/s')}"] if any(map(mission.is_slow, tasks)) else []
    if pitches_deg := [task.gimbal_pitch_deg for task in tasks if task.gimbal_pitch_deg not in (None, DOWN_DEG)]:
        extras.append(f"with the camera at {span(pitches_deg, 'degrees')}")
    size += "".join(f", {extra}" for extra in extras) + (
        ", crosshatched" if any(area.crosshatch for area in areas) else ""
    )
    return (
        f"{size}; about {counted(sum(photos(mission, plan, task) for task in tasks), 'photo')} "
        f"from {span([*map(mission.altitude_of_m, tasks)], 'm')}, "
        f"at {span([100 * mission.gsd_m(task) for task in tasks], 'cm')} a pixel"
    )


def coverage_facts(mission: Mission, plan: Plan) -> Iterator[tuple[str, str]]:
    for label, tasks in (("Areas", mission.areas), ("Lines", mission.lines)):
        if tasks:
            yield label, coverage_in_words(mission, plan, tasks)
    if mission.terrain and mission.coverages:
        yield "Overlap", _least_overlap(mission, plan)
    actions = Counter(site.action for site in mission.sites if site.action != "none")
    if actions:
        yield "At sites", " and ".join(counted(count, action) for action, count in sorted(actions.items()))


def _least_overlap(mission: Mission, plan: Plan) -> str:
    """Where a pass is lowest over the ground, its photos are smallest."""
    sides, fronts, camera = [], [], mission.camera
    for sortie in plan.sorties:
        flight = flight_of(mission, sortie)
        for each in sortie.passes:
            task = mission.coverages[each.name]
            gsd_m = camera.gsd_m(max(clearances_m(mission, flight[each.first : each.last + 1])[0], 1e-3))
            fronts.append(1 - mission.photo_every_m(task) / (camera.image_height_px * gsd_m))
            sides += [1 - mission.spacing_m(task) / (camera.image_width_px * gsd_m)] if isinstance(task, Area) else []
    least = [f"{max(min(each), 0):.0%} {way}" for way, each in (("sideways", sides), ("ahead", fronts)) if each]
    return f"the terrain leaves at least {' and '.join(least)}"


def _passes(count: int) -> str:
    return "1 pass" if count == 1 else f"{count:,} passes"


def summarize(mission: Mission, plan: Plan) -> str:
    result = accounts(mission, plan)
    rows = _rows(mission, plan, result)
    driven_m = length_m(plan.return_path) + sum(length_m(s.ferry_path) + length_m(s.ugv_path) for s in plan.sorties)
    ugv_lowest = result.ugv_end_wh / mission.ugv.battery_wh
    uav_lowest = min(row.uav_landing for row in rows)
    facts = [("Mission time", ", ".join(filter(None, (_time(plan.total_time_s), optimality(plan)))))]
    for label, planner, time_s in (("MCTS plan", "mcts", plan.mcts_time_s), ("Naive plan", "naive", plan.naive_time_s)):
        if time_s and planner != plan.planner:
            facts.append((label, f"{_time(time_s)}; this plan saves {saving(plan, time_s)}"))
        elif time_s is None and plan.planner == "refined" and not (mission.coverages or mission.spares):
            facts.append((label, "none found"))
    facts += [
        ("Time goes on", time_in_words(result)),
        ("Rover", f"drives {driven_m:,.0f} m; {_battery(mission.ugv, plan.ugv_start, ugv_lowest)}"),
        (
            "Drone",
            f"flies {sum(row.flown_m for row in rows):,.0f} m; {_battery(mission.uav, plan.uav_start, uav_lowest)}",
        ),
        ("Margins", margins_in_words(mission, plan, result)),
        *pack_facts(mission, plan),
        *coverage_facts(mission, plan),
        *surroundings(mission, plan),
        ("Planner", f"{plan.planner or 'unknown'}, {plan.planning_time_s:.2f} s"),
        *(("Note", note) for note in plan.notes),
    ]
    lines = [f"{mission.name}: {headline(mission, plan)}", "", *(f"{label:<14}{fact}" for label, fact in facts)]
    return "\n".join(map(printable, [*lines, "", *_table(mission, rows)]))


def time_in_words(result: Replay) -> str:
    """The largest share first, and none that takes no time."""
    shares = sorted(time_shares(result.activities), key=lambda each: -each.duration_s)
    return ", ".join(
        f"{each.label} {clock(each.duration_s)} ({each.share:.0%})" for each in shares if round(each.duration_s)
    )


def _time(seconds: float) -> str:
    return f"{clock(seconds)} ({seconds:.1f} s)"


def _battery(vehicle: Vehicle, start: StartCharge | None, lowest: float) -> str:
    charge, source = start or (vehicle.charge, vehicle.charge_source)
    told = "measured" if source == "measured" else "from the mission"
    return f"starts at {charge:.0%} ({told}), lowest {abs(lowest):.0%}, reserve {vehicle.reserve:.0%}"


def _table(mission: Mission, rows: list[SortieRow]) -> list[str]:
    has_objects = any(site.view_of for site in mission.sites)
    work = "Work" if any(row.passes for row in rows) else "Sites"
    lines = [
        f"Sortie  Take-off   Landing    Flown   Charged  Drone battery  {'Pack  ' if mission.spares else ''}{work}"
    ]
    for row in rows[:_SORTIES_SHOWN]:
        sites = ", ".join(row.sites)
        if len(sites) > _SITES_WIDTH and len(row.sites) > 2:
            sites = f"{row.sites[0]}, ..., {row.sites[-1]} ({len(row.sites)} {'in all' if has_objects else 'sites'})"
        sites = ", ".join(filter(None, (sites, listed(row.passes, 3))))
        pack = f"{row.pack:>4}  " if mission.spares else ""
        lines.append(
            f"{row.number:>6}  {clock(row.takeoff_time_s):>8}  {clock(row.landing_time_s):>8}  {row.flown_m:>5.0f} m"
            f"  {row.charge_wh:>5.1f} Wh   {row.uav_takeoff:>4.0%} to {abs(row.uav_landing):>4.0%}  {pack}{sites}"
        )
    if len(rows) > _SORTIES_SHOWN:
        lines.append(f"   ...  and {len(rows) - _SORTIES_SHOWN:,} more, in map.html and plan.json")
    return lines
