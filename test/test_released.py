"""Programs that were written for an earlier release still work. `released/` lists what those releases offered."""

import inspect
from importlib import import_module
from pathlib import Path

import pytest
import typer.main

import uavugv_planner
from uavugv_planner.cli.parser import build_app

RELEASED = Path(__file__).with_name("released")


def table(name):
    return dict(line.split(":") for line in (RELEASED / name).read_text().splitlines())


NAMES = table("names.txt")  # by module; "." is the package itself
SIGNATURES = table("signatures.txt")  # positional arguments | keyword-only arguments | attributes
FLAGS = table("flags.txt")  # by command


@pytest.mark.parametrize("module", NAMES)
def test_every_released_name_can_be_imported(module):
    found = import_module(f"uavugv_planner.{module}".rstrip("."))
    assert [name for name in NAMES[module].split() if not hasattr(found, name)] == []


@pytest.mark.parametrize("name", SIGNATURES)
def test_every_export_keeps_its_arguments_and_attributes(name):
    export = getattr(uavugv_planner, name)
    positional, keywords, attributes = (part.split() for part in SIGNATURES[name].split("|"))
    parameters = inspect.signature(export).parameters
    in_order = [key for key, each in parameters.items() if each.kind is each.POSITIONAL_OR_KEYWORD]
    needed = {key for key, each in parameters.items() if each.default is each.empty and each.kind != each.VAR_KEYWORD}
    assert in_order[: len(positional)] == positional
    assert set(keywords) <= set(parameters)
    assert needed <= {*positional, *keywords}
    assert [each for each in attributes if not hasattr(export, each)] == []


@pytest.mark.parametrize("command", FLAGS)
def test_every_command_keeps_its_flags(command):
    parameters = typer.main.get_command(build_app()).commands[command].params
    assert set(FLAGS[command].split()) <= {flag for each in parameters for flag in (*each.opts, *each.secondary_opts)}


def test_an_old_path_gives_the_same_class_as_the_new_one():
    from uavugv_planner.field import journal

    from uavugv_planner.execution.records.journal import Logbook

    assert journal.Record is Logbook


def test_a_path_that_never_was_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("uavugv_planner.field.nothing")
