"""Which sites fit in one sortie, and so how few sorties a plan can have."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_matrix

from uavugv_planner.planning.refined.placement.cone import heaviest_packing
from uavugv_planner.planning.refined.placement.program import Scaled
from uavugv_planner.planning.tour.distances import MOST_TABLED_STOPS

_MOST_PAD_ENTRIES = 1_000_000  # places for a pad, times sites
_SLACK = 1e-6


class Sharing:
    """Indexed like a table of whether two sites fit in one sortie, which for a large mission would be too large."""

    def __init__(self, scaled: Scaled) -> None:
        self._scaled, self._all = scaled, np.arange(len(scaled.sites))
        self.most_sites = min(scaled.mission.uav.max_sites_per_sortie or math.inf, len(scaled.sites))
        self._table = self._fit(self._all[:, None], self._all) if len(self._all) <= MOST_TABLED_STOPS else None

    def __getitem__(self, index: Any) -> NDArray[np.bool_]:
        if self._table is not None:
            return self._table[index]
        return self._fit(*index) if isinstance(index, tuple) else self._fit(np.array(index)[..., None], self._all)

    def _fit(self, ones: Any, others: Any) -> NDArray[np.bool_]:
        scaled = self._scaled
        hover = scaled.takeoff_landing + scaled.over[ones] + scaled.over[others]
        to_fly = np.minimum(scaled.capacity - hover * scaled.hover_ratio, scaled.flight_limit - hover)
        most = np.minimum(to_fly * scaled.speed_ratio, 2 * scaled.range) + _SLACK / scaled.unit_m
        return (np.abs(scaled.sites[ones] - scaled.sites[others]) <= most) & (self.most_sites > 1)

    def loners(self) -> NDArray[np.bool_]:
        """Marks many sites of which no two fit in one sortie."""
        scaled, is_free = self._scaled, np.ones(len(self._all), bool)
        if self.most_sites == 1:
            return is_free
        eastward = np.argsort(scaled.sites.real, kind="stable")
        widest = min(2 * scaled.range, scaled.capacity * scaled.speed_ratio) + _SLACK / scaled.unit_m
        strips = np.searchsorted(scaled.sites.real[eastward], scaled.sites.real[:, None] + [-widest, widest * 1.001])
        chosen = ~is_free
        for site in eastward if self._table is None else np.argsort(self._table.sum(axis=1), kind="stable"):
            if is_free[site]:
                chosen[site], near = True, eastward[slice(*strips[site])]
                is_free[near[self[site, near]]] = False
        return chosen

    def fewest_sorties(self) -> int:
        """A sortie's sites lie within range of one pad. If sites can be given weights of which no pad reaches more
        than 1, there are at least as many sorties as weight."""
        sites, radius = self._scaled.sites, self._scaled.range * (1 + _SLACK)
        if self._table is None or self.most_sites == 1 or radius > np.abs(sites - sites.mean()).max():
            return 1
        # Some pad that reaches the most has two of its sites just in range, or has only one.
        ones, others = np.nonzero(np.triu(np.abs(sites[:, None] - sites) <= 2 * radius, 1))
        if 2 * len(ones) * len(sites) > _MOST_PAD_ENTRIES:
            return 1
        halves = (sites[others] - sites[ones]) / 2
        aside = 1j * np.exp(1j * np.angle(halves)) * np.sqrt(np.maximum(radius**2 - np.abs(halves) ** 2, 0.0))
        pads = np.concatenate((sites, sites[ones] + halves + aside, sites[ones] + halves - aside))
        reached = np.abs(pads[:, None] - sites) <= radius * (1 + _SLACK)
        return math.ceil(heaviest_packing(csc_matrix(reached, dtype=float)) - _SLACK)
