"""The one replay of the model's rules. Every plan passes it before it is returned."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from uavugv_planner.model import spending
from uavugv_planner.model.activities import (
    ALOFT,
    ALONE,
    HOVERS,
    LEGS,
    ON_DECK,
    PARKED,
    Activity,
    by_sortie,
    first_of,
    plan_activities,
    total,
)
from uavugv_planner.model.costs import STILL_M
from uavugv_planner.model.coverage import coverage_faults, pass_faults
from uavugv_planner.model.geometry import Point, Polyline, Waypoint, farthest_from_pads_m, length_m
from uavugv_planner.model.ground_rules import (
    SLACK_HEIGHT_M,
    SLACK_M,
    flight_of,
    height_faults,
    rover_faults,
    site_corners,
)
from uavugv_planner.model.ground_rules import SLACK_S as SLACK_S  # this and the next are released from here
from uavugv_planner.model.ground_rules import SLACK_WH as SLACK_WH
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.pack_rules import charge_faults, unknown_packs
from uavugv_planner.model.plan import FIRST_RULES, SECOND_RULES, Plan, Sortie, as_judged, rules_of
from uavugv_planner.model.vehicles import VehicleName


@dataclass(frozen=True)
class SortieLedger:
    """The durations of one sortie, and what the batteries hold around it."""

    ferry_s: float
    parked_s: float  # between the ferry drive and the take-off
    cruise_s: float
    over_sites_s: float  # with the approach to each pass
    drive_s: float  # the rover's drive while the drone is aloft
    uav_takeoff_wh: float  # this and the next are of the pack that flies
    uav_landing_wh: float
    ugv_takeoff_wh: float
    ugv_landing_wh: float
    meeting_s: float = 0.0  # the drive, and the time that the rover is to be early
    heading_deg: spending.Heading = None  # of the rover at the landing
    swap_s: float = 0.0  # the part of `parked_s` that a swap takes


@dataclass(frozen=True)
class Replay:
    broken_rules: tuple[str, ...]
    ledgers: tuple[SortieLedger, ...]  # one for each sortie; none if the plan is malformed
    ugv_end_wh: float
    uav_end_wh: float
    activities: tuple[Activity, ...] = field(default=(), repr=False)  # none if the plan is malformed


def replay(mission: Mission, plan: Plan) -> Replay:
    """Apply every rule of the model to a plan."""
    mission, result = as_judged(mission, plan), accounts(mission, plan)
    if result.broken_rules:
        return result
    ledgers, ugv_end_wh = result.ledgers, result.ugv_end_wh
    broken = [*_coverage(mission, plan), *coverage_faults(mission, plan)]
    here, packs = mission.origin, mission.packs_by_number
    for number, (sortie, ledger) in enumerate(zip(plan.sorties, ledgers, strict=True), 1):
        faults = [*_paths(mission, sortie, here), *_timing(mission, sortie, ledger)]
        faults += _implied_charge(mission, sortie, ledger) if plan.charges is None else ()
        if (short_wh := mission.uav.reserve * packs[sortie.pack].battery_wh - ledger.uav_landing_wh) > SLACK_WH:
            faults.append(f"the drone lands {short_wh:.3f} Wh below its reserve")
        faults += height_faults(mission, sortie)
        faults += pass_faults(mission, sortie)
        faults += _obstacles(mission, sortie, with_posts=rules_of(mission, plan) > SECOND_RULES)
        if rules_of(mission, plan) > FIRST_RULES:
            faults += _detours(mission, sortie)
        broken += [f"sortie {number}: {fault}" for fault in faults]
        here = sortie.landing
    if plan.charges is not None:
        broken += charge_faults(mission, plan, [each.uav_takeoff_wh - each.uav_landing_wh for each in ledgers])
    if not _joins(plan.return_path, here, mission.base):
        broken.append("return_path does not lead from the last landing to the base")
    faults = [*_zones(mission, "ugv", plan.return_path), *rover_faults(mission, plan.return_path)]
    broken += [f"the way home: {fault}" for fault in faults]
    home_s = result.activities[-1].end_s
    if abs(home_s - plan.total_time_s) > SLACK_S:
        broken.append(f"total_time_s is {plan.total_time_s:.2f} but the pair is home at {home_s:.2f}")
    if plan.lower_bound_s is not None and plan.lower_bound_s > home_s + SLACK_S:
        broken.append("lower_bound_s is above the plan's own time")
    if ugv_end_wh < mission.ugv.reserve_wh - SLACK_WH:
        broken.append(f"the rover ends {mission.ugv.reserve_wh - ugv_end_wh:.3f} Wh below its reserve")
    return replace(result, broken_rules=tuple(broken))


def accounts(mission: Mission, plan: Plan) -> Replay:
    """The replay's figures, in a fraction of its time. Only a malformed plan has broken rules here."""
    mission = as_judged(mission, plan)
    if malformed := tuple(malformations(mission, plan)):
        return Replay(malformed, (), mission.ugv.start_wh, mission.uav.start_wh)
    activities = plan_activities(mission, plan)
    *sorties, way_home = by_sortie(activities)
    ledgers = tuple(_ledgers(mission, plan, sorties))
    ugv_end_wh = ledgers[-1].ugv_landing_wh - total(way_home).ugv_wh
    return Replay((), ledgers, ugv_end_wh, ledgers[-1].uav_landing_wh, tuple(activities))


