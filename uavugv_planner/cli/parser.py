"""The commands and options of `uavugv`. Each module of `commands` is one command."""

import importlib
import pkgutil
from typing import Annotated

import typer

from uavugv_planner.cli import commands
from uavugv_planner.cli.console import say


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import PackageNotFoundError, version

        try:
            say(f"uavugv {version('uavugv_planner')}")
        except PackageNotFoundError:
            say("uavugv, built by colcon: the version is in package.xml")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Plan missions for a rover that ferries and recharges a drone.

    Exit status: 0 done, 1 a check has failed, 2 bad input, 3 no feasible plan or a run that ended early.
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}").command
        app.command(module.name.replace("_", "-"))(command)
    return app
