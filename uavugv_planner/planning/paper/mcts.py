"""Monte Carlo tree search for the energy level at each site of a tour."""

from typing import NamedTuple

import numpy as np

from uavugv_planner.planning.compiled import Floats, Ints, Records, inner, kernel, random_below, record_type
from uavugv_planner.planning.paper.chords import PairState, Steps, advance

_EXPLORATION = 0.3
_FOLLOW_SHARE = 0.85  # how often a rollout takes the best plan's level
_FREE_SITES = 12  # past this many sites a rollout leaves the best plan only where it must

_NODE = record_type(float64="time_s uav_wh ugv_wh reward", int64="level parent first_child children visits")
_NOT_EXPANDED = -1


class Best(NamedTuple):
    """The best levels so far. Until there is a whole plan, those that got furthest."""

    levels: Ints
    time_s: Floats  # one element
    reached: Ints  # one element: how many sites the levels last for

    @staticmethod
    def none(sites: int) -> "Best":
        return Best(np.zeros(sites, np.int64), np.full(1, np.inf), np.zeros(1, np.int64))


@kernel
def search(steps: Steps, start: PairState, best: Best, first_root: int, roots: int, rollouts: int, seed: int) -> None:
    """Grow a tree of `rollouts` rollouts from each of `roots` places along the best plan.

    One tree would be explored only near its root, so the root advances.
    """
    np.random.seed(seed)
    sites, choices = len(best.levels), steps.time_s.shape[2]
    nodes = np.empty(1 + rollouts * choices, _NODE)
    levels = np.zeros(sites, np.int64)
    if not best.reached[0]:
        _roll_out(steps, start, 0, 0, levels, best)  # follows level 0: the naive plan
    for root in range(first_root, first_root + roots):
        depth, state = min(root % sites, best.reached[0]), start
        for place in range(depth):
            levels[place] = best.levels[place]
            state = advance(steps, place, state, levels[place])
        _grow_tree(steps, state, depth, nodes, rollouts, levels, best)


@inner
def _grow_tree(
    steps: Steps, root: PairState, root_depth: int, nodes: Records, rollouts: int, levels: Ints, best: Best
) -> None:
    _add_node(nodes, 0, -1, root)
    size = 1
    for _ in range(rollouts):
        at, depth, child = 0, root_depth, 0
        while depth < len(levels) and (at == 0 or nodes[at]["visits"]):
            if nodes[at]["children"] == _NOT_EXPANDED:
                size = _expand(steps, nodes, at, depth, size)
            child = _select(steps, nodes, at, depth, best.time_s[0])
            if child < 0:
                break
            at, levels[depth] = child, nodes[child]["level"]
            depth += 1
        time_s = _roll_out(steps, _state_of(nodes, at), depth, _FREE_SITES, levels, best)
        if depth == len(levels) or child < 0:
            if at == 0:
                return
            nodes[at]["time_s"] = np.inf  # nothing below it is left to try, so it is pruned
        # The reward is K / time, with K the best time. Plans differ by a fraction of one site's share, so it is
        # stretched to make that fraction count. A rollout that ran out of energy backs up only its visit.
        reward = max(1 + len(levels) * (best.time_s[0] / time_s - 1), 0.0) if 0 < time_s < np.inf else 0.0
        while at >= 0:
            nodes[at]["visits"] += 1
            nodes[at]["reward"] += reward
            at = nodes[at]["parent"]


@inner
def _state_of(nodes: Records, at: int) -> PairState:
    node = nodes[at]
    return PairState(node["time_s"], node["uav_wh"], node["ugv_wh"], node["level"])


@inner
def _add_node(nodes: Records, at: int, parent: int, state: PairState) -> None:
    node = nodes[at]
    node["time_s"], node["uav_wh"], node["ugv_wh"], node["level"] = state
    node["parent"], node["children"], node["visits"], node["reward"] = parent, _NOT_EXPANDED, 0, 0.0


@inner
def _expand(steps: Steps, nodes: Records, at: int, depth: int, size: int) -> int:
    """Add a child for each level that both batteries allow. Returns the new size of the tree."""
    nodes[at]["first_child"] = size
    for level in range(steps.time_s.shape[2]):
        state = advance(steps, depth, _state_of(nodes, at), level)
        if state.time_s < np.inf:
            _add_node(nodes, size, at, state)
            size += 1
    nodes[at]["children"] = size - nodes[at]["first_child"]
    return size


@inner
def _select(steps: Steps, nodes: Records, at: int, depth: int, best_s: float) -> int:
    """The child with the highest upper confidence bound among those that can still beat the best plan, or -1."""
    parent = nodes[at]
    chosen, highest = -1, -1.0
    log_visits = np.log(max(parent["visits"], 1))
    for index in range(parent["first_child"], parent["first_child"] + parent["children"]):
        child = nodes[index]
        if child["time_s"] + steps.least_left_s[depth, 0, child["level"]] >= best_s:
            continue
        if not child["visits"]:
            return index
        bound = child["reward"] / child["visits"] + _EXPLORATION * np.sqrt(2 * log_visits / child["visits"])
        if bound > highest:
            chosen, highest = index, bound
    return chosen


@inner
def _roll_out(steps: Steps, state: PairState, depth: int, free_sites: int, levels: Ints, best: Best) -> float:
    """Finish the plan with partly random levels, and keep it if it is the best. Returns its time."""
    choices, reached = steps.time_s.shape[2], depth
    while reached < len(levels):
        strays = reached < depth + free_sites and np.random.random() > _FOLLOW_SHARE
        wanted = random_below(choices) if strays else best.levels[reached]
        after = advance(steps, reached, state, wanted)
        for lower in range(1, choices):
            if after.time_s < np.inf:
                break
            after = advance(steps, reached, state, (wanted - lower) % choices)
        if after.time_s == np.inf:
            break
        state, levels[reached] = after, after.level
        reached += 1
    time_s = state.time_s if reached == len(levels) else np.inf
    if time_s < best.time_s[0] or reached > best.reached[0]:
        best.time_s[0], best.reached[0] = time_s, reached
        for place in range(reached):
            best.levels[place] = levels[place]
    return time_s
