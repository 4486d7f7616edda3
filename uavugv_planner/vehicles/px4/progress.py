"""Which step the drone is flying. PX4's MISSION_CURRENT misleads about the landing in two ways."""

from typing import NamedTuple


class _Item(NamedTuple):
    seq: int
    flown: bool = False  # a later heartbeat showed the drone armed and in mission mode


class MissionProgress:
    """From 1.15, a return jumps to the items of the landing, up to a second before a heartbeat shows the new mode.
    1.14 rewinds to the first item on touchdown, before it reports having landed.
    """

    def __init__(self) -> None:
        # The last item that was flown and the present one, replaced together because another thread reads them.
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
        before, present = self._items
        if present is None or present.seq != seq:
            self._items = present if before is None or (present and present.flown) else before, _Item(seq)

    def on_heartbeat(self, *, armed: bool, on_mission: bool) -> None:
        before, present = self._items
        if present and armed and on_mission:
            self._items = before, present._replace(flown=True)
        elif before and not armed:
            self._items = before._replace(flown=False), present

    def step(self, return_step: int, landing_step: int) -> int:
        """Steps from where a return begins count once flown as part of the mission. A landing lasts until disarmed."""
        before, present = self._items
        if before and present:
            if present.seq >= return_step and not present.flown:
                return before.seq
            if present.seq == 0 and before == (landing_step, True):
                return landing_step
        return present.seq if present else 0
