import csv
from itertools import pairwise

import pytest
from support.field import PARK

from uavugv_planner.cli.app import main
from uavugv_planner.formats.mission.dump import dump_mission


@pytest.fixture
def run(tmp_path, capsys):
    (tmp_path / "park.yaml").write_text(dump_mission(PARK))

    def run(command, *arguments, output="out"):
        with pytest.raises(SystemExit) as stopped:
            main([command, str(tmp_path / "park.yaml"), "-o", str(tmp_path / output), *arguments])
        return stopped.value.code, *capsys.readouterr()

    return run


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_a_run_leaves_the_truth_at_least_every_second_and_its_pictures(run, tmp_path):
    status, out, _ = run("simulate", "--actual", "uav.charge=0.9", "--fault", "rover-stall@15+20")
    rows = [{key: float(text) for key, text in row.items()} for row in table(tmp_path / "out" / "trace.csv")]
    assert (status, "3 of 3 sites" in out) == (0, True)
    assert ",".join(rows[0]) == "t_s,ugv_x,ugv_y,ugv_wh,uav_x,uav_y,uav_z,uav_wh,uav_gauge,uav_on_deck,uav_pack"
    assert all(0 < b["t_s"] - a["t_s"] <= 1.0001 for a, b in pairwise(rows))
    assert rows[0]["uav_wh"] == pytest.approx(0.9 * 55.5)
    assert len({row["ugv_x"] for row in rows if 17 < row["t_s"] < 35}) == 1
    assert (rows[-1]["ugv_x"], rows[-1]["ugv_y"]) == pytest.approx((0, 0), abs=0.3)  # it parks by GPS
    assert {(row["uav_z"] == 0, row["uav_on_deck"]) for row in rows} == {(True, 1), (False, 0)}
    assert {"plan.png", "map.html", "events.log"} < {path.name for path in (tmp_path / "out").iterdir()}


def test_the_trace_shows_a_glitch_and_a_drone_that_slid_off(run, tmp_path):
    status, out, _ = run("simulate", "--fault", "battery-glitch@30+80", "--fault", "drone-off-deck@170")
    rows = table(tmp_path / "out" / "trace.csv")
    glitch = {(row["uav_on_deck"], float(row["uav_gauge"])) for row in rows if 32 < float(row["t_s"]) < 110}
    assert glitch == {("1", 0.95), ("0", 0.05)}
    assert (status, "put it on deck" in out, rows[-1]["uav_on_deck"], float(rows[-1]["uav_z"])) == (3, True, "0", 0)


def test_the_drones_gauge_follows_a_recorded_pack(run, tmp_path):
    # 100 W from a pack whose gauge drops to 60% at once, and then falls in a straight line.
    flown = [f"{t},{15.2 - 0.0018 * t:.3f},6.9,{0.6 - 0.0006 * t:.3f}" for t in range(10, 1000, 2)]
    lines = ["t_s,voltage_v,current_a,remaining", *(f"{t},16.6,0,1" for t in range(0, 10, 2)), *flown]
    (tmp_path / "pack.csv").write_text("\n".join(lines))
    assert run("simulate", "--pack", str(tmp_path / "pack.csv"))[0] == 0
    aloft = [row for row in table(tmp_path / "out" / "trace.csv") if float(row["uav_z"]) == 20][10:]
    expected = [0.6 * float(row["uav_wh"]) / 55.5 for row in aloft]
    assert [float(row["uav_gauge"]) for row in aloft] == pytest.approx(expected, abs=0.07)


def test_a_run_of_the_table_can_be_repeated_from_its_seed_and_figures(run, tmp_path):
    status, out, _ = run("simulate", "--runs", "3", "--seed", "7", "--actual", "charger.power_w=40")
    rows = table(tmp_path / "out" / "runs.csv")
    assert (status, [row["seed"] for row in rows], {row["charger_w"] for row in rows}) == (0, ["7", "8", "9"], {"40"})
    assert len({row["ugv_mps"] for row in rows}) == 3
    seed, figures = out.split("worst run, seed ")[1].splitlines()[0].split(": ")
    run("simulate", "--seed", seed, *(f"--actual={figure}" for figure in figures.split()), output="again")
    assert table(tmp_path / "again" / "trace.csv") == table(tmp_path / "out" / "trace.csv")


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--fault", "arm-refused@0"], 3, "sites left out"),
        (["--blind", "--actual", "uav.charge=0.1"], 1, "broken rule"),
    ],
)
def test_the_exit_status_tells_an_early_end_from_a_broken_rule(run, tmp_path, arguments, status, words):
    code, _, error = run("simulate", *arguments)
    assert (code, words in error, (tmp_path / "out" / "trace.csv").exists()) == (status, True, True)


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--fault", "gremlin@1+2", "'gremlin' is unknown"),
        ("--fault", "link-loss", "NAME@T+DURATION"),
        ("--fault", "link-loss@-5+2", "NAME@T+DURATION"),
        ("--fault", "link-loss@5+nan", "NAME@T+DURATION"),
        ("--actual", "uav.hover=200", "'uav.hover' is unknown"),
        ("--actual", "uav.hover_w=lots", "uav.hover_w=NUMBER"),
        ("--actual", "uav.landing_error_m=-1", "uav.landing_error_m should be"),
        ("--actual", "ugv.deck_sensor=2", "should be 0 or 1"),
        ("--pack", "nowhere.csv", "nowhere.csv"),
        ("--px4", "1.12", "'1.12' is not simulated"),
        ("--actual", "ugv.speed_mps=0", "ugv.speed_mps should be"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(run, tmp_path, option, value, words):
    status, _, error = run("simulate", option, value)
    assert (status, option in error, words in error, (tmp_path / "out").exists()) == (2, True, True, False)


def test_world_writes_the_world_and_the_huskys_setup(run, tmp_path):
    assert run("world")[0] == 0
    assert "<latitude_deg>39.96<" in (tmp_path / "out" / "world.sdf").read_text()
    assert str(tmp_path / "out" / "deck.urdf.xacro") in (tmp_path / "out" / "robot.yaml").read_text()


def test_settings_writes_a_file_for_each_program(run, tmp_path):
    assert run("settings")[0] == 0
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"nav2.yaml", "localization.yaml", "px4.params"}
