"""Every reason to refuse, hold or pause. Programs go by a problem's code; its text is for people alone.

A remedy here is what to do at the vehicles, so it suits every front end. Each front end adds what only it can
advise: the page its buttons, and `uavugv doctor` the parameters to correct.
"""

from typing import NamedTuple

from uavugv_planner.model.vehicles import VehicleName


class Problem(NamedTuple):
    code: str
    vehicle: VehicleName | None  # None if it concerns neither alone
    text: str
    remedy: str = ""  # empty if the text says what to do

    def __str__(self) -> str:
        return self.text

    def is_a(self, *kinds: "Kind") -> bool:
        return any(self.code == kind.code for kind in kinds)

    def after(self, words: str) -> "Problem":
        """The same problem, with words before its text that say what follows from it."""
        return self._replace(text=f"{words}: {self.text}")


class Kind(NamedTuple):
    """Call it with a text to get a problem."""

    code: str
    vehicle: VehicleName | None
    remedy: str = ""

    def __call__(self, text: str) -> Problem:
        return Problem(self.code, self.vehicle, text, self.remedy)


_WAIT_FOR_A_FIX = "Move the pair into the open, and wait for the drone's fix."
_LAND_BY_HAND = "Have the pilot land the drone, and put it on deck."

# The mission, the operator and the executive's own computer.
NO_MISSION = Kind("no_mission", None, "Load a mission.")
NO_DATUM = Kind("no_datum", None, "Give the mission a base with lat and lon.")
MOTION_NOT_ALLOWED = Kind("motion_not_allowed", None, "Have the executive started again with motion allowed.")
NOT_NOW = Kind("not_now", None)  # the command does not suit the state
TOO_LATE = Kind("too_late", None, "Check the link, look at the state, and give the command again if need be.")
PAUSED = Kind("paused", None, "Resume, return home or cancel.")
CANCELLED = Kind("cancelled", None)
RESTARTED = Kind("restarted", None, "Look where both vehicles are. Then resume, return home or cancel.")
PLAN_UNCONFIRMED = Kind("plan_unconfirmed", None, "Look at the new plan and clear its route. Then resume, or cancel.")
JOURNAL_UNWRITABLE = Kind("journal_unwritable", None, "Free some space on the rover's disk.")
PLANNER_LOADING = Kind("planner_loading", None, "Wait. This happens once after each installation.")
PLANNER_BROKEN = Kind("planner_broken", None, "Read the executive's log, and install the package again.")
PLANNING_FAILED = Kind("planning_failed", None, "Try again, or return home. The executive's log has more.")
NO_PROGRESS = Kind("no_progress", None, "Read the events for what keeps failing. Then resume, return home or cancel.")
TOO_WINDY = Kind("too_windy", None, "Wait for less wind, and state it in the mission before a start.")
SET_UP = Kind("set_up", None)  # found by `uavugv doctor` alone
OTHER = Kind("other", None)

# The rover.
EMERGENCY_STOP = Kind("emergency_stop", "ugv", "See that the rover's way is clear, and release its emergency stop.")
EMERGENCY_STOP_UNHEARD = Kind("emergency_stop_unheard", "ugv", "Start the rover's platform nodes.")
ROVER_LOCKED = Kind(
    "rover_locked", "ugv", "Release the rover's safety stop, or bring its game controller near and switch it on."
)
ROVER_UNHEARD = Kind("rover_unheard", "ugv", "Start robot_localization's global filter.")
ROVER_WRONG_FRAME = Kind("rover_wrong_frame", "ugv", "Have the executive listen to the filter of the map's frame.")
ROVER_NO_FIX = Kind("rover_no_fix", "ugv", "Move the rover into the open and wait for a fix.")
ROVER_WRONG_DATUM = Kind("rover_wrong_datum", "ugv")
ROVER_POSE_LOST = Kind(
    "rover_pose_lost",
    "ugv",
    "Wait for the localisation to settle, or else check the datum and the GPS antenna.",
)
ROVER_BATTERY_UNHEARD = Kind("rover_battery_unheard", "ugv", "Start the rover's battery driver.")
ROVER_FLAT = Kind("rover_flat", "ugv", "Charge or change the rover's battery.")
NAV2_MISSING = Kind("nav2_missing", "ugv", "Start Nav2's controller_server and activate it.")
NAV2_REFUSES = Kind("nav2_refuses", "ugv", "Mend what controller_server's log names.")
ROVER_OFF_ROUTE = Kind("rover_off_route", "ugv", "Drive the rover to open ground, and check the heading of map.")
ROVER_STUCK = Kind("rover_stuck", "ugv", "Clear the rover's way or drive it free.")
ROVER_NO_ROUTE = Kind("rover_no_route", "ugv", "Drive the rover by hand to ground that the mission allows.")
CHARGER_DEAD = Kind("charger_dead", "ugv")
DECK_SENSOR_SILENT = Kind("deck_sensor_silent", "ugv", "Start the deck sensor's driver.")

