"""From paths to a plan: when each sortie starts, and how much the drone is charged before it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from uavugv_planner.model import costs, spending
from uavugv_planner.model.activities import ferry_activity
from uavugv_planner.model.geometry import Polyline
from uavugv_planner.model.margins import Limits
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import RULES, PackCharge, Plan, Sortie
from uavugv_planner.model.plan import SortiePaths as SortiePaths  # released from here
from uavugv_planner.planning.instance import binding_limits
from uavugv_planner.planning.needs import Needs, Timing, needs_of
from uavugv_planner.planning.packs.timing import QUICK, time_packs


class _Deck(NamedTuple):
    """The time before a take-off, and the most that the drone can gain in it."""

    duration_s: float
    charge_wh: float


def schedule(
    mission: Mission,
    sorties: Sequence[SortiePaths],
    return_path: Polyline,
    limits: Limits | None = None,
    *,
    rota: Sequence[int] = (),
    effort: float = QUICK,
) -> Plan:
    """The quickest timing of these paths within `limits`, by default the mission's own.

    Whether the batteries allow it is for `replay` and `broken_limits` to say.
    Charge in hand is margin in the field. So the drone is charged as early and as fully as costs no time,
    and as the rover can afford. With spares, `effort` goes into choosing each sortie's pack. At 0, `rota` is kept.
    """
    limits = binding_limits(mission, limits)
    needs, heading_deg = needs_of(mission, sorties)
    way_home = ferry_activity(mission, return_path, heading_deg)
    if mission.spares and needs:
        timing = time_packs(mission, limits, needs, way_home.ugv_wh, rota, effort)
    else:
        timing = _time_one_pack(mission, limits, needs, way_home.ugv_wh)

    planned, landing_time_s = [], 0.0
    for paths, need, deck_s, charge_wh, pack in zip(sorties, needs, *timing[:3], strict=True):
        takeoff_time_s = landing_time_s + deck_s
        landing_time_s = takeoff_time_s + need.aloft_s
        planned.append(
            Sortie(
                **paths._asdict(),
                charge_wh=charge_wh,
                takeoff=paths.takeoff,
                landing=paths.landing,
                takeoff_time_s=takeoff_time_s,
                landing_time_s=landing_time_s,
                pack=pack,
            )
        )
    home_s = landing_time_s + way_home.duration_s
    return Plan(
        sorties=tuple(planned), return_path=return_path, total_time_s=home_s, rules=RULES, charges=timing.charges
    )


def _time_one_pack(mission: Mission, limits: Limits, needs: list[Needs], way_home_wh: float) -> Timing:
    decks, pack = _decks(mission, limits, needs), mission.pack_in_drone.number
    to_give_wh = _most_charge_wh(mission, limits, needs, decks, way_home_wh)
    charges, landed_s = [], 0.0
    for need, deck in zip(needs, decks, strict=True):
        charges.append(PackCharge(pack, landed_s, landed_s + deck.duration_s, min(deck.charge_wh, to_give_wh)))
        to_give_wh -= charges[-1].wh
        landed_s += deck.duration_s + need.aloft_s
    listed = tuple(each for each in charges if each.wh) if mission.packs else None
    return Timing([deck.duration_s for deck in decks], [each.wh for each in charges], [pack] * len(needs), listed)


def _decks(mission: Mission, limits: Limits, needs: list[Needs]) -> list[_Deck]:
    decks, uav_wh = [], mission.uav.start_wh
    for need, wanted_wh in zip(needs, _worth_waiting_wh(mission, limits, needs), strict=True):
        charging_s = spending.charging_s(mission, uav_wh, wanted_wh)
        deck_s = max(need.deck_s, charging_s) if charging_s < math.inf else need.deck_s
        charged_wh = min(spending.charged_wh(mission, uav_wh, deck_s), limits.uav_ceiling_wh)
        decks.append(_Deck(deck_s, max(charged_wh - uav_wh, 0.0)))
        uav_wh += decks[-1].charge_wh - need.uav_wh
    return decks


def _worth_waiting_wh(mission: Mission, limits: Limits, needs: list[Needs]) -> list[float]:
    """For each take-off, the level that the pair would otherwise wait for then or later.

    Waiting for a later sortie's charge is free only below the taper.
    """
    full_wh, taper_wh = mission.uav.battery_wh, mission.taper_wh
    wanted_wh, for_later_wh = [], 0.0
    for index, need in reversed(list(enumerate(needs))):
        own_wh = limits.uav_floor_of_wh(index) + need.uav_wh
        wanted_wh.append(min(max(own_wh, min(own_wh + for_later_wh, full_wh - taper_wh)), limits.uav_ceiling_wh))
        # What this time on deck leaves to wait for, if the sortie before lands at its floor.
        landed_wh = limits.uav_floor_of_wh(max(index - 1, 0))
        offer_wh = costs.charge_offer(full_wh - landed_wh, full_wh - wanted_wh[-1], taper_wh)
        short_wh = offer_wh - mission.charger.deliverable_wh(need.deck_s)
        for_later_wh = short_wh if short_wh > 0 else 0.0
    return wanted_wh[::-1]


def _most_charge_wh(
    mission: Mission, limits: Limits, needs: list[Needs], decks: list[_Deck], way_home_wh: float
) -> float:
    """All that the drone may be given: what the rover can spare, but no less than the sorties need."""
    waiting_s = sum(deck.duration_s - need.deck_s for need, deck in zip(needs, decks, strict=True))
    ugv_wh = sum(need.ugv_wh for need in needs) + mission.ugv.energy_wh(parked_s=waiting_s) + way_home_wh
    spare_wh = (mission.ugv.start_wh - limits.ugv_floor_wh - ugv_wh) * mission.charger.efficiency
    last_floor_wh = limits.uav_floor_of_wh(max(len(needs) - 1, 0))
    needed_wh = sum(need.uav_wh for need in needs) + last_floor_wh - mission.uav.start_wh
    return max(spare_wh, needed_wh, 0.0)
