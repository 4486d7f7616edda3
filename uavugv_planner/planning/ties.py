"""Ties the views of an object together, so that one sortie takes them all, wherever one can."""

import numpy as np

from uavugv_planner.planning.compiled import as_point
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.sortie_maker import SortieMaker
from uavugv_planner.planning.survey_path import NoPathError


def with_ties(instance: Instance, free_space: FreeSpace) -> Instance:
    views: dict[str, list[int]] = {}
    for index, site in enumerate(instance.mission.sites):
        if site.view_of:
            views.setdefault(site.view_of, []).append(index)
    groups = [
        tuple(own) for own in views.values() if len(own) > 1 and _fit_one_sortie(instance, free_space, tuple(own))
    ]
    ties = {index: tie for tie, group in enumerate(groups, 1) for index in group}
    return instance.with_visits(visit._replace(tie=ties.get(at, 0)) for at, visit in enumerate(instance.visits))


def pad_amid(instance: Instance, free_space: FreeSpace, group: tuple[int, ...]) -> complex:
    return complex(free_space.nearest_landable(np.array([instance.stops[1:-1][list(group)].mean()]))[0])


def _fit_one_sortie(instance: Instance, free_space: FreeSpace, group: tuple[int, ...]) -> bool:
    pad = as_point(pad_amid(instance, free_space, group))
    try:
        sortie = SortieMaker(instance, free_space, group, pad, None)
        return sortie.can_fly(pad, pad, sortie_index=int(len(group) < len(instance.visits)))
    except NoPathError:
        return False
