"""The journal's forms of a flight's steps, of added sites and of a plan's outline.

Each is written with named fields. The first two releases wrote lists, in the order of the fields, and those are
still read.
"""

from typing import Any, NamedTuple

from uavugv_planner.formats.task_json import task_of_fields
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.packs import FIRST_PACK
from uavugv_planner.model.tasks import Site
from uavugv_planner.vehicles.steps import Step, Stretch

_LISTED_STEP = ("action", "position", "hold_s", "site", "height_m", "stretch", "heading_deg", "value")
_LISTED_STRETCH = ("name", "start", "first", "last")


class PlannedSortie(NamedTuple):
    takeoff_s: float
    landing_s: float
    uav_landing: float  # this and the rest are shares of a battery
    uav_takeoff: float | None = None  # the first two releases did not write these
    ugv_takeoff: float | None = None
    ugv_landing: float | None = None
    pack: int = FIRST_PACK


def step_fields(step: Step) -> dict[str, Any]:
    """Without those that have their default."""
    fields = {key: value for key, value in step._asdict().items() if value != Step._field_defaults.get(key)}
    return fields | ({"stretch": step.stretch._asdict()} if step.stretch else {})


def step_of(saved: Any) -> Step:
    fields = _named(saved, _LISTED_STEP)
    if fields.get("stretch"):
        stretch = _named(fields["stretch"], _LISTED_STRETCH)
        fields["stretch"] = Stretch(**stretch)._replace(start=Point(*stretch["start"]))
    return Step(**fields)._replace(position=Point(*fields["position"]))


def site_of(saved: Any) -> Site:
    if not isinstance(saved, dict):
        name, x, y, *figures = saved
        return Site(name, Point(x, y), *figures)
    site = task_of_fields(saved)
    if not isinstance(site, Site):
        raise TypeError(f"{site.label} is no site")
    return site


def planned_sortie_of(saved: Any) -> PlannedSortie:
    return PlannedSortie(**_named(saved, PlannedSortie._fields))


def planned_curves(entry: dict[str, Any], from_s: float) -> dict[str, list[tuple[float, float]]]:
    """Of a `planned` entry: each battery's share at the start, at every take-off and landing, and at the end."""
    if "starts" not in entry:
        return {}
    ugv, uav = ([(from_s, share)] for share in entry["starts"])
    for each in entry["sorties"]:
        for moment in ("takeoff", "landing"):
            ugv.append((from_s + each[f"{moment}_s"], each[f"ugv_{moment}"]))
            uav.append((from_s + each[f"{moment}_s"], each[f"uav_{moment}"]))
    end_s = from_s + entry["total_time_s"]
    return {"ugv": [*ugv, (end_s, entry["ugv_end"])], "uav": [*uav, (end_s, uav[-1][1])]}


def _named(saved: Any, listed_keys: tuple[str, ...]) -> dict[str, Any]:
    if isinstance(saved, dict):
        return dict(saved)
    return dict(zip(listed_keys[: len(saved)], saved, strict=True))
