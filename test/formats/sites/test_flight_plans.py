"""What ground stations' files say of heights, the camera and surveys, and what of them is not kept."""

import json

import pytest
import shapely
from support.layers import degrees, mission_of, saved
from support.missions import DATUM
from support.rasters import write_raster
from support.site_files import kml, qgc_plan, zipped

from uavugv_planner import InputError, load_mission

HOME = 39.96, -75.189, 30


def item(command, east_m=None, z_m=20, frame=3, params=(0, 0, 0, None), north_m=0):
    place = [0, 0, 0] if east_m is None else [*degrees(east_m, north_m)[::-1], z_m]
    return {"type": "SimpleItem", "command": command, "frame": frame, "params": [*params, *place]}


def bare(tmp_path, data, **options):
    return load_mission(saved(tmp_path, "job", data), realistic=True, **options)


def heights_m(mission):
    return [task.altitude_m for task in mission.tasks]


THREE_FRAMES = qgc_plan([item(16, 100, 45), item(16, 200, 380, frame=0), item(16, 300, 25, frame=10)], (*HOME[:2], 300))


def test_on_level_ground_heights_count_from_the_home(tmp_path):
    mission = bare(tmp_path, THREE_FRAMES)
    assert (heights_m(mission), mission.uav.altitude_m) == ([45, 80, 25], 25)


def test_over_terrain_each_frame_becomes_a_height_above_the_ground(tmp_path):
    write_raster(tmp_path / "ground.tif")  # 300 m at the home, and rising 1 in 10 to the east
    saved(tmp_path, "job.plan", THREE_FRAMES)
    mission = mission_of(tmp_path, "sites: job.plan\nterrain: ground.tif\nstart: {x: -500, y: 0}")
    assert heights_m(mission) == pytest.approx([35, 60, 25], abs=0.01)


@pytest.mark.parametrize(
    ("home", "warning"),
    [((0, 0, 0), "needs a terrain or a home's elevation"), ((*HOME[:2], 584), r"'site 1' (-484 m)")],
)
def test_a_height_that_cannot_be_placed_is_named(home, warning, tmp_path, caplog):
    assert heights_m(bare(tmp_path, qgc_plan([item(16, 100, 100, frame=0)], home), base=DATUM)) == [None]
    assert warning in caplog.text


def test_a_height_above_120_m_is_kept_with_a_warning_unless_the_mission_forbids_it(tmp_path, caplog):
    assert heights_m(bare(tmp_path, qgc_plan([item(16, 100, 210, frame=0)], HOME))) == [180]
    assert "above 120 m" in caplog.text
    with pytest.raises(InputError, match=r"180, is above uav\.max_altitude_m, 150"):
        mission_of(tmp_path, "sites: job\nuav: {max_altitude_m: 150}")


def test_heading_target_gimbal_and_photo_reach_the_sites_and_the_rest_is_named(tmp_path, caplog):
    items = [item(195, 100, 15, north_m=20), item(16, 100, params=(5, 0, 0, 0)), item(2000, params=(0, 0, 1, 0))]
    items += [item(197), item(16, 150, params=(0, 0, 0, -90)), item(205, params=(-30, 0, 0, 0)), item(18, 200)]
    items += [item(177, params=(2, 10, 0, 0)), item(178), item(31_000), item(2000, params=(0, 3, 0, 0))]
    plan = json.loads(qgc_plan(items, HOME, rallyPoints={"points": [HOME]}))
    plan["mission"]["firmwareType"] = 12.0
    first, second, third = bare(tmp_path, json.dumps(plan)).sites
    assert (first.survey_s, first.heading_deg, first.action, first.look_at_height_m) == (5, 0, "photo", 15)
    assert first.look_at == pytest.approx((100, 20))
    assert (second.heading_deg, second.gimbal_pitch_deg, second.look_at, second.action) == (270, -30, None, "none")
    assert (third.heading_deg, third.gimbal_pitch_deg) == (None, -30)
    order, lost = caplog.messages
    assert "their order is not kept" in order
    assert "lines: [{file: job}]" in order
    assert lost.endswith(
        "not kept: an orbit (item 7); a jump and its repeats (item 8); a change of speed (item 9); "
        "MAVLink command 31000 (item 10); photos at intervals of time (item 11); a rally point (rallyPoints)"
    )
    plan["mission"]["firmwareType"] = 3  # ArduPilot, where 0 is no heading
    assert bare(tmp_path, json.dumps(plan)).sites[0].heading_deg is None


