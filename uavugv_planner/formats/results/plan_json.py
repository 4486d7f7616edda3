"""plan.json. Unknown keys are passed over, so format 1 can gain keys and stay readable."""

import math
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from uavugv_planner.formats.decoding import decode
from uavugv_planner.formats.json_text import dump_json, parse_json
from uavugv_planner.formats.text import naming, quoted, read_bytes
from uavugv_planner.model.checks import MAX_DISTANCE_FROM_DATUM_M, Latitude, Longitude, Share
from uavugv_planner.model.errors import BrokenPlanError, InputError
from uavugv_planner.model.frames import GpsPoint, enu_to_degrees, enu_to_gps
from uavugv_planner.model.geometry import Point, polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.packs import FIRST_PACK
from uavugv_planner.model.plan import RULES, UNSTATED_RULES, PackCharge, Pass, Plan, Sortie, StartCharge, rules_of
from uavugv_planner.model.vehicles import ChargeSource

FORMAT = 1
_OPTIONAL = ("uav_heights_m", "passes")  # left out of a sortie that has none
_OF_PACKS = ("pack", "charges", "one_more_pack_s", "one_more_bay_s")  # left out of a plan that lists no charges
_SLACK_M = 0.02
_MAX_BYTES = 100_000_000  # 10,000 sorties that wind round zones can outgrow the limit on users' files

_Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
_Path = list[tuple[_Number, _Number]]


class _Saved(BaseModel):
    model_config = ConfigDict(defer_build=True)


class _Point(_Saved):
    x: _Number
    y: _Number
    lat: Latitude | None = None
    lon: Longitude | None = None


class _Start(_Saved):
    charge: Share
    source: ChargeSource


class _Pass(_Saved):
    name: str
    first: Annotated[int, Field(strict=True)]
    last: Annotated[int, Field(strict=True)]


class _Charge(_Saved):
    pack: Annotated[int, Field(strict=True)]
    start_s: _Number
    end_s: _Number
    wh: _Number


class _Sortie(_Saved):
    sites: tuple[str, ...]
    ferry_path: _Path
    charge_wh: _Number
    takeoff: _Point
    landing: _Point
    takeoff_time_s: _Number
    landing_time_s: _Number
    ugv_path: _Path
    uav_path: _Path
    uav_heights_m: tuple[_Number, ...] | None = None
    passes: tuple[_Pass, ...] = ()
    pack: Annotated[int, Field(strict=True)] = FIRST_PACK


class _Plan(_Saved):
    planner: str = ""
    planning_time_s: _Number = 0.0
    total_time_s: _Number
    lower_bound_s: _Number | None = None
    naive_time_s: _Number | None = None
    mcts_time_s: _Number | None = None
    ugv_start: _Start | None = None
    uav_start: _Start | None = None
    notes: tuple[str, ...] = ()
    rules: Annotated[int, Field(strict=True, ge=1, le=RULES)] = UNSTATED_RULES
    sorties: list[_Sortie]
    return_path: _Path
    charges: tuple[_Charge, ...] | None = None
    one_more_pack_s: _Number | None = None
    one_more_bay_s: _Number | None = None


def dump_plan(mission: Mission, plan: Plan) -> str:
    pads = [pad for sortie in plan.sorties for pad in (sortie.takeoff, sortie.landing)]
    degrees = enu_to_degrees(pads, mission.datum) if mission.datum else []
    on_earth = {pad: {"lat": lat, "lon": lon} for pad, (lon, lat) in zip(pads, degrees, strict=False)}

    def saved(value: Any) -> Any:
        if isinstance(value, Point):
            return value._asdict() | on_earth.get(value, {})
        if isinstance(value, tuple) and value and isinstance(value[0], Pass | PackCharge):
            return [each._asdict() for each in value]
        return value._asdict() if isinstance(value, StartCharge) else value

    document = {"format": FORMAT, "mission": mission.name, "datum": mission.datum and asdict(mission.datum)}
    unused = _OF_PACKS if plan.charges is None else ()
    document |= {key: saved(getattr(plan, key)) for key in _Plan.model_fields if key not in unused}
    keys = [key for key in _Sortie.model_fields if key not in unused]
    sorties = [{key: saved(getattr(sortie, key)) for key in keys} for sortie in plan.sorties]
    sorties = [{key: value for key, value in sortie.items() if value or key not in _OPTIONAL} for sortie in sorties]
    return dump_json(document | {"rules": rules_of(mission, plan), "sorties": sorties}, indented_levels=3)


def load_plan(path: str | PathLike[str], datum: GpsPoint | None = None) -> Plan:
    """Given a `datum`, raises BrokenPlanError if the file's latitudes and longitudes were made for another."""
    return read_plan_file(path).about(datum)


class PlanFile:
    """A plan.json that has been read, but not yet tied to a mission's datum."""

    def __init__(self, path: str | PathLike[str], saved: _Plan) -> None:
        self.rules = saved.rules
        self._path, self._saved = path, saved

    def about(self, datum: GpsPoint | None) -> Plan:
        for number, sortie in enumerate(self._saved.sorties, 1):
            for key, point in (("takeoff", sortie.takeoff), ("landing", sortie.landing)):
                if datum and (off_m := _off_m(point, datum)) > _SLACK_M:
                    raise BrokenPlanError(
                        f"{self._path}: sortie {number}: the {key}'s lat and lon are {off_m:,.2f} m from its x and y. "
                        "Was the plan made for another datum?"
                    )
        return _plan(self._saved)


def read_plan_file(path: str | PathLike[str]) -> PlanFile:
    with naming(path):
        return PlanFile(path, _parse(decode(read_bytes(Path(path), _MAX_BYTES))))


def parse_plan(text: str, source: str = "plan.json") -> Plan:
    with naming(source):
        return _plan(_parse(text))


def _off_m(point: _Point, datum: GpsPoint) -> float:
    if point.lat is None or point.lon is None:
        return 0.0
    if math.hypot(point.x, point.y) > 2 * MAX_DISTANCE_FROM_DATUM_M:
        return math.inf
    return enu_to_gps(Point(point.x, point.y), datum).distance_m(GpsPoint(point.lat, point.lon))


def _parse(text: str) -> _Plan:
    document = parse_json(text)
    if not isinstance(document, dict) or "format" not in document:
        raise InputError("is not a plan.json: it has no format key")
    if document["format"] != FORMAT or document["format"] is True:
        raise InputError(
            f"format {quoted(document['format'])} is unknown: this version reads format {FORMAT}. "
            "A newer file needs a newer uavugv_planner"
        )
    try:
        return _Plan.model_validate(document)
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in fault["loc"])
        reason = "is missing" if fault["type"] == "missing" else fault["msg"].removeprefix("Input ")
        raise InputError(f"{place[1:]} {reason}") from None


def _plan(saved: _Plan) -> Plan:
    sorties = tuple(Sortie(**{key: _restored(value) for key, value in sortie}) for sortie in saved.sorties)
    return Plan(sorties=sorties, **{key: _restored(value) for key, value in saved if key != "sorties"})


def _restored(value: Any) -> Any:
    if isinstance(value, _Point):
        return Point(value.x, value.y)
    if isinstance(value, _Start):
        return StartCharge(value.charge, value.source)
    if isinstance(value, tuple) and value and isinstance(value[0], _Pass):
        return tuple(Pass(each.name, each.first, each.last) for each in value)
    if isinstance(value, tuple) and value and isinstance(value[0], _Charge):
        return tuple(PackCharge(**dict(each)) for each in value)
    return polyline(value) if isinstance(value, list) else value
