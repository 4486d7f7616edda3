import sqlite3
from contextlib import closing

import numpy as np
import pytest
from support.logs import DRIVES, TOPICS, driving, fitted, flight, ulog_topics, write_bag, write_csv, write_ulog

from uavugv_planner.formats.flight_log import read_flight_log
from uavugv_planner.formats.logs.reader import read_log
from uavugv_planner.model.errors import InputError

FLIGHT, DRIVE = flight(), driving(DRIVES[:2])
POWER_W = FLIGHT["voltage_v"] * FLIGHT["current_a"]
PLACE = ("vehicle_local_position", 0)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\ns,V,A,,m,m,m\n", 1).encode(),
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda text: (
            "Flight 7\n\n" + text.replace("t_s,voltage_v,current_a", "Time (s),Voltage [V],Current")
        ).encode(),
    ],
)
def test_a_csv_file_is_read_however_it_was_saved(tmp_path, save):
    (tmp_path / "b.csv").write_bytes(save(write_csv(tmp_path / "a.csv", FLIGHT).read_text()))
    drone = read_log(tmp_path / "b.csv").drone
    assert drone.up_m == pytest.approx(FLIGHT["z"], abs=0.001)
    assert drone.power_w.values == pytest.approx(POWER_W, abs=0.03)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "", "is empty"),
        (lambda text: "name,lat,lon\na,1,2\n", "is not a ULog"),
        (lambda text: text.replace("\n", "\ns,V,mA,,m,m,m\n", 1), "on line 2, which is not a number"),
        (lambda text: text[:200], "fewer than 10 readings"),
        (lambda text: text.replace("\n5.000,", "\nfive,"), "'five' for t_s on line 52"),
        (lambda text: text.replace("\n5.000,", "\n1.000,"), "goes back in time after t_s 4.9"),
        (lambda text: text.replace(".", ","), "more cells on line 2"),
        (lambda text: text.replace("remaining", "Voltage"), "two columns for voltage_v"),
    ],
)
def test_a_bad_csv_file_is_refused_by_name(tmp_path, change, message):
    path = write_csv(tmp_path / "a.csv", FLIGHT)
    path.write_text(change(path.read_text()))
    with pytest.raises(InputError, match=rf"a\.csv: .*{message}"):
        read_log(path)


