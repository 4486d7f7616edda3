"""A plan's spare packs, in words."""

from collections.abc import Iterator

from uavugv_planner.formats.text import clock, counted, listed
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, swaps_of

_SWAPS_SHOWN = 12


def pack_facts(mission: Mission, plan: Plan) -> Iterator[tuple[str, str]]:
    if not mission.packs:
        return
    packs, bays = len(mission.packs_by_number), mission.charger.bays
    charger = f"{min(bays, packs)} can charge at once" if mission.charger.power_w else "there is no charger"
    yield "Packs", f"{len(set(plan.rota))} of {packs} {'flies' if len(set(plan.rota)) == 1 else 'fly'}, and {charger}"
    if mission.spares:
        yield "Swaps", _swaps_in_words(mission, plan)
    more = (("pack", plan.one_more_pack_s), ("bay", plan.one_more_bay_s))
    if savings := [f"one more {what} {_saves(plan, time_s)}" for what, time_s in more if time_s]:
        yield "To be quicker", f"on these paths, {', and '.join(savings)}"


def _swaps_in_words(mission: Mission, plan: Plan) -> str:
    swaps = [
        f"pack {swap.put_in} in by {clock(plan.sorties[index].takeoff_time_s - mission.uav.turnaround_s)}"
        for index, swap in swaps_of(mission, plan).items()
    ]
    if not swaps:
        return "none is worth its time"
    return f"{counted(len(swaps), 'swap')} of {clock(mission.swap_s)}: {listed(swaps, _SWAPS_SHOWN)}"


def _saves(plan: Plan, time_s: float) -> str:
    saved_s = plan.total_time_s - time_s
    return f"saves {clock(saved_s)} ({saved_s / plan.total_time_s:.0%})" if saved_s >= 1 else "saves nothing"
