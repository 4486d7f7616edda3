"""What the drone's battery holds, what flight costs and what the charger gives."""

import math
from copy import deepcopy
from typing import Any, Literal

from uavugv_planner.estimation import chemistry
from uavugv_planner.estimation.charging import ChargerWatch
from uavugv_planner.estimation.climb import level_flight_share
from uavugv_planner.estimation.failsafe import GaugeLine
from uavugv_planner.estimation.figures import measured
from uavugv_planner.estimation.opening import Opening
from uavugv_planner.estimation.pack_state import CHARGER, DRAIN, LEVEL, TOP
from uavugv_planner.estimation.pack_tracker import PackTracker
from uavugv_planner.estimation.power import MeanPower
from uavugv_planner.estimation.silence import JOULES_PER_MAH_V, Silence
from uavugv_planner.estimation.tally import FRESH_S, Tally
from uavugv_planner.model.margins import charges_at_once
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR, Charger, Uav
from uavugv_planner.vehicles.protocols import Charge

DroneActivity = Literal["rest", "hover", "cruise"]
_FlownPack = tuple[PackTracker, float]  # with the lowest share at which the autopilot's gauge was not low

_STRETCH_S, _QUIET_STRETCH_S, _FIRST_STRETCH_S = 5.0, 10.0, 0.95
_LEAST_SIGMA = 0.003
_UNFLOWN_CHARGE_SIGMA = 0.025  # until a flight has shown the resistance, the voltage on the charger can mislead
_LONG_CHARGE = 0.3  # of the pack
_SILENT_SIGMA = 0.05  # of the energy that is counted blind
_UNMEASURED_POWER_SIGMA = 0.045
_LONG_SILENCE_S = 15.0
_NOT_LOW = 0.15  # of the autopilot's gauge
_REFILLED = 0.9
_PRIOR_S, _PRIOR_FADES_S = 22.0, 60.0
WEAK_DRAIN = 1.05
_SHOWS_CAPACITY = 0.3  # of the pack, used in one flight
_SHOWS_SAG_S = 45.0  # of flight
_RECALLED_S, _RECALLED_SIGMA = 120.0, 0.02


