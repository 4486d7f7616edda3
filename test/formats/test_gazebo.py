import math
import shlex
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest
import yaml
from support.missions import DATUM, random_mission

from uavugv_planner.formats.gazebo.husky import gazebo_files
from uavugv_planner.formats.gazebo.world import dump_world
from uavugv_planner.model.environment import Terrain, Wind
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point, polyline
from uavugv_planner.model.mission import Site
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
        *("Physics", "UserCommands", "SceneBroadcaster", "Sensors", "Contact"),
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


def test_the_terrain_and_the_wind_are_not_left_out_in_silence(caplog):
    dump_world(random_mission(0))
    assert not caplog.text
    dump_world(random_mission(0, terrain=Terrain.of_grid([[0, 1], [2, 3]], Point(-500, 500), 1000), wind=Wind(3, 0)))
    assert "world is level" in caplog.text
    assert "no wind" in caplog.text
