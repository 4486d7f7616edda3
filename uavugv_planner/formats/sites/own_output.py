"""Reads plan.geojson and plan.kml back, in which each feature has a `kind`."""

from collections.abc import Sequence

from uavugv_planner.formats.reading import manner
from uavugv_planner.formats.sites.features import Feature

_DRAWN = {"takeoff", "landing", "flight", "ferry", "drive", "pass", "start"}
_KINDS = _DRAWN | {"base", "site", "area", "line", "zone"}


def is_own_output(features: Sequence[Feature]) -> bool:
    kinds = {feature.properties.get("kind") for feature in features}
    return not manner().first_rules and {"base", "takeoff", "landing"} <= kinds


def of_kind(features: Sequence[Feature], *kinds: str) -> list[Feature]:
    return [feature for feature in features if feature.properties.get("kind") in kinds]


def work_in(features: Sequence[Feature]) -> list[Feature]:
    """With whatever somebody has drawn into the file since."""
    return [f for f in features if f.properties.get("kind") not in _KINDS - {"site", "area", "line"}]
