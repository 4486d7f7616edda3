"""Remembers the work that a flight has put off, so that it can be taken up again.

A flight is cut as soon as its battery seems short, since the link may be lost at any moment. That is often on the
evidence of one leg into the wind, which later legs correct.
"""

from collections.abc import Collection

from uavugv_planner.execution.flight.rendezvous import HOLD_S, Meeting, Situation
from uavugv_planner.execution.routes import rejoined
from uavugv_planner.model.geometry import Point
from uavugv_planner.vehicles.flight import Step

_TO_SPARE = 0.025  # of the battery, beyond what would cut the flight again
_MOST_TIMES = 2  # in one sortie


class PutOff:
    def __init__(self) -> None:
        self._whole: Meeting | None = None  # the flight before it was first cut
        self._times = 0

    def remember(self, uncut: Meeting) -> None:
        self._whole = self._whole or uncut

    def taken_up(self) -> None:
        self._whole, self._times = None, self._times + 1

    def affordable(
        self, situation: Situation, current: Meeting, rover: Point, dropped: Collection[str]
    ) -> Meeting | None:
        """The rest of the whole flight, if the drone and the rover can still make it."""
        whole = self._whole
        if whole is None or whole.rover_path is None or not current.work or self._times >= _MOST_TIMES:
            return None
        next_work = current.work[0]
        at = next((at for at, step in enumerate(whole.waypoints) if _is_part_of(next_work, step)), None)
        if at is None or any(step.task in dropped for step in whole.waypoints[at:]):
            return None
        waypoints = (*current.waypoints[: current.waypoints.index(next_work)], *whole.waypoints[at:])
        if (rover_path := rejoined(situation.mission, whole.rover_path, rover)) is None:
            return None
        meeting = situation.meeting(waypoints, whole.landing, rover_path)
        in_time = meeting.rover_s - meeting.drone_s <= HOLD_S and not situation.overruns(meeting)
        return meeting if in_time and meeting.share >= situation.floors.survey + _TO_SPARE else None


def _is_part_of(step: Step, whole: Step) -> bool:
    """The last leg of a flight that was cut may end short."""
    if step.stretch and whole.stretch:
        return (step.stretch.name, step.stretch.start) == (whole.stretch.name, whole.stretch.start)
    return step.site is not None and step.site == whole.site
