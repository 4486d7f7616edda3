"""Each solver adds up time and energy in a form of its own. All must agree with the plan's list of activities.

Stops, turns and hills are left out here, as the solvers only estimate them; `test_real_ground.py` has those.
"""

from dataclasses import replace

import numpy as np
import pytest
from support.real_ground import convex_mission

from uavugv_planner import Area, Charger, Line, PlanOptions, Polygon
from uavugv_planner.model.activities import ALOFT, ALONE, ON_DECK, plan_activities, total
from uavugv_planner.model.ground_rules import flight_of
from uavugv_planner.planning.coverage.choices import LaneChoices
from uavugv_planner.planning.coverage.pieces import Pieces
from uavugv_planner.planning.coverage.start import split, toured
from uavugv_planner.planning.freespace.free_space import free_space_of
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.layout import realise
from uavugv_planner.planning.limit_check import first_fault
from uavugv_planner.planning.paper.chords import Chords, level_radii_m
from uavugv_planner.planning.refined.annealing.anneal import AnnealState, Round, anneal
from uavugv_planner.planning.refined.annealing.chain import Land
from uavugv_planner.planning.refined.annealing.pack_turns import PackTurns
from uavugv_planner.planning.refined.annealing.relief import Relief
from uavugv_planner.planning.refined.annealing.visits import layout_of, visits_of
from uavugv_planner.planning.refined.placement.cone import ConeProgram
from uavugv_planner.planning.refined.placement.program import Scaled, SortieProgram
from uavugv_planner.planning.refined.rates import rates_of
from uavugv_planner.planning.refined.start import merged
from uavugv_planner.planning.schedule import schedule
from uavugv_planner.planning.tour.distances import nearest_points

SEEDS = range(16)
FIELD = Area("field", Polygon(((0, 0), (260, 20), (240, 150), (10, 170))), spacing_m=30, altitude_m=45)
FENCE = Line("fence", ((-50, 0), (-60, 300), (-300, 320)))


def mission_of(seed):
    """With wind, heights, taper and turnaround by the seed; every other one with margins."""
    mission = convex_mission(seed, 7)
    return replace(mission, margins=bool(seed % 2), uav=replace(mission.uav, battery_wh=50, max_flight_s=None))


def first_layout(seed):
    """Of sites alone, or with an area and a line too."""
    mission = mission_of(seed)
    if seed % 4 < 2:
        instance, free_space = Instance.of(mission), free_space_of(mission)
        return instance, free_space, merged(instance, free_space, np.arange(len(mission.sites) + 2))
    mission = replace(mission, areas=[FIELD], lines=[FENCE])
    instance, free_space = Instance.of(mission), free_space_of(mission)
    jobs = toured(mission, LaneChoices(mission, free_space.sky).ranked(0), instance.range_m, seed)
    pieces = Pieces(instance, split(instance, free_space, jobs), np.random.default_rng(seed))
    return pieces.instance, free_space.for_visits_of(pieces.instance), pieces.layout


def realised(instance, free_space, layout):
    found = realise(instance, free_space, layout, keep_points=True)
    assert first_fault(instance, found) is None
    return found, plan_activities(instance.mission, found)


