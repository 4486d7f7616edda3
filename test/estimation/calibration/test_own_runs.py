"""The executive is told the profiles' figures, and the simulated vehicles have others."""

import json

import pytest
from support.field import FARM, Trial
from support.logs import calibrated, fitted

from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.formats.results.trace import dump_trace
from uavugv_planner.model.errors import InputError

TRUE = {"uav.hover_w": 185, "uav.cruise_w": 160, "uav.speed_mps": 5.5, "ugv.speed_mps": 0.85, "ugv.idle_w": 70}
TRUE |= {"ugv.drive_w": 176, "ugv.ferry_w": 181.5, "charger.power_w": 40}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    journal = Journal(folder / "journal")
    trial = Trial(FARM, *(f"{key}={value}" for key, value in TRUE.items()), journal=journal).start()
    trial.finish()
    (folder / "trace.csv").write_text(dump_trace(trial.trace))
    yield folder  # with the journal still locked, as during a mission
    journal.close()


def test_a_trace_gives_back_the_true_figures(run):
    result = calibrated(run)
    figures = {key: each.value for key, each in result.figures.items()}
    assert {key: figures[key] for key in TRUE} == pytest.approx(TRUE, rel=0.02)
    assert figures["uav.battery_wh"] == pytest.approx(55.5)
    assert figures["charger.efficiency"] == pytest.approx(0.9, abs=0.02)
    assert figures["uav.takeoff_s"] == pytest.approx(18, abs=1.5)
    assert "uav.climb_mps" in result.unfitted
    assert "simulated" in result.notes[0]


def test_a_journal_gives_what_the_executive_measured(run):
    figures = fitted(run / "journal")
    for key, value in TRUE.items():
        assert figures[key] == pytest.approx(value, rel=0.15 if key == "charger.power_w" else 0.05), key
    assert figures["uav.takeoff_s"] == pytest.approx(18, abs=2)


def test_a_journal_that_was_cut_short_is_read_up_to_there(run, tmp_path):
    (tmp_path / "journal").write_bytes((run / "journal").read_bytes()[:-9])
    result = calibrated(tmp_path / "journal")
    assert result.figures["uav.hover_w"].value == pytest.approx(185, rel=0.05)
    assert "cut short" in result.notes[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: lines[:1], "has no flight"),
        (lambda lines: [lines[0], "{oops", *lines[1:]], "see line 2"),
        (lambda lines: [json.dumps(json.loads(lines[0]) | {"format": 7}), *lines[1:]], "has format 7"),
        (lambda lines: [*lines, '{"event": "learned", "figures": {"drone": 3}}'], "figures are damaged"),
    ],
)
def test_a_bad_journal_is_refused(run, tmp_path, change, message):
    (tmp_path / "journal").write_text("\n".join(change((run / "journal").read_text().splitlines())) + "\n")
    with pytest.raises(InputError, match=message):
        fitted(tmp_path / "journal")
