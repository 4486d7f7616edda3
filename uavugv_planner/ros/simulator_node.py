"""simulator_node: both simulated vehicles, behind the interfaces of the real ones."""

import math
import select
import threading
import time

from geometry_msgs.msg import Point as PointMessage
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, NavSatFix, NavSatStatus
from std_msgs.msg import Bool, Header
from std_srvs.srv import SetBool

from uavugv_planner.model.errors import InputError
from uavugv_planner.msg import MissionStatus, SimulatorTruth
from uavugv_planner.ros import batteries
from uavugv_planner.ros.rover_names import rover_names
from uavugv_planner.ros.running import LATCHED, MissionNode, needs_field_extra, run
from uavugv_planner.ros.simulated_nav2 import SimulatedNav2
from uavugv_planner.simulation.faults import parse_fault, with_actual
from uavugv_planner.simulation.judge import Judge
from uavugv_planner.simulation.pair import SimulatedPair

_STEP_S = 0.2
_LONGEST_LEAD_S = 0.7  # over what the executive last reported to have heard
_TALK_S = 0.1  # by the wall clock: a MAVLink exchange counts as under way this long after each request
_SLOW_PHASES = ("idle", "planning", "paused", "ended")


class SimulatorNode(MissionNode):
    """Above real time, it goes only as fast as the executive keeps up, so a busy computer causes no false faults."""

    def __init__(self) -> None:
        super().__init__("simulator_node")
        with needs_field_extra():
            from uavugv_planner.simulation.fake_px4 import MavlinkAutopilot
        mission = self.own_mission()
        if mission is None or mission.datum is None:
            raise InputError("parameter mission_file should name a mission with a GPS base or datum")
        speedup, port = self.parameter("speedup", 1.0), self.parameter("mavlink_port", 14540)
        if not 1 <= speedup <= 1000:
            raise InputError(f"parameter speedup should be from 1 to 1000, not {speedup:g}")
        if not 0 < port < 2**16:
            raise InputError(f"parameter mavlink_port should be from 1 to 65535, not {port}")
        self._mission, self._names = mission, rover_names(self)
        self._pair = SimulatedPair(
            with_actual(mission, self._words("actual")),
            [parse_fault(word) for word in self._words("faults")],
            self.parameter("seed", 0),
        )
        self._judge = Judge(mission, self._pair)
        self._nav2 = SimulatedNav2(self, self._names, self._pair.rover)
        self._autopilot = MavlinkAutopilot(self._pair, mission.datum, port)
        self._drone_lock = threading.Lock()
        self._stepped_s = self._asked_s = -math.inf
        self._executive = MissionStatus(phase="idle")
        self._steps = 0
        self._yaw = 0.0
        self._connect()
        self.every(_STEP_S / speedup, self._step)
        threading.Thread(target=self._serve_mavlink, daemon=True).start()
        self.tell("info", f"Simulating {mission.name} at up to {speedup:g} times real time; PX4 on 127.0.0.1:{port}.")

    def _words(self, name: str) -> list[str]:
        return self.parameter(name, "").replace(",", " ").split()

    def _connect(self) -> None:
        names, best_effort = self._names, qos_profile_sensor_data
        uav_topic = self.topic("uav_battery_topic", batteries.UAV_BATTERY_TOPIC)
        self._px4_type = batteries.px4_battery_type()
        self._uav_battery = self.create_publisher(
            self._px4_type or BatteryState, batteries.px4_topic(uav_topic, self._px4_type), best_effort
        )
        self._ugv_battery = self.create_publisher(BatteryState, names.ugv_battery_topic, best_effort)
        self._odometry = self.create_publisher(Odometry, names.odometry_topic, 10)
        self._fix = self.create_publisher(NavSatFix, names.gps_topic, best_effort)
        self._emergency_stop = self.create_publisher(Bool, names.emergency_stop_topic, best_effort)
        self._time = self.create_publisher(Clock, "/clock", 1)
        self._truth = self.create_publisher(SimulatorTruth, "simulator/truth", LATCHED)
        self.create_subscription(Bool, names.charger_topic, lambda on: self._pair.rover.set_charging(on.data), LATCHED)
        self.create_subscription(MissionStatus, "mission_status", self._on_status, 1)
        self.create_service(SetBool, "simulator/emergency_stop", self._on_emergency_stop)

    def _on_status(self, status: MissionStatus) -> None:
        self._executive = status

    def _on_emergency_stop(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._pair.rover.emergency_stop, response.success = request.data, True
        return response

    def _serve_mavlink(self) -> None:
        while select.select([self._autopilot], [], []):
            with self._drone_lock:
                if self._autopilot.serve():
                    self._asked_s = time.monotonic()

    def _may_hurry(self) -> bool:
        lead_s = self._pair.t_s - Time.from_msg(self._executive.header.stamp).nanoseconds / 1e9
        if not self._pair.active("link-loss"):
            lead_s += self._executive.link_age_s
        busy = self._executive.phase not in _SLOW_PHASES or self._pair.drone.in_air
        return busy and lead_s <= _LONGEST_LEAD_S and time.monotonic() - self._asked_s > _TALK_S

    def _step(self) -> None:
        if time.monotonic() - self._stepped_s < 0.9 * _STEP_S and not self._may_hurry():
            return
        self._stepped_s, before, breaches = time.monotonic(), self._pair.rover.position, len(self._judge.broken_rules)
        with self._drone_lock:
            self._pair.advance(_STEP_S)
            self._judge.observe()
            header = Header(stamp=Time(seconds=self._pair.t_s).to_msg(), frame_id=self._names.frame_id)
            self._time.publish(Clock(clock=header.stamp))
            self._autopilot.stream()
        if (after := self._pair.rover.position) != before:
            self._yaw = math.atan2(after.y - before.y, after.x - before.x)
        self._publish_odometry(header)
        self._nav2.poll()
        self._steps += 1
        if self._steps % 3 == 0:
            self._publish_sensors(header)
            self._publish_truth(header)
        for breach in self._judge.broken_rules[breaches:]:
            self.tell("error", breach)

    def _publish_odometry(self, header: Header) -> None:
        heard, odometry = self._pair.rover.telemetry(), Odometry(header=header, child_frame_id="base_link")
        pose = odometry.pose.pose
        pose.position.x, pose.position.y = heard.position
        pose.orientation.z, pose.orientation.w = math.sin(self._yaw / 2), math.cos(self._yaw / 2)
        odometry.twist.twist.linear.x = heard.speed_mps
        self._odometry.publish(odometry)

    def _publish_sensors(self, header: Header) -> None:
        rover, drone = self._pair.rover.telemetry(), self._pair.drone.telemetry()
        self._emergency_stop.publish(Bool(data=rover.emergency_stop))
        if rover.fix:
            status = NavSatStatus(status=NavSatStatus.STATUS_GBAS_FIX, service=NavSatStatus.SERVICE_GPS)
            self._fix.publish(NavSatFix(header=header, status=status, latitude=rover.fix.lat, longitude=rover.fix.lon))
        if rover.charge.age_s == 0:
            self._ugv_battery.publish(batteries.battery_state(header, rover.charge.share))
        if drone.charge.age_s == 0:
            self._uav_battery.publish(
                self._px4_type(connected=True, remaining=drone.charge.share, voltage_v=math.nan)
                if self._px4_type
                else batteries.battery_state(header, drone.charge.share)
            )

    def _publish_truth(self, header: Header) -> None:
        truth, visits = self._pair.truth(), self._judge.surveys(self._mission.sites)
        self._truth.publish(
            SimulatorTruth(
                header=header,
                ugv=PointMessage(x=truth.ugv.x, y=truth.ugv.y),
                uav=PointMessage(x=truth.uav.x, y=truth.uav.y, z=truth.uav_z_m),
                ugv_wh=truth.ugv_wh,
                uav_wh=truth.uav_wh,
                surveyed=[name for name, count in visits.items() for _ in range(count)],
                broken_rules=list(self._judge.broken_rules),
            )
        )


def main() -> None:
    run(SimulatorNode)
