"""A plan: the sorties in order, and the way home. Times count from the start of the mission."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from uavugv_planner.model.geometry import Point, Polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.packs import FIRST_PACK
from uavugv_planner.model.vehicles import ChargeSource

# A plan this close to its lower bound counts as proven optimal.
OPTIMAL_GAP = 1e-4
RULES = 3  # today's, under which the planners plan
SECOND_RULES = 2  # the default approach_s ignores the speed and the work, and a flight may cross a look_at point
FIRST_RULES = 1  # as those; also, take-off and landing times ignore the height, and a detour may leave the range
UNSTATED_RULES = 0  # the plan is judged by its mission's `plan_rules`


class StartCharge(NamedTuple):
    """The share of charge that a plan starts from, and where that figure came from."""

    charge: float
    source: ChargeSource


class Pass(NamedTuple):
    """A straight stretch of `uav_path` with the camera on."""

    name: str  # of the area or line
    first: int  # the corner at which it begins
    last: int


class PackCharge(NamedTuple):
    """A time that one pack spends on the charger, in the drone or in a bay."""

    pack: int
    start_s: float
    end_s: float
    wh: float


class SortiePaths(NamedTuple):
    """A sortie before it is timed. The fields are those of `Sortie`."""

    sites: tuple[str, ...]
    ferry_path: Polyline
    ugv_path: Polyline
    uav_path: Polyline
    uav_heights_m: tuple[float, ...] | None = None
    passes: tuple[Pass, ...] = ()

    @property
    def takeoff(self) -> Point:
        return self.ugv_path[0]

    @property
    def landing(self) -> Point:
        return self.ugv_path[-1]


@dataclass(frozen=True, kw_only=True)
class Sortie:
    sites: tuple[str, ...]
    ferry_path: Polyline  # the drive to this take-off
    charge_wh: float  # what its pack has gained since it last flew
    takeoff: Point
    landing: Point
    takeoff_time_s: float  # start of take-off
    landing_time_s: float  # end of landing
    ugv_path: Polyline
    uav_path: Polyline  # has every site as a corner
    uav_heights_m: tuple[float, ...] | None = None  # of each corner, above the take-off; None: altitude_m throughout
    passes: tuple[Pass, ...] = ()
    pack: int = FIRST_PACK  # the number of the one that flies

    @property
    def paths(self) -> SortiePaths:
        return SortiePaths(*(getattr(self, key) for key in SortiePaths._fields))

    def ends_of(self, each: Pass) -> tuple[Point, Point]:
        return self.uav_path[each.first], self.uav_path[each.last]


@dataclass(frozen=True, kw_only=True)
class Plan:
    sorties: tuple[Sortie, ...]
    return_path: Polyline
    total_time_s: float
    planner: str = ""
    planning_time_s: float = 0.0
    lower_bound_s: float | None = None
    naive_time_s: float | None = None  # None when that planner was not run or found no plan
    mcts_time_s: float | None = None
    ugv_start: StartCharge | None = None
    uav_start: StartCharge | None = None
    notes: tuple[str, ...] = ()  # what the operator should know, such as a cancelled search
    rules: int = UNSTATED_RULES  # see `rules_of`
    charges: tuple[PackCharge, ...] | None = None  # None: the drone gets each `charge_wh` from the landing before on
    one_more_pack_s: float | None = None  # the time that these paths would take with one more spare
    one_more_bay_s: float | None = None

    @property
    def rota(self) -> tuple[int, ...]:
        """The number of the pack that flies each sortie."""
        return tuple(sortie.pack for sortie in self.sorties)

    def timed_as(self, other: "Plan") -> "Plan":
        """With the times, packs and charges of another plan of the same paths."""
        return replace(self, sorties=other.sorties, total_time_s=other.total_time_s, charges=other.charges)

    @property
    def proven_gap(self) -> float | None:
        """The plan takes at most this share longer than the best possible."""
        if self.lower_bound_s is None:
            return None
        if self.total_time_s <= self.lower_bound_s:
            return 0.0
        return self.total_time_s / self.lower_bound_s - 1 if self.lower_bound_s > 0 else None

    @property
    def proven_optimal(self) -> bool:
        return self.proven_gap is not None and self.proven_gap <= OPTIMAL_GAP


class Swap(NamedTuple):
    taken_out: int
    put_in: int


class Outing(NamedTuple):
    """What one charge of the rover does of a larger mission."""

    mission: Mission
    plan: Plan


def swaps_of(mission: Mission, plan: Plan) -> dict[int, Swap]:
    """By the index of the sortie that each comes before."""
    flown = pairwise((mission.pack_in_drone.number, *plan.rota))
    return {index: Swap(old, new) for index, (old, new) in enumerate(flown) if old != new}


def rules_of(mission: Mission, plan: Plan) -> int:
    """The version of the rules by which the plan is judged."""
    return plan.rules or mission.plan_rules


def as_judged(mission: Mission, plan: Plan) -> Mission:
    """The mission under the rules that the plan was made under."""
    rules, uav = rules_of(mission, plan), mission.uav
    if rules <= SECOND_RULES and uav.unscaled_approach_s is not None:
        uav = replace(uav, approach_s=uav.unscaled_approach_s, unscaled_approach_s=None)
    if rules == FIRST_RULES and uav.unscaled_times_s is not None:
        takeoff_s, landing_s = uav.unscaled_times_s
        uav = replace(uav, takeoff_s=takeoff_s, landing_s=landing_s, unscaled_times_s=None)
    return mission if uav is mission.uav else replace(mission, uav=uav)
