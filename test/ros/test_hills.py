"""Heights, terrain and wind through the service, the topics and the executive's node, over real DDS and MAVLink."""

import math

import pytest
from action_msgs.msg import GoalStatus
from support.missions import DATUM
from support.rasters import ridge_m, write_raster, write_ridge_mission
from support.ros_graph import Rehearsal
from uavugv_planner.msg import Site, UavMissions
from uavugv_planner.srv import PlanMission

from uavugv_planner import GpsPoint, Point, enu_to_gps, gps_to_enu, load_mission, replay
from uavugv_planner.model.plan import RULES
from uavugv_planner.ros.messages import plan_from

SLOPE_MISSION = """
format: 2
base: {lat: 39.96, lon: -75.189}
terrain: ground.tif
sites:
  - {name: mast, x: 60, y: 70, survey_s: 8, altitude_m: 30}
ugv: {speed_mps: 0.3}
"""


def test_the_service_and_the_px4_missions_carry_the_heights(graph):
    mission_file = write_ridge_mission(graph.folder)
    graph.start("planner_node", mission_file=mission_file)
    own = plan_from(graph.call(PlanMission, "plan_mission", iterations=100).plan)
    assert (own.rules, replay(load_mission(mission_file), own).broken_rules) == (RULES, ())

    gps = enu_to_gps(Point(400, 30), DATUM)
    site = Site(name="pylon", latitude=gps.lat, longitude=gps.lon, altitude_m=55.0, standoff_m=12.0)
    (sortie,) = graph.call(PlanMission, "plan_mission", iterations=100, sites=[site]).plan.sorties
    assert min(math.dist((at.x, at.y), (400, 30)) for at in sortie.ugv_path) > 11.9
    (flight,) = graph.latched(UavMissions, "uav_missions").missions
    loiter = next(item for item in flight.items if item.command == 19)
    assert math.dist(gps_to_enu(GpsPoint(loiter.latitude, loiter.longitude), DATUM), (400, 30)) < 0.01
    deck_m = ridge_m(sortie.takeoff.x, sortie.takeoff.y)
    assert loiter.altitude == pytest.approx(ridge_m(400, 30) + 55 - deck_m, abs=0.5)
    assert flight.items[-1].altitude == pytest.approx(ridge_m(sortie.landing.x, sortie.landing.y) - deck_m, abs=0.5)
    assert (loiter.altitude in map(pytest.approx, sortie.uav_heights_m), flight.return_altitude_m >= 15) == (True, True)


def test_the_nodes_fly_a_site_up_a_slope_and_report_the_wind(graph):
    write_raster(graph.folder / "ground.tif", lambda east_m, north_m: 300 + 0.05 * east_m + 0.06 * north_m)
    run = Rehearsal(graph, {"actual": "wind.speed_mps=6,wind.from_deg=300"}, mission=SLOPE_MISSION)
    assert math.isnan(run.status.wind_speed_mps)
    answer = graph.result(run.begin()[1])
    assert answer.status == GoalStatus.STATUS_SUCCEEDED, graph.logs()
    status = answer.result.status
    assert (status.wind_speed_mps, status.wind_from_deg) == (pytest.approx(6, abs=1), pytest.approx(300, abs=10))
    assert max(truth.uav.z for truth in run.truths) == pytest.approx(30, abs=0.5)
    run.assert_home_having_surveyed("mast")
