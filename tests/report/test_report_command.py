import csv
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import fishens
from fishens.report.page import render


@pytest.fixture
def folder(status, tmp_path):
    status.save(tmp_path / "result")
    return tmp_path / "result"


def test_names_come_through_every_output_as_text(cli, awkward_catch, awkward, tmp_path):
    awkward_catch.to_csv("catch.csv", index=False)
    assessed = cli("assess", "catch.csv", "--models", "cmsy,mprm", "--jobs", 1, "-o", "a/out")
    for name in awkward[:4]:
        assert name in assessed.stdout
    assert set(awkward) < set(pd.read_parquet("a/out/status.parquet")["stock"])
    with Path("a/out/status.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = {row["stock"] for row in csv.DictReader(file)}
    assert {awkward[0], "'=SUM(1,2)", "../x", "Møre herring"} < cells
    html = Path("a/out/report.html").read_text(encoding="utf-8")
    assert "<b>cod" not in html
    assert "&lt;b&gt;cod&lt;/b&gt; &amp; $x^$" in html

    chosen = [f"--stock={name}" for name in awkward[:4]]
    saved = json.loads(cli("report", "a/out", *chosen, "--figures", "svg", "--json").stdout)
    overview, *figures = map(Path, saved["figures"])
    assert set(tmp_path.rglob("*.svg")) == {tmp_path / path for path in [overview, *figures]}
    for name, path in zip(awkward[:4], figures, strict=True):
        assert path.parent == Path("a/out/figures")
        assert name in ElementTree.parse(path).getroot().itertext()
        assert name in ElementTree.parse(overview).getroot().itertext()


def test_the_report_joins_its_result_and_goes_with_it(cli, folder, status):
    shared = ["--seed", 3, "--jobs", 1, "--set", "dlm.retrospective=1", "--strict", "--quiet"]
    outcome = cli("report", folder, *shared)
    assert (outcome.exit_code, outcome.stdout) == (0, "")
    assert fishens.load(folder).documents["report.html"] == render(status)
    assert not Path("results").exists()
    status.save(folder)
    assert not (folder / "report.html").exists()


def test_out_leaves_the_result_alone(cli, folder):
    before = (folder / "run.json").read_bytes()
    for _ in range(2):
        assert cli("report", folder, "-o", "pages").exit_code == 0
    assert [path.name for path in Path("pages").iterdir()] == ["report.html"]
    assert (folder / "run.json").read_bytes() == before


def test_figures_in_each_format_can_be_saved_again(status, tmp_path):
    only = replace(status, tables={"status": status.status})
    runs = []
    for _ in range(2):
        _, *paths = fishens.write_report(only, tmp_path, stocks="../x", figures="PNG,svg, pdf")
        runs.append({path.name: path.read_bytes() for path in paths})
    assert runs[0] == runs[1]
    for extension, start in {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}.items():
        assert runs[0][f"status.{extension}"].startswith(start)


def test_other_kinds_save_their_figures(ccda, tmp_path):
    bare = {k: v for k, v in ccda.tables.items() if not k.startswith(("base_", "ccda_"))}
    one = {k: v[v["risk_aversion"] == 0] if "risk_aversion" in v else v for k, v in bare.items()}
    paths = fishens.write_report(replace(ccda, tables=one), tmp_path, figures=["svg"])
    assert [path.stem for path in paths] == ["report", "distributions", "weights", "cross-risks"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--stock", "møre hering"], "Did you mean Møre herring?"),
        (["--stock", "<i>short</i>"], "was skipped"),
        (["--figures", "gif"], "Choose from: png, svg, pdf."),
        (["-o", "mine"], "fishens did not draw it"),
        (["-o", "other"], "holds another result"),
    ],
)
def test_a_bad_request_writes_nothing(cli, folder, simulated, arguments, message):
    Path("mine").mkdir()
    Path("mine/report.html").write_text("my own")
    simulated.save("other")
    outcome = cli("report", folder, *arguments)
    assert outcome.exit_code == 2
    assert message in outcome.stderr
    assert [path.read_text() for path in Path().rglob("report.html")] == ["my own"]


def test_what_cannot_be_drawn_is_refused(cli, status, ccda, tmp_path):
    assert "not a whole result" in cli("report", tmp_path).stderr
    with pytest.raises(fishens.InputError, match="give write_report one"):
        fishens.write_report(status)
    with pytest.raises(fishens.InputError, match="Leave out --stock"):
        fishens.write_report(ccda, tmp_path, stocks="cod")
    with pytest.raises(fishens.InputError, match="no tables that a report draws"):
        fishens.write_report(fishens.Result("import", {}), tmp_path)


def test_a_model_card_is_shown_without_its_html_or_links(evaluation):
    card = "## Trained on\n\n- <b>x</b> ![a](https://example.org/a.png)\n\n| a |\n| - |\n| 1 |\n"
    trend = evaluation.metrics.query("target == 'trend'")
    html = render(replace(evaluation, tables={"metrics": trend}, documents={"model_card.md": card}))
    assert "<li>&lt;b&gt;x&lt;/b&gt; ![a](https://example.org/a.png)</li>" in html
    assert "<td>1</td>" in html


def test_one_stock_or_none_has_no_share(status):
    def page_of(name):
        return render(replace(status, tables={"status": status.status.query("stock == @name")}))

    assert "chance of being below Bmsy" in page_of("../x")
    assert "No stock has an estimate" in page_of("<i>short</i>")


def test_the_status_page_does_without_matplotlib(folder):
    code = f"import sys, fishens; fishens.write_report({str(folder)!r}); print(list(sys.modules))"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert b"jinja2" in loaded
    assert b"matplotlib" not in loaded
