"""From recordings to a calibration."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

from uavugv_planner.estimation.calibration import charts
from uavugv_planner.estimation.calibration.charger import (
    LEAST_CHARGE_S,
    POWER,
    TAPER,
    RecordedCharge,
    find_charge,
    fit_charger,
)
from uavugv_planner.estimation.calibration.drives import find_stints
from uavugv_planner.estimation.calibration.drone import Timed, fit_drone, observe_flight, observe_pack
from uavugv_planner.estimation.calibration.evidence import Evidence, named
from uavugv_planner.estimation.calibration.flights import LEAST_FLIGHT_S, LEAST_RISE_M, Flight, find_flights
from uavugv_planner.estimation.calibration.learned import observe_journal
from uavugv_planner.estimation.calibration.rover import Driven, fit_rover, observe_stint
from uavugv_planner.estimation.calibration.signals import LONGEST_GAP_S
from uavugv_planner.model.calibration import Calibration
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.profiles import uav_from_profile, ugv_from_profile
from uavugv_planner.model.vehicles import Charger
from uavugv_planner.vehicles.recordings import Recording

_FIGURES = {
    "uav": "speed_mps battery_wh cruise_w hover_w altitude_m takeoff_s landing_s approach_s "
    "climb_mps descent_mps climb_wh_per_m",
    "ugv": "speed_mps battery_wh idle_w drive_w ferry_w stop_s turn_dps",
    "charger": "power_w efficiency taper_from",
}
KEYS = [f"{part}.{name}" for part, names in _FIGURES.items() for name in names.split()]
_NEEDS = {
    "uav": "it takes a ULog or a CSV file of a flight",
    "uav.altitude_m": "it goes with the take-off and landing times",
    "ugv": "it takes a rosbag2 of a drive",
    "charger": "it takes a CSV file of a charge",
    "charger.efficiency": "only a trace.csv has both sides of the charger",
}
_MOST_DRAWN = 6
_T = TypeVar("_T")


class Calibrator:
    def __init__(self) -> None:
        self._evidence = Evidence()
        self._flights: list[Flight] = []
        self._timed: list[Timed] = []
        self._driven: list[Driven] = []
        self._charges: list[RecordedCharge] = []
        self._flown_v: list[float] = []
        self._sources: list[str] = []
        self._simulated: list[str] = []

    def add(self, recording: Recording) -> None:
        """Raises InputError, and takes nothing, for a log with no flight, drive or charge."""
        source, drone, rover, evidence = recording.source, recording.drone, recording.rover, self._evidence
        flights = find_flights(drone, source) if drone else []
        stints = find_stints(rover, source) if rover else []
        charges = [charge for log in recording.charges if (charge := find_charge(log, source))]
        if not (
            flights or recording.journal or (any(each.moving.any() for each in stints) if drone or rover else charges)
        ):
            raise InputError(_why_refused(recording))
        if recording.journal:
            self._timed += observe_journal(recording.journal, source, evidence)
        evidence.notes += [f"{source}: {note}" for note in recording.notes]
        if (log := drone or rover) and (gaps := int((np.diff(log.t_s) > LONGEST_GAP_S).sum())):
            evidence.notes.append(f"{source}: has gaps of over {LONGEST_GAP_S:g} s ({gaps}), which are left out")
        if drone and flights:
            observe_pack(drone, source, evidence)
            self._flown_v += [drone.pack_v] if drone.pack_v else []
        self._timed += [timed for flight in flights for timed in observe_flight(flight, evidence)]
        self._driven += [observe_stint(stint, evidence) for stint in stints]
        if recording.charges and not charges:
            for key in (POWER, TAPER):
                evidence.lack(key, source, f"no charge of {LEAST_CHARGE_S:g} s")
        self._flights += flights
        self._charges += charges
        self._sources.append(source)
        self._simulated += [source] * recording.simulated

    def fit(self) -> Calibration:
        """Call it once, after the last log."""
        evidence = self._evidence
        fit_drone(self._flights, self._timed, evidence)
        drives = fit_rover(self._driven, evidence)
        fit_charger(self._charges, self._flown_v, evidence)
        figures = {key: evidence.figures[key] for key in KEYS if key in evidence.figures}
        unfitted = {
            key: evidence.why_not(key) or _NEEDS.get(key) or _NEEDS[key.partition(".")[0]]
            for key in KEYS
            if key not in figures
        }
        if not figures:
            reasons = dict.fromkeys(filter(None, map(evidence.why_not, KEYS)))
            raise InputError(f"the logs support no figure: {'; '.join(reasons)}")
        _check({key: fitted.value for key, fitted in figures.items()})
        used = {source for fitted in figures.values() for source in fitted.sources}
        evidence.notes += [f"{source}: adds to no figure" for source in self._sources if source not in used]
        if self._simulated:
            evidence.notes.append(f"{named(self._simulated)}: simulated, so not a measure of a real vehicle")
        flights = _longest(self._flights, lambda each: (len(each.up_m), each.source))
        driven = _longest(self._driven, lambda each: (int(each.moving.sum()), each.stint.source))
        charges = _longest(self._charges, lambda each: (each.t_s[-1], each.source))
        drawn = [
            *(chart for flight in flights for chart in charts.flight_charts(flight, evidence)),
            *(chart for each in driven for chart in charts.rover_charts(each, evidence)),
            *charts.drive_charts(drives, evidence),
            *(chart for charge in charges for chart in charts.charge_charts(charge, evidence)),
        ]
        return Calibration(figures, unfitted, list(dict.fromkeys(evidence.notes)), drawn)


def _longest(parts: Iterable[_T], size_and_source: Callable[[_T], tuple[float, str]]) -> list[_T]:
    """One from each log."""
    by_source = {size_and_source(part)[1]: part for part in sorted(parts, key=size_and_source)}
    return [by_source[source] for source in sorted(by_source)][:_MOST_DRAWN]


def _why_refused(recording: Recording) -> str:
    log = recording.drone or recording.rover
    if log is None:
        return f"has no flight, and no charge of {LEAST_CHARGE_S:g} s"
    what = "has no flight" if recording.drone else "has no drive"
    if recording.drone and recording.drone.power_w is None and not np.isfinite(recording.drone.up_m).any():
        return f"{what} and no charge: it has neither heights nor a current"
    if len(log.t_s) > 1 and (step_s := np.median(np.diff(log.t_s))) > LONGEST_GAP_S:
        return f"{what} that can be timed: its readings are {step_s:g} s apart. Are its times in seconds?"
    if recording.drone is None:
        return f"{what}: the rover never moved"
    if not np.isfinite(recording.drone.up_m).any():
        return f"{what}: it has no heights, and its current is too small for one"
    return f"{what}: the drone was never {LEAST_RISE_M:g} m up in a flight of {LEAST_FLIGHT_S:g} s or more"


def _check(values: dict[str, float]) -> None:
    """Nothing is written that a mission would refuse."""
    makers: dict[str, Callable[..., object]] = {"uav": uav_from_profile, "ugv": ugv_from_profile, "charger": Charger}
    try:
        for part, make in makers.items():
            make(**{key.partition(".")[2]: float(value) for key, value in values.items() if key.startswith(part)})
    except InputError as error:
        raise InputError(f"the logs give an impossible figure, so check their units: {error}") from None
