"""Weighs the evidence that the drone is on deck.

Two GPS receivers cannot tell the deck from the ground beside it. They can show that the drone follows the rover, or
has stopped following it. A deck sensor, or a voltage that falls as the charger is switched off, shows more.
"""

import math
from collections import deque
from enum import Enum, auto
from statistics import fmean, median

from uavugv_planner.execution.rover.pose import Pose
from uavugv_planner.execution.settings import Settings
from uavugv_planner.model.geometry import Point, between
from uavugv_planner.vehicles.protocols import STILL_MPS, DroneTelemetry, RoverTelemetry

GPS_DOUBT_M = 0.3  # between two good receivers
PROBE_OFF_S = 0.55  # the drone's voltage falls this soon after the charger is switched off
# The charger is on this long in each try. Some take a moment to start, and PX4 1.14 filters its voltage over a second.
PROBES_ON_S = 1.1, 4.0
PROBE_PATIENCE_S = 1.7  # the longest that a slow sensor takes to show that fall
NEARLY_FULL = 0.88  # a fuller battery takes too little current to show
_LEAST_DROP = 0.002  # of the voltage
_SINKING_S = 3.0  # a voltage that fell in this time before the switch is no evidence
_SLIP_PARKED_M = 0.4
_FIX_LAG_S = 0.5  # between the rover's pose and the drone's fix
_FOLLOWED_M = 2.5
_NEAR_M = 2.5  # a small slip is looked for only this near to the last stop; farther on, GPS drift hides it
_MEMORY_S = 10.0
_SURE_SLIPS = 2  # fixes in a row that show a slip; on a moving rover, a single one may be noise


class Seated(Enum):
    """How sure it is that the drone is on deck."""

    IN_DOUBT = auto()  # the rover may only creep
    PRESUMED = auto()  # the rover may drive, since that soon shows the truth
    PROVEN = auto()  # the drone may be armed


