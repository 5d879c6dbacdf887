"""The manual's commands run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)


def run_commands(page, cli, monkeypatch):
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *args = shlex.split(line, comments=True)
        if program == "cd":
            monkeypatch.chdir(*args)
        elif program == "fishens":
            run = cli(*args)
            assert run.exit_code == 0, f"{line}\n{run.stderr}"
        else:
            # These make an environment, so .ci/run is what runs them.
            assert program in ("pip", "make"), line


def test_the_readme_runs(cli, monkeypatch, examples):
    shutil.copytree(examples / "data", "data")
    run_commands(ROOT / "README.md", cli, monkeypatch)
    (program,) = blocks(ROOT / "README.md", "python")
    exec(program, {})
    made = {path.parent.name for path in Path().glob("**/report.html")}
    assert made == {"assess", "status", "from-python"}


def test_the_quick_start_runs(cli, monkeypatch):
    run_commands(ROOT / "docs" / "quickstart.md", cli, monkeypatch)
    made = {path.parent.name for path in Path().glob("*/report.html")}
    assert made == {"status", "cod", "advice", "projection"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(target), re.M)
            slugs = [re.sub(r"[^\w\- ]", "", h.lower()).replace(" ", "-") for h in headings]
            assert anchor in slugs, link
