"""The wheel, outside the checkout, with nothing beside it but the libraries that it declares."""

import os
import shutil
import subprocess
import sys
from importlib.metadata import Distribution, distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]


def link_requirements(package, folder):
    for requirement in map(Requirement, package.requires or ()):
        if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
            needed = distribution(requirement.name)
            # Debian's packages list their folders, but not their files.
            tops = {file.parts[0] for file in needed.files or ()} or set(needed.read_text("top_level.txt").split())
            if new := [top for top in tops - {"..", "__pycache__"} if not (folder / top).is_symlink()]:
                for top in new:
                    (folder / top).symlink_to(needed.locate_file(top))
                link_requirements(needed, folder)


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    work = tmp_path_factory.mktemp("wheel")
    source, site = work / "source", work / "site"
    shutil.copytree(ROOT / "uavugv_planner", source / "uavugv_planner", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("README.md", "pyproject.toml", "setup.cfg", "setup.py"):
        shutil.copy(ROOT / name, source)
    (work / "park.yaml").write_text("base: {lat: 39.96, lon: -75.189}\nsites: [{name: lawn, x: 40, y: 30}]\n")
    install = ["install", "--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--target", site, source]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    shutil.rmtree(source)
    link_requirements(Distribution.at(next(site.glob("uavugv_planner-*.dist-info"))), site)
    # This spares compiling, and shows that mcts also runs interpreted.
    env = {"PYTHONPATH": str(site), "NUMBA_DISABLE_JIT": "1", "HOME": os.environ.get("HOME", str(work))}

    def run(*arguments):
        return subprocess.run([sys.executable, "-S", *arguments], cwd=work, env=env, capture_output=True, text=True)

    run.folder = work
    return run


def test_the_command_plans_and_writes_every_file(python):
    done = python("site/bin/uavugv", "plan", "park.yaml", "-o", "out", "--planner", "mcts", "--iterations", "5")
    assert done.returncode == 0, done.stderr
    written = {path.name for path in (python.folder / "out").iterdir()}
    assert written >= {"plan.json", "plan.png", "map.html", "plan.geojson", "plan.kml", "sortie-01.plan"}


def test_the_api_has_the_vehicle_profiles(python):
    done = python("-c", "import uavugv_planner as u; print(u.ugv_from_profile('husky_a300').battery_wh)")
    assert done.stdout == "1024.0\n", done.stderr


def test_it_has_the_consoles_page(python):
    shipped = {path.name for path in (python.folder / "site/uavugv_planner/console/page").iterdir()}
    assert shipped == {path.name for path in (ROOT / "uavugv_planner/console/page").iterdir()}


@pytest.mark.parametrize("command", ["call park.yaml", "console", "doctor"])
def test_a_command_says_that_it_needs_ros(python, command):
    done = python("site/bin/uavugv", *command.split())
    assert (done.returncode, "needs ROS 2" in done.stderr, "Traceback" in done.stderr) == (2, True, False)
