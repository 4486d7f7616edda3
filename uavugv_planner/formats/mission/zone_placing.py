"""Places zones in a mission's frame. Of a large file it keeps those near the work, and bars the ground of the rest."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely.affinity import translate

from uavugv_planner.formats.sites.records import Position, ZoneRecord, degrees_of
from uavugv_planner.formats.text import counted, listed, naming, quoted, warn
from uavugv_planner.model.checks import MAX_DISTANCE_FROM_DATUM_M, MAX_ZONE_CORNERS
from uavugv_planner.model.environment import Floats
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint, degrees_to_enu, gps_to_enu
from uavugv_planner.model.geometry import Point, Polyline, polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.zones import Circle, Polygon, Zone, grown

MANY_CORNERS = 5_000  # up to this many, every zone is kept
USUAL_MARGIN_M = 200.0
KEEP_OUT_WIDTH_M = 10.0
TRACK_ROOM_M = 2.0  # of a line to stay on, between the clearances
PASSED_OVER = "the zones beyond zone_margin_m"
_KEPT_WITHIN_M = 0.999 * MAX_DISTANCE_FROM_DATUM_M


def point_of(position: Position, datum: GpsPoint | None, what: str) -> Point:
    if isinstance(position, Point):
        return position
    if datum is None:
        raise InputError(f"{what} has lat and lon, so the mission needs a datum, or a base with lat and lon")
    return gps_to_enu(position, datum, what)


def placed_zones(mission: Mission, records: Sequence[ZoneRecord], margin_m: float | None) -> tuple[Zone, ...]:
    """`mission` has everything but its zones."""
    if margin_m is not None and not 0 < margin_m <= MAX_DISTANCE_FROM_DATUM_M:
        raise InputError(f"zone_margin_m should be above 0 and at most {MAX_DISTANCE_FROM_DATUM_M:,.0f}")
    named = [r._replace(name=r.name or f"zone {n}", vehicle=r.vehicle or "both") for n, r in enumerate(records, 1)]
    zones = _within_reach(mission, _with_widths(mission, named))
    covers: list[Zone] = []
    if sum(len(ring) for zone in zones if zone.file for ring in zone.rings) > MANY_CORNERS:
        zones, covers = _near_the_work(mission, zones, margin_m or USUAL_MARGIN_M)
    if (corners := sum(len(ring) for zone in zones for ring in zone.rings)) > MAX_ZONE_CORNERS:
        raise InputError(f"zones: the zones near the work have {corners:,} corners; the limit is {MAX_ZONE_CORNERS:,}")
    for vehicle in ("ugv", "uav"):
        before, after = (
            [z for z in each if z.rule == "stay_in" and z.vehicle in (vehicle, "both")] for each in (named, zones)
        )
        if before and not after:
            raise InputError(
                f"zones: the {vehicle} has stay_in zones, such as {quoted(before[0].name)}, but none near the work"
            )
    return (*map(_zone, zones), *covers)


def _with_widths(mission: Mission, zones: list[ZoneRecord]) -> list[ZoneRecord]:
    result, assumed = [], dict[tuple[str, float], list[str]]()
    for zone in zones:
        if zone.is_path and zone.width_m is None:
            bound = [
                each for name, each in (("ugv", mission.ugv), ("uav", mission.uav)) if zone.vehicle in (name, "both")
            ]
            clearance_m = max((vehicle.clearance_m for vehicle in bound), default=0.0)
            width_m = TRACK_ROOM_M + 2 * clearance_m if zone.rule == "stay_in" else KEEP_OUT_WIDTH_M
            assumed.setdefault((zone.file, width_m), []).append(quoted(zone.name))
            zone = zone._replace(width_m=width_m)
        if zone.is_path and not 0 < (zone.width_m or 0) <= MAX_DISTANCE_FROM_DATUM_M:
            raise InputError(f"zone {quoted(zone.name)}: width_m should be greater than 0, and at most 100 km")
        result.append(zone)
    for (file, width_m), names in assumed.items():
        with naming(file):
            warn(f"without width_m, a line or point is a zone {width_m:g} m wide: {listed([*dict.fromkeys(names)], 3)}")
    return result


def _within_reach(mission: Mission, zones: list[ZoneRecord]) -> list[ZoneRecord]:
    """With rings in metres. A file's zones are cut off at the distance limit, if no battery could get there."""
    arrays = [degrees_of(ring) for zone in zones if zone.file for ring in zone.rings]
    enu = degrees_to_enu(np.concatenate(arrays), mission.datum) if arrays and mission.datum else None
    starts = np.cumsum([0, *map(len, arrays)]).tolist()
    is_far = [] if enu is None else np.isnan(enu[:, 0]).tolist()
    result, gone, at = [], [], 0
    for zone in zones:
        first, at = at, at + len(zone.rings) * bool(zone.file)
        if enu is not None and zone.file and not any(is_far[starts[first] : starts[at]]):
            result.append(zone._replace(rings=[enu[starts[k] : starts[k + 1]] for k in range(first, at)]))
        elif mission.datum and zone.file and _farthest_m(mission) < _KEPT_WITHIN_M:
            parts = list(_cut_off(zone._replace(rings=arrays[first:at]), mission.datum))
            result += parts
            gone += [] if parts else [quoted(zone.name)]
        else:
            what = f"a point of zone {zone.name!r}"
            metres = [
                np.reshape([point_of(corner, mission.datum, what) for corner in ring], (-1, 2)) for ring in zone.rings
            ]
            result.append(zone._replace(rings=metres))
    if gone:
        hint = "" if any(zone.file for zone in result) else ". None is nearer: are latitude and longitude swapped?"
        warn(f"passes over {counted(len(gone), 'zone')} over 100 km away, beyond any battery: {listed(gone, 3)}{hint}")
    return result