def test_a_route_named_under_lines_is_flown_as_drawn(tmp_path, caplog):
    items = [item(16, 0, 40), item(206, params=(12, 0, 1, 0)), item(16, 90, 40), item(16, 90, 55, north_m=60)]
    saved(tmp_path, "job.plan", qgc_plan(items, HOME))
    (line,) = mission_of(tmp_path, "lines: [{file: job.plan, name: road}]").tasks
    assert (line.name, line.shape.length, line.altitude_m, line.photo_every_m) == ("road", pytest.approx(150), 55, 12)
    assert [text.partition("not kept: ")[2] for text in caplog.messages] == [
        "changes of height, so that the highest is flown (the route)"
    ]


# 13.2 mm over 8.8 mm at 60 m sees 90 m across, and 60 m along.
CAMERA = {"SensorWidth": 13.2, "SensorHeight": 8.8, "FocalLength": 8.8, "ImageWidth": 5472, "ImageHeight": 3648}
CAMERA |= {"SideOverlap": 60, "FrontalOverlap": 75, "DistanceToSurface": 60, "Landscape": True}
ADJUSTED = {"AdjustedFootprintSide": 36, "AdjustedFootprintFrontal": 15}
OUTLINE = [degrees(*corner)[::-1] for corner in ((20, 0), (220, 0), (220, 100), (20, 100))]
LANES = [item(16, x, 60, north_m=y) for y in (10, 46, 82) for x in (20, 220)] + [item(206, params=(15, 0, 1, 0))]


def survey(kind="survey", outline=None, **inner):
    pattern = {"type": "ComplexItem", "complexItemType": kind, "TransectStyleComplexItem": inner}
    return qgc_plan([pattern | (outline or {"polygon": OUTLINE, "angle": 90})], HOME)


def spacings_m(mission):
    area = mission.areas[0]
    return pytest.approx((mission.spacing_m(area), mission.photo_every_m(area)), abs=0.01)


@pytest.mark.parametrize(
    "inner",
    [
        {"CameraCalc": CAMERA | ADJUSTED},
        {"CameraCalc": CAMERA},
        {"CameraCalc": ADJUSTED, "Items": LANES},
        {"Items": LANES},
    ],
)
def test_a_survey_is_an_area_with_its_lanes_height_and_photos(inner, tmp_path, caplog):
    mission = bare(tmp_path, survey(**inner))
    (area,) = mission.tasks
    assert (area.shape.area, area.altitude_m, area.heading_deg) == (pytest.approx(20_000), 60, 90)
    assert spacings_m(mission) == (36, 15)
    assert (mission.uav.altitude_m, caplog.text) == (60, "")


def test_a_surveys_overlaps_hold_for_an_upright_camera_a_new_height_and_another_camera(tmp_path, caplog):
    assert spacings_m(bare(tmp_path, survey(CameraCalc=CAMERA | {"Landscape": False}))) == (24, 22.5)
    saved(tmp_path, "job", survey(CameraCalc=CAMERA | ADJUSTED))
    assert spacings_m(mission_of(tmp_path, "areas: [{file: job, altitude_m: 30}]")) == (18, 7.5)
    assert spacings_m(mission_of(tmp_path, "areas: [{file: job, side_overlap: 0.8}]")) == (18, 15)
    assert not caplog.text
    camera = "camera: {sensor_width_mm: 5, focal_length_mm: 10}\n"
    assert spacings_m(mission_of(tmp_path, camera + "areas: [{file: job}]")) == (12, 5.625)
    assert "follow the mission's camera" in caplog.text
    assert spacings_m(mission_of(tmp_path, camera + "areas: [{file: job, spacing_m: 9}]")) == (9, 5.625)


