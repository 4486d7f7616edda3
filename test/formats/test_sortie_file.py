import json
import socket

import pytest
from mavsdk import ComponentType, Configuration, ConnectionResult, Mavsdk
from mavsdk.plugins.mission_raw import MissionRaw
from support.missions import random_mission
from support.passes import MEADOW, every_kind
from support.plans import drexel_park

from uavugv_planner import PlanOptions, plan
from uavugv_planner.formats.results.sortie_file import dump_sortie
from uavugv_planner.vehicles.flight import planned_flight
from uavugv_planner.vehicles.px4.fence import fence_items
from uavugv_planner.vehicles.px4.items import sortie_items
from uavugv_planner.vehicles.px4.wire import flight_items


@pytest.fixture(scope="module")
def mavsdk_importer():
    """MAVSDK only imports for a connected autopilot, so a second instance plays one."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    station, autopilot = (
        Mavsdk(Configuration.create_with_component_type(kind))
        for kind in (ComponentType.GROUND_STATION, ComponentType.AUTOPILOT)
    )
    assert station.add_any_connection(f"udpin://127.0.0.1:{port}") == ConnectionResult.SUCCESS
    assert autopilot.add_any_connection(f"udpout://127.0.0.1:{port}") == ConnectionResult.SUCCESS
    yield MissionRaw(station.first_autopilot(60))
    station.destroy()
    autopilot.destroy()


def numbers(item, lat, lon, altitude):
    return [item.seq, item.command, item.param1, item.param2, item.param3, item.param4, lat, lon, altitude]


@pytest.mark.parametrize("seed", [None, 0, 1, 2])
def test_mavsdk_imports_every_sortie_file_with_its_items_and_its_fence(seed, mavsdk_importer, tmp_path):
    mission = drexel_park()[0] if seed is None else random_mission(seed, sites=6)
    for sortie in plan(mission, PlanOptions(iterations=50, prove=False)).sorties:
        (path := tmp_path / "sortie.plan").write_text(dump_sortie(mission, sortie))
        imported = mavsdk_importer.import_qgroundcontrol_mission(str(path))
        ours = sortie_items(mission, sortie)
        for theirs, item in zip(imported.mission_items, ours, strict=True):
            wanted = numbers(item, item.latitude, item.longitude, item.altitude)
            got = numbers(theirs, theirs.x / 1e7, theirs.y / 1e7, theirs.z)
            assert got[6:8] == pytest.approx(wanted[6:8], abs=1e-7)
            assert got == pytest.approx(wanted, rel=1e-6, nan_ok=True)
            assert (theirs.frame, bool(theirs.current)) == (item.frame, item.current)
        fence = sorted((i.command, i.latitude, i.longitude, i.param1) for i in fence_items(mission, sortie.uav_path))
        got = sorted((i.command, i.x / 1e7, i.y / 1e7, i.param1) for i in imported.geofence_items)
        assert bool(fence) == (seed is None)
        assert got == [pytest.approx(item, abs=1e-7) for item in fence]


@pytest.mark.parametrize("trigger", ["distance", "interval"])
def test_mavsdk_imports_the_camera_items(mavsdk_importer, tmp_path, trigger):
    (path := tmp_path / "sortie.plan").write_text(dump_sortie(*every_kind(trigger)))
    imported = mavsdk_importer.import_qgroundcontrol_mission(str(path)).mission_items
    uploaded = flight_items(planned_flight(*every_kind(trigger)), MEADOW.datum)
    for theirs, ours in zip(imported, uploaded, strict=True):
        assert (theirs.frame, theirs.x, theirs.y) == (ours.frame, ours.x, ours.y)
        assert numbers(theirs, 0, 0, theirs.z) == pytest.approx(numbers(ours, 0, 0, ours.z), rel=1e-6, nan_ok=True)


def test_the_file_has_what_qgroundcontrol_requires():
    mission, planned = drexel_park()
    document = json.loads(dump_sortie(mission, planned.sorties[0]))
    assert (document["fileType"], document["version"], document["geoFence"]["version"]) == ("Plan", 1, 2)
    assert document["rallyPoints"] == {"version": 2, "points": []}
    body = document["mission"]
    assert (body["version"], body["firmwareType"], body["vehicleType"], body["hoverSpeed"]) == (2, 12, 2, 5)
    assert body["plannedHomePosition"][:2] == body["items"][0]["params"][4:6]
    assert [item["doJumpId"] for item in body["items"]] == list(range(1, len(body["items"]) + 1))
    assert body["items"][0]["params"][3] is None
