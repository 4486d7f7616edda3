"""How many items a sortie's PX4 mission has at most, for `uav.max_items`. `vehicles/flight.py` makes the items."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from uavugv_planner.model.checks import LONGEST_LEG_M
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.tasks import DOWN_DEG, Site, Task

# The take-off, the speed and four to land; three to set the camera up and stop it; three more in a diversion.
_IN_ANY_FLIGHT = 12
_AT_A_SITE = {"none": 0, "photo": 1, "video": 3}


class ItemCount:
    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self.room = (mission.uav.max_items or math.inf) - _IN_ANY_FLIGHT  # for the work and the corners
        pitches_deg = {DOWN_DEG if task.gimbal_pitch_deg is None else task.gimbal_pitch_deg for task in mission.tasks}
        self._pitch = int(len(pitches_deg) > 1 or any(site.look_at for site in mission.sites))  # before each task

    def of_task(self, task: Task) -> int:
        """Of a site, or of one pass, without its corners."""
        if isinstance(task, Site):
            return _AT_A_SITE[task.action] + self._pitch + (2 if task.look_at else 0)
        triggers = 2 if self._mission.camera.trigger == "distance" else 3
        return triggers + self._pitch + (2 if self._mission.is_slow(task) else 0)

    def of_visit(self, task: Task) -> float:
        """Of a site, or of one end of a pass, with its corner."""
        return 1 + self.of_task(task) / (1 if isinstance(task, Site) else 2)

    def fits(self, path: Sequence[Point], sites: Iterable[str], passes: Iterable[str]) -> bool:
        """`path` leads from pad to pad, with a corner for each site. The others are the names of the work."""
        mission = self._mission
        if self.room == math.inf:
            return True
        corners = sum(max(math.ceil(math.dist(a, b) / LONGEST_LEG_M), 1) for a, b in pairwise(path)) - 1
        tasks = *(mission.sites_by_name[name] for name in sites), *(mission.coverages[name] for name in passes)
        return corners + sum(map(self.of_task, tasks)) <= self.room
