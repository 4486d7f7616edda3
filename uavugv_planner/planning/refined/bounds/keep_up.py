"""A bound that knows that the rover must keep up: the drone gains on it only where the tour turns.

A length is at least its part along any one direction. So each link between near sites gets a vector, its `pull`, which
prices the rover's progress along it. What the pads can then save at a site depends only on the pulls of its two links.
Each site takes its cheapest pair of links, a spanning tree takes links too, and fees bring the two to agree. Any pulls
and fees give a true bound, and subgradient steps raise it. It leaves out all waits for charge.

Costs are times, counted in the metres that the drone would fly in them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from uavugv_planner.planning.compiled import Floats, Ints, Points
from uavugv_planner.planning.refined.bounds.sharing import Sharing
from uavugv_planner.planning.refined.placement.program import Scaled
from uavugv_planner.planning.tour.distances import nearest_stops, straight_distances_m
from uavugv_planner.planning.tour.held_karp import cheapest_tree_m

_NEIGHBOURS = (60, 120), (16, 10)  # by the number of stops
_FEE_STEP, _PULL_STEP, _MOMENTUM = 0.4, 0.15, 0.85  # the steps are shares of a usual link's cost and pull
_FIRST_BLUR, _LAST_BLUR = 0.03, 0.001  # of a usual link's cost: pairs this near to the cheapest steer the step too
_NUDGE = 0.003  # of the greatest pull, to find a slope
_TRIAL_SHARE, _PROMISING = 0.2, 0.6  # by this share of its rounds, it must have this share of the bound to beat


class KeepUp:
    """A link is ridden or flown, and has an end at each of its stops. After those ends come two spare ones for each
    stop. They stand for any link to a stop that is not near, which has no pull."""

    def __init__(self, scaled: Scaled, tour: Ints) -> None:
        instance, mission, stops = scaled.instance, scaled.mission, scaled.instance.stops
        self._ratio, self._size = scaled.speed_ratio, len(stops)
        self._per_deck_m = (scaled.takeoff_landing + scaled.turnaround) * scaled.unit_m * scaled.speed_ratio
        self._hover_drive_m = np.pad(scaled.over * scaled.unit_m, 1)
        self._speed_mps = mission.uav.speed_mps
        # Each ridden link pays for a landing and a take-off, and there is one more of them than there are sorties.
        self._fixed_m = self._hover_drive_m.sum() * self._ratio - self._per_deck_m
        most_cruise_s = [instance.most_cruise_s(over * scaled.unit_s, instance.first_usable_wh) for over in scaled.over]
        self._flight_m = np.pad(np.maximum(most_cruise_s, 0.0) * mission.uav.speed_mps, 1)
        self._pad_m = np.pad(scaled.farthest_pads_m, 1)
        apart_m, may_fly = straight_distances_m(stops), np.pad(Sharing(scaled)[:], 1)
        self._leg_m = max(apart_m[tour[:-1], tour[1:]].mean(), 1e-3)

        is_near, neighbours = np.zeros(apart_m.shape, bool), round(np.interp(self._size, *_NEIGHBOURS))
        is_near[np.arange(self._size)[:, None], nearest_stops(apart_m, neighbours)] = True
        is_near[tour[:-1], tour[1:]] = True
        is_near |= is_near.T
        ridden, flown = np.argwhere(np.triu(is_near)), np.argwhere(np.triu(is_near & may_fly))
        self._ones, self._others = np.concatenate((ridden, flown)).T
        self._is_ridden = np.arange(len(self._ones)) < len(ridden)
        self._spans = stops[self._others] - stops[self._ones]
        self._unpulled_m = np.where(self._is_ridden, self._per_deck_m, np.abs(self._spans))
        # A flown link is paid for partly by its length and partly by the rover's drive, less that during the hovers.
        hovers_m = (self._hover_drive_m[self._ones] + self._hover_drive_m[self._others]) / 2
        self._relief_m = (np.abs(self._spans) / self._ratio + hovers_m) * ~self._is_ridden

        to_pads_m = np.minimum(apart_m, self._pad_m[:, None] + self._pad_m)
        by_deck_m = min(self._ratio, 1.0) * to_pads_m + self._ratio * (apart_m - to_pads_m) + self._per_deck_m
        self._far_m = np.where(is_near, np.inf, np.where(may_fly, np.minimum(apart_m, by_deck_m), by_deck_m))
        self._pair_up_ends()

    def _pair_up_ends(self) -> None:
        links, stops = len(self._ones), np.arange(self._size)
        owners = np.concatenate((self._ones, self._others, stops, stops))
        leads_to = np.concatenate((self._others, self._ones, -1 - stops, -1 - self._size - stops))
        pairs = []
        for site in stops[1:-1]:
            ends = np.flatnonzero(owners == site)
            ins, outs = ends[np.array(np.triu_indices(len(ends), 1))]
            is_twin = (outs == ends[-1]) & (ins != ends[-2])
            pairs.append(np.array([ins, outs])[:, (leads_to[ins] != leads_to[outs]) & ~is_twin])
        self._ins, self._outs = np.concatenate(pairs, axis=1)
        self._sites = owners[self._ins]
        self._firsts = np.searchsorted(self._sites, stops[1:-1])
        has_pad = np.pad(np.tile(self._is_ridden, 2), (0, 2 * self._size))
        self._takes_off, self._lands = has_pad[self._ins], has_pad[self._outs]
        self._pays_fee = ((owners > 0) & (owners < self._size - 1))[: 2 * links + self._size]

    def bound_s(self, to_beat_s: float, known_s: float, rounds: int, progress: Callable[[], float]) -> float:
        """It ends after `rounds`, when `progress` reaches 1, or once it is plain that it will not reach `to_beat_s`.

        `known_s` is a plan's time, which sets the size of a step.
        """
        to_beat_m, known_m = (time_s * self._speed_mps - self._fixed_m for time_s in (to_beat_s, known_s))
        usual_pull = min(max(known_m / (self._leg_m * self._size), 1.0), self._ratio)
        link_m = usual_pull * self._leg_m
        pulls = _unit(self._spans) * self._is_ridden * usual_pull
        fees_m, tolls_m = np.zeros(len(self._pays_fee)), np.zeros(self._size)
        headings: list[Any] = [0.0, 0.0, 0.0]
        best_m, steepness = 0.0, np.zeros(len(pulls))
        for made in range(rounds):
            done = min(max(made / rounds, progress()), 1.0)
            blur_m = link_m * _FIRST_BLUR * (_LAST_BLUR / _FIRST_BLUR) ** done
            links_m, in_tree, surplus, link_slopes = self._tree(pulls, fees_m, tolls_m)
            sites_m, in_pairs, site_slopes = self._pairs(pulls, fees_m, blur_m)
            best_m = max(best_m, links_m + sites_m)
            if done >= 1 or (done >= _TRIAL_SHARE and best_m < _PROMISING * to_beat_m):
                break
            slopes = (in_pairs - in_tree) * self._pays_fee, surplus, (link_slopes + site_slopes) / self._leg_m
            headings = [_MOMENTUM * old + (1 - _MOMENTUM) * new for old, new in zip(headings, slopes, strict=True)]
            steepness += (np.abs(slopes[2]) ** 2 - steepness) / min(made + 1, 50)
            pace = (1 - done) ** 1.5
            fees_m += _FEE_STEP * pace * link_m * headings[0]
            tolls_m += _FEE_STEP * pace * link_m * headings[1] / 2
            pulls += _PULL_STEP * pace * usual_pull * headings[2] / np.sqrt(steepness + 0.05)
            pulls = _at_most(pulls, self._ratio)
        return float((best_m + self._fixed_m) / self._speed_mps * (1 - 1e-9))

    def _tree(self, pulls: Points, fees_m: Floats, tolls_m: Floats) -> tuple[float, Floats, Floats, Points]:
        """The cheapest tree's cost; how often it has each end; each stop's links beyond two; the slope by each pull."""
        ones, others, links = self._ones, self._others, len(pulls)
        costs_m = self._unpulled_m - np.abs(pulls) * self._relief_m
        costs_m += (pulls * self._spans.conj()).real - fees_m[:links] - fees_m[links : 2 * links]
        table_m, link_at = self._far_m - fees_m[2 * links :, None] - fees_m[2 * links :], np.full(self._far_m.shape, -1)
        for is_of_kind in (self._is_ridden, ~self._is_ridden):
            at = np.flatnonzero(is_of_kind & (costs_m < table_m[ones, others]))
            table_m[ones[at], others[at]] = table_m[others[at], ones[at]] = costs_m[at]
            link_at[ones[at], others[at]] = link_at[others[at], ones[at]] = at
        surplus, parents = np.zeros(self._size), np.zeros(self._size, np.int64)
        total_m = cheapest_tree_m(table_m, tolls_m, surplus, parents)
        children = np.flatnonzero(parents)
        taken = link_at[children, parents[children]]
        is_taken = np.bincount(taken[taken >= 0], minlength=links)
        far = np.bincount(np.append(children[taken < 0], parents[children[taken < 0]]), minlength=self._size)
        slopes = is_taken * (self._spans - _unit(pulls) * self._relief_m)
        return total_m, np.concatenate((is_taken, is_taken, far)), surplus, slopes

    def _pairs(self, pulls: Points, fees_m: Floats, blur_m: float) -> tuple[float, Floats, Points]:
        """The cost of all sites' cheapest pairs; how often they have each end; the slope by each pull."""
        links, size, ends = len(pulls), self._size, len(fees_m) + self._size
        outward: Points = np.concatenate((pulls, -pulls, np.zeros(2 * size, complex)))
        fees_m = np.append(fees_m, fees_m[-size:])
        before, after = -outward[self._ins], outward[self._outs]
        costs_m = fees_m[self._ins] + fees_m[self._outs] - self._saving_m(before, after, slice(None))
        least_m = np.minimum.reduceat(costs_m, self._firsts)
        excess = (costs_m - least_m[self._sites - 1]) / blur_m
        at = np.flatnonzero(excess < 7)
        weights, sites = np.exp(-excess[at]), self._sites[at]
        weights /= np.bincount(sites, weights)[sites]
        nudge = _NUDGE * self._ratio
        nudges = nudge * np.array([[1], [1j], [-1], [-1j]])
        nudged_m = np.array(
            [self._saving_m(before[at] + nudges, after[at], at), -self._saving_m(before[at], after[at] + nudges, at)]
        )
        chosen, slopes = np.array([self._ins[at], self._outs[at]]), np.zeros(ends, complex)
        np.add.at(slopes, chosen, (nudged_m * nudges).sum(axis=1) * weights / (2 * nudge**2))
        counts = np.bincount(chosen.ravel(), np.tile(weights, 2), ends).astype(float)
        counts[-2 * size : -size] += counts[-size:]
        return float(least_m.sum()), counts[:-size], slopes[:links] - slopes[links : 2 * links]

    def _saving_m(self, before: Points, after: Points, pairs: Any) -> Floats:
        """The most that a site can save between links with these pulls, by where its pads and the rover are.

        `aloft` is the pull on the rover's drive to and from the hover. Any is true, and this one is about the best.
        """
        sites, takes_off, lands, ratio = self._sites[pairs], self._takes_off[pairs], self._lands[pairs], self._ratio
        is_alone, mean = takes_off & lands, (before + after) / 2
        slack = np.abs(before - after) / (2 * np.sqrt(max(ratio**2 - 1, 1e-9)))
        aloft = np.where(is_alone, mean - _at_most(mean, slack), np.where(takes_off, after, before))
        size = np.abs(aloft)
        # What a metre between the site and a pad gains, less the flight that it takes.
        gain_before = np.maximum(np.abs(before - aloft) - takes_off * (1 - size / ratio), 0.0)
        gain_after = np.maximum(np.abs(after - aloft) - lands * (1 - size / ratio), 0.0)
        saving_m = self._pad_m[sites] * (gain_before + gain_after)
        in_one_flight_m = self._flight_m[sites] * np.maximum(gain_before, gain_after)
        saving_m = np.where(is_alone, np.minimum(saving_m, in_one_flight_m), saving_m)
        return saving_m + size * self._hover_drive_m[sites] * (takes_off / 2 + lands / 2)


def _unit(vectors: Points) -> Points:
    return vectors / (np.abs(vectors) + 1e-12)


def _at_most(vectors: Points, length: Any) -> Points:
    return vectors * np.minimum(length / (np.abs(vectors) + 1e-12), 1.0)
