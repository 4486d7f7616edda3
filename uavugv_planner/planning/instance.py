"""The solvers' input: a mission, and the limits that its plan has to keep."""

import math
from dataclasses import astuple, dataclass, replace

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.margins import Limits, limits_of
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.replay import SLACK_M, SLACK_S, SLACK_WH
from uavugv_planner.model.tasks import Site


@dataclass(frozen=True, kw_only=True)
class Instance:
    """A solver takes the vehicles' figures and the ground from `mission`, and every limit from here."""

    mission: Mission
    limits: Limits
    range_m: float
    flight_limit_s: float

    @staticmethod
    def of(mission: Mission, limits: Limits | None = None) -> "Instance":
        """By default with the mission's own limits. The reserves and a full battery bind whatever `limits` says."""
        limits, uav = limits or limits_of(mission), mission.uav
        if not all(map(math.isfinite, astuple(limits))):
            raise InputError(f"limits should be finite numbers, not {limits}")
        if limits.uav_first_floor_wh > limits.uav_floor_wh:
            raise InputError(f"limits: uav_first_floor_wh should be at most uav_floor_wh in {limits}")
        limits = Limits(
            uav_first_floor_wh=max(limits.uav_first_floor_wh, uav.reserve_wh),
            uav_floor_wh=max(limits.uav_floor_wh, uav.reserve_wh),
            uav_ceiling_wh=min(limits.uav_ceiling_wh, uav.battery_wh) if mission.charger.power_w else uav.battery_wh,
            ugv_floor_wh=max(limits.ugv_floor_wh, mission.ugv.reserve_wh),
        )
        return Instance(mission=mission, limits=limits, range_m=uav.range_limit_m, flight_limit_s=uav.flight_limit_s)

    def loosened(self) -> "Instance":
        """With the rounding that the replay forgives. Only what rules this out proves that there is no plan."""
        limits = Limits(
            uav_first_floor_wh=self.limits.uav_first_floor_wh - SLACK_WH,
            uav_floor_wh=self.limits.uav_floor_wh - SLACK_WH,
            uav_ceiling_wh=self.limits.uav_ceiling_wh + SLACK_WH,
            ugv_floor_wh=self.limits.ugv_floor_wh - SLACK_WH,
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
        return max(self.limits.uav_ceiling_wh, self.mission.uav.start_wh) - self.limits.uav_first_floor_wh

    @property
    def later_usable_wh(self) -> float:
        """The most that a later sortie can take, once the charger has filled the pack."""
        return max(self.limits.uav_ceiling_wh - self.limits.uav_floor_wh, 0.0)

    @property
    def most_later_usable_wh(self) -> float:
        """As `later_usable_wh`, for proofs: after a very short first sortie the pack may still be above the ceiling."""
        uav = self.mission.uav
        return max(self.later_usable_wh, uav.start_wh - uav.sortie_wh(0.0, 0.0) - self.limits.uav_floor_wh)

    def usable_wh(self, sortie_index: int) -> float:
        return self.later_usable_wh if sortie_index else self.first_usable_wh

    def uav_spare_wh(self, sorties: int = 1) -> float:
        """What a plan of this many sorties can spend of the drone's first charge. Negative below the floor."""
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
