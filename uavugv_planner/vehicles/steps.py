"""The steps of a flight. Each is one item of a PX4 mission."""

from typing import Literal, NamedTuple, get_args

from uavugv_planner.model.geometry import Point

CameraAction = Literal[
    "take_gimbal",  # gives the mission control of the gimbal
    "pitch",  # the gimbal, to `value` degrees
    "look_at",  # the step's own position and height
    "look_ahead",
    "photo",
    "video_on",
    "video_off",
    "every_m",  # a photo now, and then every `value` metres; 0 pauses that
    "last_photo",  # one photo, and then the trigger by distance pauses
    "trigger_off",  # disable the trigger by distance
    "every_s",  # a photo now, and then every `value` seconds
    "interval_off",
]
# "speed" sets the flight's own at its start, and "pass_speed" sets `value` from there on.
Action = Literal["takeoff", "speed", "pass_speed", "waypoint", "land_start", "land"] | CameraAction

_CAMERA_ACTIONS = frozenset(get_args(CameraAction))


class Stretch(NamedTuple):
    """A leg of a pass. It leads to the position of the step that has it."""

    name: str  # of the area or line
    start: Point
    first: bool = True  # the pass begins with this leg
    last: bool = True  # the pass ends with it, as planned
    speed_mps: float | None = None  # if it is slower than the flight's own


class Step(NamedTuple):
    """A waypoint with `hold_s` above 0 is a NAV_LOITER_TIME. Only a step that `is_place` is flown to."""

    action: Action
    position: Point
    hold_s: float = 0.0
    site: str | None = None  # the autopilot does not store it
    height_m: float | None = None  # above the take-off point; None: see `Flight.height_m`
    stretch: Stretch | None = None  # the autopilot does not store this either
    heading_deg: float | None = None  # None leaves it to the autopilot
    value: float = 0.0  # of a camera action

    @property
    def is_place(self) -> bool:
        return self.action in ("waypoint", "takeoff", "land")

    @property
    def is_camera(self) -> bool:
        return self.action in _CAMERA_ACTIONS

    @property
    def slow_mps(self) -> float | None:
        """The speed on the way here, if that is a slow pass."""
        return self.stretch.speed_mps if self.stretch else None

    @property
    def task(self) -> str | None:
        """The site, area or line that this step surveys."""
        return self.stretch.name if self.stretch else self.site
