"""One thread's series of anneals: how hot, how long, and how dear the rover's energy is."""

import math
from collections.abc import Callable
from itertools import cycle
from typing import NamedTuple

import numpy as np

from uavugv_planner.model.plan import Plan, swaps_of
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.compiled import Ints
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import Layout
from uavugv_planner.planning.refined.annealing.anneal import AnnealState, Round, Totals, anneal
from uavugv_planner.planning.refined.annealing.chain import Land
from uavugv_planner.planning.refined.annealing.pack_turns import MOST_SORTIES, PackTurns
from uavugv_planner.planning.refined.annealing.relief import Relief
from uavugv_planner.planning.refined.annealing.reseat import reseated
from uavugv_planner.planning.refined.annealing.visits import layout_of, visits_of
from uavugv_planner.planning.refined.incumbent import Incumbent
from uavugv_planner.planning.refined.placement.mend import gathered
from uavugv_planner.planning.refined.placement.polish import MANY_SITES, Polisher
from uavugv_planner.planning.refined.rates import rates_of
from uavugv_planner.planning.tuning import ANNEALING


class Quota(NamedTuple):
    """Work ends at whichever comes first."""

    moves: float
    until_s: float


class Annealer:
    def __init__(
        self,
        instance: Instance,
        free_space: FreeSpace,
        neighbours: Ints,
        leg_m: float,
        clock: Clock,
        seed: tuple[int, int],
    ) -> None:
        self._instance, mission = instance, instance.mission
        self._mission, self._free_space, self._neighbours, self._clock = mission, free_space, neighbours, clock
        walls = free_space.landable_walls[: 0 if free_space.is_nearly_open else None]
        relief = Relief.of(mission, free_space.sky.hurdles)
        self._land = Land(free_space.rough_ground.roadmap, free_space.air.roadmap, walls, relief)
        # Pads are moved out of overlooked stand-offs afterwards. Among many, some would then be out of range.
        is_pushed = free_space.is_nearly_open and mission.standoffs and len(instance.visits) >= MANY_SITES
        self._range_m = instance.range_m - (mission.standoff_index[1].max() / 2 if is_pushed else 0.0)
        self._random = np.random.default_rng(seed)
        ugv, uav = mission.ugv, mission.uav
        self._leg_m = max(leg_m, 1e-3)
        self._worth_s = self._leg_m / math.sqrt(ugv.speed_mps * uav.speed_mps) + (uav.takeoff_s + uav.landing_s) / 4
        self._swap_share = float(bool(instance.pool))  # see `rates_of`
        self._ugv_energy_weight, self._pays_for_charge, self._held_back = 0.0, 1.0, 0.0
        self._moves_per_s = math.inf
        self._span = (1, len(instance.visits))
        self._sees_all, self._estimated_s = free_space.is_open and not (ugv.has_stops or instance.pool), math.inf
        self.moves_made = 0

    def keep_to(self, first_visit: int, last_visit: int) -> None:
        """From here on, change only the sorties of these visits."""
        self._span = (first_visit, last_visit)

    def learn_from(self, other: "Annealer") -> None:
        self._ugv_energy_weight, self._pays_for_charge, self._held_back = (
            other._ugv_energy_weight,
            other._pays_for_charge,
            other._held_back,
        )
        self._moves_per_s, self.moves_made, self._swap_share = other._moves_per_s, other.moves_made, other._swap_share

    def restarts(
        self,
        polisher: Polisher,
        start: Layout,
        quota: Quota,
        stops: Callable[[], bool],
        incumbent: Incumbent | None = None,
    ) -> None:
        """Anneal again and again from the best layout, each time for as long as pays at this size."""
        sites, incumbent = len(self._instance.visits), incumbent or Incumbent()
        full_moves, heat_share = max(ANNEALING.full_moves * sites**2, 300 * sites), self.heat_share(quota)
        for turn, heat in enumerate(cycle(ANNEALING.heats)):
            until_s = min(quota.until_s, self._clock.limit_s - incumbent.reserve_s)
            left = Quota(quota.moves - self.moves_made, until_s)
            if left.moves <= 0 or self._clock.elapsed_s >= left.until_s or stops():
                return
            if self.moves_in(left) > 1.5 * full_moves:
                left = left._replace(moves=full_moves)
            layout = incumbent.layout or polisher.layout or start
            layout = self.anneal(
                self.reseated(layout) if turn % 2 else layout, left, stops, max(heat * heat_share, ANNEALING.cool)
            )
            self.put_forward(polisher, layout, incumbent)

    def put_forward(self, polisher: Polisher, layout: Layout, incumbent: Incumbent) -> None:
        """For the result of the last anneal. Where that saw every cost, a polish can wait if time is short."""
        clock, began_s = self._clock, self._clock.elapsed_s
        if incumbent.polishes_once and not self._ugv_energy_weight:
            incumbent.offer(self._estimated_s, layout, False)
            return
        if self._sees_all and not self._ugv_energy_weight and incumbent.layout:
            if self._estimated_s > ANNEALING.worth_a_polish * incumbent.time_s:
                return
            if incumbent.polish_s > ANNEALING.polish_share * clock.limit_s:
                incumbent.offer(self._estimated_s, layout, False)
                return
        self.hand_over(polisher, layout)
        incumbent.polish_s = incumbent.polish_s or clock.elapsed_s - began_s
        incumbent.offer(polisher.time_s, polisher.layout, True)

    def estimated_s(self, layout: Layout) -> float:
        """About the time of these sorties, once their points are placed."""
        self.anneal(layout, Quota(1, math.inf), lambda: True)
        return self._estimated_s

    def hand_over(self, polisher: Polisher, layout: Layout) -> None:
        """Anneals see hills and hurdles only roughly. Where they overfill a sortie, later ones leave more room."""
        fits = polisher.polish(layout)
        pool = self._instance.pool
        if pool and polisher.plan:
            self._swap_share = self._swap_share_after(polisher.plan)
        # Without a charger, the sorties must also share the packs out among them.
        if self._mission.has_relief or self._mission.uav.max_items or (pool and not pool.charges):
            self._held_back = (
                self._held_back * 0.7
                if fits
                else min(self._held_back + ANNEALING.held_back_step, ANNEALING.most_held_back)
            )

    def _swap_share_after(self, plan: Plan) -> float:
        """As in the best plan so far. Where that has few swaps, anneals also try with none and with all."""
        share = min(len(swaps_of(self._mission, plan)) / max(len(plan.sorties) - 1, 1), 1.0)
        return share if share > 0.5 else float(self._random.choice([0.0, share, 1.0]))

    def reseated(self, layout: Layout) -> Layout:
        return reseated(self._instance, self._free_space, layout, self._random, self._clock)

    def anneal_hot(self, layout: Layout, quota: Quota, stops: Callable[[], bool]) -> Layout:
        """One anneal for all that is left of the quota, as hot as that can make good."""
        left = quota._replace(moves=max(quota.moves - self.moves_made, 1))
        return self.anneal(layout, left, stops, max(ANNEALING.heats[0] * self.heat_share(quota), ANNEALING.cool))

    def anneal(self, layout: Layout, quota: Quota, stops: Callable[[], bool], heat: float = ANNEALING.cool) -> Layout:
        layout = gathered(self._instance, self._free_space, layout)
        self._exact = rates_of(self._instance, self._worth_s, 1e-9, swap_share=self._swap_share)
        visits = visits_of(self._instance, self._free_space, layout, self._exact.spares)
        turns = PackTurns.of(self._instance, self._exact.spares.are_used and len(layout.groups) <= MOST_SORTIES)
        state = AnnealState.of(visits, self._neighbours, self._leg_m, turns)
        # Blurred points overstate the rover's energy a little, so anneals differ in how much they allow for that.
        allowed = 0.03 * self._random.random()
        ugv_wh = self._instance.ugv_spare_wh * (1 + allowed if self.moves_made else 1)
        started_s, made, done = self._clock.elapsed_s, 0, 0.0
        self._round(state, 5 * ANNEALING.first_blur)
        while done < 1 and not stops():
            blur, temperature = (
                ANNEALING.first_blur * (ANNEALING.last_blur / ANNEALING.first_blur) ** done,
                heat * (ANNEALING.coldest / heat) ** done,
            )
            if done >= ANNEALING.quench_from:
                blur, temperature = ANNEALING.quench_blur, 0.0
            moves, before_s = self._round_size(quota, started_s), self._clock.elapsed_s
            totals = self._round(state, blur, temperature, moves)
            self._price_energy(totals, ugv_wh)
            made, self.moves_made, now_s = made + moves, self.moves_made + moves, self._clock.elapsed_s
            self._moves_per_s = 2 / (1 / self._moves_per_s + (now_s - before_s) / moves)
            done = max(made / quota.moves, (now_s - started_s) / max(quota.until_s - started_s, 1e-9))
        for blur in (ANNEALING.quench_blur, ANNEALING.quench_blur / 4):
            if not self._clock.is_past():
                self._round(state, blur)
        self._estimated_s = float(state.visits["cost"].sum() + state.visits["deck_cost"].sum())
        if len(turns.packs):
            self._estimated_s = float(turns.cost[0])
        return layout_of(state.visits)

    def moves_in(self, quota: Quota) -> float:
        return min(quota.moves, self._moves_per_s * max(quota.until_s - self._clock.elapsed_s, 1e-9))

    def heat_share(self, quota: Quota) -> float:
        sites = self._span[1] - self._span[0] + 1
        return float(
            min(self.moves_in(quota) / (sites * min(ANNEALING.moves_to_melt, ANNEALING.full_moves * sites)), 1.0) ** 1.5
        )

    def _round_size(self, quota: Quota, started_s: float) -> int:
        sites = self._span[1] - self._span[0] + 1
        in_all = min(quota.moves, self._moves_per_s * max(quota.until_s - started_s, 1e-9))
        rounds = min(max(in_all / (ANNEALING.moves_per_round * sites), ANNEALING.fewest_rounds), ANNEALING.most_rounds)
        moves = min(quota.moves / rounds, max(ANNEALING.most_moves, ANNEALING.moves_per_round * sites))
        if quota.until_s < math.inf:
            # Every round first settles all points, which takes about as long as a move for each site.
            longest_s = max(ANNEALING.longest_round_s, self._clock.limit_s / 50)
            round_s = min((quota.until_s - started_s) / rounds, longest_s)
            moves = min(moves, max(self._moves_per_s * round_s, sites), self.moves_in(quota))
            moves = min(moves, max(self.moves_made, ANNEALING.fewest_moves) * 3)  # the pace is not known at first
        return int(max(moves, ANNEALING.fewest_moves))

    def _round(self, state: AnnealState, blur: float, temperature: float = 0.0, moves: int = 0) -> Totals:
        rates = rates_of(
            self._instance,
            self._worth_s,
            blur,
            self._ugv_energy_weight,
            self._pays_for_charge,
            self._held_back,
            self._swap_share,
        )
        rates = rates._replace(range_m=float(self._range_m))
        state.move_counts[:] *= 0.8
        margin = 1 + (temperature < (ANNEALING.wide_below if rates.wait_price else ANNEALING.wide_below_instant))
        this_round = Round(self._span, temperature * self._worth_s, moves, margin, int(self._random.integers(2**31)))
        return anneal(state, rates, self._exact, self._land, this_round)

    def _price_energy(self, totals: Totals, ugv_wh: float) -> None:
        """Raise the price of the rover's energy while the plan takes more than `ugv_wh`, and lower it otherwise."""
        ugv, uav = self._mission.ugv, self._mission.uav
        charge_wh = uav.energy_wh(cruise_s=totals.used_s) - self._instance.uav_spare_wh(totals.sorties)
        parked_s = totals.time_s - totals.ferry_s - totals.drive_s
        spent_wh = ugv.energy_wh(alone_s=totals.drive_s, ferry_s=totals.ferry_s, parked_s=parked_s)
        spent_wh += max(charge_wh, 0.0) / self._mission.charger.efficiency + totals.uphill_m * ugv.climb_wh_per_m
        excess = (spent_wh - ugv_wh) / max(spent_wh, 1e-9)
        self._ugv_energy_weight = min(max(self._ugv_energy_weight + min(max(3 * excess, -0.2), 0.2), 0.0), 0.99)
        charges = charge_wh / max(self._instance.later_usable_wh, 1e-9)
        self._pays_for_charge = min(max(self._pays_for_charge + charges, 0.0), 1.0)
