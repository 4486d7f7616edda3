import shutil
import signal
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from support.field import PARK, Trial

from uavugv_planner.execution.executive import Executive
from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.execution.status import RefusedError
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Site

WRITER = """
import itertools, sys
from uavugv_planner.execution.records.journal import Journal
journal = Journal(sys.argv[1])
for number in itertools.count():
    journal.append({"event": "surveyed", "site": str(number)})
    print(number, flush=True)
"""


@pytest.fixture
def path(tmp_path):
    journal = Journal(tmp_path / "journal")
    journal.begin(PARK)
    journal.close()
    return journal.path


def recovered(path):
    journal = Journal(path)
    journal.close()
    return journal.recovered


def test_what_was_appended_survives_kill_9_and_the_lock_does_not(path):
    with subprocess.Popen([sys.executable, "-c", WRITER, path], stdout=subprocess.PIPE, text=True) as writer:
        confirmed = [writer.stdout.readline().strip() for _ in range(20)]
        with pytest.raises(InputError, match="another executive"):
            Journal(path)
        writer.send_signal(signal.SIGKILL)
    assert list(recovered(path).surveyed)[:20] == confirmed


def test_a_line_cut_at_any_byte_is_dropped_and_written_over(path):
    header, line = path.read_bytes(), b'{"event": "surveyed", "site": "a"}\n'
    for length in range(len(line)):
        path.write_bytes(header + line[:length])
        journal = Journal(path)
        journal.append({"event": "surveyed", "site": "b"})
        journal.close()
        assert list(recovered(path).surveyed) == ["b"]


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda data: data.replace(b'"format": 1', b'"format": 2'), "has format 2"),
        (lambda data: data + b"\xff\x00\n", "line 2"),
        (lambda data: data + b'{"event": "teleported"}\n', "line 2"),
        (lambda data: b"someone's notes", "line 1"),
        (lambda data: b"[]\n", "line 1"),
    ],
)
def test_a_file_that_is_no_journal_is_refused_and_left_alone(path, damage, reason):
    path.write_bytes(data := damage(path.read_bytes()))
    with pytest.raises(InputError, match=reason):
        Journal(path)
    assert path.read_bytes() == data


def test_a_restart_remembers_added_and_dropped_sites_and_takes_no_new_mission(tmp_path):
    trial = Trial(PARK, journal=(journal := Journal(tmp_path / "journal"))).start()
    trial.executive.add_sites([Site('line\n"break" ☃', Point(30, 30), 5)])
    trial.executive.drop_sites(["b"])
    journal.close()
    executive = trial.boot(journal=Journal(journal.path))
    assert executive.status().remaining == ("a", "c", 'line\n"break" ☃')
    with pytest.raises(RefusedError, match="resume or cancel"):
        trial.start()


def test_a_restart_stops_a_rover_that_was_called_home_after_a_cancel(tmp_path):
    trial = Trial(PARK, journal=(journal := Journal(tmp_path / "journal"))).start().wait(30)
    trial.executive.cancel()
    trial.until_phase("ended").executive.return_home()
    assert trial.wait(9).rover.speed_mps > 0
    journal.close()
    assert (trial.boot(journal=Journal(journal.path)).phase, trial.wait(1).rover.speed_mps) == ("paused", 0)


def test_a_mission_that_has_ended_is_not_recovered_but_is_kept(tmp_path):
    trial = Trial(PARK, journal=(journal := Journal(tmp_path / "journal"))).start()
    trial.finish()
    journal.close()
    assert trial.boot(journal=Journal(journal.path)).phase == "idle"
    trial.executive.start(replace(PARK, name="next"))
    assert len(recovered(tmp_path / "journal.previous").surveyed) == 3


def test_what_was_learned_survives_a_restart(tmp_path):
    actual = "uav.hover_w=200", "uav.cruise_w=212", "ugv.speed_mps=0.7", "uav.takeoff_s=30"
    trial = Trial(PARK, *actual, journal=(journal := Journal(tmp_path / "journal"))).start()
    trial.until_motion("landed").wait(10)
    journal.close()
    trial.boot(journal=Journal(journal.path))
    trial.wait(5).executive.resume()
    learned = trial.wait(1).until_phase("ferry").executive.planned_mission
    assert (learned.uav.hover_w, learned.ugv.speed_mps, learned.uav.takeoff_s) == pytest.approx(
        (200, 0.7, 30), rel=0.07
    )


@pytest.mark.parametrize(("name", "flights", "surveyed"), [("in-flight", 1, ["a"]), ("on-deck", 0, ["a", "c"])])
def test_a_journal_of_the_first_release_opens_whole_and_is_carried_on(tmp_path, name, flights, surveyed):
    shutil.copy(Path(__file__).parents[1] / "released" / f"journal-{name}", tmp_path / "journal")
    record = recovered(tmp_path / "journal")
    assert (len(record.flights), list(record.surveyed), record.dropped) == (flights, surveyed, {"b"})
    assert record.mission == replace(PARK, sites=(*PARK.sites, Site("new", Point(-30, 40), 10)))
    with closing(Journal(tmp_path / "journal")) as journal:
        trial = Trial(record.mission, journal=journal).wait(5)
        trial.executive.resume()
        trial.until(trial.at_rest)
    assert set(trial.result().surveyed) == {"c", "new"} - set(surveyed)
    assert trial.executive.status().ending == "complete"


def test_learned_figures_that_cannot_be_read_are_learned_anew(path):
    path.write_bytes(path.read_bytes() + b'{"event": "learned", "figures": {"drone": 7}}\n')
    trial = Trial(PARK, journal=Journal(path)).wait(5)
    trial.executive.resume()
    assert (trial.told("learned anew", "warning"), trial.finish().complete) == (True, True)


def test_an_added_site_keeps_its_height_and_its_standoff(path):
    journal = Journal(path)
    journal.append({"event": "added", "sites": [("mast", 5.0, 9.0, 3.0, 45.0, 2.0), ("gate", 1.0, 2.0, 3.0)]})
    journal.close()
    assert recovered(path).mission.sites[-2:] == (Site("mast", Point(5, 9), 3, 45, 2), Site("gate", Point(1, 2), 3))


def test_a_restart_beside_a_simulator_that_has_run_for_long_reports_no_clock_step(tmp_path):
    journal = Journal(tmp_path / "journal")
    trial = Trial(PARK, journal=journal).start().wait(20)
    journal.close()
    times_s = iter([0.0])  # before the first /clock
    executive = Executive(trial.rover, trial.drone, lambda: next(times_s, 585.0), journal=Journal(tmp_path / "journal"))
    executive.tick()
    assert executive.phase == "paused"
    assert not [event for event in executive.events if "stepped" in event.text]
