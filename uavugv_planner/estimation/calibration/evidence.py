"""What the logs show of each figure, gathered one log at a time and then pooled."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import median_low

import numpy as np

from uavugv_planner.estimation.calibration.signals import Level
from uavugv_planner.model.calibration import Fitted, Sample

_SAME_SETTING = 0.15


class Evidence:
    def __init__(self) -> None:
        self.samples: dict[str, list[Sample]] = defaultdict(list)
        self.figures: dict[str, Fitted] = {}
        self.notes: list[str] = []
        self._lacks: dict[str, dict[str, dict[str, None]]] = defaultdict(dict)

    def add(self, key: str, source: str, level: Level | None, otherwise: str = "") -> None:
        if level is not None:
            self.samples[key].append(Sample(level.mean, level.sigma, source, level.time_s))
        elif otherwise:
            self.lack(key, source, otherwise)

    def lack(self, key: str, source: str, why: str) -> None:
        self._lacks[key].setdefault(why, {})[source] = None

    def why_not(self, key: str) -> str:
        reasons = self._lacks[key].items()
        return "; ".join(f"{why} ({named(list(sources))})" if any(sources) else why for why, sources in reasons)

    def pool(self, key: str, samples: Sequence[Sample] | None = None, remark: str = "") -> None:
        samples = self.samples[key] if samples is None else samples
        if samples:
            self.figures[key] = pooled(samples, remark)

    def pool_setting(self, key: str, unit: str) -> None:
        """A speed is chosen, not found, so logs at different speeds have no meaningful mean."""
        samples = self.samples[key]
        if samples:
            usual = commonest([sample.value for sample in samples])
            chosen = [sample for sample in samples if alike(sample.value, usual)]
            self.pool(key, chosen, others([sample.value for sample in samples], usual, unit))

    def value(self, key: str) -> float:
        return self.figures[key].value if key in self.figures else math.nan


def pooled(samples: Sequence[Sample], remark: str = "") -> Fitted:
    values, sigmas, weights = np.array([(each.value, each.sigma, each.weight) for each in samples]).T
    mean = float(np.average(values, weights=weights))
    spread = math.sqrt(np.average((values - mean) ** 2 + sigmas**2, weights=weights))
    return Fitted(mean, spread, tuple(samples), remark)


def alike(value: float, setting: float) -> bool:
    return abs(value - setting) <= _SAME_SETTING * setting


def commonest(settings: Sequence[float]) -> float:
    """Among equals, the middle one."""
    middle = median_low(settings)
    return max(settings, key=lambda one: (sum(alike(other, one) for other in settings), -abs(one - middle)))


def others(settings: Sequence[float], chosen: float, unit: str) -> str:
    rest = dict.fromkeys(f"{float(f'{each:.2g}'):g}" for each in sorted(settings) if not alike(each, chosen))
    return f"the commonest; the logs also have {', '.join(rest)} {unit}" if rest else ""


def named(sources: Sequence[str], most: int = 3) -> str:
    return ", ".join(sources[:most]) + (f" and {len(sources) - most} more" if len(sources) > most else "")
