"""`uavugv calibrate`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from uavugv_planner.cli.console import complain, progress_bar, say
from uavugv_planner.model.errors import InputError

LogsArgument = Annotated[
    list[Path],
    typer.Argument(
        metavar="LOG...",
        help="PX4 ULogs, CSV files of flights or charges, rosbag2 recordings, journals or trace.csv files.",
        readable=False,
    ),
]
FileOption = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE", help="The YAML file to write. A PNG goes beside it.")
]


def command(logs: LogsArgument, output: FileOption = Path("calibration.yaml")) -> None:
    """Fit the vehicles' figures to their logs, and write them as mission YAML.

    A log with no flight, drive or charge is refused, and then nothing is written.
    """
    from uavugv_planner.estimation.calibration.fit import Calibrator
    from uavugv_planner.formats.logs.reader import read_log
    from uavugv_planner.formats.mission import calibration_file
    from uavugv_planner.formats.text import naming, printable

    calibration_file.check_target(output, logs)
    calibrator, seen, refusals = Calibrator(), set(), []
    with progress_bar() as bar:
        for path in bar.track(logs, description="reading the logs"):
            if (real := os.path.realpath(path)) in seen:
                complain(printable(f"warning: {path}: is named twice, and counts once"))
                continue
            seen.add(real)
            try:
                recording = read_log(path)
                with naming(path):
                    calibrator.add(recording)
            except InputError as error:
                refusals.append(printable(str(error)))
    if refusals:
        raise InputError("\n".join(refusals))
    calibration = calibrator.fit()
    calibration_file.write_calibration(calibration, output)
    for note in calibration.notes:
        complain(printable(f"warning: {note}"))
    say(calibration_file.describe_calibration(calibration))
    say(f"\nWrote {output} and {calibration_file.picture_path(output)}")
