"""Finds all the work that cannot be done, so that one refusal can list it, or a plan can leave it out."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from uavugv_planner.model.errors import InfeasibleError, NoPlanError
from uavugv_planner.model.margins import Limits
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.tasks import Site
from uavugv_planner.planning.compiled import as_point
from uavugv_planner.planning.coverage.reach import trimmed
from uavugv_planner.planning.feasibility import site_faults
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.sortie_maker import SortieMaker
from uavugv_planner.planning.survey_path import NoPathError

SKIP = "--skip-impossible plans whatever else there is"
_OBSTACLE = (
    "If a zone is there to keep the rover off a site, give the zone `vehicle: ugv`, or give the site `standoff_m`"
)


class Possible(NamedTuple):
    mission: Mission
    left_out: tuple[str, ...]  # notes for the operator: each names a site, or a part of an area or line, and the cause


class _Fault(NamedTuple):
    reason: str
    is_proven: bool


def possible_part(mission: Mission) -> Possible:
    """The mission without what cannot be surveyed. Raises NoPlanError if that is all of it.

    The rover still keeps its stand-off from a site that is left out.
    """
    instance = Instance.of(mission)
    faults, free_space = _site_faults(instance)
    left_out = [fault.reason for fault in faults.values()]
    areas, lines, cut_off = trimmed(instance, free_space)
    sites = tuple(site for site in mission.sites if site.name not in faults)
    if not (sites or areas or lines):
        raise NoPlanError(_listed("nothing can be surveyed", [*left_out, *cut_off]))
    if not (left_out or cut_off):
        return Possible(mission, ())
    others = (*mission.other_sites, *(site for site in mission.sites if site.name in faults))
    notes = tuple(map(left_out_note, (*left_out, *cut_off)))
    return Possible(replace(mission, sites=sites, areas=areas, lines=lines, other_sites=others), notes)


def left_out_note(reason: str) -> str:
    return f"Left out: {reason}."


def refusal_of_work(mission: Mission, limits: Limits | None = None) -> NoPlanError | None:
    """For a mission that got no plan. None if each part of it can be flown, or if the fault lies elsewhere."""
    instance = Instance.of(mission, limits)
    try:
        faults, free_space = _site_faults(instance)
    except NoPlanError:
        return None
    reasons = [fault.reason for fault in faults.values()] + trimmed(instance, free_space).cut_off
    if not reasons:
        return None
    in_the_way = (mission.zones_at_site(mission.sites_by_name[name]) for name in faults)
    is_obstacle = any(zone.rule == "keep_out" and not zone.has_heights for zones in in_the_way for zone in zones)
    ways_out = [_OBSTACLE, SKIP] if is_obstacle else [SKIP]
    kind = InfeasibleError if any(fault.is_proven for fault in faults.values()) else NoPlanError
    if len(reasons) == 1:
        return kind(reasons[0]).advising("skip_impossible", ". ".join(["", *ways_out]))
    what = "sites" if len(reasons) == len(faults) else "parts of the work"
    cause = _listed(f"{len(reasons):,} {what} cannot be surveyed", reasons)
    return kind(cause).advising("skip_impossible", "\n".join(["", *ways_out]))


def _listed(heading: str, reasons: list[str]) -> str:
    return "\n  ".join([f"{heading}:", *reasons])


def _site_faults(instance: Instance) -> tuple[dict[str, _Fault], FreeSpace]:
    """In the mission's order, and the free space of the sites that zones leave within reach."""
    mission = instance.mission
    faults = {name: _Fault(reason, True) for name, reason in site_faults(mission, instance.limits).items()}
    try:
        free_space = FreeSpace(instance, fine=False)
    except NoPlanError:
        free_space = FreeSpace(instance, fine=True, is_strict=False)
    # A battery that cannot even hover over a site is the cause, however far off the nearest pad is.
    faults = {name: _Fault(reason, not mission.terrain) for name, reason in free_space.unreachable.items()} | faults
    for index, site in enumerate(mission.sites):
        if site.name not in faults and (reason := next(_flight_faults(instance, free_space, index, site), None)):
            faults[site.name] = _Fault(reason, False)
    return {site.name: faults[site.name] for site in mission.sites if site.name in faults}, free_space


def _flight_faults(instance: Instance, free_space: FreeSpace, index: int, site: Site) -> Iterator[str]:
    """Of a sortie over this site alone, from the nearest pad, round the zones and over the ground."""
    pad, uav = as_point(free_space.pads[index]), instance.mission.uav
    try:
        sortie = SortieMaker(instance, free_space, (index,), pad, None)
        farthest_m = max(math.dist(pad, corner) for corner in sortie.paths(pad, pad, True).uav_path)
    except NoPathError:
        yield f"no flight was found from the nearest pad to {site.label}"
        return
    if farthest_m > uav.range_limit_m:
        yield (
            f"the way round the zones to {site.label} leads {farthest_m:,.0f} m from the nearest pad, "
            f"and uav.max_range_m is {uav.range_limit_m:g}"
        )
    elif not sortie.can_fly(pad, pad):
        limit = "the drone's battery or max_flight_s" if uav.max_flight_s else "the drone's battery"
        yield f"the flight from the nearest pad to {site.label} and back takes more than {limit} allows"
