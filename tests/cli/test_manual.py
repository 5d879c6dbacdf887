"""The manual's commands run, and its links lead somewhere."""

import io
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import fishens

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
FAO_EXAMPLE = "Capture_invented.zip"
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(DOCS.rglob("*.md"))]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)


@pytest.fixture
def follow(cli, monkeypatch):
    """Run a page's commands and programs in order. Gives all that the commands print."""

    def run(line):
        program, *args = shlex.split(line, comments=True)
        if program == "fishens":
            done = cli(*args)
            assert done.exit_code == 0, f"{line}\n{done.stderr}"
            return done.stdout + done.stderr
        if program == "cd":
            monkeypatch.chdir(*args)
        else:
            # These make an environment, so .ci/run is what runs them.
            assert program in ("pip", "make"), line
        return ""

    def follow(page, swaps=(), names=None):
        text, printed = page.read_text("utf-8"), []
        for old, new in swaps:
            text = text.replace(old, new)
        for language, block in re.findall(r"^```(sh|python)\n(.*?)^```", text, re.M | re.S):
            if language == "python":
                exec(block, {} if names is None else names)
            else:
                printed += map(run, block.splitlines())
        return "".join(printed)

    return follow


def test_the_readme_runs(follow, examples):
    shutil.copytree(examples / "data", "data")
    follow(ROOT / "README.md")
    made = {path.parent.name for path in Path().glob("**/report.html")}
    assert made == {"assess", "status", "from-python"}


def test_the_quick_start_runs(follow):
    follow(DOCS / "quickstart.md")
    made = {path.parent.name for path in Path().glob("*/report.html")}
    assert made == {"status", "advice", "weighed", "projection"}


def test_the_country_walkthrough_lists_only_single_species_that_are_still_fished(follow, cli):
    cli("example", ".")
    invented = [
        ("Capture_2025.1.0.zip", f"data/{FAO_EXAMPLE}"),
        ("country=Ghana", "country=Atlantis"),
        ("| 288 |", "| 999 |"),
    ]
    names = {}
    follow(DOCS / "walkthroughs/country.md", invented, names)
    # Of the eight series, SIX is a group, PAR stops early and SWO is too short.
    assert set(names["shortlist"]["stock"].str[:3]) == {"SAA", "ANE", "HKM", "GPW", "YFT"}
    assert len(list(Path("country/figures").glob("stock-*.png"))) == 1


def test_the_stock_walkthrough_shows_what_its_page_says(follow):
    assert "the last year looks incomplete" in follow(DOCS / "walkthroughs/stock.md")
    hake, advice = fishens.load("hake"), fishens.load("advice").catch_advice.iloc[0]
    status = hake.status.iloc[0]
    assert hake.diagnostics["ok"].all()
    assert pd.isna(status["note"])
    assert (hake.index_checks["runs_p"] > 0.05).tolist() == [True, True]
    assert (hake.mohns_rho["mohns_rho"].abs() < 0.2).all()
    assert hake.fits.query("model == 'spm' and year == 2024")["q50"].item() < 1 < status["bbmsy"]
    # The simulator's true values, as the page gives them.
    for column, truth in {"bbmsy": 0.80, "bbmsy_last": 0.66, "msy": 12_200}.items():
        assert status[f"{column}_q05"] < truth < status[column]
    assert advice["p_overfishing"] == pytest.approx(0.2, abs=0.01)
    assert 8_000 < advice["advice"] < advice["recent_catch"]


def test_the_region_walkthrough_beats_the_constant_and_the_shipped_ensemble(follow):
    names = {}
    follow(DOCS / "walkthroughs/region.md", names=names)
    scores = fishens.load("model").metrics.query("target == 'status'").set_index("method")
    shipped = (names["status"]["bbmsy"] / names["known"] - 1).abs().median()
    assert scores["mape"]["calibrated"] < min(scores["mape"]["constant"], shipped)
    assert fishens.load("regional").status["note"].str.contains("Outside what").mean() > 0.5


def test_the_walkthroughs_data_are_what_their_script_makes(tmp_path, examples):
    script = ROOT / "scripts" / "make_example_walkthroughs.py"
    subprocess.run([sys.executable, script, tmp_path], check=True)

    def tables(folder):
        files = [*sorted(folder.glob("*/*.csv")), *zipfile.Path(folder / FAO_EXAMPLE).iterdir()]
        return [pd.read_csv(io.BytesIO(file.read_bytes())) for file in files]

    for made, shipped in zip(tables(tmp_path), tables(examples / "data"), strict=True):
        pd.testing.assert_frame_equal(made, shipped)


def test_the_sites_menu_lists_every_page():
    menu = tomllib.loads((ROOT / "zensical.toml").read_text("utf-8"))["project"]["nav"]
    listed = {DOCS / name for name in re.findall(r"[\w/-]+\.md", str(menu))}
    assert listed == set(DOCS.rglob("*.md"))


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
