"""The sets of lanes that cover a mission's areas and lines."""

import math
from collections.abc import Callable, Iterator

import shapely

from uavugv_planner.model.area_parts import size_of
from uavugv_planner.model.coverage import COVERED_SHARE, Segment, by_heading, segments_of, shortcoming
from uavugv_planner.model.errors import InputError, NoPlanError, TooLargeError
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.tasks import Area, Coverage, Line
from uavugv_planner.planning.coverage.headings import patterns
from uavugv_planner.planning.coverage.lanes import Lane, clipped, line_lanes
from uavugv_planner.planning.coverage.patches import fitted
from uavugv_planner.planning.coverage.pieces import MOST_PIECES
from uavugv_planner.planning.coverage.sharing import shared_lanes, touching
from uavugv_planner.planning.feasibility import OUTINGS
from uavugv_planner.planning.freespace.sky import Sky
from uavugv_planner.planning.freespace.space import Space, inset

_IN_THE_RUNNING = 1.05  # times the energy of the best heading: shorter drives seldom make up for more


class LaneChoices:
    """Raises NoPlanError if zones or the terrain's edge keep the drone from covering an area or a line."""

    def __init__(self, mission: Mission, sky: Sky, is_hurried: Callable[[], bool] = lambda: False) -> None:
        self._mission, self._sky, self._is_hurried = mission, sky, is_hurried
        self._airs: dict[Space, shapely.Geometry] = {}
        check_size(mission)
        self._lines = [lane for line in mission.lines for lane in self._along(line)]
        self._unseen = [self._over(area) for area in mission.areas]
        self._seen = [[next(each)] for each in self._unseen]
        if (count := len(self.ranked(0))) > MOST_PIECES:
            fault = f"the areas and lines need {count:,} passes; the limit is {MOST_PIECES:,}"
            raise TooLargeError(fault).advising("outings", OUTINGS)

    def ranked(self, rank: int) -> list[Lane]:
        """With each area's best heading at rank 0, its next at 1, and so on for as long as it has more."""
        for seen, unseen in zip(self._seen, self._unseen, strict=True):
            while len(seen) <= rank:
                seen.append(next(unseen, seen[0]))
        return [lane for seen in self._seen for lane in seen[rank]] + self._lines

    def shared(self) -> list[Lane] | None:
        """As rank 0, but fields that touch have lanes that run on from one into the next. None if none touch."""
        mission, own = self._mission, {seen[0][0].task.name: seen[0] for seen in self._seen}
        changed = False
        for fields in touching(mission):
            laid = zip(fields, shared_lanes(mission, fields), strict=True)
            fitted = {area.name: (area, self._fitted(area, segments)) for area, segments in laid}
            if not any(shortcoming(mission, *each) for each in fitted.values()):
                own |= {name: _lanes(*each) for name, each in fitted.items()}
                changed = True
        lanes = [lane for each in own.values() for lane in each] + self._lines
        return lanes if changed and len(lanes) <= MOST_PIECES else None

    def like(self, earlier: Plan) -> list[Lane]:
        """An area keeps the earlier plan's passes, if they still do."""
        lanes = []
        for area, seen in zip(self._mission.areas, self._seen, strict=True):
            flown = self._free(area, segments_of(earlier.sorties, area.name))
            is_apt = flown and area.heading_deg is None and not shortcoming(self._mission, area, flown)
            lanes += _lanes(area, flown) if is_apt else seen[0]
        return lanes + self._lines

    def _air(self, task: Coverage) -> shapely.Geometry | None:
        """Where its passes may lie. None: anywhere."""
        if (space := self._sky.at_height(self._mission.altitude_of_m(task))).is_open:
            return None
        if space not in self._airs:
            self._airs[space] = inset(space.area)
            shapely.prepare(self._airs[space])
        return self._airs[space]

    def _free(self, task: Coverage, segments: list[Segment]) -> list[Segment]:
        return segments if (air := self._air(task)) is None else clipped(segments, air)

    def _fitted(self, area: Area, segments: list[Segment]) -> list[Segment]:
        if (air := self._air(area)) is None:
            return segments
        sweeps = by_heading(segments) if area.crosshatch else (segments,)
        return [segment for sweep in sweeps for segment in fitted(self._mission, area, sweep, air)]

    def _along(self, line: Line) -> list[Lane]:
        lanes = line_lanes(line)
        if (free := self._free(line, [lane.segment for lane in lanes])) == [lane.segment for lane in lanes]:
            return lanes
        if fault := shortcoming(self._mission, line, free):
            raise NoPlanError(f"where the drone may not fly, {fault}")
        return _lanes(line, free)

    def _over(self, area: Area) -> Iterator[list[Lane]]:
        faults, least_s, spacing_m, air = [], math.inf, self._mission.spacing_m(area), self._air(area)
        if air is not None:  # patching an area that is beyond hope is slow
            hidden = area.shape - air.intersection(area.shape.envelope.buffer(spacing_m)).buffer(spacing_m / 2)
            if hidden.area > (1 - COVERED_SHARE) * area.shape.area or not hidden.buffer(-spacing_m / 2).is_empty:
                raise NoPlanError(f"{size_of(hidden)} of {area.label} lies where the drone may not fly")
        for pattern in patterns(self._mission, area, hurried=air is None and self._is_hurried()):
            if pattern.cruise_s > _IN_THE_RUNNING * least_s:
                return
            free = self._fitted(area, pattern.segments)
            if fault := free != pattern.segments and shortcoming(self._mission, area, free):
                faults.append(fault)
            else:
                least_s = min(least_s, pattern.cruise_s)
                yield _lanes(area, free)
        if least_s == math.inf:
            raise NoPlanError(f"where the drone may not fly, {faults[0]}")


def _lanes(task: Coverage, segments: list[Segment]) -> list[Lane]:
    return [Lane(task, complex(*a), complex(*b)) for a, b in segments]


def check_size(mission: Mission) -> None:
    """Before any lanes are laid, as a spacing in the wrong unit can ask for millions."""
    for area in mission.areas:
        spacing_m = mission.spacing_m(area)
        if (count := math.ceil(2 * shapely.minimum_bounding_radius(area.shape) / spacing_m)) > 2 * MOST_PIECES:
            raise InputError(
                f"{area.label} is {count:,} lanes of {spacing_m:.3g} m across; the limit is {2 * MOST_PIECES:,}"
            )
