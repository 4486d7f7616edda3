"""The drone as the executive runs it: whether it is on deck, whether it may be armed, and its floors."""

import math

from uavugv_planner.estimation.energy import DroneEnergy
from uavugv_planner.execution.deck.watch import DeckWatch
from uavugv_planner.execution.flight.floors import Floors, floors_of
from uavugv_planner.execution.preflight import gauge_fills_early
from uavugv_planner.execution.settings import Settings
from uavugv_planner.execution.snapshot import Snapshot
from uavugv_planner.model.margins import operating_reserve
from uavugv_planner.model.vehicles import Uav
from uavugv_planner.vehicles.protocols import Drone
from uavugv_planner.vehicles.px4.parameters import PX4_SETTINGS

_FLOORS_S = 5.0  # the floors are costly to find, and move slowly
_CLOCK_SLACK_S, _CLOCK_DRIFT = 3.0, 0.002  # between the autopilot's clock and ours
_GAUGE_DIP = 0.03  # a burst of power takes this much more off PX4's gauge


class Aircraft:
    def __init__(self, link: Drone, uav: Uav, energy: DroneEnergy, settings: Settings) -> None:
        self.link = link
        self.deck = DeckWatch(settings)
        self.pack_doubt = ""  # why its pack may be another, until the operator has looked
        self._was_heard = self._unheard = False
        self._heard_s = self._boot_s = self._uptime_s = math.nan
        self._unheard_uptime_s = math.nan  # in the last message of a drone that counted as unheard
        self._reserve, self._energy, self._settings = operating_reserve(uav), energy, settings
        self._arming_s = -math.inf  # when it was last told to arm
        self._floors: Floors | None = None
        self._floors_s = -math.inf
        self._judge_gauge()

    def _judge_gauge(self) -> None:
        """Until the parameters have been read, a full gauge is not trusted. So the pack is read again when they are."""
        trusted, self._energy.trusts_full = self._energy.trusts_full, not gauge_fills_early(self.link.parameters())
        if self._energy.trusts_full and not trusted and self._energy.known:
            self._energy.read_anew()

    def stand_by(self) -> None:
        """Between runs, on every tick."""
        if not self._energy.trusts_full:
            self._judge_gauge()

    def watch_power(self, now: Snapshot) -> None:
        """A drone that was unheard on the ground may have been switched off, and given another pack."""
        drone, had_gap = now.drone, self._unheard
        self._unheard = not now.linked and self._was_heard
        if not now.linked:
            self._unheard_uptime_s = drone.uptime_s
            return
        # When our own clock leaps, fresh messages look old. The autopilot's clock then shows that none was missed.
        if 0 <= drone.uptime_s - self._unheard_uptime_s < self._settings.stale_s / 2:
            had_gap = False
        boot_s = now.t_s - drone.uptime_s  # NaN if it is not reported
        rebooted = drone.uptime_s < self._uptime_s - _CLOCK_SLACK_S
        stayed_on = abs(boot_s - self._boot_s) <= _CLOCK_SLACK_S + _CLOCK_DRIFT * (now.t_s - self._heard_s)
        if (rebooted or had_gap) and not drone.in_air:
            gap = f"the drone is on the ground and was unheard for {now.t_s - self._heard_s:.0f} s"
            self.pack_doubt = "the drone has rebooted" if rebooted else gap
            if not stayed_on:
                self._energy.read_anew(may_be_another=True)
                self.deck.doubt()
        self._was_heard, self._heard_s, self._boot_s, self._uptime_s = True, now.t_s, boot_s, drone.uptime_s

    def begin_with_new_pack(self) -> None:
        self._energy.begin_with_new_pack()
        self._floors = None
        self._judge_gauge()

    def arm(self, t_s: float) -> None:
        self.link.arm()
        self._arming_s = t_s

    def may_be_armed(self, now: Snapshot) -> bool:
        """An arm command may have got through even if its answer did not, so only later telemetry can deny it."""
        return now.drone.armed or now.t_s - now.drone.age_s <= self._arming_s + self._settings.stale_s

    def floors(self, t_s: float) -> Floors:
        if self._floors is None or t_s - self._floors_s > _FLOORS_S:
            parameters = self.link.parameters() or {"BAT_CRIT_THR": PX4_SETTINGS["BAT_CRIT_THR"]}
            threshold = min(parameters.get("BAT_CRIT_THR", self._reserve), self._reserve)
            empty_v, charged_v = (parameters.get(name, math.nan) for name in ("BAT1_V_EMPTY", "BAT1_V_CHARGED"))
            self._energy.know_gauge(empty_v, charged_v)
            trips_at = self._energy.failsafe_share(threshold + _GAUGE_DIP)
            self._floors, self._floors_s = floors_of(self._reserve, threshold, trips_at), t_s
        return self._floors
