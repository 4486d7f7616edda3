import math
import subprocess
from pathlib import Path

import pytest
from nav_msgs.msg import Path as PathMessage
from sensor_msgs.msg import BatteryState
from std_srvs.srv import Trigger
from support.orchards import orchard
from support.rasters import write_ridge_mission
from support.ros_graph import SMALL_MISSION, open_graph, with_start_up_code
from uavugv_planner.msg import BatteryEstimate, EnergyStatus, PlannedMission, Site, UavMissions
from uavugv_planner.srv import PlanMission
from visualization_msgs.msg import Marker, MarkerArray

from uavugv_planner import load_mission, replay
from uavugv_planner.formats.mission.file import dump_request
from uavugv_planner.formats.results.plan_json import load_plan
from uavugv_planner.model.checks import MAX_SITES
from uavugv_planner.ros.messages import plan_from

DREXEL_PARK = Path(__file__).parents[2] / "config" / "drexel_park.yaml"
CODES = PlanMission.Response
MANY_SITES = "base: {x: 0, y: 0}\nsites:\n" + "".join(
    f"  - {{name: s{n}, x: {n * 37 % 200}, y: {n * 91 % 170}, survey_s: 5}}\n" for n in range(40)
)


@pytest.fixture(scope="module")
def park(tmp_path_factory):
    with open_graph(tmp_path_factory.mktemp("planner")) as graph:
        graph.start("planner_node", mission_file=DREXEL_PARK, output_dir=graph.folder / "plans", frame_id="park")
        graph.answer = plan(graph)
        graph.published = {
            topic: graph.latched(kind, topic)
            for topic, kind in [("ugv_path", PathMessage), ("uav_missions", UavMissions), ("plan_markers", MarkerArray)]
        }
        yield graph


def plan(graph, **fields):
    return graph.call(PlanMission, "plan_mission", **{"iterations": 100} | fields)


def test_an_empty_request_plans_the_nodes_own_mission(park):
    assert (park.answer.error_code, park.answer.error_msg) == (0, "")
    assert replay(load_mission(DREXEL_PARK), plan_from(park.answer.plan)).broken_rules == ()


def test_the_plan_is_saved_in_a_folder_of_its_own(park):
    folder = Path(park.answer.output_folder)
    assert folder.parent == park.folder / "plans"
    assert load_plan(folder / "plan.json").total_time_s == pytest.approx(park.answer.plan.total_time_s)
    assert len(list(folder.glob("sortie-*.plan"))) == len(park.answer.plan.sorties)


def test_a_late_subscriber_gets_a_path_through_every_landing_point(park):
    path = park.published["ugv_path"]
    assert path.header.frame_id == "park"
    poses = [(stamped.pose.position.x, stamped.pose.position.y) for stamped in path.poses]
    for sortie in park.answer.plan.sorties:
        assert min(math.dist(pose, (sortie.landing.x, sortie.landing.y)) for pose in poses) < 0.01


def test_each_sortie_is_one_px4_mission(park):
    missions = park.published["uav_missions"].missions
    assert [mission.sites for mission in missions] == [sortie.sites for sortie in park.answer.plan.sorties]
    for mission, sortie in zip(missions, park.answer.plan.sorties, strict=True):
        commands = [item.command for item in mission.items]
        assert (commands[0], commands.count(22), commands[-3:]) == (22, 1, [19, 16, 21])
        assert commands[:-3].count(19) == len(sortie.sites)
        assert mission.items[-1].latitude == sortie.landing.latitude


def test_the_markers_replace_the_old_ones_and_show_sites_and_zones(park):
    first, *markers = park.published["plan_markers"].markers
    mission = load_mission(DREXEL_PARK)
    assert first.action == Marker.DELETEALL
    assert {marker.ns for marker in markers if marker.points} >= {"flight", "keep_out zones", "stay_in zones"}
    names = {each.name for each in (*mission.sites, *mission.zones)} - {"tall trees (unsurveyed)"}
    assert {marker.text for marker in markers} >= {*names, "tall trees (unsurveyed), up to 25 m"}


