"""The one estimator for each battery, which the executive and the monitor share."""

from uavugv_planner.estimation.drone_energy import DroneActivity, DroneEnergy
from uavugv_planner.estimation.rover_energy import RoverActivity, RoverEnergy

LAUNCH_CAUTION = 2.5  # standard deviations, for `DroneEnergy.uav` before a take-off

__all__ = ["LAUNCH_CAUTION", "DroneActivity", "DroneEnergy", "RoverActivity", "RoverEnergy"]
