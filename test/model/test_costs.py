"""Each rule of real ground against figures worked out by hand, and the replay's objection when it is broken."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.real_ground import random_ground

from uavugv_planner import Charger, Mission, Point, Site, Uav, Ugv, replay
from uavugv_planner.model import spending
from uavugv_planner.model.environment import Terrain, Wind
from uavugv_planner.model.geometry import Waypoint
from uavugv_planner.planning.schedule import SortiePaths, schedule

ROVER = Ugv(speed_mps=2, battery_wh=1e3, drive_w=100, ferry_w=110, stop_s=4, turn_dps=30, early_s=5, climb_wh_per_m=0.4)
DRONE = Uav(
    **{"speed_mps": 10, "battery_wh": 50, "cruise_w": 180, "hover_w": 180, "altitude_m": 30, "turnaround_s": 10},
    **{"climb_mps": 3, "descent_mps": 1.5, "climb_wh_per_m": 0.01, "max_airspeed_mps": 13},
)
MISSION = Mission(
    sites=[Site("a", Point(100, 0), 60)], ugv=ROVER, uav=DRONE, charger=Charger(power_w=100, taper_from=0.8)
)
HOME, PAD = Point(0, 0), Point(0, 40)


def ridge(height_m):
    """Along x = 50, and 40 m wide."""
    return Terrain.of_grid(
        np.tile(np.interp(np.arange(-100, 201, 10), (30, 50, 70), (0, height_m, 0)), (21, 1)), Point(-100, 100), 10
    )


def test_a_drive_pays_one_stop_and_every_turn_from_the_heading_before():
    paths = [[HOME, Point(20, 0), Point(20, 20)], [Point(20, 20)] * 2, [Point(20, 20), Point(20, 0)]]
    assert [drive.time_s for drive in spending.drives(MISSION, paths)] == pytest.approx([20 + 4 + 3, 0, 10 + 4 + 6])


def test_the_rover_pays_for_each_rise_and_regains_nothing():
    there_and_back = spending.drive(replace(MISSION, terrain=ridge(5)), [HOME, Point(100, 0), HOME])
    assert there_and_back.climb_wh == pytest.approx(2 * 5 * 0.4)


@pytest.mark.parametrize(
    ("east_m", "rise_m", "wind", "time_s", "climb_wh"),
    [
        (100, 15, Wind(), 10, 0.15),
        (100, 60, Wind(), 20, 0.6),
        (100, -60, Wind(), 40, 0),
        (100, 0, Wind(8, 90), 20, 0),
        (-100, 0, Wind(8, 90), 10, 0),
        (100, 0, Wind(12, 0), 20, 0),  # a 5-12-13 triangle
    ],
)
def test_a_leg_takes_the_longest_of_its_three_times(east_m, rise_m, wind, time_s, climb_wh):
    flown = spending.leg(replace(MISSION, wind=wind), Waypoint(0, 0, 100), Waypoint(east_m, 0, 100 + rise_m))
    assert flown == pytest.approx((time_s, climb_wh))


@pytest.mark.parametrize("from_wh", [5, 38, 45])
def test_the_charge_follows_the_tapering_power_step_by_step(from_wh):
    level_wh = from_wh
    for _ in range(150_000):
        level_wh += 100 * min((50 - level_wh) / 10, 1) * 0.01 / 3600
    assert spending.charged_wh(MISSION, from_wh, 1500) == pytest.approx(level_wh, abs=1e-3)
    assert spending.charging_s(MISSION, from_wh, spending.charged_wh(MISSION, from_wh, 1500)) == pytest.approx(1500)
    assert spending.charging_s(MISSION, from_wh, 50) == math.inf


def test_the_ground_is_bilinear_and_unknown_beside_a_gap_and_beyond_the_edge():
    ground = Terrain.of_grid([[0, 10, 0], [20, 70, 0], [0, 0, math.nan]], Point(0, 0), 10)
    found_m = [ground.elevation_m(Point(*at)) for at in ((5, -5), (2, -1), (15, -15), (-1, -5))]
    assert found_m == pytest.approx([25, 2 + 2 + 0.8, math.nan, math.nan], nan_ok=True)


def test_one_point_and_many_have_the_same_elevations():
    ground, points = random_ground(0), np.random.default_rng(0).uniform(-820, 820, (300, 2))
    assert [ground.elevation_m(point) for point in points] == pytest.approx(ground.elevations_m(*points.T), nan_ok=True)


def flown(mission, heights_m=None):
    paths = SortiePaths(("a",), (HOME, HOME), (HOME, PAD), (HOME, Point(100, 0), PAD), heights_m)
    return schedule(mission, [paths], (PAD, HOME))


def test_a_whole_sortie_by_hand():
    found = flown(MISSION)
    assert not replay(MISSION, found).broken_rules
    assert found.total_time_s == pytest.approx(10 + (10 + 60 + math.hypot(100, 40) / 10) + (20 + 4 + 6))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"uav": replace(DRONE, turnaround_s=12)}, "less than turnaround_s"),
        ({"ugv": replace(ROVER, early_s=60)}, "less than early_s"),
        ({"uav": replace(DRONE, max_flight_s=80)}, "0.77 s more than max_flight_s"),
        ({"wind": Wind(8, 90)}, "landing_time_s"),
        ({"terrain": ridge(16)}, "14.0 m above the ground, below min_altitude_m"),
        (
            {"terrain": ridge(-16), "uav": replace(DRONE, max_altitude_m=45)},
            "46.0 m above the ground, above max_altitude_m",
        ),
        ({"terrain": Terrain.of_grid(np.zeros((15, 15)), Point(-70, 70), 10)}, "ground that the terrain does not have"),
        ({"sites": [Site("a", Point(100, 0), 60, altitude_m=50)]}, "20.0 m below its altitude_m over site 'a'"),
        ({"other_sites": [Site("b", Point(2, 20))], "standoff_m": 3}, "within standoff_m of site 'b'"),
    ],
)
def test_the_replay_names_each_broken_rule(changes, words):
    assert any(words in rule for rule in replay(replace(MISSION, **changes), flown(MISSION)).broken_rules)


def test_the_replay_holds_the_rover_and_its_pads_to_their_slopes():
    tilted = replace(MISSION, terrain=Terrain.of_grid(np.tile(np.arange(31) * 2.0, (21, 1)), Point(-100, 100), 10))
    found = flown(tilted, (30, 50, 30))
    assert not replay(tilted, found).broken_rules
    for key in ("max_slope_deg", "max_pad_slope_deg"):
        broken = replay(replace(tilted, ugv=replace(ROVER, **{key: 10})), found).broken_rules
        assert f"11.3 degrees, beyond {key}" in broken[0]


def test_the_replay_refuses_a_charge_that_only_an_untapered_charger_gives():
    low = replace(MISSION, uav=replace(DRONE, charge=0.9))
    found = flown(replace(low, charger=Charger(power_w=100)))
    assert "the charger cannot deliver" in replay(low, found).broken_rules[0]
