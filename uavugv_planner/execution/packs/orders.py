"""The operator's commands about packs. One that changes the plan returns its reason in words."""

from __future__ import annotations

from uavugv_planner.execution.packs.keeper import Confirmed
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.status import not_now
from uavugv_planner.model.errors import InputError


def confirm_swap(run: Run, pack: int | None, t_s: float) -> None:
    swap = run.record.swap
    if not (swap and run.packs.awaits_operator):
        is_paused = swap and not run.packs.confirmed and not run.packs.rack.telemetry().has_station
        raise not_now("resume the mission first" if is_paused else "no swap is waiting to be confirmed")
    if pack is not None:
        _check_number(run, pack)
    run.packs.awaits_operator, run.packs.confirmed = False, Confirmed(pack or swap.put_in, t_s)


def ask_for_swap(run: Run, pack: int | None) -> str:
    if pack is not None:
        _check_number(run, pack)
    if run.record.swap:
        raise not_now("a swap is under way")
    if run.record.homeward or not run.record.wanted_names():
        raise not_now("no flight is left that another pack could make")
    if (pack := pack or run.packs.fullest_spare()) is None:
        raise not_now("there is no spare pack")
    if pack not in run.packs.spares:
        raise InputError(f"pack {pack} is {'in the drone' if pack == run.record.pack else 'retired'}")
    run.recorder.note("swap_asked", pack=pack)
    return f"the operator asks for pack {pack}"


def retire(run: Run, pack: int) -> str:
    _check_number(run, pack)
    if pack in run.record.retired:
        raise InputError(f"pack {pack} is already retired")
    if run.mission.packs_by_number.keys() <= {pack, *run.record.retired}:
        raise not_now(f"pack {pack} is the last one; return home instead")
    run.recorder.note("retired", pack=pack)
    run.tell("warning", "pack_retired", f"pack {pack} is retired")
    return f"pack {pack} is retired"


def reinstate(run: Run, pack: int) -> str:
    if pack not in run.record.retired:
        raise InputError(f"pack {pack} is not retired")
    run.recorder.note("reinstated", pack=pack)
    return f"pack {pack} is in use again"


def _check_number(run: Run, pack: int) -> None:
    if pack not in (packs := run.mission.packs_by_number):
        raise InputError(f"there is no pack {pack}; the mission has {len(packs)}")
