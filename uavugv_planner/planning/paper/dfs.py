"""Depth-first search for the best levels on a tour. It is exact, and can be paused."""

from typing import NamedTuple

import numpy as np

from uavugv_planner.planning.compiled import Floats, Ints, inner, kernel
from uavugv_planner.planning.paper.chords import PairState, Steps, advance
from uavugv_planner.planning.paper.mcts import Best

_REMEMBERED = 256  # states for each site and level


class Stack(NamedTuple):
    levels: Ints  # the level being tried at each depth; levels are tried from the highest down
    states: Floats  # time and both energies before each depth
    depth: Ints  # one element; -1 once the search is complete
    seen: Floats  # states that were searched on from, by depth and level
    seen_count: Ints

    @staticmethod
    def at_root(steps: Steps, start: PairState) -> "Stack":
        sites, _, choices = steps.time_s.shape
        states = np.zeros((sites + 1, 3))
        states[0] = start[:3]
        seen, seen_count = np.empty((sites, choices, _REMEMBERED, 3)), np.zeros((sites, choices), np.int64)
        return Stack(np.full(sites, choices, np.int64), states, np.zeros(1, np.int64), seen, seen_count)


@kernel
def search(steps: Steps, stack: Stack, best: Best, visits: int) -> bool:
    """Visit up to `visits` more nodes. Returns whether the search is complete."""
    sites, depth = len(stack.levels), stack.depth[0]
    # A rover that lasts whatever is chosen need not tell states apart.
    most_ugv_wh = (
        sites * (steps.ugv_wh.max() + (steps.uav_full_wh - steps.uav_first_floor_wh) / steps.efficiency)
        + steps.home_wh.max()
    )
    most_ugv_wh += (steps.uav_full_wh - stack.states[0, 1]) / steps.efficiency
    while depth >= 0 and visits:
        visits -= 1
        stack.levels[depth] -= 1
        level, before = stack.levels[depth], stack.states[depth]
        if level < 0:
            stack.levels[depth] = steps.time_s.shape[2]
            depth -= 1
            continue
        last_level = stack.levels[depth - 1] if depth else 0
        state = advance(steps, depth, PairState(before[0], before[1], before[2], last_level), level)
        if state.time_s + steps.least_left_s[depth, 0, level] >= best.time_s[0]:
            continue
        if depth == sites - 1:
            best.time_s[0], best.reached[0] = state.time_s, sites
            for place in range(sites):
                best.levels[place] = stack.levels[place]
        elif _is_new(stack, depth, state, most_ugv_wh):
            depth += 1
            stack.states[depth, 0], stack.states[depth, 1], stack.states[depth, 2], _ = state
    stack.depth[0] = depth
    return depth < 0


@inner
def _is_new(stack: Stack, depth: int, state: PairState, most_ugv_wh: float) -> bool:
    """False if the search has been here as early, with as much in both batteries. Else remembers the state."""
    seen, count = stack.seen[depth, state.level], stack.seen_count[depth, state.level]
    ugv_wh = min(state.ugv_wh, most_ugv_wh)
    slot = -1
    for at in range(min(count, _REMEMBERED)):
        if seen[at, 0] <= state.time_s and seen[at, 1] >= state.uav_wh and seen[at, 2] >= ugv_wh:
            return False
        if seen[at, 0] >= state.time_s and seen[at, 1] <= state.uav_wh and seen[at, 2] <= ugv_wh:
            slot = at
    if slot < 0:
        slot = count % _REMEMBERED
        stack.seen_count[depth, state.level] += 1
    seen[slot, 0], seen[slot, 1], seen[slot, 2] = state.time_s, state.uav_wh, ugv_wh
    return True
