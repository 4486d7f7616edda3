"""Raises PX4's RTL_RETURN_ALT for a flight among hills or obstacles, and then puts the operator's value back."""

from mavsdk.plugins.param import ParamError

from uavugv_planner.model.errors import UavUgvError
from uavugv_planner.vehicles.px4.link import MavlinkLink
from uavugv_planner.vehicles.px4.parameters import RETURN_ALTITUDE
from uavugv_planner.vehicles.px4.worker import Job

_EXCHANGE_S = 2.0  # to read the parameter and set it, on a slow radio


class ReturnAltitude:
    """Only one thread may call the methods. Over level, open ground the parameter is never written."""

    def __init__(self, link: MavlinkLink) -> None:
        self._link = link
        self._own_m: float | None = None  # while it is raised
        self._flown = False

    def make_at_least(self, job: Job, least_m: float) -> None:
        """In the air it is only ever raised, since the flight before may still be the one on board."""
        self._flown = self._link.armed
        if least_m or self._own_m is not None:
            self._write(job, least_m)

    def is_spent(self) -> bool:
        """Whether the flight for which it was raised is over."""
        self._flown |= self._link.armed
        return self._own_m is not None and self._flown and not self._link.armed

    def put_back(self, job: Job) -> None:
        self._write(job, 0.0)
        self._own_m = None

    def _write(self, job: Job, least_m: float) -> None:
        job.check()
        job.allowed_s += _EXCHANGE_S
        try:
            now_m = self._link.param.get_param_float(RETURN_ALTITUDE)
            own_m = now_m if self._own_m is None else self._own_m
            if (wanted_m := max(now_m if self._link.armed else own_m, least_m)) != now_m:
                job.check()
                self._own_m = own_m
                self._link.param.set_param_float(RETURN_ALTITUDE, wanted_m)
        except ParamError:
            raise UavUgvError(
                f"{RETURN_ALTITUDE} could not be set to the {least_m:g} m that clear the ground and the obstacles"
            ) from None
