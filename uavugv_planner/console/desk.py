"""Everything that the page shows and does. It is kept here and not in the browser, so a reload loses nothing."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any

from uavugv_planner.console.board import Board
from uavugv_planner.console.current_run import CurrentRun
from uavugv_planner.console.next_mission import NextMission, task_name
from uavugv_planner.console.orders import STOPS, Answer, Orders, Request
from uavugv_planner.console.protocol import (
    FullStation,
    NotDoneError,
    Offer,
    PackOrder,
    PackState,
    PackStation,
    State,
    Station,
    UnansweredError,
    UnsureError,
    Vehicle,
)
from uavugv_planner.console.ways_out import checked_place, offers_of, pack_offers
from uavugv_planner.console.words import pack_in_words, sentence, state_in_words
from uavugv_planner.formats.terrain.file import RasterFiles
from uavugv_planner.formats.text import tidy
from uavugv_planner.model.errors import InputError, UavUgvError
from uavugv_planner.model.frames import GpsPoint

_FOLLOW_S = 0.1
_UNHEARD_S = 3.0
_ANOTHER_RUN = "another run has begun since this one was shown", "Look at it again."
_CANNOT = "this console's station cannot do that"
_TITLES = {
    "return_home": "Return home",
    "cancel_mission": "Cancel",
    "add_site": "Adding the site",
    "drop": "Dropping",
    "plan": "Planning",
    "end_search": "Ending the search",
    "take_offer": "Taking the plan",
    "take_rest": "Running what is left",
    "carry_on": "Carrying on",
    "restore": "Restoring",
    "move_base": "Moving the base",
    "prepare": "Planning",
    "skip_impossible": "Planning",
    "confirm_swap": "Confirming the swap",
    "swap_pack": "Swapping",
    "retire_pack": "Retiring the pack",
    "reinstate_pack": "Using the pack again",
}
_PACK_ORDERS: dict[str, PackOrder] = {
    "confirm_swap": "confirm",
    "swap_pack": "swap",
    "retire_pack": "retire",
    "reinstate_pack": "reinstate",
}

_log = logging.getLogger("uavugv_planner")


class Desk:
    """`terrain` is a copy of the nodes' raster, to shade the map with."""

    def __init__(self, station: Station, terrain: RasterFiles | None = None) -> None:
        self.board = Board()
        self._station, self._orders = station, Orders()
        self._next = NextMission(station, self.board, terrain)
        self._run = CurrentRun(station, self.board, lambda: self._next.terrain)
        self._notice: Answer | None = None  # the last thing that went wrong
        self._starting = asyncio.Lock()

    async def follow(self) -> None:
        """Runs until it is cancelled."""

        async def quick() -> None:
            run = self._run.trails.run
            self._run.follow()
            if self._run.trails.run != run:
                self._notice = None

        await asyncio.gather(*map(self._keep_up, (quick, self._run.redraw, self._next.follow)))

    def live(self) -> dict[str, Any]:
        """What the page asks for several times a second."""
        station, now_s = self._station, time.monotonic()
        return {
            "nowS": now_s,
            "robot": station.name,
            "problem": station.problem,
            "revisions": self.board.revisions,
            "notice": self._notice,
            "planning": self._next.planning,
            "warmingUp": self._station.is_warming_up,
            "offered": self._next.offered_name,
            "recent": self._run.trails.recent(),
            "routes": self._run.routes(),
            "state": station.state and _state(station.state, now_s),
            "offers": _offers(offers_of(station.state, station.missions) if station.state else []),
        }

    async def order(self, request: Request) -> Answer:
        title = _TITLES.get(request.verb, request.verb.capitalize())
        return await self._orders.once(request, lambda _: self._attempt(title, self._carry_out(request)))

    async def load(self, files: Mapping[str, bytes]) -> Answer:
        async def at_rest() -> None:
            self._check_at_rest()
            await self._next.load(files)

        return await self._attempt("Loading", at_rest())

    async def report(self) -> str:
        """Of the last run, in HTML. Raises NotDoneError."""
        return await self._full_station().report()

    async def _keep_up(self, step: Callable[[], Awaitable[None]]) -> None:
        while True:
            try:
                await step()
            except Exception as error:  # Pause must go on working, whatever cannot be drawn.
                self._failed("Showing the mission", error)
            await asyncio.sleep(_FOLLOW_S)

    async def _attempt(self, title: str, work: Awaitable[None]) -> Answer:
        self._notice = None
        try:
            await work
        except Exception as error:
            return self._failed(title, error)
        return {"done": True, "revision": self.board.revisions.get("next")}

    def _failed(self, title: str, error: Exception) -> Answer:
        outcome = "got no answer" if isinstance(error, UnansweredError) else "was refused"
        why = str(error)
        if not isinstance(error, UavUgvError):
            _log.error("%s failed: %r", title, error, exc_info=error)
            outcome, why = "failed", f"{type(error).__name__}: {error}"
        remedy, offers = (error.remedy, error.offers) if isinstance(error, NotDoneError) else ("", ())
        headline = "Are you sure?" if isinstance(error, UnsureError) else f"{title} {outcome}"
        words = {"headline": headline, "why": sentence(why), "remedy": remedy, "offers": _offers(offers)}
        self._notice = {"done": False, "atS": time.monotonic(), **words}
        return self._notice

    async def _carry_out(self, request: Request) -> None:
        station, within_s = self._station, request.left_s
        self._orders.check_order(request)
        if request.verb in STOPS:
            async with self._starting:  # or it could arrive first, and find nothing to stop
                within_s = request.left_s
        match request.verb:
            case "pause" | "cancel_mission":  # these are worth a try even if nothing is heard
                await station.command(request.verb, within_s)
            case "resume" | "return_home" | "carry_on":
                self._heard()
                await station.command(request.verb, within_s)
            case "start":
                await self._start(request)
            case "add_site" | "drop" | "restore" if request.run is not None:
                await self._change_run(request)
            case verb if verb in _PACK_ORDERS:
                await self._command_pack(request)
            case "end_search":
                await station.end_search()
            case "dismiss":
                pass  # as every order does, it has cleared the notice
            case _:
                self._check_at_rest()
                await self._change_next(request)

    async def _start(self, request: Request) -> None:
        def refused(error: NotDoneError) -> None:
            self._failed("Start", error)

        self._heard()
        self._check_at_rest()
        if self._starting.locked():
            raise NotDoneError("another start is on its way")
        async with self._starting:
            station = self._station
            start = station.start_asking if request.asks and isinstance(station, FullStation) else station.start
            await start(self._next.text_to_start(request.revision), request.left_s, refused)

    async def _change_run(self, request: Request) -> None:
        # Just after a start, the draft is still that of the run before. `left_s` raises once the time is up.
        while self._heard().run == request.run != self._run.draft_run:
            await asyncio.sleep(min(_FOLLOW_S, request.left_s))
        if self._heard().run != request.run or self._run.draft is None:
            raise NotDoneError(*_ANOTHER_RUN)
        mission = self._run.draft.mission
        if request.verb == "drop":
            await self._station.drop(task_name(mission, request.name), request.left_s)
        elif request.verb == "restore":
            await self._full_station().restore(task_name(mission, request.name), request.left_s)
        else:
            name, at = _site(request)
            checked_place(mission, at, f"site {name!r}", _again(request))
            await self._station.add_site(name, at, request.left_s)

    async def _command_pack(self, request: Request) -> None:
        if not isinstance(self._station, PackStation):
            raise NotDoneError(_CANNOT)
        if self._heard().run != request.run:
            raise NotDoneError(*_ANOTHER_RUN)
        await self._station.command_pack(_PACK_ORDERS[request.verb], request.pack, request.left_s)

    async def _change_next(self, request: Request) -> None:
        match request.verb:
            case "add_site":
                await self._next.add_site(request.revision, *_site(request), _again(request))
            case "move_base":
                await self._next.move_base(request.revision, _place(request), _again(request))
            case "undo":
                await self._next.undo(request.revision)
            case "take_rest":
                await self._next.take_rest()
            case "prepare":
                await self._next.plan(request.revision, to_start=True)
            case "skip_impossible":
                await self._next.plan(request.revision, skip_impossible=True)
            case "drop":
                await self._next.drop(request.revision, request.name)
            case "plan":
                await self._next.plan(request.revision)
            case "unload":
                await self._next.unload()
            case "take_offer":
                await self._next.take_offer(sure=request.sure)
            case _:
                raise NotDoneError("no mission is under way")

    def _full_station(self) -> FullStation:
        if not isinstance(self._station, FullStation):
            raise NotDoneError(_CANNOT)
        return self._station

    def _heard(self) -> State:
        state = self._station.state
        if state is None or time.monotonic() - state.heard_s > _UNHEARD_S:
            raise NotDoneError("the executive is not being heard", "Check the link, and that executive_node runs.")
        return state

    def _check_at_rest(self) -> None:
        if (state := self._station.state) and (state.under_way or state.waiting):
            raise NotDoneError("a mission is under way or about to start", "Wait for its end, or cancel it.")


