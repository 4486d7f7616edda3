"""What KML, GeoJSON and GPX have in common: named features with points, polygons or other shapes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from uavugv_planner.formats.numbers import parse_gps
from uavugv_planner.formats.sites import columns
from uavugv_planner.formats.sites.records import Position, SiteFile, SiteRecord, ZoneRecord
from uavugv_planner.formats.text import counted, keyword, listed, naming, quoted, tidy, warn
from uavugv_planner.model.checks import MAX_ZONE_CORNERS
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint

# Longitude, latitude and perhaps a height, as the file has them. Parsed only when used.
LonLat = Sequence[object]


@dataclass
class Feature:
    where: str
    properties: dict[str, str]
    points: list[LonLat] = field(default_factory=list)
    polygons: list[list[list[LonLat]]] = field(default_factory=list)  # each an outline, then its holes
    others: list[str] = field(default_factory=list)  # such as "line"

    def _property(self, role: columns.Role) -> tuple[str, str]:
        keys = [key for key, value in self.properties.items() if tidy(value)]
        best = columns.best_columns(keys).get(role)
        return (tidy(self.properties[keys[best[1][0]]]), keys[best[1][0]]) if best else ("", "")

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
        return ["point"] * len(self.points) + ["polygon"] * len(self.polygons) + self.others


def sites_of(features: Iterable[Feature]) -> SiteFile:
    result = SiteFile()
    passed_over: list[Feature] = []
    unused: dict[str, str] = {}
    for feature in features:
        if feature.points and not feature.name:
            unused |= {key: value for key, value in feature.properties.items() if tidy(value)}
        with naming(feature.label):
            if not feature.shapes:
                raise InputError("has no coordinates")
            for point in feature.points:
                result.add(SiteRecord(feature.name, _gps(point), feature.survey_s, feature.where))
        if set(feature.shapes) != {"point"}:
            passed_over.append(feature)
    if passed_over and not result.sites:
        hint = ". Polygons can serve as zones" if any(feature.polygons for feature in passed_over) else ""
        raise InputError(f"has no sites: it holds {_shapes(passed_over)} but no points{hint}")
    if passed_over:
        warn(f"only points are sites, so it passes over {_shapes(passed_over)}: {_labels(passed_over)}")
    if not any(site.name for site in result.sites) and (keys := [quoted(key) for key in unused if key != "survey_s"]):
        warn(f"its points have no property called name, so they are numbered. They have {listed(keys)}")
    return result


def zones_of(features: Iterable[Feature]) -> list[ZoneRecord]:
    zones: list[ZoneRecord] = []
    passed_over: list[Feature] = []
    corners = 0
    for feature in features:
        told = {keyword(key): keyword(value) or None for key, value in feature.properties.items()}
        rule, vehicle = told.get("rule"), told.get("vehicle")
        for rings in feature.polygons:
            if (corners := corners + sum(len(ring) - 1 for ring in rings)) > MAX_ZONE_CORNERS:
                raise InputError(f"its polygons have more than the limit of {MAX_ZONE_CORNERS:,} corners")
            with naming(feature.label):
                zones.append(ZoneRecord(feature.name, [_ring(ring) for ring in rings or [[]]], None, rule, vehicle))
        if not feature.shapes:
            raise InputError(f"{feature.label}: has no coordinates")
        if feature.others or not feature.polygons:
            passed_over.append(feature)
    if passed_over:
        warn(f"only polygons are zones, so it passes over {_labels(passed_over)}")
    return zones


def _gps(point: LonLat) -> GpsPoint:
    if not isinstance(point, list | tuple) or not 2 <= len(point) <= 4:
        raise InputError(f"a point should be a longitude, a latitude and perhaps a height, not {quoted(point)}")
    return parse_gps(point[1], point[0])


def _ring(points: list[LonLat]) -> list[Position]:
    ring: list[Position] = [_gps(point) for point in points]
    return ring[:-1] if len(ring) > 1 and ring[0] == ring[-1] else ring


def _shapes(features: list[Feature]) -> str:
    shapes = [shape for feature in features for shape in feature.shapes if shape != "point"]
    return " and ".join(counted(shapes.count(shape), shape) for shape in dict.fromkeys(shapes))


def _labels(features: list[Feature]) -> str:
    return listed([feature.label for feature in features])
