"""Whether a plan keeps the limits on both batteries, which may be tighter than the replay's rules."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from uavugv_planner.model.margins import Limits, limits_of, limits_of_pack
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import SLACK_WH, Replay, accounts


class BrokenLimit(NamedTuple):
    limit: Literal["uav_floor", "uav_ceiling", "ugv_floor"]
    sortie_index: int | None  # from 0; None for the rover's floor
    by_wh: float

    def __str__(self) -> str:
        if self.sortie_index is None:
            return f"the rover ends {self.by_wh:.3f} Wh below its floor"
        if self.limit == "uav_ceiling":
            return f"sortie {self.sortie_index + 1}: the drone is charged {self.by_wh:.3f} Wh past its ceiling"
        return f"sortie {self.sortie_index + 1}: the drone lands {self.by_wh:.3f} Wh below its floor"


def broken_limits(
    mission: Mission, plan: Plan, limits: Limits | None = None, slack_wh: float = SLACK_WH
) -> tuple[BrokenLimit, ...]:
    """The limits that the plan breaks by more than `slack_wh`, in the order of the plan. By default the mission's own.

    The model's rules are for `replay` to check, which also says if a plan is too malformed to have any figures.
    """
    found = excesses_of(mission, limits or limits_of(mission), plan, accounts(mission, plan))
    return tuple(each for each in found if each.by_wh > slack_wh)


def excesses_of(mission: Mission, limits: Limits, plan: Plan, result: Replay) -> Iterator[BrokenLimit]:
    """Each limit at each place where it applies. One that is kept has no positive `by_wh`."""
    of_packs = {number: limits_of_pack(mission, limits, pack) for number, pack in mission.packs_by_number.items()}
    flown: set[int] = set()
    for index, (sortie, ledger) in enumerate(zip(plan.sorties, result.ledgers, strict=False)):
        first_floor_wh, floor_wh, ceiling_wh = of_packs[sortie.pack]
        # Only what the charger adds counts against the ceiling.
        yield BrokenLimit("uav_ceiling", index, min(ledger.uav_takeoff_wh - ceiling_wh, sortie.charge_wh))
        yield BrokenLimit(
            "uav_floor", index, (floor_wh if sortie.pack in flown else first_floor_wh) - ledger.uav_landing_wh
        )
        flown.add(sortie.pack)
    yield BrokenLimit("ugv_floor", None, limits.ugv_floor_wh - result.ugv_end_wh)
