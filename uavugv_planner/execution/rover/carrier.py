"""The rover as the executive runs it: its driver, and the charger on its deck."""

import math
from concurrent.futures import Executor
from contextlib import suppress

from uavugv_planner.execution.preflight import datum_gap_m
from uavugv_planner.execution.rover.driver import Driver
from uavugv_planner.execution.settings import Settings
from uavugv_planner.execution.snapshot import Snapshot
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission
from uavugv_planner.vehicles.protocols import Rover


class Carrier:
    def __init__(self, link: Rover, settings: Settings, router: Executor | None) -> None:
        self.link = link
        self.driver = Driver(link, settings.stale_s, settings, router)
        self.settled_s = 0.0  # for how long it has been parked with the drone down
        self._settings = settings
        self._charging: bool | None = None  # None until the charger has been switched once
        self._settled_at_s = math.inf

    @property
    def charging(self) -> bool:
        return bool(self._charging)

    def observe(self, mission: Mission, now: Snapshot) -> None:
        fix_gap_m = None
        if now.rover.fix:
            with suppress(InputError):  # the preflight check names a nonsensical fix
                fix_gap_m = datum_gap_m(mission, now.rover, self._settings)
        self.driver.observe(now.t_s, now.rover, fix_gap_m)
        if self.driver.parked and not now.drone.in_air:
            self._settled_at_s = min(self._settled_at_s, now.t_s)
        else:
            self._settled_at_s = math.inf
        self.settled_s = max(now.t_s - self._settled_at_s, 0.0)

    def switch_charger(self, on: bool) -> None:
        if on != self._charging:
            self.link.set_charging(on)
            self._charging = on
