import random

import pyproj
import pytest

from uavugv_planner import GpsPoint, InputError, Point, enu_to_gps, gps_to_enu

DATUMS = [GpsPoint(39.96, -75.189), GpsPoint(-17.0, 179.9995), GpsPoint(89.9, 10.0), GpsPoint(0.0, 0.0)]


@pytest.mark.parametrize("datum", DATUMS)
def test_enu_is_the_topocentric_frame_and_inverts(datum):
    topocentric = pyproj.Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=WGS84 +step +proj=topocentric +ellps=WGS84 "
        f"+lat_0={datum.lat} +lon_0={datum.lon}"
    )
    rng = random.Random(0)
    for _ in range(50):
        point = Point(rng.uniform(-70e3, 70e3), rng.uniform(-70e3, 70e3))
        gps = enu_to_gps(point, datum)
        assert topocentric.transform(gps.lon, gps.lat, 0)[:2] == pytest.approx(point, abs=1e-3)
        assert gps_to_enu(gps, datum) == pytest.approx(point, abs=1e-3)


@pytest.mark.parametrize(
    ("lat", "lon", "hint"),
    [(-75.189, 39.96, "swapped"), (39.96, 75.189, "minus sign of the longitude"), (0, 0, "unfilled")],
)
def test_a_far_point_is_refused_with_the_likely_slip(lat, lon, hint):
    with pytest.raises(InputError, match=f"the oak .* the limit is 100 km.*{hint}"):
        gps_to_enu(GpsPoint(lat, lon), DATUMS[0], "the oak")
