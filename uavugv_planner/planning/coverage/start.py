"""First layouts: a short tour of the lanes and sites cut into sorties, or the order of an earlier plan."""

import math
from itertools import groupby, pairwise

import numpy as np
import shapely

from uavugv_planner.model import spending
from uavugv_planner.model.coverage import LINE_REACH_M
from uavugv_planner.model.geometry import Waypoint
from uavugv_planner.model.mission import Mission
from uavugv_planner.model.plan import Plan
from uavugv_planner.model.tasks import Area
from uavugv_planner.planning.compiled import Points, as_point, as_points
from uavugv_planner.planning.coverage.lanes import Lane
from uavugv_planner.planning.coverage.pieces import LEAST_PIECE_M, Job, LaneLayout, LanePart, cut, items_of, piece_m
from uavugv_planner.planning.freespace.free_space import FreeSpace
from uavugv_planner.planning.instance import Instance
from uavugv_planner.planning.tour.shortest import local_tour, straight_distances_m

_FINEST_CUT = 8  # parts of a piece
_FILL = 0.97  # of the battery, as this cut sees neither zones nor ridges


def toured(mission: Mission, lanes: list[Lane], band_m: float, seed: int) -> list[Job]:
    """An area whose lanes are longer than `band_m` is toured in bands, so that a sortie's passes lie close together."""
    parts, bands, widths_m = _in_bands(lanes, band_m)
    sites = len(mission.sites)
    ends = [point for each in parts for point in (each.start, each.end)]
    stops = np.array(
        [complex(*mission.origin), *as_points(s.position for s in mission.sites), *ends, complex(*mission.base)]
    )
    distance_m, first = straight_distances_m(stops), 1 + sites
    band, width_m = np.repeat(bands, 2), np.repeat(widths_m, 2)
    distance_m[first:-1, first:-1] += (band[:, None] != band) * np.minimum(width_m[:, None], width_m) / 4
    # Every other link is made dear, so that no short tour parts the two ends of a part.
    distance_m += 4 * distance_m.max()
    starts = np.arange(first, len(stops) - 1, 2)
    distance_m[starts, starts + 1] = distance_m[starts + 1, starts] = 0.0
    jobs: dict[int, Job] = {}
    for stop in local_tour(distance_m, seed)[1:-1].tolist():
        if stop < first:
            jobs[-stop] = stop - 1
        else:
            each, is_back = parts[(stop - first) // 2], (stop - first) % 2
            jobs.setdefault((stop - first) // 2, LanePart(each.lane, each.end, each.start) if is_back else each)
    return list(jobs.values())


def _in_bands(lanes: list[Lane], band_m: float) -> tuple[list[LanePart], list[int], list[float]]:
    parts, bands, widths_m, bands_so_far = list[LanePart](), list[int](), list[float](), 0
    for task, grouped in groupby(lanes, lambda lane: lane.task):
        own = list(grouped)
        along = (own[0].end - own[0].start) / own[0].length_m
        along_m = (np.array([(lane.start, lane.end) for lane in own]) / along).real
        count = max(math.ceil(np.ptp(along_m) / band_m), 1) if isinstance(task, Area) else 1
        edges_m = np.linspace(along_m.min(), along_m.max(), count + 1)[1:-1]
        for lane, (start_m, end_m) in zip(own, along_m, strict=True):
            shares = (edges_m - start_m) / (end_m - start_m or math.inf)
            for each in cut(LanePart(lane, lane.start, lane.end), math.inf, tuple(shares * lane.length_m)):
                parts.append(each)
                bands.append(bands_so_far + int(np.searchsorted(edges_m, ((each.start + each.end) / 2 / along).real)))
                widths_m.append(np.ptp(along_m) / count * (count > 1))
        bands_so_far += count
    return parts, bands, widths_m


def split(instance: Instance, free_space: FreeSpace, jobs: list[Job]) -> LaneLayout:
    """Each sortie takes on more for as long as it can be flown from one pad amid its work."""
    longest_m = piece_m(instance, sum(abs(job.end - job.start) for job in jobs if isinstance(job, LanePart)))
    pieces = [piece for job in jobs for piece in (cut(job, longest_m) if isinstance(job, LanePart) else [job])]
    sorties, pads = list[_Filling](), list[complex]()
    pieces.reverse()
    while pieces:
        piece = pieces.pop()
        fuller = sorties[-1].with_job(piece) if sorties else None
        if fuller and fuller.fits(pad := fuller.pad(free_space)):
            sorties[-1], pads[-1] = fuller, pad
            continue
        alone = _Filling(instance, len(sorties)).with_job(piece)
        pad, length_m = alone.pad(free_space), abs(piece.end - piece.start) if isinstance(piece, LanePart) else 0.0
        if (
            isinstance(piece, LanePart)
            and length_m > max(longest_m / _FINEST_CUT, LEAST_PIECE_M)
            and not alone.fits(pad)
        ):
            pieces += cut(piece, 0.51 * length_m)[::-1]  # far from any pad, less fits
        else:
            sorties.append(alone)
            pads.append(pad)
    return LaneLayout([sortie.jobs for sortie in sorties], np.array(pads), np.array(pads))


class _Filling:
    """A sortie as it is filled."""

    def __init__(self, instance: Instance, sortie_index: int) -> None:
        self._instance, self._sortie_index = instance, sortie_index
        self._mission, self._hover_s, self._flown = instance.mission, 0.0, np.zeros(2)
        self.jobs: list[Job] = []
        self._stops: list[Waypoint] = []

    def with_job(self, job: Job) -> "_Filling":
        mission, last = self._mission, self.jobs[-1] if self.jobs else None
        fuller = _Filling(self._instance, self._sortie_index)
        fuller.jobs, fuller._hover_s, slowing_s = [*self.jobs, job], self._hover_s, 0.0
        if isinstance(job, LanePart):
            points, height_m = (as_point(job.start), as_point(job.end)), mission.altitude_of_m(job.lane.task)
            stops = [Waypoint(*point, mission.elevation_m(point) + height_m) for point in points]
            slowing_s = spending.slowing_s(mission, job.lane.task, stops)
            if isinstance(last, LanePart) and (last.lane, last.end) == (job.lane, job.start):
                fuller.jobs[-2:] = [last._replace(end=job.end)]
            else:
                fuller._hover_s += mission.uav.approach_s
        else:
            stops = [mission.over_site(mission.sites[job])]
            fuller._hover_s += mission.over_sites_s([mission.sites[job].name])
        fuller._stops = self._stops + stops
        fuller._flown = self._flown + spending.cruise(mission, self._stops[-1:] + stops) + (slowing_s, 0.0)
        return fuller

    def pad(self, free_space: FreeSpace) -> complex:
        corners = np.array(self._stops)[:, :2]
        return complex(free_space.nearest_landable(as_points([(corners.min(axis=0) + corners.max(axis=0)) / 2]))[0])

    def fits(self, pad: complex) -> bool:
        mission, uav, over_pad = self._mission, self._mission.uav, self._mission.over_pad(as_point(pad))
        cruise_s, climb_wh = self._flown + spending.cruise(mission, (self._stops[-1], over_pad, self._stops[0]))
        level_wh = self._instance.usable_wh(self._sortie_index) - climb_wh
        return (
            sum(not isinstance(job, LanePart) for job in self.jobs) <= (uav.max_sites_per_sortie or math.inf)
            and max(math.dist(stop[:2], over_pad[:2]) for stop in self._stops) < self._instance.range_m
            and cruise_s < _FILL * self._instance.most_cruise_s(self._hover_s, level_wh)
            and (
                not uav.max_items
                or sum(items_of(self._instance, job) for job in self.jobs) <= self._instance.item_count.room
            )
        )


def carried_over(mission: Mission, lanes: list[Lane], earlier: Plan) -> LaneLayout:
    """Each site and each part of a lane takes the place at which the earlier plan came nearest to it."""
    cuts: dict[str, list[complex]] = {name: [] for name in mission.coverages}
    for sortie in earlier.sorties:
        for each in sortie.passes:
            cuts.get(each.name, []).extend(complex(*end) for end in sortie.ends_of(each))
    jobs: list[Job] = [*range(len(mission.sites))]
    for lane in lanes:
        offsets: Points = (
            (np.array(cuts[lane.task.name], complex) - lane.start) / (lane.end - lane.start) * lane.length_m
        )
        jobs += cut(
            LanePart(lane, lane.start, lane.end), math.inf, tuple(offsets.real[abs(offsets.imag) < LINE_REACH_M])
        )
    legs = [
        (at, complex(*a), complex(*b))
        for at, sortie in enumerate(earlier.sorties)
        for a, b in pairwise(sortie.uav_path)
    ]
    tree = shapely.STRtree(shapely.linestrings([(as_point(a), as_point(b)) for _, a, b in legs]))
    sortie_of = {name: at for at, sortie in enumerate(earlier.sorties) for name in sortie.sites}
    placed: list[tuple[int, int, float, Job]] = []
    for job in jobs:
        middle = (job.start + job.end) / 2 if isinstance(job, LanePart) else complex(*mission.sites[job].position)
        leg = int(tree.nearest(shapely.Point(as_point(middle))))
        at, a, b = legs[leg]
        if isinstance(job, LanePart):
            job = (
                job
                if ((job.end - job.start) * (b - a).conjugate()).real >= 0
                else LanePart(job.lane, job.end, job.start)
            )
        else:
            at = sortie_of.get(mission.sites[job].name, at)
        placed.append((at, leg, abs(middle - a), job))
    by_sortie = {
        at: [each[3] for each in own] for at, own in groupby(sorted(placed, key=lambda e: e[:3]), lambda e: e[0])
    }
    kept = [earlier.sorties[at] for at in by_sortie]
    return LaneLayout(list(by_sortie.values()), as_points(s.takeoff for s in kept), as_points(s.landing for s in kept))
