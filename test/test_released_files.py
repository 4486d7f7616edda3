"""Files that the second release saved open whole. Never write them anew: users have files just like them.

`released/hill-farm` is one job of format 2, with sites, an area, a line, zones, wind and a hill. Two sites were added
and one was dropped after its run had begun.
"""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from support.documents import leaves
from support.field import Trial

from uavugv_planner import Point, Site, load_mission, replay
from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.execution.records.report import report_files
from uavugv_planner.formats.mission.dump import dump_mission
from uavugv_planner.formats.results.plan_json import dump_plan, load_plan
from uavugv_planner.model.plan import as_judged

SAVED = Path(__file__).with_name("released") / "hill-farm"
SAVED_IN = "/tmp/hill-farm"  # a journal names its terrain by the whole path
ADDED = (
    Site(
        "well", Point(-20, 130), 8, altitude_m=30, standoff_m=2, action="photo", heading_deg=180, gimbal_pitch_deg=-45
    ),
    Site("oak", Point(20, 150), 6, action="video", look_at=Point(30, 170), look_at_height_m=5),
)


def journal_of(name, folder):
    shutil.copy(SAVED / "ground.tif", folder)
    (folder / "journal").write_text((SAVED / name).read_text().replace(SAVED_IN, str(folder)))
    return Journal(folder / "journal")


def logbook_of(name, folder):
    journal = journal_of(name, folder)
    journal.close()
    return journal.recovered


@pytest.mark.parametrize("name", ["mission.yaml", "out/mission-as-planned.yaml"])
def test_a_mission_keeps_every_figure(name):
    mission = as_judged(load_mission(SAVED / name), load_plan(SAVED / "out/plan.json"))  # its defaults were its rules'
    now = dict(leaves(yaml.safe_load(dump_mission(mission, SAVED / "out"))))
    then = dict(leaves(yaml.safe_load((SAVED / "out/mission-as-planned.yaml").read_text())))
    assert {path: now[path] for path in then} == pytest.approx(then, abs=1e-6)


@pytest.mark.parametrize("name", ["mission.yaml", "out/mission-as-planned.yaml"])
def test_a_plan_keeps_every_figure_and_is_valid(name):
    mission = load_mission(SAVED / name)
    plan = load_plan(SAVED / "out/plan.json", mission.datum)
    now = dict(leaves(json.loads(dump_plan(mission, plan))))
    then = dict(leaves(json.loads((SAVED / "out/plan.json").read_text())))
    assert {path: now[path] for path in then} == pytest.approx(then, abs=1e-9)
    assert replay(mission, plan).broken_rules == ()


@pytest.mark.parametrize("name", ["journal-in-flight", "journal-finished"])
def test_a_journal_keeps_its_mission_with_the_sites_that_were_added_and_dropped(tmp_path, name):
    logbook, planned = logbook_of(name, tmp_path), load_mission(SAVED / "out/mission-as-planned.yaml")
    assert logbook.mission.sites == (*planned.sites, *ADDED)
    assert replace(logbook.mission, sites=planned.sites, terrain=planned.terrain) == planned
    assert logbook.mission.elevation_m(Point(150, 200)) == pytest.approx(126.5, abs=1)
    assert logbook.dropped == {"gate"}
    assert logbook.sorties == 2


def test_a_journal_that_was_cut_in_a_pass_keeps_the_flight_and_what_was_flown(tmp_path):
    logbook = logbook_of("journal-in-flight", tmp_path)
    (flight,) = logbook.flights
    assert not logbook.ended
    assert list(logbook.surveyed) == ["barn", "well", "oak", "mast"]
    assert len(flight.steps) == 31
    assert sum(step.stretch is not None for step in flight.steps) == 6
    assert logbook.covered("top field").flown_m == pytest.approx(224.36, abs=0.01)
    assert logbook.covered("fence").flown_m == 0


def test_a_journal_that_was_cut_in_a_pass_is_carried_on_to_the_end(tmp_path):
    journal = journal_of("journal-in-flight", tmp_path)
    trial = Trial(journal.recovered.mission, journal=journal).wait(5)
    trial.executive.resume()
    trial.until(trial.at_rest)
    assert trial.executive.status().ending == "complete"
    assert not trial.told("learned anew")
    assert "fence" in trial.result().surveyed
    journal.close()
    assert not any(trial.surveys().values())  # no site is flown again


def test_a_finished_journal_gives_its_report(tmp_path):
    logbook = logbook_of("journal-finished", tmp_path)
    assert logbook.ended
    assert list(logbook.surveyed) == ["barn", "well", "oak", "mast", "top field", "fence"]
    files = report_files(logbook, tmp_path, "report")
    assert files["report.txt"].startswith("Hill farm: finished\n6 of 7 surveyed")
    assert "uav" in files["report-figures.yaml"]
