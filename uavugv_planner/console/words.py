"""The executive's state, as the operator reads it from a few steps away."""

from uavugv_planner.console.protocol import State
from uavugv_planner.formats.text import printable

_LONGEST = 600  # letters: a message may name 10,000 sites, which the page lists anyway
_PHASES = {
    "idle": "No mission is running",
    "planning": "Planning the rest",
    "ferry": "Driving to the take-off",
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
_CALL_OFF = "The mission starts by itself as soon as this passes. Cancel calls it off."


def shown(text: str) -> str:
    return printable(text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…")


def sentence(text: str) -> str:
    return shown(text[:1].upper() + text[1:])


def state_in_words(state: State) -> dict[str, str]:
    """`tone` is one of rest, busy, good and attention."""
    headline, why, remedy = _PHASES.get(state.phase, state.phase), state.message, state.remedy
    tone = "attention" if state.pause_reason or remedy else "busy" if state.under_way else "rest"
    if state.waiting:
        headline, why, tone = "Waiting to start", why.removeprefix("waiting to start: "), "attention"
        remedy = f"{remedy} {_CALL_OFF}".strip()
    elif state.ending:
        headline, remedy = _ENDINGS.get(state.ending, state.ending), ""
        tone = "good" if state.ending == "complete" else "rest"
    elif state.pause_reason and state.phase != "paused":
        headline = f"{'Pausing' if state.resumable else 'Cancelling'}: the drone is coming down"
    elif state.pause_reason and state.resumable and remedy and "resume" not in remedy.lower():
        remedy = f"{remedy} Then press Resume."
    elif not state.allow_motion:
        why = why or "motion is not allowed, so nothing can be started"
    why = "" if headline.lower().startswith(why) else why
    return {"headline": headline, "why": sentence(why), "remedy": remedy, "tone": tone}
