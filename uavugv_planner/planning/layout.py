"""A layout fixes the sorties and their points. Here it gets its paths and becomes a plan."""

import math
from typing import NamedTuple

from uavugv_planner.model.costs import STILL_M
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, SortiePaths
from uavugv_planner.planning.compiled import Points, as_point, as_points
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.schedule import schedule
from uavugv_planner.planning.sortie_maker import SortieMaker, path_between
from uavugv_planner.planning.survey_path import NoPathError

Groups = tuple[tuple[int, ...], ...]  # for each sortie, the indices of its visits in flying order


class Layout(NamedTuple):
    groups: Groups
    takeoffs: Points
    landings: Points

    @staticmethod
    def of(mission: Mission, plan: Plan) -> "Layout":
        """For a plan of sites alone."""
        index_of = {site.name: index for index, site in enumerate(mission.sites)}
        return Layout(
            tuple(tuple(index_of[name] for name in sortie.sites) for sortie in plan.sorties),
            as_points(sortie.takeoff for sortie in plan.sorties),
            as_points(sortie.landing for sortie in plan.sorties),
        )


def realise(instance: Instance, free_space: FreeSpace, layout: Layout, keep_points: bool = False) -> Plan | None:
    """None if zones part two of its points. The plan has yet to pass the replay.

    Where the rover would be late, the two meet earlier; with `keep_points` the drone flies a detour instead.
    """
    mission = instance.mission
    takeoffs, landings = free_space.nearest_landable(layout.takeoffs), free_space.nearest_landable(layout.landings)
    sorties: list[SortiePaths] = []
    here, heading_deg, meant = mission.origin, None, mission.origin
    try:
        for group, takeoff, landing in zip(
            layout.groups, map(as_point, takeoffs), map(as_point, landings), strict=True
        ):
            sortie = SortieMaker(instance, free_space, group, here, heading_deg)
            # Where the last meeting moved, a take-off that was to share its pad goes with it, and saves a drive.
            if here != meant and mission.ugv.stop_s and math.dist(takeoff, meant) <= STILL_M:
                ends = (here, here if math.dist(takeoff, landing) <= STILL_M else landing)
                takeoff, landing = ends if sortie.can_fly(*ends, len(sorties)) else (takeoff, landing)
            sorties.append(sortie.paths(takeoff, landing, keep_points))
            here, heading_deg, meant = sorties[-1].ugv_path[-1], sortie.heading_after(sorties[-1]), landing
        return schedule(mission, sorties, path_between(free_space.ground, here, mission.base), instance.limits)
    except NoPathError:
        return None