class DroneEnergy:
    """`uav` and `charger` are the stated figures. Times are on any one clock that does not step."""

    def __init__(self, uav: Uav, charger: Charger) -> None:
        self.known = False
        self.share = uav.charge
        self.trusts_full = True  # that a gauge which reads full at rest is right
        self._stated, self._battery_j = uav, uav.battery_wh * SECONDS_PER_HOUR
        self._instant = charges_at_once(uav, charger)
        self._charger_w = 0.0 if self._instant else charger.power_w
        self._taper_from = charger.taper_from
        self._pack, self._tally = PackTracker(uav), Tally(uav.hover_w)
        self._charger, self._gauge_line = ChargerWatch(charger.power_w), GaugeLine()
        self._powers = {"hover": MeanPower(), "cruise": MeanPower()}
        self._model_w = {"rest": 0.0, "hover": uav.hover_w, "cruise": uav.cruise_w}
        self._activity: DroneActivity = "rest"
        self._flown = self._flew_another = self._charging = self._has_just_flown = False
        self._takeoff_level = 0.0  # of the last flight
        self._charged = 0.0  # the share that the charger is believed to have added
        self._recharged = 0.0  # the same, less what has been flown since
        self._t_s = math.inf
        self._opening, self._unread = Opening(), self._pack.saved()
        self._opening_reading: Charge | None = None
        self._silence: Silence | None = None
        self._recalled: tuple[float, float] | None = None  # a share, and the autopilot's count of mAh at that time
        self._flown_down_to = 1.0  # the lowest share at which the autopilot's gauge was seen not to be low
        self._last_landed: _FlownPack | None = None
        self._stand_in: _FlownPack | None = None  # for a spare, until a flight has shown its own sag
        self._due_s, self._flight_s, self._blind = _FIRST_STRETCH_S, 0.0, 0.0
        self._share_per_j, self._gain_per_s = 1 / self._battery_j, 0.0

    def observe(
        self,
        t_s: float,
        reading: Charge,
        activity: DroneActivity,
        charging: bool,
        climb_w: float = 0.0,
        rise_m: float = 0.0,
        wind_factor: float = 1.0,
    ) -> None:
        """All from `activity` on tells what went on since the last call.

        Where no current is measured, the activity's power is counted, times `wind_factor` and plus `climb_w`.
        """
        dt_s, self._t_s = t_s - self._t_s, t_s
        tally = self._tally
        if self._silence and reading.age_s <= FRESH_S:
            self._end_silence(t_s, reading, activity)
        elif self._silence is None and reading.age_s > FRESH_S and self.known and activity != "rest":
            self._begin_silence(t_s, reading, activity)
        if activity != self._activity or charging != self._charging:
            self._change(activity, charging)
        if not self._opening.over:
            self._start(t_s, reading)
        elif dt_s > 0:
            power_w = tally.add(t_s, dt_s, reading, self._model_w[activity] * wind_factor + climb_w)
            tally.wind_factor_s += wind_factor * dt_s
            tally.rise_m += rise_m
            gained = (self._gain_per_s - power_w * self._share_per_j) * dt_s
            share = self.share + gained
            self._charged += self._gain_per_s * dt_s
            self._recharged = max(self._recharged + gained, 0.0)
            self.share = 0.0 if share < 0 else 1.0 if share > 1 else share
            if tally.duration_s >= self._due_s:
                self._digest()

    @property
    def is_charged_at_once(self) -> bool:
        return self._instant

    @property
    def settled(self) -> bool:
        """Whether the first readings have been judged against each other."""
        return self._opening.over

    @property
    def share_sigma(self) -> float:
        return self._sigma(0.0) if self.known else 1.0

    @property
    def power_known(self) -> bool:
        """Whether a flight's current has been measured."""
        return any(power.known for power in self._powers.values())

    @property
    def doubts_spares(self) -> bool:
        """Without a current, an error in the power shows as one in the capacity, and so holds for every pack."""
        return self._last_landed is not None and not self.power_known

    @property
    def charger_w(self) -> float:
        """Below the taper. It is 0 while the charger gives nothing."""
        return self._charger.power_w

    @property
    def ceiling(self) -> float:
        """The share that charging is worth waiting for."""
        return self.share if self._charger.stopped and self._activity == "rest" else 1.0

    def uav(self, caution: float = 0.0) -> Uav:
        """The drone as learned, such that a landing share predicted from it is `caution` standard deviations low."""
        stated, sigma = self._stated, self.share_sigma * self.known
        charge = min(max(self.share - caution * sigma, 0.0), 1.0)
        drain = self._planned_drain
        if not self._flown and (drain < WEAK_DRAIN or not self._flew_another):
            drain = 1.0  # a pack is taken at its word until it has flown, unless the one before it was weak
        if self._flown or self.doubts_spares:
            # The doubt is convex in the sortie's length, so a line to the longest sortie overstates shorter ones.
            longest = max(self.share - stated.reserve, 0.3) / drain
            drain = max(drain + caution * max(self._sigma(longest) - sigma, 0.0) / longest, 0.5 * drain)
        hover_w, cruise_w = self._model_w["hover"], self._model_w["cruise"]
        return measured(stated, charge=charge, battery_wh=stated.battery_wh / drain, hover_w=hover_w, cruise_w=cruise_w)

    def sure_share(self, flight_wh: float, caution: float) -> float:
        """What is left after a flight, `caution` standard deviations low. An unflown pack's size is in doubt too."""
        used = flight_wh / self._stated.battery_wh
        return self.share - used * self._planned_drain - caution * self._sigma(used)

    def know_gauge(self, empty_v: float, charged_v: float) -> None:
        """The cell voltages at which the autopilot's gauge reads 0 and 1."""
        self._gauge_line.span_v = charged_v - empty_v if charged_v > empty_v else None

    def failsafe_share(self, gauge_threshold: float) -> float:
        """The true share at which the autopilot's gauge falls to this threshold in flight."""
        loaded_v = self._gauge_line.cell_v(gauge_threshold)
        if loaded_v is None:
            return gauge_threshold
        own = self._pack, self._flown_down_to
        pack, flown_down_to = self._stand_in if self._stand_in and self._pack.flown_s < _SHOWS_SAG_S else own
        kalman = pack.filter
        load = pack.stretch(1.0, max(self._model_w.values()), 0.0, 0.0, loaded_v * pack.cells).load
        share = kalman.level_at(loaded_v + kalman.hover_sag_v * load) / float(kalman.mean[TOP])
        return min(share, flown_down_to)  # the drone has flown lower than a higher one

    def saved(self) -> dict[str, Any]:
        means = {**self._powers, "charger": self._charger}
        return {
            "battery_wh": self._stated.battery_wh,
            "flown": self._flown,
            "flew_another": self._flew_another,
            "pack": self._pack.saved(),
            "gauge_line": list(self._gauge_line.sums),
            "means": {name: [mean.ratio_s, mean.time_s] for name, mean in means.items()},  # type: ignore[attr-defined]
        }

    def restore(self, saved: dict[str, Any]) -> None:
        """Take back what was learned. The charge is read anew, since time has passed."""
        if saved.get("battery_wh") != self._stated.battery_wh:
            return
        self._pack.restore(saved["pack"])
        self._flown, self._gauge_line.sums = saved["flown"], list(saved["gauge_line"])
        self._flew_another = bool(saved.get("flew_another"))
        for name, mean in self._powers.items():
            mean.ratio_s, mean.time_s = saved["means"][name]
        self._charger.restore(*saved["means"]["charger"])
        self._pack.filter.reset(CHARGER, self._charger.ratio, 0.25)
        self._learn_powers()
        self.read_anew()

    def recall(self, share: float, consumed_mah: float, ago_s: float) -> None:
        """The estimate from before a restart. Soon after a flight or a charge, it is better than the voltage."""
        if 0 <= ago_s <= _RECALLED_S:
            self._recalled = share, consumed_mah

    def restated(self, uav: Uav) -> "DroneEnergy":
        """A copy for another mission of the same drone and charger."""
        copy = deepcopy(self)
        copy._stated = uav
        return copy

    def read_anew(self, *, may_be_another: bool = False) -> None:
        """Forgets the charge. For what may be another pack, also all that was learned but the worst."""
        if may_be_another:
            self._pack.suspect_another()
            self._flew_another, self._recalled = self._flew_another or self._flown, None
            self._flown, self._charged, self._flown_down_to = False, 0.0, 1.0
        self._takeoff_level = self._recharged = 0.0
        self.known, self._opening, self._unread, self._silence = False, Opening(), self._pack.saved(), None
        self._tally.clear()
        self._publish()

    def learned_of_pack(self) -> dict[str, Any]:
        """What stays true of the pack when it is taken out."""
        return {"pack": self._pack.saved(), "flown": self._flown, "flown_down_to": self._flown_down_to}

    def begin_with_new_pack(self) -> None:
        """Reads a pack of which nothing is known. What was learned of the drone and the charger stays."""
        self._stand_in = self._last_landed
        self._pack = PackTracker(self._stated)
        self._pack.filter.reset(CHARGER, self._charger.ratio, 0.25)
        self._charger.took_off()
        self._flown = self._flew_another = False
        self._recalled, self._charged, self._flown_down_to, self._blind = None, 0.0, 1.0, 0.0
        self.read_anew()

    def recognise_pack(self, learned: dict[str, Any] | None, usual_drain: float) -> None:
        """The new pack has been read. One that has not flown is taken to be as weak as those that have."""
        if learned and learned["flown"] and self._opening_reading:
            self._pack.take_up(learned["pack"], self.share)
            self._flown, self._flown_down_to, self._unread = True, learned["flown_down_to"], self._pack.saved()
            self._stand_in = None
            self._read(self._opening_reading)
        elif usual_drain >= WEAK_DRAIN:
            self._pack.expect_drain(usual_drain)
            self._flew_another = True
        self._publish()

    @property
    def _planned_drain(self) -> float:
        """The stated capacity over the true one. A flat curve can make a pack seem larger, which is never relied on."""
        return max(self._share_per_j * self._battery_j, 1.0)

    def _sigma(self, used: float) -> float:
        powers = [power.sigma for power in self._powers.values() if power.known]
        power_sigma = _UNMEASURED_POWER_SIGMA if not powers else max(powers) if len(powers) == 2 else 0.06
        blind = _SILENT_SIGMA * self._blind
        least = _UNFLOWN_CHARGE_SIGMA if self._charged > 0.05 and not self._flown else _LEAST_SIGMA
        recharge = self._pack.filter.cell.charge_sigma * min(self._recharged / _LONG_CHARGE, 1.0)
        return math.hypot(self._pack.landing_sigma(used), used * power_sigma, blind, least, recharge)

    def _start(self, t_s: float, reading: Charge) -> None:
        if median := self._opening.add(t_s, reading):
            self._pack.restore(self._unread)  # an earlier median may have been a glitch
            self._read(median)
            self._count_on_from_recalled(median._replace(consumed_mah=reading.consumed_mah))
            self.known = True
            self._publish()

    def _read(self, reading: Charge) -> None:
        self._opening_reading, power_w = reading, self._tally.open(reading, self._model_w[self._activity])
        gauge_share = reading.share if self.trusts_full or math.isnan(reading.voltage_v) else min(reading.share, 0.99)
        self._pack.read(reading.voltage_v, gauge_share, power_w, self._offered_w(reading.share))

    def _count_on_from_recalled(self, reading: Charge) -> None:
        """Without a count that goes on, this may be another pack. The recalled share is then only an upper limit."""
        if self._recalled is None:
            return
        (share, before_mah), kalman = self._recalled, self._pack.filter
        level = share * kalman.mean[TOP]
        if 0 < before_mah <= reading.consumed_mah and reading.voltage_v > 0:
            used_j = JOULES_PER_MAH_V * (reading.consumed_mah - before_mah) * reading.voltage_v
            kalman.reset(LEVEL, max(level - kalman.mean[DRAIN] * used_j / self._battery_j, 0.0), _RECALLED_SIGMA)
        elif level < kalman.mean[LEVEL]:
            kalman.reset(LEVEL, level, 2 * _RECALLED_SIGMA)

    def _begin_silence(self, t_s: float, last: Charge, activity: DroneActivity) -> None:
        self._change(activity, charging=False)
        self._silence = Silence(t_s - last.age_s, last, self._pack.saved())

    def _end_silence(self, t_s: float, reading: Charge, activity: DroneActivity) -> None:
        assert self._silence
        silence, self._silence = self._silence, None
        if t_s - silence.began_s >= _LONG_SILENCE_S:
            if self._tally.duration_s:
                self._digest()
            silence.mend(self._pack, t_s, reading, self._model_w["cruise"], flying=activity != "rest")
            self._tally.open(reading, self._model_w[activity])
            self._tally.clear()
            self._blind = 0.0
            self._publish()

    def _change(self, activity: DroneActivity, charging: bool) -> None:
        self._opening.over = self.known
        if self._tally.duration_s:
            self._digest()
        if self._activity != "rest" and activity == "rest" and self._flown:
            self._last_landed = deepcopy(self._pack), self._flown_down_to
        if self._activity == "rest" and activity != "rest":
            self._charger.took_off()
            if self._charger.power_w:  # what the taper showed does not hold for the next charge
                self._pack.filter.reset(CHARGER, self._charger.ratio, 0.2)
            self._flight_s, self._takeoff_level = 0.0, float(self._pack.filter.mean[LEVEL]) * self.known
            if not self._pack.flown_s and self.known:  # a charger's small steps have shown little of the sag in flight
                self._pack.filter.forget_resistance()
            self._flown = True
        if charging and self._has_just_flown:
            self._pack.filter.doubt_resistance()
        self._has_just_flown = activity != "rest" or (self._has_just_flown and not charging)
        if charging != self._charging:
            self._due_s = _FIRST_STRETCH_S
        self._activity, self._charging, self._gain_per_s = activity, charging, 0.0

    def _offered_w(self, share: float) -> float:
        return self._charger_w * max(chemistry.taper(share, self._taper_from), 0.02) if self._charging else 0.0

    def _digest(self) -> None:
        """Run the filter on the readings that have been summed since it last ran."""
        tally, pack, kalman = self._tally, self._pack, self._pack.filter
        duration_s, flying, offered_w = tally.duration_s, self._activity != "rest", self._offered_w(self.share)
        pack_v = tally.voltage_vs / tally.voltage_s if tally.voltage_s > 0.5 * duration_s else math.nan
        gauge_share = tally.gauge_share_s / tally.gauge_s if tally.gauge_s else math.nan
        stretch = pack.stretch(duration_s, tally.energy_j, tally.energy_j - tally.measured_j, offered_w, pack_v)
        self._due_s = _STRETCH_S if flying or self._due_s < _STRETCH_S else _QUIET_STRETCH_S
        if flying and not pack.flown_s and not tally.measured_s:  # stated powers tend to be low, and add doubt
            kalman.reset(DRAIN, 1.04 * kalman.mean[DRAIN], 0.18)
        jumped = refilled = self._instant and self._charging
        if not math.isnan(pack_v):
            jumped = jumped or not pack.cells or not kalman.weigh(stretch)
        elif not pack.cells and tally.gauge_s:
            pack.weigh_gauge(gauge_share, stretch, may_rise=flying or jumped or self._blind > 0)
        kalman.advance(stretch)
        if jumped and not math.isnan(pack_v):
            counted = self._takeoff_level - float(kalman.mean[LEVEL])
            pack.read(tally.voltage.value, tally.gauge.value, tally.energy_j / duration_s, offered_w, refilled)
            if counted > _SHOWS_CAPACITY and not refilled:
                kalman.judge_by_fall((self._takeoff_level - float(kalman.mean[LEVEL])) / counted)
        if refilled and pack.cells and kalman.mean[LEVEL] > _REFILLED * kalman.mean[TOP]:
            kalman.mark_full()  # such a charger cannot stop short
        if kalman.doubts or refilled:
            self._due_s = 2 * _FIRST_STRETCH_S
        heard = not math.isnan(pack_v if pack.cells else gauge_share)
        self._blind = 0.0 if heard else self._blind + stretch.used + 10 * stretch.offered + 1e-9
        if flying:
            self._learn_flight(gauge_share, stretch.cell_v)
        elif self._charging and heard:
            self._learn_charger()
        tally.clear()
        self._publish()

    def _learn_flight(self, gauge_share: float, cell_v: float) -> None:
        tally = self._tally
        self._flight_s += tally.duration_s
        level_share = level_flight_share(tally.rise_m / tally.duration_s)
        # A pack is judged by its sag in a hover. Under a climb or a dash into the wind a healthy one sags more.
        hover_share = self._model_w["hover"] * tally.duration_s / tally.energy_j if tally.energy_j else 1.0
        self._pack.flew(tally.duration_s, min(level_share, hover_share))
        if tally.measured_s:
            stated_w = self._stated.hover_w if self._activity == "hover" else self._stated.cruise_w
            ratio = level_share * tally.measured_j / tally.measured_s / stated_w
            # The wind's part is an estimate, so taking it off never makes the drone seem thriftier than stated.
            in_still_air = max(ratio * tally.duration_s / tally.wind_factor_s, min(ratio, 1.0))
            self._powers[self._activity].add(in_still_air, tally.measured_s)
            self._learn_powers()
        if self._flight_s > 15 and tally.gauge_s > 0.99 * tally.duration_s and not math.isnan(cell_v):
            self._gauge_line.add(gauge_share, cell_v)
            if gauge_share > _NOT_LOW:
                self._flown_down_to = min(self._flown_down_to, self.share)

    def _learn_powers(self) -> None:
        hover, cruise = self._powers["hover"], self._powers["cruise"]
        # One climb or one upwind leg misleads, so for the first minute the stated figures count as well.
        prior_s = _PRIOR_S * max(1 - (hover.time_s + cruise.time_s) / _PRIOR_FADES_S, 0.0)
        self._model_w["hover"] = self._stated.hover_w * hover.ratio(cruise.ratio(1.0, prior_s), prior_s)
        self._model_w["cruise"] = self._stated.cruise_w * cruise.ratio(hover.ratio(1.0, prior_s), prior_s)

    def _learn_charger(self) -> None:
        kalman, watch = self._pack.filter, self._charger
        ratio, sigma = float(kalman.mean[CHARGER]), math.sqrt(kalman.covariance[CHARGER, CHARGER])
        reads_full = self._tally.gauge.value >= 0.97 and self.share > 0.75
        if self._instant:
            ratio, sigma = float(self.share > 0.9), 1.0
        taper = chemistry.taper(self.share, self._taper_from)
        watch.add(self._tally.duration_s, ratio, sigma, taper, self.share, reads_full)
        if not watch.power_w:  # or else noise, which can only raise a power of 0, would count as charge
            kalman.reset(CHARGER, 0.0, 0.01)
        if watch.stopped and reads_full and self.trusts_full and self.share < 0.93:
            kalman.mark_share(0.96, 0.01)  # this pack is charged to less than 4.2 V a cell

    def _publish(self) -> None:
        kalman = self._pack.filter
        if kalman.mean[LEVEL] > kalman.mean[TOP]:
            kalman.mark_share(1.0, 0.004)
        level, drain, top = kalman.mean[: TOP + 1].tolist()
        self.share, self._share_per_j = max(level / top, 0.0), drain / top / self._battery_j
        self._gain_per_s = float(kalman.mean[CHARGER]) * self._offered_w(self.share) * self._share_per_j
