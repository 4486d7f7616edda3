"""Cycles of charging and flying, in which the estimator decides each launch and the true pack judges it."""

import math
from dataclasses import replace
from random import Random
from statistics import median

from uavugv_planner.estimation.energy import LAUNCH_CAUTION, DroneEnergy
from uavugv_planner.model.profiles import uav_from_profile
from uavugv_planner.model.vehicles import Charger
from uavugv_planner.simulation.pack import RECORDED_CURVE, DronePack

STATED = uav_from_profile()


class Bench:
    """A true pack, and an estimator that watches it. `spoil` may change each reading."""

    def __init__(self, true=STATED, *, seed=0, curve=None, current=True, stated_w=55.0, true_w=None, dt_s=1.0):
        self.true, self.dt_s, self.t_s = true, dt_s, 0.0
        self.charger_w = stated_w if true_w is None else true_w
        self.pack = DronePack(true, Random(seed), curve, current)
        self.energy = DroneEnergy(replace(STATED, chemistry=true.chemistry), Charger(power_w=stated_w))
        self.spoil = lambda reading: reading

    @property
    def share(self):
        return self.pack.energy_wh / self.pack.capacity_wh

    def run(self, duration_s, activity="rest", charging=False):
        load_w = {"rest": 0.0, "hover": self.true.hover_w, "cruise": self.true.cruise_w}[activity]
        for _ in range(round(duration_s / self.dt_s)):
            self.t_s += self.dt_s
            self.pack.advance(self.dt_s, load_w, self.charger_w if charging else 0.0)
            self.energy.observe(self.t_s, self.spoil(self.pack.reading()), activity, charging)
        return self


def fly_cycles(seed, cycles, caution=LAUNCH_CAUTION, curve=None, current=True, chemistry="lipo"):
    """The true share beyond the sortie and the reserve, at each launch.

    Power is judged as stated at the first launch, and capacity until a sortie has used 40% of the pack.
    """
    random = Random(seed)
    power = random.uniform(0.9, 1.25)
    true = replace(
        STATED,
        hover_w=STATED.hover_w * power,
        cruise_w=STATED.cruise_w * min(max(power * random.uniform(0.95, 1.05), 0.9), 1.25),
        battery_wh=STATED.battery_wh * random.uniform(0.8, 1),
        chemistry=chemistry,
        charge=random.choice([1.0, random.uniform(0.05, 1)]),
    )
    charger_w = 55 * random.uniform(0.6, 1)
    bench = Bench(true, seed=seed, curve=curve, current=current, true_w=charger_w, dt_s=random.choice([1.0, 2.0]))
    bench.run(4)
    energy, spares, judged = bench.energy, [], STATED

    def spare(uav, share):
        return share - uav.reserve - uav.energy_wh(cruise_s=cruise_s, hover_s=hover_s) / uav.battery_wh

    def ready():
        uav = energy.uav(caution)
        return spare(uav, uav.charge) >= 0

    for _ in range(cycles):
        flight_s, cruising = random.uniform(60, 900), random.uniform(0.1, 0.9)
        cruise_s, hover_s = flight_s * cruising, flight_s * (1 - cruising)
        dead_s = bench.t_s + (random.uniform(0, 900) if random.random() < 0.3 else math.inf)
        revived_s, landed_s = dead_s + random.uniform(10, 300), bench.t_s
        while not ready():
            while not ready():
                bench.charger_w = 0.0 if dead_s <= bench.t_s < revived_s else charger_w
                bench.run(4, charging=True)
                if energy.charger_w and energy.share >= energy.ceiling:
                    cruise_s, hover_s = 0.97 * cruise_s, 0.97 * hover_s
                assert bench.t_s - landed_s < 20_000, f"seed {seed} waits for good"
            bench.run(2)
        spares.append(spare(judged, before := bench.share))
        for duration_s, activity in ((hover_s / 2, "hover"), (cruise_s, "cruise"), (hover_s / 2, "hover")):
            while duration_s > 0 and bench.share > 0.1:
                bench.run(min(duration_s, 10), activity)
                duration_s -= 10
        bench.run(2)
        judged = replace(true, battery_wh=true.battery_wh if before - bench.share >= 0.4 else judged.battery_wh)
    return spares


if __name__ == "__main__":
    for name, options in {
        "made up": {},
        "no current": {"current": False},
        "lithium-ion": {"chemistry": "li_ion"},
        "recorded": {"curve": RECORDED_CURVE},
    }.items():
        spares = [spare for seed in range(5000, 5060) for spare in fly_cycles(seed, 15, **options)]
        print(f"{name}: {len(spares)} launches, least spare {min(spares):.1%}, median {median(spares):.1%}")
