"""The mission that Start would run: the executive's own, until the operator loads or changes one."""

import asyncio
from collections import deque
from collections.abc import Mapping

from uavugv_planner.console.board import Board
from uavugv_planner.console.choice import Choice, as_measured, cautions, chosen, is_same_work
from uavugv_planner.console.protocol import FullStation, NotDoneError, Offer, Planned, Station, UnsureError
from uavugv_planner.console.scenes import scene
from uavugv_planner.console.ways_out import checked_place, with_way_out
from uavugv_planner.formats.mission import changes
from uavugv_planner.formats.mission.draft import Draft, parse_draft
from uavugv_planner.formats.mission.upload import Own, read_upload
from uavugv_planner.formats.terrain.file import RasterFiles, raster_sha256
from uavugv_planner.formats.text import counted, heard_warnings, printable
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.mission import Mission, Site

_MOST_UNDOS = 20
_OTHER_RASTER = "the console's copy of the terrain is not the raster that the nodes plan on, so no ground is drawn"


class NextMission:
    """It is the part `next` of the board, whose revision tells what the operator was looking at."""

    def __init__(self, station: Station, board: Board, terrain: RasterFiles | None) -> None:
        self.planning = False
        self.terrain = terrain  # a copy of the nodes' raster; None once it has turned out to be another
        self._station, self._board = station, board
        self._choice: Choice | None = None
        self._before: deque[Choice] = deque(maxlen=_MOST_UNDOS)
        self._arrivals = 0  # of other missions, each of which the page brings into view
        self._own_text, self._text = "", ""
        self._own: Choice | None = None
        self._raster_sha256 = ""
        self._offer: Planned | None = None
        self._offered: Choice | None = None  # a plan of another mission
        self._changing = asyncio.Lock()

    @property
    def offered_name(self) -> str | None:
        return printable(self._offered.draft.mission.name) if self._offered else None

    def text_to_start(self, revision: int) -> str:
        if self._changing.locked():
            raise NotDoneError("the mission is being changed or planned", "Wait, look at it, and start again.")
        self._as_seen(revision)
        return self._text

    async def follow(self) -> None:
        """Takes in what the nodes have published. Call it often."""
        missions, offer = self._station.missions, self._station.offer
        if missions is None or self._changing.locked() or (missions.own_text, offer) == (self._own_text, self._offer):
            return
        async with self._changing:
            if missions.own_text != self._own_text:
                self._own_text, self._raster_sha256 = missions.own_text, missions.raster_sha256
                self._own = await asyncio.to_thread(self._read_own, [*missions.own_warnings])
                if not (self._choice and self._choice.source):
                    await self._show(self._own)
            if offer and offer is not self._offer:
                self._offer = offer
                await self._consider(offer)

    async def load(self, files: Mapping[str, bytes]) -> None:
        own = Own(self._own.draft, self.terrain, self._raster_sha256) if self._own else None
        async with self._alone():
            content, heard = await asyncio.to_thread(read_upload, files, own)
            if isinstance(content, Draft):
                await self._turn_to(chosen(content, ", ".join(files), heard, self._own_draft))
                return
            if self._choice is None:
                raise NotDoneError("it has only zones, and there is no mission to add them to", "Load a mission first.")
            with heard_warnings() as more:
                mission = changes.with_zones(self._choice.draft.mission, content)
            added = f"{', '.join(files)} has no work, so its {counted(len(content), 'zone')} joined this mission"
            await self._change(mission, added, *heard, *more)

    async def unload(self) -> None:
        async with self._alone():
            await self._turn_to(self._own)

    async def undo(self, revision: int) -> None:
        async with self._alone():
            self._as_seen(revision)
            if not self._before:
                raise NotDoneError("there is nothing to undo")
            await self._show(self._before.pop())

    async def take_offer(self, *, sure: bool) -> None:
        async with self._alone():
            if self._offered and self._choice and self._choice.is_changed and not sure:
                again = Offer("Take it all the same", "take_offer", {"sure": True})
                raise UnsureError("the changes made here are not in the planner's last mission", offers=[again])
            if offered := self._offered:
                self._offered = None
                await self._turn_to(offered)

    async def take_rest(self) -> None:
        async with self._alone():
            if not ((missions := self._station.missions) and missions.rest_text):
                raise NotDoneError("the last run has left nothing undone")
            rest = await asyncio.to_thread(parse_draft, missions.rest_text)
            await self._turn_to(Choice(rest, "what the last run left undone"))

    async def plan(self, revision: int, *, to_start: bool = False, skip_impossible: bool = False) -> None:
        """From the measured state. If it is `to_start`, a plan that was made from that state stands."""
        async with self._alone():
            choice = self._as_seen(revision)
            measured = as_measured(choice.draft, self._station.state, wherever=to_start)
            if to_start and choice.is_planned_from(measured):
                return
            self.planning = True
            try:
                self._offer = await self._ask_planner(measured, skip_impossible)
                self._offered = None
                planned = await asyncio.to_thread(choice.with_plan, self._offer)
                await (self._replace(planned.with_only_planned_work()) if skip_impossible else self._show(planned))
            except NotDoneError:
                if choice.planned:  # it was made from another state, and must not be started
                    await self._show(choice._replace(planned=None, as_planned=None))
                raise
            finally:
                self.planning = False

    async def add_site(self, revision: int, name: str, at: GpsPoint, again: Offer | None) -> None:
        """`again` is offered if the place may be a slip. None means that the operator is sure."""
        async with self._alone():
            mission = self._as_seen(revision).draft.mission
            site = Site(name, checked_place(mission, at, f"site {name!r}", again), mission.survey_s)
            await self._change(changes.with_site(mission, site))

    async def move_base(self, revision: int, at: GpsPoint, again: Offer | None) -> None:
        async with self._alone():
            mission = self._as_seen(revision).draft.mission
            await self._change(changes.with_base(mission, checked_place(mission, at, "the base", again)))

    async def drop(self, revision: int, shown_name: str) -> None:
        async with self._alone():
            mission = self._as_seen(revision).draft.mission
            await self._change(changes.without_task(mission, task_name(mission, shown_name)))

    @property
    def _own_draft(self) -> Draft | None:
        return self._own.draft if self._own else None

    def _read_own(self, heard: list[str]) -> Choice | None:
        if self.terrain and self._raster_sha256 not in ("", raster_sha256(self.terrain)):
            self.terrain = None
            heard.append(_OTHER_RASTER)
        return chosen(parse_draft(self._own_text), "", heard, None) if self._own_text else None

    async def _consider(self, offer: Planned) -> None:
        """Somebody's plan of the very mission on the screen is shown at once. Any other is offered."""
        draft = await asyncio.to_thread(parse_draft, offer.text)
        self._offered = Choice(draft, "the planner's last plan", planned=offer, as_planned=draft)
        is_same = await asyncio.to_thread(is_same_work, self._choice.draft, draft) if self._choice else False
        if self._choice and is_same:
            self._offered = None
            await self._show(await asyncio.to_thread(self._choice.with_plan, offer))

    async def _ask_planner(self, measured: Draft, skip_impossible: bool) -> Planned:
        station = self._station
        try:
            if isinstance(station, FullStation):
                return await station.plan_measured(measured.text, skip_impossible=skip_impossible)
            return await station.plan(measured.text)
        except NotDoneError as error:
            raise with_way_out(error, station.state) from None

    def _alone(self) -> asyncio.Lock:
        if self.planning:
            raise NotDoneError("the mission is being planned", "Wait for the plan, or end the search.")
        return self._changing

    def _as_seen(self, revision: int) -> Choice:
        if self._choice is None:
            raise NotDoneError("there is no mission", "Load a file.")
        if revision != self._board.revisions["next"]:
            raise NotDoneError("the mission has changed since it was shown", "Look at it again.")
        return self._choice

    async def _change(self, mission: Mission, *notes: str) -> None:
        assert self._choice
        await self._replace(self._choice.changed_to(mission, *notes))

    async def _turn_to(self, choice: Choice | None) -> None:
        self._arrivals += 1
        await self._replace(choice)

    async def _replace(self, choice: Choice | None) -> None:
        before = self._choice
        await self._show(choice, may_undo=before is not None)
        if before:
            self._before.append(before)

    async def _show(self, choice: Choice | None, *, may_undo: bool = False) -> None:
        def prepare(choice: Choice) -> tuple[str, object]:
            notes = [*choice.file_notes, *cautions(choice.draft, self._own_draft)]
            drawn = scene(choice.as_planned or choice.draft, choice.planned, notes, self.terrain)
            source = printable(choice.source) + (", changed here" if choice.is_changed else "")
            drawn |= {"source": source, "mayUndo": may_undo or bool(self._before), "arrival": self._arrivals}
            # The planner's own text makes the executive begin with that very plan.
            return (choice.planned or choice.draft).text, drawn

        if choice and choice.draft.mission.datum is None:
            raise InputError(f"{choice.draft.mission.name!r} has no datum and no GPS base, so PX4 cannot fly it")
        text, content = await asyncio.to_thread(prepare, choice) if choice else ("", None)
        self._choice, self._text = choice, text
        self._board.put("next", content, anew=True)


def task_name(mission: Mission, shown_name: str) -> str:
    """The page has each name with its control characters spelled out."""
    for task in mission.tasks:
        if printable(task.name) == shown_name:
            return task.name
    raise InputError(f"{shown_name!r} is not in the mission")
