"""What the map formats have in common: named features with points, lines, polygons or other shapes."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from uavugv_planner.formats.numbers import parse_gps, parse_number
from uavugv_planner.formats.reading import manner
from uavugv_planner.formats.sites import columns
from uavugv_planner.formats.sites.figures import figures_of
from uavugv_planner.formats.sites.obstacle_figures import zone_figures
from uavugv_planner.formats.sites.records import (
    MAX_FILE_CORNERS,
    CoverageRecord,
    GpsPath,
    Height,
    Kind,
    Position,
    SiteFile,
    SiteRecord,
    ZoneRecord,
)
from uavugv_planner.formats.sites.walked import smoothed
from uavugv_planner.formats.text import counted, listed, naming, quoted, tidy, warn
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint

# Longitude, latitude and perhaps a height, as the file has them. Parsed only when used.
LonLat = Sequence[object]
SHAPE_OF: dict[Kind, str] = {"sites": "point", "areas": "polygon", "lines": "line"}
_PAST_THE_DATE_LINE_DEG = 182


@dataclass
class Feature:
    where: str
    properties: dict[str, str]
    points: list[LonLat] = field(default_factory=list)
    polygons: list[list[list[LonLat]]] = field(default_factory=list)  # each an outline, then its holes
    others: list[str] = field(default_factory=list)  # such as "network link"
    lines: list[list[LonLat]] = field(default_factory=list)
    heights: list[Height] = field(default_factory=list)  # each that its corners have, if they are flight heights
    layer: str = ""
    in_route: bool = False
    is_recorded: bool = False  # its lines are a receiver's fixes, with their jitter
    top: Height | None = None  # of a shape that is drawn down to the ground

    def _property(self, role: columns.Role) -> tuple[str, str]:
        keys = tuple(key for key, value in self.properties.items() if tidy(value))
        key = _best_key(keys, role, manner().first_rules)
        return ("", "") if key is None else (tidy(self.properties[key]), key)

    @cached_property
    def name(self) -> str:
        return self._property("name")[0]

    @cached_property
    def survey_s(self) -> float | None:
        return columns.parse_survey_s(*self._property("survey"))

    @property
    def label(self) -> str:
        return f"{self.where} ({quoted(self.name)})" if self.name else self.where

    @property
    def shapes(self) -> list[str]:
        return (
            ["point"] * len(self.points) + ["polygon"] * len(self.polygons) + ["line"] * len(self.lines) + self.others
        )


@lru_cache(maxsize=256)
def _best_key(keys: tuple[str, ...], role: columns.Role, _first_rules: bool) -> str | None:
    best = columns.best_columns(keys).get(role)
    return keys[best[1][0]] if best else None


def work_of(features: Sequence[Feature], kinds: Collection[Kind]) -> SiteFile:
    """Only these kinds are parsed, so a fault in a shape that is not wanted does no harm."""
    result = SiteFile(is_route=any(feature.in_route for feature in features))
    for feature in features:
        with naming(feature.label):
            if not feature.shapes and "sites" in kinds:
                raise InputError("has no coordinates")
            add_work(result, feature, kinds)
    if result.sites:
        _warn_of_guesses([feature for feature in features if feature.points])
    return result


def sites_of(features: Iterable[Feature]) -> SiteFile:
    return work_of(list(features), ["sites"])


def add_work(result: SiteFile, feature: Feature, kinds: Collection[Kind]) -> None:
    def keys(kind: Kind) -> dict[str, Any]:
        found = figures_of(feature.properties, kind, result, feature.where)
        if manner().reads == "objects":
            return ({"height_m": feature.top.above_ground_m} if feature.top else {}) | found
        if "height" not in found and feature.heights:
            found["height"] = highest(feature.heights, result, feature.where)
        return found

    def add(records: list[CoverageRecord], kind: Kind, paths: list[list[LonLat]]) -> None:
        result.count_corners(sum(len(path) - (kind == "areas") for path in paths))
        corners: list[list[Position]] = [[*(ring_of if kind == "areas" else path_of)(path)] for path in paths]
        if kind == "lines" and feature.is_recorded and not manner().second_rules:
            corners = smoothed(corners)
        figures = keys(kind)
        records.append(CoverageRecord(feature.name, corners, figures, feature.where, figures.pop("height", None)))

    for point in feature.points if "sites" in kinds else ():
        site = SiteRecord(feature.name, gps_of(point), feature.survey_s, feature.where)
        result.add(site.with_keys(**keys("sites")))
    for rings in feature.polygons if "areas" in kinds else ():
        add(result.areas, "areas", rings or [[]])
    if feature.lines and "lines" in kinds:
        add(result.lines, "lines", feature.lines)


def highest(heights: Sequence[Height], result: SiteFile, where: str) -> Height:
    """An area or a line is flown at one height."""
    if len(set(heights)) > 1:
        result.lose("changes of height, so that the highest is flown", where)
    return max(heights, key=lambda height: next(value for value in height[:3] if value is not None))


def warn_of_empty(features: Sequence[Feature]) -> None:
    if empty := [feature.label for feature in features if not feature.shapes]:
        warn(f"passes over {counted(len(empty), 'feature')} without coordinates: {listed(empty)}")


def gps_of(point: LonLat) -> GpsPoint:
    if not isinstance(point, list | tuple) or not 2 <= len(point) <= 4:
        raise InputError(f"a point should be a longitude, a latitude and perhaps a height, not {quoted(point)}")
    return parse_gps(point[1], _within_180(point[0]))


def _within_180(lon: object) -> object:
    """A shape across the date line is often written with longitudes that run on past it."""
    with suppress(InputError):
        if 180 < abs(degrees := parse_number(lon)) <= _PAST_THE_DATE_LINE_DEG:
            return math.remainder(degrees, 360)
    return lon


def path_of(points: Sequence[LonLat]) -> GpsPath:
    """Plain numbers take a short cut, since a town's buildings have many."""
    with suppress(ValueError, TypeError):
        rows = np.array(points)
        is_plain = rows.dtype == float and rows.ndim == 2 and 2 <= rows.shape[1] <= 4
        if is_plain and (abs(rows[:, :2]) <= (180, 90)).all():
            return GpsPath(rows[:, :2])
    return GpsPath(np.reshape([(gps.lon, gps.lat) for gps in map(gps_of, points)], (-1, 2)))


