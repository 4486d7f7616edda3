"""What simulator_node and gazebo_node share."""

from pathlib import Path

from geometry_msgs.msg import Point
from std_msgs.msg import Header

from uavugv_planner.formats.text import naming
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.mission import Mission
from uavugv_planner.msg import SimulatorTruth
from uavugv_planner.ros.running import MissionNode
from uavugv_planner.simulation.faults import split_words
from uavugv_planner.simulation.judge import Judge
from uavugv_planner.simulation.observed import TruePair
from uavugv_planner.simulation.pack import PackCurve, load_pack


def located_mission(node: MissionNode) -> tuple[Mission, GpsPoint]:
    """The node's own mission, and its datum."""
    mission = node.own_mission()
    if mission is None or mission.datum is None:
        raise InputError("parameter mission_file should name a mission with a GPS base or datum")
    return mission, mission.datum


def words(node: MissionNode, parameter: str) -> list[str]:
    return split_words(node.parameter(parameter, ""))


def recorded_pack(node: MissionNode) -> PackCurve | None:
    path = node.parameter("pack", "")
    with naming("parameter pack"):
        return load_pack(Path(path).expanduser()) if path else None


def truth_message(header: Header, pair: TruePair, judge: Judge, mission: Mission) -> SimulatorTruth:
    rover, drone = pair.rover, pair.drone
    return SimulatorTruth(
        header=header,
        ugv=Point(x=rover.at.real, y=rover.at.imag),
        uav=Point(x=drone.at.real, y=drone.at.imag, z=drone.height_m),
        ugv_wh=rover.pack.energy_wh,
        uav_wh=drone.pack.energy_wh,
        surveyed=[name for name, count in judge.surveys(mission.sites).items() for _ in range(count)],
        broken_rules=list(judge.broken_rules),
        photos=len(drone.camera.photos),
        uav_pack=pair.rack.in_drone,
        swapping=bool(pair.rack.handled),
    )
