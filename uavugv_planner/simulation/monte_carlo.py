"""Many seeded runs of one mission, each with true figures of its own."""

import csv
import io
from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from uavugv_planner.model.mission import Mission
from uavugv_planner.simulation.result import Result

ROVER_SPEED = (0.6, 1.1)
DRONE_POWER = (0.9, 1.25)
CHARGER_POWER = (0.6, 1.0)


class Trial(NamedTuple):
    seed: int
    actual: tuple[str, ...]  # as for `with_actual`
    truth: Mission
    result: Result


def drawn_figures(mission: Mission, seed: int) -> tuple[str, ...]:
    """Rounded, so that a run can be repeated from what is printed of it."""
    random = Random(f"figures {seed}")
    speed, power, charger = (random.uniform(*span) for span in (ROVER_SPEED, DRONE_POWER, CHARGER_POWER))
    return (
        f"ugv.speed_mps={max(mission.ugv.speed_mps * speed, 0.001):.4g}",
        f"uav.hover_w={mission.uav.hover_w * power:.4g}",
        f"uav.cruise_w={mission.uav.cruise_w * power:.4g}",
        f"charger.power_w={mission.charger.power_w * charger:.4g}",
    )


def severity(result: Result) -> tuple[bool, bool, int, float]:
    """Sorts the worst run last."""
    return not result.safe, not result.home, len(result.missed), -result.lowest_uav_share


def outcome(result: Result) -> str:
    if result.flat_battery:
        return "flat battery"
    if result.broken_rules:
        return "broken rule"
    if result.misreported:
        return "site misreported"
    if result.on_ground:
        return "drone on the ground"
    return "complete" if result.complete else "sites left out" if result.home else "not home"


def trial_rows(trials: Sequence[Trial]) -> list[list[str]]:
    """With the header first."""
    header = "seed ugv_mps uav_hover_w charger_w time_s surveyed lowest_ugv lowest_uav outcome"
    return [header.split()] + [
        [
            str(seed),
            f"{truth.ugv.speed_mps:.2f}",
            f"{truth.uav.hover_w:.0f}",
            f"{truth.charger.power_w:.0f}",
            f"{result.time_s:.0f}",
            str(len(result.surveyed)),
            f"{result.lowest_ugv_share:.3f}",
            f"{result.lowest_uav_share:.3f}",
            outcome(result),
        ]
        for seed, _, truth, result in trials
    ]


def dump_trials(trials: Sequence[Trial]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(trial_rows(trials))
    return text.getvalue()
