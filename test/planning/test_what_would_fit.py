"""A refusal names the limit that binds, and a search that had no time still gives a plan."""

import re
from dataclasses import replace

import pytest

from uavugv_planner import Area, Mission, NoPlanError, PlanOptions, Polygon, plan, uav_from_profile, ugv_from_profile
from uavugv_planner.planning import planner

QUICK = PlanOptions(iterations=200)


def field(side_m, **keys):
    corners = (10, 10), (10 + side_m, 10), (10 + side_m, 10 + side_m), (10, 10 + side_m)
    return Mission(areas=(Area("field", Polygon(corners), spacing_m=12.5),), **keys)


def refusal(mission):
    with pytest.raises(NoPlanError) as refused:
        plan(mission, QUICK)
    return str(refused.value)


def test_the_rovers_battery_is_named_with_a_size_that_does_fit():
    mission = field(400, ugv=ugv_from_profile(battery_wh=320))
    text = refusal(mission)
    assert "the rover's battery is the limit" in text
    assert "Allow more time" not in text
    enough_wh = float(re.search(r"ugv.battery_wh of ([\d,]+)", text)[1].replace(",", ""))
    assert plan(replace(mission, ugv=ugv_from_profile(battery_wh=enough_wh)), PlanOptions(iterations=1_000)).sorties


def test_a_rover_that_is_only_part_charged_is_told_how_far_to_charge():
    assert re.search(r"with the rover charged to \d\d%", refusal(field(300, ugv=ugv_from_profile(charge=0.33))))


def test_a_search_that_got_no_time_falls_back_on_a_counted_one(monkeypatch):
    search = planner._plan

    def starved(instance, options):
        if options.time_limit_s:
            raise NoPlanError("no plan was found")
        return search(instance, options)

    monkeypatch.setattr(planner, "_plan", starved)
    assert "The time limit passed without a plan" in plan(field(100), PlanOptions(time_limit_s=0.01)).notes[0]


@pytest.mark.parametrize("seed", range(3))
def test_a_short_range_gets_about_as_few_sorties_as_discs_can_cover_it(seed):
    mission = field(120, uav=uav_from_profile(max_range_m=25))  # twelve such discs cover the whole square
    assert len(plan(mission, PlanOptions(iterations=2_000, seed=seed, prove=False)).sorties) <= 12
