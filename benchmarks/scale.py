"""Time, memory and plan quality of the refined planner on large missions and among many obstacles.

python benchmarks/scale.py
"""

from measure import plan_alone
from missions import seeded, with_obstacles

from uavugv_planner import Mission, PlanOptions, warm_up


def report(label: str, mission: Mission, limit_s: float) -> None:
    found, peak_mb = plan_alone(mission, PlanOptions(time_limit_s=limit_s))
    gap = "-" if found.proven_gap is None else f"{found.proven_gap:.1%}"
    print(
        f"{label:34} {limit_s:5.0f} s {found.planning_time_s:6.2f} s {peak_mb:5.0f} MB"
        f" {found.total_time_s / len(mission.sites):8.1f} s {gap:>10}",
        flush=True,
    )


def main() -> None:
    warm_up()
    print(f"{'mission':34} {'limit':>7} {'took':>8} {'memory':>8} {'a site':>10} proven gap")
    for kind in ("paper", "ranch", "instant-charger"):
        for sites, limit_s in ((200, 3), (2000, 30)):
            report(f"{kind}, {sites} sites", seeded(kind, sites), limit_s)
    for sites, obstacles, limit_s in ((50, 0, 5), (50, 50, 5), (50, 500, 5), (50, 500, 30), (2000, 500, 30)):
        mission = with_obstacles(seeded("ranch", sites), obstacles)
        report(f"ranch, {sites} sites, {obstacles} obstacles", mission, limit_s)


if __name__ == "__main__":
    main()
