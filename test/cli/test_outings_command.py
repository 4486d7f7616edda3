"""`uavugv plan --outings` and `--skip-impossible`."""

import json

import yaml
from support.cli import uavugv

QUICK = ("--iterations", 100)
NO_FLY = {"rule": "keep_out", "vehicle": "uav", "circle": {"center": {"x": 0, "y": 200}, "radius_m": 30}}


def write_mission(folder, sites, **keys):
    sites = [{"name": f"t{n}", "x": 20 + 10 * n, "y": 20, "survey_s": 400} for n in range(sites)] + keys.pop("more", [])
    document = {"base": {"lat": 39.96, "lon": -75.189}, "ugv": {"battery_wh": 80}, "sites": sites, **keys}
    (path := folder / "mission.yaml").write_text(yaml.safe_dump(document))
    return path


def test_each_outing_is_a_whole_plan_and_those_of_an_earlier_run_are_gone(tmp_path):
    out = tmp_path / "out"
    for name in ("plan.json", "outing-07/sortie-01.plan", "outing-08/plan.json", "outing-08/notes.txt"):
        (out / name).parent.mkdir(exist_ok=True)
        (out / name).write_text("old")
    run = uavugv("plan", write_mission(tmp_path, 4), "--outings", "-o", out, *QUICK)
    assert (run.status, "2 outings" in run.out) == (0, True), run
    assert sorted(path.name for path in out.iterdir()) == ["outing-01", "outing-02", "outing-08", "outings.txt"]
    assert [path.name for path in (out / "outing-08").iterdir()] == ["notes.txt"]
    for folder in (out / "outing-01", out / "outing-02"):
        assert uavugv("check", folder / "mission-as-planned.yaml", folder / "plan.json").status == 0
        assert (folder / "sortie-01.plan").exists()
    again = uavugv("plan", out / "outing-01/mission-as-planned.yaml", "--outings", "-o", out)
    assert (again.status, "would be replaced" in again.err) == (2, True)


def test_what_is_skipped_is_listed_on_the_terminal_and_in_the_plan(tmp_path):
    mission = write_mission(tmp_path, 1, more=[{"name": "[red]mast", "x": 0, "y": 200}], zones=[NO_FLY])
    assert uavugv("plan", mission, "-o", tmp_path / "out", *QUICK).status == 3
    run = uavugv("plan", mission, "--skip-impossible", "-o", tmp_path / "out", *QUICK)
    assert (run.status, "Left out: site '[red]mast'" in run.out) == (0, True)
    assert "[red]mast" in json.loads((tmp_path / "out/plan.json").read_text())["notes"][0]
    assert uavugv("check", tmp_path / "out/mission-as-planned.yaml", tmp_path / "out/plan.json").status == 0
