"""Where both vehicles have been and what their batteries held, for the page and the report alike."""

import math
from typing import NamedTuple

from uavugv_planner.model.trail import Pair, Trail

_TRACK_M, _SHARE = 0.2, 0.001  # the least that is worth drawing


class Sample(NamedTuple):
    """A figure that was not heard is None. Places are metres east and north of the datum."""

    t_s: float
    ugv: Pair | None
    uav: Pair | None
    uav_height_m: float | None  # above its take-off
    ugv_share: float | None
    uav_share: float | None


class Track:
    """A place's points are east and north. A share's are the time of the run, and the share."""

    def __init__(self) -> None:
        self.places = {"ugv": Trail(_TRACK_M), "uav": Trail(_TRACK_M)}
        self.shares = {"ugv": Trail(_SHARE), "uav": Trail(_SHARE)}
        self.until_s = 0.0

    def add(self, at_s: float, sample: Sample) -> None:
        self.until_s = at_s
        for name, place, share in (("ugv", sample.ugv, sample.ugv_share), ("uav", sample.uav, sample.uav_share)):
            last = self.places[name].last
            if place and (last is None or math.dist(place, last) > _TRACK_M):
                self.places[name].add((place[0], place[1]))
            if share is not None:
                self.shares[name].add((round(at_s, 1), share))
