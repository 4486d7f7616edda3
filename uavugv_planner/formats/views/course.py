"""What map.html and plan.png both show, and takes seconds to work out for a large plan."""

from typing import NamedTuple

from uavugv_planner.formats.views.heights import SideView, side_views
from uavugv_planner.formats.views.scene import keyframes
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.timeline import Keyframe


class Course(NamedTuple):
    frames: list[Keyframe]
    sides: list[SideView]

    @staticmethod
    def of(mission: Mission, plan: Plan) -> "Course":
        return Course(keyframes(mission, plan), side_views(mission, plan))
