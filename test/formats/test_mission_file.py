import json
import math
import random
from dataclasses import replace

import pytest
from support.missions import DATUM, random_mission
from support.plans import AWKWARD_NAMES, DREXEL_PARK
from support.site_files import PARK, as_csv, qgc_item, qgc_plan

from uavugv_planner import GpsPoint, InputError, Point, Polygon, Site, Zone, enu_to_gps, load_mission
from uavugv_planner.formats.mission.file import dump_mission, parse_mission
from uavugv_planner.formats.sites.records import SiteRecord

BASE = "base: {lat: 39.96, lon: -75.189}\n"
SMALL = BASE + "sites:\n  - {name: lawn, lat: 39.9604, lon: -75.1888}\n"


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_points_are_metres_from_the_base_and_the_rest_is_default():
    mission = parse_mission(SMALL)
    assert mission.sites == (Site("lawn", mission.sites[0].position, 30.0),)
    assert mission.sites[0].position == pytest.approx((17.09, 44.41), abs=0.01)
    assert (mission.datum, mission.base, mission.ugv.battery_wh) == (DATUM, (0, 0), 480)


def test_figures_override_their_profile():
    mission = parse_mission(
        SMALL + "ugv: {profile: Husky-A300, speed_mps: 1e0}\ncharger: {power_w: .inf}\n"
        "uav: {battery_mah: 5000, battery_v: 14.8, altitude_m: 010, max_range_m: null, max_sites_per_sortie: 2}"
    )
    assert (mission.ugv.battery_wh, mission.ugv.speed_mps, mission.charger.power_w) == (1024, 1, math.inf)
    uav = mission.uav
    assert (uav.battery_wh, uav.altitude_m, uav.max_range_m, uav.max_sites_per_sortie) == (74, 10, None, 2)


@pytest.mark.parametrize("name", ["no", "On", "012", "1e3", "1.10", "12:30", "2024-01-02", "null", "~", "0x1F", ".inf"])
def test_a_name_that_yaml_takes_for_something_else_stays_as_typed(name):
    assert parse_mission(SMALL.replace("lawn", name)).sites[0].name == name


