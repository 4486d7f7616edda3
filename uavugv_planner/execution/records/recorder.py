"""Enters what happens into the logbook and the journal alike."""

import math
import time
from collections.abc import Callable
from typing import Any

from uavugv_planner.estimation.learning import Learner
from uavugv_planner.execution.records.entries import PlannedSortie, step_fields
from uavugv_planner.execution.records.logbook import Logbook
from uavugv_planner.execution.records.writer import JournalWriter
from uavugv_planner.execution.snapshot import Snapshot
from uavugv_planner.formats.results.summary import sortie_rows
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import accounts
from uavugv_planner.vehicles.flight import Flight


class Recorder:
    def __init__(
        self, record: Logbook, writer: JournalWriter, learner: Learner, now: Callable[[], Snapshot], stale_s: float
    ) -> None:
        self._record, self._writer, self._learner = record, writer, learner
        self._now, self._stale_s = now, stale_s

    @property
    def shares(self) -> tuple[float, float]:
        """Of the rover's battery and the drone's. NaN until there has been a reading."""
        rover, drone = self._learner.rover, self._learner.drone
        return rover.share if rover.known else math.nan, drone.share if drone.known else math.nan

    def note(self, event: str, **details: Any) -> None:
        entry = {"event": event, "t_s": round(self._now().t_s, 1), **details}
        if self._writer.keeps:
            shares = [None if math.isnan(share) else round(float(share), 4) for share in self.shares]
            entry |= {"utc_s": round(time.time(), 1), "shares": shares}
        self._record.apply(entry)
        self._writer.write(entry)

    def note_flight(self, flight: Flight) -> None:
        charge = self._now().drone.charge
        counted = math.isfinite(charge.consumed_mah + charge.voltage_v) and charge.age_s <= self._stale_s
        self.note(
            "flight",
            steps=[step_fields(step) for step in flight.steps],
            altitude_m=flight.altitude_m,
            speed_mps=flight.speed_mps,
            return_m=flight.return_m,
            charge=self._learner.drone.share,
            tally=[charge.consumed_mah, charge.voltage_v] if counted else None,
        )

    def note_outline(self, mission: Mission, plan: Plan, begun_s: float) -> None:
        """Of the first plan, which the report holds the run against. Its times count from `begun_s`."""
        if not self._writer.keeps or any(entry["event"] == "planned" for entry in self._record.history):
            return
        sorties = [
            PlannedSortie(float(row.takeoff_time_s), float(row.landing_time_s), float(row.uav_landing))._asdict()
            for row in sortie_rows(mission, plan)
        ]
        self.note(
            "planned",
            ago_s=self._now().t_s - begun_s,
            total_time_s=float(plan.total_time_s),
            sorties=sorties,
            ugv_end=float(accounts(mission, plan).ugv_end_wh / mission.ugv.battery_wh),
        )

    def note_learned(self) -> None:
        if self._writer.keeps:
            self.note("learned", figures=self._learner.saved())
