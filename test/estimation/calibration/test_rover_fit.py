import pytest
from support import logs
from support.logs import DRIVES, TOPICS, calibrated, driving, fitted, write_bag

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.profiles import UGV_PROFILES, ugv_from_profile

MOTION = {
    "ugv.speed_mps": pytest.approx(0.7, rel=0.02),
    "ugv.stop_s": pytest.approx(logs.STOP_S, abs=0.5),
    "ugv.turn_dps": pytest.approx(logs.TURN_DPS, rel=0.08),
}
POWERS = {
    "ugv.idle_w": pytest.approx(logs.IDLE_W, rel=0.02),
    "ugv.drive_w": pytest.approx(logs.DRIVE_W, rel=0.02),
    "ugv.ferry_w": pytest.approx(logs.FERRY_W, rel=0.02),
}


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_bag_gives_back_its_figures(tmp_path, storage):
    assert fitted(write_bag(tmp_path / "bag", driving(), storage=storage)) == MOTION | POWERS


def test_gps_jitter_and_wheel_slip_change_nothing(tmp_path):
    assert fitted(write_bag(tmp_path / "bag", driving(noise_m=0.3, slip=1.15))) == MOTION | POWERS


def test_odometry_without_a_twist_is_read_from_its_poses(tmp_path):
    columns = driving(noise_m=0.02)
    columns["forward_mps"] *= 0
    assert fitted(write_bag(tmp_path / "bag", columns)) == MOTION | POWERS


def test_poses_that_jitter_are_no_drive(tmp_path):
    columns = driving(noise_m=0.3)
    columns["forward_mps"] *= 0
    with pytest.raises(InputError, match=r"jitter by 0\.3"):
        fitted(write_bag(tmp_path / "bag", columns))


def test_a_bag_without_a_battery_gives_the_motion(tmp_path):
    assert fitted(write_bag(tmp_path / "bag", driving(), TOPICS[:1])) == MOTION


def test_turns_on_the_spot_alone_give_the_turning(tmp_path):
    drives = (0, 20, 0), (90, 0, 0), (0, 20, 0), (-360, 0, 0), (180, 0, 0)
    assert fitted(write_bag(tmp_path / "bag", driving(drives), TOPICS[:1])) == MOTION


def test_straight_drives_give_the_stop_and_no_turning(tmp_path):
    result = calibrated(write_bag(tmp_path / "bag", driving([(0, 20, 0)] * 4)))
    assert result.figures["ugv.stop_s"].value == MOTION["ugv.stop_s"]
    assert "turns differ" in result.unfitted["ugv.turn_dps"]


def test_a_deck_sensor_tells_ferrying_from_driving(tmp_path):
    assert fitted(write_bag(tmp_path / "bag", driving(), (*TOPICS[:2], "on_deck"))) == MOTION | POWERS


def test_the_chargers_draw_is_not_the_rovers(tmp_path):
    figures = calibrated(write_bag(tmp_path / "bag", driving(charger_w=90))).figures
    assert figures["ugv.idle_w"].value == POWERS["ugv.idle_w"]
    assert figures["ugv.drive_w"].value == POWERS["ugv.drive_w"]
    assert figures["ugv.ferry_w"].value == figures["ugv.drive_w"].value + 5
    assert "not measured" in figures["ugv.ferry_w"].remark


@pytest.mark.parametrize("scale", [0.2, 1, 5])
@pytest.mark.parametrize("loads", [(0, 0), (1, 1), (0, 1)])
def test_the_powers_suit_every_profile(tmp_path, scale, loads):
    columns = driving([(0, 10, load) for load in loads])
    columns["current_a"] *= scale * (1 - 0.2 * columns["loaded"])  # so that ferrying seems the cheaper
    figures = {key[4:]: value for key, value in fitted(write_bag(tmp_path / "bag", columns)).items()}
    for profile in UGV_PROFILES:
        assert ugv_from_profile(profile, **figures).drive_w == pytest.approx(170 * scale, rel=0.1)


def test_the_pack_is_read_between_rests_and_not_under_load(tmp_path):
    columns = driving(DRIVES[:3], rest_s=35, pack_wh=15)
    assert fitted(write_bag(tmp_path / "a", columns))["ugv.battery_wh"] == pytest.approx(15, rel=0.02)
    assert "ugv.battery_wh" not in fitted(write_bag(tmp_path / "b", driving(DRIVES[:3], rest_s=35)))


def test_a_rover_that_stands_is_refused(tmp_path):
    with pytest.raises(InputError, match="has no drive: the rover never moved"):
        fitted(write_bag(tmp_path / "bag", driving([(0, 0, 0)], noise_m=0.3)))
