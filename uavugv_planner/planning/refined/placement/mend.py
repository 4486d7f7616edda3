"""Mends the sorties of a layout that cannot be flown, or that part the views of an object.

Among hundreds of sorties, a few break a limit by what the annealer overlooks. That must not cost them all.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from uavugv_planner.planning.compiled import as_point
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Layout
from uavugv_planner.planning.sortie_maker import SortieMaker
from uavugv_planner.planning.survey_path import NoPathError
from uavugv_planner.planning.ties import pad_amid

_Sortie = tuple[tuple[int, ...], complex, complex]


def mended(instance: Instance, free_space: FreeSpace, layout: Layout) -> Layout | None:
    """Each sortie that cannot be flown gets other pads, or is split. None if there is no such sortie."""
    given = list(zip(layout.groups, *map(free_space.nearest_landable, layout[1:]), strict=True))
    sorties: list[_Sortie] = []
    for sortie in given:
        sorties += _flyable(instance, free_space, len(sorties), *sortie)
    if sorties == given:
        return None
    groups, takeoffs, landings = zip(*sorties, strict=True)
    return Layout(groups, np.array(takeoffs), np.array(landings))


def gathered(instance: Instance, free_space: FreeSpace, layout: Layout) -> Layout:
    """With the tied views of each object one after the other, in the sortie that has the first of them."""
    if not instance.ties:
        return layout
    runs = [
        (tie, tuple(run), at)
        for at, group in enumerate(layout.groups)
        for tie, run in groupby(group, lambda i: instance.visits[i].tie)
    ]
    if sum(tie > 0 for tie, _, _ in runs) == len(instance.ties):
        return layout
    groups: dict[int, tuple[int, ...]] = {}
    left = dict(instance.ties)
    for tie, run, at in runs:
        if taken := left.pop(tie, ()) if tie else run:
            groups[at] = groups.get(at, ()) + (run if len(run) == len(taken) else taken)
    whole = Layout(tuple(groups.values()), layout.takeoffs[list(groups)], layout.landings[list(groups)])
    return mended(instance, free_space, whole) or whole


def _flyable(
    instance: Instance, free_space: FreeSpace, index: int, group: tuple[int, ...], takeoff: complex, landing: complex
) -> Iterator[_Sortie]:
    """`index` is the sortie's place in the plan."""
    mission = instance.mission
    try:
        sortie = SortieMaker(instance, free_space, group, mission.origin, None)
        for ends in _pads_to_try(instance, free_space, group, takeoff, landing):
            if sortie.can_fly(as_point(ends[0]), as_point(ends[1]), index):
                yield group, *ends
                return
    except NoPathError:
        pass
    cuts = [at for at in range(1, len(group)) if not instance.are_bound(group[at - 1], group[at])]
    if cuts:
        cut = min(cuts, key=lambda at: abs(at - len(group) // 2))
        yield from _flyable(instance, free_space, index, group[:cut], takeoff, takeoff)
        yield from _flyable(instance, free_space, index + 1, group[cut:], landing, landing)
    elif tie := instance.visits[group[0]].tie:
        pad = pad_amid(instance, free_space, group)
        yield instance.ties[tie], pad, pad
    else:
        yield group, free_space.pads[group[0]], free_space.pads[group[0]]


def _pads_to_try(
    instance: Instance, free_space: FreeSpace, group: tuple[int, ...], takeoff: complex, landing: complex
) -> Iterator[tuple[complex, complex]]:
    yield takeoff, landing
    ends, middle = np.array([takeoff, landing]), instance.stops[1:-1][list(group)].mean()
    for share in (0.05, 0.15, 0.4, 1.0):
        moved = free_space.nearest_landable(ends + share * (middle - ends))
        yield moved[0], moved[1]
