"""What release 0.1 defined and saved still works."""

from importlib import import_module
from pathlib import Path

import pytest

RELEASED = Path(__file__).with_name("released")
NAMES = dict(line.split(": ") for line in (RELEASED / "names.txt").read_text().splitlines())


@pytest.mark.parametrize("module", NAMES)
def test_every_released_name_can_be_imported(module):
    found = import_module(f"uavugv_planner.{module}")
    assert [name for name in NAMES[module].split() if not hasattr(found, name)] == []


def test_an_old_path_gives_the_same_class_as_the_new_one():
    from uavugv_planner.field import journal

    from uavugv_planner.execution.records.journal import Logbook

    assert journal.Record is Logbook


def test_a_path_that_never_was_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("uavugv_planner.field.nothing")
