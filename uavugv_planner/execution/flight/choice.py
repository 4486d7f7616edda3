"""Chooses how a flight that must change goes on. It reads nothing but its question, so it can run on any thread."""

from typing import Literal, NamedTuple

from uavugv_planner.execution.flight.rendezvous import HOLD_S, Meeting, Situation, work_of
from uavugv_planner.model.geometry import Point, Polyline
from uavugv_planner.vehicles.flight import Flight, Step

Order = Literal[
    "survey",  # fly the sortie
    "recall",  # leave the work and land soon
    "stop",  # as recall, and the rover drives as little as possible
    "pinned",  # as recall, and the rover does not drive at all
]


class Question(NamedTuple):
    situation: Situation
    current: Meeting
    doubt: float  # by which the charge at its landing could be lower
    dropped: frozenset[str]
    order: Order
    route: Polyline | None  # along which the rover could meet the drone; None if it is not known where the rover is
    rover: Point
    moving: bool
    can_go_on: bool  # the battery covers the flight as it is
    may_wait: bool  # the flight is sound, and only the rover is stuck
    may_stay: bool  # the flight is sound, and would land well clear of the rover
    stalled_s: float
    clear_m: float
    chosen: Meeting | None = None  # if only its flight is still to be built


class Choice(NamedTuple):
    meeting: Meeting
    flight: Flight


def answer(question: Question) -> Choice | None:
    """None to leave the flight as it is."""
    situation = question.situation
    meeting = question.chosen or _choose(question)
    return meeting and Choice(meeting, situation.flight(meeting, situation.wait_s(meeting, question.doubt)))


def _choose(question: Question) -> Meeting | None:
    situation, wanted, meeting = question.situation, _wanted_waypoints(question), None
    if question.may_wait and _can_put_off(question, wanted):
        return None
    if question.route:
        soonest = question.order in ("survey", "recall")
        meeting = situation.on_deck(wanted, question.route, moving=question.moving, soonest=soonest)
    if meeting or question.may_stay:
        return meeting
    return situation.on_ground(wanted, question.current.landing, question.rover, question.clear_m)


def _can_put_off(question: Question, wanted: list[Step]) -> bool:
    """Whether the drone can give a stalled rover more time, and still come to it afterwards."""
    situation = question.situation
    next_work = next((count for count, step in enumerate(wanted, 1) if step.task), 0)
    later = situation.on_deck(wanted[:next_work], (question.rover,), moving=False, soonest=True)
    if later is None or later.share < situation.floors.survey + 0.01:
        return False
    return later.work == work_of(wanted[:next_work]) if next_work else question.stalled_s < HOLD_S


def _wanted_waypoints(question: Question) -> list[Step]:
    """Up to the last of the work that is still wanted, and round none that was dropped."""
    ahead, situation = list(question.current.waypoints), question.situation
    if question.order != "survey":
        return []
    kept = [at for at, step in enumerate(ahead) if step.task and step.task not in question.dropped]
    if len(kept) == len(question.current.work):
        return ahead[: kept[-1] + 1] if kept else []
    waypoints: list[Step] = []
    for at in kept:
        step = ahead[at]
        if step.stretch and (at == 0 or at - 1 in kept):
            waypoints.append(step)
            continue
        # A pass is entered at its start.
        goal = [Step("waypoint", step.stretch.start, height_m=ahead[at - 1].height_m), step] if step.stretch else [step]
        here = situation.place_of(waypoints[-1]) if waypoints else situation.now.place
        if (corners := situation.corners(here, situation.place_of(goal[0]))) is not None:
            waypoints += [*corners, *goal]
        elif step.stretch or (at + 1 in kept and ahead[at + 1].stretch):
            break
    return waypoints
