"""Our rover follows each drive of a plan in Gazebo, and is judged from Gazebo's truth. `./dev gazebo` runs this.

./dev gazebo [MISSION ...] [-o DIR] [--speedup 5]
"""

import argparse
import math
import os
import select
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.figure import Figure
from pure_pursuit import PurePursuit
from scipy.spatial.transform import Rotation

from uavugv_planner import load_mission, plan
from uavugv_planner.formats.folder import write_files
from uavugv_planner.formats.gazebo.files import gazebo_files
from uavugv_planner.formats.gazebo.ground import WorldGround
from uavugv_planner.formats.gazebo.rover import COMMAND_TOPIC, TRUTH_TOPIC
from uavugv_planner.formats.gazebo.world import Options
from uavugv_planner.model.activities import Activity, plan_activities
from uavugv_planner.model.environment import Terrain
from uavugv_planner.model.errors import UavUgvError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point, length_m
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.profiles import realistic_charger, uav_from_profile, ugv_from_profile
from uavugv_planner.planning.options import PlanOptions

ROOT = Path(__file__).parents[1]
_SILENCE_S = 120.0  # of real time
_SHORTEST_M = 0.5  # the executive does not drive less
_SPIN_RADPS, _SPIN_S = math.radians(45), 8.0  # a whole turn
_AT_REST_MPS = 0.02


class GazeboError(Exception):
    pass


class Truth(NamedTuple):
    t_s: float
    at: complex
    z_m: float
    heading_rad: float
    tilt_deg: float
    speed_mps: float


class Drive(NamedTuple):
    planned: Activity
    track: list[Truth]


class Check(NamedTuple):
    name: str
    found: float
    limit: float
    form: str


class Rover:
    def __init__(self, relay: subprocess.Popen[bytes]) -> None:
        self._relay, self._unread = relay, b""
        self.truth = self.steer(0.0, 0.0)

    def steer(self, forward_mps: float, left_radps: float) -> Truth:
        """Returns the newest truth, once there is one that has not been seen."""
        self._relay.stdin.write(f"{forward_mps} {left_radps}\n".encode())
        while b"\n" not in self._unread:
            is_heard = select.select([self._relay.stdout], [], [], _SILENCE_S)[0]
            if not (more := is_heard and self._relay.stdout.read(1 << 16)):
                raise GazeboError("Gazebo does not tell where the rover is; see gazebo.log")
            self._unread += more
        *lines, self._unread = self._unread.split(b"\n")
        t_s, x_m, y_m, z_m, *turned, speed_mps, _ = map(float, lines[-1].split())
        ahead, _, up = Rotation.from_quat(turned).as_matrix().T
        tilt_deg = math.degrees(math.acos(min(up[2], 1.0)))
        self.truth = Truth(t_s, complex(x_m, y_m), z_m, math.atan2(ahead[1], ahead[0]), tilt_deg, speed_mps)
        return self.truth

    def hold(self, forward_mps: float, left_radps: float, for_s: float) -> list[Truth]:
        track = [self.truth]
        while self.truth.t_s < track[0].t_s + for_s:
            track.append(self.steer(forward_mps, left_radps))
        return track

    def follow(self, mission: Mission, planned: Activity) -> Drive:
        """It gives up after three times the planned time."""
        track, pursuit = [self.truth], PurePursuit(mission, planned.path)
        until_s = self.truth.t_s + 3 * planned.duration_s + 10
        while self.truth.t_s < until_s:
            command = pursuit.command(self.truth.at, self.truth.heading_rad, self.truth.speed_mps)
            if command is None and abs(self.truth.speed_mps) < _AT_REST_MPS:
                break
            track.append(self.steer(*command or (0.0, 0.0)))
        return Drive(planned, track)


@contextmanager
def rover_in_gazebo(mission: Mission, folder: Path, speedup: float) -> Iterator[Rover]:
    write_files(folder, gazebo_files(mission, folder, Options(speedup=speedup)))
    env = os.environ | {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"uavugv-{os.getpid()}"}
    with ExitStack() as stack:
        log = stack.enter_context((folder / "gazebo.log").open("w"))
        command = ["gz", "sim", "-s", "-r", str(folder / "world.sdf")]
        server = stack.enter_context(subprocess.Popen(command, env=env, stdout=log, stderr=log, start_new_session=True))
        stack.callback(os.killpg, server.pid, signal.SIGKILL)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        relay = stack.enter_context(subprocess.Popen(["gazebo_relay", COMMAND_TOPIC, TRUTH_TOPIC], env=env, **pipes))
        stack.callback(relay.kill)
        yield Rover(relay)


def a_hill() -> Mission:
    """Made up: a knoll whose flanks are too steep to drive, on ground that rises 7% to the east."""
    east_m, north_m = np.meshgrid(np.arange(-200.0, 301, 2), np.arange(200.0, -201, -2))
    ground_m = 100 + 0.07 * east_m + 11 * np.exp(-((east_m - 60) ** 2 + (north_m - 10) ** 2) / 32**2)
    return Mission(
        name="Hill",
        sites=(Site("far side", Point(130, 20), 20), Site("north", Point(50, 80), 20)),
        base=Point(0, 0),
        datum=GpsPoint(39.96, -75.189),
        terrain=Terrain.of_grid(ground_m, Point(-200, 200), 2.0),
        ugv=ugv_from_profile(realistic=True),
        uav=uav_from_profile(realistic=True, max_range_m=15),
        charger=realistic_charger(),
    )


