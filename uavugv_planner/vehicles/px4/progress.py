"""Which step the drone is flying. PX4's MISSION_CURRENT misleads about the landing in two ways."""

from typing import NamedTuple


class _Item(NamedTuple):
    seq: int
    flown: bool = False  # a later heartbeat showed the drone armed and in mission mode


class MissionProgress:
    """From 1.15, a return jumps to the landing item, up to a second before a heartbeat shows the new mode.
    1.14 rewinds to the first item on touchdown, before it reports having landed.
    """

    def __init__(self) -> None:
        # The item before and the present one, replaced together because another thread reads them.
        self._items: tuple[_Item | None, _Item | None] = None, None

    @property
    def known(self) -> bool:
        return self._items[1] is not None

    @property
    def reported(self) -> int:
        """PX4's own number."""
        present = self._items[1]
        return present.seq if present else 0

    def restart(self) -> None:
        """PX4 has taken a new mission."""
        self._items = None, _Item(0)

    def on_current(self, seq: int) -> None:
        present = self._items[1]
        if present is None or present.seq != seq:
            self._items = present, _Item(seq)

    def on_heartbeat(self, *, armed: bool, on_mission: bool) -> None:
        before, present = self._items
        if present and armed and on_mission:
            self._items = before, present._replace(flown=True)
        elif before and not armed:
            self._items = before._replace(flown=False), present

    def step(self, landing_step: int) -> int:
        """The landing counts once it is flown as part of the mission, and lasts until the drone is disarmed."""
        before, present = self._items
        if before and present:
            if present.seq == landing_step and not present.flown:
                return before.seq
            if present.seq == 0 and before == (landing_step, True):
                return landing_step
        return present.seq if present else 0