def test_a_crossed_survey_is_two_areas_and_a_corridor_has_its_lanes(tmp_path):
    crossed = bare(tmp_path, survey(CameraCalc=CAMERA, Refly90Degrees=True))
    assert [area.heading_deg for area in crossed.areas] == [90, 180]
    corridor = {"polyline": OUTLINE[:2], "CorridorWidth": 72}
    (line,) = bare(tmp_path, survey("CorridorScan", corridor, CameraCalc=CAMERA | ADJUSTED)).tasks
    lanes = shapely.MultiLineString([[(20, y), (220, y)] for y in (-18, 18)])
    assert (shapely.hausdorff_distance(line.shape, lanes), line.photo_every_m) == (pytest.approx(0, abs=0.01), 15)


def test_a_home_from_another_place_is_named(tmp_path, caplog):
    items = [item(22, 0), item(16, 80)]
    bare(tmp_path, qgc_plan([item(22, 0), item(16, 900)], HOME))
    assert not caplog.text
    bare(tmp_path, qgc_plan(items, (39.9627, -75.1995, 30)))
    assert "its home at 39.9627, -75.1995 is 946 m from its nearest waypoint" in caplog.text
    with pytest.raises(InputError, match=r"its home at 47\.4, 8\.5 .*--base"):
        bare(tmp_path, qgc_plan(items, (47.4, 8.5, 488)))
    assert heights_m(bare(tmp_path, qgc_plan(items, (47.4, 8.5, 488)), base=DATUM)) == [20]


def tags(**values):
    return "".join(f"<wpml:{key}>{value}</wpml:{key}>" for key, value in values.items())


def dji(waypoints, mode="relativeToStartPoint", template=""):
    marks = "".join(
        f"<Placemark><Point><coordinates>{'{},{}'.format(*degrees(50 * n, 0))}</coordinates></Point>"
        f"{tags(index=n)}{body}</Placemark>"
        for n, body in reversed(list(enumerate(waypoints)))
    )
    route = kml(f"<Document><Folder>{tags(templateId=0, executeHeightMode=mode)}{marks}</Folder></Document>")
    return zipped({"wpmz/template.kml": kml(f"<Document>{template}</Document>"), "wpmz/waylines.wpml": route})


def actions(**named):
    each = (tags(action=tags(actionActuatorFunc=name, actionActuatorFuncParam=told)) for name, told in named.items())
    return tags(actionGroup="".join(each))


def test_a_dji_route_keeps_its_order_heights_angles_and_actions(tmp_path, caplog):
    facing = tags(waypointHeadingParam=tags(waypointHeadingMode="smoothTransition", waypointHeadingAngle=-90))
    acts = actions(gimbalRotate=tags(gimbalPitchRotateAngle=-45), takePhoto="", hover=tags(hoverTime=4), zoom="")
    mission = bare(tmp_path, dji([tags(executeHeight=50) + facing + acts, tags(executeHeight=65)]), base=DATUM)
    assert [(s.altitude_m, s.heading_deg, s.gimbal_pitch_deg, s.action, s.survey_s) for s in mission.sites] == [
        (50, 270, -45, "photo", 4),
        (65, None, -45, "none", 30),
    ]
    assert "not kept: the action 'zoom' (waypoint 1)" in caplog.text


def test_a_dji_height_above_the_ellipsoid_needs_the_take_off_points(tmp_path, caplog):
    start = tags(missionConfig=tags(takeOffRefPoint="39.96,-75.189,-12"))
    mission = bare(tmp_path, dji([tags(executeHeight=38)], "WGS84", start))
    assert (heights_m(mission), mission.datum) == ([50], DATUM)
    assert heights_m(bare(tmp_path, dji([tags(executeHeight=38)], "WGS84"), base=DATUM)) == [None]
    assert "a height above the ellipsoid" in caplog.text


