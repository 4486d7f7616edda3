"""Plans for tests of what is written about a plan."""

from functools import cache
from pathlib import Path

import numpy as np
from support.missions import DATUM
from support.rasters import ridge_m

from uavugv_planner import (
    Area,
    Line,
    Mission,
    PlanOptions,
    Point,
    Polygon,
    Site,
    Terrain,
    Wind,
    load_mission,
    plan,
    uav_from_profile,
    ugv_from_profile,
)
from uavugv_planner.formats.results.trace import TraceRow
from uavugv_planner.model.timeline import timeline

DREXEL_PARK = Path(__file__).parents[2] / "config" / "drexel_park.yaml"
AWKWARD_NAMES = (
    "</script><script>window.broken=1</script>",
    "<img src=x onerror=window.broken=1>",
    "]]> &amp; \"quoted\" 'too'",
    r"$\nonsense{$ [red]x[/red] {{ 7*7 }}",
    "=1+1",
    "bell\x07 \x1b[2J 北の芝生",
)


def quick_plan(mission):
    return plan(mission, PlanOptions(planner="mcts", iterations=50))


def row_of_sites(names, datum=DATUM, **figures):
    sites = tuple(Site(name, Point(80.0 * number, 50.0 + 40.0 * (number % 2))) for number, name in enumerate(names))
    return Mission(sites=sites, datum=datum, uav=uav_from_profile(max_range_m=30), **figures)


@cache
def drexel_park():
    mission = load_mission(DREXEL_PARK)
    return mission, quick_plan(mission)


@cache
def over_a_ridge(datum=DATUM):
    """The ridge is too steep for the rover, so the drone crosses it. North of the base the ground has a gap."""
    east_m, north_m = np.meshgrid(np.arange(-400, 801, 10.0), np.arange(500, -501, -10.0))
    cells = np.where(np.hypot(east_m - 40, north_m - 190) < 30, np.nan, ridge_m(east_m, north_m))
    mission = Mission(
        sites=(Site("far side", Point(400, 30), altitude_m=35), Site(AWKWARD_NAMES[1], Point(-40, 120))),
        datum=datum,
        terrain=Terrain.of_grid(cells, Point(-400, 500), 10.0),
        wind=Wind(4, 270),
        standoff_m=8,
        ugv=ugv_from_profile(max_slope_deg=14),
        uav=uav_from_profile(min_altitude_m=15, max_altitude_m=90, max_airspeed_mps=8, max_sites_per_sortie=1),
    )
    return mission, plan(mission, PlanOptions(iterations=50, prove=False))


@cache
def a_farm():
    """An area with a hole, a line with a gap and a site, each at a height of its own."""
    field = Polygon(((20, 20), (220, 20), (220, 120), (20, 120)), (((50, 50), (50, 70), (70, 70), (70, 50)),))
    mission = Mission(
        sites=(Site("mast", Point(-40, 30), 5, 25, 4, "photo", 90, -30, Point(-60, 30), 6),),
        areas=(Area(AWKWARD_NAMES[1], field, spacing_m=25, photo_every_m=10, altitude_m=40, heading_deg=90),),
        lines=(Line("fence", ((0, -20), (150, -20)), more_parts=(((170, -20), (260, -20)),), photo_every_m=30),),
        datum=DATUM,
    )
    return mission, plan(mission, PlanOptions(iterations=20, prove=False))


def late_trace(mission, planned):
    """A run that takes a tenth longer, two metres east of the plan."""
    return [
        TraceRow(f.t_s * 1.1, f.ugv.x + 2, f.ugv.y, f.ugv_wh, f.uav.x + 2, f.uav.y, f.uav_z_m, f.uav_wh * 0.9)
        for f in timeline(mission, planned)
    ]
