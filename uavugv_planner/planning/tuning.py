"""The figures that steer the refined search: how its time is shared out, and how hot it anneals.

None decides whether a plan is valid. All were found by trial on the seeded benchmarks. A `share` is of the time
limit, or of the moves where those are counted. A `heat` or a `blur` is a share of what one visit's place in the plan
is worth. Figures that belong to one compiled routine or one bound stand beside it.
"""

from typing import NamedTuple


class Threads(NamedTuple):
    neighbours: int = 14  # a move looks among this many nearest visits
    parted_from_visits: int = 500  # one anneal then takes all the time, so each thread gets a part of the tour
    fewest_sorties_in_a_part: int = 3
    polished_visits_per_s: int = 100  # with more for each second of the limit, there is time for only one polish
    grace_s: float = 0.1  # beyond the limit: a hiccup of the computer must not cost the last polish
    moves_per_bound_step: int = 100  # what one step of the bound counts as
    keep_up_share: float = 0.08  # for the bound on the rover's keeping up


class Scouting(NamedTuple):
    """The search for the shape of the rover's route."""

    fewest_visits: int = 20  # among fewer, a hot anneal finds any shape
    first_anneal_share: float = 0.06
    share: float = 0.3
    share_of_one: float = 0.07
    least_moves: int = 6  # for each visit, as are the next two
    most_moves: int = 100
    route_trials: int = 8
    heat: float = 0.25
    passing_legs: tuple[float, ...] = (1.1, 0.3, 1.5, 0.8, 0.55, 2.0)  # how near each scout passes, in mean legs
    # The more of a plan's time the drive takes, the more of the search goes into a shorter drive.
    drive_shares: tuple[float, float] = (0.94, 0.99)
    route_shares: tuple[float, float] = (0.15, 0.85)
    trials_to_freeze: int = 3_000  # for each bend. Several such anneals find more than one longer.
    polish_per_check: float = 2.0  # a polish takes this many times as long as checking a layout


class Annealing(NamedTuple):
    heats: tuple[float, ...] = (1.5, 0.6, 1.5, 0.25)  # of the anneals, in turn
    cool: float = 0.1
    coldest: float = 0.01
    first_blur: float = 0.07
    last_blur: float = 0.016
    quench_from: float = 0.9  # the rest of an anneal takes only gains, and sees finer ones
    quench_blur: float = 0.003
    wide_below: float = 0.3  # the heat under which moves are priced on wider windows
    wide_below_instant: float = 0.05  # with an instant charger no charge is carried over, so a move reaches less far
    moves_to_melt: int = 400  # for each visit. With fewer, a hot anneal does not regain what it lost.
    full_moves: int = 30  # an anneal of this many moves times visits squared gains about all that one can
    held_back_step: float = 0.02  # see `rates_of`
    most_held_back: float = 0.2
    worth_a_polish: float = 1.003  # times the best time
    polish_share: float = 0.02
    fewest_rounds: int = 10
    most_rounds: int = 30
    moves_per_round: int = 6  # for each visit, where that makes enough rounds
    longest_round_s: float = 0.05
    fewest_moves: int = 20  # in a round
    most_moves: int = 10_000


class Lanes(NamedTuple):
    """Missions with areas or lines."""

    laying_share: float = 0.15  # after this, each area gets only its likeliest heading
    headings: int = 3  # that are tried for each area
    bands: tuple[float, ...] = (1.3, 0.8, 1.8)  # widths in which an area is toured, as multiples of the range
    drafting_share: float = 0.4  # for first layouts
    drafts: int = 4  # on each thread, when moves are counted
    draft_share: float = 0.04  # for the anneal of one
    draft_heat: float = 0.1
    anneal_share: float = 0.12  # for each later anneal
    longest_anneal_s: float = 0.4  # each cuts the passes anew, so several short ones find more than one long
    heats: tuple[float, ...] = (0.3, 0.1, 0.8)
    drift: float = 1.01  # the search goes on from a layout that takes up to this many times the best
    fewest_to_save_one: int = 5  # sorties
    saving_chance: float = 0.5  # that an anneal begins with one sortie fewer


THREADS, SCOUTING, ANNEALING, LANES = Threads(), Scouting(), Annealing(), Lanes()
