"""Problems as ROS messages."""

from collections.abc import Iterable

from uavugv_planner import msg
from uavugv_planner.execution.problems import Problem


def problem_messages(found: Iterable[Problem]) -> list[msg.Problem]:
    return [
        msg.Problem(code=each.code, vehicle=each.vehicle or "", text=each.text, remedy=each.remedy) for each in found
    ]


def problems_from(messages: Iterable[msg.Problem]) -> list[Problem]:
    return [Problem(each.code, each.vehicle or None, each.text, each.remedy) for each in messages]
