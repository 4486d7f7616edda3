"""What the executive tells the operator."""

from typing import Literal, NamedTuple

from uavugv_planner.model.environment import Wind
from uavugv_planner.model.errors import UavUgvError

Phase = Literal["idle", "planning", "ferry", "charging", "launch", "flight", "landing", "returning", "paused", "ended"]
Ending = Literal["complete", "partial", "returned", "cancelled"]
Severity = Literal["info", "warning", "error"]


class RefusedError(UavUgvError):
    """The executive will not do this now."""


class NeedsOperatorError(UavUgvError):
    """The run cannot go on by itself. The executive turns this into a pause."""


class Event(NamedTuple):
    t_s: float
    level: Severity
    text: str


class Status(NamedTuple):
    phase: Phase
    message: str = ""
    sortie: int = 0  # how many have taken off
    surveyed: tuple[str, ...] = ()
    remaining: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()  # wanted, but they do not fit
    time_left_s: float | None = None
    ending: Ending | None = None
    replans: int = 0
    wind: Wind | None = None  # as the last flight measured it