class DeckWatch:
    def __init__(self, settings: Settings) -> None:
        self.seated = Seated.IN_DOUBT
        self.contact_s = -math.inf  # when the drone last answered the charger
        self.answers = False  # it answered the last probe, so no answer to the next suggests that it is off the deck
        self.probe_on_s = PROBES_ON_S[0]  # the charger is on for this long before a launch's probe
        self.charged_s = 0.0  # for how long it has been on
        self.offset_m = 0j  # east + 1j * north from the rover to the drone's fix, lately
        self.fix: Point | None = None  # the drone's, smoothed while the rover is parked
        self._settings = settings
        self._seat_m = 0j  # what the offset was while the drone was known to be on deck
        self._rest: Point | None = None  # the drone's fix while it sat on the parked rover
        self._was_parked = True
        self._carried_from: Point | None = None
        self._slips = 0
        self._on_v: deque[float] = deque(maxlen=3)
        self._off_v: list[float] = []
        self._off_s, self._offset_at_off_m = -math.inf, 0j
        self._recent_v: deque[tuple[float, float]] = deque(maxlen=60)

    def doubt(self) -> None:
        self.seated, self._slips, self._carried_from = Seated.IN_DOUBT, 0, None

    def prove(self) -> None:
        self.seated, self._seat_m, self._rest = Seated.PROVEN, self.offset_m, self.fix

    def swapped(self) -> None:
        """The drone has been handled, so all evidence is void."""
        self.doubt()
        self.answers, self.contact_s = False, -math.inf
        self._recent_v.clear()

    def presume(self) -> None:
        """On the operator's word, as far as GPS agrees."""
        self.doubt()
        if abs(self.offset_m) <= self._settings.deck_radius_m + GPS_DOUBT_M:
            self.seated, self._seat_m, self._rest = Seated.PRESUMED, self.offset_m, self.fix

    def observe(
        self, t_s: float, dt_s: float, pose: Pose, rover: RoverTelemetry, drone: DroneTelemetry, charging: bool
    ) -> None:
        """`charging` tells what went on since the last call."""
        self.charged_s = self.charged_s + dt_s if charging else 0.0
        heard, fix = drone.age_s <= max(dt_s, 0.3), drone.fix or drone.position
        if heard and drone.in_air:
            self.doubt()
            self.fix = None
            return
        if heard and fix and not pose.lost and rover.age_s <= max(dt_s, 0.3):
            self._follow(dt_s, pose, fix)
        elif heard and fix and pose.parked:
            self._watch_alone(dt_s, fix)
        if drone.charge.age_s <= dt_s and drone.charge.voltage_v > 0:
            self._probe(t_s, drone.charge.voltage_v, charging)
        elif drone.charge.age_s > PROBE_PATIENCE_S:
            self._on_v.clear()
        if rover.drone_on_deck:
            self.prove()
        elif rover.drone_on_deck is False:
            self.doubt()

    def _follow(self, dt_s: float, pose: Pose, fix: Point) -> None:
        steady = pose.parked and self._was_parked and self.fix is not None and math.dist(fix, self.fix) < 0.3
        self.fix = between(self.fix, fix, min(dt_s / 0.5, 1.0)) if steady and self.fix else fix
        self.offset_m = offset_m = complex(self.fix.x - pose.position.x, self.fix.y - pose.position.y)
        just_parked, self._was_parked = pose.parked and not self._was_parked, pose.parked
        if self.seated is Seated.IN_DOUBT:
            return
        noise_m = 3 * (pose.sigma_m if pose.parked else pose.noise_m)
        # A turn swings the drone round the deck's centre, so only its distance from there counts.
        slipped = abs(abs(offset_m) - abs(self._seat_m)) > _SLIP_PARKED_M + noise_m
        if just_parked:
            self._seat_m, self._rest, self._slips = offset_m, fix, _SURE_SLIPS if slipped else 0
        elif pose.parked:
            self._slips = _SURE_SLIPS if self._has_left_its_rest(dt_s, fix) else 0
            if not self._slips:  # the drone has not moved, so the rover's mean pose tells its seat ever better
                self._seat_m = offset_m
        else:
            allowed_m = 2 * self._settings.deck_radius_m + GPS_DOUBT_M + pose.speed_mps * _FIX_LAG_S + noise_m
            # A drone that slides off during a turn on the spot may lie right in the rover's way.
            slipped &= pose.speed_mps < STILL_MPS and self._rest is not None and math.dist(fix, self._rest) < _NEAR_M
            self._slips = self._slips + 1 if slipped or abs(offset_m - self._seat_m) > allowed_m else 0
            self._carried_from = self._carried_from or fix
            if not self._slips and math.dist(fix, self._carried_from) > _FOLLOWED_M:
                self.seated = Seated.PROVEN
        if self._slips >= _SURE_SLIPS or (self._slips and dt_s > 0.5):
            self.doubt()

    def _watch_alone(self, dt_s: float, fix: Point) -> None:
        """While a parked rover's pose is missing."""
        self.fix = fix
        if self.seated is not Seated.IN_DOUBT and self._was_parked and self._has_left_its_rest(dt_s, fix):
            self.doubt()

    def _has_left_its_rest(self, dt_s: float, fix: Point) -> bool:
        """On a parked rover the drone's own fix is enough, so the noise of the rover's pose does not count."""
        rest = self._rest or fix
        self._rest = between(rest, fix, min(dt_s / _MEMORY_S, 1.0))  # GPS drifts
        return math.dist(fix, rest) > _SLIP_PARKED_M

    def _probe(self, t_s: float, voltage_v: float, charging: bool) -> None:
        """After a flight the voltage rises by itself, and after a charge it sinks. So only a sudden fall counts."""
        self._recent_v.append((t_s, voltage_v))
        if charging:
            if self._off_v:
                self._on_v.clear()
            self._on_v.append(voltage_v)
            self._off_v, self._off_s, self._offset_at_off_m = [], t_s, self.offset_m
        elif t_s - self._off_s <= PROBE_PATIENCE_S and len(self._on_v) == self._on_v.maxlen:
            self._off_v = [*self._off_v[-2:], voltage_v]
            if len(self._off_v) == 3 and self._fell():
                self.contact_s, self.answers = t_s, True
                self._on_v.clear()
                self.prove()
        else:
            self._on_v.clear()

    def _fell(self) -> bool:
        on_v, off_v = fmean(self._on_v), fmean(self._off_v)
        if max(self._off_v) >= min(self._on_v) or on_v - off_v <= max(_LEAST_DROP * on_v, 4 * self._noise_v()):
            return False
        earlier_v = [volts for t_s, volts in self._recent_v if 0.5 < self._off_s - t_s < _SINKING_S]
        sinking = bool(earlier_v) and fmean(earlier_v) - on_v > 0.3 * (on_v - off_v)
        slid = abs(self.offset_m - self._offset_at_off_m) > _SLIP_PARKED_M
        return not sinking and not slid and abs(self.offset_m) <= self._settings.datum_tolerance_m

    def _noise_v(self) -> float:
        """The readings' standard deviation, from their second differences, which neither a trend nor a step moves."""
        volts = [each for _, each in self._recent_v]
        return median(abs(a - 2 * b + c) for a, b, c in zip(volts, volts[1:], volts[2:], strict=False)) / 1.65
