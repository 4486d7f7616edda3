"""The keys of a mission file. These classes check a file's shape, and are the source of its JSON Schema."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, model_validator

from uavugv_planner.formats.numbers import parse_degrees, parse_number
from uavugv_planner.formats.sites.records import Position
from uavugv_planner.formats.text import keyword
from uavugv_planner.model.checks import MAX_SITES
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.frames import GpsPoint
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.profiles import UAV_PROFILES, UGV_PROFILES

FORMAT = 1  # of a file that gives none. A key that such a mission leaves out has no effect
REALISTIC_FORMAT = 2  # a key that it leaves out takes the profile's realistic figure
FORMATS = FORMAT, REALISTIC_FORMAT
NO_TERRAIN, OWN_TERRAIN = "none", "own"


def _number_or_inf(value: object) -> float:
    return float("inf") if str(value).lower().lstrip("+.") in ("inf", "infinity") else parse_number(value)


def _ranged(**limits: float) -> WithJsonSchema:
    """Only for editors. The model checks the ranges itself, for the Python API too."""
    return WithJsonSchema({"type": "number", **limits})


def _about(description: str) -> Any:
    return Field(None, description=description)


Number = Annotated[float, BeforeValidator(parse_number)]
Positive = Annotated[Number, _ranged(exclusiveMinimum=0)]
NonNegative = Annotated[Number, _ranged(minimum=0)]
Share = Annotated[Number, _ranged(minimum=0, maximum=1)]
Unbounded = Annotated[float, BeforeValidator(_number_or_inf), _ranged(minimum=0)]
Count = Annotated[int, BeforeValidator(parse_number), WithJsonSchema({"type": "integer", "minimum": 1})]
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

    lat: Latitude | None = _about("WGS 84 degrees north")
    lon: Longitude | None = _about("WGS 84 degrees east")
    x: Number | None = _about("Metres east of the datum")
    y: Number | None = _about("Metres north of the datum")

    @model_validator(mode="after")
    def _one_whole_pair(self) -> "PointEntry":
        given = [key for key in ("lat", "lon", "x", "y") if getattr(self, key) is not None]
        if given not in (["lat", "lon"], ["x", "y"]):
            raise InputError(f"needs either lat and lon, or x and y, but has {' and '.join(given) or 'neither'}")
        return self

    @property
    def position(self) -> Position:
        if self.lat is not None and self.lon is not None:
            return GpsPoint(self.lat, self.lon)
        assert self.x is not None
        assert self.y is not None
        return Point(self.x, self.y)


class SiteEntry(PointEntry):
    """A place that the drone surveys."""

    name: Name | None = _about("Unique in the mission. Default: site N")
    survey_s: NonNegative | None = _about("Seconds over this site. Default: the mission's survey_s")
    altitude_m: Positive | None = _about("Height above the ground at this site. Default: uav.altitude_m")
    standoff_m: NonNegative | None = _about("The rover keeps this far from this site. Default: the mission's")
    standoff_shrunk: bool | None = _about("In a saved mission: standoff_m is only what the mission's has shrunk to")


class CircleEntry(Entry):
    center: PointEntry
    radius_m: Positive


class ZoneEntry(Entry):
    """An area that a vehicle keeps out of, or stays in. Give one of circle, polygon and file."""

    name: Name | None = _about("Shown in pictures and messages")
    rule: Annotated[Literal["keep_out", "stay_in"], Keyword] | None = _about("Needed unless the zone file gives it")
    vehicle: Annotated[Literal["ugv", "uav", "both"], Keyword] | None = _about(
        "Default: both; uav for a QGroundControl geofence"
    )
    circle: CircleEntry | None = None
    polygon: list[PointEntry] | None = _about("The corners in order")
    holes: list[list[PointEntry]] | None = _about("Areas inside the polygon that are not part of it")
    file: str | None = _about("GeoJSON, KML, KMZ or QGroundControl .plan, relative to this file")

    @model_validator(mode="after")
    def _one_shape(self) -> "ZoneEntry":
        if sum(shape is not None for shape in (self.circle, self.polygon, self.file)) != 1:
            raise InputError("needs exactly one of circle, polygon and file")
        if self.holes and self.polygon is None:
            raise InputError("has holes but no polygon")
        if self.rule is None and self.file is None:
            raise InputError("needs a rule: keep_out or stay_in")
        return self


class VehicleEntry(Entry):
    speed_mps: Positive | None = _about("The speed that the vehicle really keeps")
    battery_wh: Positive | None = _about("Energy of a full battery")
    battery_mah: Positive | None = _about("With battery_v, instead of battery_wh")
    battery_v: Positive | None = _about("Nominal voltage, with battery_mah")
    charge: Share | None = _about("Share of the battery at the start")
    reserve: Share | None = _about("Share of the battery that is never used")
    clearance_m: NonNegative | None = _about("Distance kept from the edges of zones")

    @model_validator(mode="after")
    def _one_capacity(self) -> "VehicleEntry":
        if (self.battery_mah is None) != (self.battery_v is None):
            raise InputError("needs battery_mah and battery_v together")
        if self.battery_mah is not None and self.battery_v is not None:
            if self.battery_wh is not None:
                raise InputError("has both battery_wh and battery_mah; keep one")
            if min(self.battery_mah, self.battery_v) <= 0:
                raise InputError("needs battery_mah and battery_v greater than 0")
            self.battery_wh = self.battery_mah * self.battery_v / 1000
        return self

    def figures(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True, exclude={"battery_mah", "battery_v"})


class UgvEntry(VehicleEntry):
    """The rover: a profile, with any figure overridden."""

    profile: Annotated[str, Keyword, WithJsonSchema({"enum": list(UGV_PROFILES)})] | None = None
    drive_w: NonNegative | None = _about("Power moving alone")
    ferry_w: NonNegative | None = _about("Power moving with the drone on deck")
    idle_w: NonNegative | None = _about("Power parked")
    stop_s: NonNegative | None = _about("Time lost on each drive by speeding up and slowing down")
    turn_dps: Positive | None = _about("Degrees a second at each change of heading")
    early_s: NonNegative | None = _about("The rover is parked this long before the drone is overhead")
    climb_wh_per_m: NonNegative | None = _about("Energy for each metre uphill")
    max_slope_deg: Positive | None = _about("The steepest ground to drive on")
    max_pad_slope_deg: Positive | None = _about("The steepest ground for a take-off or a landing")


class UavEntry(VehicleEntry):
    """The drone: a profile, with any figure overridden."""

    profile: Annotated[str, Keyword, WithJsonSchema({"enum": list(UAV_PROFILES)})] | None = None
    cruise_w: Positive | None = _about("Power moving")
    hover_w: Positive | None = _about("Power over sites, in take-off and in landing")
    takeoff_s: NonNegative | None = _about("From the deck to altitude_m")
    landing_s: NonNegative | None = _about("From altitude_m to the deck")
    approach_s: NonNegative | None = _about("Time lost at each site by braking and speeding up")
    altitude_m: Positive | None = _about("Height above the take-off point")
    max_range_m: Unbounded | None = _about("From each site to its take-off and its landing. Default: unlimited")
    max_sites_per_sortie: Count | None = _about("Default: unlimited")
    turnaround_s: NonNegative | None = _about("The rover is parked this long before each take-off")
    climb_mps: Positive | None = _about("The fastest rise on a leg")
    descent_mps: Positive | None = _about("The fastest fall on a leg")
    climb_wh_per_m: NonNegative | None = _about("Energy for each metre of rise on a leg")
    min_altitude_m: NonNegative | None = _about("Least height above the ground. Over terrain, default: altitude_m / 2")
    max_altitude_m: Positive | None = _about("Greatest height above the ground")
    max_airspeed_mps: Positive | None = _about("Against the wind, the ground speed drops to keep within this")
    max_wind_mps: NonNegative | None = _about("More wind is refused")
    max_flight_s: Positive | None = _about("Take-off, flight and landing together")


class ChargerEntry(Entry):
    """The charger on the rover's deck."""

    power_w: Unbounded | None = _about("Power that reaches the drone. .inf recharges instantly")
    efficiency: Share | None = _about("Share of the rover's energy that reaches the drone")
    taper_from: Share | None = _about("Above this share of the battery, the power falls in a straight line to 0")


