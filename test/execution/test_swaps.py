"""Runs with spare packs: swaps by hand and by a station, what can go wrong in them, and the operator's commands."""

from contextlib import closing
from dataclasses import replace

import pytest
from support.field import Trial, first_plan, sites_at
from support.missions import DATUM

from uavugv_planner import InputError, Mission, Packs, uav_from_profile, ugv_from_profile
from uavugv_planner.execution.records.journal import Journal
from uavugv_planner.execution.settings import Settings
from uavugv_planner.execution.status import RefusedError
from uavugv_planner.model.profiles import realistic_charger
from uavugv_planner.simulation.faults import Fault
from uavugv_planner.vehicles.protocols import RackTelemetry

# Four sorties, each of which takes most of a pack.
ORCHARD = Mission(
    sites=sites_at((60, 0), (60, 60), (0, 60), (-50, 20), survey_s=150),
    datum=DATUM,
    uav=uav_from_profile(realistic=True, battery_wh=18.0),
    ugv=ugv_from_profile(realistic=True),
    charger=realistic_charger(power_w=90.0),
    packs=Packs(spare=2, swap_s=40.0),
    margins=True,
)
STATION = "packs.station=1"


def asked(trial):
    trial.has_crew = False
    return trial.until(lambda: (swap := trial.executive.status().swap) and swap.awaits_operator)


def swap_by_hand(trial, put_in):
    trial.pair.rack.swap(trial.pair.rack.in_drone, put_in, by_hand=True)
    return trial.until(lambda: not trial.pair.rack.handled)


def finished(trial):
    trial.has_crew = True
    result = trial.finish()
    assert result.complete, trial.executive.status()
    return result


def flown_packs(trial):
    aloft = [
        row.uav_pack for before, row in zip(trial.trace, trial.trace[1:], strict=False) if row.uav_z > 0 >= before.uav_z
    ]
    return tuple(aloft)


def codes(trial):
    return [event.code for event in trial.executive.events]


@pytest.mark.parametrize("figures", [(), (STATION,), ("ugv.deck_sensor=1",)])
def test_the_plan_is_flown_on_its_packs_and_in_its_time(figures):
    trial, planned = Trial(ORCHARD, *figures).start(), first_plan(ORCHARD)
    result = finished(trial)
    assert planned.rota == (1, 2, 3, 1)
    assert flown_packs(trial) == planned.rota
    assert result.time_s == pytest.approx(planned.total_time_s, rel=0.04)
    assert [
        event.text for event in trial.executive.events if event.level != "info" and event.code != "time_changed"
    ] == []


def test_nothing_moves_or_charges_the_two_packs_however_long_the_operator_takes():
    trial = asked(Trial(ORCHARD).start())
    driven_m, status = trial.rover.driven_m, trial.wait(3_000).executive.status()
    assert status.phase == "swap"
    assert status.swap == (1, 2, True)
    assert trial.rover.driven_m == driven_m
    assert not trial.rover.charging
    assert trial.pair.rack.in_bays == ()
    finished(trial)


def test_the_operator_gets_time_to_step_back():
    trial = asked(Trial(ORCHARD, settings=Settings(allow_motion=True, step_back_s=60.0)).start())
    swap_by_hand(trial, 2).wait(30).executive.confirm_swap()
    confirmed_s, driven_m = trial.pair.t_s, trial.rover.driven_m
    assert "step back" in trial.wait(5).executive.status().message
    trial.until(lambda: trial.rover.driven_m > driven_m or trial.drone.motion != "off")
    assert trial.pair.t_s - confirmed_s > 60


def test_the_judge_sees_a_rover_that_moves_too_soon():
    trial = asked(Trial(ORCHARD).start())
    trial.pair.rack.swap(1, 2, by_hand=True)
    trial.executive, here = None, trial.rover.position
    trial.rover.set_charging(True)
    trial.rover.follow((here, here._replace(x=here.x + 5)))
    assert sorted(rule[:30] for rule in trial.wait(10).judge.broken_rules) == [
        "rule 7: a pack was swapped wit",
        "rule 7: the rover moved or the",
    ]


def test_a_drone_that_is_not_put_back_on_deck_is_not_armed():
    trial = asked(Trial(ORCHARD).start())
    swap_by_hand(trial, 2).strike("drone-off-deck", 5).wait(2).executive.confirm_swap()
    trial.until_phase("paused")
    assert trial.executive.status().problems[0].code == "drone_off_deck"
    assert trial.drone.takeoffs == 1


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("figures", [(), (STATION,)])
def test_a_skipped_swap_is_seen_before_arming_and_made_again(figures, seed):
    trial = Trial(ORCHARD, *figures, faults=[Fault("swap-skipped", 0, 9_999)], seed=seed).start()
    finished(trial)
    assert codes(trial).count("swap_in_doubt") == 1
    assert flown_packs(trial)[:2] == (1, 2)


