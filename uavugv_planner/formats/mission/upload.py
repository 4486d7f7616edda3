"""Files that an operator has chosen in a browser. They amend the node's own mission as a request to it would."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.mission.assembly import Amendments, assembled
from uavugv_planner.formats.mission.draft import Draft, asks_for_own_terrain
from uavugv_planner.formats.mission.file import is_mission_file, load_mission, parse_entry
from uavugv_planner.formats.mission.schema import MissionEntry
from uavugv_planner.formats.reading import reading
from uavugv_planner.formats.sites.records import ZoneRecord
from uavugv_planner.formats.sites.zone_file import has_only_zones, read_zone_file
from uavugv_planner.formats.terrain.file import RasterFiles, with_terrain
from uavugv_planner.formats.text import heard_warnings, listed, naming, quoted, warn
from uavugv_planner.model.errors import InputError

# What comes with a shapefile, and is not named.
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".qmd", ".qpj", ".qix", ".qml", ".sbn", ".sbx", ".shp.xml")
_LONGEST_NAME_BYTES = 200
_NO_COPY = "it is flown on the node's terrain, but any heights in a site file are read as over level ground"


class Own(NamedTuple):
    """The node's own mission."""

    draft: Draft
    raster_copy: RasterFiles | None = None  # on this computer
    raster_sha256: str = ""  # of the node's; empty if it is not known


class Upload(NamedTuple):
    content: Draft | list[ZoneRecord]
    warnings: list[str]


def read_upload(files: Mapping[str, bytes], own: Own | None = None) -> Upload:
    """A mission file with all that it names; a site file, which replaces the work of `own`; or a file of zones.

    No file of this computer is read but the copy of the node's raster.
    """
    for name in files:
        if name != _last_part(name) or name in ("", ".", "..") or "\0" in name or not _is_short(name):
            raise InputError(f"{quoted(name)} cannot be the name of a file")
    with TemporaryDirectory(prefix="uavugv-") as temporary, heard_warnings() as warnings, reading(from_a_page=True):
        folder, in_folder = Path(temporary), re.compile(rf"{re.escape(temporary)}/(\./)?")
        for name, data in files.items():
            (folder / name).write_bytes(data)
        try:
            content = _read(folder, files, own)
        except InputError as error:
            raise InputError(in_folder.sub("", str(error))) from None
    if isinstance(content, Draft) and content.mission.datum is None:
        raise InputError("the mission has no datum and no GPS base, so PX4 cannot fly it")
    return Upload(content, [in_folder.sub("", text) for text in warnings])


def _read(folder: Path, files: Mapping[str, bytes], own: Own | None) -> Draft | list[ZoneRecord]:
    names = [name for name in files if not name.lower().endswith(_SIDECARS)]
    entries = {}
    for name in names:
        if is_mission_file(folder / name, files[name]):
            with naming(name):
                entries[name] = parse_entry(decode(files[name]))
    named = {_last_part(each) for entry in entries.values() for each in entry.files}
    if len(unnamed := [name for name in names if name not in named]) != 1:
        others = f", not {listed(unnamed)}" if unnamed else ""
        raise InputError(f"choose one mission with the files that it names, or one site file{others}")
    path = folder / unnamed[0]
    if path.name in entries:
        with naming(path.name):
            entry = _among(entries[path.name], files)
            if entry.terrain_file and own:
                _check_raster([*map(_last_part, entry.terrain_files)], files, own)
        return _draft(entry, path, own, Amendments())
    if has_only_zones(path):
        return read_zone_file(path, None, None, None)
    if own is None:
        return Draft(load_mission(path, realistic=True))
    return _draft(MissionEntry(name=path.stem), path, own, Amendments(sites_file=path, drops_work=True))


def _draft(entry: MissionEntry, path: Path, own: Own | None, given: Amendments) -> Draft:
    if own is None:
        return Draft(assembled(entry, path, given), entry.terrain_file is not None, entry.terrain_margin_m)
    mission, margin_m = own.draft.mission, entry.terrain_margin_m or own.draft.terrain_margin_m
    names_no_ground = entry.terrain is None and entry.terrain_grid is None
    takes_own = own.draft.on_own_terrain and (names_no_ground or asks_for_own_terrain(entry))
    if own.draft.on_own_terrain and own.raster_copy:
        mission = with_terrain(mission, own.raster_copy, own.draft.terrain_margin_m)
    elif takes_own:
        entry = entry.model_copy(update={"terrain": None})
        warn(f"{path.name}: {_NO_COPY}")
    drafted = assembled(entry, None if given.sites_file else path, replace(given, own=mission))
    return Draft(drafted, takes_own or entry.terrain_file is not None, margin_m)


def _check_raster(names: list[str], files: Mapping[str, bytes], own: Own) -> None:
    """ROS does not carry a raster, so the plan is made on the node's."""
    name = ", ".join(names)
    how = "Copy it to the rover, and name it as `terrain` in the mission that the nodes are launched with"
    if not own.draft.on_own_terrain:
        raise InputError(f"its terrain {quoted(name)} cannot be used, since the nodes have none. {how}")
    if own.raster_sha256 not in ("", hashlib.sha256(b"".join(files[each] for each in names)).hexdigest()):
        raise InputError(f"its terrain {quoted(name)} is not the raster that the nodes plan on. {how}")


def _among(entry: MissionEntry, files: Mapping[str, bytes]) -> MissionEntry:
    """A browser tells no folders. So each file is known by its last name, and must have come with the mission."""
    if missing := [name for name in entry.files if _last_part(name) not in files]:
        raise InputError(f"names {listed([*map(quoted, missing)])}; choose the mission and its files together")
    if len(set(entry.files)) > len(set(map(_last_part, entry.files))):
        raise InputError("names two files of one name in different folders; rename one")
    named = {"sites": entry.sites, "objects": entry.objects, "calibration": entry.calibration}
    update: dict[str, object] = {key: f"./{_last_part(name)}" for key, name in named.items() if isinstance(name, str)}
    if entry.terrain_files:
        update["terrain"] = [f"./{_last_part(name)}" for name in entry.terrain_files]
    for key in ("areas", "lines", "objects", "zones"):
        if isinstance(shapes := getattr(entry, key), list):
            update[key] = [s.model_copy(update={"file": f"./{_last_part(s.file)}"}) if s.file else s for s in shapes]
    return entry.model_copy(update=update)


def _last_part(name: str) -> str:
    return name.replace("\\", "/").rpartition("/")[2]


def _is_short(name: str) -> bool:
    return len(name.encode(errors="replace")) <= _LONGEST_NAME_BYTES
