import io
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from support.plans import AWKWARD_NAMES, drexel_park, late_trace, over_a_ridge, quick_plan, row_of_sites

from uavugv_planner import Mission, Point, Site, Terrain, Wind, uav_from_profile
from uavugv_planner.formats.views.heights import side_views
from uavugv_planner.formats.views.map_page import render_map
from uavugv_planner.formats.views.picture import render_png
from uavugv_planner.formats.views.scene import STYLES


def kinds_drawn(png):
    """By their colours, in the ground panel and in the battery panels. The legend is left out."""
    image = imread(io.BytesIO(png))[150:850, :, :3]
    return [
        {kind for kind, style in STYLES.items() if (np.abs(part - to_rgb(style.colour)).max(axis=2) < 0.03).sum() > 40}
        for part in (image[:, :1020], image[:, 1100:])
    ]


def test_the_picture_tells_the_routes_and_zones_apart_and_shows_both_batteries():
    ground, batteries = kinds_drawn(render_png(*drexel_park()))
    assert ground >= {"ferry", "drive", "flight", "stay_in_both", "keep_out_both", "keep_out_ugv"}
    assert batteries >= {"ferry", "flight"}
    assert "actual_uav" not in ground | batteries


def test_a_trace_is_drawn_over_the_plan():
    for kinds in kinds_drawn(render_png(*drexel_park(), late_trace(*drexel_park()))):
        assert kinds >= {"actual_ugv", "actual_uav", "ferry", "flight"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "mission",
    [
        row_of_sites(AWKWARD_NAMES, name=AWKWARD_NAMES[3]),
        Mission(sites=(Site("here", Point(0, 0), 0),), uav=uav_from_profile(takeoff_s=0, landing_s=0, approach_s=0)),
    ],
    ids=["awkward names", "no length and no time"],
)
def test_an_odd_mission_is_drawn_without_complaint(mission):
    assert imread(io.BytesIO(render_png(mission, quick_plan(mission)))).shape[:2] == (988, 1690)


def test_over_terrain_the_picture_shades_the_ground_and_adds_the_heights():
    mission, plan = over_a_ridge()
    image = imread(io.BytesIO(render_png(mission, plan)))[..., :3]
    red, green, _ = image[150:850, 100:1000].T
    assert 0.15 < (red > green + 0.08).mean() < 0.35  # the two flanks, 146 m of some 520
    assert (np.abs(image[1000:] - to_rgb(STYLES["flight"].colour)).max(axis=2) < 0.03).sum() > 1500
    calm = imread(io.BytesIO(render_png(replace(mission, wind=Wind()), plan)))[..., :3]
    assert (image != calm)[:80, 1300:].mean() > 0.03


def test_a_side_view_of_fine_ground_is_thinned_but_keeps_a_thin_wall():
    mission = row_of_sites("a")
    plan = quick_plan(mission)
    cells = np.zeros((400, 400))
    cells[195] = 7.0
    path = (Point(0, -30), Point(0, 50), Point(0, -30))
    plan = replace(plan, sorties=(replace(plan.sorties[0], takeoff=path[0], uav_path=path),))
    (view,) = side_views(replace(mission, terrain=Terrain.of_grid(cells, Point(-50, 60), 0.25)), plan)
    assert len(view.ground) <= 602
    assert (view.ground[:, 1].max(), view.least_m, view.ground[-1, 0]) == pytest.approx((7, 13, 160), abs=1e-3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("site", [Point(0, 0), Point(60, 0)], ids=["straight up", "level"])
def test_terrain_without_any_relief_is_drawn_without_complaint(site):
    terrain = Terrain.of_grid(np.full((9, 9), -3.0), Point(-100, 100), 25.0)
    mission = Mission(sites=(Site("a", site, altitude_m=30),), terrain=terrain)
    plan = quick_plan(mission)
    assert imread(io.BytesIO(render_png(mission, plan))).shape[:2] == (1300, 1690)
    assert "20 to 30 m above the ground" in render_map(mission, plan)
