"""What the drone surveys."""

from dataclasses import dataclass

from uavugv_planner.model.checks import NonNegative, Positive, check_fields
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point

DEFAULT_SURVEY_S = 30.0


@dataclass(frozen=True)
class Site:
    name: str
    position: Point
    survey_s: NonNegative = DEFAULT_SURVEY_S
    altitude_m: Positive | None = None  # above the ground; None: the drone's
    standoff_m: NonNegative | None = None  # None: the mission's

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"a site's name should be text that is not empty, not {self.name!r}")
        check_fields(self, f"site {self.name!r}: ")
        object.__setattr__(self, "position", Point(*map(float, self.position)))
