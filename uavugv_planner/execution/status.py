"""What the executive tells the operator."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from uavugv_planner.execution import problems
from uavugv_planner.execution.problems import Problem
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.errors import UavUgvError

Phase = Literal[
    "idle", "planning", "ferry", "swap", "charging", "launch", "flight", "landing", "returning", "paused", "ended"
]
Ending = Literal["complete", "partial", "returned", "cancelled"]
Severity = Literal["info", "warning", "error"]
# The codes of the events that report no problem. The others have their problem's code.
Notice = Literal[
    "started",
    "resumed",
    "homeward",
    "onward",
    "ended",
    "took_off",
    "landed",
    "surveyed",
    "partly_covered",
    "not_counted",
    "no_photos",
    "replanning",
    "plan_changed",
    "time_changed",
    "left_out",
    "rover_reserve_used",
    "work_put_off",
    "work_taken_up",
    "rover_late",
    "return_not_clear",
    "landing_moved",
    "ground_landing",
    "swap",
    "swapped",
    "pack_retired",
    "rota_changed",
    "cleared",
    "clock_stepped",
    "figures_lost",
    "report",
]
Tell = Callable[[Severity, str, str], None]  # the level, the code and the text of an event


class _ProblemsError(UavUgvError):
    def __init__(self, *reasons: Problem | str) -> None:
        self.problems = tuple(problems.OTHER(each) if isinstance(each, str) else each for each in reasons)
        super().__init__("; ".join(problem.text for problem in self.problems))


class RefusedError(_ProblemsError):
    """The executive will not do this now, for its `problems`."""


def not_now(text: str) -> RefusedError:
    """For a command that does not suit the state."""
    return RefusedError(problems.NOT_NOW(text))


class NeedsOperatorError(_ProblemsError):
    """The run cannot go on by itself. The executive turns this into a pause."""


class _EventFields(NamedTuple):
    t_s: float
    level: Severity
    text: str


class Event(_EventFields):
    """It unpacks as its time, level and text. `code` is a `Notice`, or a problem's code."""

    code = ""

    def __new__(cls, t_s: float, level: Severity, text: str, code: str = "") -> "Event":
        event = super().__new__(cls, t_s, level, text)
        event.code = code
        return event


class Covered(NamedTuple):
    """How much of an area's or a line's passes is flown. An area has no length until it has been planned."""

    name: str
    kind: Literal["area", "line"]
    flown_m: float = 0.0
    length_m: float = 0.0

    @property
    def share(self) -> float:
        return self.flown_m / self.length_m if self.length_m else 0.0


class PackStatus(NamedTuple):
    number: int
    share: float  # measured in the drone, and a forecast elsewhere; NaN while it is being read
    battery_wh: float  # as learned
    in_drone: bool
    charging: bool
    retired: bool


class SwapStatus(NamedTuple):
    taken_out: int
    put_in: int
    awaits_operator: bool  # a person is to make the swap, and then to confirm it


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
    problems: tuple[Problem, ...] = ()  # those that `message` names
    dropped: tuple[str, ...] = ()  # by the operator, and not surveyed all the same
    homeward: bool = False  # the operator has called the pair home
    packs: tuple[PackStatus, ...] = ()  # none without spares
    swap: SwapStatus | None = None  # the one that is under way
