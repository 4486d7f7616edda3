"""What was recorded, beside what the fitted figures make of it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from uavugv_planner.estimation.calibration import signals
from uavugv_planner.estimation.calibration.charger import POWER, TAPER, RecordedCharge, modelled_wh
from uavugv_planner.estimation.calibration.drives import Drive
from uavugv_planner.estimation.calibration.drone import carried_s
from uavugv_planner.estimation.calibration.evidence import Evidence
from uavugv_planner.estimation.calibration.flights import CLIMBING_MPS, Flight
from uavugv_planner.estimation.calibration.rover import DRIVE, FERRY, IDLE, Driven
from uavugv_planner.estimation.calibration.signals import STEP_S
from uavugv_planner.model import costs
from uavugv_planner.model.calibration import Chart, Curve
from uavugv_planner.vehicles.recordings import Floats

_MOST_POINTS = 2_000


def _over_time(title: str, label: str, recorded: Floats, fitted: Floats) -> Iterator[Chart]:
    if np.isfinite(recorded).any():
        every = math.ceil(len(recorded) / _MOST_POINTS)
        t_s = (np.arange(len(recorded)) * STEP_S)[::every].tolist()
        yield Chart(title, "s", label, Curve(t_s, recorded[::every].tolist()), Curve(t_s, fitted[::every].tolist()))


def flight_charts(flight: Flight, evidence: Evidence) -> Iterator[Chart]:
    value, source, legs = evidence.value, flight.source, flight.on_leg
    yield from _over_time(source, "drone's height, m", flight.up_m, _modelled_height_m(flight, evidence))
    if flight.placed:
        yield from _over_time(source, "drone's speed, m/s", flight.speed_mps, np.where(legs, value("uav.speed_mps"), 0))
    rise_mps = np.where(flight.climb_mps > CLIMBING_MPS, flight.climb_mps, 0.0)
    climb_w = np.nan_to_num(value("uav.climb_wh_per_m")) * rise_mps * costs.SECONDS_PER_HOUR
    fitted_w = np.where(legs, value("uav.cruise_w") + climb_w, value("uav.hover_w"))
    yield from _over_time(source, "drone's power, W", flight.power_w, fitted_w)


def _modelled_height_m(flight: Flight, evidence: Evidence) -> Floats:
    """The take-off and the landing, as long as a mission at this flight's height would have them."""
    t_s, height_m = np.arange(len(flight.up_m)) * STEP_S, np.full(len(flight.up_m), math.nan)
    for key, lift, way in (("uav.takeoff_s", flight.takeoff, 1), ("uav.landing_s", flight.landing, -1)):
        if lift and key in evidence.figures:
            time_s = carried_s(key, evidence.value(key), evidence.value("uav.altitude_m"), lift.height_m)
            during = t_s < time_s
            height_m[::way][during] = flight.up_m[::way][0] + lift.height_m * t_s[during] / time_s
    return height_m


def rover_charts(driven: Driven, evidence: Evidence) -> Iterator[Chart]:
    value, stint = evidence.value, driven.stint
    fitted_mps = np.where(stint.moving, value("ugv.speed_mps"), 0.0)
    yield from _over_time(stint.source, "rover's speed, m/s", signals.smooth(stint.speed_mps, 1.0), fitted_mps)
    fitted_w = np.where(driven.moving, np.where(stint.loaded == 1, value(FERRY), value(DRIVE)), value(IDLE))
    yield from _over_time(stint.source, "rover's own power, W", driven.own_w, fitted_w)


def drive_charts(drives: Sequence[Drive], evidence: Evidence) -> Iterator[Chart]:
    if "ugv.stop_s" in evidence.figures:
        speed_mps, stop_s, turn_dps = (evidence.value(f"ugv.{key}") for key in ("speed_mps", "stop_s", "turn_dps"))
        turns_deg = [drive.turn_deg for drive in drives]
        lost_s = [drive.time_s - drive.length_m / speed_mps + stop_s * (not drive.length_m) for drive in drives]
        ends_deg = [0.0, max(turns_deg)]
        fitted_s = [
            stop_s + (turn_deg and costs.drive_s(0.0, turn_deg, speed_mps, 0.0, turn_dps)) for turn_deg in ends_deg
        ]
        curves = Curve(turns_deg, lost_s), Curve(ends_deg, fitted_s)
        yield Chart("each drive", "degrees turned", "s beyond length over speed", *curves, dots=True)


def charge_charts(charge: RecordedCharge, evidence: Evidence) -> Iterator[Chart]:
    """A charge of another pack is drawn at its own power, since it gave only the taper."""
    own = POWER in evidence.figures and charge.source in evidence.figures[POWER].sources
    power_w = evidence.value(POWER) if own else float(np.median(charge.power_w[: len(charge.power_w) // 3]))
    fitted_wh = modelled_wh(charge, power_w, evidence.value(TAPER) if TAPER in evidence.figures else 1.0)
    minutes = (charge.t_s / 60).tolist()
    curves = Curve(minutes, charge.held_wh.tolist()), Curve(minutes, fitted_wh.tolist())
    yield Chart(charge.source, "minutes on the charger", "charge, Wh", *curves)
