"""Work that takes several charges of the rover."""

from dataclasses import replace

import pytest
import shapely
from support.coverage import assert_covered, rectangle

from uavugv_planner import (
    Area,
    CancelledError,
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
    plan_outings,
    replay,
    uav_from_profile,
    ugv_from_profile,
)

QUICK = PlanOptions(iterations=100, prove=False)
SMALL_ROVER = ugv_from_profile(battery_wh=120)
TREES = tuple(Site(f"t{number}", Point(20 + 10 * (number % 6), 20 + 10 * (number // 6)), 100) for number in range(30))
ORCHARD = Mission(sites=TREES, ugv=SMALL_ROVER, standoff_m=2)


def test_a_refusal_for_energy_points_to_outings_which_survey_each_site_once_in_the_fewest():
    with pytest.raises(InfeasibleError, match=r"Wh short\. --outings"):
        plan(ORCHARD, QUICK)
    outings = plan_outings(ORCHARD, QUICK)
    flown = [name for _, found in outings for sortie in found.sorties for name in sortie.sites]
    assert sorted(flown) == sorted(ORCHARD.sites_by_name)
    for mission, found in outings:
        assert replay(mission, found).broken_rules == ()
        assert len(mission.standoffs) == len(TREES)
    with pytest.raises(InfeasibleError):  # one outing fewer would have to do this many
        plan(replace(ORCHARD, sites=TREES[: -(-len(TREES) // (len(outings) - 1))]), QUICK)


def test_work_that_fits_is_one_outing():
    (outing,) = plan_outings(replace(ORCHARD, sites=TREES[:5]), QUICK)
    assert set(outing.mission.sites) == set(TREES[:5])


def test_an_area_and_a_line_are_shared_out_with_no_gap_and_nothing_twice():
    field, wire = (
        Area("field", rectangle(20, 20, 520, 520), spacing_m=20),
        Line("wire", ((0, -50), (900, -50), (0, -300))),
    )
    pylon = Zone("pylon", "keep_out", "both", Circle(Point(300, 270), 8))
    whole = Mission(areas=(field,), lines=(wire,), zones=(pylon,), ugv=SMALL_ROVER)
    outings = plan_outings(whole, QUICK)
    parts = [area for mission, _ in outings for area in mission.areas]
    assert len(outings) > 1
    assert len({part.name for part in parts}) == len(parts) > 1
    assert len({part.heading_deg for part in parts}) == 1
    assert sum(part.shape.area for part in parts) == pytest.approx(field.shape.area, rel=0.003)
    assert shapely.union_all([part.shape for part in parts]).area == pytest.approx(field.shape.area, rel=0.003)
    assert_covered(whole, [found for _, found in outings])


def test_only_the_first_outing_starts_from_the_missions_own_charges_and_start():
    drained = replace(ORCHARD, ugv=replace(SMALL_ROVER, charge=0.5), uav=uav_from_profile(charge=0.6), start=(5, 0))
    starts = [(each.ugv.charge, each.uav.charge, each.origin) for each, _ in plan_outings(drained, QUICK)]
    assert starts[0] == (0.5, 0.6, (5, 0))
    assert set(starts[1:]) == {(1, 1, (0, 0))}


def test_work_beyond_any_outing_is_refused_by_name_or_left_out():
    far = (Site("far", Point(30_000, 0)),), (Area("far field", rectangle(9_000, 0, 9_100, 100)),)
    with pytest.raises(NoPlanError, match=r"area 'far field' and home\. --skip-impossible"):
        plan_outings(replace(ORCHARD, sites=TREES[:3], areas=far[1]), QUICK)
    notes = []
    (outing,) = plan_outings(replace(ORCHARD, sites=TREES[:3] + far[0], areas=far[1]), QUICK, notes.append)
    assert set(outing.mission.tasks) == set(TREES[:3])
    assert ["site 'far'" in notes[0], "area 'far field'" in notes[1]] == [True, True]


def test_a_cancelled_split_gives_no_part_of_the_work_as_the_whole():
    with pytest.raises(CancelledError, match="before all the work had an outing"):
        plan_outings(ORCHARD, replace(QUICK, cancelled=lambda: True))
