"""The ground of a Gazebo world. Gazebo's z is 0 where the rover starts."""

import math

import numpy as np
import shapely
from numpy.typing import ArrayLike

from uavugv_planner.formats.text import warn
from uavugv_planner.model.environment import Bounds, Floats
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission

MESH_FILE = "ground.obj"

_MARGIN_M = 50.0
_CELL_M = 5.0  # at most, so that flat triangles stay near the bilinear ground
_MOST_CELLS = 160_000


class WorldGround:
    def __init__(self, mission: Mission) -> None:
        self._terrain = terrain = mission.terrain
        self._start = mission.origin
        self.zero_m = terrain.elevation_m(mission.origin) if terrain else 0.0  # the elevation at z = 0
        if math.isnan(self.zero_m):
            raise InputError("terrain: it has no ground where the rover starts")
        points = shapely.MultiPoint([mission.base, mission.origin, *(site.position for site in mission.sites)])
        drawn = *(zone.outline() for zone in mission.zones), *(task.shape for task in mission.coverages.values())
        west, south, east, north = shapely.total_bounds([points, *drawn]).tolist()
        margin_m = max(_MARGIN_M, max(east - west, north - south) / 4)  # a way round a hill can lead far out
        self.bounds: Bounds = west - margin_m, south - margin_m, east + margin_m, north + margin_m

    def z_m(self, east_m: ArrayLike, north_m: ArrayLike) -> Floats:
        """NaN where the terrain has nothing."""
        if self._terrain is None:
            return np.zeros(np.shape(east_m))
        return self._terrain.elevations_m(east_m, north_m) - self.zero_m

    def mesh(self) -> str:
        """As a Wavefront file. Where the terrain has nothing, the nearest ground goes on."""
        from scipy.ndimage import distance_transform_edt

        assert self._terrain
        west, south, east, north = self.bounds
        cell_m = max(min(self._terrain.cell_m, _CELL_M), math.sqrt((east - west) * (north - south) / _MOST_CELLS))
        if cell_m > max(self._terrain.cell_m, _CELL_M):
            warn(f"the Gazebo world's ground has cells of {cell_m:.0f} m, so it is smoother than the terrain")
        # With a corner under the rover, its deck is as high as PX4 is told.
        west, south = (low - (low - at) % cell_m for low, at in zip((west, south), self._start, strict=True))
        x_m, y_m = np.meshgrid(np.arange(west, east + cell_m, cell_m), np.arange(south, north + cell_m, cell_m))
        z_m = self.z_m(x_m, y_m)
        z_m = z_m[tuple(distance_transform_edt(np.isnan(z_m), return_distances=False, return_indices=True))]
        # Gazebo's physics refuses a mesh without normals.
        normals = np.stack([*(-rise for rise in reversed(np.gradient(z_m, cell_m))), np.ones_like(z_m)], axis=-1)
        normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
        number = np.arange(1, z_m.size + 1).reshape(z_m.shape)
        a, b, c, d = number[:-1, :-1], number[:-1, 1:], number[1:, 1:], number[1:, :-1]  # anticlockwise from above
        rows = {
            "v {:.3f} {:.3f} {:.3f}\n": np.stack([x_m, y_m, z_m], axis=-1),
            "vn {:.3f} {:.3f} {:.3f}\n": normals,
            "f {0}//{0} {1}//{1} {2}//{2}\n": np.stack([a, b, c, a, c, d], axis=-1),
        }
        return "".join(form.format(*row) for form, each in rows.items() for row in each.reshape(-1, 3).tolist())
