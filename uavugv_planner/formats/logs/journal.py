"""What the executive learned in a mission, from its journal. The file is only read, so a run may go on meanwhile."""

import json

from uavugv_planner.formats.mission.file import restore_mission
from uavugv_planner.model.errors import InputError
from uavugv_planner.vehicles.recordings import JournalLog, Recording

_FORMAT = 1


def read_journal(text: str) -> Recording:
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    mission, learned, flew, notes = None, None, False, []
    for number, line in lines:
        try:
            entry = json.loads(line)
            if mission is None:
                if entry["format"] != _FORMAT:
                    raise InputError(f"has format {entry['format']!r}, and only journals of format {_FORMAT} are read")
                mission = restore_mission(entry["mission"], source="its mission")
            elif entry["event"] == "learned":
                learned = dict(entry["figures"])
            elif entry["event"] == "airborne":
                flew = True
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            if mission is None or number < lines[-1][0] or text.endswith("\n"):
                raise InputError(f"is not a journal of the executive: see line {number}") from None
            notes.append("its last line was cut short, and is left out")
    if mission is None or learned is None or not flew:
        raise InputError("has no flight: the drone never took off in this journal")
    return Recording(journal=JournalLog(mission=mission, learned=learned), notes=notes)
