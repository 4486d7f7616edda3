import pytest

from uavugv_planner.model.profiles import uav_from_profile
from uavugv_planner.simulation.propulsion import Propulsion, relative_power

UAV = uav_from_profile()
RECORDED_HOVER_W = 242  # the AMOVFLY quadrotor's, from its slowest flights


@pytest.mark.parametrize(
    ("speed_mps", "rise_mps", "recorded_w"),
    [(2, 0, 236), (4, 0, 221), (6, 0, 209), (8, 0, 204), (0, 3, 304), (0, -1, 228)],
)
def test_the_power_follows_speed_and_climb_as_on_a_recorded_quadrotor(speed_mps, rise_mps, recorded_w):
    assert RECORDED_HOVER_W * relative_power(speed_mps, rise_mps) == pytest.approx(recorded_w, rel=0.03)


@pytest.mark.parametrize("figures", [{}, {"cruise_w": 120, "speed_mps": 12}, {"hover_w": 400, "speed_mps": 1}])
def test_a_hover_and_a_cruise_draw_what_is_stated(figures):
    uav = uav_from_profile(**figures)
    propulsion = Propulsion(uav, 0j, 3.0)
    assert propulsion.power_w() == pytest.approx(uav.hover_w)
    assert propulsion.power_w(1j * uav.speed_mps) == pytest.approx(uav.cruise_w)


def test_the_power_follows_the_speed_through_the_air():
    assert Propulsion(UAV, 5 + 0j, 3.0).power_w(5 + 0j) == pytest.approx(UAV.hover_w)
    assert Propulsion(UAV, -8 + 0j, 3.0).power_w(5 + 0j) > 1.3 * UAV.cruise_w


def test_a_stated_cost_of_climbing_is_kept():
    assert Propulsion(UAV, 0j, 3.0, 0.01).power_w(0j, 3.0) == pytest.approx(UAV.hover_w + 0.01 * 3 * 3600)
