"""Our own simulator's motion, reported as Gazebo and PX4 report theirs."""

import numpy as np
from scipy.spatial.transform import Rotation

from uavugv_planner.simulation.gazebo.drone import AutopilotState
from uavugv_planner.simulation.gazebo.pose import Pose

SEAT_M, LEGS_M = 0.55, 0.0  # the drone's origin, above the rover's and above the ground


def pose(t_s, x_m=0.0, y_m=0.0, z_m=0.0, heading_rad=0.0, speed_mps=0.0, roll_rad=0.0):
    return Pose(t_s, np.array([x_m, y_m, z_m]), Rotation.from_euler("ZX", [heading_rad, roll_rad]), speed_mps)


def poses_of(pair):
    rover, drone = pair.rover, pair.drone
    z_m = drone.height_m + (SEAT_M if drone.on_deck or drone.in_air else LEGS_M)
    return pose(pair.t_s, *rover.position, 0.0, rover.heading_rad, rover.speed_mps), pose(
        pair.t_s, *drone.position, z_m
    )


def autopilot_of(pair, triggers_s):
    """`triggers_s` gains the new photos."""
    drone = pair.drone
    triggers_s += [pair.t_s] * (len(drone.camera.photos) - len(triggers_s))
    armed, landing = drone.motion != "off", drone.motion == "descent"
    return AutopilotState(armed, drone.mode, not drone.in_air, landing, drone.flight, drone.step, triggers_s)
