"""The stays over sites, and the photos, of the drone in Gazebo."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from uavugv_planner.simulation.camera import SimulatedCamera
from uavugv_planner.simulation.judge import OVER_A_SITE_M, PASSING_S
from uavugv_planner.vehicles.flight import Flight, Step

_REMEMBERED_POSES = 200
_STEP_LAG_S = 1.0  # PX4 tells its step, and so the gimbal's pitch, up to this much later than a trigger


class Work:
    """A photo by distance is one that PX4 triggered. The gimbal and the other photos follow PX4's progress."""

    def __init__(self, px4_version: str) -> None:
        self.camera = SimulatedCamera(px4_version, triggers_itself=False)
        self.surveyed: list[Step] = []
        self._stays: dict[tuple[int, Step], Step] = {}  # under way, by their step
        self._flight: Flight | None = None
        self._step = self._triggers = 0
        self._on_mission = False
        self._places: deque[tuple[float, complex, float]] = deque(maxlen=_REMEMBERED_POSES)  # t_s, at, z_m

    def follow(self, dt_s: float, at: complex, z_m: float, height_m: float, flight: Flight | None, step: int) -> None:
        """`flight` is None unless the drone is flying it."""
        self.camera.move(dt_s, at, z_m)
        if flight and step < len(flight.steps):
            if not (self._flight and flight.same_as(self._flight)) or step < self._step:
                self._flight, self._step = flight, 0
            for passed in flight.steps[self._step : step]:
                self.camera.carry_out(passed)
            self._step, now = step, flight.steps[step]
            if (now.hold_s or now.site is not None) and step != flight.wait_step and _is_over(now, at):
                self._stays[step, now] = self._stays.get((step, now), now._replace(hold_s=0.0))._replace(
                    height_m=height_m
                )
        for key, stay in list(self._stays.items()):
            if flight and _is_over(stay, at) and (key[0] == step or step < flight.wait_step):
                self._stays[key] = stay._replace(hold_s=stay.hold_s + dt_s)
            else:
                self.surveyed.append(self._stays.pop(key)._replace(hold_s=stay.hold_s - PASSING_S))

    def note(self, t_s: float, triggers_s: Sequence[float], *, on_mission: bool) -> None:
        """Call after `follow`. On a busy computer a trigger is heard well before or after the pose of its moment."""
        self._places.append((t_s, self.camera.view.at, self.camera.view.z_m))
        while self._triggers < len(triggers_s) and (shot_s := triggers_s[self._triggers]) <= t_s - _STEP_LAG_S:
            times_s, *tracks = zip(*self._places, strict=True)
            at, z_m = (np.interp(shot_s, times_s, track) for track in tracks)
            self.camera.photos.append(self.camera.view._replace(at=complex(at), z_m=float(z_m)))
            self._triggers += 1
        if on_mission != self._on_mission:
            self.camera.follow_mode(on_mission=on_mission)
        self._on_mission = on_mission


def _is_over(site: Step, at: complex) -> bool:
    return abs(complex(*site.position) - at) <= OVER_A_SITE_M
