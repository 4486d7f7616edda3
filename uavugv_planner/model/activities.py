"""A plan as a list of what each vehicle does, when, and at what cost to each battery.

This is the one place where a sortie's time and energy are put together. The replay, the schedule, the views and the
executive's forecasts all read these lists.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from uavugv_planner.model import spending
from uavugv_planner.model.geometry import Polyline, Waypoint
from uavugv_planner.model.ground_rules import flight_of, site_corners
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.packs import FIRST_PACK
from uavugv_planner.model.plan import PackCharge, Plan, Sortie, SortiePaths, as_judged, swaps_of

Kind = Literal[
    # The rover does exactly one of these at any time.
    "ferry",  # drives with the drone on deck
    "park",  # stands before a turnaround, which a planner has it do only for the charger
    "swap",  # stands while the drone gets another pack
    "turn_round",  # stands while the drone is made ready
    "drive",  # drives alone
    "wait",  # stands while the drone is aloft
    "charge",  # of one pack; a spare may charge during a flight
    # The drone does at most one of these at any time.
    "take_off",
    "leg",  # flies straight, with the camera off
    "approach",  # turns into a pass
    "pass",  # flies a leg of a pass
    "survey",  # comes to a stop over a site, and hovers there
    "land",
]
ON_DECK: tuple[Kind, ...] = ("ferry", "park", "swap", "turn_round")
PARKED: tuple[Kind, ...] = ON_DECK[1:]
ALONE: tuple[Kind, ...] = ("drive", "wait")
LEGS: tuple[Kind, ...] = ("leg", "pass")
HOVERS: tuple[Kind, ...] = ("approach", "survey")
ALOFT: tuple[Kind, ...] = ("take_off", *LEGS, *HOVERS, "land")


class Activity(NamedTuple):
    """A duration is negative where a plan's own times leave no room for the activity. The replay reports that."""

    kind: Kind
    start_s: float
    duration_s: float
    ugv_wh: float = 0.0  # taken from the rover's battery
    uav_wh: float = 0.0  # taken from the pack; negative for a charge
    sortie: int = 0  # its index; the way home has the index after the last
    path: Polyline = ()  # of a ferry or a drive
    heading_deg: spending.Heading = None  # of the rover, after a ferry or a drive
    stop: int = 0  # aloft: the index of the stop that the drone flies to, or is at
    place: Waypoint | None = None  # aloft: where that stop is
    pack: int = FIRST_PACK  # of a charge

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s


class Stop(NamedTuple):
    """A waypoint of a flight, and what the drone does there."""

    place: Waypoint
    survey_s: float | None = None  # the hover over the sites here, with the approach to each; None without a site
    passes_begun: int = 0  # each costs `approach_s` here
    in_pass: bool = False  # whether the leg that ends here is part of a pass
    pass_mps: float | None = None  # the speed that is set on that leg; None: the drone's own


class Cost(NamedTuple):
    duration_s: float
    ugv_wh: float
    uav_wh: float


class TimeSpent(NamedTuple):
    """Where a mission's time goes. The five add up to all of it."""

    flying_s: float  # from the start of each take-off to the end of its landing
    charging_s: float  # parked for the charger; what it gives during the others costs no time
    ferrying_s: float
    turning_round_s: float
    swapping_s: float


def time_spent(activities: Sequence[Activity]) -> TimeSpent:
    kinds: tuple[tuple[Kind, ...], ...] = (ALOFT, ("park",), ("ferry",), ("turn_round",), ("swap",))
    return TimeSpent(*(max(total(activities, *each).duration_s, 0.0) for each in kinds))


def total(activities: Iterable[Activity], *kinds: Kind) -> Cost:
    """The sum over the activities of these kinds, or over all. The two vehicles' durations overlap."""
    duration_s = ugv_wh = uav_wh = 0.0
    for each in activities:
        if not kinds or each.kind in kinds:
            duration_s += each.duration_s
            ugv_wh += each.ugv_wh
            uav_wh += each.uav_wh
    return Cost(duration_s, ugv_wh, uav_wh)


def first_of(activities: Iterable[Activity], kind: Kind) -> Activity:
    return next(each for each in activities if each.kind == kind)


def by_sortie(activities: Iterable[Activity]) -> list[list[Activity]]:
    """A list for each sortie, and then one for the way home."""
    groups: dict[int, list[Activity]] = defaultdict(list)
    for each in activities:
        groups[each.sortie].append(each)
    return list(groups.values())


