"""Names what is probably a slip: a site far from the rest, or a home that was left over from another place."""

from collections.abc import Sequence

import numpy as np

from uavugv_planner.formats.reading import by_flag
from uavugv_planner.formats.sites.records import SiteFile
from uavugv_planner.formats.text import listed, quoted, warn
from uavugv_planner.model.checks import MAX_DISTANCE_FROM_DATUM_M
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint, likely_slip
from uavugv_planner.model.geometry import Point

_ANCHORS_TRIED = 9
_STRAY_M, _STRAY_TIMES = 500.0, 8.0  # an outlier is this far from the rest, and this many times their own spread
_STALE_M, _STALE_TIMES = 300.0, 2.0  # the same for a home


def check_spread(file: SiteFile, near: GpsPoint | None) -> None:
    """Refuse a far site that a sign or a swap would bring back, and warn of any other."""
    places = [(f"site {quoted(site.name)}", site.where, site.position) for site in file.sites]
    for kind, records in (("area", file.areas), ("line", file.lines)):
        places += [(f"the {kind}", each.where, each.paths[0][0]) for each in records if each.paths[0]]
    points = [point for _, _, point in places if isinstance(point, GpsPoint)]

    def strays(anchor: GpsPoint) -> list[int]:
        return [index for index, point in enumerate(points) if anchor.distance_m(point) > MAX_DISTANCE_FROM_DATUM_M]

    if not points:
        return
    if base := near or file.home:
        anchor, what = base, "the base"
    else:
        index = min(range(min(len(points), _ANCHORS_TRIED)), key=lambda index: len(strays(points[index])))
        anchor, what = points[index], places[index][0]
    far = []
    for index in strays(anchor):
        (label, where, _), point = places[index], points[index]
        distance_m = anchor.distance_m(point)
        far.append(f"{where}: {label} at {point.lat:g}, {point.lon:g} is {distance_m / 1000:,.0f} km from {what}")
        # Two good sites can lie twice the limit apart, on either side of a base.
        if (base or distance_m > 2 * MAX_DISTANCE_FROM_DATUM_M) and (slip := likely_slip(point, anchor)):
            raise InputError(far[-1] + slip)
    if far and base is None:
        warn(f"{far[0]}: too far apart for one mission, unless all are within 100 km of its base")


def _from_home_m(file: SiteFile) -> list[float]:
    places = [file.takeoff, *file.positions]
    return [file.home.distance_m(place) for place in places if file.home and isinstance(place, GpsPoint)]


def is_home_elsewhere(file: SiteFile) -> bool:
    distances_m = _from_home_m(file)
    return min(distances_m) > max(_STALE_M, _STALE_TIMES * (max(distances_m) - min(distances_m)))


def home_as_base(file: SiteFile) -> GpsPoint | None:
    if file.home is None or not is_home_elsewhere(file):
        return file.home
    away_m = min(_from_home_m(file))
    fault = (
        f"its home at {file.home.lat:g}, {file.home.lon:g} is {distance_in_words(away_m)} from its nearest waypoint, "
        "and may be left over from another place"
    )
    if away_m > MAX_DISTANCE_FROM_DATUM_M:
        raise InputError(fault + by_flag(". Give the base with --base LAT,LON"))
    warn(f"{fault}. It is the base{by_flag(', unless you give one with --base LAT,LON')}")
    return file.home


def distance_in_words(distance_m: float) -> str:
    if distance_m < 1000:
        return f"{distance_m:.0f} m"
    return f"{distance_m / 1000:,.{int(distance_m < 100_000)}f} km"


def warn_of_outliers(labels: Sequence[str], points: Sequence[Point]) -> None:
    """One wrong digit moves a site by a kilometre, and nothing else would notice."""
    if len(points) < 4:
        return
    xy = np.array(points)
    from_middle_m = np.hypot(*(xy - np.median(xy, axis=0)).T)
    spread_m = np.quantile(from_middle_m, 0.9 if len(points) > 10 else 0.75, method="lower")
    is_stray = from_middle_m > max(_STRAY_M, _STRAY_TIMES * spread_m)
    if is_stray.any():
        across_m = float(np.hypot(*np.ptp(xy[~is_stray], axis=0)))
        strays = [f"{labels[at]} is {distance_in_words(from_middle_m[at])}" for at in np.flatnonzero(is_stray).tolist()]
        warn(f"{listed(strays)} from the rest, which span {distance_in_words(across_m)}. Is a digit mistyped?")
