"""Compiles the kernels, or loads them from the cache, before a search starts its clock."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from uavugv_planner.model.geometry import Point
from uavugv_planner.model.margins import limits_of
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.packs import Packs
from uavugv_planner.model.zones import Circle, Zone
from uavugv_planner.planning.clock import Clock
from uavugv_planner.planning.freespace.free_space import FreeSpace, free_space_of
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.needs import Needs
from uavugv_planner.planning.options import PlanOptions, usable_cores
from uavugv_planner.planning.packs.timing import QUICK, time_packs
from uavugv_planner.planning.paper.run import plan_by_paper
from uavugv_planner.planning.passing.search import PassingSearch
from uavugv_planner.planning.refined.annealing.anneal import anneal
from uavugv_planner.planning.refined.annealing.annealer import Annealer
from uavugv_planner.planning.refined.placement.cone import ConeProgram
from uavugv_planner.planning.refined.placement.program import Scaled, SortieProgram
from uavugv_planner.planning.refined.start import one_site_each
from uavugv_planner.planning.tour.distances import MOST_TABLED_STOPS, nearest_stops, stop_points, straight_distances_m
from uavugv_planner.planning.tour.held_karp import tour_bound_m
from uavugv_planner.planning.tuning import SCOUTING

# A small mission reaches each kernel with the types that a real one will.
_SITES = tuple(Site(str(east_m), Point(east_m, 50.0), 1.0) for east_m in (-60.0, 0.0, 60.0))
_OPEN = Mission(sites=_SITES)
_POND = Mission(sites=_SITES, zones=(Zone("pond", "keep_out", "both", Circle(Point(0.0, 25.0), 5.0)),))
_OPTIONS = PlanOptions(planner="mcts", iterations=20)
_STOPS, _TOUR = stop_points(_OPEN), np.arange(len(_SITES) + 2)


def _paper() -> None:
    plan_by_paper(Instance.of(_OPEN), free_space_of(_OPEN), _OPTIONS, Clock(_OPTIONS, None))


def _zones() -> None:
    free_space = FreeSpace(Instance.of(_POND), fine=False)
    free_space.ground.lengths_m(_STOPS, free_space.nearest_landable(_STOPS))
    free_space.walls_near(_STOPS, 1.0)


def _bound() -> None:
    tour_bound_m(straight_distances_m(_STOPS), 1e3, Clock(_OPTIONS, None), 0.0)
    SortieProgram(
        ConeProgram(), Scaled(Instance.of(_OPEN)), ((0,), (1,), (2,))
    ).solve()  # a broken solver shows now, not in a plan


def _passing() -> None:
    route = PassingSearch(_STOPS, np.ones(len(_SITES)), _TOUR, np.random.default_rng(0))
    route.anneal(lambda: route.trials_made)


def _large() -> None:
    tour_bound_m(_STOPS, 1e3, Clock(_OPTIONS, None), 0.0)  # loads parts of scipy


def _annealer() -> None:
    free_space, neighbours = free_space_of(_OPEN), nearest_stops(straight_distances_m(_STOPS), 2)
    annealer = Annealer(Instance.of(_OPEN), free_space, neighbours, 1.0, Clock(_OPTIONS, None), (0, 0))
    annealer.estimated_s(one_site_each(free_space, _TOUR))


def _packs() -> None:
    mission = replace(_OPEN, packs=Packs(spare=1))
    time_packs(mission, limits_of(mission), [Needs(1.0, 1.0, 1.0, 1.0)], 0.0, (), QUICK)


PARTS: dict[str, Callable[[], None]] = {
    "annealer": _annealer,
    "paper": _paper,
    "zones": _zones,
    "bound": _bound,
    "passing": _passing,
    "packs": _packs,
    "large": _large,
}
_lock = threading.Lock()
_loaded: set[str] = set()


def parts_to_load(mission: Mission | None = None, planner: str = "refined") -> list[str]:
    """Those that planning this mission takes, or any mission, and that this process does not have yet."""
    is_needed = dict.fromkeys(PARTS, planner == "refined") | {"paper": True}
    if mission:
        is_needed["zones"] = bool(mission.zones or mission.standoffs or mission.terrain or mission.posts)
        is_needed["passing"] &= len(mission.sites) >= SCOUTING.fewest_visits
        is_needed["packs"] = mission.packs is not None
        is_needed["large"] = len(mission.sites) + 2 > MOST_TABLED_STOPS
    return [part for part in PARTS if is_needed[part] and part not in _loaded]


def load(parts: list[str]) -> None:
    """The annealer takes as long to compile as all the rest, so another process does those meanwhile."""
    with _lock:
        parts = [part for part in parts if part not in _loaded]
        if parts[:1] == ["annealer"] and parts[1:] and usable_cores() > 1 and getattr(anneal, "must_compile", False):
            with _compiling_elsewhere(parts[1:]):
                _annealer()
        for part in parts:
            PARTS[part]()
            _loaded.add(part)


@contextmanager
def _compiling_elsewhere(parts: list[str]) -> Iterator[None]:
    """Numba compiles one function at a time in a process. What the other fails to cache is compiled here later."""
    child, quiet = None, subprocess.DEVNULL
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    with suppress(OSError):
        command = [sys.executable, "-m", __name__, *parts]
        child = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment)
    try:
        yield
        if child:
            child.wait()
    finally:
        if child:
            child.kill()
            child.wait()


if __name__ == "__main__":
    load(sys.argv[1:])
