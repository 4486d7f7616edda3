"""Vehicle figures that were fitted to logs, with what they rest on."""

from collections.abc import Sequence
from typing import NamedTuple


class Sample(NamedTuple):
    """One flight's, drive's or charge's value of a figure. `sigma` is its own scatter or resolution."""

    value: float
    sigma: float
    source: str
    weight: float = 1.0


class Fitted(NamedTuple):
    value: float
    spread: float  # a standard deviation
    samples: tuple[Sample, ...]
    remark: str = ""

    @property
    def sources(self) -> list[str]:
        return list(dict.fromkeys(sample.source for sample in self.samples))


class Curve(NamedTuple):
    x: Sequence[float]
    y: Sequence[float]


class Chart(NamedTuple):
    title: str
    x_label: str
    y_label: str
    recorded: Curve
    fitted: Curve
    dots: bool = False


class Calibration(NamedTuple):
    """A key is as in a mission file, such as `uav.hover_w`."""

    figures: dict[str, Fitted]
    unfitted: dict[str, str]  # and why
    notes: list[str]
    charts: list[Chart]
