"""The simulated vehicles without an executive."""

from support.field import PARK

from uavugv_planner.simulation.conditions import Conditions
from uavugv_planner.simulation.judge import Judge
from uavugv_planner.simulation.pair import SimulatedPair


class Bench:
    """The vehicles under a test's own commands, with a judge."""

    def __init__(self, mission=PARK, faults=(), truth=None, **conditions):
        self.pair = SimulatedPair(truth or mission, faults, conditions=Conditions(**conditions))
        self.rover, self.drone, self.judge = self.pair.rover, self.pair.drone, Judge(mission, self.pair)
        self.rover.set_charging(False)

    def wait(self, duration_s):
        for _ in range(round(duration_s * 4)):
            self.pair.advance(0.25)
            self.judge.observe()
        return self

    def launch(self, flight):
        for command in (lambda: self.drone.upload(flight), self.drone.arm, self.drone.start):
            command()
            self.wait(0.5)
        return self

    def time_until(self, done):
        began_s = self.pair.t_s
        while not done():
            assert self.pair.t_s < 2_000
            self.pair.advance(0.05)
            self.judge.observe()
        return self.pair.t_s - began_s

    def verdict(self):
        return [rule.split(",")[0] for rule in self.judge.broken_rules]
