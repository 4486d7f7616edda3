"""The folders of work that is split into outings, and its summary."""

import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from uavugv_planner.formats.folder import write_files
from uavugv_planner.formats.results.output import PLAN_FILES, is_users_own, plan_files
from uavugv_planner.formats.results.summary import clock, work_in_words
from uavugv_planner.formats.text import counted, printable
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.plan import Outing
from uavugv_planner.model.replay import accounts

_INDEX = "outings.txt"
_OUTING_FILES = re.compile(rf"(outing-\d\d+/)?({PLAN_FILES.pattern})")
_WORK_WIDTH = 60


def write_outings(outings: Sequence[Outing], folder: str | PathLike[str], left_out: Sequence[str] = ()) -> list[Path]:
    """All or none. What an earlier plan or outing left in `folder` goes, since somebody could fly it."""
    files: dict[str, str | bytes] = {_INDEX: summarize_outings(outings, left_out) + "\n"}
    for number, (mission, plan) in enumerate(outings, 1):
        own = plan_files(mission, plan, Path(folder, _folder(number)))
        files |= {f"{_folder(number)}/{name}": content for name, content in own.items()}
    return write_files(folder, files, stale=_OUTING_FILES, spared=is_users_own)


def check_outings_folder(output: Path, mission_file: Path) -> None:
    path, folder = mission_file.resolve(), output.resolve()
    if path.is_relative_to(folder) and _OUTING_FILES.fullmatch(path.relative_to(folder).as_posix()):
        raise InputError(f"{mission_file}: would be replaced by the outings' files; choose another folder with -o")


def summarize_outings(outings: Sequence[Outing], left_out: Sequence[str] = ()) -> str:
    total = clock(sum(plan.total_time_s for _, plan in outings))
    lines = [f"{counted(len(outings), 'outing')}, {total} in all. Charge both vehicles fully between them.", ""]
    lines.append("Folder         Time  Sorties  Rover ends at  Work")
    for number, (mission, plan) in enumerate(outings, 1):
        work = ", ".join(task.name for task in mission.tasks)
        if len(work) > _WORK_WIDTH:
            work = work_in_words(mission)
        ugv_end = accounts(mission, plan).ugv_end_wh / mission.ugv.battery_wh
        lines.append(
            f"{_folder(number)} {clock(plan.total_time_s):>9}  {len(plan.sorties):>7}  {ugv_end:>13.0%}  {work}"
        )
    if left_out:
        lines += ["", *left_out]
    return "\n".join(map(printable, lines))


def _folder(number: int) -> str:
    return f"outing-{number:02d}"