def plan_activities(mission: Mission, plan: Plan) -> list[Activity]:
    """All that a plan has the vehicles do, sortie by sortie. The plan must be well formed, but may break rules."""
    mission = as_judged(mission, plan)
    swaps, groups = swaps_of(mission, plan), list[list[Activity]]()
    landed_s, uav_wh, heading_deg = 0.0, mission.uav.start_wh, None
    for index, sortie in enumerate(plan.sorties):
        ferry = ferry_activity(mission, sortie.ferry_path, heading_deg, start_s=landed_s, sortie=index)
        parked = _before_takeoff(mission, ferry, sortie.takeoff_time_s - ferry.end_s, swaps=index in swaps)
        charge = [_implied_charge(mission, ferry, sortie, uav_wh)] if plan.charges is None else []
        flight = flight_activities(mission, stops_of(mission, sortie), start_s=sortie.takeoff_time_s, sortie=index)
        alone = _under_the_flight(mission, sortie.ugv_path, ferry.heading_deg, flight[0], sortie.landing_time_s)
        groups.append([ferry, *parked, *charge, *flight, *alone])
        uav_wh += sortie.charge_wh - total(flight).uav_wh
        landed_s, heading_deg = sortie.landing_time_s, first_of(alone, "drive").heading_deg
    way_home = ferry_activity(mission, plan.return_path, heading_deg, start_s=landed_s, sortie=len(plan.sorties))
    for each in _listed_charges(mission, plan, [total(group, *ALOFT).uav_wh for group in groups]):
        groups[each.sortie].append(each)
    return [*(each for group in groups for each in group), way_home]


def pack_events(plan: Plan, pack: int) -> list[PackCharge | int]:
    """In the order of time: the pack's listed charges, and the index of each sortie that it flies."""
    charges = [(each.start_s + each.end_s, each) for each in plan.charges or () if each.pack == pack]
    flights = [(s.takeoff_time_s + s.landing_time_s, index) for index, s in enumerate(plan.sorties) if s.pack == pack]
    timed: list[tuple[float, PackCharge | int]] = [*charges, *flights]
    return [event for _, event in sorted(timed, key=lambda each: each[0])]


def quickest_activities(mission: Mission, paths: SortiePaths, heading_deg: spending.Heading = None) -> list[Activity]:
    """One sortie from time 0, without a charge or a wait for one. The rover begins with this heading."""
    ferry = ferry_activity(mission, paths.ferry_path, heading_deg)
    parked = _before_takeoff(mission, ferry, mission.uav.turnaround_s)
    flight = flight_activities(mission, stops_of(mission, paths), start_s=parked[-1].end_s)
    alone = _under_the_flight(mission, paths.ugv_path, ferry.heading_deg, flight[0], flight[-1].end_s)
    return [ferry, *parked, *flight, *alone]


def flight_activities(
    mission: Mission,
    stops: Sequence[Stop],
    *,
    aloft: Waypoint | None = None,
    lands: bool = True,
    start_s: float = 0.0,
    sortie: int = 0,
) -> list[Activity]:
    """The drone's activities through these stops, in order.

    The flight begins with a take-off up to the first stop. For a drone that is `aloft` it begins with a leg from
    there, so that every stop has at least one activity. If it `lands`, it does so beneath the last stop.
    """
    uav, activities = mission.uav, list[Activity]()
    now_s, here, at = start_s, aloft, 0

    def add(kind: Kind, duration_s: float, uav_wh: float) -> None:
        nonlocal now_s
        activities.append(Activity(kind, now_s, duration_s, uav_wh=uav_wh, sortie=sortie, stop=at, place=here))
        now_s += duration_s

    def hover(kind: Kind, duration_s: float) -> None:
        add(kind, duration_s, uav.energy_wh(hover_s=duration_s))

    for at, stop in enumerate(stops):  # noqa: B007 (`add` reads it)
        before, here = here, stop.place
        if before is None:
            hover("take_off", uav.takeoff_s)
        else:
            leg = spending.leg(mission, before, here, stop.pass_mps)
            add("pass" if stop.in_pass else "leg", leg.time_s, uav.energy_wh(cruise_s=leg.time_s) + leg.climb_wh)
        if stop.survey_s is not None:
            hover("survey", stop.survey_s)
        for _ in range(stop.passes_begun):
            hover("approach", uav.approach_s)
    if lands:
        hover("land", uav.landing_s)
    return activities


def stops_of(mission: Mission, sortie: Sortie | SortiePaths) -> list[Stop]:
    """A stop for each corner of `uav_path`. A site that the path misses is paid for at the last corner."""
    flight, corners = flight_of(mission, sortie), site_corners(mission, sortie)
    corners += [len(flight) - 1] * (len(sortie.sites) - len(corners))
    sites_at: dict[int, list[str]] = defaultdict(list)
    for name, corner in zip(sortie.sites, corners, strict=True):
        sites_at[corner].append(name)
    begun = Counter(each.first for each in sortie.passes)
    speeds_mps = {name: mission.pass_mps(mission.coverages[name]) for name in {each.name for each in sortie.passes}}
    pass_mps = {at: speeds_mps[each.name] for each in sortie.passes for at in range(each.first + 1, each.last + 1)}
    return [
        Stop(
            place,
            survey_s=mission.over_sites_s(sites_at[at]) if at in sites_at else None,
            passes_begun=begun.get(at, 0),
            in_pass=at in pass_mps,
            pass_mps=pass_mps.get(at),
        )
        for at, place in enumerate(flight)
    ]


