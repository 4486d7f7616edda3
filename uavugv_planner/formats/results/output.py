"""Every file of a plan."""

import gc
import importlib
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from uavugv_planner.formats.folder import write_files
from uavugv_planner.formats.mission.dump import dump_mission
from uavugv_planner.formats.results.cautions import warn_of_plan
from uavugv_planner.formats.results.plan_json import dump_plan
from uavugv_planner.formats.results.sortie_file import GROUND_STATION, dump_sortie
from uavugv_planner.formats.results.trace import TraceRow, dump_trace
from uavugv_planner.formats.results.work_done import WorkDone
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan, as_judged
from uavugv_planner.vehicles.flight import landing_charges_wh

__all__ = ["PLAN_FILES", "check_output_folder", "write_files", "write_outputs"]

# What an earlier plan left under these names must go: somebody could fly it.
PLAN_FILES = re.compile(
    r"plan\.(json|png|geojson|kml)|map\.html|mission-as-planned\.yaml|sortie-(\d\d|[1-9]\d\d\d?|10000)\.plan"
)
REST_FILE = "rest.yaml"
RUN_FILES = re.compile(f"{PLAN_FILES.pattern}|{re.escape(REST_FILE)}")
_REST_HEADING = "# What a run has left undone, as a mission from the base on full batteries.\n"
_SURELY_OURS = 2_000  # a higher number may be a year, in the name of a user's file


def is_users_own(path: Path) -> bool:
    """Whether a file that is named like a plan's is not one."""
    if path.name == REST_FILE:
        return not path.is_file() or not path.read_bytes().startswith(_REST_HEADING.encode())
    if path.suffix != ".plan" or int(path.stem.removeprefix("sortie-")) <= _SURELY_OURS:
        return False
    return not path.is_file() or f'"groundStation": "{GROUND_STATION}"'.encode() not in path.read_bytes()


def load_writers() -> None:
    """Spares the first plan their imports, and matplotlib's search for fonts."""
    for name in ("gis", "map_page", "picture"):
        importlib.import_module(f"uavugv_planner.formats.views.{name}")


def write_outputs(
    mission: Mission,
    plan: Plan,
    folder: str | PathLike[str],
    *,
    trace: Sequence[TraceRow] = (),
    extra: Mapping[str, str | bytes] | None = None,
    precision_landing: int = 0,
    work: WorkDone | None = None,
) -> list[Path]:
    """Write the plan's files into `folder`, all or none. With a `trace`, the pictures show actual over planned.

    With a run's `work` they tell flown from unflown, and what is left becomes the mission `rest.yaml`.
    """
    files = plan_files(mission, plan, Path(folder), trace, precision_landing, work)
    stale = RUN_FILES if work else PLAN_FILES
    return write_files(folder, {**files, **(extra or {})}, stale=stale, spared=is_users_own)


@contextmanager
def _without_collection() -> Iterator[None]:
    """A large plan's files are made of millions of small objects. Searching them for cycles would add a third."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def plan_files(
    mission: Mission,
    plan: Plan,
    folder: Path,
    trace: Sequence[TraceRow] = (),
    precision_landing: int = 0,
    work: WorkDone | None = None,
) -> dict[str, str | bytes]:
    """By name. The mission names its terrain as seen from `folder`."""
    from uavugv_planner.formats.views.course import Course
    from uavugv_planner.formats.views.gis import gis_files
    from uavugv_planner.formats.views.map_page import render_map
    from uavugv_planner.formats.views.picture import render_png

    warn_of_plan(mission, plan)
    course = Course.of(mission, plan)
    files: dict[str, str | bytes] = {
        "plan.json": dump_plan(mission, plan),
        "map.html": render_map(mission, plan, trace, course, work),
        "plan.png": render_png(mission, plan, trace, course, work),
        "mission-as-planned.yaml": dump_mission(as_judged(mission, plan), folder),
    }
    if mission.datum is not None:
        files |= gis_files(mission, plan)
        for number, (sortie, wh) in enumerate(zip(plan.sorties, landing_charges_wh(mission, plan), strict=True), 1):
            files[f"sortie-{number:02d}.plan"] = dump_sortie(mission, sortie, precision_landing, landing_wh=wh)
    if trace:
        files["trace.csv"] = dump_trace(trace)
    if work and work.rest:
        files[REST_FILE] = _REST_HEADING + dump_mission(work.rest, folder)
    return files


def check_output_folder(output: Path, inputs: list[Path], written: re.Pattern[str] = PLAN_FILES) -> None:
    """Refuses now what would otherwise fail, or overwrite an input, after a long search."""
    try:
        nearest = next(path for path in (output, *output.absolute().parents) if path.exists())
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}") from None
    if not nearest.is_dir():
        raise InputError(f"{nearest}: is a file, not a folder")
    try:
        with tempfile.NamedTemporaryFile(dir=nearest, prefix=".uavugv-", buffering=0) as probe:
            probe.write(b"\n")  # a full disk still takes an empty file
    except OSError as error:
        raise InputError(f"{output}: cannot be written: {error.strerror}") from None
    for path in inputs:
        if written.fullmatch(path.name) and path.resolve().parent == output.resolve():
            raise InputError(f"{path}: would be replaced by the plan's files; choose another folder with -o")
