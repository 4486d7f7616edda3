import math

import pytest

from uavugv_planner import (
    Charger,
    Circle,
    InputError,
    Mission,
    Point,
    Polygon,
    Site,
    Zone,
    uav_from_profile,
    ugv_from_profile,
)

OAK = Site("oak", Point(10, 0))
RING = tuple(Point(math.cos(step / 8000), math.sin(step / 8000)) for step in range(50_001))


def keep_out(shape):
    return Zone("pond", "keep_out", "ugv", shape)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ugv_from_profile(speed_mps=0), "ugv.speed_mps"),
        (lambda: ugv_from_profile(idle_w=500), "idle_w <= drive_w <= ferry_w"),
        (lambda: ugv_from_profile("jackal"), "husky_a200, husky_a300"),
        (lambda: uav_from_profile(hover_w=math.nan), "uav.hover_w"),
        (lambda: uav_from_profile(charge=80), "uav.charge"),
        (lambda: uav_from_profile(max_range_m=0), "uav.max_range_m"),
        (lambda: uav_from_profile(max_sites_per_sortie=1.5), "uav.max_sites_per_sortie"),
        (lambda: Charger(power_w=math.nan), "charger.power_w"),
        (lambda: Site("oak", Point(0, 0), -1), "site 'oak': survey_s"),
        (lambda: Mission(sites=()), "no sites"),
        (lambda: Mission(sites=(OAK, OAK)), "2 sites are named 'oak'"),
        (lambda: Mission(sites=[Site(str(number), Point(0, 0)) for number in range(10_001)]), "limit is 10,000"),
        (lambda: Mission(sites=(Site("oak", Point(100_001, 0)),)), "site 'oak' .* limit is 100 km"),
        (lambda: Mission(sites=(OAK,), base=Point(math.nan, 0)), "base .* not a finite number"),
        (lambda: Mission(sites=(OAK,), zones=(keep_out(Polygon(RING)),)), "limit is 50,000"),
        (lambda: keep_out(Circle(Point(0, 0), 0)), "'pond': radius_m"),
        (lambda: keep_out(Polygon((Point(1, 1), Point(5, 5), Point(5, 1), Point(1, 5)))), "'pond'.* crosses itself"),
        (lambda: keep_out(Polygon((Point(0, 0), Point(1, 1), Point(2, 2)))), "'pond'.* no area"),
    ],
)
def test_a_wrong_figure_is_refused_by_name(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_a_measured_charge_replaces_only_its_own_vehicles():
    mission = Mission(sites=(OAK,)).with_measured_charge(uav=0.5)
    assert (mission.uav.charge, mission.uav.charge_source) == (0.5, "measured")
    assert (mission.ugv.charge, mission.ugv.charge_source) == (1.0, "mission")
