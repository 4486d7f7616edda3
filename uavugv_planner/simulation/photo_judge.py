"""The judge's rules about the camera: whether the photos that were really taken leave a gap."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from uavugv_planner.model.geometry import Polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.tasks import Area, Coverage, Site
from uavugv_planner.simulation.observed import TruePair

_WIDER = 1.05  # than photo_every_m, the most that two photos may lie apart
_TRACK_M = 1.0  # GPS error, and the half metre that a pass may lie beside a line
_BIAS_M = 2.0  # more, in a run with the fault gps-bias
_HEIGHT_SHARE, _HEIGHT_M = 0.2, 1.5
_SAMPLE_M = 0.5
_PITCH_DEG = 0.01
_COVERED_SHARE = 0.99
_VIDEO_S = 3.0  # by which it may be shorter than the stay


class PhotoJudge:
    def __init__(self, pair: TruePair) -> None:
        self._pair, self._camera = pair, pair.drone.camera

    def breaches(self) -> Iterator[str]:
        drone = self._pair.drone
        if self._camera.on and drone.motion == "descent" and drone.on_mission:
            yield "the camera was left on"

    def has_recorded(self, site: Site) -> bool:
        place, near_m = complex(*site.position), self._slack_m() + 2.0
        if site.action == "video":
            videos = self._camera.videos
            return any(abs(at - place) <= near_m and length_s + _VIDEO_S >= site.survey_s for at, length_s in videos)
        return site.action == "none" or any(abs(photo.at - place) <= near_m for photo in self._camera.photos)

    def covers(self, mission: Mission, task: Coverage) -> bool:
        """An area is held to the model's rule, by the ground between its lanes and its photos."""
        if not isinstance(task, Area):
            return not self.gaps(mission, task, task.parts)
        half_m, along_m = mission.spacing_m(task) / 2 + _TRACK_M, _WIDER * mission.photo_every_m(task) / 2
        reach_m = math.hypot(half_m, along_m) + self._slack_m() - _TRACK_M
        photos = shapely.multipoints(self._photos(mission, task))
        unseen = task.shape.difference(photos.buffer(reach_m))
        return unseen.area <= (1 - _COVERED_SHARE) * task.shape.area and (
            unseen.is_empty or photos.buffer(reach_m + half_m).covers(unseen)
        )

    def gaps(self, mission: Mission, task: Coverage, parts: Sequence[Polyline]) -> list[tuple[float, float]]:
        """The points of these paths that have no photo within half a photo spacing."""
        if not parts:
            return []
        samples = shapely.get_coordinates(shapely.segmentize(shapely.MultiLineString(parts), _SAMPLE_M))
        reach_m = _WIDER * mission.photo_every_m(task) / 2 + self._slack_m()
        photos = shapely.STRtree(shapely.points(self._photos(mission, task)))
        seen = photos.query(shapely.points(samples), "dwithin", reach_m)[0]
        return [(x, y) for x, y in np.delete(samples, seen, axis=0).tolist()]

    def _photos(self, mission: Mission, task: Coverage) -> np.ndarray:
        """The places of those that were taken at the task's pitch, from its height."""
        wanted_deg = -90 if task.gimbal_pitch_deg is None else task.gimbal_pitch_deg
        rows = [
            (at.real, at.imag, z_m)
            for at, z_m, pitch_deg in self._camera.photos
            if abs(pitch_deg - wanted_deg) < _PITCH_DEG
        ]
        photos, terrain, wanted_m = np.reshape(rows, (-1, 3)), self._pair.mission.terrain, mission.altitude_of_m(task)
        heights_m = photos[:, 2] - (terrain.elevations_m(photos[:, 0], photos[:, 1]) if terrain else 0.0)
        return photos[abs(heights_m - wanted_m) <= _HEIGHT_SHARE * wanted_m + _HEIGHT_M, :2]

    def _slack_m(self) -> float:
        pair = self._pair
        biased = any(fault.name == "gps-bias" for fault in pair.faults)
        return _TRACK_M + max(pair.conditions.gps_error_m - 0.2, 0.0) + _BIAS_M * biased
