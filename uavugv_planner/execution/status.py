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


class Covered(NamedTuple):
    """How much of an area's or a line's passes is flown. An area has no length until it has been planned."""

    name: str
    kind: Literal["area", "line"]
    flown_m: float = 0.0
    length_m: float = 0.0

    @property
    def share(self) -> float:
        return self.flown_m / self.length_m if self.length_m else 0.0


class Status(NamedTuple):
    phase: Phase
    message: str = ""
    sortie: int = 0  # how many have taken off
    surveyed: tuple[str, ...] = ()  # this and the next two name sites, areas and lines
    remaining: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()  # wanted, but they do not fit, or not in full
    time_left_s: float | None = None
    ending: Ending | None = None
    replans: int = 0
    wind: Wind | None = None  # as the last flight measured it
    coverage: tuple[Covered, ...] = ()
    pause_reason: str = ""  # from the moment of the pause, so also while the drone is brought down
    resumable: bool = False
