import io

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from support.plans import AWKWARD_NAMES, drexel_park, late_trace, quick_plan, row_of_sites

from uavugv_planner import Mission, Point, Site, uav_from_profile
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
