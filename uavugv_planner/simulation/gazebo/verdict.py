"""The files of a run in Gazebo: those of `uavugv simulate`, and the verdict in words."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from uavugv_planner.formats.results.output import write_outputs
from uavugv_planner.formats.results.trace import TraceRow
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.replay import replay
from uavugv_planner.simulation.camera import Photo
from uavugv_planner.simulation.report import describe_run, event_log
from uavugv_planner.simulation.result import Result


def write_verdict(
    folder: Path,
    mission: Mission,
    plan: Plan,
    result: Result,
    trace: Sequence[TraceRow],
    landing_errors_m: Sequence[float],
    photos: Sequence[Photo],
) -> str:
    """Returns the text of verdict.txt."""
    planned = replay(mission, plan)
    uav_wh = sum(max(a.uav_wh - b.uav_wh, 0.0) for a, b in pairwise(trace))
    planned_uav_wh = sum(ledger.uav_takeoff_wh - ledger.uav_landing_wh for ledger in planned.ledgers)
    ugv_wh, planned_ugv_wh = trace[0].ugv_wh - trace[-1].ugv_wh, mission.ugv.start_wh - planned.ugv_end_wh
    errors = ", ".join(f"{error_m:.2f}" for error_m in landing_errors_m)
    lines = (
        describe_run(plan, result),
        f"Drone used   {uav_wh:.1f} Wh, against {planned_uav_wh:.1f} planned",
        f"Rover used   {ugv_wh:.1f} Wh, against {planned_ugv_wh:.1f} planned",
        f"Landings     {errors} m from the deck's centre" if errors else "Landings     none",
    )
    text = "\n".join(lines)
    extra = {"events.log": event_log(result), "verdict.txt": f"{text}\n"}
    rows = (f"{at.real:.2f},{at.imag:.2f},{z_m:.2f},{pitch_deg:g}\n" for at, z_m, pitch_deg in photos)
    extra["photos.csv"] = "x,y,elevation_m,pitch_deg\n" + "".join(rows)
    write_outputs(mission, plan, folder, trace=trace, extra=extra)
    return text
