"""The executive's state, as the operator reads it from a few steps away. A headline says only what is known."""

import re
from typing import NamedTuple

from uavugv_planner.console.protocol import PackState, State
from uavugv_planner.formats.text import printable

_LONGEST = 600  # letters: a message may name 10,000 sites, which the page lists anyway
_UNHEARD_S = 2.0
_FIELD_NAMES = re.compile(r"^((mission_yaml|planned_mission): )+")  # by which a node calls the text that it was sent
_PHASES = {
    "idle": "No mission is running",
    "planning": "Planning the rest",
    "ferry": "Driving to the take-off",
    "swap": "Swapping the pack",
    "charging": "Charging the drone",
    "launch": "Preparing to take off",
    "flight": "The drone is flying",
    "landing": "The drone is landing",
    "returning": "Driving home",
    "paused": "Paused",
}
_ENDINGS = {
    "complete": "Finished: everything is surveyed",
    "partial": "Home, with work left undone",
    "returned": "Returned home",
    "cancelled": "Cancelled",
}
_ALOFT = ("flight", "landing")
_CALL_OFF = "The mission starts by itself as soon as this passes. Cancel calls it off."
_FLIES_ON = "It flies the mission that it has. To stop it sooner, the pilot must take it over by RC."


class Words(NamedTuple):
    headline: str
    why: str
    remedy: str
    tone: str  # rest, busy, good or attention


def shown(text: str) -> str:
    """Line breaks stay. Every other control character is spelled out."""
    text = _FIELD_NAMES.sub("", text)
    return "\n".join(map(printable, (text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…").split("\n")))


def sentence(text: str) -> str:
    """The name of a file or a key keeps its case."""
    text = shown(text)
    return text if re.match(r"\S*[._]\w", text) else text[:1].upper() + text[1:]


def state_in_words(state: State) -> dict[str, str]:
    words = _words(state)
    why = "" if words.why in words.headline.lower() else words.why
    return words._replace(why=sentence(why))._asdict()


def pack_in_words(pack: PackState, state: State) -> str:
    """Only the pack in the drone is measured."""
    swap, doing = state.swap, "charging" if pack.charging else ""
    if swap and pack.number in (swap.taken_out, swap.put_in):
        doing = "to go in" if pack.number == swap.put_in else "to come out"
    return ", ".join(
        filter(None, ("in the drone" if pack.in_drone else "forecast", "retired" if pack.retired else doing))
    )


def _words(state: State) -> Words:
    why, remedy = state.message, state.remedy
    if state.waiting:
        remedy = f"{remedy} {_CALL_OFF}".strip()
        return Words("Waiting to start", why.removeprefix("waiting to start: "), remedy, "attention")
    if state.ending:
        return _ending(state)
    if not state.under_way:
        why = "" if state.allow_motion else "motion is not allowed, so nothing can be started"
        return Words(_PHASES["idle"], why, "", "rest")
    if state.phase in _ALOFT and not state.checks_deck:
        return _aloft(state)
    if state.swap and state.swap.awaits_operator:
        remedy = remedy or "The rover is parked and the charger is off. Confirm when it is done, and step back."
        doubt = why.rpartition("; take pack")[0]
        return Words(
            f"Take pack {state.swap.taken_out} out, and put pack {state.swap.put_in} in", doubt, remedy, "attention"
        )
    if "plan_unconfirmed" in state.codes:
        return Words("Not yet set off: confirm this plan", why, remedy, "attention")
    if state.pause_reason and state.resumable and remedy and "resume" not in remedy.lower():
        remedy = f"{remedy} Then press Resume."
    headline = "Checking that the drone is on deck" if state.checks_deck else _PHASES.get(state.phase, state.phase)
    if state.pause_reason and not state.resumable:
        headline = "Cancelling"
    return Words(headline, why, remedy, "attention" if state.pause_reason or remedy else "busy")


def _ending(state: State) -> Words:
    if state.ending == "complete" and state.dropped:
        done, dropped = len(state.surveyed), len(state.dropped)
        return Words(f"Finished: {done:,} of {done + dropped:,} surveyed, {dropped:,} dropped", "", "", "rest")
    tone = "good" if state.ending == "complete" else "rest"
    return Words(_ENDINGS.get(state.ending, state.ending), state.message, "", tone)


def _aloft(state: State) -> Words:
    wanted = ""  # by the operator
    if state.pause_reason:
        wanted = "Pausing" if state.resumable else "Cancelling"
    elif state.homeward:
        wanted = "Returning home"
    if "drone_taken_over" in state.codes:
        return Words("A pilot or a failsafe has the drone", state.message, state.remedy, "attention")
    if state.uav.age_s is not None and state.uav.age_s > _UNHEARD_S:
        headline = f"{wanted}: the drone cannot be told" if wanted else "The drone is not heard"
        return Words(headline, state.message, _FLIES_ON, "attention")
    headline = _PHASES[state.phase]
    if wanted:
        headline = f"{wanted}: the drone is {'landing' if state.phase == 'landing' else 'called back'}"
    return Words(headline, state.message, state.remedy, "attention" if state.pause_reason or state.remedy else "busy")
