"""The solvers' input: the places that the drone must visit, and the limits that a plan has to keep.

`Mission` is what the user said. Whatever the planner works out from it, or is told to keep in hand, is here. A new
demand on one place, such as a value or a deadline, is a field of `Visit`. A new budget is one of `Instance`. A part of
the work, as for one team, is an instance with fewer visits.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point, Waypoint
from uavugv_planner.model.margins import Limits, limits_of
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.replay import SLACK_M, SLACK_S, SLACK_WH
from uavugv_planner.model.tasks import Coverage, Site, Task
from uavugv_planner.planning.item_count import ItemCount
from uavugv_planner.planning.packs.pool import Pool

NO_LANE, NO_MATE = 0, -1


class Visit(NamedTuple):
    """A place that the drone must fly to: a site, or one end of a piece of a lane.

    The two ends of a piece are visited one after the other. Pieces of a lane that follow each other make one pass.
    """

    task: Task
    place: Waypoint
    hover_s: float  # the approach and the survey; each end of a piece has half of the approach to its pass
    lane: int = NO_LANE  # counted from 1
    mate: int = NO_MATE  # the index, among the visits, of the piece's other end
    tie: int = 0  # counted from 1; one sortie takes all the visits that have it

    @staticmethod
    def of_site(mission: Mission, site: Site) -> "Visit":
        return Visit(site, mission.over_site(site), mission.over_sites_s([site.name]))

    @staticmethod
    def of_piece_end(mission: Mission, task: Coverage, position: Point, lane: int, mate: int) -> "Visit":
        place = Waypoint(*position, mission.elevation_m(position) + mission.altitude_of_m(task))
        return Visit(task, place, mission.uav.approach_s / 2, lane, mate)

    @property
    def position(self) -> Point:
        return self.place.point

    @property
    def is_site(self) -> bool:
        return self.lane == NO_LANE

    @property
    def label(self) -> str:
        return self.task.label if self.is_site else f"a pass of {self.task.label}"


def binding_limits(mission: Mission, limits: Limits | None = None) -> Limits:
    """By default the mission's own. The reserves and a full battery bind whatever `limits` says."""
    limits, uav = limits or limits_of(mission), mission.uav
    if not all(map(math.isfinite, (value or 0.0 for value in vars(limits).values()))):
        raise InputError(f"limits should be finite numbers, not {limits}")
    if limits.uav_first_floor_wh > limits.uav_floor_wh:
        raise InputError(f"limits: uav_first_floor_wh should be at most uav_floor_wh in {limits}")
    floor_wh, spare_wh = max(limits.uav_floor_wh, uav.reserve_wh), limits.spare_first_floor_wh
    return Limits(
        uav_first_floor_wh=max(limits.uav_first_floor_wh, uav.reserve_wh),
        uav_floor_wh=floor_wh,
        uav_ceiling_wh=min(limits.uav_ceiling_wh, uav.battery_wh) if mission.charger.power_w else uav.battery_wh,
        ugv_floor_wh=max(limits.ugv_floor_wh, mission.ugv.reserve_wh),
        spare_first_floor_wh=None if spare_wh is None else min(max(spare_wh, uav.reserve_wh), floor_wh),
        swap_checks_s=max(limits.swap_checks_s, 0.0),
    )


