"""The charges at which a flight is cut short. They lie between the reserve and PX4's own failsafe."""

from typing import NamedTuple

_ABOVE_FAILSAFE = 0.06  # the least that a raised reserve lies above the share at which PX4 will land the drone
_DOUBTED_SURVEY_AT, _SURVEY_AT, _WAIT_AT = 0.8, 0.55, 0.2  # of the way from the failsafe up to the reserve


class Floors(NamedTuple):
    """Shares of the drone's battery. The reserve is there to be used once a flight goes worse than planned."""

    reserve: float  # a sortie starts only if it is expected to land with this
    survey: float  # it is cut short to land with this
    wait: float  # waiting for the rover ends at this
    critical: float  # PX4 lands the drone where it is

    def for_doubted_pack(self, doubt: float) -> "Floors":
        """For a flight that is cut anyway. Unheard, it should not run flat if `doubt` about the pack comes true."""
        most = self.critical + _DOUBTED_SURVEY_AT * (self.reserve - self.critical)
        return self._replace(survey=max(self.survey, min(doubt, most)))


def floors_of(reserve: float, threshold: float, trips_at: float) -> Floors:
    """`threshold` is PX4's BAT_CRIT_THR, and `trips_at` the true share at which PX4's gauge will read that.

    A gauge that trips early lifts every floor, though by less than its own error while the reserve has room.
    """
    critical = max(trips_at, threshold)
    span = max(reserve - critical, min(_ABOVE_FAILSAFE, reserve - threshold + critical - threshold))
    return Floors(critical + span, critical + _SURVEY_AT * span, critical + _WAIT_AT * span, critical)
