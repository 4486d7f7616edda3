"""Slow and tilted passes, crosshatch, corridors, a cap on items, and fields that touch."""

import math
from dataclasses import replace
from random import Random

import pytest
import shapely
from support.missions import DATUM

from uavugv_planner import (
    Area,
    Camera,
    Corridor,
    Line,
    Mission,
    PlanOptions,
    Point,
    Polygon,
    Site,
    in_lanes,
    plan,
    replay,
    uav_from_profile,
)
from uavugv_planner.model.coverage import by_heading, segments_of
from uavugv_planner.model.replay import accounts
from uavugv_planner.planning.coverage.choices import LaneChoices
from uavugv_planner.planning.freespace.sky import Sky
from uavugv_planner.planning.item_count import ItemCount
from uavugv_planner.vehicles.px4.items import sortie_items

QUICK = PlanOptions(iterations=300, prove=True)
UAV = uav_from_profile(realistic=True, speed_mps=10)
CHANGE_SPEED, PITCH, START_CAPTURE = 178, 1000, 2000


def box(west, south, east, north):
    return Polygon(((west, south), (east, south), (east, north), (west, north)))


def over(area, **figures):
    return Mission(areas=(area,), **{"uav": UAV, "datum": DATUM} | figures)


PLOTS = Area("plots", box(100, 20, 180, 60), spacing_m=10, photo_every_m=4)


@pytest.mark.parametrize("mission", [over(replace(PLOTS, speed_mps=2)), over(PLOTS, camera=Camera(min_interval_s=2))])
def test_only_the_passes_are_slow(mission):
    found = plan(mission, QUICK)
    passes_m = sum(math.dist(*ends) for ends in segments_of(found.sorties, "plots"))
    activities = accounts(mission, found).activities
    assert sum(each.duration_s for each in activities if each.kind == "pass") == pytest.approx(passes_m / 2)
    items = sortie_items(mission, found.sorties[0])
    assert [item.param2 for item in items if item.command == CHANGE_SPEED] == [10, 2] * 4 + [10]
    assert {item.param2 for item in items if item.command == START_CAPTURE} == {0, 2}
    assert "landing_time_s" in " ".join(replay(over(PLOTS), found).broken_rules)
    assert found.lower_bound_s > passes_m / 2 / 2


def test_slow_passes_fill_several_sorties():
    assert len(plan(over(replace(PLOTS, polygon=box(20, 20, 180, 140), speed_mps=1.5)), QUICK).sorties) in (2, 3)


def test_a_tilted_camera_is_set_before_the_first_pass():
    mission = over(replace(PLOTS, gimbal_pitch_deg=-60))
    items = sortie_items(mission, plan(mission, QUICK).sorties[0])
    assert [item.param1 for item in items if item.command == PITCH] == [-60]


def test_a_crosshatch_covers_the_area_in_two_directions():
    mission = over(replace(PLOTS, crosshatch=True))
    assert sorted(map(len, by_heading(segments_of(plan(mission, QUICK).sorties, "plots")))) == [4, 8]
    assert "crosshatch" in replay(mission, plan(over(PLOTS), QUICK)).broken_rules[0]


def test_a_corridors_lanes_see_all_of_it():
    middle = Line("pipe", ((20, 0), (250, 40), (300, 220)), altitude_m=40)
    lanes = in_lanes(Mission(lines=(middle,)), middle, Corridor(width_m=80))
    assert len(lanes.parts) == 4
    assert lanes.shape.buffer(24.9 / 2, join_style="mitre").covers(middle.shape.buffer(40, cap_style="flat"))


@pytest.mark.parametrize("seed", range(8))
def test_no_sortie_has_more_than_max_items(seed):
    random = Random(seed)
    sites = [
        Site(
            f"s{n}",
            Point(random.uniform(-90, 90), random.uniform(-90, 0)),
            1,
            action=random.choice(["none", "photo", "video"]),
            look_at=random.choice([None, Point(0, -99)]),
            gimbal_pitch_deg=random.choice([None, -30]),
        )
        for n in range(random.randint(0, 14) if seed % 4 else 30)
    ]
    area = replace(PLOTS, spacing_m=4, speed_mps=random.choice([None, 8]))
    camera, uav = Camera(trigger=random.choice(["interval", "distance"])), replace(UAV, max_items=40)
    mission = Mission(sites=sites, areas=() if seed % 4 == 0 else (area,), camera=camera, uav=uav, datum=DATUM)
    counts = [len(sortie_items(mission, sortie)) for sortie in plan(mission, QUICK).sorties]
    assert len(counts) > 1
    assert 22 <= max(counts) <= 40


def test_without_max_items_any_sortie_fits():
    assert ItemCount(over(PLOTS)).fits([Point(0, 0)] * 9_999, (), ["plots"] * 5_000)


def test_fields_that_touch_share_their_lanes_and_are_flown_sooner_for_it(monkeypatch):
    strips = [Area(f"f{n}", box(20 + 70 * n, 20 + 7 * n, 90 + 70 * n, 100), spacing_m=20) for n in range(4)]
    mission = Mission(areas=strips, uav=UAV)
    lanes = LaneChoices(mission, Sky(mission, (), fine=False)).shared()
    assert len({round(lane.start.imag, 3) for lane in lanes}) == 4
    assert all(shapely.LineString(lane.segment).distance(lane.task.shape) < 10 for lane in lanes)
    shared_s = plan(mission, QUICK).total_time_s
    monkeypatch.setattr(LaneChoices, "shared", lambda self: None)
    assert shared_s <= plan(mission, QUICK).total_time_s
