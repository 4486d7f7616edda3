"""What the console needs of the running system. A figure that is not known is None."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, Protocol, runtime_checkable

from uavugv_planner.model.errors import UavUgvError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.plan import Plan

Order = Literal["pause", "resume", "return_home", "carry_on", "cancel_mission"]
PackOrder = Literal["confirm", "swap", "retire", "reinstate"]


class Offer(NamedTuple):
    """A way out that the page shows as a button, which sends this order."""

    label: str
    verb: str
    details: Mapping[str, Any] | None = None


class NotDoneError(UavUgvError):
    """A command was refused, or could not be delivered."""

    def __init__(self, reason: str, remedy: str = "", offers: Sequence[Offer] = ()) -> None:
        super().__init__(reason)
        self.remedy, self.offers = remedy, offers


class UnsureError(NotDoneError):
    """A command may be a slip. Its offer gives it again, for sure."""


class UnansweredError(NotDoneError):
    """A command may have been carried out. If it was not, it never will be."""


class Vehicle(NamedTuple):
    at: GpsPoint | None = None
    height_m: float | None = None
    heading_deg: float | None = None  # clockwise from north
    speed_mps: float | None = None
    age_s: float | None = None
    charge: float | None = None
    charge_age_s: float | None = None
    route: Sequence[Point] = ()  # the next corners of its drive or flight


class PackState(NamedTuple):
    number: int
    charge: float | None  # a forecast, unless it is in the drone
    in_drone: bool
    charging: bool
    retired: bool


class Swap(NamedTuple):
    taken_out: int
    put_in: int
    awaits_operator: bool


class State(NamedTuple):
    heard_s: float  # by time.monotonic
    phase: str = "idle"
    message: str = ""
    remedy: str = ""
    pause_reason: str = ""
    resumable: bool = False
    waiting: bool = False  # to start
    ending: str = ""
    allow_motion: bool = True
    simulated: bool = False
    run: float = 0.0  # tells one run from the next; 0 before the first
    elapsed_s: float = 0.0
    time_left_s: float | None = None
    sortie: int = 0
    surveyed: Sequence[str] = ()
    remaining: Sequence[str] = ()
    left_out: Sequence[str] = ()
    covered: Sequence[tuple[str, float]] = ()  # the share of each area and line
    wind: tuple[float, float] | None = None  # its speed in m/s, and the degrees from which it blows
    ugv: Vehicle = Vehicle()
    uav: Vehicle = Vehicle()
    dropped: Sequence[str] = ()
    homeward: bool = False
    codes: Sequence[str] = ()  # of the problems that `message` names
    has_report: bool = False
    checks_deck: bool = False  # the phase is then "landing", though the drone is down
    packs: Sequence[PackState] = ()
    swap: Swap | None = None

    @property
    def under_way(self) -> bool:
        return self.phase not in ("idle", "ended")


class Curves(NamedTuple):
    """The predicted shares of both batteries."""

    times_s: Sequence[float] = ()
    ugv: Sequence[float] = ()
    uav: Sequence[float] = ()


class Planned(NamedTuple):
    text: str  # of the mission
    plan: Plan | None = None
    curves: Curves = Curves()
    from_s: float = 0.0  # the time of the run at which the plan begins
    sorties_before: int = 0


class Missions(NamedTuple):
    own_text: str  # the executive's mission_file; empty if it has none
    own_warnings: Sequence[str] = ()
    run: float = 0.0
    running: Planned | None = None  # with the plan of what is left
    rest_text: str = ""  # what a run that has ended left undone
    raster_sha256: str = ""  # of the terrain of the executive's mission_file


class Log(NamedTuple):
    run: float
    events: Sequence[tuple[float, str, str]]  # the time of the run, the level and the text
    earlier_events: int = 0
    flown: Sequence[tuple[Point, Point]] = ()


class Track(NamedTuple):
    """From the journal, by vehicle. A share comes after its time of the run."""

    run: float
    until_s: float
    places: Mapping[str, Sequence[Point]]
    shares: Mapping[str, Sequence[tuple[float, float]]]


class Station(Protocol):
    """The attributes are the latest that was heard, and are replaced, never changed.

    A command is sent once, and is carried out within `within_s` or never. It raises NotDoneError.
    """

    name: str  # of the robot
    problem: str  # why no executive has been found
    state: State | None
    missions: Missions | None
    log: Log | None
    offer: Planned | None  # the planner's last plan, whoever asked for it

    @property
    def is_warming_up(self) -> bool:
        """Whether the planner is there and cannot answer yet. `plan` then waits for it."""

    async def command(self, order: Order, within_s: float) -> None: ...

    async def start(self, text: str, within_s: float, on_refused: Callable[[NotDoneError], None]) -> None:
        """Returns once the executive has the goal, which may then wait for the preflight check."""

    async def add_site(self, name: str, at: GpsPoint, within_s: float) -> None: ...

    async def drop(self, name: str, within_s: float) -> None: ...

    async def plan(self, text: str) -> Planned: ...

    async def end_search(self) -> None:
        """`plan` then gives the best that it has."""


@runtime_checkable
class FullStation(Protocol):
    """What a station may have beyond `Station`. With one that lacks it, the page does without."""

    track: Track | None

    async def start_asking(self, text: str, within_s: float, on_refused: Callable[[NotDoneError], None]) -> None:
        """As `start`, and the executive pauses before it sets off on any other paths than the plan's."""

    async def plan_measured(self, text: str, *, skip_impossible: bool) -> Planned:
        """As `plan`, from the charges in `text`. A refusal has its `way_out`."""

    async def restore(self, name: str, within_s: float) -> None: ...

    async def report(self) -> str:
        """Of the last run, in HTML."""


@runtime_checkable
class PackStation(Protocol):
    """What a station needs for missions with spare packs."""

    async def command_pack(self, order: PackOrder, pack: int, within_s: float) -> None: ...
