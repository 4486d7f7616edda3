"""Areas, lines and the camera through the service, the topics and the action, over real DDS and MAVLink."""

import subprocess

import pytest
from support.missions import DATUM
from support.ros_graph import Rehearsal
from uavugv_planner.msg import Place, Site, UavMissions
from uavugv_planner.srv import PlanMission
from visualization_msgs.msg import MarkerArray

from uavugv_planner import Point, enu_to_gps, load_mission, replay
from uavugv_planner.formats.results.plan_json import load_plan
from uavugv_planner.ros.messages import site_from

FIELD = """
format: 2
base: {lat: 39.96, lon: -75.189}
camera: {trigger: distance}
areas:
  - name: plot
    polygon: [{x: 10, y: 0}, {x: 130, y: 0}, {x: 130, y: 40}, {x: 10, y: 40}]
    spacing_m: 20
    photo_every_m: 10
lines:
  - {name: fence, points: [{x: 10, y: -20}, {x: 70, y: -20}], photo_every_m: 10}
ugv: {speed_mps: 0.3}
"""


def test_the_service_plans_an_area_and_a_line_and_publishes_their_passes(graph):
    (mission_file := graph.folder / "mission.yaml").write_text(FIELD)
    graph.start("planner_node")
    command = ["uavugv", "call", mission_file, "-o", graph.folder / "out", "--iterations", "100", "--wait", "200"]
    done = subprocess.run([*command, "--namespace", graph.namespace], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    saved = load_plan(graph.folder / "out/plan.json")
    assert replay(load_mission(mission_file), saved).broken_rules == ()
    (flight,) = graph.latched(UavMissions, "uav_missions").missions
    assert sorted(flight.areas_and_lines) == ["fence", "plot"]
    assert sum(item.command == 206 and item.param1 == 10 for item in flight.items) == len(saved.sorties[0].passes) == 3
    points = {marker.ns: len(marker.points) for marker in graph.latched(MarkerArray, "plan_markers").markers}
    assert (points["passes"], points["areas"], points["lines"]) == (6, 8, 2)

    gps, target = enu_to_gps(Point(-30, 0), DATUM), enu_to_gps(Point(-60, 0), DATUM)
    site = Site(name="mast", latitude=gps.lat, longitude=gps.lon, action="video", gimbal_pitch_deg=[0.0])
    site.look_at = [Place(latitude=target.lat, longitude=target.lon)]
    assert site_from(site, DATUM, 30).look_at == pytest.approx((-60, 0), abs=0.01)
    assert graph.call(PlanMission, "plan_mission", mission_yaml=FIELD, sites=[site], iterations=100).error_code == 0
    items = [item for flight in graph.latched(UavMissions, "uav_missions").missions for item in flight.items]
    assert [item.longitude for item in items if item.command == 195] == [pytest.approx(target.lon, abs=1e-7)]
    assert (2500, 0) in {(item.command, item.param1) for item in items} >= {(1000, 0), (1000, -90)}
    site.action = "selfie"
    assert "photo, video or none" in graph.call(PlanMission, "plan_mission", mission_yaml=FIELD, sites=[site]).error_msg


def test_an_area_goes_on_after_kill_9_of_the_executive(graph):
    run = Rehearsal(graph, {"speedup": 10}, mission=FIELD)
    markers = graph.listen(MarkerArray, "run_markers")
    run.begin(mission_yaml=FIELD)
    graph.wait(lambda: any(20 < each.flown_m < each.length_m for each in run.status.coverage))
    assert [(each.name, each.kind) for each in run.feedback[-1].feedback.status.coverage] == [
        ("plot", "area"),
        ("fence", "line"),
    ]
    graph.wait(lambda: markers and any(marker.ns == "flown" for marker in markers[-1].markers))
    run.executive.process.kill()
    run.executive.process.wait()
    run.start_executive()
    graph.wait(lambda: "restarted" in run.status.message)
    assert sum(each.flown_m for each in run.status.coverage) > 20
    graph.wait(lambda: run.truth.uav.z == 0 and run.command("resume").success)
    graph.wait(lambda: run.status.phase == "ended")
    assert (sorted(run.status.surveyed), run.truth.broken_rules) == (["fence", "plot"], []), graph.logs()
    assert [each.flown_m for each in run.status.coverage] == pytest.approx([240, 60], abs=2)
    assert 33 <= run.truth.photos <= 60
