import pytest
from support.logs import calibrated, charge, fitted, flight, write_csv

from uavugv_planner.estimation.chemistry import CELLS
from uavugv_planner.model.errors import InputError


@pytest.mark.parametrize("taper_from", [0.6, 0.75, 0.9])
@pytest.mark.parametrize("start", [0.0, 0.4])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_charge_gives_back_its_power_and_taper(tmp_path, taper_from, start, sign):
    columns = charge(taper_from=taper_from, start=start, rest_v=CELLS["lipo"].rest_v(start))
    columns["Current"] *= sign
    assert fitted(write_csv(tmp_path / "a.csv", columns)) == {
        "charger.power_w": pytest.approx(80, rel=0.01),
        "charger.taper_from": pytest.approx(taper_from, abs=0.015),
    }


def test_a_charge_that_is_cut_short_gives_no_taper(tmp_path):
    assert fitted(write_csv(tmp_path / "a.csv", charge(end=0.6))) == {"charger.power_w": pytest.approx(80, rel=0.01)}


def test_a_top_up_gives_nothing(tmp_path):
    top_up = write_csv(tmp_path / "a.csv", charge(start=0.85, rest_v=4.07))
    with pytest.raises(InputError, match="too near full"):
        fitted(top_up)
    assert calibrated(top_up, write_csv(tmp_path / "b.csv", charge())).notes == [f"{top_up}: adds to no figure"]


def test_another_packs_charge_gives_its_taper_and_not_its_power(tmp_path):
    cell = write_csv(tmp_path / "cell.csv", charge(power_w=11, full_wh=11, cells=1))
    assert "single cell" in calibrated(cell).notes[0]
    result = calibrated(cell, write_csv(tmp_path / "flight.csv", flight()))
    assert result.figures["charger.taper_from"].value == pytest.approx(0.75, abs=0.015)
    assert "the one flown" in result.unfitted["charger.power_w"]
