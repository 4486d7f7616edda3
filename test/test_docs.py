import re
import subprocess
import sys
from pathlib import Path

import pytest

from uavugv_planner.formats.mission.schema import json_schema
from uavugv_planner.model.profiles import REALISTIC_CHARGER, REALISTIC_UAV, REALISTIC_UGV, UAV_PROFILES, UGV_PROFILES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


@pytest.mark.parametrize(("index", "words"), [(0, "barn"), (1, "valid")], ids=["plan", "time_route"])
def test_the_python_examples_run(tmp_path, index, words):
    example = re.findall(r"```python\n(.*?)```", text_of(ROOT / "docs/commands.md"), re.DOTALL)[index]
    printed = subprocess.check_output([sys.executable, "-c", example], cwd=tmp_path, text=True)
    assert words in printed
    assert (tmp_path / "out/map.html").is_file()


@pytest.mark.parametrize(("name", "profile"), (UGV_PROFILES | UAV_PROFILES).items())
def test_the_profile_tables_have_the_figures_and_mark_the_estimates(name, profile):
    table = next(part for part in text_of(ROOT / "docs/model.md").split("\n\n") if f"| `{name}` |" in part)
    header, *rows = ([cell.strip(" `") for cell in line.split("|")[1:-1]] for line in table.splitlines())
    cells = dict(zip(header[1:], next(row for row in rows if row[0] == name)[1:], strict=True))
    assert {key: (float(cell.strip("*")), "*" in cell) for key, cell in cells.items()} == {
        key: (figure.value, figure.basis == "estimated") for key, figure in profile.items()
    }


@pytest.mark.parametrize(
    ("part", "profile"), {"ugv": REALISTIC_UGV, "uav": REALISTIC_UAV, "charger": REALISTIC_CHARGER}.items()
)
def test_the_table_of_realistic_figures_has_them_and_marks_the_estimates(part, profile):
    (row,) = re.findall(rf"\n\| `{part}` \|(.*)", text_of(ROOT / "docs/model.md"))
    assert {key: (float(value), bool(star)) for key, star, value in re.findall(r"`(\w+)` (\*?)([\d.]+)", row)} == {
        key: (figure.value, figure.basis == "estimated") for key, figure in profile.items()
    }


def test_every_key_of_a_mission_file_is_documented():
    schema = json_schema()
    entries = [schema, *(entry for name, entry in schema["$defs"].items() if name != "GridEntry")]
    words = set(re.findall(r"\w+", text_of(ROOT / "docs/mission-file.md")))
    assert {key for entry in entries for key in entry["properties"]} - words == set()


def test_the_keys_that_format_2_fills_in_are_listed():
    section = text_of(ROOT / "docs/mission-file.md").split("## Formats")[1].split("##")[0]
    listed = {part: set(re.findall(r"\w+", keys)) for part, keys in re.findall(r"\n\| `(\w+)` \|(.*)", section)}
    assert listed == {"ugv": set(REALISTIC_UGV), "uav": set(REALISTIC_UAV), "charger": set(REALISTIC_CHARGER)}
