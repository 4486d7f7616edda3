import math
import shlex
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from support.missions import DATUM, random_mission

from uavugv_planner.formats.gazebo.files import gazebo_files
from uavugv_planner.formats.gazebo.world import Options, dump_world
from uavugv_planner.model.environment import Terrain, Wind
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point, polyline
from uavugv_planner.model.mission import Site
from uavugv_planner.model.tasks import Area, Line
from uavugv_planner.model.zones import Circle, Polygon, Zone

# Loads a file as Gazebo does, but refuses unknown elements, and prints it as it was understood.
LOADER = """
#include <iostream>
#include <sdf/Root.hh>
int main(int, char **arguments) {
  sdf::Root root;
  sdf::ParserConfig strict;
  strict.SetUnrecognizedElementsPolicy(sdf::EnforcementPolicy::ERR);
  const auto errors = root.Load(arguments[1], strict);
  for (const auto &error : errors) std::cerr << error << std::endl;
  if (errors.empty()) std::cout << root.Element()->ToString("");
  return !errors.empty();
}
"""
YARD = Polygon(polyline([(0, 0), (40, 0), (40, 30), (0, 30)]), holes=(polyline([(10, 10), (20, 10), (10, 20)]),))
MISSION = replace(
    random_mission(1),
    sites=(Site("a::b <&>", Point(12.5, -7)), Site("a b", Point(-300, 80)), Site("北", Point(3, 4))),
    zones=(Zone("yard", "stay_in", "ugv", YARD), Zone("mast", "keep_out", "uav", Circle(Point(90, 50), 12))),
)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sdformat")
    (folder / "load.cc").write_text(LOADER)
    packages = subprocess.check_output(["pkg-config", "--list-package-names"], text=True).split()
    library = max(name for name in packages if name.startswith("sdformat"))
    flags = shlex.split(subprocess.check_output(["pkg-config", "--cflags", "--libs", library], text=True))
    subprocess.run(["g++", "-std=c++17", "load.cc", "-o", "load", *flags], cwd=folder, check=True)

    def load(text):
        (folder / "input").write_text(text)
        done = subprocess.run([folder / "load", folder / "input"], capture_output=True, text=True)
        if done.returncode or done.stderr:
            raise ValueError(done.stderr)
        return ElementTree.fromstring(done.stdout)

    return load


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def test_libsdformat_reads_the_world_at_the_missions_datum(load):
    place = load(dump_world(MISSION)).find("world/spherical_coordinates")
    assert numbers(place, "latitude_deg") + numbers(place, "longitude_deg") == pytest.approx([DATUM.lat, DATUM.lon])
    assert (place.findtext("surface_model"), place.findtext("world_frame_orientation")) == ("EARTH_WGS84", "ENU")


@pytest.mark.parametrize(("right", "wrong"), [("latitude_deg", "latitude"), ('"site_2_a_b"', '"base"')])
def test_the_check_notices_a_misspelt_element_and_a_repeated_name(load, right, wrong):
    with pytest.raises(ValueError, match=wrong.strip('"')):
        load(dump_world(MISSION).replace(right, wrong))


def test_the_world_has_the_step_and_the_systems_that_px4_needs(load):
    world = load(dump_world(MISSION)).find("world")
    assert numbers(world, "physics/max_step_size") == pytest.approx([0.004])
    assert {plugin.get("name").removeprefix("gz::sim::systems::") for plugin in world.findall("plugin")} == {
        *("Physics", "UserCommands", "SceneBroadcaster", "Contact", "ApplyLinkWrench"),
        *("Imu", "NavSat", "AirPressure", "Magnetometer"),
    }


def test_each_site_stands_at_its_position_whatever_its_name(load):
    models = load(dump_world(MISSION)).findall("world/model")
    places = {model.get("name"): numbers(model, "pose")[:2] for model in models if "site" in model.get("name")}
    assert places == {"site_1_a_b": [12.5, -7], "site_2_a_b": [-300, 80], "site_3": [3, 4]}


