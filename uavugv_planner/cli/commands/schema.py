"""`uavugv schema`."""

from uavugv_planner.cli.console import say


def command() -> None:
    """Print the JSON Schema of mission files, for completion in editors."""
    from uavugv_planner.formats.json_text import dump_json
    from uavugv_planner.formats.mission.schema import json_schema

    say(dump_json(json_schema()).rstrip())