def ring_of(points: Sequence[LonLat]) -> GpsPath:
    rows = path_of(points).lon_lat
    return GpsPath(rows[:-1] if len(rows) > 1 and rows[0].tolist() == rows[-1].tolist() else rows)


def shapes_in_words(features: Sequence[Feature], but: Collection[str] = ()) -> str:
    shapes = [shape for feature in features for shape in feature.shapes if shape not in but]
    return " and ".join(counted(shapes.count(shape), shape) for shape in dict.fromkeys(shapes))


def zones_of(features: Iterable[Feature], work: Collection[str] = ()) -> list[ZoneRecord]:
    """A point that is a site is no zone, and nor is a line that is flown."""
    features = list(features)
    paths = (path for f in features for path in (f.points, *f.lines, *(r[1:] for rings in f.polygons for r in rings)))
    if sum(map(len, paths)) > MAX_FILE_CORNERS:
        raise InputError(f"has more than the limit of {MAX_FILE_CORNERS:,} corners")
    zones, without_heights = list[ZoneRecord](), list[str]()
    for feature in features:
        lines = [] if "lines" in work else feature.lines
        points = [] if "sites" in work else [[point] for point in feature.points]
        with naming(feature.label):
            figures = zone_figures(feature.properties)
            if feature.top and feature.top.above_ground_m:
                figures.setdefault("top_m", feature.top.above_ground_m)
            if "unread" in figures or (feature.top and "top_m" not in figures):
                without_heights.append(feature.label)
            zones += [zone_record(feature.name, [*map(ring_of, rings or [[]])], figures) for rings in feature.polygons]
            zones += [zone_record(feature.name, [path_of(path)], figures, is_path=True) for path in (*lines, *points)]
    warn_of_unread_heights(without_heights)
    warn_of_empty(features)
    if others := [feature for feature in features if feature.others]:
        shapes = shapes_in_words(others, but=("point", "line", "polygon"))
        warn(f"passes over {shapes}, which cannot be a zone: {listed([feature.label for feature in others])}")
    warn_of_layers(features)
    return zones


def warn_of_layers(features: Sequence[Feature]) -> None:
    if len(layers := dict.fromkeys(feature.layer for feature in features)) > 1:
        warn(f"its layers {listed([*map(quoted, layers)])} are all used. `layer` beside `file` in a mission picks one")


def zone_record(name: str, rings: Sequence[Any], figures: Mapping[str, Any], *, is_path: bool = False) -> ZoneRecord:
    """`figures` are as `zone_figures` gives them. A point with a radius is a circle."""
    told = {key: figures.get(key) for key in ("rule", "vehicle", "top_m", "bottom_m")}
    if is_path and len(rings[0]) == 1 and "radius_m" in figures:
        return ZoneRecord(name, rings, figures["radius_m"], **told)  # type: ignore[arg-type]
    width_m = figures.get("width_m", 2 * figures.get("radius_m", 0.0) or None) if is_path else None
    return ZoneRecord(name, rings, is_path=is_path, width_m=width_m, **told)  # type: ignore[arg-type]


def warn_of_unread_heights(labels: Sequence[str]) -> None:
    if labels:
        warn(f"a height must be a number above the ground, so the drone goes round and not over {listed(labels, 3)}")


def _warn_of_guesses(points: list[Feature]) -> None:
    for heading in dict.fromkeys(feature._property("survey")[1] for feature in points):
        columns.warn_if_bare_survey(heading)
    keys = dict.fromkeys(key for feature in points for key, value in feature.properties.items() if tidy(value))
    if not any(feature.name for feature in points) and (unused := [quoted(key) for key in keys if key != "survey_s"]):
        warn(f"its points have no property called name, so they are numbered. They have {listed(unused)}")
