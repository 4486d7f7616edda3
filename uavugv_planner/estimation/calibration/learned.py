"""The figures that the executive measured during a mission, from its journal."""

import math

from uavugv_planner.estimation.calibration.drone import Timed
from uavugv_planner.estimation.calibration.evidence import Evidence
from uavugv_planner.estimation.calibration.signals import Level
from uavugv_planner.model.calibration import Sample
from uavugv_planner.model.errors import InputError
from uavugv_planner.vehicles.recordings import JournalLog

_LEAST_S, _LEAST_CHARGING_S = 5.0, 40.0
# A journal keeps means and not their scatter, so these are estimates.
_SIGMA, _CHARGER_SIGMA, _TIME_SIGMA_S = 0.03, 0.1, 1.0


def observe_journal(log: JournalLog, source: str, evidence: Evidence) -> list[Timed]:
    """The executive keeps each mean as a sum and a time; a power's is of its ratio to the stated one."""
    uav, ugv, learned = log.mission.uav, log.mission.ugv, log.learned
    try:
        drone, (idle, moving), (ugv_speed, uav_speed) = (
            learned["drone"]["means"],
            learned["rover"]["means"],
            learned["speeds"],
        )
        means = {
            "uav.speed_mps": (1.0, uav_speed),
            "uav.hover_w": (uav.hover_w, drone["hover"]),
            "uav.cruise_w": (uav.cruise_w, drone["cruise"]),
            "ugv.speed_mps": (1.0, ugv_speed),
            "ugv.idle_w": (ugv.idle_w, idle),
            "ugv.drive_w": (ugv.drive_w, moving),
            "ugv.ferry_w": (ugv.ferry_w, moving),
            "charger.power_w": (log.mission.charger.power_w, drone["charger"]),
        }
        for key, (stated, (total, time_s)) in means.items():
            least_s, sigma = (_LEAST_CHARGING_S, _CHARGER_SIGMA) if key == "charger.power_w" else (_LEAST_S, _SIGMA)
            value = stated * total / time_s if time_s >= least_s else 0.0
            level = Level(value, sigma * value, time_s) if 0 < value < math.inf else None
            evidence.add(key, source, level, "the executive did not measure it for long enough")
        return [
            Timed(key, Sample(float(time_s), _TIME_SIGMA_S, source), uav.altitude_m)
            for key, name in (("uav.takeoff_s", "takeoffs_s"), ("uav.landing_s", "landings_s"))
            for time_s in learned[name]
            if 0 < time_s < math.inf
        ]
    except (KeyError, TypeError, ValueError):
        raise InputError("is a journal whose learned figures are damaged") from None