@pytest.mark.parametrize(("name", "message"), [("t_s", "seconds"), ("voltage_v", "volts"), ("current_a", "amperes")])
def test_thousandths_are_not_taken_for_units(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        fitted(write_csv(tmp_path / "a.csv", FLIGHT | {name: FLIGHT[name] * 1000}))


def test_a_log_with_only_a_voltage_is_refused(tmp_path):
    with pytest.raises(InputError, match="neither heights nor a current"):
        fitted(write_csv(tmp_path / "a.csv", FLIGHT | {"current_a": POWER_W * np.nan}, without="xyz", every=60))


def test_rows_without_a_time_are_told_of(tmp_path):
    path = write_csv(tmp_path / "a.csv", FLIGHT)
    path.write_text(path.read_text().replace("\n5.000,", "\n,"))
    assert read_log(path).notes == ["left out 1 row with an empty cell"]


def test_a_ulog_is_turned_to_east_north_and_up(tmp_path):
    path = write_ulog(tmp_path / "log.bin", ulog_topics(FLIGHT), hardware="PX4_SITL")
    recording = read_log(path)
    assert recording.simulated
    assert recording.drone.east_north_m == pytest.approx(np.column_stack([FLIGHT["x"], FLIGHT["y"]]), abs=1e-4)
    assert recording.drone.up_m == pytest.approx(FLIGHT["z"], abs=1e-4)
    assert read_flight_log(path).current_a == pytest.approx(FLIGHT["current_a"][::2], abs=1e-4)


def test_an_estimators_reset_is_no_climb(tmp_path):
    topics = ulog_topics(FLIGHT)
    topics[PLACE]["z"][150:] -= 9
    topics[PLACE]["z_reset_counter"][150:] += 1
    assert read_log(write_ulog(tmp_path / "a.ulg", topics)).drone.up_m == pytest.approx(FLIGHT["z"], abs=0.05)


def test_a_lone_wrong_reading_changes_nothing(tmp_path):
    topics = ulog_topics(FLIGHT)
    right = fitted(write_ulog(tmp_path / "a.ulg", topics))
    topics[PLACE]["z"][170] = -240
    topics[PLACE]["x"][400] = 1e30
    topics["vehicle_land_detected", 0]["landed"][150] = True
    assert fitted(write_ulog(tmp_path / "a.ulg", topics)) == pytest.approx(right, rel=0.002)


def test_a_flight_without_a_valid_position_gives_no_speed(tmp_path):
    topics = ulog_topics(FLIGHT)
    topics[PLACE]["xy_valid"][:] = False
    figures = fitted(write_ulog(tmp_path / "a.ulg", topics))
    assert "uav.speed_mps" not in figures
    assert figures["uav.takeoff_s"] == pytest.approx(14, abs=1)


def test_two_batteries_share_the_load(tmp_path):
    topics = ulog_topics(FLIGHT)
    topics["battery_status", 1] = topics["battery_status", 0]
    recording = read_log(write_ulog(tmp_path / "a.ulg", topics))
    assert recording.drone.power_w.values == pytest.approx(2 * POWER_W[::2], rel=1e-5)
    assert "2 batteries" in recording.notes[0]


def test_a_plane_is_refused(tmp_path):
    with pytest.raises(InputError, match="not of a multirotor"):
        read_log(write_ulog(tmp_path / "a.ulg", ulog_topics(FLIGHT), mav_type=1))


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_ulog_is_read_around_the_damage(tmp_path, seed):
    path, random = write_ulog(tmp_path / "a.ulg", ulog_topics(FLIGHT)), np.random.default_rng(seed)
    data = bytearray(path.read_bytes())
    at = random.integers(len(data) * 2 // 3, len(data) - 5000)
    data[at : at + 40] = random.bytes(40)
    path.write_bytes(data[: -random.integers(1, 5000)])
    assert fitted(path)["uav.speed_mps"] == pytest.approx(6, rel=0.02)


@pytest.mark.parametrize("size", [9, 16, 300, 700])
def test_a_ulog_that_ends_in_its_header_is_refused(tmp_path, size):
    path = write_ulog(tmp_path / "a.ulg", ulog_topics(FLIGHT))
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(InputError, match=r"damaged ULog|has no flight"):
        fitted(path)


@pytest.mark.parametrize(("storage", "pattern"), [("MCAP", "*.mcap"), ("SQLITE3", "*.db3")])
def test_a_bag_is_read_by_its_folder_or_its_files_and_without_its_metadata(tmp_path, storage, pattern):
    bag = write_bag(tmp_path / "bag", DRIVE, storage=storage)
    rovers = [read_log(path).rover for path in (bag, bag / "metadata.yaml", next(bag.glob(pattern)))]
    (bag / "metadata.yaml").unlink()
    for rover in (*rovers, read_log(bag).rover):
        assert rover.east_north_m[:, 0] == pytest.approx(DRIVE["x"])
        assert rover.power_w.values == pytest.approx(25 * DRIVE["current_a"][::5], rel=1e-5)
        assert rover.loaded.values.tolist() == [1, 0, 1]
    file = next(bag.glob(pattern))
    file.write_bytes(file.read_bytes()[:3000])
    with pytest.raises(InputError, match="bag: is a damaged rosbag2"):
        read_log(bag)


def test_a_bag_from_humble_has_no_definitions(tmp_path):
    file = next(write_bag(tmp_path / "bag", DRIVE, storage="SQLITE3").glob("*.db3"))
    with closing(sqlite3.connect(file)) as database:
        database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version = 3;")
    assert read_log(file).rover.loaded.values.tolist() == [1, 0, 1]


def test_the_global_filter_and_the_rovers_own_battery_are_preferred(tmp_path):
    other = driving(DRIVES[2:3])
    others = {"platform/odom/filtered": other, "uav/battery": other}
    rover = read_log(write_bag(tmp_path / "a", DRIVE, others=others)).rover
    assert (len(rover.t_s), len(rover.power_w.t_s)) == (len(DRIVE["t_s"]), len(DRIVE["t_s"][::5]))
    rover = read_log(write_bag(tmp_path / "b", DRIVE, (), others=others)).rover
    assert (len(rover.t_s), rover.power_w) == (len(other["t_s"]), None)


@pytest.mark.parametrize(
    ("topics", "message"),
    [(TOPICS[1:], "holds no nav_msgs/Odometry"), ((*TOPICS, "/b/odometry/global"), "more than one odometry topic")],
)
def test_a_bag_needs_the_odometry_of_one_rover(tmp_path, topics, message):
    with pytest.raises(InputError, match=message):
        read_log(write_bag(tmp_path / "bag", DRIVE, topics))


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"#ROSBAG V2.0\n", "ROS 1 bag"), (b'{"format": 1, "sorties": []}', "not a journal"), (b"\x89\1\2\3", "not text")],
)
def test_other_files_are_refused(tmp_path, data, message):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_log(tmp_path / "file")
