"""Puts missions and geofences on board, and keeps track of what is there.

PX4 acknowledges and stores both before it looks at them, and then objects only in a status text.
"""

import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from mavsdk import MavsdkError
from mavsdk.plugins import mission_raw

from uavugv_planner.model.errors import UavUgvError
from uavugv_planner.vehicles.px4.link import MavlinkLink
from uavugv_planner.vehicles.px4.wire import WireItem, same_items
from uavugv_planner.vehicles.px4.worker import Job

VERDICT_S = 0.5  # PX4's reasons follow its answer by a moment
TRANSFER_S_PER_ITEM = 0.25  # a request and its answer on a slow telemetry radio
_FENCE_LOAD_S_PER_ITEM = 0.1  # PX4 1.16 reads a point in two cycles of its navigator, and judges the fence after that
_UNNOTICED_M = 0.001  # of height: enough to change a checksum, and too little to change a flight


class Uploads:
    """Only one thread may call the methods."""

    def __init__(self, link: MavlinkLink) -> None:
        self.on_board: tuple[WireItem, ...] | None = None  # None while unknown; empty if PX4 will not fly it
        self._link = link
        self._fence: Sequence[WireItem] = ()
        self._fence_since = 0  # the count of status texts when the fence in force was sent

    @property
    def fence_problem(self) -> str:
        words = self._link.texts.fence_dropped(self._fence_since)
        return words and f"PX4 has dropped the geofence ({words})"

    def forget(self) -> None:
        """After a silence, in which PX4 may have restarted or been given other things."""
        self.on_board, self._fence = None, ()

    def read_mission(self, job: Job) -> None:
        self.on_board = self._download(job, self._link.mission.download_mission_async)

    def replace_mission(self, job: Job, items: Sequence[WireItem]) -> None:
        link, since = self._link, self._link.texts.count
        self.on_board = None
        self._upload(job, link.mission.upload_mission_async, items, link.progress.restart)
        on_board = self._download(job, link.mission.download_mission_async)
        job.wait(VERDICT_S)
        if link.texts.mission_rejected(since):
            self.on_board = ()
            raise UavUgvError("PX4 will not fly it")
        self.on_board = on_board
        if not same_items(items, on_board):
            raise UavUgvError("the mission that was read back differs from the one that was sent")

    def replace_fence(self, job: Job, fence: Sequence[WireItem]) -> None:
        """An empty one leaves the operator's own fence in place."""
        if fence and (fence != self._fence or self.fence_problem):
            self._send_fence(job, fence)
            self._fence = fence

    def reload_fence(self, job: Job) -> None:
        """PX4 1.16 drops a fence that its home is outside, and does not look again when home has followed the deck."""
        since = self._link.texts.count
        if stored := self._download(job, self._link.mission.download_geofence_async):
            self._send_fence(job, stored)
        self._fence_since = since

    def _send_fence(self, job: Job, fence: Sequence[WireItem]) -> None:
        self._fence, since = (), self._link.texts.count
        job.check()
        job.allowed_s += len(fence) * (TRANSFER_S_PER_ITEM + _FENCE_LOAD_S_PER_ITEM)
        try:
            self._upload(job, self._link.mission.upload_geofence_async, fence)
        except UavUgvError as error:
            raise UavUgvError(f"the geofence of {len(fence)} points was refused ({error})") from None
        job.wait(VERDICT_S + len(fence) * _FENCE_LOAD_S_PER_ITEM, lambda: bool(self._link.texts.fence_dropped(since)))
        if self._link.texts.fence_dropped(since):
            raise UavUgvError("PX4 has dropped the geofence")
        self._fence_since = since

    def _upload(
        self,
        job: Job,
        begin: Callable[..., None],
        items: Sequence[WireItem],
        accepted: Callable[[], None] | None = None,
    ) -> None:
        # PX4 1.16 does not check again what has the checksum of the last upload, and so would not repeat its objection.
        last = items[-1]._replace(z=items[-1].z + random.uniform(0, _UNNOTICED_M))
        sent = [mission_raw.MissionItem(*item) for item in (*items[:-1], last)]
        _transfer(job, lambda done: begin(sent, done), self._link.mission.cancel_mission_upload, accepted)

    def _download(self, job: Job, begin: Callable[..., None]) -> tuple[WireItem, ...]:
        return tuple(map(WireItem.of, _transfer(job, begin, self._link.mission.cancel_mission_download)))


def _transfer(
    job: Job, begin: Callable[..., None], cancel: Callable[[], object], accepted: Callable[[], None] | None = None
) -> Any:
    """`accepted` runs on MAVSDK's thread, and so before any message that PX4 sent afterwards is handled."""
    answers: list[tuple[Any, Any]] = []

    def done(result: Any, payload: Any, *_: object) -> None:
        if accepted and result.name == "SUCCESS":
            accepted()
        answers.append((result, payload))

    job.check()
    begin(done)
    try:
        while not job.wait(1.0, lambda: bool(answers)):
            pass
    except UavUgvError:
        with suppress(MavsdkError):
            cancel()
        raise
    result, payload = answers[0]
    if result.name != "SUCCESS":
        raise UavUgvError(result.name.lower().replace("_", " "))
    return payload
