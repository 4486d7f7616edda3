import re
from pathlib import Path

import pytest

from uavugv_planner import InputError
from uavugv_planner.formats.folder import write_files

OLD = {"first": "old", "second": "old", "stale-1": "old", "notes.txt": "mine"}
NEW = {"first": "new", "second": "new", "third": "new"}
STALE = re.compile(r"stale-\d")


def contents(folder):
    return {path.name: path.read_text() if path.is_file() else None for path in folder.iterdir()}


def test_a_new_set_replaces_the_old_and_leaves_other_files(tmp_path):
    folder = tmp_path / "not" / "there"
    write_files(folder, OLD)
    assert write_files(folder, NEW, stale=STALE) == [folder / name for name in NEW]
    assert contents(folder) == NEW | {"notes.txt": "mine"}
    assert contents(folder.parent) == {"there": None}


@pytest.mark.parametrize("step", range(6))
def test_ctrl_c_at_any_step_leaves_the_old_set_and_no_step_mixes_the_two(step, tmp_path, monkeypatch):
    write_files(tmp_path, OLD)
    rename, seen = Path.rename, []

    def interrupted(source, target):
        rename(source, target)
        seen.append(contents(tmp_path))
        if len(seen) == step + 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_files(tmp_path, NEW, stale=STALE)
    assert contents(tmp_path) == OLD
    for state in seen:
        assert not {"old", "new"} <= set(state.values())
        assert "first" not in state or OLD.items() <= state.items() or NEW.items() <= state.items()


@pytest.mark.parametrize("name", ["out", "."])
def test_a_file_that_cannot_be_written_leaves_nothing(name, tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        write_files(tmp_path / name, {"first": "new", "x" * 300: "new"})
    assert contents(tmp_path) == {}


def test_a_folder_in_the_way_is_not_deleted(tmp_path):
    write_files(tmp_path / "second", {"mine": "mine"})
    with pytest.raises(InputError, match="second: is a folder"):
        write_files(tmp_path, NEW)
    assert (contents(tmp_path), contents(tmp_path / "second")) == ({"second": None}, {"mine": "mine"})
