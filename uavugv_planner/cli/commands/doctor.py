"""`uavugv doctor`."""

from collections import Counter

import typer

from uavugv_planner.cli import options
from uavugv_planner.cli.console import say


def command(namespace: options.NamespaceOption = None, wait: options.WaitOption = 15.0) -> None:
    """Check both vehicles' set-up through the running nodes. Moves nothing, and exits with 1 if a check fails."""
    with options.needs_ros("doctor"):
        from uavugv_planner.ros.client import client_node
        from uavugv_planner.ros.doctor.examination import examine
    from uavugv_planner.execution.set_up_advice import with_set_up_advice
    from uavugv_planner.formats.text import counted, printable

    verdicts: Counter[str] = Counter()
    with client_node() as node:
        for name, found, problems, advisory in examine(node, namespace, wait):
            verdict = "passed" if not problems else "warning" if advisory else "FAILED"
            verdicts[verdict] += 1
            say(printable(f"{verdict:<8} {name}{f': {found}' if found and not problems else ''}"))
            for problem in problems:
                say(printable(f"{'':<11}{with_set_up_advice(problem)}"))
    say(f"\n{verdicts['passed']} passed, {counted(verdicts['warning'], 'warning')}, {verdicts['FAILED']} failed.")
    if verdicts["FAILED"]:
        raise typer.Exit(1)
