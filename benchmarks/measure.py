"""Plans in a fresh process, so that its peak memory is its own."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from uavugv_planner import Mission, Plan, PlanOptions, plan


def plan_alone(mission: Mission, options: PlanOptions) -> tuple[Plan, float]:
    """The plan, and the peak resident memory in MB. Call `warm_up` first, or compiling is measured too."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_plan, mission, options).result()


def _plan(mission: Mission, options: PlanOptions) -> tuple[Plan, float]:
    return plan(mission, options), peak_mb()


def peak_mb() -> float:
    """Of this process. getrusage would count the parent's peak too."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