def detours_climb_wh(mission, found):
    """A drone that is early flies part of a leg and back. The solvers price the time of that, but not its climb."""
    flights = [flight_of(mission, sortie) for sortie in found.sorties]
    there_and_back = [
        (a, b) for flight in flights for a, b, c in zip(flight, flight[1:], flight[2:], strict=False) if a == c
    ]
    planned = {*map(mission.over_site, mission.sites), *(flight[0] for flight in flights)}
    return mission.uav.climb_wh_per_m * sum(abs(b.z - a.z) for a, b in there_and_back if b not in planned)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_annealer(seed):
    instance, free_space, layout = first_layout(seed)
    mission = instance.mission
    state = AnnealState.of(
        visits_of(instance, free_space, layout), nearest_points(instance.stops, 5), 100.0, PackTurns.of(instance, False)
    )
    land = Land(free_space.ground.roadmap, free_space.air.roadmap, free_space.landable_walls, Relief.of(mission))
    for blur, moves in ((0.3, 0), (0.03, 200), (3e-3, 0), (3e-4, 0), (3e-5, 0)):
        this_round = Round((1, len(instance.visits)), 0.0, moves, 2, seed)
        totals = anneal(state, rates_of(instance, 50.0, blur), rates_of(instance, 50.0, 1e-9), land, this_round)
    found, activities = realised(instance, free_space, layout_of(state.visits))
    assert totals.sorties == len(found.sorties)
    uav_wh = mission.uav.energy_wh(cruise_s=totals.used_s) + detours_climb_wh(mission, found)
    assert uav_wh == pytest.approx(total(activities, *ALOFT).uav_wh, rel=1e-5)
    assert totals.ferry_s == pytest.approx(total(activities, "ferry").duration_s, abs=1e-3)
    assert totals.drive_s == pytest.approx(total(activities, "drive").duration_s, abs=1e-3)
    # The annealer's waits are the best to within its Newton steps, and the schedule's are the best exactly.
    assert totals.time_s == pytest.approx(total(activities, *ON_DECK, *ALOFT).duration_s, rel=2e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_cone_program(seed):
    instance, free_space, layout = first_layout(seed)
    mission, scaled = instance.mission, Scaled(instance)
    layout = SortieProgram(ConeProgram(), scaled, layout.groups, margin=1e-3).solve()[0]

    def least(goal):
        program = SortieProgram(ConeProgram(), scaled, layout.groups)
        program.cone.at_origin(program.takeoffs - scaled.point(layout.takeoffs))
        program.cone.at_origin(program.landings - scaled.point(layout.landings))
        return program.solve(goal)[1]

    found, activities = realised(instance, free_space, layout)
    uav_wh = total(activities, *ALOFT).uav_wh
    least_charge_wh = max(uav_wh - instance.uav_spare_wh(len(found.sorties)), 0.0)
    ugv_wh = total(activities, *ON_DECK, *ALONE).ugv_wh + least_charge_wh / mission.charger.efficiency
    assert least("uav_wh") == pytest.approx(uav_wh, rel=1e-5)
    time_s = total(activities, *ON_DECK, *ALOFT).duration_s
    if not mission.taper_wh:
        assert least("time_s") == pytest.approx(time_s, rel=1e-5)
        assert least("ugv_wh") == pytest.approx(ugv_wh, rel=1e-5)
    else:  # after a short sortie the taper is not convex, and the program prices it a little low
        assert 0.98 * time_s <= least("time_s") <= time_s * (1 + 1e-5)
        assert 0.98 * ugv_wh <= least("ugv_wh") <= ugv_wh * (1 + 1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_paper_s_steps(seed):
    mission = replace(mission_of(seed), charger=Charger(power_w=np.inf))  # the paper never waits for a charge
    instance, random = Instance.of(mission), np.random.default_rng(seed)
    radii_m = level_radii_m(instance, PlanOptions().levels)
    chords = Chords(instance, instance.stops, radii_m, np.arange(len(instance.stops)))
    levels = np.array([random.choice(np.flatnonzero(~np.isnan(radii))) for radii in radii_m])
    steps, taken = chords.steps(), (np.arange(len(levels)), np.append(0, levels[:-1]), levels)
    sorties, way_home = chords.paths(levels)
    pad_m = mission.uav.altitude_m  # its paths are flat until they are led over the ground
    sorties = [
        paths._replace(uav_heights_m=(pad_m, mission.altitude_of_m(site), pad_m))
        for paths, site in zip(sorties, mission.sites, strict=True)
    ]
    activities = plan_activities(mission, schedule(mission, sorties, way_home))
    assert steps.time_s[taken].sum() == pytest.approx(total(activities, *ON_DECK, *ALOFT).duration_s)
    assert steps.sortie_wh[taken].sum() == pytest.approx(total(activities, *ALOFT).uav_wh)
    assert steps.ugv_wh[taken].sum() == pytest.approx(total(activities, *ON_DECK, *ALONE).ugv_wh)
