"""A mission on its way between a node and an operator, who may change it without having the node's terrain."""

from dataclasses import dataclass, replace
from functools import cached_property

from uavugv_planner.formats.mission.assembly import assembled
from uavugv_planner.formats.mission.dump import dump_on_own_terrain, dump_request
from uavugv_planner.formats.mission.file import parse_entry
from uavugv_planner.formats.mission.schema import OWN_TERRAIN, MissionEntry
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission


@dataclass(frozen=True)
class Draft:
    mission: Mission
    on_own_terrain: bool = False  # of the node, whether or not `mission` has a copy
    terrain_margin_m: float | None = None

    @property
    def has_ground(self) -> bool:
        return self.on_own_terrain or self.mission.terrain is not None

    @cached_property
    def text(self) -> str:
        """For a request."""
        if self.on_own_terrain:
            return dump_on_own_terrain(replace(self.mission, terrain=None), self.terrain_margin_m)
        return dump_request(self.mission)


def parse_draft(text: str) -> Draft:
    """Of what `dump_request` gave."""
    entry = parse_entry(text)
    if entry.files:
        raise InputError("a mission from a node cannot name a file")
    on_own = asks_for_own_terrain(entry)
    mission = assembled(entry.model_copy(update={"terrain": None}) if on_own else entry)
    return Draft(mission, on_own, entry.terrain_margin_m)


def asks_for_own_terrain(entry: MissionEntry) -> bool:
    return entry.terrain_word == OWN_TERRAIN