def test_requested_sites_replace_the_missions_and_take_its_survey_time(park):
    sites = [
        Site(name="a", latitude=39.9601, longitude=-75.1894, survey_s=7.0),
        Site(latitude=39.96, longitude=-75.189),
    ]
    answer = plan(park, sites=sites, planner="naive")
    assert answer.plan.planner == "naive"
    loiters = [
        item for m in park.latched(UavMissions, "uav_missions").missions for item in m.items[:-3] if item.command == 19
    ]
    assert sorted((item.param1, round(item.latitude, 7)) for item in loiters) == [(7, 39.9601), (20, 39.96)]


@pytest.mark.parametrize(
    ("fields", "code", "words"),
    [
        ({"sites": [Site(name="turned", latitude=-75.189, longitude=39.96)]}, CODES.BAD_INPUT, "swapped"),
        ({"sites": [Site(name="blank")]}, CODES.BAD_INPUT, "'blank'"),
        ({"sites": [Site(name="odd", latitude=math.nan)]}, CODES.BAD_INPUT, "'odd'"),
        ({"sites": [Site(name="odd", latitude=39.96, longitude=-75.189, survey_s=-1.0)]}, CODES.BAD_INPUT, "survey_s"),
        ({"mission_yaml": "uav: {sped_mps: 3}"}, CODES.BAD_INPUT, "sped_mps"),
        ({"mission_yaml": "sites: sites.csv"}, CODES.BAD_INPUT, "file"),
        ({"planner": "best"}, CODES.BAD_INPUT, "'best'"),
        ({"time_limit_s": math.nan}, CODES.BAD_INPUT, "time_limit_s"),
        ({"mission_yaml": "uav: {battery_wh: 1}"}, CODES.NO_PLAN, "Wh"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_the_last_plan(park, fields, code, words):
    before, saved = park.latched(UavMissions, "uav_missions").header, set(park.folder.glob("plans/*"))
    answer = plan(park, **fields)
    assert (answer.error_code, words in answer.error_msg) == (code, True), answer.error_msg
    assert park.latched(UavMissions, "uav_missions").header == before
    assert set(park.folder.glob("plans/*")) == saved


def test_another_datum_is_pointed_out(park):
    assert "datum is 52." in plan(park, mission_yaml=SMALL_MISSION).plan.notes[-1]


def test_a_plan_that_cannot_be_saved_is_refused_and_not_published(park):
    before, plans = park.latched(UavMissions, "uav_missions").header, park.folder / "plans"
    aside = plans.rename(park.folder / "aside")
    plans.write_text("a file where the folder was")
    answer = plan(park, planner="naive")
    plans.unlink()
    aside.rename(plans)
    assert (answer.error_code, answer.plan.sorties) == (CODES.NOT_SAVED, [])
    assert park.latched(UavMissions, "uav_missions").header == before


def test_call_writes_the_files_of_the_nodes_plan(park, mission_file, tmp_path):
    command = ["uavugv", "call", mission_file, "-o", tmp_path, "--planner", "mcts", "--iterations", "50"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    saved = max(park.folder.glob("plans/*"))
    assert {path.name for path in tmp_path.iterdir()} == {path.name for path in saved.iterdir()}
    assert load_plan(tmp_path / "plan.json") == load_plan(saved / "plan.json")


def test_call_plans_on_the_nodes_terrain_and_a_node_without_one_refuses(park, tmp_path):
    ridge = write_ridge_mission(tmp_path)

    def call(namespace):
        command = ["uavugv", "call", ridge, "-o", tmp_path / "out", "--planner", "naive", "--namespace", namespace]
        return subprocess.run(command, capture_output=True, text=True)

    assert "asks for the node's own terrain, and there is none" in call(park.namespace).stderr
    with open_graph(tmp_path) as graph:
        graph.start("planner_node", mission_file=ridge)
        level = plan(graph, mission_yaml="terrain: none", planner="naive")
        assert sum("planned on level ground" in note for note in level.plan.notes) == 1
        done = call(graph.namespace)
    assert done.returncode == 0, done.stderr
    saved = load_plan(tmp_path / "out/plan.json")
    assert replay(load_mission(tmp_path / "out/mission-as-planned.yaml"), saved).broken_rules == ()
    assert max(max(sortie.uav_heights_m or [0]) for sortie in saved.sorties) > 25


def test_call_without_a_node_says_so(mission_file, tmp_path):
    command = ["uavugv", "call", mission_file, "-o", tmp_path / "out", "--namespace", "nobody", "--wait", "0.2"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "/nobody/plan_mission" in done.stderr) == (2, True)
    assert not (tmp_path / "out").exists()


def test_overlapping_requests_wait_their_turn_while_the_node_stays_responsive(graph):
    node = graph.start("planner_node")
    endless = {"mission_yaml": MANY_SITES, "planner": "mcts", "iterations": 2**60}
    first = graph.ask(PlanMission, "plan_mission", **endless)
    graph.wait(lambda: "Planning" in node.log.read_text())
    waiting = [graph.ask(PlanMission, "plan_mission") for _ in range(7)]
    assert plan(graph).error_code == CODES.BUSY
    assert not any(future.done() for future in [first, *waiting])
    assert graph.call(Trigger, "cancel_planning").success
    # The search may or may not have had a plan by then.
    assert graph.result(first).plan.sorties or "cancelled" in first.result().error_msg
    assert all("no mission_file" in graph.result(future).error_msg for future in waiting)
    graph.ask(PlanMission, "plan_mission", **endless)
    graph.wait(lambda: node.log.read_text().count("Planning") == 2)
    assert node.stop() == 0
    assert "Traceback" not in node.log.read_text()


def test_the_largest_mission_goes_through_the_service_and_the_topics(graph, tmp_path):
    without_a_search = (
        f"import sys; sys.path.append({str(Path(__file__).parents[1])!r})\n"
        "from support.orchards import serpentine\n"
        "from uavugv_planner.planning import planner\n"
        "planner.plan = lambda mission, options: serpentine(mission, 40)\n"
    )
    graph.start("planner_node", env=with_start_up_code(tmp_path, without_a_search))
    mission = orchard(MAX_SITES)
    answer = plan(graph, mission_yaml=dump_request(mission))
    assert replay(mission, plan_from(answer.plan)).broken_rules == (), answer.error_msg
    assert graph.latched(PlannedMission, "planned_mission").plan.sorties == answer.plan.sorties
    assert sum(len(each.sites) for each in graph.latched(UavMissions, "uav_missions").missions) == MAX_SITES
    markers = graph.latched(MarkerArray, "plan_markers").markers
    assert ([len(each.points) for each in markers if each.ns == "sites"], len(markers) < 20) == ([MAX_SITES], True)


def test_the_plan_starts_from_measured_charge_only_where_that_is_fresh(graph, mission_file):
    graph.start("planner_node", mission_file=mission_file)
    graph.start("monitor_node")
    graph.repeat("platform/bms/state", BatteryState(percentage=0.5, voltage=24.0))
    energy = graph.listen(EnergyStatus, "energy_status")
    graph.wait(lambda: energy and energy[-1].ugv.level == BatteryEstimate.OK)
    answer = graph.wait(lambda: (made := plan(graph, planner="naive").plan).ugv_charge_source == "measured" and made)
    assert (answer.ugv_start_charge, answer.uav_start_charge, answer.uav_charge_source) == (0.5, 1.0, "mission")


@pytest.mark.parametrize(
    ("parameters", "words"),
    [({"mission_file": "missing.yaml"}, "missing.yaml"), ({"time_limit_s": "5s"}, "time_limit_s")],
)
def test_a_bad_parameter_ends_the_node_with_its_name(graph, parameters, words):
    node = graph.start("planner_node", **parameters)
    assert graph.wait(node.process.poll) == 2
    assert words in node.log.read_text()
    assert "Traceback" not in node.log.read_text()


def test_warnings_about_the_nodes_file_and_about_a_request_reach_the_caller(tmp_path):
    (tmp_path / "sites.csv").write_text("name,lat,lon,survey\na,39.9603,-75.1888,2")
    (tmp_path / "m.yaml").write_text("base: {lat: 39.96, lon: -75.189}\nsites: sites.csv")
    with open_graph(tmp_path) as graph:
        graph.start("planner_node", mission_file=tmp_path / "m.yaml")
        own = "\n".join(plan(graph, planner="naive").plan.notes)
        asked = "\n".join(plan(graph, planner="naive", mission_yaml="uav: {altitude_m: 130}").plan.notes)
    assert ("'survey' is read as seconds" in own, "add `standoff_m: 3`" in own, "above 120 m" in own) == (
        True,
        True,
        False,
    )
    assert ("'survey' is read as seconds" in asked, "above 120 m" in asked) == (True, True)
