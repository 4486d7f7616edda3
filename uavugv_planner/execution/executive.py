"""The state machine that carries a mission out, and the operator's commands to it."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor

from uavugv_planner.execution.deck import Deck
from uavugv_planner.execution.journal import Journal, Logbook, with_sites
from uavugv_planner.execution.preflight import deck_problems, drone_problems, rover_problems
from uavugv_planner.execution.routes import find_route, is_free
from uavugv_planner.execution.run import Run
from uavugv_planner.execution.settings import Settings
from uavugv_planner.execution.status import Ending, Event, NeedsOperatorError, Phase, RefusedError, Severity, Status
from uavugv_planner.execution.supervisor import Order, Supervisor
from uavugv_planner.model.errors import InputError
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.plan import Plan
from uavugv_planner.vehicles.protocols import Drone, Rover

_LATE_LANDING_S = 60.0


class Executive:
    """Call `tick` several times a second, and everything from one thread. No call blocks if `pool` is given.

    The commands raise RefusedError with the reason. With an unfinished journal it comes up paused.
    """

    def __init__(
        self,
        rover: Rover,
        drone: Drone,
        clock: Callable[[], float],
        settings: Settings | None = None,
        journal: Journal | None = None,
        pool: Executor | None = None,
    ) -> None:
        self.events: list[Event] = []
        self._rover, self._drone, self._clock, self._journal, self._pool = rover, drone, clock, journal, pool
        self._settings = settings or Settings()
        self._run: Run | None = None
        self._deck: Deck | None = None
        self._supervisor: Supervisor | None = None
        self._paused = ""  # why
        self._pinned = self._cancelled = self._on_deck = False
        self._linked = True
        self._ending: Ending | None = None
        if journal and journal.recovered and not journal.recovered.ended:
            self._recover(journal.recovered)

    @property
    def mission(self) -> Mission | None:
        return self._run.mission if self._run else None

    @property
    def plan(self) -> Plan | None:
        """The latest plan of the rest. It belongs to `planned_mission`."""
        return self._deck.forecast.plan if self._deck and self._deck.forecast else None

    @property
    def planned_mission(self) -> Mission | None:
        return self._deck.forecast.mission if self._deck and self._deck.forecast else None

    @property
    def phase(self) -> Phase:
        if self._deck is None:
            return "idle"
        if self._ending:
            return "ended"
        if self._paused and (self._supervisor is None or self._pinned):
            return "paused"
        if self._supervisor:
            return "landing" if self._supervisor.tracker.descending else "flight"
        return self._deck.phase

    def status(self) -> Status:
        run, deck, phase = self._run, self._deck, self.phase
        if run is None or deck is None:
            return Status(phase)
        wanted = [site.name for site in run.record.wanted()]
        out = deck.abandoned | set(deck.forecast.left_out if deck.forecast else ())
        out = set(wanted) if self._ending or run.record.homeward else out
        activity = self._supervisor.activity if self._supervisor else "" if self._paused else deck.activity
        return Status(
            phase=phase,
            message=self.events[-1].text if self._ending else "; ".join(filter(None, (self._paused, activity))),
            sortie=run.record.sorties,
            surveyed=tuple(run.record.surveyed),
            remaining=tuple(name for name in wanted if name not in out),
            left_out=tuple(name for name in wanted if name in out),
            time_left_s=None if self._ending or self._paused else deck.time_left_s(),
            ending=self._ending,
            replans=deck.replans,
        )

    def start(self, mission: Mission, plan: Plan | None = None) -> None:
        """The executive plans from the measured state; `plan` is where its search starts."""
        if self._run and not self._ending:
            raise RefusedError("a mission is under way; resume or cancel it first")
        run = self._new_run(Logbook(mission))
        self._preflight(run, flying=True, on_deck=False)
        try:
            if self._journal:
                self._journal.begin(mission)
        except OSError as error:
            raise RefusedError(f"the journal cannot be written: {error.strerror}") from None
        self._rover.stop()
        self._run, self._deck, self._supervisor = run, Deck(run, self._pool, plan), None
        self._paused, self._ending, self._cancelled, self._pinned, self._on_deck = "", None, False, False, True
        self._tell("info", f"started {mission.name!r}")

    def pause(self) -> None:
        """The rover stops. A drone in the air leaves its sites and lands on it."""
        self._under_way()
        self._pause("paused by the operator", "info")

    def resume(self) -> None:
        run, _ = self._under_way()
        if not self._paused or self._cancelled:
            raise RefusedError("the mission is being cancelled" if self._cancelled else "the mission is not paused")
        self._go_on(run, flying=not run.record.homeward)
        self._tell("info", "resumed")

    def cancel(self) -> None:
        """As `pause`, and then the mission ends where it is."""
        self._under_way()
        self._cancelled = True
        self._pause("cancelled by the operator", "info")

    def return_home(self) -> None:
        """Recall the drone, and drive to the base. Also after a mission that was cancelled."""
        if self._run is None:
            raise RefusedError("there is no mission, so there is no base to return to")
        self._on_deck &= not self._ending
        self._go_on(self._run, flying=False)
        self._ending, self._cancelled = None, False
        self._run.note("homeward")
        self._tell("info", "returning home")

    def add_sites(self, sites: Iterable[Site]) -> None:
        run, deck = self._under_way()
        sites = list(sites)
        if run.record.homeward:
            raise RefusedError("the pair is returning home")
        for site in sites:
            if site.name in run.mission.sites_by_name and site.name not in run.record.dropped:
                raise InputError(f"site {site.name!r} is already in the mission")
            if not is_free(run.mission, "uav", site.position):
                zone = run.mission.zone_rules("uav").broken_by([site.position])[0]
                raise InputError(f"site {site.name!r} is where zone {zone.name!r} forbids the drone to fly")
        with_sites(run.mission, sites)  # refuses what a mission would
        run.note("added", sites=[(site.name, *site.position, site.survey_s) for site in sites])
        deck.abandoned -= {site.name for site in sites}
        self.replan(f"added {', '.join(repr(site.name) for site in sites) or 'nothing'}")

    def drop_sites(self, names: Iterable[str]) -> None:
        run, _ = self._under_way()
        names = list(names)
        for name in names:
            if name not in run.mission.sites_by_name or name in run.record.surveyed:
                known = name in run.mission.sites_by_name
                raise InputError(f"site {name!r} is {'already surveyed' if known else 'not in the mission'}")
        run.note("dropped", sites=names)
        self.replan(f"dropped {', '.join(map(repr, names)) or 'nothing'}")

    def replan(self, reason: str) -> None:
        """At once on deck, and otherwise after the landing."""
        _, deck = self._under_way()
        self._tell("info", f"replanning: {reason}")
        deck.replan()

    def tick(self) -> None:
        run, deck = self._run, self._deck
        if run is None or deck is None:
            return
        run.observe(self._clock())
        if self._ending:
            return
        run.write_journal()
        try:
            self._watch(run)
            if self._supervisor:
                self._fly(run, deck, self._supervisor)
            if self._supervisor is None and not self._paused:
                if deck.tick():
                    self._supervisor, self._on_deck = Supervisor(run), False
                elif deck.phase == "ended":
                    self._end(run, "returned" if run.record.homeward else "partial")
        except NeedsOperatorError as error:
            self._pause(str(error), "error")
        if self._paused and self._supervisor is None:
            run.driver.halt(run.rover_seen)
            run.set_charging(False)
            if self._cancelled:
                self._end(run, "cancelled")

    def _watch(self, run: Run) -> None:
        if run.linked != self._linked and not self._pinned:
            self._linked = run.linked
            self._tell(
                "info" if run.linked else "warning", f"the link to the drone is {'back' if run.linked else 'lost'}"
            )
        if self._supervisor is None and run.linked and run.drone_seen.in_air and self._on_deck:
            self._on_deck = False
            raise NeedsOperatorError("the drone took off without being told to")
        if not self._paused and run.rover_seen.emergency_stop:
            raise NeedsOperatorError("the rover's emergency stop was pressed")
        if not self._paused and run.journal_error:
            raise NeedsOperatorError(run.journal_error)

    def _fly(self, run: Run, deck: Deck, supervisor: Supervisor) -> None:
        order: Order = "recall" if run.record.homeward else "survey"
        supervisor.tick("pinned" if self._pinned else "stop" if self._paused else order)
        if supervisor.down:
            self._supervisor = None
            deck.sortie_ended(supervisor.tracker.finish(), supervisor.recalled)
            problem = next(deck_problems(run.rover_seen, run.drone_seen, run.settings.deck_radius_m), "")
            self._on_deck = not problem
            if problem:
                raise NeedsOperatorError(f"{problem}; put it on deck, then resume")
        elif self._cancelled and supervisor.overdue_s > _LATE_LANDING_S:
            self._supervisor = None
        elif supervisor.overdue_s > run.settings.patience_s and not self._pinned:
            self._pinned = True
            x, y = supervisor.tracker.landing
            raise NeedsOperatorError(f"the drone has not been heard again; it should be down at {x:.0f}, {y:.0f}")

    def _pause(self, reason: str, level: Severity) -> None:
        assert self._run
        assert self._deck
        self._paused = reason
        self._deck.suspend()
        if self._supervisor is None:
            self._run.driver.halt(self._run.rover_seen)
        self._tell(level, reason)

    def _go_on(self, run: Run, *, flying: bool) -> None:
        assert self._deck
        if self._paused or self._ending:
            run.observe(self._clock())
            self._preflight(
                run, flying=flying and not self._supervisor, on_deck=bool(self._supervisor) or self._on_deck
            )
            self._on_deck = self._supervisor is None
        if self._supervisor and self._pinned:
            here = run.driver.position
            run.driver.set_route(find_route(run.mission, "ugv", here, self._supervisor.tracker.landing) or (here,))
        self._deck.suspend()
        self._deck.phase, self._paused, self._pinned = "planning", "", False

    def _preflight(self, run: Run, *, flying: bool, on_deck: bool) -> None:
        """The operator's word counts for something: two GPS positions differ by more than the deck is wide."""
        settings, rover, drone = self._settings, run.rover_seen, run.drone_seen
        if not settings.allow_motion:
            raise RefusedError("allow_motion is not set, so nothing may move")
        problems = list(rover_problems(run.mission, rover, settings))
        if flying:
            problems += drone_problems(run.mission, drone, self._drone.parameters(), settings)
        if not run.linked and not (flying or on_deck):
            problems.append("there is no link to show that the drone is on deck")
        elif run.linked and not problems and (self._supervisor is None or run is not self._run):
            problems += deck_problems(rover, drone, max(settings.deck_radius_m, settings.datum_tolerance_m))
        if problems:
            raise RefusedError("; ".join(problems))

    def _end(self, run: Run, ending: Ending) -> None:
        left = [site.name for site in run.record.wanted()]
        self._ending = "complete" if ending == "partial" and not left else ending
        self._paused = ""
        run.set_charging(False)
        run.note("ended", ending=self._ending)
        summary = f"{'cancelled' if ending == 'cancelled' else 'home'}: {len(run.record.surveyed)} surveyed"
        self._tell("warning" if left else "info", summary + (f"; not {', '.join(map(repr, left))}" if left else ""))

    def _recover(self, record: Logbook) -> None:
        run = self._run = self._new_run(record)
        self._deck = Deck(run, self._pool, None)
        self._rover.stop()
        self._supervisor = Supervisor(run, restarted=True) if record.flights else None
        self._pinned = True
        self._pause(f"restarted in the middle of {record.mission.name!r}; resume or cancel it", "warning")

    def _new_run(self, record: Logbook) -> Run:
        run = Run(record, self._rover, self._drone, self._settings, self._journal, self._tell)
        run.observe(self._clock())
        run.driver.set_route((run.driver.position,))
        return run

    def _under_way(self) -> tuple[Run, Deck]:
        if self._run is None or self._deck is None or self._ending:
            raise RefusedError("no mission is under way")
        return self._run, self._deck

    def _tell(self, level: Severity, text: str) -> None:
        self.events.append(Event(self._clock(), level, text))
