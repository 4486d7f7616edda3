"""What each spare pack and each bay saves on seeded missions, and whether one more ever makes a plan longer.

python benchmarks/packs.py [--first-seed 0] [--time-limit 5]
"""

import argparse
from dataclasses import replace

from missions import seeded

from uavugv_planner import Packs, PlanOptions, plan, warm_up

MISSIONS = (("farm", 30, 120.0), ("ranch", 30, 25.0), ("slow-charger", 15, 60.0))  # the kind, the sites and `swap_s`
SET_UPS = [(packs, bays) for packs in range(1, 5) for bays in range(1, min(packs, 3) + 1)]
_NOTICED = 0.005


def times_s(kind: str, sites: int, swap_s: float, seed: int, options: PlanOptions) -> dict[tuple[int, int], float]:
    mission, found_s = seeded(kind, sites, seed), {}
    for packs, bays in SET_UPS:
        charger = replace(mission.charger, bays=bays, taper_from=0.82)
        equipped = replace(mission, charger=charger, packs=Packs(spare=packs - 1, swap_s=swap_s))
        found_s[packs, bays] = plan(equipped, options).total_time_s
    return found_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--time-limit", type=float, default=5.0)
    arguments = parser.parse_args()
    options, changes = PlanOptions(time_limit_s=arguments.time_limit), []
    warm_up()
    print("| Packs, bays | " + " | ".join(f"{packs}, {bays}" for packs, bays in SET_UPS) + " |")
    print("|---|" + "--:|" * len(SET_UPS))
    for kind, sites, swap_s in MISSIONS:
        found_s = times_s(kind, sites, swap_s, arguments.first_seed, options)
        print(f"| {kind} | " + " | ".join(f"{each / 60:.1f}" for each in found_s.values()) + " |", flush=True)
        for (packs, bays), time_s in found_s.items():
            changes += [
                found_s[more] / time_s - 1 for more in ((packs + 1, bays), (packs, bays + 1)) if more in found_s
            ]
    longer = sum(each > _NOTICED for each in changes)
    print(f"\nOf {len(changes)} steps, {longer} are over {_NOTICED:.1%} longer. The worst is {max(changes):+.1%}.")


if __name__ == "__main__":
    main()
