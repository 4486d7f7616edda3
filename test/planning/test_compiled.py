import os
import subprocess
import sys
from pathlib import Path

import pytest

HELPER = '''
from typing import NamedTuple
from uavugv_planner.planning.compiled import inner

FACTOR = 2

class Pair(NamedTuple):
    first: int
    second: int

def plain():
    return 1

@inner
def scaled(pair: Pair, offset: int) -> int:
    """Scales."""
    return FACTOR * pair.first + offset
'''
MAIN = """
import helper
from helper import Pair
from uavugv_planner.planning.compiled import kernel

@kernel
def work(pair: Pair) -> int:
    return helper.scaled(pair, 1) + helper.scaled(pair, 0)

print(work.must_compile, work(Pair(first=3, second=4)))
"""


def run(folder, helper=HELPER, main=MAIN, cache="cache"):
    (folder / "helper.py").write_text(helper)
    (folder / "main.py").write_text(main)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / cache), "NUMBA_DEBUG_CACHE": "1"}
    command = [sys.executable, "-B", folder / "main.py"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return done.stdout.splitlines()[-1], "data loaded" in done.stdout, done.stderr


def test_only_an_edit_that_changes_a_kernel_compiles_it_again(tmp_path):
    assert run(tmp_path) == ("True 13", False, "")
    reworded = "# A comment.\n\n" + HELPER.replace("Scales.", "Doubles.").replace("return 1", "return 5")
    assert run(tmp_path, reworded, "\n\n" + MAIN + "more = 1\n") == ("False 13", True, "")
    assert run(tmp_path, HELPER.replace("FACTOR = 2", "FACTOR = 3")) == ("True 19", False, "")
    assert run(tmp_path, HELPER.replace("+ offset", "- offset")) == ("True 11", False, "")
    swapped = HELPER.replace("first: int\n    second: int", "second: int\n    first: int")
    assert run(tmp_path, swapped) == ("True 13", False, "")


def test_a_cache_that_cannot_be_written_is_named_and_done_without(tmp_path):
    answer, was_loaded, complaint = run(tmp_path, cache="main.py/cache")
    assert (answer, was_loaded, "Set NUMBA_CACHE_DIR" in complaint) == ("False 13", False, True)


@pytest.mark.parametrize("planner", ["refined", "mcts", "dfs"])
def test_no_kernel_is_first_called_once_the_clock_runs(planner):
    script = f"""
import gc, sys
sys.path.insert(0, {str(Path(__file__).parents[1])!r})
from support.missions import random_mission, random_zones
from uavugv_planner import Charger, PlanOptions, plan
from uavugv_planner.planning import compiled, planner

def versions():
    kernels = [each for each in gc.get_objects() if type(each) is compiled._Kernel]
    return sorted((each.__module__, each.__name__, len(each._dispatcher.signatures)) for each in kernels)

options = PlanOptions(planner={planner!r}, iterations=3_000)
for sites, zones in ((4, 0), (4, 3), (12, 0), (25, 3), (720, 0))[: 3 if options.planner == "dfs" else 5]:
    mission = random_mission(7, sites, 2000, charger=Charger(power_w=400))
    mission = random_zones(0, mission, zones, 2000)
    planner.get_ready(mission, options)
    before = versions()
    plan(mission, options)
    assert versions() == before, (sites, zones, set(versions()) - set(before))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
