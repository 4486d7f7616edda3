"""gazebo_node in its own process. The test gives it Gazebo's poses, and the fake PX4 speaks MAVLink to it."""

import os
from dataclasses import replace

import pytest
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool
from support.gazebo import poses_of
from support.px4_bench import sortie
from support.ros_graph import SMALL_MISSION
from uavugv_planner.msg import MissionStatus, PlannedMission, SimulatorTruth

from uavugv_planner import load_mission
from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.formats.gazebo.px4 import sitl_settings
from uavugv_planner.model.errors import InputError
from uavugv_planner.ros.processes import free_udp_port
from uavugv_planner.ros.running import LATCHED
from uavugv_planner.ros.sim.gazebo_set_up import SetUp
from uavugv_planner.ros.sim.gazebo_stages import DRONE_READY, ROVER_READY
from uavugv_planner.simulation.fake_px4 import MavlinkAutopilot
from uavugv_planner.simulation.pair import SimulatedPair
from uavugv_planner.vehicles.px4 import wire


class World:
    def __init__(self, graph, px4_parameters=None, **parameters):
        self.graph, port, self.mission_file = graph, free_udp_port(), graph.folder / "mission.yaml"
        self.mission_file.write_text(SMALL_MISSION)
        self.mission = load_mission(self.mission_file, realistic=True)
        self.pair = SimulatedPair(self.mission)
        self.pair.drone.px4_parameters = sitl_settings(self.mission) | {"BAT1_V_EMPTY": 3.6} | (px4_parameters or {})
        self.px4, self.packs = MavlinkAutopilot(self.pair, self.mission.datum, port), []
        self.px4._on_battery_status = lambda message, _: self.packs.append(message)
        journal = Journal(graph.folder / "journal")
        journal.begin(self.mission)
        journal.close()
        files = {"mission_file": self.mission_file, "journal_file": journal.path, "run_dir": graph.folder / "run"}
        self.node = graph.start("gazebo_node", mavlink_port=port, **files, **parameters)
        self._poses = [graph.node.create_publisher(Odometry, f"gazebo/{name}", 10) for name in ("rover", "drone")]
        self.status = graph.node.create_publisher(MissionStatus, "mission_status", LATCHED)
        self.batteries = graph.listen(BatteryState, "platform/bms/state", qos_profile_sensor_data)
        self.truths = graph.listen(SimulatorTruth, "simulator/truth")

    def run(self, condition):
        def step():
            self.px4.serve()
            self.pair.advance(0.2)
            self.px4.stream()
            for publisher, pose in zip(self._poses, poses_of(self.pair), strict=True):
                odometry = Odometry()
                odometry.header.stamp, place = Time(seconds=pose.t_s).to_msg(), odometry.pose.pose.position
                place.x, place.y, place.z = pose.place_m.tolist()
                publisher.publish(odometry)
            return condition()

        return self.graph.wait(lambda: self.node.process.poll() is not None or self.keeps_up() or step())

    def keeps_up(self):
        """Takes in what has come, so that the test's queues do not fill."""
        for _ in range(4):
            self.graph.wait(iter([False, True]).__next__)

    def begin(self):
        self.run(lambda: self.batteries)
        self.status.publish(MissionStatus(phase="ferry"))
        self.run(lambda: self.truths)


def test_it_names_a_parameter_that_did_not_hold(graph):
    world = World(graph, {"NAV_DLL_ACT": 2})
    world.run(lambda: False)
    assert world.node.process.returncode == 2
    assert "PX4's NAV_DLL_ACT is 2, though its start-up script set it to 0" in graph.logs()
    assert ROVER_READY in graph.logs()
    assert DRONE_READY not in graph.logs()


def test_it_says_what_it_has_waited_for_in_vain(graph):
    node = World(graph, start_timeout_s=0.1).node
    graph.wait(lambda: node.process.poll() is not None)
    assert "nothing has come on gazebo/rover" in graph.logs()


def test_a_flight_drains_the_battery_that_px4_hears_and_gets_a_verdict(graph):
    world = World(graph)
    drone, deck = world.pair.drone, graph.listen(Bool, "deck_sensor", qos_profile_sensor_data)
    graph.start("planner_node", mission_file=world.mission_file, time_limit_s=0.2)
    plans = graph.listen(PlannedMission, "planned_mission", LATCHED)
    world.run(lambda: plans)
    world.begin()
    flight = sortie(world.mission.sites[0].position)
    flight = replace(flight, steps=tuple(step._replace(hold_s=10.0 * bool(step.hold_s)) for step in flight.steps))
    world.px4.stored[wire.MISSION] = wire.flight_items(flight, world.mission.datum)
    drone.load(flight)
    # PX4 spools up on deck. Lifting off at once, the pose could reach the node before the word that it is armed.
    world.run(lambda: drone.spin_up() or world.packs[-1].current_battery > 500)  # 5 A
    drone.take_off()
    world.run(lambda: drone.motion == "off" and deck[-1].data)
    world.status.publish(MissionStatus(phase="ended", surveyed=["east", "north"]))
    world.run(lambda: "The trace and the pictures" in graph.logs())
    verdict = (graph.folder / "run" / "verdict.txt").read_text()
    assert "Outcome      site misreported" in verdict, graph.logs()
    assert "Left out     north\n" in verdict
    assert "Rules        none broken" in verdict
    assert {"trace.csv", "plan.png", "map.html"} <= {path.name for path in (graph.folder / "run").iterdir()}
    assert {each.data for each in deck} == {True, False}
    assert 3.2 < drone.px4_parameters["BAT1_V_EMPTY"] < 3.4
    assert world.packs[0].battery_remaining - world.packs[-1].battery_remaining > 2
    assert world.truths[-1].uav_wh == pytest.approx(drone.pack.energy_wh, abs=0.5)


