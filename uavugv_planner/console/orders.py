"""What the page may ask for, and the rules by which nothing is done twice, late or out of order."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from uavugv_planner.console.protocol import NotDoneError

WITHIN_S = 5.0  # from the tap to the executive
STOPS = ("pause", "return_home", "cancel_mission")
_MOVES = ("start", "resume", "return_home", "carry_on", "confirm_swap")
_REMEMBERED_S = 600.0

Answer = dict[str, Any]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    id: str = Field(min_length=8, max_length=64)
    given_s: float  # when it was tapped, by the server's clock as the page last knew it
    verb: Literal[
        "start", "pause", "resume", "return_home", "carry_on", "cancel_mission",
        "add_site", "drop", "restore", "move_base", "undo", "unload", "take_offer", "take_rest",
        "plan", "prepare", "skip_impossible", "end_search", "dismiss",
        "confirm_swap", "swap_pack", "retire_pack", "reinstate_pack",
    ]  # fmt: skip
    revision: int = 0  # of the next mission as it was shown
    run: float | None = None  # if it is meant for this run, and not for the next mission
    name: str = ""
    pack: int = Field(0, ge=0, le=255)
    lat: float | None = None
    lon: float | None = None
    sure: bool = False  # the operator was asked about it, and has said yes
    asks: bool = False  # of a start: the executive is to ask before it sets off on another route

    @property
    def left_s(self) -> float:
        """Raises NotDoneError once the time is up."""
        if not 0 < (left_s := self.given_s + WITHIN_S - time.monotonic()) <= WITHIN_S + 1:
            raise NotDoneError(
                "the command arrived too late, so it was not carried out", "Look at the state, and give it again."
            )
        return left_s


class Orders:
    """A browser repeats a request whose connection was reset, and two requests can overtake each other."""

    def __init__(self) -> None:
        self._answers: dict[str, tuple[float, asyncio.Future[Answer]]] = {}
        self._stopped_s = 0.0

    def check_order(self, request: Request) -> None:
        if request.verb in STOPS:
            self._stopped_s = max(self._stopped_s, request.given_s)
        if request.verb in _MOVES and request.given_s < self._stopped_s:
            raise NotDoneError("a later command has overtaken it", "Look at the state, and give it again.")

    async def once(self, request: Request, act: Callable[[Request], Awaitable[Answer]]) -> Answer:
        now_s = time.monotonic()
        self._answers = {key: kept for key, kept in self._answers.items() if now_s - kept[0] < _REMEMBERED_S}
        if request.id not in self._answers:
            self._answers[request.id] = now_s, asyncio.ensure_future(act(request))
        return await asyncio.shield(self._answers[request.id][1])
