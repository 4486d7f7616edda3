import math
from itertools import pairwise
from random import Random

import pytest
import shapely

from uavugv_planner.execution.records.lanes import REACH_M, Lanes, lanes_of
from uavugv_planner.model.geometry import Point, length_m, polyline, split_path

CROSS = polyline([(0, 0), (100, 0)]), polyline([(50, -50), (50, 50)])


def test_what_is_left_lies_on_both_sides_of_what_was_flown():
    lanes = Lanes(CROSS[:1])
    lanes.credit(Point(60, 0), Point(20, 0))
    assert [end.x for part in lanes.left() for end in part] == pytest.approx([0, 20 - REACH_M, 60 + REACH_M, 100])
    assert (lanes.left_m, lanes.done) == (pytest.approx(60 - 2 * REACH_M), False)


def test_a_lane_is_not_cut_by_a_pass_that_crosses_it():
    lanes = Lanes(CROSS)
    lanes.credit(*CROSS[0])
    assert (lanes.left(), lanes.flown()) == ([CROSS[1]], [CROSS[0]])


def test_a_wavering_line_is_covered_by_the_straight_pass_that_the_model_allows():
    lanes = Lanes([polyline((x / 2, 0.45 * (-1) ** x) for x in range(41))])
    lanes.credit(Point(0, 0), Point(20, 0))
    assert lanes.done


def test_a_lane_that_was_cut_between_sorties_is_laid_whole():
    passes = [polyline(ends) for ends in ([(0, 0), (30, 0)], [(100, 0), (30, 0)], [(0, 20), (100, 20)])]
    assert sorted(sorted(lane) for lane in lanes_of(passes)) == [[(0, 0), (100, 0)], [(0, 20), (100, 20)]]


@pytest.mark.parametrize("seed", range(30))
def test_flown_and_left_make_up_the_line_and_flying_what_is_left_completes_it(seed):
    random = Random(seed)
    line = polyline((random.uniform(0, 200), random.uniform(0, 200)) for _ in range(6))
    lanes, passes = Lanes([line]), []
    for _ in range(4):
        piece = split_path(split_path(line, random.uniform(0, length_m(line) - 5))[1], random.uniform(5, 80))[0]
        passes.append(shapely.LineString(piece))
        for ends in pairwise(piece):
            lanes.credit(*ends)
    assert sum(map(length_m, lanes.left())) == pytest.approx(lanes.left_m)
    assert math.isclose(sum(map(length_m, lanes.flown())) + lanes.left_m, length_m(line), abs_tol=0.2)
    assert shapely.union_all(passes).buffer(REACH_M + 0.1).covers(shapely.MultiLineString(lanes.flown()))
    for part in lanes.left():
        for ends in pairwise(part):
            lanes.credit(*ends)
    assert lanes.done
