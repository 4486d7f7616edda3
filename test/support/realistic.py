"""Missions with the figures and the margins of a mission file of format 2."""

from dataclasses import replace

from support.field import FARM

from uavugv_planner import Line, Mission, uav_from_profile, ugv_from_profile
from uavugv_planner.model.approach import with_approach_for_work
from uavugv_planner.model.profiles import realistic_charger


def realistic(mission, **uav):
    vehicles = {"uav": uav_from_profile(realistic=True, **uav), "ugv": ugv_from_profile(realistic=True, battery_wh=1e3)}
    return with_approach_for_work(replace(mission, **vehicles, charger=realistic_charger(), margins=True))


ROUND = realistic(FARM)
FULL_SORTIE = realistic(Mission(lines=(Line("fence", ((10, 0), (1000, 0), (1000, 900), (10, 900), (10, 20))),)))


def events(trial, code):
    return [event for event in trial.executive.events if event.code == code]