def _farthest_m(mission: Mission) -> float:
    """From the datum, on two full batteries with no reserve."""
    ugv, uav = mission.ugv, mission.uav
    drive_m = 3600 * ugv.battery_wh * ugv.speed_mps / ugv.drive_w if ugv.drive_w else math.inf
    flight_m = 3600 * uav.battery_wh * uav.speed_mps / uav.cruise_w
    return max(math.hypot(*mission.base), math.hypot(*mission.origin)) + drive_m + flight_m


def _cut_off(zone: ZoneRecord, datum: GpsPoint) -> Iterator[ZoneRecord]:
    """What of a far or a vast zone lies within the distance limit. Its rings come in degrees."""
    reach_m = zone.radius_m or (zone.width_m or 0.0) * zone.is_path / 2
    if len(zone.rings[0]) == 1:
        if datum.distance_m(GpsPoint(*zone.rings[0][0].tolist()[::-1])) - reach_m < _KEPT_WITHIN_M / 2:
            raise InputError(f"zone {quoted(zone.name)} reaches the work from over 100 km away. Draw it as a polygon")
        return
    if len(zone.rings[0]) < 3 - zone.is_path:
        raise InputError(f"zone {quoted(zone.name)}: a polygon needs at least 3 different corners")
    rings = [ring for ring in zone.rings if len(ring) > 2]
    whole = (
        shapely.LineString(zone.rings[0]) if zone.is_path else shapely.make_valid(shapely.Polygon(rings[0], rings[1:]))
    )
    across_deg = min(1.2 / math.cos(math.radians(min(abs(datum.lat) + 1, 90))), 180)
    box = shapely.box(datum.lon - across_deg, max(datum.lat - 1, -90), datum.lon + across_deg, min(datum.lat + 1, 90))
    near = shapely.union_all([translate(whole, turn_deg) & box for turn_deg in (-360, 0, 360)])
    if near.is_empty:
        return
    # Edges are straight in degrees, so they bend in metres.
    in_metres = shapely.transform(near.segmentize(0.01), lambda rows: degrees_to_enu(rows, datum, math.inf))
    kept = shapely.make_valid(in_metres).simplify(0.02) & shapely.Point(0, 0).buffer(_KEPT_WITHIN_M - reach_m)
    for part in shapely.get_parts(kept):
        if part.geom_type == ("LineString" if zone.is_path else "Polygon") and not part.is_empty:
            yield zone._replace(rings=[np.array(part.coords)] if zone.is_path else [*map(np.array, _rings(part))])


