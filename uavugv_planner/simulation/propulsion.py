"""The power that the simulated drone draws, by momentum theory. A complex number is east + 1j * north.

The rotors' power is their thrust times the speed of the air through them. Forward flight feeds them fresh air and so
saves power, until the body's drag takes over. A climb, or speeding up, costs more. The four constants of the airframe
are fitted to a quadrotor of the AMOVFLY data set, by Mengjie Lee, Fanghao Han, Yi Liu, Chuncheng Ran and Tianci Li.
"""

import math

from uavugv_planner.model.vehicles import SECONDS_PER_HOUR, Uav

GRAVITY_MPS2 = 9.81
_DOWNWASH_MPS = 5.3  # the speed that the rotors give the air in a hover
_ROTOR_SHARE = 0.8  # of the power in a hover. The rest, the blades' friction and the electronics, is constant.
_DRAG_PER_M = 0.02  # times the airspeed squared, it is the body's drag over its mass
_WINDMILL_SHARE = 0.5  # rotors that sink into their own wake save only this much of what the theory promises
_NEWTON_STEPS = 3


def relative_power(air_mps: complex, rise_mps: float = 0.0, acceleration_mps2: complex = 0j) -> float:
    """Over the power of a hover in still air. `air_mps` is the drone's horizontal velocity through the air."""
    airspeed_mps = math.hypot(abs(air_mps), rise_mps)
    push_mps2 = acceleration_mps2 + _DRAG_PER_M * airspeed_mps * air_mps
    lift_mps2 = GRAVITY_MPS2 + _DRAG_PER_M * airspeed_mps * rise_mps
    thrust_mps2 = math.hypot(abs(push_mps2), lift_mps2)
    axial_mps = ((push_mps2 * air_mps.conjugate()).real + lift_mps2 * rise_mps) / thrust_mps2
    edgewise_mps = math.sqrt(max(airspeed_mps**2 - axial_mps**2, 0.0))
    if axial_mps < 0:
        axial_mps = max(axial_mps * _WINDMILL_SHARE, -_DOWNWASH_MPS / 2)
    loading = thrust_mps2 / GRAVITY_MPS2
    through_mps = max(axial_mps + _induced_mps(loading, axial_mps, edgewise_mps), 0.0)
    return 1 - _ROTOR_SHARE + _ROTOR_SHARE * loading * through_mps / _DOWNWASH_MPS


def _induced_mps(loading: float, axial_mps: float, edgewise_mps: float) -> float:
    """Solves Glauert's equation: induced * |air through the rotors| = loading * downwash squared."""
    wanted = loading * _DOWNWASH_MPS**2
    induced_mps = math.sqrt(wanted)
    for _ in range(_NEWTON_STEPS):
        through_mps = axial_mps + induced_mps
        flow_mps = math.hypot(edgewise_mps, through_mps)
        induced_mps -= (induced_mps * flow_mps - wanted) / (flow_mps + induced_mps * through_mps / flow_mps)
    return induced_mps


class Propulsion:
    """Scaled so that, in still air, a hover draws `hover_w` and level flight at `speed_mps` draws `cruise_w`.

    With a `climb_wh_per_m`, a straight climb at `climb_mps` costs that much more than a hover.
    """

    def __init__(self, uav: Uav, wind_mps: complex, climb_mps: float, climb_wh_per_m: float | None = None) -> None:
        self._wind_mps, self._cruise_mps, self._hover_w = wind_mps, uav.speed_mps, uav.hover_w
        self._cruise_scale_w = uav.cruise_w / relative_power(complex(uav.speed_mps))
        self._climb_factor = 1.0
        if climb_wh_per_m is not None:
            climb_w = climb_wh_per_m * SECONDS_PER_HOUR * climb_mps
            self._climb_factor = climb_w / (uav.hover_w * (relative_power(0j, climb_mps) - 1))

    def power_w(self, velocity_mps: complex = 0j, rise_mps: float = 0.0, acceleration_mps2: complex = 0j) -> float:
        """`velocity_mps` is over the ground."""
        air_mps = velocity_mps - self._wind_mps
        power = relative_power(air_mps, rise_mps, acceleration_mps2)
        if rise_mps > 0 and self._climb_factor != 1:
            level = relative_power(air_mps, 0.0, acceleration_mps2)
            power = level + (power - level) * self._climb_factor
        cruising = min((abs(air_mps) / self._cruise_mps) ** 2, 1.0)
        return power * (self._hover_w + (self._cruise_scale_w - self._hover_w) * cruising)
