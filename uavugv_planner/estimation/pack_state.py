"""What the filter of a drone's pack keeps, and what it is fed."""

from typing import NamedTuple

# The state. Loads are in units of the stated hover current, so the two resistances are a cell's sag in a hover.
LEVEL = 0  # the charge, as a share of a cell that is charged to 4.2 V
DRAIN = 1  # the level lost for each stated battery's worth of energy
TOP = 2  # the level of this pack when it is full
OHMIC = 3  # the resistance whose sag comes and goes with the load
SLOW = 4  # the resistance whose sag builds up and fades over some seconds
SLOW_V = 5  # that slow sag, as it is now
CHARGER = 6  # the power that it gives now, over the stated one
COLD = 7  # the further sag of a pack that has not yet warmed to its work
OFFSETS = 8  # from here on: how far this pack reads above the table, at every tenth of the level
KNOTS = 11
SIZE = OFFSETS + KNOTS


class Stretch(NamedTuple):
    """A few seconds of one activity. Energies are shares of the stated battery."""

    duration_s: float
    used: float
    modelled: float  # the part of `used` that was not measured
    offered: float  # by the charger, at its stated power and with the taper
    load: float
    charge_load: float  # of `offered`
    cell_v: float  # the mean, or NaN
    held: bool = False  # the charger holds the voltage, which then shows only whether it works
