"""The report as one HTML file, with no script: the map, both batteries against the plan, and the tables."""

from collections.abc import Sequence
from contextlib import suppress

from uavugv_planner.execution.records.entries import planned_curves
from uavugv_planner.execution.records.history import History
from uavugv_planner.execution.records.logbook import Logbook
from uavugv_planner.execution.records.report_content import Table
from uavugv_planner.formats.results.plan_json import parse_plan
from uavugv_planner.formats.views.drawing import templates
from uavugv_planner.formats.views.still import still_chart, still_map
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.plan import Plan


def report_page(record: Logbook, history: History, heading: Sequence[str], parts: Sequence[Table | str]) -> str:
    mission, track, planned = record.mission, record.track, next(iter(history.all("planned")), None)
    curves = planned_curves(planned.entry, planned.at_s - planned.entry["ago_s"]) if planned else {}
    end_s = max([history.all("ended")[-1].at_s, *(curve[-1][0] for curve in curves.values())])
    charts = {
        title: still_chart(curves.get(name, []), track.shares[name].points, vehicle.reserve, end_s)
        for name, title, vehicle in (("uav", "Drone", mission.uav), ("ugv", "Rover", mission.ugv))
    }
    flown = [part for lanes in record.lanes.values() for part in lanes.flown()]
    places = {name: trail.points for name, trail in track.places.items()}
    ground = still_map(mission, _first_plan(record), places, flown, record.surveyed)
    page = templates().get_template("report.html.j2")
    return page.render(heading=heading, ground=ground, charts=charts, parts=parts)


def _first_plan(record: Logbook) -> Plan | None:
    with suppress(InputError):
        return parse_plan(record.first_plan_text) if record.first_plan_text else None
    return None
