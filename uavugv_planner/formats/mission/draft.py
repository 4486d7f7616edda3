"""A mission on its way between a node and an operator, who may change it without having the node's terrain."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.mission.assembly import Amendments, assembled
from uavugv_planner.formats.mission.dump import dump_on_own_terrain, dump_request
from uavugv_planner.formats.mission.file import is_mission_file, load_mission, parse_entry
from uavugv_planner.formats.mission.schema import OWN_TERRAIN, MissionEntry
from uavugv_planner.formats.results.cautions import warn_of_mission
from uavugv_planner.formats.text import keyword, listed, naming, quoted, warn
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission

_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_LONGEST_NAME_BYTES = 200


@dataclass(frozen=True)
class Draft:
    mission: Mission
    on_own_terrain: bool = False  # of the node, whether or not `mission` has a copy
    terrain_margin_m: float | None = None

    @cached_property
    def text(self) -> str:
        """For a request."""
        if self.on_own_terrain:
            return dump_on_own_terrain(replace(self.mission, terrain=None), self.terrain_margin_m)
        return dump_request(self.mission)


def parse_draft(text: str) -> Draft:
    """Of what `dump_request` gave."""
    entry = parse_entry(text)
    if entry.files:
        raise InputError("a mission from a node cannot name a file")
    return _draft(entry)


def read_upload(files: Mapping[str, bytes], own_text: str = "", terrain: Path | None = None) -> Draft:
    """A mission file with all that it names, or a site file, which replaces the work of the mission `own_text`.

    No file of this computer is read but `terrain`, which is a copy of the node's own.
    """
    for name in files:
        if name != _last_part(name) or name in ("", ".", "..") or "\0" in name or not _is_short(name):
            raise InputError(f"{quoted(name)} cannot be the name of a file")
    with TemporaryDirectory(prefix="uavugv-") as temporary:
        folder = Path(temporary)
        for name, data in files.items():
            (folder / name).write_bytes(data)
        try:
            draft = _read(folder, files, own_text, terrain)
        except InputError as error:
            raise InputError(str(error).replace(f"{folder}/", "")) from None
    if draft.mission.datum is None:
        raise InputError("the mission has no datum and no GPS base, so PX4 cannot fly it")
    return draft


def _read(folder: Path, files: Mapping[str, bytes], own_text: str, terrain: Path | None) -> Draft:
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
    if path.name not in entries:
        return _of_site_file(path, own_text, terrain) if own_text else Draft(load_mission(path, realistic=True))
    with naming(path.name):
        entry = _among(entries[path.name], files)
    return _checked(_draft(entry, path))


def _of_site_file(path: Path, own_text: str, terrain: Path | None) -> Draft:
    entry = parse_entry(own_text).model_copy(update={"name": path.stem})
    if _asks_for_own(entry) and terrain:
        entry = entry.model_copy(update={"terrain": str(terrain.absolute())})
    elif _asks_for_own(entry):
        warn(f"{path.name}: any heights in it are read as over level ground. To use the terrain, give --terrain-of")
    return _checked(_draft(entry, path, Amendments(sites_file=path, drops_work=True)))


def _draft(entry: MissionEntry, path: Path | None = None, amendments: Amendments | None = None) -> Draft:
    own = _asks_for_own(entry)
    mission = assembled(entry.model_copy(update={"terrain": None}) if own else entry, path, amendments)
    return Draft(mission, own or entry.terrain_file is not None, entry.terrain_margin_m)


def _checked(draft: Draft) -> Draft:
    warn_of_mission(draft.mission)
    return draft


def _asks_for_own(entry: MissionEntry) -> bool:
    return keyword(entry.terrain or "") == OWN_TERRAIN


def _among(entry: MissionEntry, files: Mapping[str, bytes]) -> MissionEntry:
    """A browser tells no folders. So each file is known by its last name, and must have come with the mission."""
    if missing := [name for name in entry.files if _last_part(name) not in files]:
        raise InputError(f"names {listed([*map(quoted, missing)])}; choose the mission and its files together")
    if len(set(entry.files)) > len(set(map(_last_part, entry.files))):
        raise InputError("names two files of one name in different folders; rename one")
    named = {"sites": entry.sites, "terrain": entry.terrain_file, "calibration": entry.calibration}
    update: dict[str, object] = {key: f"./{_last_part(name)}" for key, name in named.items() if isinstance(name, str)}
    for key in ("areas", "lines", "zones"):
        if shapes := getattr(entry, key):
            update[key] = [s.model_copy(update={"file": f"./{_last_part(s.file)}"}) if s.file else s for s in shapes]
    return entry.model_copy(update=update)


def _last_part(name: str) -> str:
    return name.replace("\\", "/").rpartition("/")[2]


def _is_short(name: str) -> bool:
    return len(name.encode(errors="replace")) <= _LONGEST_NAME_BYTES
