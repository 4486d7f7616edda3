import re
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest
from support.field import CROSSING, Trial

from uavugv_planner.execution import routes
from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.execution.states import PHASES, TRANSITIONS, State
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.zones import Circle, Zone

EDGES = {(state, after) for states, _, after in TRANSITIONS for state in states}


def reachable_from(start):
    found = {start}
    while more := {after for state, after in EDGES if state in found} - found:
        found |= more
    return found


def test_every_state_can_be_reached_and_can_end():
    assert reachable_from(State.IDLE) == set(State) == set(PHASES)
    assert [state for state in State if State.ENDED not in reachable_from(state)] == []


def test_no_state_and_trigger_lead_two_ways():
    keys = [(state, trigger) for states, trigger, _ in TRANSITIONS for state in states]
    assert len(keys) == len(set(keys))


def test_the_diagram_shows_every_state_and_only_transitions_that_exist():
    page = (Path(__file__).parents[2] / "docs/architecture.md").read_text()
    drawn = {(State[a], State[b]) for a, b in re.findall(r"^ +([A-Z_]+) --> ([A-Z_]+)", page, re.MULTILINE)}
    assert drawn <= EDGES
    assert {state for edge in drawn for state in edge} == set(State)


def test_the_disk_and_the_zones_are_never_waited_for_on_the_control_thread(tmp_path, monkeypatch):
    threads = {"fsync": set(), "route": set()}

    def watched(name, function):
        return lambda *arguments: threads[name].add(threading.current_thread()) or function(*arguments)

    monkeypatch.setattr("os.fsync", watched("fsync", lambda _: None))
    monkeypatch.setattr(routes, "shortest_path", watched("route", routes.shortest_path))
    mast = Zone("mast", "keep_out", "both", Circle(Point(300, 0), 8))
    with ThreadPoolExecutor(1) as pool:
        trial = Trial(replace(CROSSING, zones=(mast,)), journal=Journal(tmp_path / "journal"), pool=pool).start()
        step = trial.step
        # Simulated time is quick, so each step lets the other threads finish first.
        workers = pool, trial.executive._router, trial.executive._writer._pool
        monkeypatch.setattr(trial, "step", lambda: ([each.submit(int).result() for each in workers], step()))
        trial.until_motion("hold").executive.return_home()
        assert trial.finish().home
    trial.executive.close()
    assert all(seen and threading.current_thread() not in seen for seen in threads.values())
    assert '"ended"' in (tmp_path / "journal").read_text()


@pytest.mark.parametrize("event", ["flight", "mission"])
def test_nothing_is_armed_before_it_is_on_the_disk(tmp_path, monkeypatch, event):
    journal, written = Journal(tmp_path / "journal"), threading.Event()
    name = "append" if event == "flight" else "begin"
    write = getattr(journal, name)
    monkeypatch.setattr(journal, name, lambda *entries: written.wait() and write(*entries))
    with ThreadPoolExecutor(1) as pool:
        trial = Trial(replace(CROSSING, start=Point(150, 0)), journal=journal, pool=pool).start()
        step = trial.step
        monkeypatch.setattr(trial, "step", lambda: (pool.submit(int).result(), step()))
        takeoffs = trial.wait(50).drone.takeoffs
        written.set()
        assert (takeoffs, trial.drone.motion) == (0, "off")
        assert trial.until_motion("climb").drone.takeoffs == 1