def malformations(mission: Mission, plan: Plan) -> Iterator[str]:
    """Faults that leave nothing to replay. NaN would pass every later comparison."""
    if not plan.sorties:
        yield "the plan has no sorties"
    yield from unknown_packs(mission, plan)
    numbers = [plan.total_time_s, plan.lower_bound_s or 0.0, *(value for each in plan.charges or () for value in each)]
    paths = [plan.return_path]
    for number, sortie in enumerate(plan.sorties, 1):
        numbers += [sortie.charge_wh, sortie.takeoff_time_s, sortie.landing_time_s, *sortie.takeoff, *sortie.landing]
        paths += [sortie.ferry_path, sortie.ugv_path, sortie.uav_path]
        numbers += sortie.uav_heights_m or ()
        if sortie.uav_heights_m is not None and len(sortie.uav_heights_m) != len(sortie.uav_path):
            yield f"sortie {number}: uav_heights_m does not have one height for each corner of uav_path"
        for name in sortie.sites:
            if name not in mission.sites_by_name:
                yield f"sortie {number}: site {name!r} is not in the mission"
        for each in sortie.passes:
            if each.name not in mission.coverages:
                yield f"sortie {number}: area or line {each.name!r} is not in the mission"
            if not 0 <= each.first < each.last < len(sortie.uav_path):
                yield f"sortie {number}: a pass of {each.name!r} does not lead from a corner of uav_path to a later one"
    if not all(paths):
        yield "the plan has a path without corners"
    numbers += [value for path in paths for corner in path for value in corner]
    if not all(map(math.isfinite, numbers)):
        yield "the plan has a number that is not finite"


def _ledgers(mission: Mission, plan: Plan, sorties: Iterable[list[Activity]]) -> Iterator[SortieLedger]:
    ugv_wh, packs_wh = mission.ugv.start_wh, {number: pack.start_wh for number, pack in mission.packs_by_number.items()}
    for sortie, activities in zip(plan.sorties, sorties, strict=True):
        spares = [each for each in activities if each.kind == "charge" and each.pack != sortie.pack]
        charged_aloft_wh = total(each for each in spares if each.start_s >= sortie.takeoff_time_s).ugv_wh
        on_deck, aloft = total(activities, *ON_DECK, "charge"), total(activities, *ALOFT, *ALONE)
        ugv_takeoff_wh = ugv_wh - on_deck.ugv_wh + charged_aloft_wh
        uav_takeoff_wh = packs_wh[sortie.pack] + sortie.charge_wh
        ugv_wh = ugv_takeoff_wh - aloft.ugv_wh - charged_aloft_wh
        uav_wh = packs_wh[sortie.pack] = uav_takeoff_wh - aloft.uav_wh
        drive = first_of(activities, "drive")
        moves = length_m(drive.path) > STILL_M
        yield SortieLedger(
            ferry_s=total(activities, "ferry").duration_s,
            parked_s=total(activities, *PARKED).duration_s,
            cruise_s=total(activities, *LEGS).duration_s,
            over_sites_s=total(activities, *HOVERS).duration_s,
            drive_s=drive.duration_s,
            uav_takeoff_wh=uav_takeoff_wh,
            uav_landing_wh=uav_wh,
            ugv_takeoff_wh=ugv_takeoff_wh,
            ugv_landing_wh=ugv_wh,
            meeting_s=spending.meeting_s(mission, spending.Drive(drive.duration_s, 0.0, drive.heading_deg, moves)),
            heading_deg=drive.heading_deg,
            swap_s=total(activities, "swap").duration_s,
        )


