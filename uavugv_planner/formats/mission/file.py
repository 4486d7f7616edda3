"""Reads missions: from a mission file, from a site file alone, or from the text of a request."""

import os
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.mission.assembly import Amendments, assembled, finished, named_site_file
from uavugv_planner.formats.mission.build import build
from uavugv_planner.formats.mission.dump import dump_mission, dump_request
from uavugv_planner.formats.mission.errors import checked_entry
from uavugv_planner.formats.mission.schema import FORMAT, REALISTIC_FORMAT, MissionEntry
from uavugv_planner.formats.mission.work import (
    beside,
    gathered_work,
)
from uavugv_planner.formats.mission.yaml_tree import parse_yaml
from uavugv_planner.formats.reading import reading
from uavugv_planner.formats.results.cautions import warn_of_mission
from uavugv_planner.formats.sites.nav2 import is_nav2
from uavugv_planner.formats.sites.opening import is_binary
from uavugv_planner.formats.sites.plausible import home_as_base
from uavugv_planner.formats.sites.reader import SITE_SUFFIXES, parse_site_file
from uavugv_planner.formats.sites.records import (
    SiteRecord,
)
from uavugv_planner.formats.text import check_size, naming, read_bytes, warn
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import FIRST_RULES, RULES, SECOND_RULES, UNSTATED_RULES

__all__ = [
    "dump_mission",
    "dump_request",
    "is_mission_file",
    "load_mission",
    "load_mission_of_plan",
    "mission_of_entry",
    "named_files",
    "parse_entry",
    "parse_mission",
    "restore_mission",
]


def load_mission(
    path: str | PathLike[str],
    *,
    sites_file: str | PathLike[str] | None = None,
    base: GpsPoint | None = None,
    realistic: bool | None = None,
    encoding: str | None = None,
) -> Mission:
    """Read a mission file, or a site file with the default vehicles. `sites_file` and `base` replace the mission's.

    Without any base, the site file's home is the base. A mission file has its own format, and a site file alone is of
    format 1. If `realistic` is true, a site file alone is of format 2. If it is false, every file is read as for a
    plan of the first release. `encoding` is that of files which are not Unicode.
    """
    sites_path = None if sites_file is None else Path(sites_file)
    rules = FIRST_RULES if realistic is False else RULES
    with reading(encoding):
        return _load(Path(path), Amendments(sites_file=sites_path, base=base), rules, realistic=bool(realistic))


def load_mission_of_plan(path: Path, rules: int, amendments: Amendments) -> Mission:
    """Read a mission as it was read when a plan with these `rules` was made.

    A plan that states none is taken for one of the first release, unless the mission's keys say otherwise.
    """
    return _load(path, amendments, rules, realistic=rules > FIRST_RULES)


def _load(path: Path, amendments: Amendments, rules: int, *, realistic: bool) -> Mission:
    with naming(path):
        data = read_bytes(path)
        entry = checked_entry(parse_yaml(decode(data))) if is_mission_file(path, data) else None
        if rules == UNSTATED_RULES:
            rules = entry.rules_of_plans if entry else FIRST_RULES
        if entry and entry.realistic and rules == FIRST_RULES:
            warn("is read as format 1, so the keys that it leaves out have no effect")
            entry = entry.model_copy(update={"format": FORMAT})
    with reading(first_rules=rules == FIRST_RULES, second_rules=rules == SECOND_RULES):
        if entry is None:
            mission = _from_site_file(path, data, amendments.sites_file, amendments.base, realistic)
        else:
            mission = assembled(entry, path, amendments)
    with naming(path):
        warn_of_mission(mission)
    return mission


def _from_site_file(
    path: Path, data: bytes, sites_file: Path | None, base: GpsPoint | None, realistic: bool
) -> Mission:
    name = os.fsencode(path.stem).decode(errors="replace")
    entry = MissionEntry(name=name, format=REALISTIC_FORMAT if realistic else FORMAT)
    with naming(path):
        found = parse_site_file(data, near=base, path=path)
        zones = [zone._replace(file=str(path)) for zone in found.fence]
        if zones and found.is_route:
            how = f"zones: [{{file: {path.name}, vehicle: both}}]"
            warn(f"its geofence binds only the drone. For the rover to keep to it too, put `{how}` in a mission")
    if sites_file is not None:
        found = named_site_file(sites_file, base, (), zones)
    with naming(path):
        work = gathered_work(entry, path.parent, found, None)
        return finished(build(entry, work, zones, base or home_as_base(found)), entry, work, is_bare=True)


def mission_of_entry(
    path: Path, entry: MissionEntry, sites_file: str | PathLike[str] | None, base: GpsPoint | None
) -> Mission:
    """`path` is the mission file's, beside which the files that it names are looked for."""
    return assembled(entry, path, Amendments(sites_file=None if sites_file is None else Path(sites_file), base=base))


def named_files(path: Path) -> list[Path]:
    """The other files that the mission file at `path` reads."""
    if not is_mission_file(path, data := read_bytes(path)):
        return []
    return [beside(path.parent, name) for name in checked_entry(parse_yaml(decode(data))).files]


def is_mission_file(path: Path, data: bytes) -> bool:
    """By the name's ending where that tells, else by the keys."""
    suffix, text = path.suffix.lower(), data.replace(b"\0", b"")
    if suffix in SITE_SUFFIXES or is_binary(data):
        return False
    if suffix in (".yaml", ".yml"):
        return not is_nav2(text.decode(errors="ignore").lstrip("\ufeff").replace("\r", "\n"))
    keys = set(re.findall(rb'(?m)(?:^|")(sites|areas|lines|objects|base|fileType|coordinates)"? ?:', text))
    return bool(keys) and keys <= {b"sites", b"areas", b"lines", b"objects", b"base"}


def parse_mission(
    text: str, *, source: str = "mission_yaml", defaults: Mission | None = None, sites: Sequence[SiteRecord] = ()
) -> Mission:
    """Read a mission that names no file. `sites`, unless empty, replaces its sites.

    Text with its own base or datum is a whole mission, and takes the work of `defaults` only if it has none.
    Any other text amends `defaults` key by key. Both lie on the terrain of `defaults`, unless they say `terrain: none`.
    """
    with naming(source if text.strip() else ""):
        entry = parse_entry(text)
        if entry.files:
            raise InputError(
                "a request cannot name a file; list the sites, zones and figures in it, as `uavugv call` does. "
                "The ground comes from the terrain of the node's own mission"
            )
        mission = assembled(entry, None, Amendments(sites=sites, own=defaults))
        warn_of_mission(mission)
        return mission


def restore_mission(text: str, *, source: str) -> Mission:
    """Read back what `dump_mission` gave. This opens the terrain's file, so it is never for text from outside."""
    with naming(source):
        return assembled(parse_entry(text))


def parse_entry(text: str) -> MissionEntry:
    check_size(len(text.encode(errors="replace")))
    tree = parse_yaml(text.lstrip("\ufeff"))
    return checked_entry({} if tree is None else tree)
