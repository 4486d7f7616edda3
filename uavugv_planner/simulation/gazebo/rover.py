"""The rover in Gazebo, with the battery that its true motion drains."""

from random import Random

from uavugv_planner.model.mission import Mission
from uavugv_planner.model.vehicles import SECONDS_PER_HOUR
from uavugv_planner.simulation.body import Body
from uavugv_planner.simulation.gazebo.pose import Pose
from uavugv_planner.simulation.ground import Ground
from uavugv_planner.simulation.pack import RoverPack
from uavugv_planner.simulation.rover import motors_w

# A landing rocks a parked rover by less.
_ROLLING_MPS, _TURNING_RADPS = 0.03, 0.05
_ON_THE_SPOT_MPS = 0.1


class GazeboRover(Body):
    def __init__(self, truth: Mission, random: Random, pose: Pose) -> None:
        self.at, self.speed_mps, self.driven_m, self.strayed = pose.at, 0.0, 0.0, False
        self.charging = False
        self.off_path_m = 0.0  # no fault in Gazebo takes it off its path
        self.ground, self.pack = Ground(truth.terrain, self.at), RoverPack(truth.ugv, random)
        self._ugv = truth.ugv

    def follow(self, dt_s: float, pose: Pose, *, loaded: bool, charger_w: float) -> None:
        """`charger_w` is what the charger takes."""
        self.speed_mps = abs(pose.speed_mps) if abs(pose.speed_mps) > _ROLLING_MPS else 0.0
        self.at, self.driven_m = pose.at, self.driven_m + self.speed_mps * dt_s
        turning = abs(pose.turn_radps) > _TURNING_RADPS
        own_w = self._ugv.idle_w
        lift_j = max(self.ground.move_to(self.at), 0.0) * self._ugv.climb_wh_per_m * SECONDS_PER_HOUR
        if self.speed_mps or turning:
            spinning = turning and self.speed_mps < _ON_THE_SPOT_MPS
            own_w += motors_w(self._ugv, loaded=loaded, spinning=spinning) + lift_j / dt_s
        self.pack.advance(dt_s, own_w + charger_w)