def _site(request: Request) -> tuple[str, GpsPoint]:
    if not tidy(request.name):
        raise InputError("a site needs a name")
    return tidy(request.name), _place(request)


def _place(request: Request) -> GpsPoint:
    if request.lat is None or request.lon is None:
        raise InputError("a place needs a latitude and a longitude")
    return GpsPoint(request.lat, request.lon)


def _again(request: Request) -> Offer | None:
    details = request.model_dump(include={"name", "lat", "lon"}) | {"sure": True}
    return None if request.sure else Offer("It is right", request.verb, details)


def _offers(offers: Sequence[Offer]) -> list[dict[str, Any]]:
    return [offer._asdict() for offer in offers]


def _state(state: State, now_s: float) -> dict[str, Any]:
    busy = state.under_way or state.waiting
    return state_in_words(state) | {
        "ageS": now_s - state.heard_s,
        "run": state.run,
        "underWay": state.under_way,
        "atRest": not busy,
        "simulated": state.simulated,
        "elapsedS": state.elapsed_s,
        "timeLeftS": None if state.phase == "planning" else state.time_left_s,
        "sortie": state.sortie,
        "hasReport": state.has_report,
        "wind": state.wind,
        "swapping": state.phase == "swap",
        "packs": [_pack(pack, state) for pack in state.packs],
        "may": {
            "start": not busy,
            "resume": state.resumable,
            "return_home": state.under_way or state.ending == "cancelled",
            "cancel_mission": busy,
        },
        "ugv": _vehicle(state.ugv),
        "uav": _vehicle(state.uav),
    }


def _pack(pack: PackState, state: State) -> dict[str, Any]:
    offers = _offers(pack_offers(pack, state))
    return {"number": pack.number, "charge": pack.charge, "where": pack_in_words(pack, state), "offers": offers}


def _vehicle(vehicle: Vehicle) -> dict[str, Any]:
    return {
        "at": vehicle.at and (vehicle.at.lat, vehicle.at.lon),
        "heightM": vehicle.height_m,
        "headingDeg": vehicle.heading_deg,
        "speedMps": vehicle.speed_mps,
        "ageS": vehicle.age_s,
        "charge": vehicle.charge,
        "chargeAgeS": vehicle.charge_age_s,
    }
