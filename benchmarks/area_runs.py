"""What `field_runs.py --areas` adds: fields and lines, and an operator whose executive gets killed."""

import cmath
import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.execution.status import RefusedError
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.tasks import Area, Camera, Line
from uavugv_planner.model.zones import Polygon
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.simulation.rehearsal import Rehearsal, Result

KILL, PAUSE = "kill -9", "pause"
SPAN_M = 200
_RESUMES = 5


def with_coverage(mission: Mission, random: Random) -> Mission:
    """A field of about 1 ha, a line in half the missions, and up to two sites. Most drones have a small pack."""

    def point(center: complex, radius_m: float, turn: float) -> Point:
        at = center + cmath.rect(radius_m, turn * math.tau)
        return Point(at.real, at.imag)

    center, radius_m = complex(*point(0j, random.uniform(0, 80), random.random())), random.uniform(60, 90)
    count = random.randint(4, 8)
    outline = [
        point(center, radius_m * random.uniform(0.6, 1), (n + random.random() / 2) / count) for n in range(count)
    ]
    holes = (tuple(point(center, radius_m / 5, n / 4) for n in range(4)),) * (random.random() < 0.3)
    area = Area(
        "field",
        Polygon(tuple(outline), holes),
        spacing_m=random.uniform(20, 30),
        photo_every_m=random.uniform(5, 15),
        altitude_m=random.choice([None, 40.0]),
    )
    corners = tuple(point(0j, random.uniform(60, SPAN_M / 2), random.random()) for _ in range(random.randint(2, 3)))
    sites = mission.sites[: random.randint(0, 2)]
    return replace(
        mission,
        sites=tuple(replace(site, survey_s=10, action=random.choice(["none", "photo", "video"])) for site in sites),
        areas=(area,),
        lines=(Line("fence", corners, photo_every_m=random.uniform(5, 15)),) * (random.random() < 0.5),
        camera=Camera(trigger=random.choice(["distance", "interval"])),
        uav=replace(mission.uav, battery_wh=random.choice([15.0, 25.0, 55.5]), charge=1.0),
        charger=replace(mission.charger, power_w=110),
    )


def draw_upsets(seed: int, first: Plan) -> list[Fault]:
    """Half the runs lose the executive once or twice for 2 to 300 s, a third are paused, and each has some upset.

    These, and a lost link or a pilot's return, are aimed at one of the planned flights.
    """
    random = Random(f"upsets {seed}")
    names = [KILL] * random.choice([0, 0, 1, 2]) + [PAUSE] * (random.random() < 1 / 3)
    if not names or random.random() < 0.4:
        names += random.choice([["link-loss"], ["pilot-return"], ["link-loss", "pilot-return"]])
    sortie = random.choice(first.sorties)
    return [
        Fault(
            name, round(random.uniform(sortie.takeoff_time_s, sortie.landing_time_s)), round(2 * 150 ** random.random())
        )
        for name in names
    ]


def operate(trial: Rehearsal, first: Plan) -> Result:
    """The operator restarts a killed executive, puts a stray drone back, and resumes once the faults have passed."""
    pair, events = trial.pair, []
    with TemporaryDirectory() as folder:
        journal = Journal(Path(folder, "journal"))
        trial.boot(journal=journal).start(trial.mission, first)

        def go_on_until(end_s: float) -> None:
            for _ in range(_RESUMES):
                trial.run_until(lambda: pair.t_s >= end_s or trial.at_rest())
                if pair.t_s >= end_s or trial.executive.phase == "ended":
                    return
                faults = (fault for fault in pair.faults if fault.start_s <= pair.t_s)
                clear_s = max([pair.t_s + 10, *(fault.start_s + fault.duration_s + 5 for fault in faults)])
                trial.run_until(lambda: pair.t_s >= min(clear_s, end_s))  # noqa: B023
                if pair.drone.motion == "off":
                    pair.drone.on_deck = True
                    trial.run_until(lambda: pair.t_s >= min(clear_s + 3, end_s))  # noqa: B023
                with suppress(RefusedError):
                    trial.executive.resume()
            trial.run_until(lambda: pair.t_s >= end_s or trial.at_rest())

        for upset in sorted((fault for fault in pair.faults if fault.name in (KILL, PAUSE)), key=lambda f: f.start_s):
            go_on_until(upset.start_s)
            if trial.executive.phase == "ended":
                break
            if upset.name == PAUSE:
                trial.executive.pause()
                continue
            # The executive gets no call to wind up: only what is in its journal outlives it.
            events += trial.executive.events
            trial.executive, back_s = None, pair.t_s + upset.duration_s
            journal.close()
            trial.run_until(lambda: pair.t_s >= back_s)  # noqa: B023
            trial.boot(journal=(journal := Journal(journal.path)))
            trial.step()
        go_on_until(math.inf)
        journal.close()
    result = trial.result()
    return result._replace(events=(*events, *result.events))
