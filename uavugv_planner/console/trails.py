"""Where the vehicles have been and what their batteries held, in bounded memory however long the run."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from uavugv_planner.console.protocol import State, Vehicle
from uavugv_planner.model.trail import Pair, Trail

_TRACK_DEG, _SHARE = 2e-6, 0.001  # the least that is worth drawing: about 0.2 m, and a tenth of a percent
_CHARGE_EVERY_S = 1.0
_FRESH_S = 5.0
_LATEST_STATES = 100  # some seconds of them, by which the journal lags


class Trails:
    """Of one run. A track's points are latitude and longitude, and a charge's are seconds and a share."""

    def __init__(self, run: float) -> None:
        self.run = run
        self._tracks = {"ugv": Trail(_TRACK_DEG), "uav": Trail(_TRACK_DEG)}
        self._charges = {"ugv": Trail(_SHARE), "uav": Trail(_SHARE)}
        self._latest: deque[State] = deque(maxlen=_LATEST_STATES)

    def take(self, places: Mapping[str, list[Pair]], shares: Mapping[str, list[Pair]], until_s: float) -> None:
        """The journal's account replaces our own, but for what has happened since."""
        for trails, journalled in ((self._tracks, places), (self._charges, shares)):
            for name, trail in trails.items():
                trail.settled, trail.recent = journalled[name], []
        newer = [state for state in self._latest if state.elapsed_s > until_s]
        self._latest.clear()
        for state in newer:
            self.add(state)

    def add(self, state: State) -> bool:
        """Returns whether `settled` has changed."""
        self._latest.append(state)
        trails = [*self._tracks.values(), *self._charges.values()]
        before = [trail.settled for trail in trails]
        for name, vehicle in (("ugv", state.ugv), ("uav", state.uav)):
            self._add(self._tracks[name], self._charges[name], vehicle, state.elapsed_s)
        return any(trail.settled is not old for trail, old in zip(trails, before, strict=True))

    def settled(self) -> dict[str, Any]:
        return self._points("settled")

    def recent(self) -> dict[str, Any]:
        return self._points("recent")

    def _points(self, which: str) -> dict[str, Any]:
        kinds = {"tracks": self._tracks, "charges": self._charges}
        points = {kind: {name: getattr(each, which) for name, each in both.items()} for kind, both in kinds.items()}
        return {"run": self.run, **points}

    @staticmethod
    def _add(track: Trail, charge: Trail, vehicle: Vehicle, elapsed_s: float) -> None:
        if vehicle.at:
            at = round(vehicle.at.lat, 7), round(vehicle.at.lon, 7)
            if track.last is None or math.dist(at, track.last) > _TRACK_DEG:
                track.add(at)
        due = charge.last is None or elapsed_s - charge.last[0] >= _CHARGE_EVERY_S
        if due and vehicle.charge is not None and (vehicle.charge_age_s or 0.0) <= _FRESH_S:
            charge.add((round(elapsed_s, 1), round(vehicle.charge, 4)))


class Predictions:
    """Of one run: each plan's curves for as long as that plan stood, and then all of the latest."""

    def __init__(self, run: float) -> None:
        self.run = run
        self._past = {"ugv": Trail(_SHARE), "uav": Trail(_SHARE)}
        self._ahead: dict[str, list[Pair]] = {"ugv": [], "uav": []}

    def replan(self, curves: dict[str, list[Pair]]) -> None:
        for name, new in curves.items():
            old = self._ahead[name]
            if new and old and new[0][0] > old[0][0]:
                times_s, shares = zip(*old, strict=True)
                handover = new[0][0], round(float(np.interp(new[0][0], times_s, shares)), 4)
                for point in (*(point for point in old if point[0] < new[0][0]), handover):
                    self._past[name].add(point)
            self._ahead[name] = new or old

    def curves(self) -> dict[str, list[Pair]]:
        return {name: [*past.points, *self._ahead[name]] for name, past in self._past.items()}