@dataclass(frozen=True, kw_only=True)
class Instance:
    """A solver takes the vehicles' figures and the ground from `mission`, and its work and every limit from here."""

    mission: Mission
    visits: tuple[Visit, ...]
    limits: Limits
    range_m: float
    flight_limit_s: float

    @staticmethod
    def of(mission: Mission, limits: Limits | None = None) -> "Instance":
        """With a visit for each site. Areas and lines get theirs once their lanes are chosen."""
        return Instance(
            mission=mission,
            visits=tuple(Visit.of_site(mission, site) for site in mission.sites),
            limits=binding_limits(mission, limits),
            range_m=mission.uav.range_limit_m,
            flight_limit_s=mission.uav.flight_limit_s,
        )

    def with_visits(self, visits: Iterable[Visit]) -> "Instance":
        return replace(self, visits=tuple(visits))

    @cached_property
    def stops(self) -> NDArray[np.complex128]:
        """The points of a tour: the start, each visit, and the base. So stop i + 1 is visit i."""
        points = [self.mission.origin, *(visit.place for visit in self.visits), self.mission.base]
        return np.array([complex(point[0], point[1]) for point in points])

    @cached_property
    def ties(self) -> dict[int, tuple[int, ...]]:
        """The indices of the visits that have each tie."""
        ties: dict[int, tuple[int, ...]] = {}
        for index, visit in enumerate(self.visits):
            if visit.tie:
                ties[visit.tie] = (*ties.get(visit.tie, ()), index)
        return ties

    def are_bound(self, one: int, other: int) -> bool:
        """Whether these two visits must be in one sortie."""
        visit = self.visits[one]
        return visit.mate == other or 0 < visit.tie == self.visits[other].tie

    @cached_property
    def item_count(self) -> ItemCount:
        return ItemCount(self.mission)

    @cached_property
    def pool(self) -> Pool | None:
        """None without spares."""
        return Pool.of(self.mission, self.limits) if self.mission.spares else None

    def loosened(self) -> "Instance":
        """With the rounding that the replay forgives. Only what rules this out proves that there is no plan."""
        limits = Limits(
            uav_first_floor_wh=self.limits.uav_first_floor_wh - SLACK_WH,
            uav_floor_wh=self.limits.uav_floor_wh - SLACK_WH,
            uav_ceiling_wh=self.limits.uav_ceiling_wh + SLACK_WH,
            ugv_floor_wh=self.limits.ugv_floor_wh - SLACK_WH,
            spare_first_floor_wh=self.limits.spare_first_floor_wh and self.limits.spare_first_floor_wh - SLACK_WH,
        )
        return replace(
            self, limits=limits, range_m=self.range_m + SLACK_M, flight_limit_s=self.flight_limit_s + SLACK_S
        )

    @property
    def headroom_wh(self) -> float:
        """How far below full the charger stops."""
        return self.mission.uav.battery_wh - self.limits.uav_ceiling_wh

    @property
    def first_usable_wh(self) -> float:
        """The most that the first sortie can take. No other sortie can take more."""
        if self.pool:
            return self.pool.most_usable_wh
        return max(self.limits.uav_ceiling_wh, self.mission.uav.start_wh) - self.limits.uav_first_floor_wh

    @property
    def later_usable_wh(self) -> float:
        """The most that a later sortie can take, once the charger has filled the pack."""
        if self.pool:
            return self.pool.recharged_wh
        return max(self.limits.uav_ceiling_wh - self.limits.uav_floor_wh, 0.0)

    @property
    def most_later_usable_wh(self) -> float:
        """As `later_usable_wh`, for proofs: after a very short first sortie the pack may still be above the ceiling."""
        if self.pool:
            return self.pool.most_usable_wh
        uav = self.mission.uav
        return max(self.later_usable_wh, uav.start_wh - uav.sortie_wh(0.0, 0.0) - self.limits.uav_floor_wh)

    def usable_wh(self, sortie_index: int) -> float:
        if sortie_index and self.pool and sortie_index < len(fresh_wh := self.pool.fresh_wh):
            return fresh_wh[sortie_index]
        return self.later_usable_wh if sortie_index else self.first_usable_wh

    def uav_spare_wh(self, sorties: int = 1) -> float:
        """What a plan of this many sorties can spend of the packs' first charge. Negative below the floor."""
        if self.pool:
            return self.pool.spare_wh
        return self.mission.uav.start_wh - self.limits.uav_floor_of_wh(max(sorties - 1, 0))

    @property
    def ugv_spare_wh(self) -> float:
        """What a plan can spend of the rover's battery. Negative below the floor."""
        return self.mission.ugv.start_wh - self.limits.ugv_floor_wh

    def most_cruise_s(self, over_sites_s: float, usable_wh: float) -> float:
        """What this energy and the cap on flight time leave for the legs of a level sortie."""
        uav = self.mission.uav
        to_fly_wh = usable_wh - uav.sortie_wh(0.0, over_sites_s)
        to_fly_s = self.flight_limit_s - uav.takeoff_s - uav.landing_s - over_sites_s
        return min(to_fly_wh / uav.energy_wh(cruise_s=1.0), to_fly_s)

    def reach_m(self, over_sites_s: float, usable_wh: float) -> float:
        """How far from a place the nearer pad can be, for a sortie with this energy that hovers there this long."""
        to_fly_s = max(self.most_cruise_s(over_sites_s, usable_wh), 0.0)
        return min(self.range_m, to_fly_s * self.mission.uav.speed_mps / 2)

    def site_reach_m(self, site: Site) -> float:
        """Any sortie over this site takes off or lands within this distance of it."""
        return self.reach_m(self.mission.over_sites_s([site.name]), self.first_usable_wh)
