"""A run as its journal tells it, on one clock that begins at the start and goes on through restarts."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from uavugv_planner.execution.records.logbook import Entry
from uavugv_planner.model.packs import FIRST_PACK


class Moment(NamedTuple):
    at_s: float
    utc_s: float | None  # these two are None in a journal of release 0.1
    shares: Sequence[float | None]  # of the rover's battery and the drone's
    entry: Entry


@dataclass
class Flown:
    takeoff: Moment
    pack: int = FIRST_PACK
    landing: Moment | None = None
    names: dict[str, None] = field(default_factory=dict)  # an ordered set


class History:
    def __init__(self, entries: Sequence[Entry]) -> None:
        self.moments = [
            Moment(each["at_s"], each.get("utc_s"), each.get("shares", (None, None)), each) for each in entries
        ]
        self.sorties: list[Flown] = []
        self.worked: dict[str, tuple[Moment, int]] = {}  # the last work on each task, and its sortie
        pack = FIRST_PACK
        for moment in self.moments:
            event = moment.entry["event"]
            if event == "swapped":
                pack = moment.entry["pack"]
            elif event == "airborne":
                self.sorties.append(Flown(moment, pack))
            elif event == "down" and self.sorties:
                self.sorties[-1].landing = self.sorties[-1].landing or moment
            elif event in ("surveyed", "flown") and self.sorties:
                name = moment.entry["site" if event == "surveyed" else "name"]
                self.worked[name], self.sorties[-1].names[name] = (moment, len(self.sorties)), None

    def all(self, event: str) -> list[Moment]:
        return [moment for moment in self.moments if moment.entry["event"] == event]
