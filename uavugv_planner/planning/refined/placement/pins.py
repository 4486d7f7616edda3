"""Where the rover stays parked. A drive costs a stop however short it is, so short ones are tried as none."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uavugv_planner.model.costs import STILL_M
from uavugv_planner.model.mission import Mission
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.layout import Layout
from uavugv_planner.planning.refined.placement.program import SortieProgram
from uavugv_planner.planning.refined.rates import usual_stop_s

_SHORT_DRIVES = (0.5, 3.0, 10.0, 0.0)  # in stops' worth of driving time, most promising first


class Pins(NamedTuple):
    parked: NDArray[np.bool_]  # for each of the rover's drives in turn: a ferry, a sortie's, …, the way home

    @staticmethod
    def choices(mission: Mission, free_space: FreeSpace, layout: Layout) -> Iterator["Pins"]:
        """They differ, and there is at least one."""
        seen = set()
        stop_m = (usual_stop_s(mission) + mission.ugv.early_s / 2) * mission.ugv.speed_mps
        for share in _SHORT_DRIVES:
            pins = Pins.shorter_than(share * stop_m, mission, free_space, layout)
            if pins.parked.tobytes() not in seen:
                seen.add(pins.parked.tobytes())
                yield pins

    @staticmethod
    def shorter_than(least_m: float, mission: Mission, free_space: FreeSpace, layout: Layout) -> "Pins":
        stops = _stops(mission, layout)
        drives_m = np.abs(np.diff(stops))
        for at, end in ((0, mission.origin), (-1, mission.base)):
            drives_m[at] = drives_m[at] if free_space.is_landable(end) else np.inf
        parked = drives_m < least_m
        if parked.all() and abs(stops[-1] - stops[0]) > STILL_M:
            parked[np.argmax(drives_m)] = False
        return Pins(parked)

    def snapped(self, mission: Mission, free_space: FreeSpace, layout: Layout) -> Layout:
        """The layout with each run of pinned points at one landable place."""
        stops, runs = _stops(mission, layout), np.append(0, np.cumsum(~self.parked))
        means = (np.bincount(runs, stops.real) + 1j * np.bincount(runs, stops.imag)) / np.bincount(runs)
        places = free_space.nearest_landable(means.astype(complex))
        places[[-1, 0]] = stops[[-1, 0]]
        return Layout(layout.groups, places[runs[1:-1:2]], places[runs[2:-1:2]])

    def hold(self, program: SortieProgram) -> None:
        for spans, parked in ((program.gap_spans, self.parked[::2]), (program.drive_spans, self.parked[1::2])):
            if parked.any():
                program.cone.at_origin(spans[np.flatnonzero(parked)])


def _stops(mission: Mission, layout: Layout) -> NDArray[np.complex128]:
    pads = np.column_stack((layout.takeoffs, layout.landings)).ravel()
    return np.concatenate(([complex(*mission.origin)], pads, [complex(*mission.base)]))
