import json
import math
from random import Random

import pytest

from uavugv_planner.estimation.speeds import DroneSpeeds
from uavugv_planner.estimation.wind import WindEstimate
from uavugv_planner.model.costs import Air
from uavugv_planner.model.environment import Wind
from uavugv_planner.model.geometry import Point
from uavugv_planner.vehicles.protocols import DroneTelemetry

SQUARE = 0, 5j, 0, 5, 0, -5j, 0, -5  # 20 s at each of these velocities


def flown(estimate, wind, velocities=SQUARE, drag_per_s=0.18, **telemetry):
    random = Random(0)
    for velocity in velocities:
        for _ in range(100):
            lean = drag_per_s * (velocity - complex(*wind.velocity_mps)) / 9.81
            seen = DroneTelemetry(
                in_air=True,
                age_s=0.0,
                velocity_mps=Point(velocity.real, velocity.imag),
                lean=Point(random.gauss(lean.real, 0.03), random.gauss(lean.imag, 0.03)),
            )
            estimate.observe(0.2, seen._replace(**telemetry))
    return estimate


@pytest.mark.parametrize("drag_per_s", [0.15, 0.3, 0.5])
@pytest.mark.parametrize("wind", [Wind(8, 270), Wind(3, 20)])
def test_the_wind_is_found_whatever_the_drones_drag(wind, drag_per_s):
    found = flown(WindEstimate(Wind()), wind, drag_per_s=drag_per_s).wind
    assert math.dist(found.velocity_mps, wind.velocity_mps) < 0.5


def test_a_forecast_that_is_nearly_right_stands():
    estimate = flown(WindEstimate(Wind(6, 90)), Wind(6.2, 92), drag_per_s=0.3)
    assert (estimate.wind, estimate.measured.speed_mps) == (Wind(6, 90), pytest.approx(6.2, abs=0.3))


def test_a_wind_that_changes_is_followed():
    estimate = flown(flown(WindEstimate(Wind()), Wind(7, 270)), Wind(3, 180))
    assert math.dist(estimate.wind.velocity_mps, Wind(3, 180).velocity_mps) < 0.7


@pytest.mark.parametrize("telemetry", [{"in_air": False}, {"age_s": 5.0}, {"lean": None}, {"velocity_mps": None}])
def test_a_tilted_deck_or_old_telemetry_is_no_wind(telemetry):
    estimate = flown(WindEstimate(Wind(2, 0)), Wind(9, 90), **telemetry)
    assert (estimate.wind, estimate.measured) == (Wind(2, 0), None)


def test_it_survives_as_json():
    first, second = flown(WindEstimate(Wind()), Wind(8, 270)), WindEstimate(Wind())
    second.restore(json.loads(json.dumps(first.saved(), allow_nan=False)))
    assert second.wind == first.wind != Wind()


@pytest.mark.parametrize(
    ("east_mps", "rise_mps", "changed"),
    [
        (9.0, 0.0, {"speed_mps": 9.0}),  # with the wind
        (-4.0, 0.0, {"airspeed_mps": 11.0}),
        (-7.0, 0.0, {"airspeed_mps": 14.0}),
        (4.0, 2.0, {"climb_mps": 2.0}),
        (4.0, -1.0, {"descent_mps": 1.0}),
        (10.0, 1.0, {}),
    ],
)
def test_a_leg_teaches_only_the_limit_that_held_the_drone(east_mps, rise_mps, changed):
    stated = Air(10, 13, 3, 1.5, 7, 0)
    speeds = DroneSpeeds(stated)
    for _ in range(5):
        speeds.add(3 * east_mps, 0, 3 * rise_mps, 3)
    assert speeds.air() == pytest.approx(stated._replace(**changed), abs=1e-6)
