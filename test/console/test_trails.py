import math

import shapely

from uavugv_planner.console.trails import Predictions
from uavugv_planner.model.trail import MOST_POINTS, Trail


def test_a_trail_stays_bounded_and_keeps_its_shape():
    trail = Trail(0.01)
    points = [(step / 10, 5 * math.sin(step / 20)) for step in range(100_000)]
    for point in points:
        trail.add(point)
        assert len(trail.settled) <= MOST_POINTS
    kept = trail.settled + trail.recent
    assert (kept[0], kept[-1]) == (points[0], points[-1])
    assert shapely.distance(shapely.LineString(kept), shapely.points(points[::97])).max() < 2


def test_each_prediction_stands_until_the_next_plan_and_outlasts_the_last():
    predictions = Predictions(1.0)
    for curve in ([(0, 1.0), (100, 0.5)], [(0, 1.0), (100, 0.5)], [(40, 0.7), (90, 0.4)], []):
        predictions.replan({"uav": curve})
    assert predictions.curves()["uav"] == [(0, 1.0), (40, 0.8), (40, 0.7), (90, 0.4)]
