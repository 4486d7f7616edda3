"""Keeps the import paths of release 0.1 working. New code imports from the rooms themselves."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_ROOT = "uavugv_planner."

# Old module: where its names are now, in the order in which to look. A package's modules follow it.
_MOVED = {
    "execution.carrying": "execution.deck.carrying",
    "execution.deck_check": "execution.deck.check",
    "execution.deck_watch": "execution.deck.watch",
    "execution.diversion": "execution.flight.diversion",
    "execution.driver": "execution.rover.driver",
    "execution.history": "execution.records.history",
    "execution.itinerary": "execution.ahead.itinerary",
    "execution.journal": "execution.records.journal",
    "execution.lanes": "execution.records.lanes",
    "execution.launch": "execution.deck.launch execution.deck.departure",
    "execution.logbook": "execution.records.logbook",
    "execution.partial": "execution.ahead.partial",
    "execution.pass_watch": "execution.flight.pass_watch",
    "execution.pose": "execution.rover.pose",
    "execution.rendezvous": "execution.flight.rendezvous",
    "execution.replanning": "execution.ahead.replanning",
    "execution.report": "execution.records.report",
    "execution.reporter": "execution.records.reporter",
    "execution.scribe": "execution.records.writer",
    "execution.supervisor": "execution.flight.supervisor",
    "execution.tracking": "execution.flight.tracking",
    "execution.unheard": "execution.flight.unheard",
    "field": "execution",
    "field.battery": "estimation.battery",
    "field.deck": "execution.ahead.itinerary",
    "field.driver": "execution.rover.driver vehicles.protocols",
    "field.escort": "execution.flight.supervisor execution.flight.diversion vehicles.flight",
    "field.flight": "vehicles.flight",
    "field.gauge": "_retired",
    "field.journal": "execution.records.journal execution.records.logbook",
    "field.learning": "estimation.learning",
    "field.mavlink_autopilot": "simulation.fake_px4",
    "field.mavlink_drone": "vehicles.px4.drone",
    "field.mavlink_items": "vehicles.px4.wire vehicles.px4.parameters simulation.fake_px4_fence",
    "field.mavlink_link": "vehicles.px4.link",
    "field.preflight": "_retired execution.preflight",
    "field.protocols": "vehicles.protocols",
    "field.simulation": "simulation",
    "field.simulation.pack": "simulation.pack _retired",
    "field.ways": "execution.routes vehicles.flight",
    "formats.calibration_file": "formats.mission.calibration_file",
    "formats.cautions": "formats.results.cautions",
    "formats.draft": "formats.mission.draft",
    "formats.file_heights": "formats.mission.file_heights",
    "formats.gazebo.husky": "formats.gazebo.files formats.gazebo.clearpath",
    "formats.geofence": "vehicles.px4.fence",
    "formats.mission_build": "formats.mission.build",
    "formats.mission_dump": "formats.mission.dump",
    "formats.mission_errors": "formats.mission.errors",
    "formats.mission_file": "formats.mission.file",
    "formats.mission_layers": "formats.mission.layers",
    "formats.mission_schema": "formats.mission.schema",
    "formats.mission_work": "formats.mission.work",
    "formats.new_mission": "formats.mission.template",
    "formats.outings": "formats.results.outings",
    "formats.output": "formats.results.output",
    "formats.plan_json": "formats.results.plan_json",
    "formats.px4_items": "vehicles.px4.items",
    "formats.raster": "formats.terrain.raster",
    "formats.schema_places": "formats.mission.schema_places",
    "formats.schema_values": "formats.mission.schema_values",
    "formats.sortie_file": "formats.results.sortie_file",
    "formats.summary": "formats.results.summary",
    "formats.surroundings": "formats.results.surroundings",
    "formats.terrain_file": "formats.terrain.file",
    "formats.terrain_grid": "formats.terrain.grid",
    "formats.trace": "formats.results.trace",
    "formats.yaml_tree": "formats.mission.yaml_tree",
    "formats.zone_placing": "formats.mission.zone_placing",
    "planning.coverage.draft": "planning.coverage.pieces",
    "planning.coverage.parts": "model.area_parts",
    "planning.ground": "planning.freespace",
    "planning.ground.terrain": "planning.freespace.free_space _retired",
    "planning.refined.anneal": "planning.refined.annealing.anneal",
    "planning.refined.annealer": "planning.refined.annealing.annealer",
    "planning.refined.branch": "planning.refined.bounds.branch",
    "planning.refined.chain": "planning.refined.annealing.chain",
    "planning.refined.cone": "planning.refined.placement.cone",
    "planning.refined.extras": "planning.refined.placement.extras",
    "planning.refined.keep_up": "planning.refined.bounds.keep_up",
    "planning.refined.landmarks": "planning.refined.bounds.landmarks",
    "planning.refined.lead": "planning.refined.incumbent",
    "planning.refined.legs": "planning.refined.annealing.legs",
    "planning.refined.loops": "planning.refined.bounds.loops",
    "planning.refined.mend": "planning.refined.placement.mend",
    "planning.refined.moves": "planning.refined.annealing.moves",
    "planning.refined.newton": "planning.refined.annealing.newton",
    "planning.refined.pins": "planning.refined.placement.pins",
    "planning.refined.polish": "planning.refined.placement.polish",
    "planning.refined.pricing": "planning.refined.annealing.pricing",
    "planning.refined.program": "planning.refined.placement.program",
    "planning.refined.proof": "planning.refined.bounds.proof",
    "planning.refined.relaxation": "planning.refined.bounds.relaxation",
    "planning.refined.relief": "planning.refined.annealing.relief",
    "planning.refined.reseat": "planning.refined.annealing.reseat",
    "planning.refined.sharing": "planning.refined.bounds.sharing",
    "planning.refined.team": "planning.refined.search",
    "planning.refined.tour_cuts": "planning.refined.bounds.tour_cuts",
    "planning.refined.visits": "planning.refined.annealing.visits",
    "ros.console_main": "ros.console.main",
    "ros.console_messages": "ros.console.messages",
    "ros.console_station": "ros.console.station",
    "ros.executive_node": "ros.nodes.executive",
    "ros.gazebo_node": "ros.sim.gazebo_node",
    "ros.gazebo_run": "ros.sim.gazebo_run",
    "ros.gazebo_set_up": "ros.sim.gazebo_set_up",
    "ros.gazebo_stages": "ros.sim.gazebo_stages",
    "ros.markers": "ros.nodes.markers",
    "ros.mission_goals": "ros.nodes.mission_goals",
    "ros.monitor_node": "ros.nodes.monitor",
    "ros.nav2_goals": "ros.nav2.goals",
    "ros.nav2_rover": "ros.nav2.rover",
    "ros.planner_node": "ros.nodes.planner",
    "ros.rover_battery": "ros.nav2.battery",
    "ros.rover_names": "ros.nav2.names",
    "ros.rover_programs": "ros.nav2.programs",
    "ros.run_feed": "ros.nodes.run_feed",
    "ros.simulated": "ros.sim.simulated",
    "ros.simulated_nav2": "ros.sim.simulated_nav2",
    "ros.simulator_node": "ros.sim.simulator_node",
}
# Old module: each old name, and its new one.
_RENAMED = {
    "execution.scribe": {"Scribe": "JournalWriter"},
    "field.battery": {"Level": "AlarmLevel"},
    "field.deck": {"Deck": "Itinerary"},
    "field.escort": {"Escort": "Supervisor"},
    "field.journal": {"Record": "Logbook"},
    "field.protocols": {"Outcome": "CommandState"},
    "field.status": {"Level": "Severity"},
    "field.ways": {"way": "find_route"},
    "planning.coverage.draft": {"Draft": "LaneLayout", "Stretch": "LanePart"},
    "planning.ground.terrain": {"Terrain": "FreeSpace", "terrain_of": "free_space_of"},
    "planning.refined.anneal": {"Search": "AnnealState"},
    "planning.refined.chain": {"PAST_FULL": "PAST_CEILING", "PAST_RESERVE": "PAST_FLOOR"},
    "planning.refined.lead": {"Lead": "Incumbent"},
    "planning.refined.moves": {"Draft": "Proposal"},
    "planning.refined.team": {"Team": "ParallelSearch"},
}


def _homes(old: str) -> list[str]:
    if old in _MOVED:
        return _MOVED[old].split()
    package, _, module = old.rpartition(".")
    return [f"{home}.{module}" for home in _homes(package)[:1]] if package else []


class _OldPaths:
    """An importer whose modules hand every name on to its new home."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name.startswith(_ROOT) and _homes(name.removeprefix(_ROOT)):
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix(_ROOT)
        homes = [import_module(_ROOT + home) for home in _homes(old)]

        def find(name: str) -> Any:
            new = _RENAMED.get(old, {}).get(name, name)
            for home in homes:
                # A submodule is left to the importer, which knows its old names.
                if hasattr(home, new) and not (
                    hasattr(home, "__path__") and isinstance(getattr(home, new), ModuleType)
                ):
                    return getattr(home, new)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        module.__getattr__ = find  # type: ignore[method-assign]


def install() -> None:
    sys.meta_path.append(_OldPaths())
