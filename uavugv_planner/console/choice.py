"""A mission that the operator has chosen, with the plan that it has and the warnings that hold for it now."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from uavugv_planner.console.protocol import Planned, State
from uavugv_planner.formats.mission.draft import Draft, parse_draft
from uavugv_planner.formats.mission.losses import warn_of_losses
from uavugv_planner.formats.results.cautions import warn_of_mission
from uavugv_planner.formats.text import heard_warnings
from uavugv_planner.model.frames import gps_to_enu
from uavugv_planner.model.mission import Mission

_SAME_CHARGE, _SAME_PLACE_M = 0.02, 2.0
_ON_SITE_M = 1_000.0
_FRESH_S = 5.0


class Choice(NamedTuple):
    draft: Draft
    source: str = ""  # in words; empty for the executive's own, unchanged
    file_notes: Sequence[str] = ()  # of reading it, which no change makes untrue
    is_changed: bool = False  # here, so that no file has it
    planned: Planned | None = None
    as_planned: Draft | None = None  # with the charges and the start that `planned` was made from

    def changed_to(self, mission: Mission, *notes: str) -> "Choice":
        source = self.source or "the executive's own mission"
        return Choice(replace(self.draft, mission=mission), source, (*self.file_notes, *notes), is_changed=True)

    def with_plan(self, planned: Planned) -> "Choice":
        """The ground stays ours, since the planner's text only names its own."""
        parsed = parse_draft(planned.text)
        mission = replace(parsed.mission, terrain=parsed.mission.terrain or self.draft.mission.terrain)
        return self._replace(planned=planned, as_planned=replace(parsed, mission=mission))

    def with_only_planned_work(self) -> "Choice":
        """After a plan that has left out what cannot be surveyed. Its notes say what, and stay."""
        assert self.as_planned
        assert self.planned
        whole, notes = self.draft.mission, self.planned.plan.notes if self.planned.plan else ()
        fewer = replace(self.as_planned.mission, start=whole.start, ugv=whole.ugv, uav=whole.uav)
        changed = self.changed_to(fewer, *(note for note in notes if note.startswith("Left out")))
        return changed._replace(planned=self.planned, as_planned=self.as_planned)

    def is_planned_from(self, measured: Draft) -> bool:
        if self.as_planned is None:
            return False
        then, now = self.as_planned.mission, measured.mission
        charges = abs(then.ugv.charge - now.ugv.charge), abs(then.uav.charge - now.uav.charge)
        return max(charges) <= _SAME_CHARGE and math.dist(then.origin, now.origin) <= _SAME_PLACE_M


def chosen(draft: Draft, source: str, heard: Sequence[str], own: Draft | None) -> Choice:
    """Of the warnings that were `heard` in reading it, those that a change could outdate are not kept."""
    passing = tuple(cautions(draft, own))
    return Choice(draft, source, [text for text in heard if not text.endswith(passing)])


def cautions(draft: Draft, own: Draft | None) -> list[str]:
    """The warnings that follow from the mission as it is. `own` is the executive's."""
    with heard_warnings() as heard:
        warn_of_mission(draft.mission)
        if own:
            warn_of_losses(own.mission, draft.mission, loses_terrain=own.has_ground and not draft.has_ground)
    return heard


def as_measured(draft: Draft, state: State | None, *, wherever: bool) -> Draft:
    """With the estimate of each battery, and from where the rover stands if that is on site, or else `wherever`."""
    if state is None:
        return draft
    fresh = (each.charge if (each.charge_age_s or 0.0) <= _FRESH_S else None for each in (state.ugv, state.uav))
    mission = draft.mission.with_measured_charge(*fresh)
    at, datum = state.ugv.at if (state.ugv.age_s or 0.0) <= _FRESH_S else None, mission.datum
    if at and datum and (wherever or datum.distance_m(at) < math.hypot(*mission.origin) + _ON_SITE_M):
        rover = gps_to_enu(at, datum, "the rover")
        mission = replace(mission, start=rover) if math.dist(rover, mission.origin) > _SAME_PLACE_M else mission
    return replace(draft, mission=mission)


def is_same_work(ours: Draft, planned: Draft) -> bool:
    """But for the charge and the start, which are measured."""

    def text(draft: Draft) -> str:
        mission = draft.mission.recharged().with_measured_charge(1.0, 1.0)
        return replace(draft, mission=mission, terrain_margin_m=None).text

    return text(ours) == text(planned)