def test_the_wheels_stop_when_commands_end_and_while_the_rover_is_stalled(graph):
    world = World(graph, faults="rover-stall@30")
    wheels, command = graph.listen(TwistStamped, "cmd_vel"), TwistStamped()
    command.twist.linear.x = 0.5
    world.begin()
    repeating = graph.repeat("cmd_vel_nav", command)
    graph.wait(lambda: wheels and wheels[-1].twist.linear.x == 0.5)
    repeating.cancel()
    world.run(lambda: wheels[-1].twist.linear.x == 0)
    until_s = world.pair.t_s + 40
    world.run(lambda: world.truths[-1].header.stamp.sec > until_s)
    wheels.clear()
    repeating.reset()
    graph.wait(lambda: len(wheels) > 3)
    assert {each.twist.linear.x for each in wheels} == {0}


@pytest.fixture
def given(tmp_path, monkeypatch, mission_file):
    """Launch arguments, and files where the programs would be."""
    build, packages = "px4/build/px4_sitl_default", "ros/share/ament_index/resource_index/packages"
    files = {
        "bin/gz": "#!/bin/sh\necho 8.10.0",
        f"{build}/src/lib/version/build_git_version.h": '#define PX4_GIT_TAG_STR "v1.16.1"',
        **{f"{build}/{name}": "" for name in ("bin/px4", "bin/px4-gz_bridge", "etc/init.d-posix/px4-rc.gzsim")},
        "px4/Tools/simulation/gz/models/x500/model.sdf": "",
        f"{packages}/ros_gz_bridge": "",
        **{
            f"{packages}/nav2_{n}": "" for n in ("controller", "regulated_pure_pursuit_controller", "lifecycle_manager")
        },
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    (tmp_path / "bin/gz").chmod(0o755)
    for name, value in {"PATH": tmp_path / "bin", "AMENT_PREFIX_PATH": tmp_path / "ros", "ROS_DISTRO": "jazzy"}.items():
        monkeypatch.setenv(name, str(value))
    arguments = {"mission": mission_file, "px4_dir": tmp_path / "px4", "output_dir": tmp_path / "out", "speedup": 1}
    arguments |= {"gui": "False", "deck_sensor": "true", "rover": "own", "faults": "", "actual": "wind.speed_mps=3"}
    return {name: str(value) for name, value in arguments.items()}


def test_the_set_up_writes_the_true_world_where_px4_finds_its_script(given):
    set_up = SetUp(given)
    assert "<linear_velocity>-0 -3 0<" in (set_up.folder / "world.sdf").read_text()
    assert set_up.px4_environment()["PATH"].split(os.pathsep)[0] == str(set_up.folder)
    assert (set_up.folder / "px4-rc.mavlink").is_file()


@pytest.mark.parametrize(
    ("pattern", "text", "problem"),
    [
        ("bin/gz", None, "no `gz` on the PATH"),
        ("bin/gz", "#!/bin/sh\necho 7.9.0", "gz-sim 7.9 is too old"),
        ("bin/gz", "#!/bin/sh\nexit 1", "gives no version"),
        ("**/bin/px4", None, "run `make px4_sitl`"),
        ("**/build_git_version.h", '#define PX4_GIT_TAG_STR "v1.15.4"', "PX4 1.15 is too old"),
        ("**/px4-gz_bridge", None, "built without Gazebo"),
        ("**/model.sdf", None, "git submodule update"),
        ("**/ros_gz_bridge", None, "ros_gz_bridge is missing"),
    ],
)
def test_a_part_that_is_missing_or_too_old_is_named_before_anything_is_written(given, tmp_path, pattern, text, problem):
    (path,) = tmp_path.glob(pattern)
    path.write_text(text) if text else path.unlink()
    with pytest.raises(InputError, match=problem):
        SetUp(given)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "value", "problem"),
    [
        ("rover", "clearpath", "clearpath_gz is missing"),
        ("rover", "jackal", "own or clearpath"),
        ("gui", "maybe", "true or false"),
        ("speedup", "fast", "should be a number"),
        ("speedup", "nan", "from 0.1 to 10"),
        ("faults", "pose-jump@3", "no fault pose-jump"),
    ],
)
def test_a_bad_argument_is_named(given, name, value, problem):
    with pytest.raises(InputError, match=problem):
        SetUp(given | {name: value})
