"""Rows of trees, and a plan for them that takes no search: the rover keeps to the alleys, back and forth."""

import math

from uavugv_planner.formats.mission.file import parse_mission
from uavugv_planner.model.geometry import Point
from uavugv_planner.planning.schedule import SortiePaths, schedule

TREES_APART_M, ROWS_APART_M = 7.0, 9.0
HEAD = "format: 2\nname: orchard\nbase: {lat: 39.96, lon: -75.189}\nsurvey_s: 1\nugv: {battery_wh: 1000000}\n"


def trees(count):
    """In the order of the plan."""
    per_row = math.ceil(math.sqrt(count))
    for number in range(count):
        row, place = divmod(number, per_row)
        along = per_row - 1 - place if row % 2 else place
        yield f"row {row + 1} tree {along + 1}", Point(10.123456789 + along * TREES_APART_M, (row + 1.1) * ROWS_APART_M)


def orchard(count, head=HEAD):
    sites = "".join(f"  - {{name: {name}, x: {at.x}, y: {at.y}}}\n" for name, at in trees(count))
    return parse_mission(f"{head}sites:\n{sites}")


def serpentine(mission, sites_per_sortie):
    """The rover waits beside each sortie's first tree."""
    east_m = max(site.position.x for site in mission.sites) + 10
    sorties, here = [], mission.base
    for first in range(0, len(mission.sites), sites_per_sortie):
        sites = mission.sites[first : first + sites_per_sortie]
        pad = Point(sites[0].position.x, sites[0].position.y - ROWS_APART_M / 2)
        headland_m = 0.0 if here.x + pad.x < east_m else east_m
        turn = (Point(headland_m, here.y), Point(headland_m, pad.y)) if pad.y != here.y else ()
        flight = (pad, *(site.position for site in sites), pad)
        sorties.append(SortiePaths(tuple(site.name for site in sites), (here, *turn, pad), (pad, pad), flight))
        here = pad
    return schedule(mission, sorties, (here, Point(0.0, here.y), mission.base))
