"""simulator_node: both simulated vehicles, behind the interfaces of the real ones."""

import math
import select
import threading
import time

from nav_msgs.msg import Odometry
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, NavSatFix, NavSatStatus
from std_msgs.msg import Bool, Header
from std_srvs.srv import SetBool

from uavugv_planner.formats.text import naming
from uavugv_planner.model.errors import InputError
from uavugv_planner.msg import MissionStatus, SimulatorTruth
from uavugv_planner.ros import batteries
from uavugv_planner.ros.nav2.names import rover_names
from uavugv_planner.ros.running import LATCHED, MissionNode, needs_field_extra, run
from uavugv_planner.ros.sim.simulated import located_mission, recorded_pack, truth_message, words
from uavugv_planner.ros.sim.simulated_nav2 import SimulatedNav2
from uavugv_planner.ros.sim.simulated_rack import RackServer
from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.faults import conditions_of, parse_fault, with_actual
from uavugv_planner.simulation.judge import Judge
from uavugv_planner.simulation.pair import SimulatedPair
from uavugv_planner.srv import StrikeFault

_STEP_S = 0.2
_LONGEST_LEAD_S = 0.7  # over what the executive last reported to have heard
_TALK_S = 0.1  # in real time: a MAVLink exchange counts as under way this long after each request
_SLOW_PHASES = ("idle", "planning", "paused", "ended")