@pytest.mark.parametrize(
    "text",
    [
        "\ufeff" + SMALL.replace("\n", "\r\n"),
        SMALL.replace("-75", "−75").replace("lawn", "“lawn”"),
        SMALL.replace("  -", "\t-").replace(": ", ":\xa0"),
        SMALL.replace("lat", "Latitude").replace("lon", "LNG").replace("39.9604", "39° 57.624' N"),
        BASE + "sites:\n- name: lawn\n  lat: 39,9604\n  lon: '-75,1888'\n",
        "---\nbase: &here {lat: 39.96, lon: -75.189}\ndatum: *here\nzones:\n"
        "sites: [{<<: *here, name: lawn, lat: 39.9604, lon: -75.1888}]\n...\n",
    ],
)
def test_a_mission_as_people_type_it_equals_the_clean_one(text):
    assert parse_mission(text) == parse_mission(SMALL)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SMALL + "uav: {sped_mps: 4}", "line 4: uav: the key 'sped_mps' is unknown. Did you mean speed_mps?"),
        (SMALL + "zone: []", "line 4: the key 'zone' is unknown. Did you mean zones?"),
        (SMALL + "uav: {speed_mps:4}", "Put a space after the colon"),
        (SMALL + "uav: {speed_mps: .nan}", "line 4: uav.speed_mps should be a number, not '.nan'"),
        (SMALL + "ugv: {speed_mps: 0}", "ugv.speed_mps should be greater than"),
        (SMALL + "ugv: {charge: 80}", "ugv.charge should be less than or equal to 1"),
        (SMALL + "ugv: {profile: jackal}", "ugv.profile 'jackal' is unknown"),
        (SMALL + "ugv: husky_a200", "ugv should be keys with values"),
        (SMALL + "uav: {battery_mah: 5000}", "uav needs battery_mah and battery_v together"),
        (SMALL + "uav: {battery_mah: 5000, battery_v: 11, battery_wh: 9}", "both battery_wh and battery_mah"),
        (SMALL + "uav: {max_sites_per_sortie: 1.5}", "max_sites_per_sortie should be a whole number"),
        (SMALL + "survey_s: 1:30", "survey_s should be a number, not '1:30'"),
        (SMALL + "survey_s: -1", "survey_s should be at least 0"),
        (SMALL + "sites: []", "line 4: the key 'sites' is given twice (line 2)"),
        (SMALL + "format: 3\nwind: 3", "format '3' is unknown"),
        (SMALL + "datum: {x: 0, y: 0}", "datum needs lat and lon"),
        (SMALL + "  - {name: b, lat: 39.96}", "line 4: site 'b' needs either lat and lon, or x and y, but has lat"),
        (SMALL + "  - {name: b, lat: 39,96, lon: -75,18}", "write numbers with a decimal point"),
        (SMALL + "  - {name: b, c, x: 1, y: 1}", "Put a name that has a comma in quotes"),
        (SMALL + "  - {name: b, lat: -75.1888, lon: 39.9604}", "Are latitude and longitude swapped?"),
        (SMALL + "  - {name: b, x: 200000, y: 0}", "site 'b' is 200.0 km from the datum; the limit is 100 km"),
        (SMALL + "  - {name: lawn, x: 1, y: 1}", "2 sites are named 'lawn'"),
        (SMALL + "  - name: plot #3\n    x: 1\n    y: 1", "put the name 'plot #3' in quotes"),
        (SMALL + "  - name: #3\n    x: 1\n    y: 1", "put the name '#3' in quotes"),
        (SMALL + "  - [1, 2]", "site 2 should be keys with values"),
        (SMALL + "  -", "site 2 should be keys with values"),
        (SMALL + "name: [open", "is not valid YAML"),
        (SMALL + "name: !!python/name:os.system", "tag"),
        (SMALL + "---\n" + SMALL, "2 YAML documents"),
        (SMALL + "zones: [{circle: {center: {x: 0, y: 9}, radius_m: 1}}]", "zone 1 needs a rule"),
        (
            SMALL + "zones: [{name: z, rule: keep_out}]",
            "zone 'z' needs exactly one of circle, polygon, points and file",
        ),
        (SMALL + "zones: [{name: z, rule: keep_out, polygon: [{x: 1}]}]", "zone 'z': polygon[1] needs either"),
        (
            SMALL
            + "zones: [{name: z, rule: keep_out, polygon: [{x: 1, y: 1}, {x: 5, y: 5}, {x: 5, y: 1}, {x: 1, y: 5}]}]",
            "zone 'z': the polygon crosses itself",
        ),
        (SMALL.replace("lat: 39.96, lon: -75.189", "x: 0, y: 0"), "site 'lawn' has lat and lon, so the mission needs"),
        (SMALL.removeprefix(BASE), "base is missing"),
        (BASE, "the mission has no sites"),
        ("- a list", "is not a mission"),
    ],
    ids=lambda value: value[-40:],
)
def test_a_fault_is_refused_with_its_file_and_its_place(text, message, tmp_path):
    with pytest.raises(InputError) as refusal:
        load_mission(written(tmp_path, "field.yaml", text))
    assert str(refusal.value).startswith(f"{tmp_path / 'field.yaml'}: ")
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 40)), "aliases expanded"),
        ("a: &a [*a]", "alias"),
        ("a: " + "[" * 100_000, "nest"),
        (BASE + "sites:\n" + "- {x: 1, y: 1}\n" * 10_001, "the limit is 10,000"),
        (SMALL + "#" * 50_000_000, "50 MB"),
    ],
    ids=["alias bomb", "alias loop", "depth", "sites", "size"],
)
def test_input_past_a_limit_is_refused_by_name(text, limit):
    with pytest.raises(InputError, match=limit):
        parse_mission(text)


def test_a_damaged_mission_is_read_or_refused_but_never_crashes():
    rng, text, refused = random.Random(1), DREXEL_PARK.read_text(), 0
    for _ in range(300):
        at = rng.randrange(len(text))
        try:
            parse_mission(
                text[:at] + rng.choice([*"{}[]:,&*!|>'\"\n-\0\ud800", "<<: ", "? "]) + text[at + rng.randrange(9) :]
            )
        except InputError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize("seed", range(10))
def test_a_dumped_mission_reads_back_exactly(seed):
    ring, hole = (Point(0, 0), Point(9, 0), Point(0, 9)), (Point(1, 1), Point(2, 1), Point(1, 2))
    zones = (Zone("no", "keep_out", "uav", Polygon(ring, (hole,))), *load_mission(DREXEL_PARK).zones)
    names = (*AWKWARD_NAMES, " a\n\tb #1 ", "“c”", "e\u0301\xa0\x85")
    mission = random_mission(seed, sites=len(names), zones=zones, name="null", datum=DATUM if seed % 2 else None)
    mission = replace(mission, sites=[replace(s, name=name) for s, name in zip(mission.sites, names, strict=True)])
    assert parse_mission(dump_mission(mission)) == mission


