"""The simulated camera, and that the judge of its photos can find fault."""

import numpy as np
import pytest
from support.field import Trial
from support.passes import MEADOW, triggered

from uavugv_planner.model.geometry import Point
from uavugv_planner.simulation.camera import SimulatedCamera
from uavugv_planner.vehicles.flight import Step


def camera_after(action, value=0.0, px4_version="1.16"):
    camera = SimulatedCamera(px4_version)
    camera.carry_out(Step(action, Point(0, 0), value=value))
    return camera


@pytest.mark.parametrize(("action", "value"), [("every_m", 4.0), ("every_s", 0.8)])
def test_photos_are_placed_between_the_steps_of_the_simulation(action, value):
    camera = camera_after(action, value)
    for east_m in (5, 10, 15):
        camera.move(1.0, complex(east_m), 20)
    assert [photo.at for photo in camera.photos] == pytest.approx([0, 4, 8, 12])


@pytest.mark.parametrize(("action", "px4_version", "on"), [("every_m", "1.14", True), ("every_m", "1.16", False)])
def test_leaving_the_mission_pauses_a_trigger_which_px4_1_14_resumes(action, px4_version, on):
    camera = camera_after(action, 5, px4_version)
    camera.follow_mode(on_mission=False)
    assert not camera.on
    camera.follow_mode(on_mission=True)
    assert camera.on == on


@pytest.mark.parametrize("trigger", ["distance", "interval"])
@pytest.mark.parametrize("spoil", [{"at": 900j}, {"pitch_deg": -60}, {"z_m": 27}])
def test_one_bad_photo_is_a_gap(trigger, spoil):
    trial = Trial(triggered(MEADOW, trigger)).start()
    trial.finish()
    photos = trial.drone.camera.photos
    assert np.abs(np.diff([photo.at for photo in photos[:20]])).max() == pytest.approx(10, abs=0.2)
    photos[10] = photos[10]._replace(**spoil)
    assert (trial.result().misreported, trial.result().safe) == (("meadow",), False)


def test_an_area_with_a_lane_missing_is_not_surveyed():
    trial = Trial(MEADOW).start()
    trial.finish()
    del trial.drone.camera.photos[:20]
    assert trial.result().missed == ("meadow",)


def test_landing_with_the_camera_on_breaks_a_rule():
    trial = Trial(MEADOW).start().until_motion("descent")
    trial.drone.camera.carry_out(Step("video_on", Point(0, 0)))
    assert "the camera was left on" in trial.wait(2).judge.broken_rules[0]
