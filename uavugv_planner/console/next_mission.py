"""The mission that Start would run: the executive's own, until the operator loads or changes one."""

import asyncio
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from uavugv_planner.console.board import Board
from uavugv_planner.console.protocol import NotDoneError, Planned, Station
from uavugv_planner.console.scenes import scene
from uavugv_planner.formats.mission.draft import Draft, parse_draft, read_upload
from uavugv_planner.formats.text import heard_warnings, printable
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint, gps_to_enu
from uavugv_planner.model.mission import Mission, Site

_TEMPORARY = re.compile(r"\S*/uavugv-\w+/")


class _Choice(NamedTuple):
    draft: Draft
    source: str = ""  # in words; empty for the executive's own, unchanged
    notes: Sequence[str] = ()
    planned: Planned | None = None


class NextMission:
    """It is the part `next` of the board, whose revision tells what the operator was looking at."""

    def __init__(self, station: Station, board: Board, terrain: Path | None) -> None:
        self.planning = False
        self._station, self._board, self._terrain = station, board, terrain
        self._choice: _Choice | None = None
        self._own_text, self._text = "", ""
        self._own: _Choice | None = None
        self._offer: Planned | None = None
        self._offered: _Choice | None = None  # a plan of another mission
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
                self._own_text, self._own = missions.own_text, None
                if missions.own_text:
                    self._own = _Choice(await asyncio.to_thread(parse_draft, self._own_text), "", missions.own_warnings)
                if not (self._choice and self._choice.source):
                    await self._choose(self._own)
            if offer and offer is not self._offer:
                self._offer = offer
                draft = await asyncio.to_thread(parse_draft, offer.text)
                self._offered = _Choice(draft, "the planner's last plan", planned=offer)
                is_same = await asyncio.to_thread(_is_same, self._choice.draft, draft) if self._choice else False
                if self._choice and is_same:
                    self._offered = None
                    await self._choose(self._choice._replace(planned=offer))

    async def load(self, files: Mapping[str, bytes]) -> None:
        def read() -> _Choice:
            with heard_warnings() as warnings:
                draft = read_upload(files, self._own_text, self._terrain)
            return _Choice(draft, ", ".join(files), [_TEMPORARY.sub("", text) for text in warnings])

        async with self._alone():
            await self._choose(await asyncio.to_thread(read))

    async def unload(self) -> None:
        async with self._alone():
            await self._choose(self._own)

    async def take_offer(self) -> None:
        async with self._alone():
            if offered := self._offered:
                self._offered = None
                await self._choose(offered)

    async def plan(self, revision: int) -> None:
        async with self._alone():
            choice, self.planning = self._as_seen(revision), True
            try:
                self._offer = await self._station.plan(choice.draft.text)
                self._offered = None
                await self._choose(choice._replace(planned=self._offer))
            finally:
                self.planning = False

    async def add_site(self, revision: int, name: str, at: GpsPoint) -> None:
        async with self._alone():
            mission = self._as_seen(revision).draft.mission
            assert mission.datum
            site = Site(name, gps_to_enu(at, mission.datum, f"site {name!r}"), mission.survey_s)
            await self._change(replace(mission, sites=(*mission.sites, site)))

    async def drop(self, revision: int, shown_name: str) -> None:
        async with self._alone():
            mission = self._as_seen(revision).draft.mission
            name = task_name(mission, shown_name)
            sites = tuple(site for site in mission.sites if site.name != name)
            areas = tuple(area for area in mission.areas if area.name != name)
            lines = tuple(line for line in mission.lines if line.name != name)
            await self._change(replace(mission, sites=sites, areas=areas, lines=lines))

    def _alone(self) -> asyncio.Lock:
        if self.planning:
            raise NotDoneError("the mission is being planned", "Wait for the plan, or end the search.")
        return self._changing

    def _as_seen(self, revision: int) -> _Choice:
        if self._choice is None:
            raise NotDoneError("there is no mission", "Load one, or give executive_node a mission_file.")
        if revision != self._board.revisions["next"]:
            raise NotDoneError("the mission has changed since it was shown", "Look at it again.")
        return self._choice

    async def _change(self, mission: Mission) -> None:
        assert self._choice
        source = (self._choice.source or "the executive's mission_file").removesuffix(", changed here")
        draft = replace(self._choice.draft, mission=mission)
        await self._choose(_Choice(draft, f"{source}, changed here", self._choice.notes))

    async def _choose(self, choice: _Choice | None) -> None:
        def prepare(choice: _Choice) -> tuple[str, object]:
            drawn = scene(choice.draft, choice.planned, choice.notes, self._terrain)
            # The planner's own text makes the executive begin with that very plan.
            return (choice.planned or choice.draft).text, drawn | {"source": printable(choice.source)}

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


def _is_same(ours: Draft, planned: Draft) -> bool:
    """But for the charge, which the planner measures."""

    def text(draft: Draft) -> str:
        return replace(draft, mission=draft.mission.with_measured_charge(1.0, 1.0), terrain_margin_m=None).text

    return text(ours) == text(planned)
