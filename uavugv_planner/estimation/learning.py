"""The vehicles' figures as the run so far shows them. A figure stays as stated until it clearly differs."""

import math
from collections import deque
from collections.abc import Collection
from dataclasses import replace
from statistics import fmean
from typing import Any

from uavugv_planner.estimation.airspeed import wind_factor
from uavugv_planner.estimation.chemistry import real_taper_from
from uavugv_planner.estimation.climb import Climb
from uavugv_planner.estimation.energy import LAUNCH_CAUTION, DroneActivity, DroneEnergy, RoverActivity, RoverEnergy
from uavugv_planner.estimation.figures import measured
from uavugv_planner.estimation.spares import Spares
from uavugv_planner.estimation.speeds import DroneSpeeds, Speed
from uavugv_planner.estimation.turns import Turns
from uavugv_planner.estimation.wind import WindEstimate
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR, Charger, Uav, Ugv
from uavugv_planner.vehicles.protocols import STILL_MPS, DroneTelemetry, RoverTelemetry

_CRUISING_MPS, _UNDER_WAY_MPS = 0.3, 2.0
_LONGEST_GAP_S = 2.0
_GETTING_GOING_S = 2.5  # the rover's first seconds of a drive say nothing of its speed
_UAV_WAVER_M, _UGV_WAVER_M = 0.7, 0.1


class ChargeRate:
    """The charger as plans count on it. One that gives nothing is waited for before it is given up."""

    def __init__(self, mission: Mission, patience_s: float) -> None:
        self.power_w = self._live_w = mission.charger.power_w
        self.ceiling = 1.0  # the share at which charging stops
        self.failing = False
        self._patience_s, self._failing_s = patience_s, 0.0

    def observe(self, dt_s: float, drone: DroneEnergy, charging: bool) -> None:
        seen_w = drone.charger_w
        self.failing, self._live_w = seen_w == 0 and self._live_w > 0, seen_w or self._live_w
        self._failing_s = self._failing_s + dt_s * charging if self.failing else 0.0
        hopeful = self.failing and self._failing_s < self._patience_s
        self.power_w, self.ceiling = (self._live_w, 1.0) if hopeful else (seen_w, drone.ceiling)


