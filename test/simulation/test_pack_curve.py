import math
import struct
from random import Random

import pytest

from uavugv_planner.model.errors import InputError
from uavugv_planner.model.profiles import uav_from_profile
from uavugv_planner.simulation.pack import RECORDED_CURVE, DronePack, load_pack


def flight(down_to=0.0, load_w=240.0, charge=1.0, current=True):
    pack = DronePack(
        uav_from_profile(hover_w=240, cruise_w=240, battery_wh=43, charge=charge), Random(0), RECORDED_CURVE
    )
    rows = []
    while pack.energy_wh > down_to * 43 and len(rows) < 700:
        pack.advance(1.0, load_w if len(rows) > 5 else 0.5, 0.0)
        share, _, voltage_v, current_a, *_ = pack.reading()
        rows.append((float(len(rows)), voltage_v, current_a if current else -1.0, share))
    return rows


def as_csv(rows, delimiter=",", point="."):
    lines = [
        ("t_s", "voltage_v", "current_a", "remaining"),
        *([f"{x:.2f}".replace(".", point) for x in row] for row in rows),
    ]
    return "\n".join(map(delimiter.join, lines)).encode()


def as_ulog(rows):
    def message(kind, body):
        return struct.pack("<Hc", len(body), kind) + body

    fields = b"battery_status:uint64_t timestamp;float voltage_v;float current_a;float remaining;"
    head = b"ULog\x01\x12\x35\x01" + bytes(8) + message(b"F", fields) + message(b"A", bytes(3) + b"battery_status")
    return head + b"".join(message(b"D", struct.pack("<HQfff", 0, int(t_s * 1e6), *rest)) for t_s, *rest in rows)


FORMS = {
    "csv": as_csv,
    "ulog": as_ulog,
    "from a spreadsheet": lambda rows: ("Flight 3\n\n" + as_csv(rows, ";", ",").decode()).encode("utf-16"),
    "as ROS has it": lambda rows: as_csv([(t_s + 1e9, v, -a, 100 * share) for t_s, v, a, share in rows]),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_recording_gives_back_the_pack_that_flew_it(tmp_path, form):
    (path := tmp_path / "flight").write_bytes(FORMS[form](flight()))
    curve = load_pack(path)
    assert curve.cells == 4
    assert curve.loaded_v == pytest.approx(RECORDED_CURVE.loaded_v, abs=0.015)
    assert curve.gauge == pytest.approx(RECORDED_CURVE.gauge, abs=0.025)
    assert curve.ohmic_v + curve.slow_v == pytest.approx(0.184, abs=0.015)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: as_csv(flight(down_to=0.3)), "was not flown to empty"),
        (lambda: as_csv(flight(charge=0.6)), "does not start at rest with a full pack"),
        (lambda: as_ulog(flight(load_w=4.0)), "shows no flight"),
        (lambda: as_ulog(flight(current=False)), "has no current"),
        (lambda: as_csv([(t_s, v, math.nan, share) for t_s, v, _, share in flight()]), "has no current"),
        (lambda: as_csv(flight() + flight()), "goes back in time"),
        (lambda: as_csv(flight()).replace(b"\n3.00", b"\nthree"), "'three' for t_s on line 5"),
        (lambda: as_csv([]), "fewer than 10 readings"),
        (lambda: as_ulog(flight())[:12], "damaged ULog"),
        (lambda: as_ulog([]), "has no battery_status"),
        (lambda: b"name,lat,lon\na,1,2", "neither a ULog nor a CSV"),
    ],
)
def test_any_other_file_is_refused_with_its_name_and_the_cause(tmp_path, make, cause):
    (path := tmp_path / "flight").write_bytes(make())
    with pytest.raises(InputError, match=f"flight .*{cause}"):
        load_pack(path)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        load_pack(tmp_path / "none.csv")
