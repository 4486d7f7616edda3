"""Seeded missions of several kinds for the planner benchmarks."""

import cmath
import csv
import json
import math
import random
from dataclasses import replace
from pathlib import Path

import shapely

from uavugv_planner import (
    Charger,
    Circle,
    Mission,
    PlanOptions,
    Point,
    Polygon,
    Site,
    Uav,
    Zone,
    load_mission,
    plan,
    replay,
    uav_from_profile,
    ugv_from_profile,
)
from uavugv_planner.formats.mission.file import parse_mission

A200, A300 = ugv_from_profile(battery_wh=1e6), ugv_from_profile("husky_a300", speed_mps=1.5, battery_wh=1e6)
PAPER_UAV = Uav(speed_mps=5, battery_wh=55, reserve=0.2, cruise_w=110, hover_w=110, max_sites_per_sortie=1)
CARRIED_UAV = Uav(speed_mps=2, battery_wh=200, cruise_w=360, hover_w=360, max_sites_per_sortie=1)

# Each kind: the side of the square that holds one site, the survey time, the rover, the drone and the charger.
KINDS = {
    "paper": (3000, 600, replace(A200, idle_w=0), PAPER_UAV, Charger(power_w=100, efficiency=1)),
    "park": (30, 30, A200, uav_from_profile(max_range_m=25), Charger(power_w=55)),
    "farm": (400, 30, A200, uav_from_profile(max_range_m=500), Charger(power_w=110)),
    "ranch": (600, 45, A300, uav_from_profile(max_range_m=600), Charger(power_w=120)),
    "slow-charger": (500, 120, A300, uav_from_profile(charge=0.6), Charger(power_w=55)),
    "low-rover": (700, 30, A300, uav_from_profile(), Charger(power_w=120)),
    "instant-charger": (1000, 0, A200, CARRIED_UAV, Charger(power_w=math.inf, efficiency=1)),
}


def seeded(kind: str, sites: int, seed: int = 0) -> Mission:
    """Sites lie at random in a square round the base, at the same density whatever their number."""
    cell_m, survey_s, ugv, uav, charger = KINDS[kind]
    rng, half_m = random.Random(f"{kind} {sites} {seed}"), cell_m * math.sqrt(sites) / 2
    places = [Point(rng.uniform(-half_m, half_m), rng.uniform(-half_m, half_m)) for _ in range(sites)]
    mission = Mission(
        name=f"{kind}-{sites}",
        sites=tuple(Site(f"s{number}", place, survey_s) for number, place in enumerate(places, 1)),
        ugv=ugv,
        uav=uav,
        charger=charger,
    )
    if kind == "low-rover":
        used_wh = ugv.start_wh - replay(mission, plan(mission, PlanOptions(iterations=5_000, prove=False))).ugv_end_wh
        mission = replace(mission, ugv=replace(ugv, battery_wh=0.95 * used_wh, reserve=0.0))
    return mission


def from_folder(folder: Path) -> list[tuple[Mission, dict[str, str]]]:
    """It holds NAME.yaml files, and a reference.tsv with the columns `mission` and `best_known_s`."""
    rows = csv.DictReader((folder / "reference.tsv").read_text().splitlines(), delimiter="\t")
    return [(load_mission(folder / f"{row['mission']}.yaml"), row) for row in rows]


def turned_and_shuffled(mission: Mission, seed: int) -> Mission:
    """The same mission in other coordinates, if it has no zones, wind or terrain."""
    rng = random.Random(f"{mission.name} {seed}")
    base, turn = complex(*mission.base), cmath.rect(1, rng.uniform(0, math.tau))

    def turned(point: Point) -> Point:
        at = base + (complex(*point) - base) * turn
        return Point(at.real, at.imag)

    sites = [replace(site, position=turned(site.position)) for site in rng.sample(mission.sites, len(mission.sites))]
    return replace(mission, sites=tuple(sites), start=mission.start and turned(mission.start))


