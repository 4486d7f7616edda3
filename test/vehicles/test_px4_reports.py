"""Status texts and mission progress, in orders of arrival that a test over UDP cannot choose."""

from uavugv_planner.vehicles.px4.progress import MissionProgress
from uavugv_planner.vehicles.px4.texts import StatusTexts

RETURN, LANDING = 3, 6


def test_pieces_are_joined_also_under_id_0_and_a_lost_or_repeated_one_does_no_harm():
    texts = StatusTexts()
    for piece in [("Geofence inv", 0, 0), ("alid\t", 0, 1), ("alid\t", 0, 1), ("a", 1, 0), ("c", 1, 2), ("e", 2, 1)]:
        texts.add(2, *piece)
    assert texts.warnings() == ["Geofence invalid", "a...c", "...e"]
    assert (texts.fence_dropped(0), texts.fence_dropped(1)) == ("Geofence invalid", "")


def test_a_notice_counts_only_if_it_rejects_the_mission():
    texts = StatusTexts()
    texts.add(6, "Armed by external command\t", 0, 0)
    assert (texts.warnings(), texts.mission_rejected(0)) == ([], False)
    texts.add(6, "Not yet ready for mission, no position lock.\t", 1, 0)
    assert (texts.mission_rejected(1), texts.mission_rejected(2)) == (True, False)


def flying(step):
    progress = MissionProgress()
    progress.on_current(step)
    progress.on_heartbeat(armed=True, on_mission=True)
    return progress


def test_the_jump_of_a_return_is_no_landing_before_or_after_the_heartbeat_shows_it():
    progress = flying(2)
    for step in range(RETURN + 1, LANDING + 1):
        progress.on_current(step)
        assert progress.step(RETURN, LANDING) == 2
        progress.on_heartbeat(armed=True, on_mission=False)
        assert progress.step(RETURN, LANDING) == 2
    progress.on_heartbeat(armed=False, on_mission=True)  # PX4 goes back to the mode that it armed in
    assert progress.step(RETURN, LANDING) == 2


def test_a_missions_landing_outlasts_the_rewind_until_the_drone_is_disarmed():
    progress = flying(LANDING)
    progress.on_current(0)
    progress.on_heartbeat(armed=True, on_mission=True)
    assert progress.step(RETURN, LANDING) == LANDING
    progress.on_heartbeat(armed=False, on_mission=True)
    assert progress.step(RETURN, LANDING) == 0


def test_a_new_mission_in_the_air_ends_the_landing():
    progress = flying(LANDING)
    progress.restart()
    assert progress.step(RETURN, LANDING) == 0
