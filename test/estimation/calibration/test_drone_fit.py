import numpy as np
import pytest
from support import logs
from support.logs import calibrated, fitted, flight, rows, ulog_topics, write_csv, write_ulog

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.profiles import uav_from_profile

LEG_LOSS_S = 6.0 / logs.ACCELERATION_MPS2
TAKEOFF_S, LANDING_S = logs.SPOOL_S + 30 / logs.CLIMB_MPS, 30 / logs.DESCENT_MPS + LEG_LOSS_S
# The model charges hover_w for the climb and the descent too.
HOVER_W = np.average([logs.CRUISE_W + 108, logs.HOVER_W, logs.HOVER_W - 25], weights=[12, 30, 24])
WRITERS = {
    "csv": lambda path, columns: write_csv(path / "a.csv", columns),
    "thinned csv": lambda path, columns: write_csv(path / "a.csv", columns, every=4),
    "ulog": lambda path, columns: write_ulog(path / "a.ulg", ulog_topics(columns)),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_flight_gives_back_its_figures(tmp_path, kind):
    assert fitted(WRITERS[kind](tmp_path, flight())) == {
        "uav.speed_mps": pytest.approx(6.0, rel=0.01),
        "uav.cruise_w": pytest.approx(logs.CRUISE_W, rel=0.01),
        "uav.hover_w": pytest.approx(HOVER_W, rel=0.01),
        "uav.altitude_m": 30,
        "uav.takeoff_s": pytest.approx(TAKEOFF_S, abs=0.6),
        "uav.landing_s": pytest.approx(LANDING_S, abs=0.8),
        "uav.approach_s": pytest.approx(LEG_LOSS_S, abs=0.4),
        "uav.climb_mps": pytest.approx(logs.CLIMB_MPS, rel=0.02),
        "uav.descent_mps": pytest.approx(logs.DESCENT_MPS, rel=0.02),
        "uav.climb_wh_per_m": pytest.approx(logs.CLIMB_WH_PER_M, rel=0.1),
    }


@pytest.mark.parametrize("seed", range(8))
def test_the_model_gives_back_the_time_and_energy_of_any_flight(tmp_path, seed):
    random = np.random.default_rng(seed)
    route = np.cumsum([(0, 0), *(random.choice([-1, 1], (4, 2)) * random.uniform(90, 150, (4, 2)))], axis=0)
    hold_s = random.uniform(4, 40)
    columns = flight(route, random.uniform(2, 11), random.uniform(10, 80), hold_s, seed=seed)
    uav = uav_from_profile(**{key[4:]: value for key, value in fitted(write_csv(tmp_path / "a.csv", columns)).items()})
    cruise_s, sites_s = np.hypot(*np.diff(route, axis=0).T).sum() / uav.speed_mps, 3 * (hold_s + uav.approach_s)
    assert uav.takeoff_s + cruise_s + sites_s + uav.landing_s == pytest.approx(columns["armed"].sum() / 10, rel=0.015)
    assert uav.sortie_wh(cruise_s, sites_s) == pytest.approx(logs.used_wh(columns), rel=0.025)


@pytest.mark.parametrize("current_a", [-1.0, 0.0, 0.3])
@pytest.mark.parametrize("kind", ["csv", "ulog"])
def test_a_log_without_current_gives_times_and_no_power(tmp_path, kind, current_a):
    columns = flight()
    columns["current_a"] = np.full(len(columns["t_s"]), current_a)
    result = calibrated(WRITERS[kind](tmp_path, columns))
    unseen_s = logs.SPOOL_S if kind == "csv" else 0.0
    assert result.figures["uav.takeoff_s"].value == pytest.approx(TAKEOFF_S - unseen_s, abs=0.8)
    assert result.figures["uav.landing_s"].value == pytest.approx(LANDING_S, abs=0.8)
    for key in ("uav.hover_w", "uav.cruise_w", "uav.climb_wh_per_m"):
        assert "no current" in result.unfitted[key]


def test_a_log_without_positions_gives_one_mean_power(tmp_path):
    columns = flight()
    result = calibrated(write_csv(tmp_path / "a.csv", columns, without="xyz"))
    mean_w = np.mean((columns["voltage_v"] * columns["current_a"])[columns["armed"] == 1])
    assert {key: each.value for key, each in result.figures.items()} == dict.fromkeys(
        ("uav.cruise_w", "uav.hover_w"), pytest.approx(mean_w, rel=0.005)
    )
    assert "no positions" in result.unfitted["uav.takeoff_s"]


def test_spooling_up_does_not_cheapen_the_hover_of_a_short_flight(tmp_path):
    columns = flight(((0, 0), (60, 0)), altitude_m=7)
    assert fitted(write_csv(tmp_path / "a.csv", columns))["uav.hover_w"] >= logs.HOVER_W


def test_a_hop_gives_its_times_but_not_its_height(tmp_path):
    figures = calibrated(write_ulog(tmp_path / "a.ulg", ulog_topics(flight([(0, 0)], altitude_m=2.5)))).figures
    assert figures["uav.altitude_m"].value == 20
    assert figures["uav.takeoff_s"].value == pytest.approx(3 + 0.4 * 17.5, abs=0.7)
    assert figures["uav.landing_s"].value == pytest.approx(2 + 0.8 * 17.5, abs=0.7)
    assert "at 2.5 m" in figures["uav.takeoff_s"].remark
    assert not {"uav.speed_mps", "uav.cruise_w", "uav.climb_mps"} & set(figures)


def test_a_landing_on_higher_ground_is_timed_from_its_own_height(tmp_path):
    figures = fitted(write_csv(tmp_path / "a.csv", flight(landing_m=12)))
    assert figures["uav.altitude_m"] == 30
    assert figures["uav.landing_s"] == pytest.approx(LANDING_S, abs=0.8)


def test_settings_that_differ_are_not_averaged(tmp_path):
    settings = (3, 60), (6, 30), (6, 30), (10, 12)
    paths = [write_csv(tmp_path / f"{i}.csv", flight(speed_mps=v, altitude_m=z)) for i, (v, z) in enumerate(settings)]
    figures = calibrated(*paths).figures
    assert figures["uav.speed_mps"].value == pytest.approx(6, rel=0.01)
    assert "3, 10 m/s" in figures["uav.speed_mps"].remark
    assert figures["uav.takeoff_s"].value == pytest.approx(TAKEOFF_S, abs=0.6)
    assert figures["uav.approach_s"].sources == [str(paths[1]), str(paths[2])]
    assert len(figures["uav.cruise_w"].sources) == 4
    assert fitted(*reversed(paths)) == pytest.approx({key: each.value for key, each in figures.items()})


def test_the_spread_covers_flights_that_disagree(tmp_path):
    heavy = flight()
    heavy["current_a"] *= 1.2
    figure = calibrated(write_csv(tmp_path / "a.csv", flight()), write_csv(tmp_path / "b.csv", heavy)).figures
    assert figure["uav.cruise_w"][:2] == pytest.approx((1.1 * logs.CRUISE_W, 0.1 * logs.CRUISE_W), rel=0.03)


def test_only_a_flight_from_full_to_empty_gives_a_pack_and_the_weakest_is_written(tmp_path):
    paths = []
    for name, hold_s in (("good", 300), ("weak", 200)):
        pack_wh = logs.used_wh(flight(hold_s=hold_s))
        paths.append(write_csv(tmp_path / f"{name}.csv", flight(hold_s=hold_s, pack_wh=pack_wh), every=4))
    partial = write_csv(tmp_path / "partial.csv", flight(pack_wh=15))
    assert "not flown from" in calibrated(partial).unfitted["uav.battery_wh"]
    figure = calibrated(partial, *paths).figures["uav.battery_wh"]
    assert figure.value == pytest.approx(pack_wh, rel=0.01)
    assert "weak.csv" in figure.remark


def test_a_glitch_of_the_gauge_is_not_an_empty_pack(tmp_path):
    columns = flight()
    columns["remaining"][500:505] = 0.0
    assert "uav.battery_wh" not in fitted(write_csv(tmp_path / "a.csv", columns))


@pytest.mark.parametrize("kind", ["csv", "ulog"])
@pytest.mark.parametrize(("kept", "lost"), [(slice(400, None), "takeoff_s"), (slice(-200), "landing_s")])
def test_an_end_that_the_log_lacks_is_not_timed(tmp_path, kind, kept, lost):
    figures = fitted(WRITERS[kind](tmp_path, rows(flight(), kept)))
    assert {"uav.takeoff_s", "uav.landing_s"} - set(figures) == {f"uav.{lost}"}


def test_a_log_that_ends_in_the_climb_gives_no_take_off_and_no_hover(tmp_path):
    result = calibrated(WRITERS["ulog"](tmp_path, rows(flight(), slice(200))))
    assert set(result.figures) == {"uav.climb_mps"}
    assert "only a part of a flight" in result.notes[0]


def test_a_gap_is_left_out_and_told(tmp_path):
    columns = flight()
    result = calibrated(write_csv(tmp_path / "a.csv", rows(columns, abs(columns["t_s"] - 75) > 12)))
    assert result.figures["uav.speed_mps"].value == pytest.approx(6, rel=0.01)
    assert result.figures["uav.landing_s"].value == pytest.approx(LANDING_S, abs=0.8)
    assert "gaps" in result.notes[0]


def test_a_take_off_that_halts_is_not_timed(tmp_path):
    columns = flight()
    columns = rows(columns, np.r_[:130, [130] * 300, 130 : len(columns["t_s"])])
    columns["t_s"] = np.arange(len(columns["t_s"])) / 10
    assert "halted" in calibrated(write_csv(tmp_path / "a.csv", columns)).unfitted["uav.takeoff_s"]


@pytest.mark.parametrize("kind", ["csv", "ulog"])
def test_motors_that_run_on_the_ground_are_no_flight(tmp_path, kind):
    columns = flight()
    columns |= {axis: columns[axis] * 0.005 for axis in "xyz"}
    with pytest.raises(InputError, match="has no flight"):
        fitted(WRITERS[kind](tmp_path, columns))


def test_a_climb_that_costs_nothing_is_not_written(tmp_path):
    columns = flight()
    columns["current_a"] = columns["armed"] * 165 / columns["voltage_v"]
    assert "does not clearly rise" in calibrated(write_csv(tmp_path / "a.csv", columns)).unfitted["uav.climb_wh_per_m"]
