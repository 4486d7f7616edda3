"""gazebo_node: both batteries, the charger, the deck sensor and the faults of a rehearsal in Gazebo."""

import cmath
import math
import select
import subprocess
import threading
import time
from random import Random

import numpy as np
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Header

from uavugv_planner.formats.gazebo.files import DRONE_TRUTH, ROVER_TRUTH
from uavugv_planner.formats.gazebo.px4 import OBSERVER_PORT, sitl_settings
from uavugv_planner.model.errors import InputError
from uavugv_planner.ros.batteries import battery_state
from uavugv_planner.ros.nav2.names import rover_names
from uavugv_planner.ros.running import LATCHED, MissionNode, needs_field_extra, run
from uavugv_planner.ros.sim.gazebo_run import GazeboRun
from uavugv_planner.ros.sim.gazebo_stages import DRONE_READY, NAV2_COMMANDS, ROVER_READY
from uavugv_planner.ros.sim.simulated import located_mission, recorded_pack, words
from uavugv_planner.ros.sim.simulated_rack import RackServer
from uavugv_planner.simulation.airframe import DECK_RADIUS_M
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.faults import conditions_of
from uavugv_planner.simulation.gazebo.pair import GazeboPair, gazebo_faults, gazebo_truth
from uavugv_planner.simulation.gazebo.pose import Pose
from uavugv_planner.simulation.gazebo.programs import push_command
from uavugv_planner.simulation.pack_curve import made_up_curve
from uavugv_planner.vehicles.px4.parameters import empty_v

_SETTLING_S = 3.0  # after the drone is dropped onto the deck
_LOWEST_DECK_M = 0.35  # above the rover's origin
_COMMAND_LASTS_S = 0.5  # Gazebo's wheels would keep their last command for good


