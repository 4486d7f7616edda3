"""The keys of a mission file. These classes check a file's shape, and are the source of its JSON Schema."""

from typing import Annotated, Any

from pydantic import ConfigDict, Field, WithJsonSchema, model_validator

from uavugv_planner.formats.mission.schema_places import AreaEntry, LineEntry, ObjectEntry, SiteEntry, ZoneEntry
from uavugv_planner.formats.mission.schema_places import CircleEntry as CircleEntry
from uavugv_planner.formats.mission.schema_values import (
    Bearing,
    Count,
    Entry,
    Keyword,
    Name,
    NonNegative,
    Number,
    PointEntry,
    Positive,
    Share,
    Unbounded,
    Whole,
    about,
)
from uavugv_planner.formats.mission.schema_values import Latitude as Latitude
from uavugv_planner.formats.mission.schema_values import Longitude as Longitude
from uavugv_planner.formats.text import keyword
from uavugv_planner.model.checks import MAX_SITES
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.packs import SWAP_BY_HAND_S
from uavugv_planner.model.plan import FIRST_RULES, RULES
from uavugv_planner.model.profiles import UAV_PROFILES, UGV_PROFILES
from uavugv_planner.model.tasks import Trigger
from uavugv_planner.model.vehicles import Chemistry, Fitting

FORMAT = 1  # of a file that gives none. A key that such a mission leaves out has no effect
REALISTIC_FORMAT = 2  # a key that it leaves out takes the profile's realistic figure
FORMATS = FORMAT, REALISTIC_FORMAT
NO_TERRAIN, OWN_TERRAIN = "none", "own"
MOST_TILES = 64


class VehicleEntry(Entry):
    speed_mps: Positive | None = about("The speed that the vehicle really keeps")
    battery_wh: Positive | None = about("Energy of a full battery")
    battery_mah: Positive | None = about("With battery_v, instead of battery_wh")
    battery_v: Positive | None = about("Nominal voltage, with battery_mah")
    charge: Share | None = about("Share of the battery at the start")
    reserve: Share | None = about("Share of the battery that is never used")
    clearance_m: NonNegative | None = about("Distance kept from the edges of zones")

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
    drive_w: NonNegative | None = about("Power moving alone")
    ferry_w: NonNegative | None = about("Power moving with the drone on deck")
    idle_w: NonNegative | None = about("Power parked")
    stop_s: NonNegative | None = about("Time lost on each drive by speeding up and slowing down")
    turn_dps: Positive | None = about("Degrees a second at each change of heading")
    early_s: NonNegative | None = about("The rover is parked this long before the drone is overhead")
    climb_wh_per_m: NonNegative | None = about("Energy for each metre uphill")
    max_slope_deg: Positive | None = about("The steepest ground to drive on")
    max_pad_slope_deg: Positive | None = about("The steepest ground for a take-off or a landing")


class UavEntry(VehicleEntry):
    """The drone: a profile, with any figure overridden."""

    profile: Annotated[str, Keyword, WithJsonSchema({"enum": list(UAV_PROFILES)})] | None = None
    cruise_w: Positive | None = about("Power moving")
    hover_w: Positive | None = about("Power over sites, in take-off and in landing")
    takeoff_s: NonNegative | None = about("From the deck to altitude_m")
    landing_s: NonNegative | None = about("From altitude_m to the deck")
    approach_s: NonNegative | None = about("Time lost at each site, and in turning into each pass")
    altitude_m: Positive | None = about("Height above the take-off point")
    max_range_m: Unbounded | None = about("From each site to its take-off and its landing. Default: unlimited")
    max_sites_per_sortie: Count | None = about("Default: unlimited")
    turnaround_s: NonNegative | None = about("The rover is parked this long before each take-off")
    climb_mps: Positive | None = about("The fastest rise on a leg")
    descent_mps: Positive | None = about("The fastest fall on a leg")
    climb_wh_per_m: NonNegative | None = about("Energy for each metre of rise on a leg")
    min_altitude_m: NonNegative | None = about("Least height above the ground. Over terrain, default: altitude_m / 2")
    max_altitude_m: Positive | None = about("Greatest height above the ground")
    max_airspeed_mps: Positive | None = about("Against the wind, the ground speed drops to keep within this")
    max_wind_mps: NonNegative | None = about("More wind is refused")
    max_flight_s: Positive | None = about("Take-off, flight and landing together")
    chemistry: Annotated[Chemistry, Keyword] | None = about("Of the pack's cells. Default: lipo")
    fitted: list[Annotated[Fitting, Keyword]] | None = about("What it has that a stock Sentinel lacks")
    max_items: Count | None = about("Of one PX4 mission. Many boards hold 500. Default: unlimited")
    radio_range_m: Positive | None = about("A plan that parts the two vehicles by more gets a warning")


class ChargerEntry(Entry):
    """The charger on the rover's deck."""

    power_w: Unbounded | None = about("Power that reaches the drone. .inf recharges instantly")
    efficiency: Share | None = about("Share of the rover's energy that reaches the drone")
    taper_from: Share | None = about("Above this share of the battery, the power falls in a straight line to 0")
    bays: Count | None = about("This many packs charge at once, each at power_w. Default: 1")


class PacksEntry(Entry):
    """Spare packs on the rover. Each holds uav.battery_wh, and keeps uav.reserve."""

    spare: Whole | None = about("How many there are, besides the one in the drone")
    swap_s: NonNegative | None = about(f"The rover is parked this long for a swap. Default: {SWAP_BY_HAND_S:g}")
    charge: Share | None = about("Share of each that is charged at the start. Default: 1")


