"""Arming, starting and skipping. Each is done when PX4 shows its effect, and not when it acknowledges it."""

from collections.abc import Callable

from uavugv_planner.model.errors import UavUgvError
from uavugv_planner.vehicles.px4.items import Command
from uavugv_planner.vehicles.px4.link import CAMERA_COMPONENT, MavlinkLink
from uavugv_planner.vehicles.px4.wire import MODE_HOLD, MODE_MISSION
from uavugv_planner.vehicles.px4.worker import Job

_DO_SET_MODE, _ARM_DISARM = 176, 400  # MAV_CMD
_CUSTOM_MODE = 1
_ACCEPTED, _IN_PROGRESS = 0, 5  # MAV_RESULT
_REFUSALS = {1: "temporarily rejected", 2: "command denied", 3: "unsupported"}
_REPEAT_S = 0.5
_MODE_LAG_S = 0.1  # PX4 acknowledges a command just before its heartbeat can show it
_STEP_S = 2.5  # PX4 1.16 reports its step only once a second, and one report may be lost


def arm(link: MavlinkLink, job: Job) -> None:
    """In Hold: PX4 will not arm in Manual without sticks, and in mission mode it would take off at once."""
    if link.in_air:
        raise UavUgvError("the drone is in the air")
    _set_mode(link, job, MODE_HOLD)
    _order(link, job, _ARM_DISARM, (1,), lambda: link.armed)


def start(link: MavlinkLink, job: Job) -> None:
    # PX4 would accept the mode, and take off whenever somebody armed it.
    if not link.armed:
        raise UavUgvError("the drone is not armed")
    _set_mode(link, job, MODE_MISSION)


def skip(link: MavlinkLink, job: Job, step: int, step_now: Callable[[], int]) -> None:
    """Sent only once. PX4 may pass the step at once, and a repeat would pull the drone back out of its landing."""

    def reached() -> bool:
        return max(step_now(), link.progress.reported) >= step

    if not reached():
        job.check()
        link.send("MISSION_SET_CURRENT", seq=step)
    if not job.wait(_STEP_S, reached):
        raise UavUgvError("no answer")


def stop_camera(link: MavlinkLink, job: Job) -> None:
    """Sent twice, since a camera need not answer. PX4 itself ends an interval when it leaves a mission."""
    for _ in range(2):
        link.command(Command.DO_TRIGGER_CONTROL, 0, -1, -1)
        link.command(Command.VIDEO_STOP_CAPTURE, component=CAMERA_COMPONENT)
        job.wait(_MODE_LAG_S)


def _set_mode(link: MavlinkLink, job: Job, mode: int) -> None:
    _order(link, job, _DO_SET_MODE, (_CUSTOM_MODE, mode >> 16 & 0xFF, mode >> 24), lambda: link.mode == mode)


def _order(
    link: MavlinkLink, job: Job, command: int, parameters: tuple[float, ...], in_effect: Callable[[], bool]
) -> None:
    old_ack, old_heartbeat = link.acks.get(command), link.latest["HEARTBEAT"]

    def result() -> int | None:
        ack = link.acks.get(command)
        return None if ack is None or ack is old_ack else int(ack.fields["result"])

    def seen() -> bool:
        return link.latest["HEARTBEAT"] is not old_heartbeat and in_effect()

    while True:
        if result() is None:
            job.check()
            link.command(command, *parameters)
            job.wait(_REPEAT_S, lambda: result() is not None)
        if (answer := result()) is not None and answer not in (_ACCEPTED, _IN_PROGRESS):
            raise UavUgvError(_REFUSALS.get(answer, "failed"))
        link.request_heartbeat()
        if job.wait(_MODE_LAG_S, seen):
            return
