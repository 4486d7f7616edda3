"""Every state of the executive, and every way from one to another."""

from enum import Enum, auto
from typing import NamedTuple

from uavugv_planner.execution.problems import Problem
from uavugv_planner.execution.status import Phase


class State(Enum):
    IDLE = auto()
    PLANNING = auto()
    FERRYING = auto()
    WAITING = auto()  # parked at the pad, for charge or for an obstacle to clear
    SWAPPING = auto()  # parked, while a person or a station changes the drone's pack
    LAUNCHING = auto()
    TAKING_OFF = auto()
    FLYING = auto()
    LANDING = auto()
    RECOVERING = auto()  # a flight may be under way, and the rover may not move until the operator says so
    CHECKING_DECK = auto()
    RETURNING = auto()
    PAUSED = auto()
    ENDED = auto()


class Trigger(Enum):
    START = auto()
    RESTART = auto()
    RESTART_IN_FLIGHT = auto()
    RECALL = auto()  # a restart after the end
    PLANNED = auto()
    NOTHING_LEFT = auto()
    OUTDATED = auto()
    ARRIVED = auto()
    SWAP = auto()
    SWAPPED = auto()
    READY = auto()
    HELD = auto()
    STARTED = auto()
    CLIMBING = auto()
    AT_HEIGHT = auto()
    DESCENDING = auto()
    OVERDUE = auto()
    DOWN = auto()
    DECK_IN_DOUBT = auto()
    ON_DECK = auto()
    PAUSE = auto()
    RESUME = auto()
    GIVE_UP = auto()


class Intent(Enum):
    """What the operator wants of the mission. A hazard can pause it in the operator's name."""

    GO = auto()
    PAUSE = auto()
    CANCEL = auto()


S, T = State, Trigger
CARRYING = (S.PLANNING, S.FERRYING, S.WAITING, S.LAUNCHING, S.RETURNING)  # the drone is taken to be on deck
ON_DECK = (*CARRYING, S.CHECKING_DECK, S.SWAPPING)
ALOFT = (S.TAKING_OFF, S.FLYING, S.LANDING, S.RECOVERING)

# From any of these states, on this trigger, to that state.
TRANSITIONS: tuple[tuple[tuple[State, ...], Trigger, State], ...] = (
    ((S.IDLE, S.ENDED), T.START, S.PLANNING),
    ((S.IDLE,), T.RESTART, S.PAUSED),
    ((S.IDLE,), T.RESTART_IN_FLIGHT, S.RECOVERING),
    ((S.IDLE,), T.RECALL, S.ENDED),
    ((S.PLANNING,), T.PLANNED, S.FERRYING),
    ((S.PLANNING,), T.NOTHING_LEFT, S.RETURNING),
    ((S.FERRYING, S.WAITING, S.LAUNCHING, S.RETURNING), T.OUTDATED, S.PLANNING),
    ((S.FERRYING,), T.ARRIVED, S.WAITING),
    ((S.PLANNING, S.WAITING), T.SWAP, S.SWAPPING),
    ((S.SWAPPING,), T.SWAPPED, S.CHECKING_DECK),
    ((S.WAITING,), T.READY, S.LAUNCHING),
    ((S.LAUNCHING,), T.HELD, S.WAITING),
    ((S.LAUNCHING,), T.STARTED, S.TAKING_OFF),
    ((S.TAKING_OFF, S.LANDING), T.AT_HEIGHT, S.FLYING),
    ((S.FLYING,), T.CLIMBING, S.TAKING_OFF),
    ((S.TAKING_OFF, S.FLYING), T.DESCENDING, S.LANDING),
    ((S.TAKING_OFF, S.FLYING, S.LANDING), T.OVERDUE, S.RECOVERING),
    ((S.RECOVERING,), T.RESUME, S.FLYING),
    (ALOFT, T.DOWN, S.CHECKING_DECK),
    (CARRYING, T.DECK_IN_DOUBT, S.CHECKING_DECK),
    ((S.CHECKING_DECK,), T.ON_DECK, S.PLANNING),
    (ON_DECK, T.PAUSE, S.PAUSED),
    ((S.PAUSED, S.ENDED), T.RESUME, S.PLANNING),
    ((S.RETURNING,), T.ARRIVED, S.ENDED),
    ((S.PAUSED, *ALOFT), T.GIVE_UP, S.ENDED),
)
_NEXT = {(state, trigger): after for states, trigger, after in TRANSITIONS for state in states}

# In any of these states, this intent forces that trigger. Aloft it forces none: the drone is brought down first.
FORCED: tuple[tuple[tuple[State, ...], Intent, Trigger], ...] = (
    (ON_DECK, Intent.PAUSE, T.PAUSE),
    (ON_DECK, Intent.CANCEL, T.PAUSE),
    ((S.PAUSED,), Intent.CANCEL, T.GIVE_UP),
)
_FORCED = {(state, intent): trigger for states, intent, trigger in FORCED for state in states}

# What the operator is shown.
PHASES: dict[State, Phase] = {
    S.IDLE: "idle",
    S.PLANNING: "planning",
    S.FERRYING: "ferry",
    S.WAITING: "charging",
    S.SWAPPING: "swap",
    S.LAUNCHING: "launch",
    S.TAKING_OFF: "flight",
    S.FLYING: "flight",
    S.LANDING: "landing",
    S.RECOVERING: "paused",
    S.CHECKING_DECK: "landing",
    S.RETURNING: "returning",
    S.PAUSED: "paused",
    S.ENDED: "ended",
}


class Decision(NamedTuple):
    """What a state wants on one tick. Whatever it does not ask for stops, so no state can leave the rover running."""

    activity: str = ""
    drive: bool = False
    charge: bool = False
    phase: Phase | None = None  # if not the state's own
    obstacle: Problem | None = None  # what the state waits for, if that is a problem


def after(state: State, trigger: Trigger) -> State:
    """Raises KeyError for a transition that the table does not have."""
    return _NEXT[state, trigger]


def forced(state: State, intent: Intent) -> Trigger | None:
    return _FORCED.get((state, intent))
