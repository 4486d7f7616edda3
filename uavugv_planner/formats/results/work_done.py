"""What a run has done of a mission's work, and what it has left."""

from collections.abc import Sequence
from typing import NamedTuple

from uavugv_planner.model.geometry import Polyline
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.tasks import Site


class WorkDone(NamedTuple):
    flown: Sequence[Polyline]  # the parts of passes that count as flown
    rest: Mission | None  # what is left, in which the unflown passes of an area are a line; None if nothing is

    def surveyed(self, mission: Mission) -> list[Site]:
        left = self.rest.sites_by_name if self.rest else {}
        return [site for site in mission.sites if site.name not in left]

    @property
    def unsurveyed(self) -> Sequence[Site]:
        return self.rest.sites if self.rest else ()

    @property
    def unflown(self) -> list[Polyline]:
        """The parts of lines and passes. An area that never had its lanes laid is given by its outline."""
        if self.rest is None:
            return []
        outlines = [(*area.polygon.corners, area.polygon.corners[0]) for area in self.rest.areas]
        return [*(part for line in self.rest.lines for part in line.parts), *outlines]
