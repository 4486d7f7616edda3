"""The kinds of value that the keys of a mission file take."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, model_validator

from uavugv_planner.formats.numbers import parse_degrees, parse_number
from uavugv_planner.formats.sites.records import Position
from uavugv_planner.formats.text import keyword
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point


def _number_or_inf(value: object) -> float:
    return float("inf") if str(value).lower().lstrip("+.") in ("inf", "infinity") else parse_number(value)


def ranged(**limits: float) -> WithJsonSchema:
    """Only for editors. The model checks the ranges itself, for the Python API too."""
    return WithJsonSchema({"type": "number", **limits})


def about(description: str) -> Any:
    return Field(None, description=description)


Number = Annotated[float, BeforeValidator(parse_number)]
Positive = Annotated[Number, ranged(exclusiveMinimum=0)]
NonNegative = Annotated[Number, ranged(minimum=0)]
Share = Annotated[Number, ranged(minimum=0, maximum=1)]
Bearing = Annotated[Number, ranged(minimum=0, maximum=360)]
Unbounded = Annotated[float, BeforeValidator(_number_or_inf), ranged(minimum=0)]
Count = Annotated[int, BeforeValidator(parse_number), WithJsonSchema({"type": "integer", "minimum": 1})]
Whole = Annotated[int, BeforeValidator(parse_number), WithJsonSchema({"type": "integer", "minimum": 0})]
Keyword = BeforeValidator(lambda word: keyword(word) if isinstance(word, str) else word)
Name = Annotated[str, WithJsonSchema({"type": ["string", "number", "boolean"]})]


def _degrees(limit: int) -> WithJsonSchema:
    return WithJsonSchema({"type": ["number", "string"], "minimum": -limit, "maximum": limit})


Latitude = Annotated[float, BeforeValidator(lambda value: parse_degrees(value, "latitude")), _degrees(90)]
Longitude = Annotated[float, BeforeValidator(lambda value: parse_degrees(value, "longitude")), _degrees(180)]


class Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {key: None if key != "name" and value in ("null", "~") else value for key, value in given.items()}


class PointEntry(Entry):
    """Either lat and lon, or x and y."""

    lat: Latitude | None = about("WGS 84 degrees north")
    lon: Longitude | None = about("WGS 84 degrees east")
    x: Number | None = about("Metres east of the datum")
    y: Number | None = about("Metres north of the datum")

    @model_validator(mode="after")
    def _one_whole_pair(self) -> "PointEntry":
        self.check_pair()
        return self

    def check_pair(self) -> None:
        given = [key for key in ("lat", "lon", "x", "y") if getattr(self, key) is not None]
        if given not in (["lat", "lon"], ["x", "y"]):
            raise InputError(f"needs either lat and lon, or x and y, but has {' and '.join(given) or 'neither'}")

    @property
    def position(self) -> Position:
        if self.lat is not None and self.lon is not None:
            return GpsPoint(self.lat, self.lon)
        assert self.x is not None
        assert self.y is not None
        return Point(self.x, self.y)
