"""Where a mission's figures and its ground come from: the format, the calibration, and a node's own mission."""

from dataclasses import replace

import pytest
from support.rasters import RIDGE_MISSION, write_ridge_mission

from uavugv_planner import InputError, Point, load_mission, uav_from_profile, ugv_from_profile
from uavugv_planner.formats.mission.file import dump_request, named_files, parse_mission
from uavugv_planner.model.profiles import REALISTIC_STANDOFF, realistic_charger

BASE = "base: {lat: 39.96, lon: -75.189}\n"
SMALL = BASE + "sites: [{name: far, x: 90, y: 0}, {name: near, x: 2, y: 0}]\n"
FITTED = """\
# Fitted from 3 logs
uav:
  hover_w: 231.5  # +- 4.2, from a.ulg
  battery_wh: 41
  altitude_m: 30
  takeoff_s: 25
ugv:
  turn_dps: 21
charger:
  taper_from: 0.7
"""


def standoffs_m(mission):
    return [mission.standoff_of_m(site) for site in mission.sites]


@pytest.mark.parametrize("head", ["", "format: 1\n"])
def test_in_format_1_a_key_that_is_left_out_has_no_effect(head):
    mission = parse_mission(head + SMALL)
    assert (mission.ugv.stop_s, mission.ugv.turn_dps, mission.uav.turnaround_s) == (0, None, 0)
    assert (mission.uav.max_altitude_m, mission.charger.taper_from, standoffs_m(mission)) == (None, 1, [0, 0])


def test_in_format_2_a_key_that_is_left_out_takes_its_realistic_figure():
    mission = parse_mission("format: 2\n" + SMALL + "ugv: {stop_s: 0}")
    assert mission.ugv == ugv_from_profile(realistic=True, stop_s=0)
    assert (mission.uav, mission.charger) == (uav_from_profile(realistic=True), realistic_charger())


def test_only_a_standoff_that_was_not_asked_for_shrinks():
    assert standoffs_m(parse_mission("format: 2\n" + SMALL)) == [REALISTIC_STANDOFF.value, 1.6]
    assert standoffs_m(parse_mission("format: 2\nstandoff_m: 3\n" + SMALL)) == [3, 3]


def test_take_off_and_landing_follow_the_height_unless_they_are_given():
    usual, high = uav_from_profile(), parse_mission(SMALL + "uav: {altitude_m: 60, landing_s: 9}").uav
    assert (high.takeoff_s, high.landing_s) == (usual.takeoff_s + 16, 9)
    raised = parse_mission("uav: {altitude_m: 70}", defaults=replace(parse_mission(SMALL), uav=high)).uav
    assert (raised.takeoff_s, raised.landing_s) == pytest.approx((usual.takeoff_s + 20, 17))


@pytest.fixture
def calibrated(tmp_path):
    def load(own="", fitted=FITTED):
        (tmp_path / "fitted.yaml").write_text(fitted)
        (tmp_path / "m.yaml").write_text(SMALL + "calibration: fitted.yaml\n" + own)
        return load_mission(tmp_path / "m.yaml")

    return load


def test_calibrated_figures_lie_between_the_profile_and_the_missions_own(calibrated, tmp_path):
    mission = calibrated("ugv: {profile: husky_a300}\nuav: {battery_mah: 5000, battery_v: 10}")
    assert mission.ugv == ugv_from_profile("husky_a300", turn_dps=21)
    assert mission.uav == uav_from_profile(hover_w=231.5, battery_wh=50, altitude_m=30, takeoff_s=25)
    assert mission.charger.taper_from == 0.7
    assert named_files(tmp_path / "m.yaml") == [tmp_path / "fitted.yaml"]


def test_a_calibrated_take_off_is_carried_to_the_missions_height(calibrated):
    assert calibrated("uav: {altitude_m: 55}").uav.takeoff_s == pytest.approx(35)
    assert calibrated("uav: {altitude_m: 55, takeoff_s: 12}").uav.takeoff_s == 12


@pytest.mark.parametrize(
    ("fitted", "message"),
    [
        ("", "has no figures"),
        ("uav: {hover_w: 200}\ncalibration: fitted.yaml", "only ugv, uav and charger, not 'calibration'"),
        ("uav:\n  hovr_w: 200", "line 2: uav: the key 'hovr_w' is unknown"),
    ],
)
def test_a_faulty_calibration_is_refused_by_name(fitted, message, calibrated):
    with pytest.raises(InputError, match=rf"calibration .*fitted\.yaml: .*{message}"):
        calibrated(fitted=fitted)


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    return load_mission(write_ridge_mission(tmp_path_factory.mktemp("node"), "format: 2"))


@pytest.mark.parametrize("key", ["terrain", "calibration"])
def test_a_request_cannot_name_a_raster_or_a_calibration(key, own):
    with pytest.raises(InputError, match="a request cannot name a file"):
        parse_mission(f"{key}: {own.terrain.source}", defaults=own)


def test_a_request_names_no_file_and_reads_back_on_the_nodes_terrain(own):
    assert "ground.tif" not in dump_request(own)
    assert parse_mission(dump_request(own), defaults=own) == own
    assert parse_mission("", defaults=own) == own


def test_a_request_with_another_datum_lies_on_the_nodes_terrain(own):
    moved = parse_mission("base: {lat: 39.9609, lon: -75.189}\nsites: [{x: 200, y: 0}]", defaults=own)
    assert moved.elevation_m(Point(200, 0)) == pytest.approx(own.elevation_m(Point(200, 99.93)), abs=0.02)


def test_a_request_can_ask_for_level_ground(own):
    assert parse_mission("terrain: none", defaults=own) == replace(own, terrain=None)
    assert parse_mission(dump_request(level := parse_mission(SMALL)), defaults=own) == level
    with pytest.raises(InputError, match=r"the node's terrain .* misses the mission.* say `terrain: none`"):
        parse_mission(SMALL.replace("39.96", "41"), defaults=own)


def test_a_request_for_a_terrain_is_refused_by_a_node_without_one(own):
    for defaults in (None, parse_mission(RIDGE_MISSION.replace("ground.tif", "none"))):
        with pytest.raises(InputError, match="asks for the node's own terrain, and there is none"):
            parse_mission(dump_request(own), defaults=defaults)


def test_a_request_amends_a_realistic_mission_and_it_stays_so():
    own = parse_mission("format: 2\n" + SMALL)
    assert parse_mission("ugv: {profile: husky_a300}", defaults=own).ugv == ugv_from_profile(
        "husky_a300", realistic=True
    )
    assert standoffs_m(parse_mission("start: {x: 89, y: 0}", defaults=own)) == [0.8, 1.6]
    assert standoffs_m(parse_mission("standoff_m: 1.9", defaults=own)) == [1.9, 1.9]


def test_a_profile_in_a_request_gives_a_mission_of_format_1_no_realistic_figures():
    own = parse_mission(SMALL + "ugv: {stop_s: 2}\nuav: {takeoff_s: 9, climb_mps: 2}")
    asked = parse_mission("ugv: {profile: husky_a200}\nuav: {profile: sentinel}", defaults=own)
    assert (asked.ugv, asked.uav) == (ugv_from_profile(), uav_from_profile())
