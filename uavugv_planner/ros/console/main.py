"""The console's server and its ROS client, together until Ctrl-C."""

import asyncio
import signal
from contextlib import suppress

from uavugv_planner.formats.terminal import complain, say
from uavugv_planner.formats.terrain.file import RasterFiles
from uavugv_planner.ros.client import client_node
from uavugv_planner.ros.console.station import RosStation
from uavugv_planner.ros.running import needs_field_extra


def run_console(namespace: str | None, host: str, port: int | None, terrain: RasterFiles | None) -> None:
    with needs_field_extra():
        from uavugv_planner.console.desk import Desk
        from uavugv_planner.console.guard import is_loopback
        from uavugv_planner.console.server import serving

    async def serve(station: RosStation) -> None:
        listening = asyncio.ensure_future(station.run())
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, listening.cancel)
        async with serving(Desk(station, terrain), host, port) as url:
            say(url)
            if not is_loopback(host):
                complain("warning: the token crosses the network unencrypted; use one that only your crew is on")
            with suppress(asyncio.CancelledError):
                await listening

    with client_node() as node:
        asyncio.run(serve(RosStation(node, namespace)))
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # ros2 launch repeats the terminal's Ctrl-C
