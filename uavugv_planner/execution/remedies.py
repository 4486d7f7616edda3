"""What the operator can do about each reason for a refusal, a pause or a hold."""

_RESUME = "then resume"

# Words of the reason, and the remedy. A reason that carries its own, as "set it to 1" does, has no entry.
REMEDIES = {
    "allow_motion is not set": "Start executive_node again with allow_motion:=true.",
    "emergency stop is pressed": "Release the rover's emergency stop.",
    "emergency stop was pressed": f"See that the rover's way is clear, release the emergency stop, {_RESUME}.",
    "emergency stop is not being heard": "Start the rover's platform nodes, or correct emergency_stop_topic.",
    "position is not being received": "Start robot_localization's global filter, or correct odometry_topic.",
    "is in the frame": "Set odometry_topic to the filter whose world_frame is the executive's frame_id.",
    "the rover has no GPS fix": "Move the rover into the open and wait for a fix, or correct gps_topic.",
    "the rover's pose ": "Wait for the localisation to settle. If it does not, check the datum and the GPS antenna.",
    "the rover's battery reading is stale": "Start the rover's battery driver, or correct ugv_battery_topic.",
    "is not available": "Start Nav2's controller_server and activate it, or correct follow_path_action.",
    "Nav2 refuses the rover's goals": f"Mend what controller_server's log names, {_RESUME}.",
    "off its route": f"Drive the rover to open ground, check the heading of map, {_RESUME}.",
    "the rover does not move": f"Clear the rover's way or drive it free, {_RESUME}.",
    "the rover no way from": f"Drive the rover by hand to ground that the mission allows, {_RESUME}.",
    "battery is nearly flat": f"Charge or change the rover's battery, {_RESUME}.",
    "there is no link": "Switch the drone on, and have it send MAVLink to the address and port of mavlink_url.",
    "the link to the drone is lost": "A drone in the air flies on to its landing point. Have the pilot watch it.",
    "waits until it can see again": "Bring back the link to the drone and its GPS fix.",
    "the drone has no GPS fix": "Move the pair into the open, and wait for the drone's fix.",
    "the drone has no position": "Move the pair into the open, and wait for the drone's fix.",
    "the drone's battery reading is stale": "Check the drone's power module, and BAT1_SOURCE.",
    "parameters have not been read yet": "Wait a few seconds. If it stays so, what is sent does not reach the drone.",
    "PX4 did not report": "Flash a PX4 from 1.14 to 1.16 that has these parameters.",
    "PX4 has dropped the geofence": "Carry the drone inside the mission's zones, and wait for its GPS fix.",
    "the drone is armed": "Land the drone on deck, and disarm it.",
    "not confirmed to be disarmed": "Disarm the drone, and see that its link is up.",
    "not on its deck": "Put the drone on deck, and stand clear: the rover may creep forward at once.",
    "does not see the drone": "Put the drone on deck. If it is there, check the sensor's wiring.",
    "the deck's sensor is silent": "Start the sensor's driver, or correct deck_sensor_topic.",
    "nothing shows that the drone is on deck": f"See that the drone is on deck and the rover is free, {_RESUME}.",
    "took off without being told to": f"Have the pilot land the drone. Put it on deck, {_RESUME}.",
    "has taken over the drone": f"Have the pilot land the drone. Put it on deck, {_RESUME}.",
    "has not been heard again": f"Find the drone, put it on deck and bring its link back, {_RESUME}.",
    "the wind is ": "Wait for less wind, and state it in the mission before a start.",
    "the journal cannot be written": "Free some space on the rover's disk, or correct journal_file.",
    "planning failed": "Resume to try again, or return home. The executive's log has more.",
    "the planner is being loaded": "Wait. This happens once after each installation.",
    "the planner could not be loaded": "Read the traceback in the node's log, and install the package again.",
    "restarted in the middle of": "Look where both vehicles are. Then resume, return home or cancel.",
    "paused by the operator": "Resume, return home or cancel.",
    "has no mission_file": "Launch it with mission:=FILE.",
    "has no datum": "Give the mission a base with lat and lon.",
    "arrived too late": "Check the link, look at the state, and give the command again if it is still wanted.",
}


def remedy_for(reasons: str) -> str:
    """For each reason in the text, in its order. Empty if the text says all that there is to say."""
    found = sorted((reasons.find(words), remedy) for words, remedy in REMEDIES.items() if words in reasons)
    return " ".join(dict.fromkeys(remedy for _, remedy in found))
