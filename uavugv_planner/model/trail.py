"""A line that only grows, in bounded memory however long a run is."""

import shapely

MOST_POINTS = 4_000
_RECENT_POINTS = 100

Pair = tuple[float, float]


class Trail:
    """A line that only grows. Whenever it has too many corners, it loses the least marked."""

    def __init__(self, tolerance: float) -> None:
        self.settled: list[Pair] = []
        self.recent: list[Pair] = []
        self._tolerance = tolerance

    @property
    def last(self) -> Pair | None:
        return next(reversed(self.recent or self.settled), None)

    @property
    def points(self) -> list[Pair]:
        return [*self.settled, *self.recent]

    def add(self, point: Pair) -> None:
        self.recent.append(point)
        if len(self.recent) >= _RECENT_POINTS:
            self.settled, self.recent = self.settled + self._thinned(self.recent), []
            while len(self.settled) > MOST_POINTS:
                self._tolerance *= 1.5
                self.settled = self._thinned(self.settled)

    def _thinned(self, points: list[Pair]) -> list[Pair]:
        line = shapely.LineString(points).simplify(self._tolerance, preserve_topology=False)
        return [(a, b) for a, b in line.coords]