def test_zones_are_drawn_along_their_edges_holes_included():
    world = ElementTree.fromstring(dump_world(MISSION)).find("world")
    yard, mast = (world.findall(f"model[@name='{name}']/link/visual") for name in ("zone_1_yard", "zone_2_mast"))
    assert sum(numbers(edge, "geometry/box/size")[0] for edge in yard) == pytest.approx(160 + math.hypot(10, 10))
    assert all(math.dist(numbers(edge, "pose")[:2], (90, 50)) == pytest.approx(12, abs=0.2) for edge in mast)
    assert {numbers(edge, "geometry/box/size")[2] for edge in mast} == {MISSION.uav.altitude_m}


def test_the_deck_joins_a_husky_and_publishes_what_the_bridge_takes(load, tmp_path):
    files = gazebo_files(MISSION, tmp_path)
    chassis = '<link name="base_link"><inertial><mass value="50"/>'
    chassis += '<inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial></link></robot>'
    model = load(files["deck.urdf.xacro"].replace("</robot>", chassis)).find("model")
    bridged = {bridge["gz_topic_name"] for bridge in yaml.safe_load(files["bridge.yaml"])}
    assert len(model.findall("link[@name='base_link']/collision")) == 5
    assert {model.findtext("link/sensor[@type='navsat']/topic"), model.findtext("plugin/odom_topic")} < bridged
    assert yaml.safe_load(files["robot.yaml"])["platform"]["extras"]["urdf"]["path"] == f"{tmp_path}/deck.urdf.xacro"


def test_a_mission_without_a_datum_has_no_world():
    with pytest.raises(InputError, match="datum"):
        dump_world(replace(MISSION, datum=None))


def test_only_clearpaths_world_needs_rendering_and_only_ours_has_a_rover(load):
    own, clearpath = (load(dump_world(MISSION, Options(rover))).find("world") for rover in ("own", "clearpath"))
    assert [world.find("plugin/render_engine") is not None for world in (own, clearpath)] == [False, True]
    assert [world.find("model[@name='a300_0000/robot']") is not None for world in (own, clearpath)] == [True, False]
    assert not own.findall(".//uri")


def test_the_rover_drives_its_four_wheels_and_the_bridge_takes_all_that_it_says(load, tmp_path):
    files = gazebo_files(MISSION, tmp_path)
    rover = load(files["world.sdf"]).find("world/model[@name='a300_0000/robot']")
    drive = rover.find("plugin[@name='gz::sim::systems::DiffDrive']")
    for side, sign in (("left", 1), ("right", -1)):
        wheels = [rover.findtext(f"joint[@name='{joint.text}']/child") for joint in drive.findall(f"{side}_joint")]
        assert [sign * numbers(rover, f"link[@name='{wheel}']/pose")[1] > 0 for wheel in wheels] == [True, True]
    topics = [
        drive.findtext("topic"),
        rover.findtext("link/sensor/topic"),
        rover.findtext("plugin[odom_frame='odom']/tf_topic"),
    ]
    topics += [topic.text for topic in rover.findall("plugin/odom_topic")]
    topics += [f"/model/{rover.get('name')}/battery/{rover.findtext('plugin/battery_name')}/state"]
    topics += [ElementTree.fromstring(files["drone/model.sdf"]).findtext("model/plugin/odom_topic"), "/clock"]
    assert sorted(topics) == sorted(bridge["gz_topic_name"] for bridge in yaml.safe_load(files["bridge.yaml"]))


def test_with_gazebo_node_there_is_no_second_battery(tmp_path):
    assert not any("attery" in text for text in gazebo_files(MISSION, tmp_path, Options(with_node=True)).values())


def test_the_wind_blows_away_from_where_it_comes_from(load):
    world = load(dump_world(replace(MISSION, wind=Wind(6, 270))))
    assert numbers(world, "world/wind/linear_velocity") == pytest.approx([6, 0, 0], abs=1e-9)


