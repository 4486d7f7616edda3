"""`uavugv console`."""

from pathlib import Path
from typing import Annotated

import typer

from uavugv_planner.cli import options

PortOption = Annotated[
    int | None, typer.Option("--port", metavar="N", min=0, max=65535, help="Default: 8750, or any if that is taken.")
]
HostOption = Annotated[
    str, typer.Option("--host", metavar="ADDRESS", help="Listen here. For a tablet, this computer's Wi-Fi address.")
]
TerrainOption = Annotated[
    Path | None, typer.Option("--terrain-of", metavar="MISSION", help="A copy of the nodes' mission, for its terrain.")
]


def command(
    port: PortOption = None,
    host: HostOption = "127.0.0.1",
    namespace: options.NamespaceOption = None,
    terrain_of: TerrainOption = None,
) -> None:
    """Serve the operator's page, and print its URL. Ctrl-C ends the console, and not the mission. Needs ROS 2."""
    with options.needs_ros("console"):
        from uavugv_planner.ros.console.main import run_console
    from uavugv_planner.formats.terrain.file import files_of

    terrain = options.read_mission(terrain_of).terrain if terrain_of else None
    run_console(namespace, host, port, files_of(terrain) or None)
