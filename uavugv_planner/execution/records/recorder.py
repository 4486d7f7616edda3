"""Enters what happens into the logbook and the journal alike."""

import math
import time
from collections.abc import Callable
from typing import Any

from uavugv_planner.estimation.learning import Learner
from uavugv_planner.execution.records.entries import PlannedSortie, step_fields
from uavugv_planner.execution.records.logbook import Logbook
from uavugv_planner.execution.records.track import Sample
from uavugv_planner.execution.records.writer import JournalWriter
from uavugv_planner.execution.snapshot import Snapshot
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import accounts
from uavugv_planner.vehicles.flight import Flight
from uavugv_planner.vehicles.protocols import STILL_MPS

_MOVING_S, _BATCH_S = 0.95, 5.0  # between two samples while a vehicle moves; and between two entries


class Recorder:
    def __init__(
        self, record: Logbook, writer: JournalWriter, learner: Learner, now: Callable[[], Snapshot], stale_s: float
    ) -> None:
        self._record, self._writer, self._learner = record, writer, learner
        self._now, self._stale_s = now, stale_s
        self._samples: list[Sample] = []  # not yet entered
        self._sampled_s = -math.inf

    @property
    def shares(self) -> tuple[float, float]:
        """Of the rover's battery and the drone's. NaN until there has been a reading."""
        rover, drone = self._learner.rover, self._learner.drone
        return rover.share if rover.known else math.nan, drone.share if drone.known else math.nan

    def note(self, event: str, **details: Any) -> None:
        entry = {"event": event, "t_s": round(self._now().t_s, 1), **details}
        if self._writer.keeps:
            entry |= {"utc_s": round(time.time(), 3), "shares": [_rounded(share, 4) for share in self.shares]}
        self._record.apply(entry)
        self._writer.write(entry)

    def note_track(self, *, last: bool = False) -> None:
        """Call on every tick. Samples are entered a few at a time, to spare the disk."""
        now = self._now()
        is_moving = now.drone.in_air or now.rover.speed_mps >= STILL_MPS
        if not (self._writer.keeps and (last or now.t_s - self._sampled_s >= (_MOVING_S if is_moving else _BATCH_S))):
            return
        self._sampled_s = now.t_s
        self._samples.append(self._sample(now))
        if last or not is_moving or now.t_s - self._samples[0].t_s >= _BATCH_S:
            samples, self._samples = self._samples, []
            self.note("track", samples=samples, tally=self._tally())

    def _sample(self, now: Snapshot) -> Sample:
        ugv, uav = now.rover.position if now.rover.age_s <= self._stale_s else None, now.linked and now.drone.position
        ugv_share, uav_share = self.shares
        return Sample(
            t_s=round(now.t_s, 1),
            ugv=(round(ugv.x, 2), round(ugv.y, 2)) if ugv else None,
            uav=(round(uav.x, 2), round(uav.y, 2)) if uav else None,
            uav_height_m=_rounded(now.drone.height_m if now.drone.in_air else 0.0, 1) if now.linked else None,
            ugv_share=_rounded(ugv_share, 4),
            uav_share=_rounded(uav_share, 4),
        )

    def _tally(self) -> list[float] | None:
        charge = self._now().drone.charge
        counted = math.isfinite(charge.consumed_mah + charge.voltage_v) and charge.age_s <= self._stale_s
        return [charge.consumed_mah, charge.voltage_v] if counted else None

    def note_flight(self, flight: Flight) -> None:
        self.note(
            "flight",
            steps=[step_fields(step) for step in flight.steps],
            altitude_m=flight.altitude_m,
            speed_mps=flight.speed_mps,
            return_m=flight.return_m,
            return_meets=list(flight.return_meets),
            charge=self._learner.drone.share,
            tally=self._tally(),
        )

    def note_outline(self, mission: Mission, plan: Plan, begun_s: float) -> None:
        """Of the first plan, which the report holds the run against. Its times count from `begun_s`."""
        if not self._writer.keeps or any(entry["event"] == "planned" for entry in self._record.history):
            return
        result, ugv_wh, packs = accounts(mission, plan), mission.ugv.battery_wh, mission.packs_by_number
        sorties = [
            PlannedSortie(
                takeoff_s=float(sortie.takeoff_time_s),
                landing_s=float(sortie.landing_time_s),
                uav_takeoff=float(ledger.uav_takeoff_wh / packs[sortie.pack].battery_wh),
                uav_landing=float(ledger.uav_landing_wh / packs[sortie.pack].battery_wh),
                ugv_takeoff=float(ledger.ugv_takeoff_wh / ugv_wh),
                ugv_landing=float(ledger.ugv_landing_wh / ugv_wh),
                pack=sortie.pack,
            )._asdict()
            for sortie, ledger in zip(plan.sorties, result.ledgers, strict=True)
        ]
        self.note(
            "planned",
            ago_s=self._now().t_s - begun_s,
            total_time_s=float(plan.total_time_s),
            starts=[float(mission.ugv.charge), float(mission.uav.charge)],
            sorties=sorties,
            ugv_end=float(result.ugv_end_wh / ugv_wh),
        )

    def note_learned(self) -> None:
        if self._writer.keeps and not self._record.swap:  # in a swap nobody knows whose figures they are
            self.note_with_learned("learned")

    def note_with_learned(self, event: str, **details: Any) -> None:
        """In one entry, so that no restart finds the one without the other."""
        self.note(event, **details, **({"figures": self._learner.saved()} if self._writer.keeps else {}))


def _rounded(figure: float, digits: int) -> float | None:
    return None if math.isnan(figure) else round(float(figure), digits)
