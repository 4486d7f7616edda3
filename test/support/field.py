"""Missions for the executive's tests, and runs of them that a test can step through."""

import math
from functools import cache

from support.missions import DATUM

from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.profiles import uav_from_profile, ugv_from_profile
from uavugv_planner.planning.options import PlanOptions
from uavugv_planner.planning.planner import plan
from uavugv_planner.simulation.faults import Fault, conditions_of, with_actual
from uavugv_planner.simulation.rehearsal import Rehearsal


def sites_at(*places, survey_s=20):
    return tuple(Site("abcdefghijkl"[number], Point(*place), survey_s) for number, place in enumerate(places))


# Three short sorties with ferrying between them.
PARK = Mission(sites=sites_at((90, 0), (90, 90), (0, 90)), datum=DATUM, uav=uav_from_profile(max_range_m=25))
# One sortie, during which the rover drives a long way east.
CROSSING = Mission(sites=sites_at((150, 40), survey_s=90), start=Point(0, 0), base=Point(400, 0), datum=DATUM)
# The drone's battery decides the plan.
FARM = Mission(
    sites=sites_at((400, 0), (450, 300), (100, 450), (-250, 300), (-300, -100), survey_s=150),
    ugv=ugv_from_profile(battery_wh=1_000),
)


@cache
def first_plan(mission):
    return plan(mission, PlanOptions(iterations=500, prove=False))


class Trial(Rehearsal):
    def __init__(self, mission, *actual, faults=(), seed=0, conditions=None, **boot):
        super().__init__(mission, with_actual(mission, actual), faults, seed, conditions_of(actual, conditions))
        self.rover, self.drone = self.pair.rover, self.pair.drone
        self.boot(**boot)

    def start(self):
        self.executive.start(self.mission, first_plan(self.mission))
        return self

    def until(self, done):
        assert self.run_until(done, self.pair.t_s + 20_000), self.executive and self.executive.status()
        return self

    def until_phase(self, *phases):
        return self.until(lambda: self.executive.phase in phases)

    def until_motion(self, motion):
        return self.until(lambda: self.drone.motion == motion)

    def wait(self, duration_s):
        end_s = self.pair.t_s + duration_s
        return self.until(lambda: self.pair.t_s >= end_s)

    def strike(self, fault, duration_s=math.inf):
        self.pair.faults.append(Fault(fault, self.pair.t_s, duration_s))
        return self

    def finish(self):
        """Runs to the end or to a pause, and checks what must always hold. A doubted pack is vouched for."""
        assert self.run_on(self.pair.t_s + 20_000), self.executive.status()
        result = self.result()
        assert (result.broken_rules, result.flat_battery) == ((), False), result
        assert result.misreported == ()
        return result

    def surveys(self):
        return self.judge.surveys(self.mission.sites)

    def told(self, words, level=None):
        return any(words in event.text and level in (None, event.level) for event in self.executive.events)