@pytest.mark.parametrize("key", ["sites: {}", "sites: [{{x: 1, y: 1}}]\nzones: [{{rule: keep_out, file: {}}}]"])
def test_a_request_cannot_name_a_file(key, tmp_path):
    with pytest.raises(InputError, match="a request cannot name a file"):
        parse_mission(BASE + key.format(written(tmp_path, "sites.csv", as_csv(PARK))))


def test_a_request_without_a_base_amends_the_default_mission_key_by_key():
    default = load_mission(DREXEL_PARK)
    assert parse_mission("", defaults=default) == default
    assert parse_mission("uav: {charge: 0.5}", defaults=default) == replace(
        default, uav=replace(default.uav, charge=0.5)
    )
    assert parse_mission("uav: {profile: sentinel}", defaults=default).uav.max_range_m is None
    assert parse_mission("zones: []", defaults=default).zones == ()


def test_a_request_with_a_base_inherits_only_missing_sites_and_they_stay_in_place():
    default = load_mission(DREXEL_PARK)
    assert parse_mission(SMALL, defaults=default) == parse_mission(SMALL)
    moved = parse_mission(BASE, defaults=default)
    for site, same in zip(default.sites, moved.sites, strict=True):
        assert enu_to_gps(site.position, default.datum).distance_m(enu_to_gps(same.position, moved.datum)) < 1e-6


def test_the_sites_of_a_request_replace_the_missions_and_take_its_survey_time():
    sites = [SiteRecord("", DATUM), SiteRecord("site 1", DATUM, 5.0)]
    mission = parse_mission("", defaults=load_mission(DREXEL_PARK), sites=sites)
    assert [(site.name, site.survey_s) for site in mission.sites] == [("site 1 (2)", 20), ("site 1", 5)]


def test_a_site_file_is_found_beside_the_mission_and_takes_its_survey_time(tmp_path):
    (tmp_path / "my data").mkdir()
    written(tmp_path, "my data/sites.csv", as_csv(PARK))
    mission = load_mission(written(tmp_path, "m.yaml", BASE + "survey_s: 12\nsites: my data\\sites.csv"))
    assert [(site.name, site.survey_s) for site in mission.sites] == [("Elm café", 45), ("gate, east", 12), ("007", 0)]


def test_a_site_file_stands_in_for_the_mission_with_its_home_and_its_geofence(tmp_path):
    fence = {"circles": [{"inclusion": True, "circle": {"center": [39.96, -75.189], "radius": 300}}]}
    path = written(
        tmp_path, "job.plan", qgc_plan([qgc_item(16, 39.9604, -75.1888)], (39.96, -75.189, 9), geoFence=fence)
    )
    mission = load_mission(path)
    assert (mission.name, mission.datum, len(mission.zones_of("uav")), mission.zones_of("ugv")) == ("job", DATUM, 1, ())
    assert load_mission(path, base=GpsPoint(39.961, -75.189)).datum == GpsPoint(39.961, -75.189)


def test_a_geofence_that_a_mission_leaves_unused_is_reported(tmp_path, caplog):
    fence = {"circles": [{"inclusion": True, "circle": {"center": [39.96, -75.189], "radius": 300}}]}
    written(tmp_path, "job.plan", qgc_plan([qgc_item(16, 39.9604, -75.1888)], geoFence=fence))
    load_mission(written(tmp_path, "m.yaml", BASE + "sites: job.plan\nzones: [{file: job.plan, vehicle: uav}]"))
    assert not caplog.text
    load_mission(written(tmp_path, "m.yaml", BASE + "sites: job.plan"))
    assert "geofence is not used" in caplog.text


def test_another_base_does_not_move_points_given_in_metres(tmp_path):
    mission = load_mission(written(tmp_path, "m.yaml", BASE + "sites: [{x: 5, y: 5}]"), base=GpsPoint(39.961, -75.189))
    assert (mission.datum, mission.sites[0].position) == (DATUM, (5, 5))
    assert mission.base == pytest.approx((0, 111.03), abs=0.01)


@pytest.mark.parametrize("name", ["mission.json", "mission", "mission.txt"])
def test_a_mission_is_told_from_a_site_file_by_its_keys(name, tmp_path):
    text = json.dumps({"base": {"x": 0, "y": 0}, "sites": [{"name": "a", "x": 1e-7, "y": 2}]})
    assert load_mission(written(tmp_path, name, text)).sites == (Site("a", Point(1e-7, 2)),)
