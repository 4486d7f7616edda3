"""The one replay of the model's rules. Every plan passes it before it is returned."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from uavugv_planner.model.geometry import Point, Polyline, length_m
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, Sortie
from uavugv_planner.model.vehicles import VehicleName

SLACK_M = 0.01
SLACK_S = 0.01
SLACK_WH = 0.001


@dataclass(frozen=True)
class SortieLedger:
    """The durations of one sortie, and what the batteries hold around it."""

    ferry_s: float
    parked_s: float  # between the ferry drive and the take-off
    cruise_s: float
    over_sites_s: float
    drive_s: float  # the rover's drive while the drone is aloft
    uav_takeoff_wh: float
    uav_landing_wh: float
    ugv_takeoff_wh: float
    ugv_landing_wh: float


@dataclass(frozen=True)
class Replay:
    broken_rules: tuple[str, ...]
    ledgers: tuple[SortieLedger, ...]  # one for each sortie; none if the plan is malformed
    ugv_end_wh: float
    uav_end_wh: float


def replay(mission: Mission, plan: Plan) -> Replay:
    """Apply the time, energy, range and zone rules to a plan."""
    if malformed := tuple(_malformed(mission, plan)):
        return Replay(malformed, (), mission.ugv.start_wh, mission.uav.start_wh)
    ledgers = tuple(_ledgers(mission, plan))
    return_s = length_m(plan.return_path) / mission.ugv.speed_mps
    ugv_end_wh = ledgers[-1].ugv_landing_wh - mission.ugv.energy_wh(ferry_s=return_s)
    broken = [*_coverage(mission, plan)]
    here = mission.origin
    for number, (sortie, ledger) in enumerate(zip(plan.sorties, ledgers, strict=True), 1):
        faults = (*_paths(mission, sortie, here), *_timing(mission, sortie, ledger), *_charge(mission, sortie, ledger))
        broken += [f"sortie {number}: {fault}" for fault in faults]
        here = sortie.landing
    if not _joins(plan.return_path, here, mission.base):
        broken.append("return_path does not lead from the last landing to the base")
    broken += [f"the way home: {fault}" for fault in _zones(mission, "ugv", plan.return_path)]
    home_s = plan.sorties[-1].landing_time_s + return_s
    if abs(home_s - plan.total_time_s) > SLACK_S:
        broken.append(f"total_time_s is {plan.total_time_s:.2f} but the pair is home at {home_s:.2f}")
    if plan.lower_bound_s is not None and plan.lower_bound_s > home_s + SLACK_S:
        broken.append("lower_bound_s is above the plan's own time")
    if ugv_end_wh < mission.ugv.reserve_wh - SLACK_WH:
        broken.append(f"the rover ends {mission.ugv.reserve_wh - ugv_end_wh:.3f} Wh below its reserve")
    return Replay(tuple(broken), ledgers, ugv_end_wh, ledgers[-1].uav_landing_wh)


def site_corners(mission: Mission, sortie: Sortie) -> list[int]:
    """The index in `uav_path` of each site. Stops short at a site that the path does not pass in its turn."""
    corners: list[int] = []
    for name in sortie.sites:
        position = mission.sites_by_name[name].position
        later = range(corners[-1] if corners else 0, len(sortie.uav_path))
        corner = next((index for index in later if math.dist(sortie.uav_path[index], position) <= SLACK_M), None)
        if corner is None:
            break
        corners.append(corner)
    return corners


def _malformed(mission: Mission, plan: Plan) -> Iterator[str]:
    """Faults that leave nothing to replay. NaN would pass every later comparison."""
    if not plan.sorties:
        yield "the plan has no sorties"
    numbers = [plan.total_time_s, plan.lower_bound_s or 0.0]
    paths = [plan.return_path]
    for number, sortie in enumerate(plan.sorties, 1):
        numbers += [sortie.charge_wh, sortie.takeoff_time_s, sortie.landing_time_s, *sortie.takeoff, *sortie.landing]
        paths += [sortie.ferry_path, sortie.ugv_path, sortie.uav_path]
        for name in sortie.sites:
            if name not in mission.sites_by_name:
                yield f"sortie {number}: site {name!r} is not in the mission"
    if not all(paths):
        yield "the plan has a path without corners"
    numbers += [value for path in paths for corner in path for value in corner]
    if not all(map(math.isfinite, numbers)):
        yield "the plan has a number that is not finite"


def _ledgers(mission: Mission, plan: Plan) -> Iterator[SortieLedger]:
    ugv, uav = mission.ugv, mission.uav
    ugv_wh, uav_wh, landed_s = ugv.start_wh, uav.start_wh, 0.0
    for sortie in plan.sorties:
        ferry_s, drive_s = length_m(sortie.ferry_path) / ugv.speed_mps, length_m(sortie.ugv_path) / ugv.speed_mps
        parked_s = sortie.takeoff_time_s - landed_s - ferry_s
        cruise_s, over_sites_s = length_m(sortie.uav_path) / uav.speed_mps, mission.over_sites_s(sortie.sites)
        waiting_s = sortie.landing_time_s - sortie.takeoff_time_s - drive_s
        ugv_takeoff_wh = ugv_wh - ugv.energy_wh(ferry_s=ferry_s, parked_s=parked_s)
        ugv_takeoff_wh -= sortie.charge_wh / mission.charger.efficiency
        uav_takeoff_wh = uav_wh + sortie.charge_wh
        ugv_wh = ugv_takeoff_wh - ugv.energy_wh(alone_s=drive_s, parked_s=waiting_s)
        uav_wh = uav_takeoff_wh - uav.sortie_wh(cruise_s, over_sites_s)
        landed_s = sortie.landing_time_s
        yield SortieLedger(
            ferry_s, parked_s, cruise_s, over_sites_s, drive_s, uav_takeoff_wh, uav_wh, ugv_takeoff_wh, ugv_wh
        )


def _coverage(mission: Mission, plan: Plan) -> Iterator[str]:
    visits = Counter(name for sortie in plan.sorties for name in sortie.sites)
    for site in mission.sites:
        if visits[site.name] != 1:
            yield f"site {site.name!r} is surveyed {visits[site.name]} times instead of once"


def _joins(path: Polyline, first: Point, last: Point) -> bool:
    return math.dist(path[0], first) <= SLACK_M and math.dist(path[-1], last) <= SLACK_M


def _paths(mission: Mission, sortie: Sortie, here: Point) -> Iterator[str]:
    if not sortie.sites:
        yield "it has no sites"
    if len(sortie.sites) > (mission.uav.max_sites_per_sortie or math.inf):
        yield f"its {len(sortie.sites)} sites are more than max_sites_per_sortie"
    if not _joins(sortie.ferry_path, here, sortie.takeoff):
        yield "ferry_path does not lead from where the rover is to the take-off point"
    for key, path in (("ugv_path", sortie.ugv_path), ("uav_path", sortie.uav_path)):
        if not _joins(path, sortie.takeoff, sortie.landing):
            yield f"{key} does not lead from the take-off point to the landing point"
    if (passed := len(site_corners(mission, sortie))) < len(sortie.sites):
        yield f"uav_path does not pass site {sortie.sites[passed]!r} in its turn"
    for name in sortie.sites:
        position = mission.sites_by_name[name].position
        reach_m = max(math.dist(position, sortie.takeoff), math.dist(position, sortie.landing))
        if reach_m > mission.uav.range_limit_m + SLACK_M:
            yield f"site {name!r} is {reach_m - mission.uav.range_limit_m:.2f} m beyond max_range_m"
    yield from _zones(mission, "ugv", sortie.ferry_path + sortie.ugv_path)
    yield from _zones(mission, "uav", sortie.uav_path)


def _zones(mission: Mission, vehicle: VehicleName, path: Polyline) -> Iterator[str]:
    for zone in mission.zone_rules(vehicle).broken_by(path) if mission.zones else ():
        who = "rover" if vehicle == "ugv" else "drone"
        yield f"the {who} does not keep its clearance {'from' if zone.rule == 'keep_out' else 'inside'} {zone.name!r}"


def _timing(mission: Mission, sortie: Sortie, ledger: SortieLedger) -> Iterator[str]:
    if ledger.parked_s < -SLACK_S:
        yield f"the take-off is {-ledger.parked_s:.2f} s before the rover can be there"
    aloft_s = ledger.cruise_s + ledger.over_sites_s
    if ledger.drive_s > aloft_s + SLACK_S:
        yield f"the drone reaches the landing point {ledger.drive_s - aloft_s:.2f} s before the rover"
    landed_s = sortie.takeoff_time_s + mission.uav.takeoff_s + aloft_s + mission.uav.landing_s
    if abs(landed_s - sortie.landing_time_s) > SLACK_S:
        yield f"landing_time_s is {sortie.landing_time_s:.2f} but the drone is down at {landed_s:.2f}"


def _charge(mission: Mission, sortie: Sortie, ledger: SortieLedger) -> Iterator[str]:
    on_deck_s = max(ledger.ferry_s + ledger.parked_s, 0.0)
    if not -SLACK_WH <= sortie.charge_wh <= mission.charger.deliverable_wh(on_deck_s + SLACK_S) + SLACK_WH:
        yield f"the charger cannot deliver {sortie.charge_wh:.3f} Wh in {on_deck_s:.1f} s on deck"
    if ledger.uav_takeoff_wh > mission.uav.battery_wh + SLACK_WH:
        yield f"the drone is charged {ledger.uav_takeoff_wh - mission.uav.battery_wh:.3f} Wh past full"
    if ledger.uav_landing_wh < mission.uav.reserve_wh - SLACK_WH:
        yield f"the drone lands {mission.uav.reserve_wh - ledger.uav_landing_wh:.3f} Wh below its reserve"