# The drone.
NO_LINK = Kind("no_link", "uav", "Switch the drone on, and check its radio link to the rover.")
LINK_LOST = Kind("link_lost", "uav", "A drone in the air flies on to its landing point. Have the pilot watch it.")
TWO_AUTOPILOTS = Kind("two_autopilots", "uav", "Switch the other drone off, or give each its own MAV_SYS_ID.")
PACK_UNKNOWN = Kind("pack_unknown", "uav", "See that the drone is on deck and which pack it has. Then resume.")
SWAP_IN_DOUBT = Kind("swap_in_doubt", "uav", "See which pack is in the drone. Put the right one in, and confirm again.")
SWAP_FAILED = Kind("swap_failed", "uav", "Make the swap by hand, and confirm it.")
PACK_LOW = Kind("pack_low", "uav", "Check the pack and its bay, and retire the pack if it is faulty.")
DRONE_UNSEEN = Kind("drone_unseen", "uav", "Bring back the link to the drone and its GPS fix.")
DRONE_NO_FIX = Kind("drone_no_fix", "uav", _WAIT_FOR_A_FIX)
DRONE_POSITION_LAGS = Kind("drone_position_lags", "uav")
DRONE_BATTERY_UNHEARD = Kind("drone_battery_unheard", "uav", "Check the drone's power module, and BAT1_SOURCE.")
DRONE_FAULT = Kind("drone_fault", "uav", "See in the ground station what PX4 reports.")  # as its driver words it
PARAMETERS_UNREAD = Kind(
    "parameters_unread", "uav", "Wait a few seconds. If it stays so, what is sent does not reach the drone."
)
PARAMETERS_MISSING = Kind("parameters_missing", "uav", "Flash a PX4 from 1.14 to 1.17 that has these parameters.")
PARAMETER_HARMFUL = Kind("parameter_harmful", "uav")
PARAMETER_ADVISED = Kind("parameter_advised", "uav")
GAUGE_TRIPS_EARLY = Kind("gauge_trips_early", "uav")
DRONE_ARMED = Kind("drone_armed", "uav", "Land the drone on deck, and disarm it.")
DRONE_MAY_BE_ARMED = Kind("drone_may_be_armed", "uav", "Disarm the drone, and see that its link is up.")
DRONE_OFF_DECK = Kind(
    "drone_off_deck", "uav", "Put the drone on deck, and stand clear: the rover may creep forward at once."
)
DECK_SENSOR_EMPTY = Kind("deck_sensor_empty", "uav", "Put the drone on deck. If it is there, check the sensor.")
DECK_UNPROVEN = Kind("deck_unproven", "uav", "See that the drone is on deck and the rover is free.")
DRONE_TOOK_OFF = Kind("drone_took_off", "uav", _LAND_BY_HAND)
DRONE_TAKEN_OVER = Kind("drone_taken_over", "uav", _LAND_BY_HAND)
DRONE_OVERDUE = Kind("drone_overdue", "uav", "Find the drone, put it on deck and bring its link back.")
CHARGE_SHORT = Kind("charge_short", "uav")
UPLOAD_FAILED = Kind("upload_failed", "uav")
ARMING_FAILED = Kind("arming_failed", "uav")
LAUNCH_FAILED = Kind("launch_failed", "uav")

KINDS = {kind.code: kind for kind in list(globals().values()) if isinstance(kind, Kind)}