def test_a_drone_that_stayed_on_has_had_no_swap_whatever_is_confirmed():
    trial = asked(Trial(ORCHARD).start())
    for _ in range(3):
        trial.executive.confirm_swap()
        asked(trial)
    assert trial.executive.status().problems[0].text == "the drone has not been off, so pack 1 is still in it"
    assert trial.drone.takeoffs == 1


@pytest.mark.parametrize("figures", [(), (STATION,)])
def test_a_flat_pack_is_not_flown_until_it_is_charged(figures):
    trial = Trial(ORCHARD, *figures, faults=[Fault("pack-flat", 0, 9_999)]).start()
    result = finished(trial)
    assert trial.told("pack 2 has only 3", "warning") or trial.told("pack 2 has only 2", "warning")
    assert flown_packs(trial)[1] == 3
    assert result.lowest_uav_share > 0.2


def test_a_pack_that_reads_like_another_is_asked_about_and_the_answer_is_taken():
    trial = asked(Trial(ORCHARD).start())
    swap_by_hand(trial, 2).executive.confirm_swap()
    asked(trial.until(lambda: trial.drone.takeoffs == 2)).wait(60)
    trial.pair.rack.set_bays(())  # the wrong pack is charging, and the operator switches its bay off
    swap_by_hand(trial, 1).executive.confirm_swap()
    assert "as another has; pack 3 should have 100%" in asked(trial.wait(1)).executive.status().message
    trial.executive.confirm_swap(1)
    trial.until(lambda: trial.told("pack 1 is in the drone"))
    finished(trial)


def test_a_station_that_fails_is_tried_again_and_then_a_person_is_asked():
    trial = Trial(ORCHARD, STATION)
    trial.pair.rack.swap = lambda *_, **__: None
    trial.pair.rack.telemetry = lambda: RackTelemetry(True, "failed", "the gripper is stuck")
    status = asked(trial.start()).executive.status()
    assert codes(trial).count("swap_failed") == 2
    assert status.problems[0].text == "the station has not made the swap: the gripper is stuck"


def test_a_drone_that_does_not_come_back_pauses_the_run():
    trial = asked(Trial(ORCHARD).start())
    swap_by_hand(trial, 2).strike("link-loss", 700).executive.confirm_swap()
    assert trial.until_phase("paused").executive.status().problems[0].code == "no_link"
    trial.wait(200).executive.resume()
    finished(trial)


@pytest.mark.parametrize("after_s", [0.2, 2, 15, 30, 39, 43])
@pytest.mark.parametrize("figures", [(), (STATION,)])
def test_a_restart_at_any_moment_of_a_swap_goes_on_with_it(tmp_path, figures, after_s):
    trial = Trial(ORCHARD, *figures, journal=(journal := Journal(tmp_path / "journal"))).start()
    trial.until_phase("swap").wait(after_s).executive = None
    journal.close()
    trial.wait(3).boot(journal=Journal(journal.path))
    driven_m = trial.rover.driven_m
    assert trial.wait(1).executive.phase == "paused"
    assert trial.rover.driven_m == driven_m
    trial.executive.resume()
    finished(trial)
    assert flown_packs(trial)[:2] == (1, 2)


def test_a_return_home_waits_for_the_swap_under_way():
    trial = asked(Trial(ORCHARD).start())
    trial.executive.cancel()
    trial.until_phase("ended").executive.return_home()
    driven_m = trial.rover.driven_m
    assert trial.wait(100).executive.phase == "swap"
    assert trial.rover.driven_m == driven_m
    trial.has_crew = True
    assert trial.finish().home


def test_each_pack_has_its_own_capacity_which_survives_a_restart_and_is_reported(tmp_path):
    trial = Trial(ORCHARD, journal=(journal := Journal(tmp_path / "journal")))
    trial.pair.rack.packs[2].capacity_wh = trial.pair.rack.packs[2].energy_wh = 15.0
    trial.start().until(lambda: trial.drone.takeoffs == 3 and trial.drone.motion == "hold")
    before = [pack.battery_wh for pack in trial.executive.status().packs]
    assert before[0] > 17.5
    assert 14 < before[1] < 17

    journal.close()
    trial.boot(journal=Journal(journal.path))
    trial.wait(1).executive.resume()
    assert [pack.battery_wh for pack in trial.executive.status().packs][:2] == before[:2]
    finished(trial)
    report = next(tmp_path.glob("report-*[0-9].txt")).read_text()
    assert "Learned capacity" in report
    assert "Pack put in" in report


