"""Work that cannot be done is listed at once, and can be left out."""

import re
from dataclasses import replace

import pytest
from support.coverage import assert_covered, rectangle

from uavugv_planner import (
    Area,
    Circle,
    InfeasibleError,
    Line,
    Mission,
    NoPlanError,
    PlanOptions,
    Point,
    Site,
    Zone,
    plan,
    possible_part,
    uav_from_profile,
)

QUICK = PlanOptions(iterations=200, prove=False)
BARRACKS = Zone("barracks", "keep_out", "uav", rectangle(-50, 100, 200, 200))
GOOD = Site("good", Point(50, 0))
BAD = (Site("inside", Point(50, 150)), Site("slow", Point(0, 40), 5_000), Site("far", Point(30_000, 0)))


@pytest.mark.parametrize("planner", ["refined", "naive"])
def test_sites_that_are_impossible_for_different_causes_are_all_named_in_one_refusal(planner):
    with pytest.raises(InfeasibleError) as refusal:
        plan(Mission(sites=(GOOD, *BAD), zones=(BARRACKS,)), replace(QUICK, planner=planner))
    heading, inside, slow, far, *ways_out = str(refusal.value).splitlines()
    assert heading == "3 sites cannot be surveyed:"
    assert "'inside' is inside keep_out zone 'barracks'" in inside
    assert re.search("site 'slow'.*the drone's battery", slow)
    assert re.search("site 'far'.*the rover's battery", far)
    assert all(way in " ".join(ways_out) for way in ("standoff_m", "vehicle: ugv", "--skip-impossible"))


def test_sites_that_are_left_out_are_listed_and_keep_their_stand_off():
    mission, notes = possible_part(Mission(sites=(GOOD, *BAD), zones=(BARRACKS,), standoff_m=3))
    assert (mission.sites, mission.other_sites) == ((GOOD,), BAD)
    assert [f"'{site.name}'" in note for site, note in zip(BAD, notes, strict=True)] == [True] * 3
    assert [sortie.sites for sortie in plan(mission, QUICK).sorties] == [("good",)]


def test_a_mission_that_is_all_possible_is_left_as_it_is():
    mission = Mission(sites=(GOOD,), areas=(Area("field", rectangle(0, 0, 90, 80)),), zones=(BARRACKS,))
    assert possible_part(mission) == (mission, ())


def test_with_nothing_possible_the_refusal_stands():
    with pytest.raises(NoPlanError, match="nothing can be surveyed:\n  site 'inside'"):
        possible_part(Mission(sites=BAD[:1], zones=(BARRACKS,)))


def test_a_way_round_a_zone_that_leaves_the_range_names_the_range():
    zones = (
        Zone("yard", "stay_in", "ugv", Circle(Point(0, 0), 3)),
        Zone("wall", "keep_out", "uav", rectangle(20, -300, 30, 300)),
    )
    with pytest.raises(NoPlanError, match=r"site 'good' leads 30\d m from the nearest pad, and uav.max_range_m is 100"):
        plan(Mission(sites=(GOOD,), zones=zones, uav=uav_from_profile(max_range_m=100)), QUICK)


def test_an_area_and_a_line_are_cut_where_a_no_fly_zone_crosses_them():
    field, wire = Area("field", rectangle(0, 20, 150, 300), spacing_m=20), Line("wire", ((160, 0), (160, 300)))
    whole = Mission(areas=(field,), lines=(wire,), zones=(BARRACKS,))
    with pytest.raises(NoPlanError, match=r"(?s)1\.\d\d ha of area 'field'.*'barracks'.*110 m of line 'wire'.*--skip"):
        plan(whole, QUICK)
    mission, notes = possible_part(whole)
    assert list(mission.coverages) == ["field (part 1)", "field (part 2)", "wire (part 1)", "wire (part 2)"]
    assert sum(area.shape.area for area in mission.areas) >= 150 * (280 - 110)
    assert len(notes) == 2
    assert_covered(mission, [plan(mission, QUICK)])


def test_an_area_is_cut_where_it_is_out_of_range_of_the_rovers_ground():
    track = Zone("track", "stay_in", "ugv", rectangle(-5, -5, 200, 5))
    field = Area("field", rectangle(0, 10, 200, 400), spacing_m=20)
    whole = Mission(areas=(field,), zones=(track,), uav=uav_from_profile(max_range_m=200))
    with pytest.raises(NoPlanError, match="ha of area 'field' is too far from any ground that the rover can reach"):
        plan(whole, QUICK)
    mission = possible_part(whole).mission
    assert 150 < mission.areas[0].shape.bounds[3] < 204
    assert_covered(mission, [plan(mission, QUICK)])
