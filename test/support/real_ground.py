"""Seeded hills, and missions that use the rules of real ground."""

import random
from dataclasses import replace

import numpy as np
from support.missions import random_mission

from uavugv_planner import Charger, Point
from uavugv_planner.model.environment import Terrain, Wind


def random_ground(seed, span_m=1600.0, cell_m=10.0, relief_m=40.0):
    """Hills, hollows and one sharp ridge, around a level clearing at the datum."""
    rng = np.random.default_rng(seed)
    axis_m = np.arange(-span_m / 2, span_m / 2 + cell_m, cell_m)
    east_m, north_m = np.meshgrid(axis_m, -axis_m)
    cells = np.zeros_like(east_m)
    for x_m, y_m, width_m, share in rng.uniform((-400, -400, 50, -0.6), (400, 400, 160, 1.5), (8, 4)):
        cells += relief_m * share * np.exp(-((east_m - x_m) ** 2 + (north_m - y_m) ** 2) / (2 * width_m**2))
    ridge_m = np.abs(east_m - rng.uniform(-250, 250)) + np.maximum(np.abs(north_m - rng.uniform(-200, 200)) - 80, 0)
    cells += relief_m * np.maximum(1 - ridge_m / 40, 0)
    cells *= 1 - np.exp(-((np.hypot(east_m, north_m) / 90) ** 4))
    return Terrain.of_grid(300 + cells, Point(axis_m[0], -axis_m[0]), cell_m)


def convex_mission(seed, sites=4, span_m=1500.0):
    """Wind, taper, turnaround, heights and a cap on flight time: all that the cone program states exactly."""
    rng = random.Random(f"convex {seed}")
    uav = {
        "speed_mps": rng.uniform(5, 10),
        "battery_wh": rng.uniform(25, 45),
        "altitude_m": 30,
        "turnaround_s": rng.choice([0, 10, 40]),
        "climb_mps": 3,
        "descent_mps": rng.choice([0.7, 1.5]),
        "climb_wh_per_m": rng.choice([0.008, 0.03]),
        "max_airspeed_mps": 11,
        "max_flight_s": rng.choice([None, 420, 600]),
    }
    charger = Charger(power_w=rng.choice([55, 110, 300]), taper_from=rng.choice([1, 0.9, 0.82]))
    wind = Wind(rng.choice([0, 4, 7]), rng.uniform(0, 360))
    mission = random_mission(seed, sites, span_m, uav=uav, charger=charger, wind=wind)
    heights_m = [None] if seed % 3 == 0 else [None, 15, 60, 100]
    return replace(mission, sites=[replace(site, altitude_m=rng.choice(heights_m)) for site in mission.sites])


def with_stops(mission, standoff_m=0.0):
    return replace(mission, ugv=replace(mission.ugv, stop_s=4, turn_dps=30, early_s=5), standoff_m=standoff_m)


def hill_mission(seed, sites=6):
    """Every rule at once."""
    rng = random.Random(f"hills {seed}")
    mission = with_stops(convex_mission(seed, sites, 700.0), rng.choice([0, 3, 10]))
    ugv = replace(mission.ugv, climb_wh_per_m=0.4, max_slope_deg=rng.choice([None, 14, 20]), max_pad_slope_deg=8)
    limits = {"min_altitude_m": rng.choice([None, 10, 15]), "max_altitude_m": rng.choice([None, 100, 120])}
    uav = replace(mission.uav, max_range_m=rng.choice([None, 400]), battery_wh=55, **limits)
    return replace(mission, ugv=ugv, uav=uav, start=None, terrain=random_ground(seed))
