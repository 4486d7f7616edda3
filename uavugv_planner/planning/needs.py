"""What each sortie takes before it is timed, and what a timing gives it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from uavugv_planner.model import spending
from uavugv_planner.model.activities import ALOFT, ON_DECK, first_of, quickest_activities, total
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import PackCharge, SortiePaths


class Needs(NamedTuple):
    """What a sortie takes if it waits for no charge and no swap."""

    deck_s: float  # from the landing before to the take-off
    aloft_s: float
    uav_wh: float
    ugv_wh: float


class Timing(NamedTuple):
    """The first three have an entry for each sortie."""

    decks_s: Sequence[float]
    charges_wh: Sequence[float]
    rota: Sequence[int]
    charges: tuple[PackCharge, ...] | None = None


def needs_of(mission: Mission, sorties: Sequence[SortiePaths]) -> tuple[list[Needs], spending.Heading]:
    """Of each sortie; and the rover's heading after the last."""
    needs, heading_deg = [], None
    for paths in sorties:
        activities = quickest_activities(mission, paths, heading_deg)
        on_deck, aloft = total(activities, *ON_DECK), total(activities, *ALOFT)
        needs.append(Needs(on_deck.duration_s, aloft.duration_s, aloft.uav_wh, total(activities).ugv_wh))
        heading_deg = first_of(activities, "drive").heading_deg
    return needs, heading_deg
