"""What the judge reads of a run. Our own simulator and Gazebo both give it. A complex number is east + 1j * north."""

from collections.abc import Sequence
from typing import Literal, Protocol

from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.aerodynamics import Performance
from uavugv_planner.simulation.camera import SimulatedCamera
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.simulation.ground import Ground
from uavugv_planner.simulation.pack import DronePack, RoverPack
from uavugv_planner.simulation.rack import SimulatedRack
from uavugv_planner.vehicles.flight import Flight, Step

Motion = Literal["off", "armed", "climb", "cruise", "hold", "descent", "landed"]
Mode = Literal["manual", "hold", "mission", "return", "land"]
ALOFT = ("climb", "cruise", "hold", "descent")


class TrueRover(Protocol):
    at: complex
    speed_mps: float
    driven_m: float
    charging: bool  # the deck's charger is switched on
    strayed: bool  # a fault has taken it off its path
    ground: Ground
    pack: RoverPack

    @property
    def position(self) -> Point: ...
    @property
    def off_path_m(self) -> float: ...


class TrueDrone(Protocol):
    at: complex
    motion: Motion
    mode: Mode
    flight: Flight | None
    on_deck: bool
    crashed: bool  # into the ground
    failsafe: bool  # in this flight, as is `returned`
    returned: bool
    takeoffs: int
    failsafes: int
    gps_bias_m: complex
    reported_gauge: float
    surveyed: list[Step]  # each stay over a site, with how long it lasted and how high above it
    ground: Ground
    pack: DronePack
    camera: SimulatedCamera
    performance: Performance

    @property
    def position(self) -> Point: ...
    @property
    def height_m(self) -> float: ...
    @property
    def in_air(self) -> bool: ...
    @property
    def on_mission(self) -> bool: ...
    @property
    def charge_age_s(self) -> float: ...


class TruePair(Protocol):
    t_s: float
    mission: Mission  # with the true figures
    conditions: Conditions

    @property
    def faults(self) -> Sequence[Fault]: ...
    @property
    def rover(self) -> TrueRover: ...
    @property
    def drone(self) -> TrueDrone: ...

    @property
    def rack(self) -> SimulatedRack: ...

    def active(self, fault: str) -> bool: ...
