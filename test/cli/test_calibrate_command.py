import pytest
import yaml
from matplotlib.image import imread
from support import logs
from support.cli import uavugv
from support.logs import charge, driving, flight, rows, ulog_topics, write_bag, write_csv, write_ulog

from uavugv_planner.estimation.calibration.fit import KEYS
from uavugv_planner.formats.mission.calibration_file import figure_text
from uavugv_planner.formats.mission.file import load_mission

MISSION = "base: {x: 0, y: 0}\nsites: [{x: 50, y: 0}]\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_csv(tmp_path / "a.csv", flight(), every=2)


def test_a_mission_takes_the_file_by_name_or_pasted_in(tmp_path):
    write_ulog(tmp_path / "b.ulg", ulog_topics(flight(seed=1)))
    write_bag(tmp_path / "bag", driving())
    write_csv(tmp_path / "charge.csv", charge())
    run = uavugv("calibrate", "a.csv", "b.ulg", "bag", "charge.csv", "-o", "fits/ours.yaml")
    assert (run.status, run.err) == (0, "")
    text = (tmp_path / "fits/ours.yaml").read_text(encoding="utf-8")
    (tmp_path / "named.yaml").write_text(f"{MISSION}calibration: fits/ours.yaml\n")
    (tmp_path / "pasted.yaml").write_text(MISSION + text, encoding="utf-8")
    for mission in map(load_mission, (tmp_path / "named.yaml", tmp_path / "pasted.yaml")):
        figures = mission.uav.cruise_w, mission.ugv.idle_w, mission.charger.power_w, mission.uav.altitude_m
        assert figures == pytest.approx((logs.CRUISE_W, logs.IDLE_W, 80, 30), rel=0.02)
    entries = [line for line in text.splitlines() if line.startswith("  ")]
    assert all("# ± " in line and " from " in line for line in entries)
    assert next(line for line in entries if "cruise_w" in line).endswith("2 values from a.csv, b.ulg")
    written = {f"{part}.{name}" for part, names in yaml.safe_load(text).items() for name in names}
    assert set(KEYS) - written == {"uav.battery_wh", "ugv.battery_wh", "charger.efficiency"}
    for output in (text, run.out):
        assert all(key in output.partition("Not fitted:")[2] for key in set(KEYS) - written)
    assert imread(tmp_path / "fits/ours.png").std() > 0.05


@pytest.mark.parametrize("name", ["a\nuav: {hover_w: 1}", "$\\frac$ [red]#", "飛行\u2028\x85\x1b[2J\ufeff", "\udcff"])
def test_a_logs_name_stays_text(tmp_path, name):
    assert uavugv("calibrate", "a.csv", "-o", "plain.yaml").status == 0
    (tmp_path / "a.csv").rename(tmp_path / name)
    run = uavugv("calibrate", name, "-o", "odd.yaml")
    assert (run.status, "\x1b" in run.out) == (0, False)
    assert yaml.safe_load((tmp_path / "odd.yaml").read_bytes()) == yaml.safe_load(
        (tmp_path / "plain.yaml").read_bytes()
    )


def test_every_refused_log_is_named_and_the_last_calibration_stays(tmp_path):
    write_ulog(tmp_path / "bench.ulg", ulog_topics(rows(flight(), slice(95))))
    (tmp_path / "calibration.yaml").write_text("uav: {hover_w: 170}\n")
    run = uavugv("calibrate", "bench.ulg", "a.csv", "missing.csv")
    assert (run.status, run.out) == (2, "")
    assert "bench.ulg: has no flight" in run.err
    assert "missing.csv: cannot be read" in run.err
    assert (tmp_path / "calibration.yaml").read_text() == "uav: {hover_w: 170}\n"
    assert not (tmp_path / "calibration.png").exists()


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("log", "would replace one of the logs"),
        ("a.csv", "are YAML"),
        ("mission.yaml", "no calibration"),
        (".", "is a folder"),
        ("taken.yaml", "taken.png: is a folder"),
    ],
)
def test_nothing_is_lost_or_half_written(tmp_path, target, message):
    (tmp_path / "mission.yaml").write_text(MISSION)
    (tmp_path / "log").write_bytes((tmp_path / "a.csv").read_bytes())
    (tmp_path / "taken.png").mkdir()
    before = {path: path.is_dir() or path.read_bytes() for path in tmp_path.iterdir()}
    run = uavugv("calibrate", "log", "-o", target)
    assert run.status == 2
    assert message in run.err
    assert {path: path.is_dir() or path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_log_that_is_named_twice_counts_once(tmp_path):
    run = uavugv("calibrate", "a.csv", tmp_path / "a.csv")
    assert "named twice" in run.err
    assert "2 values from a.csv, " not in (tmp_path / "calibration.yaml").read_text(encoding="utf-8")


@pytest.mark.parametrize(("value", "read"), [(0.00001234, 0.0000123), (123456.0, 123000), (0.0, 0), (19.996, 20)])
def test_every_figure_is_a_number_to_yaml(value, read):
    assert yaml.safe_load(figure_text(value)) == read
