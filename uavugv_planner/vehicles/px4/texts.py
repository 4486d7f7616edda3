"""PX4's status texts, which are its only way to give a reason."""

import re
from collections import deque
from typing import NamedTuple

_WARNING = 4  # MAV_SEVERITY; lower is worse
_KEPT = 64
_FENCE_DROPPED = re.compile("geofence invalid", re.IGNORECASE)
_MISSION_REJECTED = re.compile(
    "mission rejected|violation for waypoint|first waypoint|geofence requires|not yet ready for mission|gate too close",
    re.IGNORECASE,
)


class _Text(NamedTuple):
    number: int
    severity: int
    words: str


class StatusTexts:
    """A text comes in pieces of 50 bytes, and its last piece cannot always be told. So it grows as they arrive.

    Note `count` before a command, and pass it as `since` to get what PX4 has said after it.
    """

    def __init__(self) -> None:
        self.count = 0
        self._texts: deque[_Text] = deque(maxlen=_KEPT)
        self._piece = (-1, 0)  # the id and the number of the last one
        self._fence_dropped = _Text(0, 0, "")

    def add(self, severity: int, words: str, text_id: int, piece: int) -> None:
        if piece and text_id == self._piece[0] and piece <= self._piece[1]:
            return
        if piece and text_id == self._piece[0]:
            gap = "" if piece == self._piece[1] + 1 else "..."
            self._texts[-1] = self._texts[-1]._replace(words=self._texts[-1].words + gap + words)
        else:
            self._texts.append(_Text(self.count + 1, severity, ("..." if piece else "") + words))
            self.count += 1
        self._piece = text_id, piece
        if _FENCE_DROPPED.search(self._texts[-1].words):
            self._fence_dropped = self._texts[-1]

    def warnings(self, since: int = 0) -> list[str]:
        """Each once. One of PX4's reasons to reject a mission has only the severity of a notice."""
        texts = (text for text in tuple(self._texts) if text.number > since)
        grave = (text for text in texts if text.severity <= _WARNING or _MISSION_REJECTED.search(text.words))
        return list(dict.fromkeys(text.words.strip() for text in grave))

    def mission_rejected(self, since: int) -> bool:
        return any(map(_MISSION_REJECTED.search, self.warnings(since)))

    def fence_dropped(self, since: int) -> str:
        """PX4's words, or nothing."""
        text = self._fence_dropped
        return text.words.strip() if text.number > since else ""