def with_obstacles(mission: Mission, count: int, seed: int = 0) -> Mission:
    """Ponds, and barns that the drone must avoid too. Together they cover about a tenth of the ground."""
    rng, half_m = random.Random(seed), max(abs(value) for site in mission.sites for value in site.position)
    needed = shapely.multipoints([mission.base, *(site.position for site in mission.sites)])
    zones: list[Zone] = []
    while len(zones) < count:
        center = complex(rng.uniform(-half_m, half_m), rng.uniform(-half_m, half_m))
        radius_m, name = half_m * rng.uniform(0.2, 0.6) / math.sqrt(count), f"z{len(zones)}"
        turn, spread = rng.uniform(0, math.pi), rng.uniform(0.5, 1.5)
        corners = [center + cmath.rect(radius_m, turn + angle) for angle in (0, spread, math.pi, math.pi + spread)]
        zone = Zone(name, "keep_out", "both", Polygon(tuple(Point(corner.real, corner.imag) for corner in corners)))
        if rng.random() < 0.3:
            zone = Zone(name, "keep_out", "ugv", Circle(Point(center.real, center.imag), radius_m))
        if zone.outline(arc_error_m=0.1).distance(needed) > 6:
            zones.append(zone)
    return replace(mission, zones=tuple(zones))


def on_a_track(kind: str, sites: int, shape: str, seed: int = 0) -> Mission:
    """The rover keeps to a track 8 m wide: a `bend`, a `loop` or a `fork`. Sites lie up to 200 m from it."""
    rng, side_m = random.Random(f"{kind} {sites} {shape} {seed}"), 300 * math.sqrt(sites)
    lines = {
        "bend": [[(0, 0), (1, 0), (1, 0.9), (0.2, 0.9)]],
        "loop": [[(0, 0), (1, 0), (1.2, 0.7), (0.3, 0.9), (0, 0)]],
        "fork": [[(0, 0), (0.5, 0), (1.1, 0.5), (0.6, 0.9)], [(0.5, 0), (0.9, -0.6)]],
    }[shape]
    middle = shapely.transform(shapely.MultiLineString(lines), lambda corners: corners * side_m)
    outline = middle.buffer(4, cap_style="square", join_style="mitre")
    corners, *holes = (tuple(Point(*at) for at in ring.coords[:-1]) for ring in shapely.get_rings(outline))
    places = [
        complex(*middle.interpolate(rng.random(), normalized=True).coords[0])
        + cmath.rect(rng.uniform(20, 200), rng.uniform(0, math.tau))
        for _ in range(sites)
    ]
    mission = seeded(kind, sites, seed)
    return replace(
        mission,
        name=f"{shape}-{kind}-{sites}",
        sites=tuple(replace(s, position=Point(at.real, at.imag)) for s, at in zip(mission.sites, places, strict=True)),
        zones=(Zone("track", "stay_in", "ugv", Polygon(corners, tuple(holes))),),
    )


def by_a_lake(kind: str, sites: int, seed: int = 0) -> Mission:
    """A round lake beside the base covers a quarter of the ground. Sites may lie in it."""
    mission = seeded(kind, sites, seed)
    radius_m = min(0.28 * KINDS[kind][0] * math.sqrt(sites), 0.9 * mission.uav.range_limit_m)
    lake = Zone("lake", "keep_out", "ugv", Circle(Point(radius_m + 20, 0), radius_m))
    return replace(mission, name=f"lake-{kind}-{sites}", zones=(lake,))


def orchard(trees: int) -> Mission:
    """Trees 8 m apart in rows 12 m apart, with the realistic figures and their stand-offs, and a range of 100 m."""
    rng, in_a_row = random.Random(trees), math.isqrt(trees)
    rows = [divmod(tree, in_a_row) for tree in range(trees)]
    sites = [{"x": 10 + 8 * at + rng.random(), "y": 10 + 12 * row + rng.random()} for row, at in rows]
    figures = {"survey_s": 3, "ugv": {"battery_wh": 1_000_000}, "uav": {"max_range_m": 100}}
    return parse_mission(
        json.dumps({"format": 2, "base": {"lat": 40, "lon": -75}, "sites": sites} | figures), source="orchard"
    )
