import pickle
import re
from pathlib import Path
from typing import get_args

import pytest
from support.field import PARK, Trial

import uavugv_planner
from uavugv_planner.execution import problems
from uavugv_planner.execution.status import Event, Notice, RefusedError

SOURCE = "".join(path.read_text(encoding="utf-8") for path in Path(uavugv_planner.__file__).parent.rglob("*.py"))
NAMES = [name for name, kind in vars(problems).items() if isinstance(kind, problems.Kind)]


def test_every_kind_is_used_and_has_a_code_of_its_own():
    assert [name for name in NAMES if not re.search(rf"problems\.{name}\b", SOURCE)] == []
    assert sorted(problems.KINDS) == sorted(name.lower() for name in NAMES)
    assert set(get_args(Notice)) & set(problems.KINDS) == set()


def test_the_manual_lists_every_code_and_no_other():
    page = (Path(__file__).parents[2] / "docs/events.md").read_text().partition("## Notices")[2]
    first_cells = re.findall(r"^\| (`.*?) \|", page, re.MULTILINE)
    listed = [code for cell in first_cells for code in re.findall(r"`(\w+)`", cell)]
    assert sorted(listed) == sorted([*problems.KINDS, *get_args(Notice)])


def test_no_remedy_advises_a_flag_or_a_node_parameter():
    flag = re.compile(r"--|:=|_topic|_url|_file|_action|allow_motion")
    assert [kind.code for kind in problems.KINDS.values() if flag.search(kind.remedy)] == []


def test_a_refusal_has_each_of_its_problems():
    trial = Trial(PARK).strike("link-loss").wait(10)
    trial.rover.emergency_stop = True
    with pytest.raises(RefusedError) as refusal:
        trial.start()
    assert [(each.code, each.vehicle) for each in refusal.value.problems] == [
        ("emergency_stop", "ugv"),
        ("no_link", "uav"),
    ]


def test_the_status_and_the_event_of_a_pause_have_its_code():
    trial = Trial(PARK).start().wait(20)
    trial.rover.emergency_stop = True
    trial.until_phase("paused")
    assert [problem.code for problem in trial.executive.status().problems] == ["emergency_stop"]
    assert trial.executive.events[-1].code == "emergency_stop"


def test_an_event_still_unpacks_as_three_and_keeps_its_code_between_processes():
    event = pickle.loads(pickle.dumps(Event(1.5, "info", "resumed", "resumed")))
    assert tuple(event) == (1.5, "info", "resumed")
    assert event.code == "resumed"
