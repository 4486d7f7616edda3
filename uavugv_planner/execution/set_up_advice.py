"""The parameter that may lie behind a problem. This is for whoever launches the nodes, and never for the page."""

from uavugv_planner.execution import problems
from uavugv_planner.execution.problems import Problem

_ADVICE = {
    problems.NO_MISSION.code: "Launch it with mission:=FILE.",
    problems.MOTION_NOT_ALLOWED.code: "That is allow_motion:=true.",
    problems.JOURNAL_UNWRITABLE.code: "Or correct journal_file.",
    problems.EMERGENCY_STOP_UNHEARD.code: "Or correct emergency_stop_topic.",
    problems.ROVER_UNHEARD.code: "Or correct odometry_topic.",
    problems.ROVER_WRONG_FRAME.code: "Set odometry_topic to the filter whose world_frame is the executive's frame_id.",
    problems.ROVER_NO_FIX.code: "Or correct gps_topic.",
    problems.ROVER_BATTERY_UNHEARD.code: "Or correct ugv_battery_topic.",
    problems.NAV2_MISSING.code: "Or correct follow_path_action.",
    problems.DECK_SENSOR_SILENT.code: "Or correct deck_sensor_topic.",
    problems.NO_LINK.code: "It must send MAVLink to the address and port of mavlink_url.",
}


def with_set_up_advice(problem: Problem) -> str:
    """The problem's text, its remedy and the advice, as sentences."""
    return " ".join(filter(None, (f"{problem.text}.", problem.remedy, _ADVICE.get(problem.code))))
