import pytest

from uavugv_planner import GpsPoint, InputError
from uavugv_planner.formats.numbers import parse_degrees, parse_gps_pair, parse_number


@pytest.mark.parametrize(
    "text",
    [
        *(
            "-75.51",
            "−75.51",
            "–75.51",
            "- 75.51",
            "-75,51",
            "-7.551E+01",
            "－７５．５１",
            "\u200e-75.51\xa0",
            "-75.51°",
        ),
        *("75.51W", "w 75.51", "75.51° West", "W 75° 30.6'", "W075 30.600", "75º30,6′ W", "-75:30:36"),
        *("75°30'36\"W", "75°30’36”W", "75° 30′ 36″ W", "75°30'36''W", "75d30m36s W", "75 deg 30' 36.00\" W"),
    ],
)
def test_every_usual_way_to_write_a_longitude_gives_the_same_number(text):
    assert parse_degrees(text, "longitude") == -75.51


def test_the_sign_of_zero_degrees_belongs_to_the_minutes():
    assert parse_degrees("-0° 30'", "longitude") == -0.5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is missing"),
        ("nan", "not an angle"),
        ("1_0", "not an angle"),
        ("39.960.4", "not an angle"),
        ("N 39.9 S", "not an angle"),
        ("39.9 E", "swapped"),
        ("-122.1", "swapped"),
        ("-39.9 N", "both a minus sign and a hemisphere"),
        ("39° 61'", "below 60"),
        ("39.5° 30'", "decimals only on its last part"),
        ("4423379", "not in degrees"),
        ("1e999", "not in degrees"),
    ],
)
def test_a_doubtful_latitude_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_degrees(text, "latitude")


@pytest.mark.parametrize(
    "text",
    [
        *("39.5,-75.25", "39.5, −75.25", "(39.5 -75.25)", "39,5; -75,25", "39,5, -75,25", "39,5 -75,25"),
        *("39°30'00\"N 75°15'00\"W", "N 39° 30' W 75° 15'", "75.25W, 39.5N", "39° 30' N 75° 15' W"),
    ],
)
def test_a_pair_in_one_text_is_read(text):
    assert parse_gps_pair(text) == GpsPoint(39.5, -75.25)


@pytest.mark.parametrize("text", ["39.5", "39,5,-75,25", "39.5,-75.25,10"])
def test_one_angle_or_more_than_two_is_no_pair(text):
    with pytest.raises(InputError, match="should be a latitude and a longitude"):
        parse_gps_pair(text)


@pytest.mark.parametrize(
    ("text", "number"), [("010", 10), ("1e3", 1000), ("12,5", 12.5), ("0,125", 0.125), (".5", 0.5)]
)
def test_numbers_are_decimal(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize("text", ["1:30", "0x10", "1,024", "yes", ".nan", "inf", "1e999", "30 s"])
def test_what_is_not_plainly_one_finite_number_is_refused(text):
    with pytest.raises(InputError, match=text):
        parse_number(text)
