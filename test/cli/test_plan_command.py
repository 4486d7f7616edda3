import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
from support.cli import uavugv
from support.missions import random_mission
from support.plans import DREXEL_PARK
from support.site_files import PARK, as_csv, as_kml

from uavugv_planner.formats.mission.file import dump_mission

QUICK = ("--planner", "mcts", "--iterations", 50)


def saved(folder):
    return json.loads((folder / "plan.json").read_text(encoding="utf-8"))


def test_the_example_is_planned_with_both_vehicles_at_work_and_passes_the_check(tmp_path):
    run = uavugv("plan", DREXEL_PARK, "-o", tmp_path, "--iterations", 200)
    assert (run.status, run.err) == (0, "")
    assert run.out.startswith("Drexel Park: 5 sites in")
    plan = saved(tmp_path)
    assert plan["planner"] == "refined"
    assert len(plan["sorties"]) == len(list(tmp_path.glob("sortie-*.plan"))) >= 3
    assert all(sortie["takeoff"] != sortie["landing"] for sortie in plan["sorties"])
    for mission in (DREXEL_PARK, tmp_path / "mission-as-planned.yaml"):
        assert uavugv("check", mission, tmp_path / "plan.json").status == 0


def test_a_site_file_and_a_base_are_enough_even_on_an_ascii_terminal(tmp_path):
    (tmp_path / "sites.kml").write_text(as_kml(PARK), encoding="utf-8")
    run = uavugv("plan", tmp_path / "sites.kml", "--base", "39.96,-75.189", "-o", tmp_path, *QUICK, encoding="ascii")
    assert run.status == 0
    assert r"Elm caf\xe9" in run.out
    assert {name for sortie in saved(tmp_path)["sorties"] for name in sortie["sites"]} == {site[0] for site in PARK}


def test_a_seed_and_iterations_repeat_the_plan(tmp_path):
    (tmp_path / "m.yaml").write_text(dump_mission(random_mission(3, sites=12, datum=None)))
    plans = []
    for _ in range(2):
        assert uavugv("plan", tmp_path / "m.yaml", "-o", tmp_path, "--seed", 7, "--iterations", 100).status == 0
        plans.append(saved(tmp_path)["sorties"])
    assert plans[0] == plans[1]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["missing.yaml"], 2, "missing.yaml: cannot be read"),
        (["sites.csv"], 2, "--base LAT,LON"),
        (["sites.csv", "--base", "39.96"], 2, "--base: should be a latitude and a longitude"),
        (["sites.csv", "--base", "-75.189,39.96"], 2, "swapped"),
        ([DREXEL_PARK, "--sites", "missing.csv"], 2, "missing.csv: cannot be read"),
        ([DREXEL_PARK, "--planner", "best"], 2, "planner 'best' is unknown"),
        ([DREXEL_PARK, "--time-limit", "nan"], 2, "time_limit_s"),
        ([DREXEL_PARK, "-o", "sites.csv/out"], 2, "sites.csv: is a file, not a folder"),
        ([DREXEL_PARK, "-o", "x" * 300], 2, "cannot be written"),
        (["plan.kml", "--base", "39.96,-75.189", "-o", "."], 2, "plan.kml: would be replaced"),
        (["near.yaml", "-o", "."], 2, "plan.kml: would be replaced"),
        (["long.yaml"], 3, "'far'"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_refusal_has_its_exit_status_and_writes_nothing(arguments, status, message, tmp_path, monkeypatch):
    files = {
        "sites.csv": as_csv(PARK),
        "plan.kml": as_kml(PARK),
        "near.yaml": "base: {lat: 39.96, lon: -75.189}\nsites: plan.kml",
        "long.yaml": "base: {x: 0, y: 0}\nsites: [{name: far, x: 9, y: 9, survey_s: 9000}]",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    run = uavugv("plan", *arguments)
    assert (run.status, run.out) == (status, "")
    assert message in run.err
    assert {path.name for path in tmp_path.iterdir()} == set(files)


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_plan(tmp_path):
    (tmp_path / "m.yaml").write_text(dump_mission(random_mission(1, sites=60, span_m=3000.0, datum=None)))
    endless = "--planner", "mcts", "--iterations", str(10**12)
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "uavugv_planner.cli.app", "plan", "m.yaml", *endless]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "200"}
    with subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, stderr=terminal) as process:
        try:
            os.close(terminal)
            shown = b""
            while b"best so far" not in shown:
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            with suppress(OSError):  # reading fails once the process has gone
                while os.read(screen, 4096):
                    pass
            assert b"cancelled" in process.communicate()[0]
        finally:
            process.kill()
            os.close(screen)
    assert process.returncode == 0
    assert uavugv("check", tmp_path / "m.yaml", tmp_path / "out" / "plan.json").status == 0