def checks(mission: Mission, drives: list[Drive], spin: list[Truth]) -> Iterator[Check]:
    track = [truth for drive in drives for truth in drive.track]
    off_route_m = (shapely.distance(shapely.LineString(d.planned.path), points(d.track)).max() for d in drives)
    yield Check("Farthest from its route", max(off_route_m), mission.ugv.clearance_m or 1.0, "{:.2f} m")
    parked_m = (abs(drive.track[-1].at - complex(*drive.planned.path[-1])) for drive in drives)
    yield Check("Parked farthest from its pad", max(parked_m), 0.35, "{:.2f} m")
    took_s = sum(drive.track[-1].t_s - drive.track[0].t_s for drive in drives)
    planned_s = sum(drive.planned.duration_s for drive in drives)
    yield Check(f"Driving {took_s:.0f} s, for {planned_s:.0f} s planned", abs(took_s / planned_s - 1), 0.05, "{:.1%}")
    yield Check("Steepest tilt", max(t.tilt_deg for t in track), (mission.ugv.max_slope_deg or 30) + 1.5, "{:.1f}°")
    if mission.ugv.max_pad_slope_deg:
        on_pads_deg = max(drive.track[-1].tilt_deg for drive in drives[:-1] or drives)
        yield Check("Steepest tilt on a pad", on_pads_deg, mission.ugv.max_pad_slope_deg + 1.5, "{:.1f}°")
    above_m = np.array([truth.z_m for truth in track]) - WorldGround(mission).z_m(
        *shapely.get_coordinates(points(track)).T
    )
    yield Check("Farthest from the mission's ground", np.abs(above_m).max(), 0.3, "{:.2f} m")
    turned_rad = np.ptp(np.unwrap([truth.heading_rad for truth in spin]))
    share = turned_rad / (spin[-1].t_s - spin[0].t_s) / _SPIN_RADPS
    yield Check(f"Spins at {share:.0%} of the command", abs(share - 1), 0.1, "{:.1%}")


def points(track: list[Truth]) -> np.ndarray:
    return shapely.points([(truth.at.real, truth.at.imag) for truth in track])


def draw(mission: Mission, drives: list[Drive], path: Path) -> None:
    figure = Figure(figsize=(8, 7), layout="constrained")
    axes = figure.subplots()
    planned = np.array([corner for drive in drives for corner in drive.planned.path])
    driven = shapely.get_coordinates(points([truth for drive in drives for truth in drive.track]))
    if mission.terrain:
        east_m, north_m = np.meshgrid(*np.linspace(driven.min(axis=0) - 15, driven.max(axis=0) + 15, 100).T)
        heights_m = WorldGround(mission).z_m(east_m, north_m)
        axes.clabel(axes.contour(east_m, north_m, heights_m, 10, colors="0.7", linewidths=0.6), fmt="%g m")
    axes.plot(*planned.T, color="tab:blue", linewidth=5, alpha=0.3, label="Planned")
    axes.plot(*driven.T, color="black", linewidth=1, label="Driven in Gazebo")
    axes.plot(*np.array([drive.planned.path[-1] for drive in drives]).T, "o", color="tab:orange", label="Pads")
    axes.set(aspect="equal", xlabel="East, m", ylabel="North, m")
    axes.set_title(mission.name, parse_math=False)
    figure.legend(loc="outside lower center", ncols=3)
    figure.savefig(path, dpi=110)


def passes(mission: Mission, folder: Path, speedup: float) -> bool:
    activities = plan_activities(mission, plan(mission, PlanOptions(iterations=2_000, prove=False)))
    if not (planned := [each for each in activities if each.path and length_m(each.path) >= _SHORTEST_M]):
        raise GazeboError(f"the rover does not move in the plan of {mission.name}")
    print(f"\n{mission.name}: {len(planned)} drives, {sum(length_m(each.path) for each in planned):.0f} m", flush=True)
    with rover_in_gazebo(mission, folder, speedup) as rover:
        rover.hold(0.0, 0.0, 2.0)  # it is dropped onto the ground
        drives = [rover.follow(mission, each) for each in planned]
        rover.hold(0.0, _SPIN_RADPS, 1.0)
        found = list(checks(mission, drives, rover.hold(0.0, _SPIN_RADPS, _SPIN_S)))
    for name, value, limit, form in found:
        print(f"{'passed' if value <= limit else 'FAILED'}  {name}: {form.format(value)}, at most {form.format(limit)}")
    draw(mission, drives, folder / "drive.png")
    print(f"See {folder / 'drive.png'}")
    return all(check.found <= check.limit for check in found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("missions", nargs="*", type=Path, metavar="MISSION", help="default: Drexel Park, and a hill")
    parser.add_argument("-o", "--output", type=Path, default=Path("out/gazebo"), metavar="DIR")
    parser.add_argument("--speedup", type=float, default=5.0, help="at most this many times real time")
    arguments = parser.parse_args()
    try:
        missions = [load_mission(path, realistic=True) for path in arguments.missions]
        missions = missions or [load_mission(ROOT / "config" / "drexel_park.yaml"), a_hill()]
        folders = (arguments.output.absolute() / str(number) for number in range(1, len(missions) + 1))
        verdicts = [passes(*each, arguments.speedup) for each in zip(missions, folders, strict=True)]
    except (UavUgvError, GazeboError) as error:
        sys.exit(f"error: {error}")
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
