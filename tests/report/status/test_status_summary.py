"""What `assess` and `predict` print, and `--by` in every command that has it."""

import json
from pathlib import Path

import pandas as pd
import pytest
from toy_fits import altered

from fishens.cli import status_summary


@pytest.fixture
def predict(cli, fitted, toy_model):
    toy_model.save("model")

    def run(*options, fits=fitted):
        fits.save("fits")
        return cli("predict", "fits", "--model", "model", "-o", "my out", *options)

    return run


def line_with(text, words):
    [line] = [line for line in text.splitlines() if line.startswith(words)]
    return line


def test_the_summary_gives_shares_estimates_and_the_next_step(predict, assessed):
    said = predict("--by", "area").stdout
    rows = assessed.status.set_index("stock")
    counted, cod = rows.drop("OLD"), rows.loc["COD"]
    assert "leave out 1 stock: 1 with no catch in the last five years" in said
    assert line_with(said, "below Bmsy").split()[2] == f"{counted['p_below_1'].mean():.0%}"
    assert line_with(said, "27 ").split()[1] == "2"
    figures = line_with(said, "Amber cod").split()
    assert [figures[n] for n in (3, 5, 6)] == [
        f"{cod[c]:.2f}" for c in ("bbmsy", "bbmsy_last", "ffmsy")
    ]
    assert f"{cod.ffmsy_q05:.2f}-{cod.ffmsy_q95:.2f}" in said
    assert "for the 3 without one, add it with --index" in said
    assert said.splitlines()[-1].endswith('fishens advise "my out"')
    assert set(pd.read_csv("my out/shares.csv")["by"]) == {"all", "fao_area"}


def test_a_stock_with_an_index_is_not_told_to_get_one(predict, fitted):
    run = predict(fits=altered(fitted, **fitted.tables.of_stocks(["COD"])))
    assert "Estimated 1 stock, 1 with an index." in run.stdout
    assert "--index" not in run.stdout
    assert "share" not in run.stdout


def test_ceased_series_do_not_fill_the_list(assessed, monkeypatch, capsys):
    lowest = assessed.status["p_below_1"].mask(assessed.status["stock"] == "OLD", 1)
    monkeypatch.setattr(status_summary, "_SHOWN", 3)
    status_summary.show(altered(assessed, status=assessed.status.assign(p_below_1=lowest)))
    said = capsys.readouterr().out
    assert "Amber cod" in said
    assert "Bygone" not in said


def test_json_is_only_json(predict):
    assert json.loads(predict("--json").stdout)["left_out"] == {"ceased": 1}


def test_a_wrong_column_is_refused_before_the_fits(cli, examples, monkeypatch):
    monkeypatch.setattr("fishens.api.assess.fit_members", lambda *args: 1 / 0)
    data = examples / "data"
    run = cli("assess", data / "catch.csv", "--stocks", data / "stocks.csv", "--by", "resilence")
    assert run.exit_code == 2
    assert "Did you mean resilience?" in run.stderr


def test_a_report_can_group_afresh_but_only_a_status(cli, assessed, fitted):
    assessed.save("out")
    fitted.save("fits")
    assert cli("report", "out", "--by", "name").exit_code == 0
    html = Path("out/report.html").read_text(encoding="utf-8")
    assert "Shares by name" in html
    assert "Shares by fao_area" not in html
    assert "Leave out --by" in cli("report", "fits", "--by", "area").stderr