def _near_the_work(mission: Mission, zones: list[ZoneRecord], margin_m: float) -> tuple[list[ZoneRecord], list[Zone]]:
    """The zones to keep, and keep-outs that cover all the others, so that no plan or diversion can enter one."""
    boxes = np.array([_bounds(zone) for zone in zones])
    outlines = shapely.box(*boxes.T)
    corners = [mission.base, mission.origin, *(corner for task in mission.tasks for corner in task.corners)]
    work = shapely.MultiPoint(corners).convex_hull
    keeps_out = np.array([zone.rule == "keep_out" for zone in zones])
    # The way round a wall that lies across the work has to stay open, unless the wall is many times the margin.
    across = (
        keeps_out
        & shapely.intersects(outlines, work)
        & (np.ptp(boxes.reshape(-1, 2, 2), axis=1).max(1) < 10 * margin_m)
    )
    near = shapely.GeometryCollection([work, *outlines[across]]).convex_hull.buffer(
        margin_m, join_style="mitre", cap_style="square", mitre_limit=1.05
    )
    is_kept = shapely.intersects(outlines, near) | [not zone.file for zone in zones]
    if sum(len(ring) for zone in zones if zone.rule != "keep_out" for ring in zone.rings) <= MANY_CORNERS:
        is_kept |= ~keeps_out  # leaving out a stay-in zone is safe, but it may be the only road
    covers = []
    for vehicle in dict.fromkeys(zone.vehicle for zone in zones):
        left_out = boxes[~is_kept & keeps_out & [zone.vehicle == vehicle for zone in zones]]
        if len(left_out):
            span = shapely.box(*left_out[:, :2].min(axis=0) - 1, *left_out[:, 2:].max(axis=0) + 1)
            parts = shapely.get_parts((span & shapely.Point(0, 0).buffer(_KEPT_WITHIN_M)) - near)
            covers += [Zone(PASSED_OVER, "keep_out", vehicle, _polygon(part)) for part in parts if part.area]
    if not is_kept.all():
        warn(
            f"{np.count_nonzero(~is_kept):,} of the {len(zones):,} zones lie over {margin_m:g} m from the work. "
            "They are passed over, and their ground is barred as a whole. `zone_margin_m` sets that distance"
        )
    return [zone for zone, kept in zip(zones, is_kept, strict=True) if kept], covers


def _bounds(zone: ZoneRecord) -> list[float]:
    if not len(ring := zone.rings[0]):
        raise InputError(f"zone {quoted(zone.name)} has no corners")
    reach_m = zone.radius_m or (zone.width_m or 0.0) * zone.is_path  # twice what a line needs, for its outline's sake
    x, y = ring.T.tolist()
    return [min(x) - reach_m, min(y) - reach_m, max(x) + reach_m, max(y) + reach_m]


def _zone(record: ZoneRecord) -> Zone:
    rings: Sequence[Floats] = record.rings
    outline, *holes = (polyline(ring.tolist()) for ring in rings)
    half_m = (record.width_m or 0.0) / 2
    shape: Circle | Polygon = Polygon(outline, tuple(holes))
    if record.radius_m is not None or (record.is_path and len(set(outline)) == 1):
        shape = Circle(outline[0], half_m if record.is_path else record.radius_m or 0.0)
    elif record.is_path and outline:
        # Arcs are drawn as chords, which lie inside them. For a keep-out they are moved out by that much.
        error_m = min(0.02 * half_m, 0.1)
        shape = _polygon(grown(shapely.LineString(outline), half_m + error_m * (record.rule == "keep_out"), error_m))
    with naming(record.file):
        return Zone(record.name, record.rule, record.vehicle, shape, record.top_m, record.bottom_m)


def _rings(polygon: shapely.Polygon) -> list[Polyline]:
    return [polyline(ring.coords[:-1]) for ring in shapely.get_rings(polygon)]


def _polygon(polygon: shapely.Polygon) -> Polygon:
    outline, *holes = _rings(polygon)
    return Polygon(outline, tuple(holes))
