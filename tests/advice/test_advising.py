"""`advise` as a whole: who gets a figure, what it depends on, and the command with its page."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import fishens
from fishens import InputError, advise
from fishens.core import parts
from fishens.report.advice import page

SKIPPED = {"ofl": None, "note": "It has only 3 years."}
WITHHELD = {
    "no_status": SKIPPED,
    "closed": {"catch": [500.0] * 9 + [4.0, 4.0, 0.0]},
    **{code: {"codes": {code: "..."}} for code in ("aggregated", "unlike_training", "unit_change")},
}


def test_every_stock_has_a_row_and_a_figure_only_if_one_can_be_defended(assessment):
    doubted = {"codes": {"spike": "..."}, "note": "Check its data."}
    result = advise(assessment(**WITHHELD, doubted=doubted))
    advice = result.catch_advice.set_index("stock")
    withheld = advice.drop("doubted")
    assert withheld["withheld"].tolist() == list(WITHHELD)
    assert withheld[["ofl", "advice", "p_overfishing", "p_star_catch"]].isna().all(axis=None)
    assert withheld["note"].str.startswith("No advice").all()
    assert advice.loc["no_status", "note"].endswith("It has only 3 years.")
    assert advice.loc["doubted", "note"] == "Check its data."
    assert set(result.projections["stock"]) == {"doubted"}
    assert len(result.failures) == result.summary["withheld"] == len(WITHHELD)


def test_a_reason_that_is_overruled_stays_as_a_caution(assessment):
    result = advise(assessment(**WITHHELD), settings={"advise.withhold": ["closed"]})
    row = result.catch_advice.set_index("stock").loc["aggregated"]
    assert row["advice"] > 0
    assert "group of species" in row["note"]


def test_a_change_of_unit_that_was_converted_leaves_no_doubt(assessment):
    catch = {"stock": "cod", "year": range(2000, 2020), "catch": [5000] * 5 + [5] * 15}
    notes = fishens.import_catch(pd.DataFrame(catch | {"unit": ["kg"] * 5 + ["t"] * 15})).notes
    assert "unit_change" in set(notes["code"])
    result = assessment()
    result.tables["notes"] = notes
    assert advise(result).summary["advised"] == 1


def test_advice_depends_on_no_other_stock(assessment, monkeypatch):
    own = {"status_last": (0.7, 0.5), "correlation": 0.3}
    alone = advise(assessment(cod=own))
    monkeypatch.setattr(parts, "STOCKS_IN_A_PART", 1)
    monkeypatch.setattr(parts, "PARTS_READ_AT_ONCE", 2)
    among = advise(assessment(a=SKIPPED, b=WITHHELD["closed"], c={}, cod=own, d={"msy": (5, 1)}))
    for table in ("catch_advice", "projections"):
        rows = among.tables.select(table, ["cod"])
        pd.testing.assert_frame_equal(rows, alone[table], check_dtype=False, check_exact=True)


@pytest.mark.parametrize("unit", [1e-6, 1234.5])
@pytest.mark.parametrize("aversion", [None, 2])
def test_advice_scales_with_the_unit_of_catch(assessment, unit, aversion):
    scaled = {"msy": (100 * unit, 0.3), "ofl": (100 * unit, 0.5), "catch": [80 * unit] * 12}
    one, other = (advise(assessment(cod=own), risk_aversion=aversion) for own in ({}, scaled))
    for name, factor in {"advice": unit, "index_gain": unit, "p_overfishing": 1}.items():
        assert other.catch_advice[name][0] == pytest.approx(
            factor * one.catch_advice[name][0], 1e-9
        )
    pd.testing.assert_frame_equal(*(r.projections.drop(columns="catch") for r in (one, other)))


def test_a_result_without_the_limit_says_what_to_run(assessment):
    result = assessment()
    without = result.tables | {"distributions": result.distributions.query("target != 'ofl'")}
    for tables in (without, result.tables.only(["status", "catch", "stocks"])):
        with pytest.raises(InputError, match="Run fishens assess again"):
            advise(replace(result, tables=tables))
    with pytest.raises(InputError, match="output folder of assess or predict"):
        advise(advise(result))


def test_the_command_writes_its_tables_and_its_page(assessment, cli):
    assessment(**{"<b>cod</b>": {}, "=sole": {}, "gone": SKIPPED}).save("assessed")
    Path("own.csv").write_text("Stock;Catch\n=sole;12,5\n")
    done = cli("advise", "assessed", "-o", "out", "--years", 4, "--catches", "own.csv")
    assert done.exit_code == 0
    assert "Advised 2 stocks at a 35% chance of overfishing; 1 cannot" in done.stdout
    assert pd.read_csv("out/catch_advice.csv")["stock"].tolist() == ["<b>cod</b>", "'=sole", "gone"]
    given = fishens.load("out").projections.query("scenario == 'given'")
    assert given["catch"].tolist() == [12.5] * 4
    html = Path("out/report.html").read_text()
    assert "<b>cod" not in html
    for words in ("Projected biomass of &lt;b&gt;cod", "below half of Bmsy", "only 3 years"):
        assert words in html

    drawn = cli("report", "out", "--stock", "=sole", "--figures", "svg", "--json")
    assert len(json.loads(drawn.stdout)["figures"]) == 1
    assert cli("report", "out", "--stock", "gone").exit_code == 2
    assert cli("advise", "assessed", "--strict", "--no-report").exit_code == 3
    assert cli("advise", "assessed", "--p-star", 35).exit_code == 2


def test_a_run_that_can_advise_no_stock_says_why(assessment, cli):
    assessment(cod=WITHHELD["closed"]).save("assessed")
    done = cli("advise", "assessed", "-o", "out")
    assert "No stock can be given advice" in done.stdout
    assert "the fishery is closed" in done.stderr
    assert "the fishery is closed" in Path("out/report.html").read_text()


def test_the_page_lists_and_draws_only_so_many_stocks(assessment, monkeypatch):
    monkeypatch.setattr(page, "MOST_LISTED", 4)
    monkeypatch.setattr(page, "MOST_DRAWN", 2)
    result = advise(assessment(**{f"s{n}": {"ofl": (200 - n, 0.5)} for n in range(6)}))
    advice, _, *drawn = page.page(result).sections
    assert [row[0].text for row in advice.blocks[1].rows] == ["s5", "s4", "s3", "s2"]
    assert [section.title for section in drawn] == ["s5", "s4"]
    assert page.page(result, ["s0"]).sections[-1].title == "s0"
