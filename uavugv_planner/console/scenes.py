"""A mission with its plan, as the page draws and lists it. A large one takes seconds, so call these in a thread."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from uavugv_planner.console.protocol import Planned
from uavugv_planner.console.words import sentence
from uavugv_planner.formats.mission.draft import Draft
from uavugv_planner.formats.results import summary
from uavugv_planner.formats.terrain.file import RasterFiles, with_terrain
from uavugv_planner.formats.text import printable
from uavugv_planner.formats.views.drawing import drawing
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.plan import swaps_of


def scene(draft: Draft, planned: Planned | None, notes: Sequence[str], terrain: RasterFiles | None) -> dict[str, Any]:
    """`terrain` is a copy of the node's own raster."""
    mission, plan = draft.mission, planned.plan if planned else None
    if terrain and draft.on_own_terrain and mission.terrain is None:
        with suppress(InputError):  # the node says so, if it is asked to plan beyond its terrain
            mission = with_terrain(mission, terrain, draft.terrain_margin_m)
    known = tuple(notes)  # the planner repeats some, with the name of its input before them
    notes = [*known, *(note for note in (plan.notes if plan else ()) if not note.endswith(known))]
    return {
        "name": printable(mission.name),
        "work": summary.headline(mission, plan) if plan else summary.work_in_words(mission),
        "swaps": len(swaps_of(mission, plan)) if plan else 0,
        "totalS": plan.total_time_s if plan else None,
        "notes": [*dict.fromkeys(map(sentence, notes))],
        "charges": {"ugv": mission.ugv.charge, "uav": mission.uav.charge},
        "reserves": {"ugv": mission.ugv.reserve, "uav": mission.uav.reserve},
        "curves": {name: _curve(planned, name) if planned else [] for name in ("ugv", "uav")},
        "drawing": drawing(mission, plan, planned.sorties_before, planned.from_s)
        if planned
        else drawing(mission, None),
    }


def _curve(planned: Planned, vehicle: str) -> list[tuple[float, float]]:
    pairs = zip(planned.curves.times_s, getattr(planned.curves, vehicle), strict=True)
    return [(round(planned.from_s + t_s, 1), round(share, 4)) for t_s, share in pairs]
