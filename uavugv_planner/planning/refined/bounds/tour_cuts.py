"""Flown or carried, the drone covers a tour of all sites.

A link of that tour is flown, or passes over the deck, so a bound on the cheaper of the two holds. With a price on each
landing and a discount on riding, it says that the drone cannot ride much of the tour without landing often.
"""

from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Floats, Ints
from uavugv_planner.planning.refined.bounds.landmarks import Landmarks
from uavugv_planner.planning.refined.bounds.sharing import Sharing
from uavugv_planner.planning.tour.distances import Distances, between_m, is_table
from uavugv_planner.planning.tour.held_karp import tour_bound_m

_CARRIED_SHARES = np.linspace(0.0, 1.0, 11)
_PER_DECK_LEGS = (0.0, *np.geomspace(0.05, 4.0, 14))  # in mean legs of the tour
_LEAST_EXCESS = 0.003  # by which a new cut is likely to bite


class TourCut(NamedTuple):
    """In every plan: metres flown + `carried_share` * metres carried + `per_deck_m` * (sorties + 1) >= `least_m`."""

    carried_share: float
    per_deck_m: float
    least_m: float


class TourCutter:
    def __init__(
        self, distance_m: Distances, tour: Ints, sharing: Sharing, clock: Clock, landmarks: Landmarks | None = None
    ) -> None:
        self._distance_m, self._tour, self._clock = distance_m, (tour[:-1], tour[1:]), clock
        self._legs_m, self._may_fly = between_m(distance_m, *self._tour), sharing.most_sites > 1
        self._tables: tuple[Floats, ...] = ()
        if is_table(distance_m):
            flown_m, *by_deck_m = (landmarks and landmarks.links_m()) or (distance_m, 0 * distance_m, 0 * distance_m)
            self._tables = (distance_m, np.where(np.pad(sharing[:], 1), flown_m, np.inf), *by_deck_m)
        self._untried = list(product(_CARRIED_SHARES.tolist(), np.multiply(_PER_DECK_LEGS, self._legs_m.mean())))
        self._shortfall = 0.0  # of the last bound below the known tour

    def cut(self, carried_share: float, per_deck_m: float, until_s: float) -> TourCut:
        priced, known_m = partial(self._priced_m, carried_share, per_deck_m), self._known_m(carried_share, per_deck_m)
        if self._tables:
            least_m = tour_bound_m(priced(*self._tables), known_m, self._clock, until_s)
        else:
            least_m = tour_bound_m(self._distance_m, known_m, self._clock, until_s, priced)
        self._shortfall = 1 - least_m / max(known_m, 1e-9)
        return TourCut(carried_share, per_deck_m, least_m)

    def likeliest_prices(self, flown_m: float, carried_m: float, decks: float) -> tuple[float, float] | None:
        """Of the cut that a solution with these totals seems to break the most, if it seems to break any."""
        excesses = [
            (self._known_m(share, per_deck_m) * (1 - min(self._shortfall, 0.02)))
            - (flown_m + share * carried_m + per_deck_m * decks)
            for share, per_deck_m in self._untried
        ]
        is_broken = max(excesses) > _LEAST_EXCESS * self._legs_m.sum()
        return self._untried.pop(int(np.argmax(excesses))) if is_broken else None

    def _known_m(self, carried_share: float, per_deck_m: float) -> float:
        links = [table[self._tour] for table in self._tables] or [self._legs_m]
        return float(self._priced_m(carried_share, per_deck_m, *links).sum())

    def _priced_m(
        self, share: float, per_deck_m: float, apart_m: Floats, flown_m: Any = None, to_pads_m: Any = 0, ride_m: Any = 0
    ) -> Floats:
        by_deck_m = to_pads_m + share * np.maximum(apart_m - to_pads_m, ride_m) + per_deck_m
        return np.minimum(apart_m if flown_m is None else flown_m, by_deck_m) if self._may_fly else by_deck_m
