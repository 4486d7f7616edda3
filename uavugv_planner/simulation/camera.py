"""A camera on a gimbal, as PX4's mission drives it. It keeps the true place of each photo."""

import math
from typing import NamedTuple

from uavugv_planner.vehicles.flight import Step


class Photo(NamedTuple):
    at: complex
    z_m: float  # the elevation
    pitch_deg: float  # NaN while the gimbal follows a region of interest


class Video(NamedTuple):
    at: complex  # where it began
    duration_s: float


class SimulatedCamera:
    def __init__(self, px4_version: str, *, triggers_itself: bool = True) -> None:
        """Without `triggers_itself`, a real PX4 takes the photos by distance, and the caller adds them."""
        self._triggers_itself = triggers_itself
        self.photos: list[Photo] = []
        self.videos: list[Video] = []
        self.filming = False
        self._is_1_14 = px4_version == "1.14"
        self._here = Photo(0j, 0.0, 0.0)  # as a photo taken now would be
        self._has_gimbal = self._paused = False
        self._every_m = self._every_s = self._since_s = 0.0
        self._last_at = 0j  # of the trigger by distance

    @property
    def view(self) -> Photo:
        return self._here

    @property
    def on(self) -> bool:
        return self.filming or bool(self._every_s or (self._every_m and not self._paused))

    def carry_out(self, step: Step) -> None:
        action = step.action
        by_distance = action == "last_photo" or (action == "every_m" and step.value)
        if action == "photo" or (action == "every_s" and step.value) or (by_distance and self._triggers_itself):
            self.photos.append(self._here)
        if action == "take_gimbal":
            self._has_gimbal = True
        elif action in ("look_at", "look_ahead") or (action == "pitch" and self._has_gimbal):
            self._here = self._here._replace(pitch_deg=math.nan if action == "look_at" else step.value)
        elif action in ("every_m", "last_photo"):
            self._every_m, self._paused, self._last_at = step.value or self._every_m, not step.value, self._here.at
        elif action == "trigger_off":
            self._every_m = 0.0
        elif action in ("every_s", "interval_off"):
            self._every_s, self._since_s = step.value, 0.0
        elif action in ("video_on", "video_off"):
            self.videos += [Video(self._here.at, 0.0)] * (action == "video_on" and not self.filming)
            self.filming = action == "video_on"

    def stop(self) -> None:
        self._every_m, self.filming = 0.0, False

    def follow_mode(self, *, on_mission: bool) -> None:
        """PX4 enters or leaves the mission. It does not stop a video."""
        if on_mission:
            self._paused, self._last_at = self._paused and not self._is_1_14, self._here.at
            return
        self._paused, self._every_s, self._has_gimbal = True, 0.0, False
        if not self._is_1_14:
            self._here = self._here._replace(pitch_deg=0.0)

    def move(self, dt_s: float, at: complex, z_m: float) -> None:
        before = self._here
        self._here = Photo(at, z_m, before.pitch_deg)
        if self.filming:
            self.videos[-1] = self.videos[-1]._replace(duration_s=self.videos[-1].duration_s + dt_s)
        self._since_s += dt_s
        while self._every_s and self._since_s >= self._every_s:
            self._since_s -= self._every_s
            self._shoot(before, 1 - self._since_s / dt_s)
        every_m = self._every_m if self._triggers_itself and not self._paused else 0.0
        while every_m and (far_m := abs(at - self._last_at)) >= every_m:
            self._shoot(before, max(1 - (far_m - every_m) / (abs(at - before.at) or 1.0), 0.0))
            self._last_at = self.photos[-1].at

    def _shoot(self, before: Photo, share: float) -> None:
        """At this share of the way from `before` to here."""
        at, z_m, pitch_deg = self._here
        at, z_m = before.at + (at - before.at) * share, before.z_m + (z_m - before.z_m) * share
        self.photos.append(Photo(at, z_m, pitch_deg))