def test_a_dji_mapping_mission_is_an_area(tmp_path):
    ring = " ".join(f"{lon},{lat},0" for lat, lon in OUTLINE)
    polygon = tags(Polygon=tags(outerBoundaryIs=tags(LinearRing=tags(coordinates=ring))))
    figures = tags(direction=30, height=70, overlap=tags(orthoCameraOverlapH=85, orthoCameraOverlapW=65))
    template = (
        f"<Folder>{tags(templateType='mapping2d', templateId=0)}<Placemark>{figures}{polygon}</Placemark></Folder>"
    )
    (area,) = bare(tmp_path, dji([tags(executeHeight=70)] * 4, template=template), base=DATUM).tasks
    assert (area.altitude_m, area.heading_deg, area.front_overlap, area.side_overlap) == (70, 30, 0.85, 0.65)


LITCHI = """\
latitude,longitude,altitude(ft),heading(deg),gimbalmode,gimbalpitchangle,actiontype1,actionparam1,actiontype2,\
actionparam2,altitudemode,speed(m/s),poi_latitude,poi_longitude,poi_altitude(ft),poi_altitudemode
39.9601,-75.189,100,-10,2,-60,0,2500,1,0,1,0,0,0,0,0
39.9602,-75.189,200,90,1,0,4,45,-1,0,0,8,39.961,-75.189,10,0
"""


def test_a_litchi_mission_keeps_its_heights_angles_and_actions(tmp_path, caplog):
    first, second = bare(tmp_path, LITCHI, base=DATUM).sites
    assert (first.altitude_m, first.heading_deg, first.gimbal_pitch_deg) == (30.48, 350, -60)
    assert (first.survey_s, first.action, first.look_at) == (2.5, "photo", None)
    assert (second.altitude_m, second.heading_deg, second.look_at_height_m) == (60.96, 45, pytest.approx(3.048))
    assert caplog.messages[-1].endswith("not kept: speeds (row 3)")
    with pytest.raises(InputError, match="row 2: a stay should be whole milliseconds"):
        bare(tmp_path, LITCHI.replace("2500", "2.500"), base=DATUM)


def test_nav2s_waypoints_are_sites(tmp_path, caplog):
    text = "waypoints:\n- {latitude: 39.9601, longitude: -75.189, yaw: 0.0}\n"
    text += "- latitude: 39.9602\n  longitude: -75.189\n  yaw: 1.5\n"
    mission = load_mission(saved(tmp_path, "logged.yaml", text), base=DATUM)
    assert [round(site.position.y) for site in mission.sites] == [11, 22]
    assert "not kept: the rover's yaw (waypoint 2)" in caplog.text


def test_a_plan_of_the_first_rules_is_judged_against_the_file_as_it_was_read_then(tmp_path):
    for data, sites in (
        (survey(CameraCalc=CAMERA, Items=LANES), 6),
        (LITCHI, 2),
        ("tree_id,lat,lon\nT-1,39.96,-75.188", 1),
    ):
        mission = load_mission(saved(tmp_path, "job", data), base=DATUM, realistic=False)
        assert [(s.name, s.survey_s, s.altitude_m) for s in mission.tasks] == [
            (f"site {n + 1}", 30, None) for n in range(sites)
        ]


def test_what_surrounds_a_survey_is_not_lost_in_silence(tmp_path, caplog):
    plan = json.loads(survey(CameraCalc=CAMERA))
    plan["mission"]["items"][:0] = item(22, 0, 50), item(16, 10, 30), item(205, params=(-45, 0, 0, 0))
    plan["mission"]["items"].append(item(203))
    plan["geoFence"] = {"circles": [{"inclusion": True, "circle": {"center": HOME[:2], "radius": 500}}]}
    mission = bare(tmp_path, json.dumps(plan))
    assert mission.sites[0].action == "none"
    assert mission.areas[0].gimbal_pitch_deg == -45
    assert "a take-off to above the first waypoint (item 2); a photo that follows no waypoint (item 5)" in caplog.text
    mission_of(tmp_path, "areas: [{file: job}]")
    assert ("passes over 1 site" in caplog.text, "geofence or zones are not used" in caplog.text) == (True, True)
