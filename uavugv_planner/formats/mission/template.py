"""A commented mission file to start from."""

import json
from pathlib import Path

import jinja2

from uavugv_planner.formats.mission.file_heights import SURVEY_ALTITUDE_M
from uavugv_planner.formats.sites.records import SiteFile
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.profiles import (
    DEFAULT_UAV_PROFILE,
    DEFAULT_UGV_PROFILE,
    REALISTIC_CHARGER,
    REALISTIC_STANDOFF,
    REALISTIC_UAV,
    REALISTIC_UGV,
    UAV_PROFILES,
    UGV_PROFILES,
)
from uavugv_planner.model.tasks import Camera
from uavugv_planner.model.vehicles import Charger

_EXAMPLE_BASE = GpsPoint(39.96, -75.189)


def new_mission_text(
    name: str,
    base: GpsPoint | None,
    base_note: str = "",
    sites_file: str | None = None,
    has_fence: bool = False,
    *,
    found: SiteFile | None = None,
    encoding: str | None = None,
) -> str:
    """`sites_file` is relative to the folder of the new file, and `found` is what it holds."""
    source = Path(__file__).with_name("template.yaml.j2").read_text(encoding="utf-8")
    vehicles = [
        {"key": key, "profile": profile, "profiles": profiles, "figures": profiles[profile] | realistic}
        for key, profile, profiles, realistic in (
            ("ugv", DEFAULT_UGV_PROFILE, UGV_PROFILES, REALISTIC_UGV),
            ("uav", DEFAULT_UAV_PROFILE, UAV_PROFILES, REALISTIC_UAV),
        )
    ]
    note = base_note if base else "an example: put yours here"
    return jinja2.Template(source, trim_blocks=True, keep_trailing_newline=True).render(
        # A JSON string is a YAML string too, whatever it holds.
        name=json.dumps(name, ensure_ascii=False),
        sites_file=sites_file and json.dumps(sites_file, ensure_ascii=False),
        base=base or _EXAMPLE_BASE,
        base_note=note and f"  # {note}",
        found=found,
        has_fence=has_fence or bool(found and found.fence),
        encoding=encoding and json.dumps(encoding),
        camera=Camera(),
        survey_altitude_m=SURVEY_ALTITUDE_M,
        vehicles=vehicles,
        charger=Charger(),
        charger_figures=REALISTIC_CHARGER,
        standoff=REALISTIC_STANDOFF,
    )
