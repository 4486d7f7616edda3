"""Where in a flight the camera is pointed, and switched on and off, and where the drone slows for it."""

import math
from collections.abc import Sequence
from itertools import pairwise

from uavugv_planner.model import costs
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.tasks import DOWN_DEG
from uavugv_planner.vehicles.steps import CameraAction, Step, Stretch


def with_camera(mission: Mission, steps: Sequence[Step], deck_m: float, top_mps: float | None = None) -> list[Step]:
    """The steps of a flight, with the camera's among them.

    An interval is timed for the ground speed in the mission's wind, or for `top_mps` whatever the wind.
    """
    script = _Script(mission, deck_m, top_mps)
    for step, then in pairwise([*steps, steps[-1]]):
        script.add(step, then, aloft=steps[0].action != "takeoff")
    return script.steps


def slow_mps(mission: Mission, name: str) -> float | None:
    """The speed on the passes of this area or line, if that is not the drone's own."""
    task = mission.coverages[name]
    return mission.pass_mps(task) if mission.is_slow(task) else None


class _Script:
    """PX4 carries a camera item out as soon as it has reached the place before it."""

    def __init__(self, mission: Mission, deck_m: float, top_mps: float | None) -> None:
        self.steps: list[Step] = []
        self._mission, self._deck_m, self._top_mps = mission, deck_m, top_mps
        self._by_distance = mission.camera.trigger == "distance"
        self._pitch_deg: float | None = None
        self._slow_mps: float | None = None  # while the drone is slowed for a pass
        self._every = 0.0  # metres or seconds; 0 while the camera is off
        self._has_triggered = False  # in this flight, or in the one that it replaces

    def add(self, step: Step, then: Step, *, aloft: bool) -> None:
        if step.stretch:
            stretch = step.stretch._replace(speed_mps=slow_mps(self._mission, step.stretch.name))
            self._shoot_along(step, stretch)
            self.steps.append(step._replace(stretch=stretch))
            return
        self._end_pass()
        self._slow_to(None)
        if step.action == "land_start" and self._has_triggered:
            # PX4 1.14 resumes a paused trigger with the next mission, and a return on 1.16 repeats the last photo.
            self._do("trigger_off" if self._by_distance else "interval_off")
        if site := self._mission.sites_by_name.get(step.site or ""):
            self._survey(step, site)
        elif step.action == "waypoint" and step.site is None and then.stretch:
            # The drone turns on its way here, so that the first photo already lies across the track.
            east_m, north_m = (to - at for to, at in zip(then.position, then.stretch.start, strict=True))
            self.steps.append(step._replace(heading_deg=math.degrees(math.atan2(east_m, north_m)) % 360))
        else:
            self.steps.append(step)
        if step.action == "speed" and aloft:
            self._undo_the_flight_before()

    def _undo_the_flight_before(self) -> None:
        mission = self._mission
        if mission.coverages:
            self._do("every_m" if self._by_distance else "interval_off")
            self._has_triggered = self._by_distance
        if any(site.action == "video" for site in mission.sites):
            self._do("video_off")
        if any(site.look_at for site in mission.sites):
            self._do("look_ahead")

    def _survey(self, step: Step, site: Site) -> None:
        step = step._replace(heading_deg=None if site.look_at else site.heading_deg)
        arrival = step._replace(hold_s=0.0, site=None)
        if site.action == "video" and self.steps[-1] == arrival:  # of the flight that this one replaces
            self.steps.pop()
        if site.look_at:
            ground_m = self._mission.elevation_m(site.look_at)
            ground_m = self._mission.elevation_m(site.position) if math.isnan(ground_m) else ground_m
            self.steps.append(Step("look_at", site.look_at, height_m=ground_m + site.look_at_height_m - self._deck_m))
            self._pitch_deg = None
        if site.gimbal_pitch_deg is not None:
            self._point(site.gimbal_pitch_deg)
        elif site.action != "none" and not site.look_at:
            self._point(DOWN_DEG)
        if site.action == "video":
            self.steps.append(arrival)
            self._do("video_on")
        self.steps.append(step)
        if site.action != "none":  # by the end of its stay the drone has come to rest
            self._do("photo" if site.action == "photo" else "video_off")
        if site.look_at:
            self._do("look_ahead")
            self._pitch_deg = None

    def _shoot_along(self, step: Step, stretch: Stretch) -> None:
        task = self._mission.coverages[stretch.name]
        pitch_deg = DOWN_DEG if task.gimbal_pitch_deg is None else task.gimbal_pitch_deg
        if self._pitch_deg != pitch_deg:
            # Before the leg to the pass, if there is one, which gives the gimbal time.
            lead_in = [self.steps.pop()] if self.steps[-1].action == "waypoint" and not self.steps[-1].task else []
            self._point(pitch_deg)
            self.steps += lead_in
        self._slow_to(stretch.speed_mps)
        self._has_triggered = True
        every = self._mission.photo_every_m(task)
        if self._by_distance:
            if stretch.first or not self._every:
                self._do("every_m", every)
            self._every = every
            return
        east_m, north_m = (to - at for to, at in zip(step.position, stretch.start, strict=True))
        speed_mps = self._top_mps or costs.ground_speed_mps(east_m, north_m, self._mission.air)
        every = max(every / min(speed_mps, stretch.speed_mps or math.inf), self._mission.camera.min_interval_s or 0.0)
        if not self._every or (stretch.first and not math.isclose(every, self._every)):
            if self._every:  # a camera that is busy may refuse to start
                self._do("interval_off")
            self._do("every_s", every)
            self._every = every

    def _end_pass(self) -> None:
        """With a photo, or two passes that end at one point would leave twice the spacing between them."""
        if self._every and self._by_distance:
            self._do("last_photo")
        elif self._every:
            self._do("interval_off")
            self._do("photo")
        self._every = 0.0

    def _slow_to(self, speed_mps: float | None) -> None:
        if speed_mps != self._slow_mps:
            self.steps.append(
                Step("pass_speed", self.steps[-1].position, value=speed_mps or self._mission.uav.speed_mps)
            )
        self._slow_mps = speed_mps

    def _point(self, pitch_deg: float) -> None:
        if not any(step.action == "take_gimbal" for step in self.steps):
            self._do("take_gimbal")
        if pitch_deg != self._pitch_deg:
            self._do("pitch", pitch_deg)
        self._pitch_deg = pitch_deg

    def _do(self, action: CameraAction, value: float = 0.0) -> None:
        self.steps.append(Step(action, self.steps[-1].position, value=value))
