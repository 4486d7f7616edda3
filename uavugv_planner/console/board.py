"""The large parts of the page's data. The page fetches one only when its revision has changed."""

import json
from typing import Any


class Board:
    def __init__(self) -> None:
        self.revisions: dict[str, int] = {}
        self._texts: dict[str, str] = {}

    def put(self, name: str, content: Any, *, anew: bool = False) -> None:
        """With `anew` it gets a new revision even if it looks the same."""
        text = json.dumps(content, separators=(",", ":"), allow_nan=False)
        if anew or text != self._texts.get(name):
            self._texts[name], self.revisions[name] = text, self.revisions.get(name, 0) + 1

    def get(self, name: str) -> str:
        """As JSON. Raises KeyError."""
        return f'{{"revision":{self.revisions[name]},"content":{self._texts[name]}}}'
