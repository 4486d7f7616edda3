import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from support.field import PARK, Trial
from support.plans import AWKWARD_NAMES

from uavugv_planner import Line, Point, Site, load_mission
from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.formats.text import printable


def begun(folder, mission=PARK, *actual):
    trial = Trial(mission, *actual, journal=(journal := Journal(folder / "journal")))
    trial.journal = journal
    return trial.start()


def report(folder):
    (path,) = folder.glob("report-*.txt")
    return path.read_text(encoding="utf-8")


def row(text, first):
    return re.split(" {2,}", next(line for line in text.splitlines() if line.startswith(f"{first}  ")))[1:]


def seconds(clock):
    return sum(60**place * int(part) for place, part in enumerate(reversed(clock.split(":"))))


def test_it_holds_the_run_against_its_plan_and_its_figures_serve_the_next_mission(tmp_path):
    trial = begun(tmp_path, PARK, "ugv.speed_mps=0.6", "uav.hover_w=200")
    began_s = trial.pair.t_s
    planned_s = trial.until_phase("ferry").executive.plan.total_time_s
    trial.finish()
    events = trial.executive.events
    first_s = next(event.t_s for event in events if event.text.startswith("surveyed")) - events[0].t_s
    text, truth = report(tmp_path), trial.pair.truth()
    assert text.startswith("mission: finished\n3 of 3 surveyed\n")
    assert [*map(seconds, row(text, "Time"))] == pytest.approx([planned_s, trial.pair.t_s - began_s], abs=6)
    assert row(text, "Sorties") == ["3", "3"]
    assert int(row(text, "Rover's battery at the end")[1][:-1]) == pytest.approx(
        100 * truth.ugv_wh / PARK.ugv.battery_wh, abs=3
    )
    at, _, sortie = row(text, trial.executive.status().surveyed[0])
    assert (seconds(at), sortie) == (pytest.approx(first_s, abs=1), "1")
    assert row(text, "ugv.speed_mps")[0] == f"{PARK.ugv.speed_mps:g}"
    assert (trial.told("the report is in"), trial.executive.status().message) == (True, "home: 3 surveyed")
    assert ("Not surveyed" in text, list(tmp_path.glob("*-rest.yaml"))) == (False, [])

    (tmp_path / "next.yaml").write_text(
        f"base: {{x: 0, y: 0}}\nsites: [{{x: 9, y: 9}}]\n{re.search('`(calibration: .*)`', text)[1]}\n"
    )
    learned = load_mission(tmp_path / "next.yaml")
    assert (learned.ugv.speed_mps, learned.uav.hover_w) == pytest.approx((0.6, 200), rel=0.07)


def test_it_says_why_each_was_not_surveyed_and_what_is_left_is_a_mission(tmp_path):
    odd = AWKWARD_NAMES[-1] + "\nTime  1"
    trial = begun(tmp_path)
    trial.executive.add_sites([Site("too far", Point(30_000, 0)), Site(odd, Point(5, 40))])
    trial.executive.drop_sites([odd])
    (done,) = trial.until(lambda: trial.executive.status().surveyed).executive.status().surveyed
    trial.executive.cancel()
    trial.finish()
    text, undone = report(tmp_path), {"a", "b", "c"} - {done}
    assert re.search("plan.*it: the rover has", row(text, "too far")[0])
    assert row(text, printable(odd))[-1] == "dropped by the operator at 0:00"
    assert [row(text, name) for name in undone] == [["the run was cancelled by the operator"]] * 2
    assert set(load_mission(next(tmp_path.glob("*-rest.yaml"))).sites_by_name) == {"too far", *undone}
    trial.executive.return_home()
    trial.wait(1).finish()
    assert report(tmp_path).startswith("mission: called home by the operator")


def test_only_the_unflown_part_of_a_line_is_left(tmp_path):
    mission = replace(
        PARK, sites=(), lines=(Line("fence", ((20, 0), (320, 0))),), uav=replace(PARK.uav, max_range_m=400)
    )
    trial = begun(tmp_path, mission)
    trial.until(lambda: trial.executive.status().coverage[0].share > 0.4).executive.cancel()
    trial.finish()
    share = int(re.match(r"(\d+)% was flown; ", row(report(tmp_path), "fence")[0])[1]) / 100
    (rest,) = load_mission(next(tmp_path.glob("*-rest.yaml"))).lines
    assert (0.4 <= share < 0.7, rest.shape.length) == (True, pytest.approx(300 * (1 - share), abs=5))


def test_it_covers_what_came_before_a_restart(tmp_path):
    trial = begun(tmp_path)
    trial.until_motion("landed").wait(10).journal.close()
    trial.boot(journal=Journal(trial.journal.path))
    trial.wait(5).executive.resume()
    trial.finish()
    text = report(tmp_path)
    assert sorted(row(text, name)[-1] for name in "abc") == ["1", "2", "3"]
    assert text.index("started 'mission'") < text.index("restarted in the middle") < text.index("resumed")


def test_a_journal_of_the_first_release_gets_one_too(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "released" / "journal-on-deck", tmp_path / "journal")
    trial = Trial(PARK, journal=Journal(tmp_path / "journal")).wait(1)
    trial.executive.cancel()
    trial.wait(1)
    assert (row(report(tmp_path), "Time")[0], row(report(tmp_path), "c")[-1]) == ("-", "2")


def test_a_report_that_cannot_be_written_is_told_and_stops_nothing(tmp_path):
    trial = begun(tmp_path / "card").wait(5)
    shutil.rmtree(tmp_path / "card")
    (tmp_path / "card").write_text("in the way")
    trial.executive.cancel()
    assert trial.wait(1).told("the report cannot be written", "warning")
    assert trial.executive.status().ending == "cancelled"
