"""The packs as the executive runs them: which is where, which charge, and what the operator has said of a swap."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from uavugv_planner.estimation.learning import Learner
from uavugv_planner.execution.records.logbook import Logbook
from uavugv_planner.execution.status import PackStatus, SwapStatus
from uavugv_planner.model.packs import Pack, Packs
from uavugv_planner.vehicles.protocols import Rack, RackTelemetry


class Aim(NamedTuple):
    """A pack is to be charged to this share."""

    pack: int
    share: float


class Confirmed(NamedTuple):
    pack: int  # that the operator says is in the drone
    t_s: float


class NoRack:
    """For a rover whose bays cannot be switched, and whose packs are swapped by hand."""

    def telemetry(self) -> RackTelemetry:
        return RackTelemetry()

    def set_bays(self, packs: tuple[int, ...]) -> None:
        """Its hub charges as it sees fit."""

    def swap(self, taken_out: int, put_in: int) -> None:
        raise AssertionError("there is no station")


class Keeper:
    def __init__(self, rack: Rack, record: Logbook, learner: Learner) -> None:
        self.rack = rack
        self.awaits_operator = False
        self.confirmed: Confirmed | None = None
        self._record, self._learner = record, learner
        self._in_bays: tuple[int, ...] | None = None  # None until the bays have been switched once

    @property
    def in_bays(self) -> tuple[int, ...]:
        """The spares that are charging."""
        return self._in_bays or ()

    @property
    def spares(self) -> list[int]:
        """Those that may be put in."""
        record = self._record
        return [each for each in record.mission.packs_by_number if each != record.pack and each not in record.retired]

    def fullest_spare(self) -> int | None:
        spares = self._learner.spares
        return max(self.spares, key=lambda each: spares[each].share * spares[each].battery_wh, default=None)

    def unplanned_swap(self) -> int | None:
        """The pack that has to go in before anything is planned, if any."""
        record = self._record
        if record.swap:
            return record.swap.put_in
        if record.homeward or not record.wanted_names():
            return None
        return record.swap_asked or (self.fullest_spare() if record.pack in record.retired else None)

    def as_measured(self) -> Packs | None:
        packs, spares = self._record.mission.packs, self._learner.spares
        stated_wh = self._record.mission.uav.battery_wh
        measured = tuple(
            Pack(each, spares.likely_wh(each, stated_wh), min(spares[each].share, 1.0)) for each in self.spares
        )
        return packs and replace(packs, in_drone=self._record.pack, measured=measured)

    def share_of(self, pack: int) -> float:
        is_measured = pack == self._record.pack and not self._record.swap
        return self._learner.drone.share if is_measured else self._learner.spares[pack].share

    def next_to_charge(self, aims: Sequence[Aim]) -> list[int]:
        """The packs that are short of an aim, in the order of the aims. None that flies or is being swapped."""
        record = self._record
        busy = {*record.retired, *(record.swap[:2] if record.swap else ()), *([record.pack] if record.flights else ())}
        return list(dict.fromkeys(pack for pack, share in aims if pack not in busy and self.share_of(pack) < share))

    def switch_bays(self, aims: Sequence[Aim], *, deck_charges: bool) -> None:
        """The deck's charger takes one of the bays."""
        waiting = [each for each in self.next_to_charge(aims) if each != self._record.pack] if aims else []
        in_bays = tuple(sorted(waiting[: self._record.mission.charger.bays - deck_charges]))
        if in_bays != self._in_bays:
            self.rack.set_bays(in_bays)
            self._in_bays = in_bays

    def statuses(self, *, deck_charges: bool) -> tuple[PackStatus, ...]:
        record, drone = self._record, self._learner.drone
        if not record.mission.spares:
            return ()

        def status(pack: int) -> PackStatus:
            retired = pack in record.retired
            if pack == record.pack and not record.swap:
                share = drone.share if drone.known else math.nan
                return PackStatus(pack, share, drone.uav().battery_wh, True, deck_charges, retired)
            spare = self._learner.spares[pack]
            return PackStatus(pack, spare.share, spare.battery_wh, False, pack in self.in_bays, retired)

        return tuple(map(status, record.mission.packs_by_number))

    def swap_status(self) -> SwapStatus | None:
        swap = self._record.swap
        return swap and SwapStatus(swap.taken_out, swap.put_in, self.awaits_operator)
