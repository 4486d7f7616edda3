"""Fits the drone to all but one of some flights, and predicts the energy of the one left out.

Usage: python benchmarks/calibration.py FOLDER

The prediction is the planner's own, for a mission that has the written file's figures and the route, speed and
height that were flown. It takes no time and no power from that flight. The folder's px4*.ulg are fitted one by one,
and set beside what they were flown with.
"""

import argparse
import math
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
import yaml
from pyulog import ULog

from uavugv_planner.formats.mission.file import load_mission
from uavugv_planner.model import spending
from uavugv_planner.model.costs import SECONDS_PER_HOUR
from uavugv_planner.model.geometry import Waypoint

WORST, MEAN = 0.07, 0.04
_CORNER_M = 3.0  # a smaller departure from a straight line is no corner


def corners(track: np.ndarray) -> list[tuple[float, float]]:
    """The track is first cut where it turns back, since simplifying would fold a way out and back into one."""
    cuts, farthest = [0], 0
    for index, place in enumerate(track):
        gain_m = math.dist(place, track[cuts[-1]]) - math.dist(track[farthest], track[cuts[-1]])
        if gain_m >= 0:
            farthest = index
        elif gain_m < -_CORNER_M:
            cuts.append(farthest)
            farthest = index
    pieces = (shapely.LineString(track[a : b + 1]) for a, b in pairwise([*cuts, len(track) - 1]))
    return [tuple(track[0]), *(xy for piece in pieces for xy in piece.simplify(_CORNER_M).coords[1:])]


def predicted_wh(flight: np.ndarray, speed_mps: float, calibration: Path) -> float:
    """Each corner of the route is a site with no survey time."""
    height_m = flight["z"] - flight["z"][0]
    altitude_m = round(float(np.median(height_m[height_m > height_m.max() / 2])))
    aloft = flight[height_m > 0.5 * altitude_m]
    route = corners(np.column_stack([aloft["x"], aloft["y"]]))
    sites = "".join(f"- {{x: {x}, y: {y}, survey_s: 0}}\n" for x, y in route[1:-1])
    path = calibration.with_name("mission.yaml")
    uav = f"uav: {{speed_mps: {speed_mps}, altitude_m: {altitude_m}}}"
    path.write_text(f"calibration: {calibration.name}\nbase: {{x: 0, y: 0}}\n{uav}\nsites:\n{sites}")
    mission = load_mission(path)
    legs = spending.cruise(mission, [Waypoint(x, y, altitude_m) for x, y in route])
    return spending.sortie_wh(mission, legs, mission.over_sites_s([site.name for site in mission.sites]))


def calibrate(logs: list[Path], folder: str) -> Path:
    path = Path(folder, "calibration.yaml")
    command = [sys.executable, "-m", "uavugv_planner.cli.app", "calibrate", *logs, "-o", path]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return path


def compare_with_settings(path: Path) -> None:
    log = ULog(str(path), ["position_setpoint_triplet"])
    targets, parameters = log.data_list[0].data, log.initial_parameters
    settings = {
        "speed_mps": targets["current.cruising_speed"].max(),
        "altitude_m": np.ptp(targets["current.alt"][targets["current.alt"] > 0]),
        "climb_mps": parameters["MPC_Z_V_AUTO_UP"],
        "descent_mps": parameters["MPC_Z_V_AUTO_DN"],
    }
    with tempfile.TemporaryDirectory() as folder:
        figures = yaml.safe_load(calibrate([path], folder).read_bytes())["uav"]
    print(f"\n| {path.name} | Set | Fitted |\n|---|--:|--:|")
    for key in figures | settings:
        print(f"| {key} | {f'{settings[key]:.3g}' if key in settings else ''} | {figures.get(key, 'not fitted')} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds flights at set speeds, named as 4mps.csv is")
    flights = parser.parse_args().folder
    paths = sorted(flights.glob("[0-9]*mps.csv"))
    if len(paths) < 2:
        parser.error("the folder needs two or more flights named as 4mps.csv is")
    print("| Left out | Recorded | Predicted | Error |\n|---|--:|--:|--:|")
    errors = []
    for path in paths:
        flight = np.genfromtxt(path, delimiter=",", names=True)
        power_w = flight["voltage_v"] * flight["current_a"]
        recorded_wh = float(np.sum(power_w[:-1] * np.diff(flight["t_s"]))) / SECONDS_PER_HOUR
        with tempfile.TemporaryDirectory() as folder:
            calibration = calibrate([each for each in paths if each != path], folder)
            energy_wh = predicted_wh(flight, float(path.stem.removesuffix("mps")), calibration)
        errors.append(abs(energy_wh / recorded_wh - 1))
        print(f"| {path.name} | {recorded_wh:.1f} Wh | {energy_wh:.1f} Wh | {energy_wh / recorded_wh - 1:+.1%} |")
    print(f"\nWorst {max(errors):.1%} (limit {WORST:.0%}), mean {np.mean(errors):.1%} (limit {MEAN:.0%})")
    for path in sorted(flights.glob("px4*.ulg")):
        compare_with_settings(path)
    return int(max(errors) > WORST or np.mean(errors) > MEAN)


if __name__ == "__main__":
    raise SystemExit(main())
