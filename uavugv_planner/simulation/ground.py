"""The true ground under the simulated vehicles. A complex number is east + 1j * north."""

import math

import numpy as np

from uavugv_planner.model.environment import SLOPE_ARM_M, Terrain

_AROUND_M = SLOPE_ARM_M * np.array([0, 1, -1, 1j, -1j])


class Ground:
    """Follows one vehicle. Where the terrain has nothing, the ground stays at the last elevation that it had."""

    def __init__(self, terrain: Terrain | None, at: complex) -> None:
        self.elevation_m = self.slope_deg = 0.0
        self.uphill = 0j  # the rise over a metre east, and over a metre north
        self.known = True
        self._terrain, self._at = terrain, complex(math.nan)
        self.move_to(at)

    def move_to(self, at: complex) -> float:
        """Returns the rise."""
        if self._terrain is None or at == self._at:
            return 0.0
        before_m, self._at, places = self.elevation_m, at, at + _AROUND_M
        here_m, east_m, west_m, north_m, south_m = self._terrain.elevations_m(places.real, places.imag).tolist()
        self.known = not math.isnan(here_m)
        self.elevation_m = here_m if self.known else before_m
        if not math.isnan(east_m + west_m + north_m + south_m):
            self.uphill = complex(east_m - west_m, north_m - south_m) / (2 * SLOPE_ARM_M)
            self.slope_deg = math.degrees(math.atan(abs(self.uphill)))
        return self.elevation_m - before_m
