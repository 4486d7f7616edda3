"""Missions with spare packs."""

import random
from dataclasses import replace

from support.missions import random_mission

from uavugv_planner import Charger, Mission, Packs, Point, Site, SortieRoute, uav_from_profile, ugv_from_profile


def hovers(*minutes, spare=1, swap_s=60.0, charge=1.0, power_w=60.0, bays=1, taper_from=1.0, **uav):
    """A mission and its route: a sortie for each hover over the base. A minute takes 3 Wh of 60, and gives 1."""
    figures = {"battery_wh": 60.0, "hover_w": 180.0, "takeoff_s": 0, "landing_s": 0, "approach_s": 0, "reserve": 0}
    base = Point(0, 0)
    mission = Mission(
        sites=[Site(f"s{number}", base, 60.0 * each) for number, each in enumerate(minutes)],
        uav=uav_from_profile(**figures | uav),
        ugv=ugv_from_profile(battery_wh=5_000.0),
        charger=Charger(power_w=power_w, efficiency=1.0, bays=bays, taper_from=taper_from),
        packs=Packs(spare=spare, swap_s=swap_s, charge=charge),
    )
    return mission, [SortieRoute(takeoff=base, landing=base, sites=[site.name]) for site in mission.sites]


def random_pack_mission(seed, sites=6):
    """Carried spares, a hub and several bays, with and without taper, turnaround and margins."""
    rng = random.Random(f"packs {seed}")
    uav = {"battery_wh": rng.uniform(18, 30), "speed_mps": 6.0, "turnaround_s": rng.choice([0.0, 10.0])}
    mission = random_mission(seed, sites, span_m=900.0, uav=uav)
    power_w = rng.choice([0.0, 30.0, 55.0, 55.0, 200.0])
    return replace(
        mission,
        charger=Charger(power_w=power_w, bays=rng.randint(1, 3), taper_from=rng.choice([1.0, 0.8])),
        packs=Packs(
            spare=rng.randint(1, 3) if power_w else 2 * sites,
            swap_s=rng.choice([0.0, 40.0, 300.0]),
            charge=rng.choice([1.0, 1.0, 0.5]) if power_w else 1.0,
        ),
        margins=rng.random() < 0.3,
        uav=mission.uav if power_w else replace(mission.uav, charge=1.0),
    )
