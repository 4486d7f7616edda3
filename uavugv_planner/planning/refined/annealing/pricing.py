"""Prices a move by placing anew the points of the sorties round each link that it changed."""

from uavugv_planner.planning.compiled import Records, inner, record_type
from uavugv_planner.planning.refined.annealing.chain import Chain, Land, evaluate, reroute
from uavugv_planner.planning.refined.annealing.moves import Proposal
from uavugv_planner.planning.refined.annealing.newton import improve, restart
from uavugv_planner.planning.refined.annealing.visits import is_hopeless, load, sortie_end, sortie_start, store
from uavugv_planner.planning.refined.rates import Rates

# A window is the visits `start` to `end` - 1, which the chain holds from `first` to `last`.
WINDOW = record_type(int64="start end first last", float64="cost promised")

_DUAL_TRUST = 0.7
_MOST_STEPS = 12
_STEPS_AMONG_ZONES = 3
_FEWEST_STEPS = 3  # the first steps promise too little, while points work their way out of kinks
_HOPE = 4.0  # a move is given up once this many times the promised gain would not save it
_SETTLED_BLURS = 0.05
_MOST_TURNED_VISITS = 100  # a longer stretch keeps its old price until the next round


@inner
def find_windows(proposal: Proposal, windows: Records, span: tuple[int, int], margin: int, rates: Rates) -> int:
    """Each window reaches `margin` sorties beyond those at a changed link. Returns how many there are.

    In wind or among heights, a stretch that was turned round has a new price, and so lies within one window.
    """
    visits, count = proposal.visits, 0
    low, high = span
    for number in range(1, 1 + proposal.joints[0]):
        joint = proposal.joints[number]
        reach = _MOST_TURNED_VISITS if proposal.is_turned[number] and not rates.is_level_and_calm else 0
        start, end = sortie_start(visits, max(joint - 1, low)), sortie_end(visits, min(joint, high))
        for _ in range(margin):
            start = sortie_start(visits, start - 1) if start > low else start
            end = sortie_end(visits, end) if end <= high else end
        if not count or start > windows[count - 1].end + reach:
            windows[count].start = start
            count += 1
        windows[count - 1].end = end
    return count


@inner
def load_windows(chain: Chain, visits: Records, windows: Records, rates: Rates) -> bool:
    """Returns False if one of their sorties is hopeless."""
    first = 1
    for window in windows:
        window.first, window.last = first, load(chain, first, visits, window.start, window.end, rates)
        for sortie in chain.sorties[first : window.last]:
            if is_hopeless(sortie, visits, rates):
                return False
        first = window.last + 2
    return True


@inner
def is_affordable(
    chain: Chain, now: Records, visits: Records, windows: Records, rates: Rates, land: Land, allowance: float
) -> bool:
    """Whether `visits`, with the points of its windows placed, costs less than `allowance` more than `now`."""
    start, end, zones = windows[0].start, windows[-1].end, len(land.landable) > 0
    allowance += _cost_of(now, start, end)
    most = allowance - _cost_of(visits, start, end)
    for window in windows:
        most += _cost_of(visits, window.start, window.end)
        if zones:
            reroute(chain, visits, land, window.first, window.last)
        window.cost = restart(chain, visits, rates, window.first, window.last, _DUAL_TRUST)
    # Routing is dear, so legs keep their bends until a move has shown promise.
    for rerouting in range(1 + zones):
        for window in windows[: len(windows) * rerouting]:
            reroute(chain, visits, land, window.first, window.last)
            window.cost = evaluate(chain, visits, rates, window.first, window.last, False)
        for step in range(1, 1 + (_STEPS_AMONG_ZONES if rerouting else _MOST_STEPS)):
            hoped_cost = 0.0
            for window in windows:
                before = window.cost
                if step < _FEWEST_STEPS - rerouting or window.promised > _SETTLED_BLURS * rates.blur_s:
                    window.cost, window.promised = improve(
                        chain, visits, rates, land, window.first, window.last, before, rerouting > 0
                    )
                hoped_cost += min(window.cost, before - _HOPE * window.promised)
            if (rerouting or step >= _FEWEST_STEPS) and hoped_cost > most:
                return False
    for window in windows:
        store(chain, window.first, window.last, visits, rates)
    return _cost_of(visits, start, end) < allowance


@inner
def _cost_of(visits: Records, start: int, end: int) -> float:
    """Of these sorties, with the time on deck before, between and after them."""
    cost = visits[end].deck_cost
    for at in range(start, end):
        cost += visits[at].cost + visits[at].deck_cost
    return cost