def ferry_activity(
    mission: Mission, path: Polyline, heading_deg: spending.Heading, *, start_s: float = 0.0, sortie: int = 0
) -> Activity:
    """The drive to a take-off, or the way home."""
    drive = spending.drive(mission, path, heading_deg)
    ugv_wh = mission.ugv.energy_wh(ferry_s=drive.time_s) + drive.climb_wh
    return Activity("ferry", start_s, drive.time_s, ugv_wh, sortie=sortie, path=path, heading_deg=drive.heading_deg)


def _standing(mission: Mission, kind: Kind, start_s: float, duration_s: float, sortie: int) -> Activity:
    return Activity(kind, start_s, duration_s, mission.ugv.energy_wh(parked_s=duration_s), sortie=sortie)


def _before_takeoff(mission: Mission, ferry: Activity, parked_s: float, *, swaps: bool = False) -> list[Activity]:
    turning_s, swap_s = mission.uav.turnaround_s, mission.swap_s if swaps else 0.0
    standing = [_standing(mission, "park", ferry.end_s, parked_s - swap_s - turning_s, ferry.sortie)]
    if swaps:
        standing.append(_standing(mission, "swap", standing[-1].end_s, swap_s, ferry.sortie))
    return [*standing, _standing(mission, "turn_round", standing[-1].end_s, turning_s, ferry.sortie)]


def _listed_charges(mission: Mission, plan: Plan, flights_wh: list[float]) -> Iterator[Activity]:
    """A charge is cut at each take-off and landing, so that every part belongs to one side of one sortie."""
    if not plan.charges:
        return
    cuts_s = sorted(t_s for sortie in plan.sorties for t_s in (sortie.takeoff_time_s, sortie.landing_time_s))
    for pack in mission.packs_by_number.values():
        held_wh = pack.start_wh
        for event in pack_events(plan, pack.number):
            if isinstance(event, int):
                held_wh -= flights_wh[event]
                continue
            start_s, to_wh = event.start_s, held_wh + event.wh
            end_s = min(start_s + spending.charging_s(mission, held_wh, to_wh, pack), max(event.end_s, start_s))
            within_s = cuts_s[bisect_right(cuts_s, start_s) : bisect_left(cuts_s, end_s)]
            for from_s, to_s in pairwise([start_s, *within_s, end_s]):
                after_wh = spending.charged_wh(mission, held_wh, to_s - from_s, pack) if to_s < end_s else to_wh
                sortie = min(bisect_right(cuts_s, from_s) // 2, len(plan.sorties) - 1)
                wh, held_wh = after_wh - held_wh, after_wh
                ugv_wh = wh / mission.charger.efficiency
                yield Activity("charge", from_s, to_s - from_s, ugv_wh, -wh, sortie, pack=pack.number)


def _implied_charge(mission: Mission, ferry: Activity, sortie: Sortie, uav_wh: float) -> Activity:
    """The charger runs from the landing on, until the drone has the sortie's charge."""
    on_deck_s = max(sortie.takeoff_time_s - ferry.start_s, ferry.duration_s)
    duration_s = min(spending.charging_s(mission, uav_wh, uav_wh + sortie.charge_wh), on_deck_s)
    ugv_wh = sortie.charge_wh / mission.charger.efficiency
    return Activity("charge", ferry.start_s, duration_s, ugv_wh, -sortie.charge_wh, ferry.sortie, pack=sortie.pack)


def _under_the_flight(
    mission: Mission, path: Polyline, heading_deg: spending.Heading, take_off: Activity, landed_s: float
) -> list[Activity]:
    """The rover stands through the take-off, drives, and stands again until the drone is down."""
    cost, sortie = spending.drive(mission, path, heading_deg), take_off.sortie
    ugv_wh = mission.ugv.energy_wh(alone_s=cost.time_s) + cost.climb_wh
    drive = Activity("drive", take_off.end_s, cost.time_s, ugv_wh, 0.0, sortie, path, cost.heading_deg)
    return [
        _standing(mission, "wait", take_off.start_s, take_off.duration_s, sortie),
        drive,
        _standing(mission, "wait", drive.end_s, landed_s - drive.end_s, sortie),
    ]
