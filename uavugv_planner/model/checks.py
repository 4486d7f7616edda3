"""Value ranges, stated once as annotations and checked when an object is built."""

from functools import cache
from typing import Annotated, Any, get_type_hints

from pydantic import Field, TypeAdapter, ValidationError

from uavugv_planner.model.errors import InputError

MAX_SITES = 10_000
MAX_DISTANCE_FROM_DATUM_M = 100_000.0
MAX_COVERAGE_CORNERS = 50_000
MAX_ZONE_CORNERS = 50_000
MAX_SPARE_PACKS = 24
MAX_FILE_BYTES = 50_000_000
LARGEST_FIGURE = 1e9  # keeps every product of two figures well inside a float's precision
LONGEST_LEG_M = 800.0  # of a PX4 mission, which is rejected if its first item is over 900 m from the drone
LEAST_ALTITUDE_M = 2.0  # any lower, the drone does not clear the rover, its mast and the error of its own height

Positive = Annotated[float, Field(allow_inf_nan=False, strict=True, gt=0, le=LARGEST_FIGURE)]
NonNegative = Annotated[float, Field(allow_inf_nan=False, strict=True, ge=0, le=LARGEST_FIGURE)]
Speed = Annotated[float, Field(allow_inf_nan=False, strict=True, ge=0.001, le=1_000)]
Share = Annotated[float, Field(allow_inf_nan=False, strict=True, ge=0, le=1)]
Efficiency = Annotated[float, Field(allow_inf_nan=False, strict=True, gt=0, le=1)]
Latitude = Annotated[float, Field(allow_inf_nan=False, strict=True, ge=-90, le=90)]
Longitude = Annotated[float, Field(allow_inf_nan=False, strict=True, ge=-180, le=180)]
Bearing = Annotated[float, Field(allow_inf_nan=False, strict=True, ge=0, le=360)]
Slope = Annotated[float, Field(allow_inf_nan=False, strict=True, gt=0, le=90)]
Pitch = Annotated[float, Field(allow_inf_nan=False, strict=True, ge=-90, le=90)]
Overlap = Annotated[float, Field(allow_inf_nan=False, strict=True, ge=0, le=0.99)]
NonNegativeOrInf = Annotated[float, Field(strict=True, ge=0)]
RulesVersion = Annotated[int, Field(strict=True, ge=1, le=3)]
Views = Annotated[int, Field(strict=True, ge=1, le=360)]
Spares = Annotated[int, Field(strict=True, ge=0, le=MAX_SPARE_PACKS)]
Count = Annotated[int, Field(strict=True, ge=1)]


@cache
def _adapters(kind: type) -> dict[str, TypeAdapter[Any]]:
    hints = get_type_hints(kind, include_extras=True)
    return {name: TypeAdapter(hint) for name, hint in hints.items() if "Annotated" in repr(hint)}


def check_fields(instance: object, prefix: str) -> None:
    """Raise InputError, naming `prefix` and the field, if a field is outside its annotated range."""
    kind: type = type(instance)
    for name, adapter in _adapters(kind).items():
        value = getattr(instance, name)
        try:
            # Stored back, so that compiled code sees a float where the user wrote 1.
            object.__setattr__(instance, name, adapter.validate_python(value))
        except ValidationError as error:
            reason = error.errors()[0]["msg"].removeprefix("Input ")
            raise InputError(f"{prefix}{name} {reason}, not {value!r}") from None