def _coverage(mission: Mission, plan: Plan) -> Iterator[str]:
    visits = Counter(name for sortie in plan.sorties for name in sortie.sites)
    for site in mission.sites:
        if visits[site.name] != 1:
            yield f"site {site.name!r} is surveyed {visits[site.name]} times instead of once"


def _joins(path: Polyline, first: Point, last: Point) -> bool:
    return math.dist(path[0], first) <= SLACK_M and math.dist(path[-1], last) <= SLACK_M


def _paths(mission: Mission, sortie: Sortie, here: Point) -> Iterator[str]:
    if not sortie.sites and not sortie.passes:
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
    yield from rover_faults(mission, sortie.ferry_path + sortie.ugv_path, (sortie.takeoff, sortie.landing))


def _detours(mission: Mission, sortie: Sortie) -> Iterator[str]:
    reach_m = farthest_from_pads_m(sortie.uav_path, sortie.takeoff, sortie.landing)
    if reach_m > mission.uav.range_limit_m + SLACK_M:
        yield f"a corner of uav_path is {reach_m - mission.uav.range_limit_m:.2f} m beyond max_range_m of both pads"


def _zones(mission: Mission, vehicle: VehicleName, path: Polyline) -> Iterator[str]:
    for zone in mission.zone_rules(vehicle).broken_by(path) if mission.zones else ():
        who = "rover" if vehicle == "ugv" else "drone"
        yield f"the {who} does not keep its clearance {'from' if zone.rule == 'keep_out' else 'inside'} {zone.name!r}"


def _obstacles(mission: Mission, sortie: Sortie, *, with_posts: bool) -> Iterator[str]:
    """The climb from the deck and the descent to it count."""
    if not mission.airspace.obstacles:
        return
    takeoff, landing = (Waypoint(*pad, mission.elevation_m(pad)) for pad in (sortie.takeoff, sortie.landing))
    whole = takeoff, *flight_of(mission, sortie), landing
    for zone in mission.airspace.broken_by(whole, mission.terrain, SLACK_HEIGHT_M):
        if with_posts or zone not in mission.posts:
            yield f"the drone does not keep its clearance from {zone.name!r} ({zone.heights_in_words})"


def _timing(mission: Mission, sortie: Sortie, ledger: SortieLedger) -> Iterator[str]:
    uav = mission.uav
    if ledger.parked_s < -SLACK_S:
        yield f"the take-off is {-ledger.parked_s:.2f} s before the rover can be there"
    elif ledger.parked_s < uav.turnaround_s + ledger.swap_s - SLACK_S:
        least = "turnaround_s and swap_s" if ledger.swap_s else "turnaround_s"
        yield f"the rover is parked for {ledger.parked_s:.2f} s before the take-off, less than {least}"
    aloft_s = ledger.cruise_s + ledger.over_sites_s
    if ledger.drive_s > aloft_s + SLACK_S:
        yield f"the drone reaches the landing point {ledger.drive_s - aloft_s:.2f} s before the rover"
    elif ledger.meeting_s > aloft_s + SLACK_S:
        yield f"the rover is at the landing point {aloft_s - ledger.drive_s:.2f} s before the drone, less than early_s"
    if (flight_s := uav.takeoff_s + aloft_s + uav.landing_s) > uav.flight_limit_s + SLACK_S:
        yield f"it takes {flight_s - uav.flight_limit_s:.2f} s more than max_flight_s"
    landed_s = sortie.takeoff_time_s + flight_s
    if abs(landed_s - sortie.landing_time_s) > SLACK_S:
        yield f"landing_time_s is {sortie.landing_time_s:.2f} but the drone is down at {landed_s:.2f}"


def _implied_charge(mission: Mission, sortie: Sortie, ledger: SortieLedger) -> Iterator[str]:
    on_deck_s = max(ledger.ferry_s + ledger.parked_s, 0.0)
    needed_s = spending.charging_s(mission, ledger.uav_takeoff_wh - sortie.charge_wh, ledger.uav_takeoff_wh - SLACK_WH)
    if sortie.charge_wh < -SLACK_WH or needed_s > on_deck_s + SLACK_S:
        yield f"the charger cannot deliver {sortie.charge_wh:.3f} Wh in {on_deck_s:.1f} s on deck"
    if ledger.uav_takeoff_wh > mission.uav.battery_wh + SLACK_WH:
        yield f"the drone is charged {ledger.uav_takeoff_wh - mission.uav.battery_wh:.3f} Wh past full"
