"""The state of a mission that survives a restart, built up from the entries of its journal."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from uavugv_planner.execution.records.entries import site_of, step_of
from uavugv_planner.execution.records.lanes import Lanes, as_line
from uavugv_planner.execution.records.track import Sample, Track
from uavugv_planner.execution.status import Covered
from uavugv_planner.model.geometry import Point
from uavugv_planner.model.mission import Mission, Site
from uavugv_planner.model.packs import FIRST_PACK
from uavugv_planner.model.tasks import Area, Task
from uavugv_planner.vehicles.flight import Flight

_BULKY = ("steps", "figures", "lanes", "segments", "plan_json")  # keys that the history need not keep

Entry = dict[str, Any]


class ChargeCount(NamedTuple):
    """The drone's own count of the charge that it has used, at some moment."""

    t_s: float
    consumed_mah: float
    voltage_v: float


class Estimate(NamedTuple):
    """Of both batteries, at some moment."""

    utc_s: float
    ugv_share: float
    uav_share: float
    consumed_mah: float  # by the drone's own count; 0 if it has none


class SwapUnderWay(NamedTuple):
    taken_out: int
    put_in: int
    at_s: float  # when it began, by the run's clock
    uptime_s: float | None  # the drone's then, if it was known


@dataclass
class Logbook:
    """The state of one mission. Only `apply` changes it, live and when the journal is read."""

    mission: Mission
    surveyed: dict[str, None] = field(default_factory=dict)  # an ordered set of sites, areas and lines
    dropped: set[str] = field(default_factory=set)
    flights: list[Flight] = field(default_factory=list)  # of the sortie under way; any may be on board
    takeoff_share: float = 0.0
    flight_began: ChargeCount | None = None  # when the last of `flights` was sent
    airborne: bool = False
    taken_over: bool = False  # in this sortie, by a pilot or a failsafe
    plan_text: str | None = None  # the plan that is being kept to, as in plan.json
    learned: dict[str, Any] | None = None
    sorties: int = 0
    homeward: bool = False
    ended: bool = False
    lanes: dict[str, Lanes] = field(default_factory=dict)  # of each line, and of each area once it has been planned
    history: list[Entry] = field(default_factory=list)  # each entry gains `at_s`, the time of the run
    told: list[Entry] = field(default_factory=list)  # those of the history that the operator was told
    track: Track = field(default_factory=Track)
    last_estimate: Estimate | None = None
    first_plan_text: str | None = None
    pack: int = FIRST_PACK  # in the drone; during a swap, the one that was
    flown_packs: set[int] = field(default_factory=set)
    retired: set[int] = field(default_factory=set)
    swap: SwapUnderWay | None = None
    swap_asked: int | None = None  # the pack that the operator wants put in
    _last: Entry = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.lanes = {line.name: Lanes(line.parts) for line in self.mission.lines} | self.lanes

    @property
    def begun_utc_s(self) -> float | None:
        """It names the run, through any restart. A journal of the first release has none."""
        return self.history[0].get("utc_s") if self.history else None

    @property
    def last_ending(self) -> Entry | None:
        """The entry that ended the run, unless it has gone on since."""
        return next(each for each in reversed(self.history) if each["event"] == "ended") if self.ended else None

    def elapsed_s(self, t_s: float) -> float:
        """The run's one clock, at this time of the executive's. It goes on through restarts, and stops at the end."""
        if ending := self.last_ending:
            return float(ending["at_s"])
        return float(self._last.get("at_s", 0.0) + max(t_s - self._last.get("t_s", t_s), 0.0))

    @property
    def flown_m(self) -> float:
        """Of all passes."""
        return sum(lanes.length_m - lanes.left_m for lanes in self.lanes.values())

    def covered(self, name: str) -> Covered:
        covered = Covered(name, "area" if isinstance(self.mission.coverages[name], Area) else "line")
        if (lanes := self.lanes.get(name)) is None:
            return covered
        left_m = 0.0 if name in self.surveyed else lanes.left_m
        return covered._replace(flown_m=lanes.length_m - left_m, length_m=lanes.length_m)

    def unfinished(self, name: str) -> str:
        """In words: the site, or what is left of the area or line."""
        return share_in_words(name, self.covered(name).share if name in self.lanes else 0.0)

    def wanted_names(self) -> list[str]:
        names = (task.name for task in self.mission.tasks)
        return [name for name in names if name not in self.surveyed and name not in self.dropped]

    def wanted_tasks(self) -> list[Task]:
        """What is left of an area or a line is given as a line, so that no lanes are laid twice."""
        tasks: list[Task] = [*self.wanted()]
        for name, task in self.mission.coverages.items():
            if name not in self.surveyed and name not in self.dropped:
                left = self.lanes[name].left() if name in self.lanes else []
                tasks.append(as_line(self.mission, task, left) if left else task)
        return tasks

    def rest(self) -> Mission | None:
        """What is left undone, as a mission from the base on full batteries."""
        return self.mission.with_only(tasks).recharged() if (tasks := self.wanted_tasks()) else None

    def wanted(self) -> list[Site]:
        return [site for site in self.mission.sites if site.name not in self.surveyed and site.name not in self.dropped]

    def apply(self, entry: Entry) -> None:
        entry = entry | {"at_s": self._time_of_run_s(entry)}
        match entry["event"]:
            case "track":
                for sample in (Sample(*row) for row in entry["samples"]):
                    self.track.add(entry["at_s"] + sample.t_s - entry["t_s"], sample)
                if None not in entry.get("shares", [None]):
                    ugv_share, uav_share = entry["shares"]
                    self.last_estimate = Estimate(entry["utc_s"], ugv_share, uav_share, (entry.get("tally") or [0])[0])
            case "told":
                self.told.append(entry)
            case "restored":
                self.dropped -= set(entry["sites"])
            case "onward":
                self.homeward = False
            case "added":
                sites = [site_of(saved) for saved in entry["sites"]]
                self.mission = with_sites(self.mission, sites)
                self.dropped -= {site.name for site in sites}
            case "dropped":
                self.dropped |= set(entry["sites"])
            case "flight":
                steps = tuple(step_of(saved) for saved in entry["steps"])
                returns = entry.get("return_m", 0.0), tuple(entry.get("return_meets", ()))
                self.flights.append(Flight(steps, entry["altitude_m"], entry["speed_mps"], *returns))
                self.takeoff_share = max(self.takeoff_share, entry["charge"])
                self.flight_began = ChargeCount(entry["t_s"], *entry["tally"]) if entry.get("tally") else None
            case "plan":
                self.plan_text = entry["plan_json"]
                self.first_plan_text = self.first_plan_text or self.plan_text
            case "taken_over":
                self.taken_over = True
            case "learned":
                self.learned = entry["figures"]
            case "airborne":
                self.airborne, self.sorties = True, self.sorties + 1
                self.flown_packs.add(self.pack)
            case "swap_asked":
                self.swap_asked = entry["pack"]
            case "swap_begun":
                self.swap = SwapUnderWay(self.pack, entry["pack"], entry["at_s"], entry["uptime_s"])
                self.swap_asked, self.learned = None, entry.get("figures")
            case "swapped":
                self.pack, self.swap, self.learned = entry["pack"], None, entry.get("figures")
                if None not in entry.get("shares", [None]):  # the last one was of the old pack
                    self.last_estimate = Estimate(entry["utc_s"], entry["shares"][0], entry["charge"], 0.0)
            case "retired":
                self.retired.add(entry["pack"])
                self.swap_asked = None if self.swap_asked == entry["pack"] else self.swap_asked
            case "reinstated":
                self.retired.discard(entry["pack"])
            case "surveyed":
                self.surveyed[entry["site"]] = None
            case "laid":
                self.lanes[self.mission.coverages[entry["name"]].name] = Lanes(entry["lanes"])
            case "flown":
                lanes = self.lanes[entry["name"]]
                for start, end in entry["segments"]:
                    lanes.credit(Point(*start), Point(*end))
                if lanes.done:
                    self.surveyed[entry["name"]] = None
            case "down":
                self.flights, self.airborne, self.taken_over, self.takeoff_share = [], False, False, 0.0
            case "homeward":
                self.homeward, self.ended = True, False
            case "ended":
                self.ended = True
            case "started" | "restarted" | "planned":
                pass
            case unknown:
                raise ValueError(f"unknown event {unknown!r}")
        self._last = {key: entry[key] for key in ("at_s", "t_s", "utc_s") if key in entry}
        if entry["event"] != "track":
            self.history.append({key: value for key, value in entry.items() if key not in _BULKY})

    def _time_of_run_s(self, entry: Entry) -> float:
        """`t_s` may begin anew with a restart, so the wall clock bridges that."""
        key, last = "utc_s" if entry["event"] == "restarted" else "t_s", self._last
        passed_s = entry[key] - last[key] if key in entry and key in last else 0.0
        return float(last.get("at_s", 0.0) + max(passed_s, 0.0))


def share_in_words(name: str, done: float) -> str:
    """What is left of a task of which this share is done."""
    return f"the last {max(1 - done, 0.01):.0%} of {name!r}" if done >= 0.005 else repr(name)


def with_sites(mission: Mission, sites: list[Site]) -> Mission:
    """Each site takes the place of any other of its name."""
    names = {site.name for site in sites}
    return replace(mission, sites=(*(site for site in mission.sites if site.name not in names), *sites))