class SimulatorNode(MissionNode):
    """Above real time, it goes only as fast as the executive keeps up, so a busy computer causes no false faults."""

    def __init__(self) -> None:
        super().__init__("simulator_node")
        with needs_field_extra():
            from uavugv_planner.simulation.fake_px4 import MavlinkAutopilot
        mission, datum = located_mission(self)
        speedup, port = self.parameter("speedup", 1.0), self.parameter("mavlink_port", 14540)
        if not 1 <= speedup <= 1000:
            raise InputError(f"parameter speedup should be from 1 to 1000, not {speedup:g}")
        if not 0 < port < 2**16:
            raise InputError(f"parameter mavlink_port should be from 1 to 65535, not {port}")
        self._mission, self._names = mission, rover_names(self)
        actual, self._deck_topic = words(self, "actual"), self.topic("deck_sensor_topic", "")
        self._pair = SimulatedPair(
            with_actual(mission, actual),
            [parse_fault(word) for word in words(self, "faults")],
            self.parameter("seed", 0),
            conditions_of(actual, self._conditions()),
        )
        self._judge = Judge(mission, self._pair)
        self._nav2 = SimulatedNav2(self, self._names, self._pair.rover)
        self._rack = RackServer(self, lambda: self._pair.rack)
        self._autopilot = MavlinkAutopilot(self._pair, datum, port)
        self._drone_lock = threading.Lock()
        self._stepped_s = self._asked_s = -math.inf
        self._executive = MissionStatus(phase="idle")
        self._steps = 0
        self._connect()
        self._hurried_s = _STEP_S / speedup
        self._timer = self.every(self._period_s(), self._step)
        threading.Thread(target=self._serve_mavlink, daemon=True).start()
        self.tell("info", f"Simulating {mission.name} at up to {speedup:g} times real time; PX4 on 127.0.0.1:{port}.")

    def _conditions(self) -> Conditions:
        # On a command line, 1.14 is a number.
        any_type = ParameterDescriptor(read_only=True, dynamic_typing=True)
        version = str(self.declare_parameter("px4_version", Conditions().px4_version, any_type).value)
        pack = recorded_pack(self)
        with naming("parameter px4_version"):
            return Conditions(px4_version=version, pack=pack, deck_sensor=bool(self._deck_topic))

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
        self._pair.rover.emergency_stop_heard = self.parameter("has_emergency_stop", True)
        self._deck = self.create_publisher(Bool, self._deck_topic, best_effort) if self._deck_topic else None
        self._time = self.create_publisher(Clock, "/clock", 1)
        self._truth = self.create_publisher(SimulatorTruth, "simulator/truth", LATCHED)
        self.create_subscription(Bool, names.charger_topic, lambda on: self._pair.rover.set_charging(on.data), LATCHED)
        self.create_subscription(MissionStatus, "mission_status", self._on_status, 1)
        self.create_service(SetBool, "simulator/emergency_stop", self._on_emergency_stop)
        self.create_service(StrikeFault, "simulator/strike_fault", self._on_fault)

    def _on_status(self, status: MissionStatus) -> None:
        self._executive = status
        self._timer.timer_period_ns = round(self._period_s() * 1e9)

    def _period_s(self) -> float:
        """Time that may not be hurried needs few wake-ups, and each costs more than a step."""
        return self._hurried_s if self._is_busy() else max(self._hurried_s, _STEP_S / 4)

    def _is_busy(self) -> bool:
        rack = self._pair.rack
        if self._executive.swap.awaits_operator:  # once the hands are done, time waits for a real person
            return bool(rack.handled) or rack.drone_is_off
        return self._executive.phase not in _SLOW_PHASES or self._pair.drone.in_air

    def _on_emergency_stop(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self._pair.rover.emergency_stop, response.success = request.data, True
        return response

    def _on_fault(self, request: StrikeFault.Request, response: StrikeFault.Response) -> StrikeFault.Response:
        try:
            fault = parse_fault(f"{request.name}@0+{request.duration_s or math.inf}")
        except InputError as error:
            response.message = str(error)
        else:
            self._pair.faults.append(fault._replace(start_s=self._pair.t_s))
            response.success, response.message = True, f"{fault.name} has begun"
        return response

    def _serve_mavlink(self) -> None:
        while select.select([self._autopilot], [], []):
            with self._drone_lock:
                if self._autopilot.serve():
                    self._asked_s = time.monotonic()

    def _may_hurry(self) -> bool:
        lead_s = self._pair.t_s - Time.from_msg(self._executive.header.stamp).nanoseconds / 1e9
        if self._pair.linked:
            lead_s += self._executive.link_age_s
        return self._is_busy() and lead_s <= _LONGEST_LEAD_S and time.monotonic() - self._asked_s > _TALK_S

    def _step(self) -> None:
        if time.monotonic() - self._stepped_s < 0.9 * _STEP_S and not self._may_hurry():
            return
        self._stepped_s, breaches = time.monotonic(), len(self._judge.broken_rules)
        with self._drone_lock:
            self._pair.advance(_STEP_S)
            self._judge.observe()
            header = Header(stamp=Time(seconds=self._pair.t_s).to_msg(), frame_id=self._names.frame_id)
            self._time.publish(Clock(clock=header.stamp))
            self._autopilot.stream()
        # The rover's sensors are stamped by its computer's clock, which a fault can step.
        stamped = Header(stamp=Time(seconds=self._pair.wall_clock_s).to_msg(), frame_id=header.frame_id)
        self._publish_pose(stamped)
        self._nav2.poll()
        self._rack.poll()
        self._steps += 1
        if self._steps % 3 == 0:
            self._publish_sensors(stamped)
            self._truth.publish(truth_message(header, self._pair, self._judge, self._mission))
        for breach in self._judge.broken_rules[breaches:]:
            self.tell("error", breach)

    def _publish_pose(self, header: Header) -> None:
        rover = self._pair.rover.telemetry()
        if rover.age_s == 0:
            odometry = Odometry(header=header, child_frame_id="base_link")
            pose = odometry.pose.pose
            pose.position.x, pose.position.y = rover.position
            pose.orientation.z, pose.orientation.w = math.sin(rover.heading_rad / 2), math.cos(rover.heading_rad / 2)
            odometry.twist.twist.linear.x = rover.speed_mps
            self._odometry.publish(odometry)
        if rover.fix and rover.fix_age_s == 0:
            status = NavSatStatus(status=NavSatStatus.STATUS_GBAS_FIX, service=NavSatStatus.SERVICE_GPS)
            self._fix.publish(NavSatFix(header=header, status=status, latitude=rover.fix.lat, longitude=rover.fix.lon))

    def _publish_sensors(self, header: Header) -> None:
        rover, uav = self._pair.rover.telemetry(), self._pair.drone.telemetry().charge
        if rover.emergency_stop_age_s == 0:
            self._emergency_stop.publish(Bool(data=rover.emergency_stop))
        if self._deck and rover.drone_on_deck is not None:
            self._deck.publish(Bool(data=rover.drone_on_deck))
        if (ugv := rover.charge).age_s == 0:
            self._ugv_battery.publish(batteries.battery_state(header, ugv.share, ugv.voltage_v, ugv.current_a))
        if uav.age_s == 0:
            current_a = -1.0 if math.isnan(uav.current_a) else uav.current_a
            self._uav_battery.publish(
                self._px4_type(connected=True, remaining=uav.share, voltage_v=uav.voltage_v, current_a=current_a)
                if self._px4_type
                else batteries.battery_state(header, uav.share, uav.voltage_v, uav.current_a)
            )


def main() -> None:
    run(SimulatorNode)
