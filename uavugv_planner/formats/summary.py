"""A plan in a few lines of plain text, and the figures of its table of sorties."""

import math
from typing import NamedTuple

from uavugv_planner.formats.surroundings import surroundings
from uavugv_planner.formats.text import counted, printable
from uavugv_planner.model.geometry import length_m
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, StartCharge
from uavugv_planner.model.replay import replay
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
    sites: tuple[str, ...]


def clock(seconds: float) -> str:
    """Such as 7:05 or 1:07:05."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{second:02d}" if minutes >= 60 else f"{minutes}:{second:02d}"


def saving(plan: Plan, other_time_s: float | None) -> str | None:
    """Such as "3:10 (24%)": how much shorter the plan is than another."""
    if not other_time_s:
        return None
    saved_s = max(other_time_s - plan.total_time_s, 0.0)
    return f"{clock(saved_s)} ({saved_s / other_time_s:.0%})"


def optimality(plan: Plan) -> str | None:
    if plan.proven_gap is None:
        return None
    # Rounded up, because it is a guarantee.
    return "proven optimal" if plan.proven_optimal else f"within {math.ceil(plan.proven_gap * 1000) / 10}% of optimal"


def sortie_rows(mission: Mission, plan: Plan) -> list[SortieRow]:
    full_wh = mission.uav.battery_wh
    return [
        SortieRow(
            number,
            sortie.takeoff_time_s,
            sortie.landing_time_s,
            length_m(sortie.uav_path),
            sortie.charge_wh,
            ledger.uav_takeoff_wh / full_wh,
            ledger.uav_landing_wh / full_wh,
            sortie.sites,
        )
        for number, (sortie, ledger) in enumerate(zip(plan.sorties, replay(mission, plan).ledgers, strict=True), 1)
    ]


def headline(mission: Mission, plan: Plan) -> str:
    return f"{counted(len(mission.sites), 'site')} in {counted(len(plan.sorties), 'sortie')}"


def summarize(mission: Mission, plan: Plan) -> str:
    rows, result = sortie_rows(mission, plan), replay(mission, plan)
    driven_m = length_m(plan.return_path) + sum(length_m(s.ferry_path) + length_m(s.ugv_path) for s in plan.sorties)
    ugv_lowest = result.ugv_end_wh / mission.ugv.battery_wh
    uav_lowest = min(row.uav_landing for row in rows)
    facts = [("Mission time", ", ".join(filter(None, (_time(plan.total_time_s), optimality(plan)))))]
    for label, planner, time_s in (("MCTS plan", "mcts", plan.mcts_time_s), ("Naive plan", "naive", plan.naive_time_s)):
        if time_s and planner != plan.planner:
            facts.append((label, f"{_time(time_s)}; this plan saves {saving(plan, time_s)}"))
        elif time_s is None and plan.planner == "refined" and not mission.coverages:
            facts.append((label, "none found"))
    facts += [
        ("Rover", f"drives {driven_m:,.0f} m; {_battery(mission.ugv, plan.ugv_start, ugv_lowest)}"),
        (
            "Drone",
            f"flies {sum(row.flown_m for row in rows):,.0f} m; {_battery(mission.uav, plan.uav_start, uav_lowest)}",
        ),
        *surroundings(mission, plan),
        ("Planner", f"{plan.planner or 'unknown'}, {plan.planning_time_s:.2f} s"),
        *(("Note", note) for note in plan.notes),
    ]
    lines = [f"{mission.name}: {headline(mission, plan)}", "", *(f"{label:<14}{fact}" for label, fact in facts)]
    return "\n".join(map(printable, [*lines, "", *_table(rows)]))


def _time(seconds: float) -> str:
    return f"{clock(seconds)} ({seconds:.1f} s)"


def _battery(vehicle: Vehicle, start: StartCharge | None, lowest: float) -> str:
    charge, source = start or (vehicle.charge, vehicle.charge_source)
    told = "measured" if source == "measured" else "from the mission"
    return f"starts at {charge:.0%} ({told}), lowest {abs(lowest):.0%}, reserve {vehicle.reserve:.0%}"


def _table(rows: list[SortieRow]) -> list[str]:
    lines = ["Sortie  Take-off   Landing    Flown   Charged  Drone battery  Sites"]
    for row in rows[:_SORTIES_SHOWN]:
        sites = ", ".join(row.sites)
        if len(sites) > _SITES_WIDTH and len(row.sites) > 2:
            sites = f"{row.sites[0]}, ..., {row.sites[-1]} ({len(row.sites)} sites)"
        lines.append(
            f"{row.number:>6}  {clock(row.takeoff_time_s):>8}  {clock(row.landing_time_s):>8}  {row.flown_m:>5.0f} m"
            f"  {row.charge_wh:>5.1f} Wh   {row.uav_takeoff:>4.0%} to {abs(row.uav_landing):>4.0%}  {sites}"
        )
    if len(rows) > _SORTIES_SHOWN:
        lines.append(f"   ...  and {len(rows) - _SORTIES_SHOWN:,} more, in map.html and plan.json")
    return lines