class CameraEntry(Entry):
    """It points down, with the image's width across the track."""

    sensor_width_mm: Positive | None = None
    focal_length_mm: Positive | None = about("The true one, not its 35 mm equivalent")
    image_width_px: Count | None = None
    image_height_px: Count | None = None
    trigger: Annotated[Trigger, Keyword] | None = about("How PX4 times the photos of a pass. Default: interval")
    min_interval_s: Positive | None = about("The least time between two photos. A pass is slowed to keep it")


class WindEntry(Entry):
    """Steady, and the same everywhere."""

    speed_mps: NonNegative
    from_deg: Bearing = Field(description="270 is a wind from the west")


class GridEntry(Entry):
    """In a saved mission: ground that a program made, and that has no file."""

    bounds: list[Number]
    to_cell: list[Number]
    columns: Count
    cells: str


class MissionEntry(Entry):
    """A survey mission for a rover that ferries and recharges a drone."""

    model_config = ConfigDict(title="uavugv_planner mission")

    format: Annotated[Count, WithJsonSchema({"enum": list(FORMATS)})] | None = about(
        "2: keys that are left out take realistic figures. 1, the default: they have no effect"
    )
    name: Name | None = None
    base: PointEntry | None = about("Where the mission ends and, by default, starts")
    start: PointEntry | None = about("Where the pair is now")
    datum: PointEntry | None = about("Origin of the ENU frame, as lat and lon. Default: the base")
    survey_s: NonNegative | None = about("Seconds over each site that gives none. Default: 30")
    sites: Annotated[list[SiteEntry], Field(json_schema_extra={"maxItems": MAX_SITES})] | str | None = about(
        "The sites, or the path of a site file relative to this file"
    )
    areas: list[AreaEntry] | None = about("Polygons that the drone covers in lanes")
    lines: list[LineEntry] | None = about("Lines that the drone follows with the camera on")
    objects: list[ObjectEntry] | str | None = about(
        "Things to photograph from all round, or the path of a file of them"
    )
    pass_altitude_m: Positive | None = about("Of each area and line that gives no height. Default: uav.altitude_m")
    camera: CameraEntry | None = None
    standoff_m: NonNegative | None = about("The rover keeps this far from each site that gives none")
    standoff_shrinks: bool | None = about("Shrink standoff_m for a site near the base or the start")
    margins: bool | None = about("Plan with the executive's margins on both batteries. Default: true in format 2")
    plan_rules: Annotated[Count, WithJsonSchema({"enum": list(range(FIRST_RULES, RULES + 1))})] | None = about(
        "In a saved mission: the rules by which a plan without `rules` is judged. Default: 3 in format 2, else 1"
    )
    other_sites: Annotated[list[SiteEntry], Field(max_length=MAX_SITES)] | None = about(
        "Not surveyed, but the rover keeps its stand-off from them"
    )
    terrain: Annotated[list[str], Field(min_length=1, max_length=MOST_TILES)] | str | None = about(
        "One or several GeoTIFF or SRTM files of the ground's elevation, relative to this file. Default: level ground"
    )
    terrain_has_sea: bool | None = about("Its cells of exactly 0 are real, even behind a step. Default: they are a gap")
    terrain_margin_m: Positive | None = about("How far round the work the terrain is read. Default: 500 to 3,000")
    terrain_grid: GridEntry | None = None
    wind: WindEntry | None = None
    calibration: str | None = about("A file from `uavugv calibrate`, relative to this file")
    ugv: UgvEntry | None = None
    uav: UavEntry | None = None
    charger: ChargerEntry | None = None
    packs: PacksEntry | None = None
    zones: list[ZoneEntry] | None = None
    zone_margin_m: Positive | None = about(
        "Of a file of many zones, those this near to the work are kept. Default: 200"
    )
    encoding: str | None = about("Of the files that it names, if they are not Unicode. Default: guessed")

    @property
    def realistic(self) -> bool:
        return self.format == REALISTIC_FORMAT

    @property
    def rules_of_plans(self) -> int:
        """For a plan that states none."""
        return self.plan_rules or (RULES if self.realistic else FIRST_RULES)

    @property
    def takes_approach_from_work(self) -> bool:
        return self.realistic and (self.uav is None or self.uav.approach_s is None)

    @property
    def terrain_word(self) -> str | None:
        """NO_TERRAIN or OWN_TERRAIN, if it says so in place of naming a file."""
        word = keyword(self.terrain) if isinstance(self.terrain, str) else None
        return word if word in (NO_TERRAIN, OWN_TERRAIN) else None

    @property
    def terrain_files(self) -> list[str]:
        if self.terrain is None or self.terrain_word:
            return []
        return [self.terrain] if isinstance(self.terrain, str) else self.terrain

    @property
    def terrain_file(self) -> str | None:
        """The first."""
        return next(iter(self.terrain_files), None)

    @property
    def object_entries(self) -> list[ObjectEntry]:
        return [ObjectEntry(file=self.objects)] if isinstance(self.objects, str) else self.objects or []

    @property
    def files(self) -> list[str]:
        """The names of all that the mission reads."""
        shapes = (
            shape.file for given in (self.areas, self.lines, self.zones, self.object_entries) for shape in given or ()
        )
        names = self.sites, *self.terrain_files, self.calibration, *shapes
        return [name for name in names if isinstance(name, str)]


def json_schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **MissionEntry.model_json_schema()}
