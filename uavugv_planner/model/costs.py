"""What a drive, a leg and a charge cost. These are plain functions of numbers, so that the searches can compile them.

`spending` applies them to a mission's paths. The cone program is the one other statement of these rules.
"""

import math
from typing import NamedTuple

SECONDS_PER_HOUR = 3600.0
STILL_M = 0.01  # a path or a stretch no longer than this is no drive, and has no heading
_CRAWL_MPS = 1e-3  # against more wind than the drone can beat, so that such a leg is very long and not an error


class Air(NamedTuple):
    """The limits on the drone's motion. One that does not apply is infinite."""

    speed_mps: float
    airspeed_mps: float
    climb_mps: float
    descent_mps: float
    wind_east_mps: float  # where the air goes
    wind_north_mps: float

    @property
    def is_hindered(self) -> bool:
        """Whether the airspeed limit slows the drone on some track."""
        return self.speed_mps + math.hypot(self.wind_east_mps, self.wind_north_mps) > self.airspeed_mps


def drive_s(length_m: float, turn_deg: float, speed_mps: float, stop_s: float, turn_dps: float) -> float:
    return length_m / speed_mps + (stop_s if length_m > STILL_M else 0.0) + turn_deg / turn_dps


def ground_speed_mps(east_m: float, north_m: float, air: Air) -> float:
    """Along this track: the set speed, or less if that would need too much airspeed."""
    across_m = math.sqrt(east_m * east_m + north_m * north_m)
    if across_m == 0 or air.airspeed_mps == math.inf:
        return air.speed_mps
    tail_mps = (air.wind_east_mps * east_m + air.wind_north_mps * north_m) / across_m
    cross_mps = (air.wind_east_mps * north_m - air.wind_north_mps * east_m) / across_m
    ahead = air.airspeed_mps * air.airspeed_mps - cross_mps * cross_mps
    return max(min(air.speed_mps, math.sqrt(ahead) + tail_mps if ahead > 0 else 0.0), _CRAWL_MPS)


def vertical_s(rise_m: float, air: Air) -> float:
    return max(rise_m / air.climb_mps, -rise_m / air.descent_mps)


def leg_s(east_m: float, north_m: float, rise_m: float, air: Air) -> float:
    across_m = math.sqrt(east_m * east_m + north_m * north_m)
    return max(across_m / ground_speed_mps(east_m, north_m, air), vertical_s(rise_m, air))


# The three below count a battery by its deficit below full, in any unit of energy. `taper` is the deficit at which
# the charger's power begins to fall; 0 if it never does.


def taper_loss(deficit: float, taper: float) -> float:
    """What the charger holds back, against its full power, by the time that it has come down to this deficit."""
    if deficit >= taper or taper == 0:
        return 0.0
    return taper * math.log(taper / deficit) - taper + deficit if deficit > 0 else math.inf


def charge_offer(before: float, after: float, taper: float) -> float:
    """The time between these deficits, as the energy that the charger's full power would give in it."""
    if after >= before:
        return 0.0
    if after <= 0 < taper:
        return math.inf
    return before - after + taper_loss(after, taper) - taper_loss(before, taper)


def deficit_after(deficit: float, offer: float, taper: float) -> float:
    """The inverse of `charge_offer`."""
    if deficit - offer >= taper:
        return deficit - offer
    if taper == 0:
        return min(deficit, 0.0)
    return min(deficit, taper) * math.exp((max(deficit - taper, 0.0) - offer) / taper)
