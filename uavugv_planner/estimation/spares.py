"""The packs that are not in the drone. None can be measured there, so each one's charge is a forecast."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any, Literal

from uavugv_planner.estimation.drone_energy import WEAK_DRAIN
from uavugv_planner.model import costs
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import Charger

# Shares of a pack. A voltage at rest tells the charge to some 3%.
_ALIKE = 0.07
_UNLIKE = 0.12
_LIKE_THE_OLD = 0.18  # the count of a pack that has just flown and its voltage can differ by this much

Verdict = Literal[
    "expected",
    "lower",  # it has gained less than was forecast, or nothing
    "strange",  # it has lost charge, or has far more than it can have gained: it may be another
    "another",  # as "strange", and it reads as one of the other spares
    "old",  # it reads as the pack that was to be taken out
]


@dataclass
class Spare:
    share: float
    battery_wh: float
    known_share: float  # when it was last in the drone, or as the mission states it
    learned: dict[str, Any] | None = None  # by `DroneEnergy`, once the pack has been in the drone

    @property
    def has_flown(self) -> bool:
        return bool(self.learned and self.learned["flown"])


class Spares:
    """By number. The entry of the pack in the drone is out of date until that is taken out."""

    def __init__(self, mission: Mission) -> None:
        self._packs = {n: Spare(p.charge, p.battery_wh, p.charge) for n, p in mission.packs_by_number.items()}

    def __getitem__(self, number: int) -> Spare:
        return self._packs[number]

    def put_away(self, number: int, share: float, battery_wh: float, learned: dict[str, Any]) -> None:
        self._packs[number] = Spare(share, battery_wh, share, learned)

    def charge(self, numbers: Collection[int], charger: Charger, dt_s: float) -> float:
        """Returns what they have gained, in watt-hours."""
        gained_wh = 0.0
        for pack in (self._packs[number] for number in numbers):
            deficit_wh = pack.battery_wh * (1 - pack.share)
            left_wh = costs.deficit_after(deficit_wh, charger.deliverable_wh(dt_s), charger.taper_wh(pack.battery_wh))
            pack.share, gained_wh = 1 - left_wh / pack.battery_wh, gained_wh + deficit_wh - left_wh
        return gained_wh

    def usual_drain(self, stated_wh: float) -> float:
        """The stated capacity over the learned one, of the packs that have flown. Packs tend to age together."""
        flown_wh = [pack.battery_wh for pack in self._packs.values() if pack.has_flown]
        return stated_wh / fmean(flown_wh) if flown_wh else 1.0

    def likely_wh(self, number: int, stated_wh: float) -> float:
        """The capacity that plans count on."""
        pack, drain = self._packs[number], self.usual_drain(stated_wh)
        if pack.has_flown:
            return pack.battery_wh
        return stated_wh / drain if drain >= WEAK_DRAIN else stated_wh

    def reads_as(self, share: float, number: int) -> bool:
        return abs(share - self._packs[number].share) <= _ALIKE

    def judge(self, share: float, taken_out: int, put_in: int) -> Verdict:
        """What a reading of this share says of the pack that should now be in the drone."""
        pack = self._packs[put_in]
        if abs(share - pack.share) <= _UNLIKE:
            return "expected"
        if abs(share - self._packs[taken_out].share) <= min(_LIKE_THE_OLD, abs(share - pack.share)):
            return "old"
        if pack.known_share - _ALIKE <= share <= pack.share:
            return "lower"
        return "another" if any(self.reads_as(share, other) for other in self._packs) else "strange"

    def saved(self) -> dict[str, Any]:
        return {str(number): asdict(pack) for number, pack in self._packs.items()}

    def restore(self, saved: dict[str, Any]) -> None:
        self._packs |= {int(number): Spare(**fields) for number, fields in saved.items()}
