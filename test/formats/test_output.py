import csv
import shutil

import pytest
from support.plans import late_trace, quick_plan, row_of_sites

from uavugv_planner import write_outputs

ALWAYS = {"plan.json", "plan.png", "map.html", "mission-as-planned.yaml"}


def test_a_shorter_plan_leaves_no_file_of_the_longer_and_every_file_of_the_user(tmp_path):
    mine = {"sortie-02 edited.plan", "sortie-2031.plan", "plan.json.bak"}
    for name in mine:
        (tmp_path / name).touch()
    for names, datum, more in (
        ("abc", {}, {"plan.geojson", "plan.kml", "sortie-01.plan", "sortie-02.plan", "sortie-03.plan"}),
        ("a", {}, {"plan.geojson", "plan.kml", "sortie-01.plan"}),
        ("a", {"datum": None}, set()),
    ):
        mission = row_of_sites(names, **datum)
        written = write_outputs(mission, quick_plan(mission), tmp_path)
        assert {path.name for path in written} == ALWAYS | more
        assert {path.name for path in tmp_path.iterdir()} == ALWAYS | more | mine


def test_no_sortie_of_the_largest_plan_is_left_to_be_flown(tmp_path):
    mission = row_of_sites("a")
    write_outputs(mission, plan := quick_plan(mission), tmp_path)
    for number in (100, 2000, 2001, 2031, 9999, 10_000):
        shutil.copy(tmp_path / "sortie-01.plan", tmp_path / f"sortie-{number}.plan")
    write_outputs(mission, plan, tmp_path)
    assert [path.name for path in tmp_path.glob("sortie-*")] == ["sortie-01.plan"]


def test_a_trace_is_saved_with_the_plan(tmp_path):
    mission = row_of_sites("a")
    trace = late_trace(mission, plan := quick_plan(mission))
    write_outputs(mission, plan, tmp_path, trace=trace, extra={"run.txt": "done"})
    header, *rows = csv.reader((tmp_path / "trace.csv").read_text().splitlines())
    assert ",".join(header) == "t_s,ugv_x,ugv_y,ugv_wh,uav_x,uav_y,uav_z,uav_wh,uav_gauge,uav_on_deck,uav_pack"
    assert [tuple(map(float, row)) for row in rows] == [
        pytest.approx(tuple(map(float, row)), abs=1e-4, nan_ok=True) for row in trace
    ]
    assert (tmp_path / "run.txt").read_text() == "done"
