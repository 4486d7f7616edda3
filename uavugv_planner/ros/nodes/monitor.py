"""monitor_node: what both batteries hold, as `energy_status` and as diagnostics."""

import math
import re
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Header
from std_srvs.srv import Trigger

from uavugv_planner.estimation.battery import AlarmLevel, AlarmSettings, BatteryEstimator, Estimate
from uavugv_planner.model.packs import FIRST_PACK
from uavugv_planner.model.profiles import uav_from_profile, ugv_from_profile
from uavugv_planner.model.vehicles import Charger
from uavugv_planner.msg import BatteryEstimate, EnergyStatus, PackSwap
from uavugv_planner.ros import batteries
from uavugv_planner.ros.rack import SWAP_TOPIC
from uavugv_planner.ros.running import LATCHED, MissionNode, run

_PERIOD_S = 0.25
_OTHER_VERSION = ": px4_msgs is probably of another version. Build the branch that matches the firmware"
_LOG_LEVELS = {
    AlarmLevel.OK: "info",
    AlarmLevel.WARN: "warning",
    AlarmLevel.ERROR: "error",
    AlarmLevel.STALE: "warning",
}


class MonitorNode(MissionNode):
    def __init__(self) -> None:
        super().__init__("monitor_node")
        mission = self.own_mission()
        self._settings = AlarmSettings(**self.settings(AlarmSettings()))
        charger = mission.charger if mission else Charger()
        self._charger_w, self._charger_on = charger.power_w, False
        self._estimators = {
            "ugv": BatteryEstimator(mission.ugv if mission else ugv_from_profile(), self._settings),
            "uav": BatteryEstimator(mission.uav if mission else uav_from_profile(), self._settings, charger),
        }
        self._swap = PackSwap()
        self._packs = {FIRST_PACK: self._estimators["uav"]}  # each of the drone's has its own
        self._charger, self._swapped_s = charger, -math.inf
        self._topics = {
            "ugv": self.topic("ugv_battery_topic", batteries.UGV_BATTERY_TOPIC),
            "uav": self.topic("uav_battery_topic", batteries.UAV_BATTERY_TOPIC),
        }
        self._levels = dict.fromkeys(self._estimators, AlarmLevel.STALE)
        self._uav_heard_s = -math.inf  # on its own topic, not by MAVLink
        self._uav_subscription: Any = None
        self._px4_since_s = math.inf  # since when PX4's publisher has been there without a message arriving
        self._mismatch = ""
        self._px4_type = batteries.px4_battery_type()
        if self._px4_type is None:
            self.tell(
                "warning",
                "px4_msgs is not installed, so PX4's BatteryStatus cannot be read. The rover is watched all the same, "
                f"and so is a sensor_msgs/BatteryState on {self._topics['uav']} or {batteries.MAVLINK_BATTERY_TOPIC}.",
            )
        self.create_subscription(BatteryState, self._topics["ugv"], self._on_ugv, qos_profile_sensor_data)
        self.create_subscription(
            BatteryState, batteries.MAVLINK_BATTERY_TOPIC, self._on_mavlink, qos_profile_sensor_data
        )
        self.create_subscription(Bool, self.topic("charger_topic", "charger_enable"), self._on_charger, LATCHED)
        self.create_subscription(PackSwap, SWAP_TOPIC, self._on_swap, LATCHED)
        self._energy = self.create_publisher(EnergyStatus, "energy_status", 10)
        self._diagnostics = self.create_publisher(DiagnosticArray, "diagnostics", 10)
        self.create_service(Trigger, "check_px4_msgs", self._on_check)
        self.every(_PERIOD_S, self._publish)

    def _on_check(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        """Without px4_msgs, or without PX4's topic, the executive's reading by MAVLink serves."""
        heard = abs(self.now_s() - self._uav_heard_s) <= self._settings.stale_s
        source = self._uav_subscription.topic_name if heard else "MAVLink, so px4_msgs is not needed"
        problem = self._mismatch or (self._px4_since_s < math.inf and self._silent_publisher())
        response.success, response.message = not problem, problem or f"the drone's battery comes by {source}"
        return response

    def _silent_publisher(self) -> str:
        name = self._uav_subscription.topic_name
        return f"{name} has a publisher, but nothing arrives{_OTHER_VERSION}" if self.count_publishers(name) else ""

    def _on_ugv(self, state: BatteryState) -> None:
        batteries.feed_battery_state(self._estimators["ugv"], self.now_s(), state)

    def _on_charger(self, enable: Bool) -> None:
        self._charger_on = enable.data

    def _on_swap(self, swap: PackSwap) -> None:
        """Readings during a swap may be of either pack, so they go to an estimator that is then thrown away."""
        before, self._swap = self._swap, swap
        number, fresh = (
            swap.in_drone or FIRST_PACK,
            BatteryEstimator(self._estimators["uav"].vehicle, self._settings, self._charger),
        )
        if swap.put_in:
            self._estimators["uav"] = fresh
        elif before.put_in or number != (before.in_drone or FIRST_PACK):
            self._estimators["uav"] = self._packs.setdefault(number, fresh)
            self._estimators["uav"].begin_anew()
            self._swapped_s = self.now_s()

    def _on_uav(self, message: Any) -> None:
        estimator, self._px4_since_s = self._estimators["uav"], math.inf
        if isinstance(message, BatteryState):
            usable = batteries.feed_battery_state(estimator, self.now_s(), message, self._charger_w, self._charger_on)
        else:
            usable = batteries.feed_px4_status(
                estimator, self.now_s(), message, self._charger_w if self._charger_on else 0.0
            )
        if usable:
            self._uav_heard_s, self._mismatch = self.now_s(), ""

    def _on_mavlink(self, state: BatteryState) -> None:
        if abs(self.now_s() - self._uav_heard_s) > self._settings.stale_s / 2:
            batteries.feed_battery_state(
                self._estimators["uav"], self.now_s(), state, self._charger_w, self._charger_on
            )

    def _find_uav_topic(self) -> None:
        """One topic cannot be read as two types, so the drone's publisher is asked which it has."""
        topic = self._topics["uav"]
        choices = [(topic, "sensor_msgs/msg/BatteryState", BatteryState)]
        if self._px4_type:
            names = (topic, batteries.px4_topic(topic, self._px4_type))
            choices += [(name, "px4_msgs/msg/BatteryStatus", self._px4_type) for name in names]
        for name, type_name, kind in choices:
            offers = self.get_publishers_info_by_topic(self.resolve_topic_name(name))
            if any(offer.topic_type == type_name for offer in offers):
                if (old := self._uav_subscription) is not None:
                    if (old.topic_name, old.msg_type) == (self.resolve_topic_name(name), kind):
                        return
                    self.destroy_subscription(old)
                self._uav_subscription = self.create_subscription(kind, name, self._on_uav, qos_profile_sensor_data)
                self.tell("info", f"Reading the drone's battery from {name} ({type_name}).")
                self._px4_since_s = math.inf if kind is BatteryState else self.now_s()
                return

    def _look_for_mismatch(self) -> None:
        """A px4_msgs that differs from the firmware's gives no error, only silence."""
        mismatch = ""
        if self._uav_subscription is not None:
            if self.now_s() - self._px4_since_s > self._settings.stale_s:
                mismatch = self._silent_publisher()
        elif self._px4_type:
            topic = self.resolve_topic_name(self._topics["uav"])
            expected = batteries.px4_topic(topic, self._px4_type)
            for name, _ in self.get_topic_names_and_types():
                if name != expected and re.fullmatch(rf"{topic}_v\d+", name) and self.count_publishers(name):
                    mismatch = f"PX4 publishes {name}, but px4_msgs expects {expected}{_OTHER_VERSION}"
        if mismatch and mismatch != self._mismatch:
            self.tell("warning", f"{mismatch}.")
        self._mismatch = mismatch

    def _publish(self) -> None:
        if abs(self.now_s() - self._uav_heard_s) > self._settings.stale_s:
            self._find_uav_topic()
            self._look_for_mismatch()
        header = Header(stamp=self.get_clock().now().to_msg())
        energy, diagnostics = EnergyStatus(header=header), DiagnosticArray(header=header)
        for vehicle, estimator in self._estimators.items():
            estimate = estimator.estimate(self.now_s())
            text, pack = self._describe(vehicle, estimate), self._swap.in_drone if vehicle == "uav" else 0
            if vehicle == "uav" and self._is_swapping(estimate):  # its silence is no alarm
                estimate, text = Estimate(AlarmLevel.OK, *[math.nan] * 4), "its pack is being swapped"
            elif pack:
                text = f"pack {pack}: {text}"
            figures = {name: float(value) for name, value in estimate._asdict().items() if name != "level"}
            setattr(energy, vehicle, BatteryEstimate(level=int(estimate.level), message=text, pack=pack, **figures))
            diagnostics.status.append(
                DiagnosticStatus(
                    level=bytes([estimate.level]),
                    name=f"{self.get_name()}: {vehicle} battery",
                    hardware_id=vehicle,
                    message=text,
                    values=[KeyValue(key=name, value=f"{value:.3f}") for name, value in figures.items()],
                )
            )
            if estimate.level != self._levels[vehicle]:
                self._levels[vehicle] = estimate.level
                self.tell(_LOG_LEVELS[estimate.level], f"{vehicle} battery: {text}")
        self._energy.publish(energy)
        self._diagnostics.publish(diagnostics)

    def _is_swapping(self, estimate: Estimate) -> bool:
        awaits_reading = math.isnan(estimate.charge) and self.now_s() - self._swapped_s <= self._settings.stale_s
        return bool(self._swap.put_in) or awaits_reading

    def _describe(self, vehicle: str, estimate: Estimate) -> str:
        if math.isnan(estimate.charge):
            cause = "px4_msgs is not installed" if self._px4_type is None else self._mismatch
            missing = f"; {cause}" if vehicle == "uav" and cause else ""
            return f"no usable reading on {self._topics[vehicle]}{missing}"
        reserve = f"the reserve of {self._estimators[vehicle].vehicle.reserve:.0%}"
        return {
            AlarmLevel.OK: f"{estimate.charge:.0%}",
            AlarmLevel.WARN: f"{estimate.charge:.0%}, near {reserve}",
            AlarmLevel.ERROR: f"{estimate.charge:.0%}, fell below {reserve}",
            AlarmLevel.STALE: f"no usable reading for {estimate.age_s:.0f} s; it was at {estimate.charge:.0%}",
        }[estimate.level]


def main() -> None:
    run(MonitorNode)