def sloping(cells=None):
    """It rises 1 in 10 to the east and 1 in 20 to the north, and is 300 m high at the base."""
    east_m, north_m = np.meshgrid(np.arange(-100, 101, 10), np.arange(100, -101, -10))
    terrain = Terrain.of_grid(300 + 0.1 * east_m + 0.05 * north_m if cells is None else cells, Point(-100, 100), 10)
    field = Area("field", Polygon(polyline([(10, 10), (50, 10), (50, 40)])), spacing_m=10, photo_every_m=5)
    fence = Line("fence", polyline([(-30, 0), (-30, 40)]), photo_every_m=5)
    return replace(
        MISSION, sites=(Site("a", Point(80, -20)),), zones=(), areas=(field,), lines=(fence,), terrain=terrain
    )


def test_the_ground_is_the_terrain_with_its_faces_up_and_no_hole_beyond_it(tmp_path):
    lines = [line.replace("/", " ").split() for line in gazebo_files(sloping(), tmp_path)["ground.obj"].splitlines()]
    corners, normals, faces = (np.array([row[1:] for row in lines if row[0] == k], float) for k in ("v", "vn", "f"))
    known = (abs(corners[:, :2]) < 100).all(axis=1)
    assert 0 < known.sum() < len(corners) == len(normals)
    assert corners[known, 2] == pytest.approx(corners[known, :2] @ [0.1, 0.05], abs=2e-3)
    assert np.isfinite(corners).all()
    assert [0, 0, 0] in corners.tolist()
    assert np.median(normals[known], axis=0) == pytest.approx([-0.1, -0.05, 1], abs=0.01)
    a, b, c = corners[faces[:, ::2].astype(int) - 1].transpose(1, 0, 2)
    up = np.cross(b - a, c - a)[:, 2]
    assert (up > 0).all()
    assert up.sum() / 2 == pytest.approx(np.prod(np.ptp(corners[:, :2], axis=0)), rel=1e-3)


def test_everything_lies_on_the_slope():
    world = ElementTree.fromstring(dump_world(sloping())).find("world")
    assert numbers(world, "spherical_coordinates/elevation") == pytest.approx([300])
    assert numbers(world, "model[@name='site_1_a']/pose")[2] == pytest.approx(7, abs=1e-3)
    roll, pitch = numbers(world, "model[@name='a300_0000/robot']/pose")[3:5]
    assert (roll, pitch) == pytest.approx((math.atan(0.05), -math.atan(0.1)), abs=1e-4)
    for name, length_m in (("area_1_field", 120), ("line_2_fence", 40)):
        edges = world.findall(f"model[@name='{name}']/link/visual")
        assert sum(numbers(edge, "geometry/box/size")[0] for edge in edges) == pytest.approx(length_m, rel=0.01)
        for x_m, y_m, z_m, *_ in (numbers(edge, "pose") for edge in edges):
            assert z_m == pytest.approx(0.1 * x_m + 0.05 * y_m, abs=0.05)


def test_px4s_parameters_are_set_after_its_airframe_and_follow_the_mission(tmp_path):
    mission = replace(MISSION, uav=replace(MISSION.uav, speed_mps=14, reserve=0.1, descent_mps=1.2))
    (tmp_path / "etc/init.d-posix").mkdir(parents=True)
    (tmp_path / "etc/init.d-posix/px4-rc.mavlink").write_text("echo links of PX4\n")
    script = 'param() { echo "$2 $3"; }; mavlink() { :; }\n' + gazebo_files(mission, tmp_path)["px4-rc.mavlink"]
    said = subprocess.check_output(["sh", "-ec", script], env={"R": f"{tmp_path}/"}, text=True).splitlines()
    wanted = "NAV_DLL_ACT 0", "EKF2_GPS_CHECK 543", "BAT_CRIT_THR 0.035", "MPC_XY_VEL_MAX 14", "MPC_Z_V_AUTO_DN 1.2"
    assert {*wanted, "links of PX4"} <= set(said)
