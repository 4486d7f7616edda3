"""Lints each page's scripts together, as the page joins them, so that names are checked across the files."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest
from deno import find_deno_bin

PACKAGE = Path(__file__).parents[1] / "uavugv_planner"
SCRIPTS = {path.stem: path for path in PACKAGE.rglob("*.js")}
PAGES = [PACKAGE / "console/page/console.html.j2", PACKAGE / "formats/views/map.html.j2"]
MORE_RULES = "default-param-last,eqeqeq,guard-for-in,no-eval,no-self-compare,no-sparse-arrays,no-throw-literal,no-undef"
# Leaflet, and what a browser has and Deno has not.
GLOBALS = {"L", "Option", "ResizeObserver", "document", "getComputedStyle"}
GLOBALS |= {"requestAnimationFrame", "cancelAnimationFrame"}


def scripts_of(page):
    """The files that the page's last script element includes, in order."""
    element = page.read_text(encoding="utf-8").rpartition("<script>")[2]
    return [SCRIPTS[name] for name in re.findall(r'"(\w+)(?:\.js)?"', element)]


def findings(scripts, folder):
    lines = [
        (f"{script.name}:{number}", line)
        for script in scripts
        for number, line in enumerate(script.read_text(encoding="utf-8").splitlines(), 1)
    ]
    (folder / "page.js").write_text("\n".join(line for _, line in lines), encoding="utf-8")
    command = [find_deno_bin(), "lint", "--json", "--no-config", f"--rules-include={MORE_RULES}", "page.js"]
    environment = os.environ | {"DENO_DIR": str(folder), "DENO_NO_UPDATE_CHECK": "1"}
    ran = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    report = json.loads(ran.stdout)
    return [error["message"] for error in report["errors"]] + [
        f"{lines[each['range']['start']['line'] - 1][0]}: {each['message']} ({each['code']})"
        for each in report["diagnostics"]
        if each["message"].removesuffix(" is not defined") not in GLOBALS
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_has_no_lint(page, tmp_path):
    assert findings(scripts_of(page), tmp_path) == []


def test_every_script_belongs_to_a_page():
    assert {script for page in PAGES for script in scripts_of(page)} == set(SCRIPTS.values())


def test_a_misspelt_name_and_a_syntax_error_are_found(tmp_path):
    (misspelt := tmp_path / "misspelt.js").write_text("\nbyID('map');\n")
    (broken := tmp_path / "broken.js").write_text("function (\n")
    assert findings([*scripts_of(PAGES[1]), misspelt], tmp_path) == ["misspelt.js:2: byID is not defined (no-undef)"]
    assert findings([broken], tmp_path) != []
