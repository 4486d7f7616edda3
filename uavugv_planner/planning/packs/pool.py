"""All the packs of a mission taken together, as the searches and the bounds see them."""

from __future__ import annotations

from typing import NamedTuple

from uavugv_planner.model.margins import Limits, PackLimits, limits_of_pack
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.packs import Pack


class Pool(NamedTuple):
    packs: tuple[tuple[Pack, PackLimits], ...]  # the one in the drone first
    bays: int
    charges: bool  # whether there is a charger
    swap_s: float  # with the checks that follow it

    @staticmethod
    def of(mission: Mission, limits: Limits) -> Pool:
        packs = tuple((pack, limits_of_pack(mission, limits, pack)) for pack in mission.packs_by_number.values())
        return Pool(packs, mission.charger.bays, mission.charger.power_w > 0, mission.swap_s + limits.swap_checks_s)

    def charging_at_once(self, busy: int) -> int:
        """While this many packs cannot charge: none on deck, one in flight, and two in a swap."""
        return max(min(self.bays, len(self.packs) - busy), 0)

    @property
    def spare_wh(self) -> float:
        """The most that can be flown without any charge."""
        return sum(max(pack.start_wh - limits.first_floor_wh, 0.0) for pack, limits in self.packs)

    @property
    def owed_wh(self) -> float:
        """What the packs that start below their floor would have to gain before they fly."""
        return sum(max(limits.first_floor_wh - pack.start_wh, 0.0) for pack, limits in self.packs)

    @property
    def room_wh(self) -> float:
        """What the charger could add at the start."""
        return sum(max(limits.ceiling_wh - pack.start_wh, 0.0) for pack, limits in self.packs)

    @property
    def most_usable_wh(self) -> float:
        """No sortie can take more."""
        return max(max(pack.start_wh, limits.ceiling_wh) - limits.first_floor_wh for pack, limits in self.packs)

    @property
    def recharged_wh(self) -> float:
        """What a sortie can take of any pack that the charger has filled."""
        return max(min(limits.ceiling_wh - limits.floor_wh for _, limits in self.packs), 0.0)

    @property
    def fresh_wh(self) -> list[float]:
        """What each pack can give as it is, of those that have no less than a recharged one. The most first."""
        usable_wh = (pack.start_wh - limits.first_floor_wh for pack, limits in self.packs)
        return sorted((each for each in usable_wh if each >= self.recharged_wh), reverse=True)