class Learner:
    def __init__(self, mission: Mission, patience_s: float = 600.0) -> None:
        self.stated = mission
        self.drone, self.rover = DroneEnergy(mission.uav, mission.charger), RoverEnergy(mission.ugv)
        self.spares = Spares(mission)
        self.uav_speeds, self.wind_estimate = DroneSpeeds(mission.air), WindEstimate(mission.wind)
        self.ugv_speed, self.uav_speed = Speed(mission.ugv.speed_mps), self.uav_speeds.ground
        self.charge_rate = ChargeRate(mission, patience_s)
        self.takeoffs_s: deque[float] = deque(maxlen=5)
        self.landings_s: deque[float] = deque(maxlen=5)
        self.turns = Turns()
        self._uav_climb = Climb(mission.uav.climb_wh_per_m, _UAV_WAVER_M)
        self._ugv_climb = Climb(mission.ugv.climb_wh_per_m, _UGV_WAVER_M)
        self._under_way = False  # past the take-off, whose climb is part of hover_w
        self._t_s = math.inf
        self._moving_s = self._charger_w = 0.0
        self._drone = DroneTelemetry()  # as of the last call

    def take_batteries_of(self, earlier: "Learner") -> None:
        """Goes on from another's estimate of each battery, if that is of the same vehicle."""
        old, new = earlier.stated, self.stated
        if old.charger == new.charger and _agree(old.uav, new.uav, "battery_wh", "chemistry", "hover_w", "cruise_w"):
            self.drone = earlier.drone.restated(new.uav)
        if _agree(old.ugv, new.ugv, "battery_wh", "idle_w", "drive_w", "ferry_w"):
            self.rover = earlier.rover.restated(new.ugv)

    @property
    def settled(self) -> bool:
        return self.drone.settled and self.rover.settled

    @property
    def wind(self) -> Wind:
        return self.wind_estimate.wind

    @property
    def uav_share(self) -> float:
        """What the drone's battery holds at least."""
        return max(self.drone.share - LAUNCH_CAUTION * self.drone.share_sigma, 0.0) if self.drone.known else 0.0

    def observe(
        self,
        t_s: float,
        rover: RoverTelemetry,
        drone: DroneTelemetry,
        *,
        aloft: bool,
        charging: bool,
        driving: bool,
        in_bays: Collection[int] = (),
    ) -> None:
        """All from `aloft` on tells what went on since the last call. A drone that is aloft and unheard is flying."""
        dt_s, self._t_s = max(t_s - self._t_s, 0.0), t_s
        # After a gap only the new message tells what the drone does.
        last = self._drone if self._drone.age_s <= _LONGEST_GAP_S else drone
        flying = aloft if drone.age_s > _LONGEST_GAP_S else last.in_air
        flight: DroneActivity = "cruise" if self._drone.speed_mps > _CRUISING_MPS else "hover"
        share = self.drone.share
        self._under_way = flying and (self._under_way or drone.height_m > self.stated.uav.altitude_m - _UAV_WAVER_M)
        self._under_way |= flying and drone.speed_mps > _UNDER_WAY_MPS
        seen = self._under_way and drone.age_s <= _LONGEST_GAP_S
        climb_w = self._uav_climb.power_w(dt_s, drone.height_m if seen else math.nan)
        heard_twice = max(drone.age_s, self._drone.age_s) <= _LONGEST_GAP_S
        rise_m = drone.height_m - self._drone.height_m if heard_twice and drone.in_air else 0.0
        velocity_mps = drone.velocity_mps if seen and flight == "cruise" else None
        factor = wind_factor(velocity_mps, self.wind, self.uav_speed.mps) if velocity_mps else 1.0
        self.drone.observe(t_s, drone.charge, flight if flying else "rest", charging, climb_w, rise_m, factor)
        self.charge_rate.observe(dt_s, self.drone, charging)
        spares_wh = self.spares.charge(in_bays, self.charger(), dt_s) if in_bays and dt_s else 0.0
        self._observe_rover(dt_s, rover, aloft, driving, self.drone.share - share if charging else 0.0, spares_wh)
        self.wind_estimate.observe(dt_s, drone)
        self.uav_speeds.wind = self.wind
        self._drone = drone

    def uav(self, caution: float = 0.0) -> Uav:
        """With `caution`, a landing charge that is predicted from it is that many standard deviations low."""
        stated, limits = self.stated.uav, (None if speed.mps == math.inf else speed.mps for speed in self._limits())
        return measured(
            self.drone.uav(caution),
            speed_mps=self.uav_speed.mps,
            **dict(zip(("max_airspeed_mps", "climb_mps", "descent_mps"), limits, strict=True)),
            takeoff_s=_duration_s(self.takeoffs_s, stated.takeoff_s),
            landing_s=_duration_s(self.landings_s, stated.landing_s),
            approach_s=self.turns.approach_s(stated.approach_s),
        )

    def landing_doubt(self, uav: Uav, landing_share: float) -> float:
        """By how much a landing charge that was predicted from `uav` could be too high."""
        flight_wh = (uav.charge - landing_share) * uav.battery_wh
        return max(landing_share - self.drone.sure_share(flight_wh, LAUNCH_CAUTION), 0.0)

    def ugv(self) -> Ugv:
        return measured(self.rover.ugv(), speed_mps=self.ugv_speed.mps)

    def charger(self) -> Charger:
        stated = self.stated.charger
        taper_from = stated.taper_from if self.drone.is_charged_at_once else real_taper_from(stated.taper_from)
        return replace(stated, power_w=self.charge_rate.power_w, taper_from=taper_from)

    def saved(self) -> dict[str, Any]:
        return {
            "drone": self.drone.saved(),
            "rover": self.rover.saved(),
            "speeds": [[speed.distance_m, speed.time_s] for speed in (self.ugv_speed, self.uav_speed)],
            "limits": [[speed.distance_m, speed.time_s] for speed in self._limits()],
            "wind": self.wind_estimate.saved(),
            "takeoffs_s": list(self.takeoffs_s),
            "landings_s": list(self.landings_s),
            "turns_s": list(self.turns.lost_s),
        } | ({"spares": self.spares.saved()} if self.stated.spares else {})

    def restore(self, saved: dict[str, Any]) -> None:
        self.drone.restore(saved["drone"])
        self.rover.restore(saved["rover"])
        self.spares.restore(saved.get("spares", {}))
        for speed, (distance_m, time_s) in zip((self.ugv_speed, self.uav_speed), saved["speeds"], strict=True):
            speed.add(distance_m, time_s)
        self.takeoffs_s.extend(saved["takeoffs_s"])
        self.landings_s.extend(saved["landings_s"])
        self.turns.lost_s.extend(map(float, saved.get("turns_s", ())))
        if "wind" in saved:  # an older journal has neither the wind nor the limits
            self.wind_estimate.restore(saved["wind"])
            for speed, (distance_m, time_s) in zip(self._limits(), saved["limits"], strict=True):
                speed.add(distance_m, time_s)

    def _limits(self) -> tuple[Speed, Speed, Speed]:
        return self.uav_speeds.airspeed, self.uav_speeds.climb, self.uav_speeds.descent

    def _observe_rover(
        self, dt_s: float, rover: RoverTelemetry, aloft: bool, driving: bool, uav_gain: float, spares_wh: float
    ) -> None:
        heard, stated = rover.age_s <= _LONGEST_GAP_S, self.stated
        moving = heard and rover.speed_mps >= STILL_MPS
        activity: RoverActivity = ("drive" if aloft else "ferry") if moving else "idle"
        if self.drone.is_charged_at_once:
            self.rover.gave((max(uav_gain, 0.0) * stated.uav.battery_wh + spares_wh) / stated.charger.efficiency)
        elif dt_s:
            # A correction of the drone's estimate is no more than the charger can have drawn.
            draw_w = uav_gain * stated.uav.battery_wh * SECONDS_PER_HOUR / stated.charger.efficiency / dt_s
            most_w = self.drone.charger_w / stated.charger.efficiency
            bays_w = spares_wh * SECONDS_PER_HOUR / stated.charger.efficiency / dt_s
            self._charger_w = min(max(draw_w, 0.0), most_w) + bays_w
        climbs = moving and stated.terrain is not None and stated.ugv.climb_wh_per_m > 0
        climb_w = self._ugv_climb.power_w(dt_s, stated.elevation_m(rover.position) if climbs else math.nan)
        self.rover.observe(self._t_s, rover.charge, activity, self._charger_w, climb_w)
        self._moving_s = self._moving_s + dt_s if moving and driving else 0.0
        if self._moving_s > max(_GETTING_GOING_S, 2 * stated.ugv.stop_s):
            self.ugv_speed.add(rover.speed_mps * dt_s, dt_s)


def _agree(a: object, b: object, *figures: str) -> bool:
    return all(getattr(a, figure) == getattr(b, figure) for figure in figures)


def _duration_s(seen_s: deque[float], stated_s: float) -> float:
    """A figure that is too short costs charge, so it gives way sooner than one that is too long."""
    if not seen_s:
        return stated_s
    mean_s = fmean(seen_s)
    return mean_s if mean_s > stated_s + 2 or mean_s < 0.8 * stated_s - 2 else stated_s
