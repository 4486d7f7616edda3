"""The run under way, or the last one: the parts `run`, `progress`, `log` and `trails` of the board."""

import asyncio
from collections.abc import Callable
from typing import Any

from uavugv_planner.console.board import Board
from uavugv_planner.console.protocol import FullStation, Log, Missions, State, Station, Track
from uavugv_planner.console.scenes import scene
from uavugv_planner.console.trails import Predictions, Trails
from uavugv_planner.console.words import sentence
from uavugv_planner.formats.mission.draft import Draft, parse_draft
from uavugv_planner.formats.terrain.file import RasterFiles
from uavugv_planner.formats.text import printable
from uavugv_planner.formats.views.drawing import on_map


class CurrentRun:
    def __init__(self, station: Station, board: Board, terrain: Callable[[], RasterFiles | None]) -> None:
        self.draft: Draft | None = None
        self.draft_run: float | None = None  # the run that `draft` belongs to
        self.trails, self._predicted = Trails(0.0), Predictions(0.0)
        self._station, self._board, self._terrain = station, board, terrain
        self._state: State | None = None
        self._missions: Missions | None = None
        self._text = ""
        self._logged: tuple[Log | None, Draft | None] = None, None
        self._progress: object = None
        self._track: Track | None = None
        self._full = station if isinstance(station, FullStation) else None

    def follow(self) -> None:
        """What is quick. Call it often."""
        state, log = self._station.state, self._station.log
        if state and state is not self._state:
            self._state = state
            self._follow_state(state)
        if log and (log is not self._logged[0] or self.draft is not self._logged[1]):
            self._logged = log, self.draft
            self._board.put("log", self._log(log))
        track = self._full.track if self._full else None
        if track and track is not self._track and track.run == self.trails.run == self.draft_run:
            self._take(track)

    async def redraw(self) -> None:
        """What may take seconds."""
        if (missions := self._station.missions) is self._missions:
            return
        self._missions = missions
        if missions and (running := missions.running):
            if self.draft is None or running.text != self._text:
                self.draft, self._text = await asyncio.to_thread(parse_draft, running.text), running.text
            self.draft_run = missions.run
            drawn = await asyncio.to_thread(scene, self.draft, running, (), self._terrain())
            if self._predicted.run != missions.run:
                self._predicted = Predictions(missions.run)
            self._predicted.replan(drawn["curves"])
            self._board.put("run", drawn | {"run": missions.run, "curves": self._predicted.curves()})

    def routes(self) -> dict[str, Any]:
        """Where each vehicle is going now, which after a diversion or a recall is in no plan."""
        if self.draft is None or self._state is None:
            return {}
        vehicles = {"ugv": self._state.ugv, "uav": self._state.uav}
        return {name: on_map(self.draft.mission, each.route) for name, each in vehicles.items() if each.route}

    def _take(self, track: Track) -> None:
        assert self.draft
        self._track, mission = track, self.draft.mission
        places, shares = {}, {}
        for name, path in track.places.items():
            places[name] = [(lat, lon) for lat, lon in on_map(mission, path)] if path else []
            shares[name] = [(round(t_s, 1), round(share, 4)) for t_s, share in track.shares[name]]
        self.trails.take(places, shares, track.until_s)
        self._board.put("trails", self.trails.settled())

    def _follow_state(self, state: State) -> None:
        if is_new := state.run != self.trails.run:
            self.trails = Trails(state.run)
        if (state.under_way and self.trails.add(state)) or is_new:
            self._board.put("trails", self.trails.settled())
        covered = [(name, round(share, 2)) for name, share in state.covered]
        lists = {"surveyed": state.surveyed, "remaining": state.remaining}
        lists |= {"leftOut": state.left_out, "dropped": state.dropped}
        if (progress := (state.run, lists, covered)) != self._progress:
            self._progress = progress
            named = {key: [*map(printable, names)] for key, names in lists.items()}
            shares = [(printable(name), share) for name, share in covered]
            self._board.put("progress", {"run": state.run, "covered": shares, **named})

    def _log(self, log: Log) -> dict[str, Any]:
        return {
            "run": log.run,
            "events": [(round(t_s, 1), level, sentence(text)) for t_s, level, text in log.events],
            "earlier": log.earlier_events,
            "flown": [on_map(self.draft.mission, ends) for ends in log.flown] if self.draft else [],
        }
