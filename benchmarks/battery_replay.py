"""Replays recorded flights to empty through the drone's estimator, and compares it with the autopilot's gauge.

Usage: python benchmarks/battery_replay.py FOLDER [--plot FILE]
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from uavugv_planner.estimation.energy import DroneEnergy
from uavugv_planner.formats.flight_log import FlightLog, read_flight_log
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.profiles import uav_from_profile
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR, Charger
from uavugv_planner.vehicles.protocols import Charge

STATED = uav_from_profile(battery_wh=43.0, hover_w=240.0, cruise_w=240.0)
LIMIT_WH = 4.0
_FLYING_A = 3.0


class Replay(NamedTuple):
    used_wh: NDArray[np.float64]
    true_wh: NDArray[np.float64]  # like the next two, the energy left
    estimated_wh: NDArray[np.float64]
    gauge_wh: NDArray[np.float64]

    def worst_wh(self, left_wh: NDArray[np.float64]) -> float:
        """The largest error in the second half, positive if it promised too much."""
        errors_wh = (left_wh - self.true_wh)[self.used_wh >= self.used_wh[-1] / 2]
        return float(errors_wh[np.argmax(abs(errors_wh))])


def replay(log: FlightLog, reports_current: bool = True) -> Replay:
    energy, estimated_wh = DroneEnergy(STATED, Charger()), []
    for t_s, voltage_v, current_a, gauge in np.column_stack(log).tolist():
        reading = Charge(gauge, 0.0, voltage_v, current_a if reports_current else np.nan)
        energy.observe(t_s, reading, "hover" if current_a > _FLYING_A else "rest", charging=False)
        estimated_wh.append(energy.uav().start_wh)
    used_wh = np.cumsum(log.voltage_v * log.current_a * np.diff(log.t_s, prepend=0.0)) / SECONDS_PER_HOUR
    return Replay(used_wh, used_wh[-1] - used_wh, np.array(estimated_wh), log.gauge * STATED.battery_wh)


def plot(replays: dict[str, Replay], path: Path) -> None:
    figure = Figure(figsize=(3.6 * len(replays), 3.4), layout="constrained")
    panels = figure.subplots(1, len(replays), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (name, flight) in zip(panels, replays.items(), strict=True):
        late = flight.used_wh >= flight.used_wh[-1] / 2
        band = (flight.used_wh[late], flight.true_wh[late] - LIMIT_WH, flight.true_wh[late] + LIMIT_WH)
        axes.fill_between(*band, color="0.9", label=f"Within {LIMIT_WH:g} Wh")
        axes.plot(flight.used_wh, flight.true_wh, color="black", linewidth=1, label="Truth")
        axes.plot(flight.used_wh, flight.gauge_wh, color="tab:orange", linewidth=1, label="Autopilot's gauge")
        axes.plot(flight.used_wh, flight.estimated_wh, color="tab:blue", label="Estimator")
        axes.set(title=name, xlabel="Energy used (Wh)", ylim=(0, None))
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("Energy left (Wh)")
    panels[0].legend(frameon=False)
    figure.savefig(path, dpi=90)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the flights, as to-empty*.csv")
    parser.add_argument("--plot", type=Path, help="the picture to write")
    arguments = parser.parse_args()
    try:
        logs = {path.stem: read_flight_log(path) for path in sorted(arguments.folder.glob("to-empty*.csv"))}
    except InputError as error:
        parser.error(str(error))
    if not logs:
        parser.error(f"{arguments.folder} has no to-empty*.csv")
    replays = {name: replay(log) for name, log in logs.items()}
    print("| Flight | Held | Estimator | Without the current | Autopilot's gauge |\n|---|--:|--:|--:|--:|")
    for name, flight in replays.items():
        lefts_wh = (flight.estimated_wh, replay(logs[name], reports_current=False).estimated_wh, flight.gauge_wh)
        errors = " | ".join(f"{flight.worst_wh(left_wh):+.1f} Wh" for left_wh in lefts_wh)
        print(f"| {name} | {flight.used_wh[-1]:.1f} Wh | {errors} |")
    if arguments.plot:
        plot(replays, arguments.plot)
    return int(any(abs(flight.worst_wh(flight.estimated_wh)) > LIMIT_WH for flight in replays.values()))


if __name__ == "__main__":
    raise SystemExit(main())