def test_the_forecast_of_a_spare_follows_its_bay():
    trial = Trial(ORCHARD).start()
    trial.until(lambda: trial.drone.takeoffs == 2).wait(120)
    first, true = trial.executive.status().packs[0], trial.pair.rack.packs[1]
    assert first.charging
    assert not first.in_drone
    assert first.share == pytest.approx(true.energy_wh / true.capacity_wh, abs=0.04)
    trial.executive.pause()
    assert trial.wait(1).pair.rack.in_bays == ()


def test_dead_bays_cost_time_and_no_work():
    trial = Trial(ORCHARD)
    trial.pair.rack.set_bays = lambda packs: None
    finished(trial.start())
    assert trial.told("pack 1 has only", "warning")


def test_the_operator_can_swap_unplanned():
    trial = Trial(ORCHARD).start().until_motion("cruise")
    trial.executive.swap_pack(3)
    finished(trial)
    assert flown_packs(trial)[:2] == (1, 3)


def test_a_retired_pack_is_taken_out_and_neither_flown_nor_charged():
    trial = Trial(ORCHARD).start().until_motion("cruise")
    trial.executive.retire_pack(1)
    landed_wh = trial.until(lambda: not trial.drone.in_air).wait(1).drone.pack.energy_wh
    finished(trial)
    assert 1 not in flown_packs(trial)[1:]
    assert trial.pair.rack.packs[1].energy_wh == pytest.approx(landed_wh, abs=0.3)


def test_commands_that_make_no_sense_are_refused():
    executive = Trial(ORCHARD).start().until_phase("flight").executive
    with pytest.raises(RefusedError, match="no swap is waiting"):
        executive.confirm_swap()
    with pytest.raises(InputError, match="there is no pack 7; the mission has 3"):
        executive.swap_pack(7)
    with pytest.raises(InputError, match="pack 1 is in the drone"):
        executive.swap_pack(1)
    executive.retire_pack(2)
    executive.retire_pack(3)
    with pytest.raises(RefusedError, match="pack 1 is the last one"):
        executive.retire_pack(1)
    executive.reinstate_pack(3)
    assert [pack.retired for pack in executive.status().packs] == [False, True, False]


def test_an_undisturbed_run_keeps_to_its_plan_and_a_fresh_spare_raises_no_doubt_of_the_gauge():
    for seed in range(3):
        trial = Trial(ORCHARD, STATION, seed=seed).start()
        assert finished(trial).time_s == pytest.approx(first_plan(ORCHARD).total_time_s, rel=0.03)
        assert "gauge_trips_early" not in codes(trial)


def test_a_restart_just_after_a_swap_does_not_take_the_rovers_sag_under_the_bays_for_a_low_battery(tmp_path):
    mission = replace(ORCHARD, charger=realistic_charger(power_w=150.0, bays=3), packs=Packs(spare=2, charge=0.6))
    with closing(Journal(tmp_path / "journal")) as journal:
        trial = Trial(mission, STATION, journal=journal).start()
        trial.until(lambda: "swapped" in codes(trial))
        trial.until(lambda: trial.rover.pack.reading().share < trial.trace[-1].ugv_wh / mission.ugv.battery_wh - 0.4)
    with closing(Journal(tmp_path / "journal")) as journal:
        trial.boot(journal=journal)
        true_share = trial.wait(4).trace[-1].ugv_wh / mission.ugv.battery_wh
        assert trial.executive.shares[0] == pytest.approx(true_share, abs=0.05)


def test_a_pack_with_a_strange_charge_is_still_taken_to_be_as_weak_as_the_others():
    trial = Trial(ORCHARD, STATION, "uav.battery_wh=14.5").start()
    trial.until(lambda: trial.drone.takeoffs == 3)
    trial.pair.rack.packs[1].energy_wh = 0.05 * trial.pair.rack.packs[1].capacity_wh
    trial.pair.rack.set_bays = lambda _: None
    trial.pair.rack.in_bays = ()
    trial.until(lambda: "pack_low" in codes(trial)).wait(5)
    assert trial.executive.status().packs[0].battery_wh < 17


def test_without_a_current_sensor_the_doubt_of_the_power_holds_for_a_fresh_spare_too():
    trial = Trial(ORCHARD, STATION, "uav.reports_current=0").start()
    energy = trial.until(lambda: "swapped" in codes(trial)).executive.machine.run.learner.drone
    assert energy.uav(caution=2.5).battery_wh < 0.9 * energy.uav().battery_wh
    # If it looked smaller than a spare that is just like it, the two would be swapped to and fro.
    spares = trial.executive.machine.run.packs.as_measured().measured
    assert energy.uav().battery_wh >= 0.999 * next(pack.battery_wh for pack in spares if pack.number == 3)


def test_with_a_deck_sensor_a_full_pack_needs_no_room_for_a_creep():
    trial = Trial(ORCHARD, STATION, "ugv.deck_sensor=1", settings=Settings(allow_motion=True, creep_m=0.0)).start()
    finished(trial)
    assert "deck_unproven" not in codes(trial)
