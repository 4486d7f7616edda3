"""What the executive needs of the two vehicles. No call blocks: results arrive through the telemetry.

Ages count from the time of receipt, on the executive's clock, and are infinite for what never arrived.
"""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple, Protocol

from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point, Polyline
from uavugv_planner.vehicles.flight import Flight
from uavugv_planner.vehicles.returning import Px4Version

STILL_MPS = 0.04  # a slower rover stands still

# Of the latest command only. It is "pending" from the moment of the call, and "done" before the first.
CommandState = Literal["pending", "done", "failed"]


class Charge(NamedTuple):
    """A battery's latest usable reading, unfiltered. What the vehicle does not report is NaN."""

    share: float = 0.0  # by the vehicle's own gauge, 0 to 1, which may only follow the voltage
    age_s: float = math.inf
    voltage_v: float = math.nan  # of the whole pack
    current_a: float = math.nan  # never negative
    consumed_mah: float = math.nan  # the vehicle's own count since it booted, which goes on while it is unheard


class RoverTelemetry(NamedTuple):
    position: Point = Point(0.0, 0.0)
    speed_mps: float = 0.0  # over the ground, never negative
    age_s: float = math.inf  # of position and speed
    fix: GpsPoint | None = None  # None without a GPS fix
    fix_age_s: float = math.inf
    charge: Charge = Charge()
    emergency_stop: bool = False
    drone_on_deck: bool | None = None  # None where the deck has no sensor, or that is silent
    goal: CommandState = "done"
    refusal: str = ""  # why the goal failed
    emergency_stop_age_s: float = 0.0  # stays 0 on a rover that is declared to have none
    has_deck_sensor: bool = False
    heading_rad: float = math.nan  # counter-clockwise from east
    locks: tuple[str, ...] = ()  # what else than the emergency stop keeps the wheels from turning, by name


class DroneTelemetry(NamedTuple):
    position: Point | None = None  # None without a GPS fix
    speed_mps: float = 0.0  # horizontal
    armed: bool = False
    in_air: bool = False  # by the autopilot's landed state: taking off and landing count
    on_mission: bool = False  # in mission mode, so neither a pilot nor a failsafe has taken over
    flight: Flight | None = None  # as read back; None while that is unknown, as during an upload
    step: int = 0  # the index in `flight` of the step under way
    age_s: float = math.inf  # of all the above: the link is lost when this grows
    charge: Charge = Charge()
    command: CommandState = "done"
    refusal: str = ""  # why the command failed
    fix: Point | None = None  # the GPS receiver's own, if fresh; `position` is an estimate that can freeze on deck
    problem: str = ""  # what else bars a take-off, such as a geofence that the autopilot has dropped
    height_m: float = math.nan  # above the take-off point
    velocity_mps: Point | None = None  # over the ground, east and north
    lean: Point | None = None  # the thrust's east and north parts over its upward part, which show the wind
    photos: int = 0  # how many the autopilot or the camera has been heard to report
    uptime_s: float = math.nan  # since the autopilot booted
    other_autopilot: str = ""  # in words, if another is heard that could be taken for this one
    px4_version: Px4Version | None = None  # it decides how a return flies


class Rover(Protocol):
    def telemetry(self) -> RoverTelemetry: ...

    def follow(self, path: Polyline) -> None:
        """Send one goal, in place of any other. The path starts at the rover, and has no loop or hairpin."""

    def stop(self) -> None:
        """Cancel every goal, also one that an earlier process left running."""

    def set_charging(self, on: bool) -> None:
        """Switch the deck's charger."""


class Drone(Protocol):
    """Every command ends as done or failed within a few seconds, also when the link is lost."""

    def telemetry(self) -> DroneTelemetry: ...

    def parameters(self) -> Mapping[str, float] | None:
        """Those of `px4.parameters.PX4_PARAMETERS` that the autopilot has. None until they are read."""

    def upload(self, flight: Flight) -> None:
        """Replace the mission and read it back. In the air, the drone flies it at once from its first step.

        A return in this flight climbs to at least its `return_m`.
        """

    def arm(self) -> None:
        """From whichever mode the autopilot is in."""

    def start(self) -> None:
        """Start the mission."""

    def skip_to(self, step: int) -> None:
        """Make this step the current mission item."""

    def stop_camera(self) -> None:
        """For a flight with camera items that did not run to its end. Nothing confirms it."""


class RackTelemetry(NamedTuple):
    has_station: bool = False  # a machine swaps the packs; otherwise a person does
    swap: CommandState = "done"
    refusal: str = ""  # why the swap failed


class Rack(Protocol):
    """Where the spare packs ride. Packs go by their numbers in the mission."""

    def telemetry(self) -> RackTelemetry: ...

    def set_bays(self, packs: tuple[int, ...]) -> None:
        """Charge these spares, and no others."""

    def swap(self, taken_out: int, put_in: int) -> None:
        """Have the station change the drone's pack. It is done at once if `put_in` is already in the drone."""