class WindEntry(Entry):
    """Steady, and the same everywhere."""

    speed_mps: NonNegative
    from_deg: Annotated[Number, _ranged(minimum=0, maximum=360)] = Field(description="270 is a wind from the west")


class GridEntry(Entry):
    """In a saved mission: ground that a program made, and that has no file."""

    bounds: list[Number]
    to_cell: list[Number]
    columns: Count
    cells: str


class MissionEntry(Entry):
    """A survey mission for a rover that ferries and recharges a drone."""

    model_config = ConfigDict(title="uavugv_planner mission")

    format: Annotated[Count, WithJsonSchema({"enum": list(FORMATS)})] | None = _about(
        "2: keys that are left out take realistic figures. 1, the default: they have no effect"
    )
    name: Name | None = None
    base: PointEntry | None = _about("Where the mission ends and, by default, starts")
    start: PointEntry | None = _about("Where the pair is now")
    datum: PointEntry | None = _about("Origin of the ENU frame, as lat and lon. Default: the base")
    survey_s: NonNegative | None = _about("Seconds over each site that gives none. Default: 30")
    sites: Annotated[list[SiteEntry], Field(json_schema_extra={"maxItems": MAX_SITES})] | str | None = _about(
        "The sites, or the path of a site file relative to this file"
    )
    standoff_m: NonNegative | None = _about("The rover keeps this far from each site that gives none")
    standoff_shrinks: bool | None = _about("Shrink standoff_m for a site near the base or the start")
    other_sites: Annotated[list[SiteEntry], Field(max_length=MAX_SITES)] | None = _about(
        "Not surveyed, but the rover keeps its stand-off from them"
    )
    terrain: str | None = _about("A GeoTIFF of the ground's elevation, relative to this file. Default: level ground")
    terrain_margin_m: Positive | None = _about("How far round the work the terrain is read. Default: 500 to 3,000")
    terrain_grid: GridEntry | None = None
    wind: WindEntry | None = None
    calibration: str | None = _about("A file from `uavugv calibrate`, relative to this file")
    ugv: UgvEntry | None = None
    uav: UavEntry | None = None
    charger: ChargerEntry | None = None
    zones: list[ZoneEntry] | None = None

    @property
    def realistic(self) -> bool:
        return self.format == REALISTIC_FORMAT

    @property
    def terrain_file(self) -> str | None:
        return None if self.terrain is None or keyword(self.terrain) in (NO_TERRAIN, OWN_TERRAIN) else self.terrain

    @property
    def files(self) -> list[str]:
        """The names of all that the mission reads."""
        names = self.sites, self.terrain_file, self.calibration, *(zone.file for zone in self.zones or ())
        return [name for name in names if isinstance(name, str)]


def json_schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **MissionEntry.model_json_schema()}