class GazeboNode(MissionNode):
    """It goes by the time in Gazebo's poses."""

    def __init__(self) -> None:
        super().__init__("gazebo_node")
        with needs_field_extra():
            from uavugv_planner.simulation.gazebo.autopilot import AutopilotLink
        mission, _ = located_mission(self)
        actual, self._faults = words(self, "actual"), gazebo_faults(words(self, "faults"))
        self._truth, self._seed = gazebo_truth(mission, actual), self.parameter("seed", 0)
        curve = recorded_pack(self) or made_up_curve(Random(self._seed), self._truth.uav.chemistry)
        self._conditions = conditions_of(actual, Conditions(pack=curve))
        self._settings, self._patience_s = sitl_settings(mission), self.parameter("start_timeout_s", 120.0)
        port = self.parameter("mavlink_port", OBSERVER_PORT)
        self._link = AutopilotLink(mission, port, tuple(self._settings), empty_v(1 / curve.gauge_per_v))
        self._link_lock = threading.Lock()
        self._run = GazeboRun(self, mission)
        self._pair: GazeboPair | None = None
        self._rover: Pose | None = None
        self._drone: Pose | None = None
        self._dropped_s, self._commanded_s, self._stage_s = math.inf, math.inf, time.monotonic()
        self._charging = False
        self._rack = RackServer(self, lambda: self._pair.rack if self._pair else None)
        self._connect()
        self.every(0.5, self._check_start)
        threading.Thread(target=self._serve_mavlink, daemon=True).start()

    def close(self) -> None:
        self._run.close()

    def _connect(self) -> None:
        names, best_effort = rover_names(self), qos_profile_sensor_data
        self._battery = self.create_publisher(BatteryState, names.ugv_battery_topic, best_effort)
        self._deck = self.create_publisher(Bool, "deck_sensor", best_effort)
        self._time = self.create_publisher(Clock, "/clock", 1) if self.parameter("publish_clock", False) else None
        self._wheels = self.create_publisher(TwistStamped, "cmd_vel", 10)
        self.create_subscription(TwistStamped, NAV2_COMMANDS, self._on_command, 10)
        self.create_subscription(Bool, names.charger_topic, self._on_charger, LATCHED)
        self.create_subscription(Odometry, ROVER_TRUTH, self._on_rover, 10)
        self.create_subscription(Odometry, DRONE_TRUTH, self._on_drone, 10)

    def _serve_mavlink(self) -> None:
        while True:
            select.select([self._link], [], [], 0.1)
            with self._link_lock:
                self._link.serve()

    def _on_charger(self, on: Bool) -> None:
        self._charging = on.data

    def _on_command(self, command: TwistStamped) -> None:
        held = self._pair is None or self._pair.wheels_held
        self._wheels.publish(TwistStamped(header=command.header) if held else command)
        self._commanded_s = self._rover.t_s if self._rover else math.inf

    def _on_rover(self, odometry: Odometry) -> None:
        if self._time:
            self._time.publish(Clock(clock=odometry.header.stamp))
        if self._rover is None:
            self._reach(ROVER_READY)
        self._rover = _pose(odometry)
        if self._rover.t_s - self._commanded_s > _COMMAND_LASTS_S:
            self._wheels.publish(TwistStamped(header=odometry.header))
            self._commanded_s = math.inf

    def _on_drone(self, odometry: Odometry) -> None:
        before, self._drone = self._drone, _pose(odometry)
        self._dropped_s = min(self._dropped_s, self._drone.t_s)
        if not (self._pair and self._rover and before and self._drone.t_s > before.t_s):
            return
        pair, header = self._pair, Header(stamp=odometry.header.stamp, frame_id=odometry.header.frame_id)
        with self._link_lock:
            if self._run.has_begun:
                dt_s = self._drone.t_s - before.t_s
                pair.follow(dt_s, self._rover, self._drone, self._link.state, charging=self._charging)
            self._link.report(pair.drone.reading())
        self._rack.poll()
        charge = pair.rover.pack.reading()
        self._battery.publish(battery_state(header, charge.share, charge.voltage_v, charge.current_a))
        self._deck.publish(Bool(data=pair.drone.on_deck))
        self._run.observe(pair, header)
        if self._run.has_begun and pair.take_push():
            left = cmath.rect(1, self._rover.turned.as_euler("ZYX")[0] + math.pi / 2)
            threading.Thread(target=self._push, args=(left,), daemon=True).start()

    def _push(self, towards: complex) -> None:
        try:
            subprocess.run(push_command(towards), check=True, capture_output=True, timeout=self._patience_s)
        except (OSError, subprocess.SubprocessError) as error:
            self.tell("error", f"The drone could not be pushed off the deck: {error}")

    def _check_start(self) -> None:
        if self._pair:
            return
        if missing := self._missing():
            if time.monotonic() - self._stage_s > self._patience_s:
                raise InputError(f"after {self._patience_s:g} s, {missing}")
            return
        assert self._rover
        assert self._drone
        for name, value in self._settings.items():
            if not math.isclose(found := self._link.parameters[name], value, rel_tol=1e-5):
                raise InputError(f"PX4's {name} is {found:g}, though its start-up script set it to {value:g}")
        ahead_m, left_m, above_m = self._rover.sees(self._drone)
        if math.hypot(ahead_m, left_m) > DECK_RADIUS_M or above_m < _LOWEST_DECK_M or not self._drone.is_upright:
            raise InputError("the drone does not stand on the deck; start the mission on gentler ground")
        self._pair = GazeboPair(self._truth, self._faults, self._seed, self._conditions, self._rover, self._drone)
        self._reach(DRONE_READY)

    def _missing(self) -> str:
        if self._rover is None:
            return f"nothing has come on {ROVER_TRUTH}; did Gazebo load the world, and is the bridge running?"
        if self._drone is None or self._drone.t_s < self._dropped_s + _SETTLING_S:
            return f"the drone is not moving on {DRONE_TRUTH}; did PX4 put it into the world, and is the world paused?"
        unread = self._link.unread
        return f"PX4 has not reported {', '.join(unread)}" if unread else ""

    def _reach(self, stage: str) -> None:
        print(stage, flush=True)
        self._stage_s = time.monotonic()


def _pose(odometry: Odometry) -> Pose:
    at, q, twist = odometry.pose.pose.position, odometry.pose.pose.orientation, odometry.twist.twist
    t_s, turned = Time.from_msg(odometry.header.stamp).nanoseconds / 1e9, Rotation.from_quat([q.x, q.y, q.z, q.w])
    return Pose(t_s, np.array([at.x, at.y, at.z]), turned, twist.linear.x, twist.angular.z)


def main() -> None:
    run(GazeboNode)
