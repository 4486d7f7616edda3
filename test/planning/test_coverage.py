"""Plans over areas and lines."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.coverage import assert_covered, coverage_mission, gaps_m, rectangle, sample

from uavugv_planner import (
    Area,
    Circle,
    InfeasibleError,
    InputError,
    Line,
    Mission,
    PlanOptions,
    Point,
    Terrain,
    Zone,
    plan,
    replay,
    uav_from_profile,
    ugv_from_profile,
)
from uavugv_planner.planning.impossible import possible_part

QUICK = PlanOptions(iterations=300)
FIELD = Area("field", rectangle(20, 20, 420, 120), spacing_m=25)
ONE_FIELD = Mission(areas=(FIELD,), ugv=ugv_from_profile(battery_wh=5_000))


def passes(found):
    return [sortie.ends_of(each) for sortie in found.sorties for each in sortie.passes]


def headings_deg(found):
    return {round(math.degrees(math.atan2(b.x - a.x, b.y - a.y))) % 180 for a, b in passes(found)}


@pytest.mark.parametrize("seed", range(12))
def test_random_polygons_with_holes_are_covered_and_no_pass_enters_a_zone(seed):
    mission = possible_part(coverage_mission(seed)).mission
    found = plan(mission, QUICK)
    assert_covered(mission, [found])
    assert sorted(name for sortie in found.sorties for name in sortie.sites) == sorted(mission.sites_by_name)
    assert 0 < found.lower_bound_s <= found.total_time_s
    flown = shapely.MultiLineString(passes(found))
    for zone in mission.zones_of("uav"):
        assert flown.distance(shapely.Point(zone.shape.center)) >= zone.shape.radius_m + mission.uav.clearance_m - 0.02


def test_a_rectangle_takes_the_fewest_lanes_along_its_long_side():
    found = plan(ONE_FIELD, QUICK)
    assert headings_deg(found) == {90}
    assert sorted(round(a.y, 3) for a, _ in passes(found)) == [32.5, 57.5, 82.5, 107.5]


def test_a_heading_that_is_given_is_kept():
    assert headings_deg(plan(replace(ONE_FIELD, areas=(replace(FIELD, heading_deg=210),)), QUICK)) == {30}


def test_lanes_follow_the_contours_of_a_steep_slope():
    axis_m = np.arange(-600, 601, 20.0)
    terrain = Terrain.of_grid(np.tile(0.5 * np.maximum(axis_m, 0), (len(axis_m), 1)), Point(-600, 600), 20)
    square = Area("slope", rectangle(20, -100, 240, 100), spacing_m=20)
    mission = replace(ONE_FIELD, areas=(square,), terrain=terrain, uav=uav_from_profile(realistic=True))
    assert headings_deg(plan(mission, QUICK)) == {0}


def test_a_line_longer_than_any_flight_is_cut_and_flown_once():
    mission = replace(ONE_FIELD, areas=(), lines=(Line("wire", ((0, 0), (6_000, 0))),))
    found = plan(mission, QUICK)
    assert len(found.sorties) > 1
    assert sum(math.dist(*ends) for ends in passes(found)) == pytest.approx(6_000)
    assert_covered(mission, [found])


def test_lanes_go_round_a_pylon_and_still_see_the_ground_beside_it():
    mission = replace(ONE_FIELD, zones=(Zone("pylon", "keep_out", "both", Circle(Point(200, 57), 6)),))
    assert_covered(mission, [plan(mission, QUICK)])


def test_a_rover_that_is_kept_out_of_the_crop_serves_it_from_the_edge():
    mission = replace(ONE_FIELD, zones=(Zone("crop", "keep_out", "ugv", FIELD.polygon),))
    found = plan(replace(mission, uav=uav_from_profile(max_range_m=90)), QUICK)
    assert len(found.sorties) > 2
    assert_covered(mission, [found])
    assert not any(shapely.LineString(s.ferry_path + s.ugv_path).intersects(FIELD.shape) for s in found.sorties)


def test_the_same_seed_and_iterations_give_the_same_plan():
    first, second = (plan(coverage_mission(4), QUICK) for _ in range(2))
    assert first.sorties == second.sorties


def test_a_replan_keeps_the_earlier_lanes_and_is_no_longer():
    mission = coverage_mission(8)
    earlier = plan(mission, PlanOptions(iterations=1_500))
    again = plan(mission, PlanOptions(iterations=20, earlier_plan=earlier))
    assert again.total_time_s <= earlier.total_time_s * 1.001
    assert headings_deg(again) == headings_deg(earlier)


def test_the_replay_notices_a_missing_lane_and_a_pass_that_is_bent_or_too_high():
    found = plan(ONE_FIELD, QUICK)
    (sortie,) = found.sorties
    first, second, *rest = sortie.passes

    def broken(**changes):
        return "; ".join(replay(ONE_FIELD, replace(found, sorties=(replace(sortie, **changes),))).broken_rules)

    assert "of area 'field' is more than half a spacing from every pass" in broken(passes=(second, *rest))
    assert "is not straight" in broken(passes=(first._replace(last=second.last), *rest))
    heights_m = [20.0, *[30.0] * (len(sortie.uav_path) - 2), 20.0]
    assert "strays 10.0 m from its altitude_m" in broken(uav_heights_m=tuple(heights_m))
    assert gaps_m(sample(FIELD), [found], "field").max() <= 12.51


@pytest.mark.parametrize(
    ("changes", "options", "kind", "message"),
    [
        ({}, {"planner": "mcts"}, InputError, "Areas and lines need planner refined"),
        ({"areas": (replace(FIELD, spacing_m=0.01),)}, {}, InputError, "lanes of 0.01 m across"),
        (
            {"areas": (replace(FIELD, spacing_m=1),), "ugv": ugv_from_profile()},
            {},
            InfeasibleError,
            "short. .*--outings",
        ),
    ],
)
def test_refusals_name_their_cause(changes, options, kind, message):
    with pytest.raises(kind, match=message):
        plan(replace(ONE_FIELD, **changes), replace(QUICK, **options))


def test_a_cancelled_search_gives_a_whole_plan():
    found = plan(ONE_FIELD, PlanOptions(time_limit_s=600, cancelled=lambda: True))
    assert "cancelled" in found.notes[0]
    assert_covered(ONE_FIELD, [found])
