"""The executive as its users see it: the operator's commands, the status, and the tick."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path

from uavugv_planner.execution import problems
from uavugv_planner.execution.ahead.itinerary import Itinerary
from uavugv_planner.execution.clock import SteadyClock
from uavugv_planner.execution.deck.watch import Seated
from uavugv_planner.execution.machine import Machine
from uavugv_planner.execution.packs import orders
from uavugv_planner.execution.preflight import (
    NO_MOTION,
    advice,
    deck_problems,
    drone_problems,
    most_wind_mps,
    rover_problems,
    wind_problem,
)
from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.execution.records.logbook import Logbook, with_sites
from uavugv_planner.execution.records.reporter import Reporter
from uavugv_planner.execution.records.writer import JournalWriter
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.settings import Settings
from uavugv_planner.execution.states import ALOFT, PHASES, Intent, State, Trigger
from uavugv_planner.execution.status import Event, Phase, RefusedError, Severity, Status, not_now
from uavugv_planner.formats.task_json import task_fields
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.geometry import Point, Polyline
from uavugv_planner.model.ground_rules import too_near
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.plan import Plan
from uavugv_planner.vehicles.protocols import Drone, Rack, Rover

# Its vehicles are the default ones, and nothing else of it is used.
_ANY_MISSION = Mission(sites=(Site("any", Point(0.0, 0.0), 0.0),))


class Executive:
    """Call `tick` several times a second, and everything from one thread.

    With `pool`, plans are made there, routes and the journal get a thread each, and no call blocks. The commands
    raise RefusedError with the reason. With an unfinished journal it comes up paused. Without a `rack`, spare packs
    are swapped by hand and their bays are not switched.
    """

    def __init__(
        self,
        rover: Rover,
        drone: Drone,
        clock: Callable[[], float],
        settings: Settings | None = None,
        journal: Journal | None = None,
        pool: Executor | None = None,
        rack: Rack | None = None,
    ) -> None:
        self.events: list[Event] = []
        self._rover, self._drone, self._clock, self._pool = rover, drone, SteadyClock(clock), pool
        self._settings, self._rack = settings or Settings(), rack
        self._writer = JournalWriter(journal, threaded=pool is not None)
        self._router = ThreadPoolExecutor(1) if pool else None
        self._reporter = Reporter(journal.path if journal else None, self._tell, threaded=pool is not None)
        self._machine: Machine | None = None
        self._standby: Run | None = None  # watches the batteries until the first run
        self._recalled: Machine | None = None
        self._ended = journal.recovered if journal and journal.recovered and journal.recovered.ended else None
        self._stepped_s: float | None = None  # until the first tick, by which a simulator's clock has leapt from 0
        if journal and journal.recovered and not journal.recovered.ended:
            self._recover(journal.recovered)

    @property
    def state(self) -> State:
        return self._machine.state if self._machine else State.IDLE

    @property
    def phase(self) -> Phase:
        if self._machine is self._recalled:
            return "idle"
        return (self._machine and self._machine.decision.phase) or PHASES[self.state]

    @property
    def shares(self) -> tuple[float, float]:
        """The one estimate of the rover's battery and of the drone's. NaN until there has been a reading."""
        return self._watching.recorder.shares if self._watching else (math.nan, math.nan)

    @property
    def report_page(self) -> Path | None:
        """The last run's report in HTML, once that is written."""
        return self._reporter.page

    def stand_by(self, mission: Mission | None) -> None:
        """Before the first start: estimates the batteries of this mission's vehicles, or else of the default ones.

        A run that had ended before a restart is taken up again, unless it lay elsewhere. The phase stays idle.
        """
        ended = self._ended
        if self._machine:
            return
        if ended is None or (mission and mission.datum != ended.mission.datum):
            self._standby = self._new_run(Logbook(mission or _ANY_MISSION))
            return
        machine = self._machine = self._recalled = Machine(self._new_run(ended), self._pool, None)
        machine.run.recorder.note("restarted")
        machine.recall()
        self._reporter.recall(machine)

    @property
    def machine(self) -> Machine | None:
        """Of the mission under way, or of the last. Only to be read."""
        return self._machine

    @property
    def mission(self) -> Mission | None:
        return self._machine.run.mission if self._machine else None

    @property
    def plan(self) -> Plan | None:
        """The latest plan of the rest. It belongs to `planned_mission`."""
        forecast = self._machine and self._machine.itinerary.forecast
        return forecast.plan if forecast else None

    @property
    def planned_mission(self) -> Mission | None:
        forecast = self._machine and self._machine.itinerary.forecast
        return forecast.mission if forecast else None

    def status(self) -> Status:
        if (machine := self._machine) is None:
            return Status(self.phase)
        run, itinerary, ending = machine.run, machine.itinerary, machine.ending
        wanted = run.record.wanted_names()
        out = set(wanted if ending or run.record.homeward else itinerary.why_left_out())
        stopped_by = machine.pause_reason or run.now.hold
        shown = () if ending else tuple(dict.fromkeys(filter(None, (stopped_by, machine.decision.obstacle))))
        words = filter(None, (*(problem.text for problem in shown), machine.decision.activity))
        return Status(
            phase=self.phase,
            message=machine.summary if ending else "; ".join(words),
            sortie=run.record.sorties,
            surveyed=tuple(run.record.surveyed),
            remaining=tuple(name for name in wanted if name not in out),
            left_out=tuple(name for name in wanted if name in out),
            time_left_s=None if ending or machine.pause_reason else itinerary.time_left_s(),
            ending=ending,
            replans=itinerary.replans,
            wind=run.learner.wind_estimate.measured,
            coverage=tuple(map(run.record.covered, run.mission.coverages)),
            pause_reason=machine.pause_reason.text if machine.pause_reason else "",
            resumable=machine.held_by_wind or run.now.intent is Intent.PAUSE,
            problems=shown,
            dropped=tuple(sorted(run.record.dropped - run.record.surveyed.keys())),
            homeward=run.record.homeward and not ending,
            packs=run.packs.statuses(deck_charges=run.rover.charging),
            swap=None if ending else run.packs.swap_status(),
        )

    def flown(self) -> dict[str, list[Polyline]]:
        """The parts of each area's and line's passes that count as flown."""
        return {name: each.flown() for name, each in self._machine.run.record.lanes.items()} if self._machine else {}

    def rest(self) -> Mission | None:
        """What is left undone, as a mission of its own. None if nothing is."""
        return self._machine.run.record.rest() if self._machine else None

    def tick(self) -> None:
        t_s = self._clock()
        if self._machine:
            if self._stepped_s is not None and (step_s := self._clock.stepped_s - self._stepped_s):
                text = f"the clock stepped by {step_s:.0f} s, which is left out of every duration"
                self._tell("warning", "clock_stepped", text)
            self._machine.tick(t_s)
            self._reporter.follow(self._machine)
        elif self._standby:
            if self._settings.allow_motion:  # a charger that was left on would make the pack read far too full
                self._standby.rover.switch_charger(False)
                self._standby.packs.switch_bays((), deck_charges=False)
            self._standby.observe(t_s)
        if self.state in (State.IDLE, State.ENDED) and (watching := self._watching):
            watching.drone.stand_by()
        self._stepped_s = self._clock.stepped_s

    def close(self) -> None:
        """Waits for the journal and the report to be on the disk."""
        self._reporter.close()
        self._writer.close()
        if self._router:
            self._router.shutdown(wait=False)

    def start(self, mission: Mission, plan: Plan | None = None, *, asks: bool = False) -> None:
        """The executive keeps to `plan` for as long as that holds. Without one it plans from the measured state.

        If it `asks`, it pauses before it sets off on any other paths than those of `plan`.
        """
        if self.state not in (State.IDLE, State.ENDED):
            raise not_now("a mission is under way; resume or cancel it first")
        if problem := wind_problem(mission.wind, mission.uav, measured=False):
            raise RefusedError(problem)
        run = self._new_run(Logbook(mission))
        self._preflight(run, flying=True, on_deck=False, aloft=False)
        self._writer.discard()
        self._writer.write(mission)
        if problem := self._writer.problem:
            self._writer.discard()
            raise RefusedError(problem)
        self._rover.stop()
        run.drone.deck.presume()
        self._machine = Machine(run, self._pool, plan, asks=asks)
        run.recorder.note("started")
        self._machine.itinerary.note_shown()
        self._machine.fire(Trigger.START)
        run.tell("info", "started", f"started {mission.name!r}")
        for problem in advice(self._drone.parameters()):
            run.report("warning", problem)

    def pause(self) -> None:
        """The rover stops. A drone in the air leaves its sites and lands on it."""
        self._machine_under_way().pause(problems.PAUSED("paused by the operator"), "info")

    def resume(self) -> None:
        """While only the wind holds the mission up, this is the operator's word that it has dropped."""
        machine = self._machine_under_way()
        run = machine.run
        if machine.held_by_wind:
            run.learner.wind_estimate.has_dropped_to(most_wind_mps(run.mission.uav))
            run.recorder.note_learned()
            self.replan("the operator says that the wind has dropped")
            return
        if run.now.intent is not Intent.PAUSE:
            raise not_now(f"the mission is {'being cancelled' if run.now.intent is Intent.CANCEL else 'not paused'}")
        self._go_on(machine, flying=not run.record.homeward)
        run.tell("info", "resumed", "resumed")

    def cancel(self) -> None:
        """As `pause`, and then the mission ends where it is."""
        self._machine_under_way().cancel()

    def return_home(self) -> None:
        """Recall the drone, and drive to the base. Also after a mission that was cancelled."""
        if self._machine is None:
            raise not_now("there is no mission, so there is no base to return to")
        self._go_on(self._machine, flying=False)
        self._recalled = None
        self._machine.run.recorder.note("homeward")
        self._machine.run.tell("info", "homeward", "returning home")

    def carry_on(self) -> None:
        """Undoes `return_home`. A drone that was called back lands first."""
        run, _ = self._under_way()
        if not run.record.homeward:
            raise not_now("the pair is not returning home")
        run.recorder.note("onward")
        run.tell("info", "onward", "carrying on with the work")
        self.replan("the return was called off")

    def add_sites(self, sites: Iterable[Site]) -> None:
        run, itinerary = self._under_way()
        sites = list(sites)
        if run.record.homeward:
            raise not_now("the pair is returning home")
        for site in sites:
            if site.name in run.mission.sites_by_name and site.name not in run.record.dropped:
                raise InputError(f"site {site.name!r} is already in the mission")
            if math.isnan(run.mission.elevation_m(site.position)):
                raise InputError(f"site {site.name!r} is beyond the terrain that was read for the mission")
            for zone in run.mission.zones_at_site(site):
                raise InputError(f"site {site.name!r} is where zone {zone.name!r} forbids the drone to fly")
        larger = with_sites(run.mission, sites)  # refuses what a mission would
        for what, path in (("the base", [run.mission.base]), ("the rover", [run.rover.driver.position])):
            if names := [name for name in too_near(larger, path) if name in {site.name for site in sites}]:
                raise InputError(f"{what} is within the standoff_m of site {names[0]!r}")
        run.recorder.note("added", sites=[task_fields(site) for site in sites])
        itinerary.abandoned -= {site.name for site in sites}
        self.replan(f"added {', '.join(repr(site.name) for site in sites) or 'nothing'}")

    def drop_sites(self, names: Iterable[str]) -> None:
        """Or what is left of areas and lines."""
        run, _ = self._under_way()
        names, tasks = list(names), {task.name: task for task in run.mission.tasks}
        for name in names:
            if name not in tasks:
                raise InputError(f"site {name!r} is not in the mission")
            if name in run.record.surveyed:
                raise InputError(f"{tasks[name].label} is already surveyed")
        run.recorder.note("dropped", sites=names)
        self.replan(f"dropped {', '.join(map(repr, names)) or 'nothing'}")

    def restore_sites(self, names: Iterable[str]) -> None:
        """Undoes `drop_sites`."""
        run, _ = self._under_way()
        names = list(names)
        if kept := [name for name in names if name not in run.record.dropped]:
            raise InputError(f"{kept[0]!r} has not been dropped")
        run.recorder.note("restored", sites=names)
        self.replan(f"restored {', '.join(map(repr, names)) or 'nothing'}")

    def confirm_swap(self, pack: int | None = None) -> None:
        """The operator's word that the swap is made. `pack` is the one that is now in, if not the one asked for."""
        orders.confirm_swap(self._under_way()[0], pack, self._clock())

    def swap_pack(self, pack: int | None = None) -> None:
        """Have this pack put in, or else the fullest: at once on deck, and otherwise after the landing."""
        self.replan(orders.ask_for_swap(self._under_way()[0], pack))

    def retire_pack(self, pack: int) -> None:
        """It is neither flown nor charged again. If it is in the drone, it is swapped at the next chance."""
        self.replan(orders.retire(self._under_way()[0], pack))

    def reinstate_pack(self, pack: int) -> None:
        """Undoes `retire_pack`."""
        self.replan(orders.reinstate(self._under_way()[0], pack))

    def replan(self, reason: str) -> None:
        """At once on deck, and otherwise after the landing."""
        run, itinerary = self._under_way()
        run.tell("info", "replanning", f"replanning: {reason}")
        itinerary.replan(reason, search=True)

    def _go_on(self, machine: Machine, *, flying: bool) -> None:
        run, state = machine.run, machine.state
        if run.record.swap:  # the drone may be off. The swap goes on, which moves nothing and checks the drone afresh
            run.observe(self._clock())
            self._preflight(run, flying=False, on_deck=True, aloft=True)
            run.rover.driver.reset()
        elif machine.pause_reason or state is State.ENDED:
            run.observe(self._clock())
            seated = run.drone.deck.seated is not Seated.IN_DOUBT and state is not State.ENDED
            self._preflight(run, flying=flying and state not in ALOFT, on_deck=seated, aloft=state in ALOFT)
            run.rover.driver.reset()
            if flying:
                run.drone.pack_doubt = ""
            run.observe(self._clock())
            if not seated and not run.settings.creep_m and state not in ALOFT:
                run.drone.deck.prove()  # there is nothing but the operator's word
        machine.go_on()

    def _preflight(self, run: Run, *, flying: bool, on_deck: bool, aloft: bool) -> None:
        """GPS shows only that the drone is near the rover. That it is on deck is proven before it is armed."""
        settings, rover, drone = self._settings, run.now.rover, run.now.drone
        if not settings.allow_motion:
            raise RefusedError(NO_MOTION)
        found = list(rover_problems(run.mission, rover, settings))
        if flying:
            found += drone_problems(run.mission, drone, self._drone.parameters(), settings)
        if not run.now.linked and not (flying or on_deck or aloft):
            found.append(problems.NO_LINK("there is no link to show that the drone is on deck"))
        elif run.now.linked and not found and not aloft:
            found += deck_problems(rover, drone, settings.near_deck_m)
        if found:
            raise RefusedError(*found)

    def _recover(self, record: Logbook) -> None:
        machine = self._machine = Machine(self._new_run(record), self._pool, None)
        self._rover.stop()
        machine.run.recorder.note("restarted")
        machine.fire(Trigger.RESTART_IN_FLIGHT if record.flights else Trigger.RESTART)
        text = f"restarted in the middle of {record.mission.name!r}; resume or cancel it"
        machine.pause(problems.RESTARTED(text), "warning")

    def _new_run(self, record: Logbook) -> Run:
        earlier = self._watching.learner if self._watching else None
        run = Run(
            record,
            self._rover,
            self._drone,
            self._settings,
            self._writer,
            self._tell,
            self._router,
            earlier,
            self._rack,
        )
        run.observe(self._clock())
        run.rover.driver.set_route((run.rover.driver.position,))
        return run

    @property
    def _watching(self) -> Run | None:
        return self._machine.run if self._machine else self._standby

    def _machine_under_way(self) -> Machine:
        if self._machine is None or self._machine.state is State.ENDED:
            raise not_now("no mission is under way")
        return self._machine

    def _under_way(self) -> tuple[Run, Itinerary]:
        machine = self._machine_under_way()
        return machine.run, machine.itinerary

    def _tell(self, level: Severity, code: str, text: str) -> None:
        self.events.append(Event(self._clock(), level, text, code))
        if self._machine and self._writer.keeps:
            self._machine.run.recorder.note("told", level=level, code=code, text=text)
