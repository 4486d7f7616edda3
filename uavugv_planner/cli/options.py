"""Arguments that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from uavugv_planner.model.errors import InputError
from uavugv_planner.planning.options import PLANNERS

if TYPE_CHECKING:
    from uavugv_planner.model.frames import GpsPoint
    from uavugv_planner.model.mission import Mission
    from uavugv_planner.model.plan import Plan

MissionArgument = Annotated[
    Path, typer.Argument(metavar="MISSION", help="A mission file, or a file of sites, areas or lines alone.")
]
OutputOption = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the files.")]
SitesOption = Annotated[
    Path | None, typer.Option("--sites", metavar="FILE", help="A site file, instead of the mission's sites.")
]
BaseOption = Annotated[
    str | None, typer.Option("--base", metavar="LAT,LON", help="Where the mission ends and, by default, starts.")
]
EncodingOption = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="Of a file that is not Unicode, such as cp1253.")
]
PlannerOption = Annotated[str, typer.Option("--planner", metavar="P", help=f"One of {', '.join(PLANNERS)}.")]
TimeLimitOption = Annotated[
    float | None, typer.Option("--time-limit", metavar="S", help="Search for at most this many seconds.")
]
IterationsOption = Annotated[
    int | None, typer.Option("--iterations", metavar="N", help="Search this many steps; a seed then repeats its plan.")
]
SeedOption = Annotated[int, typer.Option("--seed", metavar="N", help="Seed of the random numbers.")]
ThreadsOption = Annotated[
    int | None, typer.Option("--threads", metavar="N", help="Search on this many threads. Default: one a core.")
]
SkipOption = Annotated[
    bool, typer.Option("--skip-impossible", help="Plan without what cannot be surveyed, and list that.")
]
NamespaceOption = Annotated[
    str | None, typer.Option("--namespace", metavar="NS", help="The rover's ROS namespace. Default: look for it.")
]
WaitOption = Annotated[float, typer.Option("--wait", metavar="S", min=0, max=1e6, help="Look this long for the node.")]


@contextmanager
def needs_ros(command: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"`uavugv {command}` needs ROS 2 and this package's colcon build sourced, or `./dev run` ({error})"
        ) from None


def read_base(base: str | None) -> "GpsPoint | None":
    from uavugv_planner.formats.numbers import parse_gps_pair
    from uavugv_planner.formats.text import naming

    with naming("--base"):
        return None if base is None else parse_gps_pair(base)


def read_mission(
    mission: Path,
    sites: Path | None = None,
    base: str | None = None,
    output: Path | None = None,
    encoding: str | None = None,
) -> "Mission":
    """Given `output`, also refuses now what would otherwise fail, or overwrite an input, after a long search."""
    from uavugv_planner.formats.mission.file import load_mission

    loaded = load_mission(mission, sites_file=sites, base=read_base(base), realistic=True, encoding=encoding)
    if output is not None:
        check_output(output, mission, sites, encoding)
    return loaded


def read_planned(
    mission: Path, plan: Path, sites: Path | None, base: str | None, encoding: str | None
) -> "tuple[Mission, Plan]":
    """A mission, and a saved plan that has passed the replay against it."""
    from uavugv_planner.formats.mission.assembly import Amendments
    from uavugv_planner.formats.reading import reading
    from uavugv_planner.formats.results.saved_plan import load_checked

    with reading(encoding):
        return load_checked(mission, plan, Amendments(sites_file=sites, base=read_base(base)))


def check_output(
    output: Path, mission: Path, sites: Path | None, encoding: str | None, *, of_a_run: bool = False
) -> None:
    from uavugv_planner.formats.mission.file import named_files
    from uavugv_planner.formats.reading import reading
    from uavugv_planner.formats.results.output import PLAN_FILES, RUN_FILES, check_output_folder
    from uavugv_planner.formats.text import naming

    with naming(mission), reading(encoding):
        named = named_files(mission) if mission.is_file() else []  # a pipe cannot be read twice
    check_output_folder(output, [mission, *named, *([sites] if sites else [])], RUN_FILES if of_a_run else PLAN_FILES)
