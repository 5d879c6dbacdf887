"""The page of a result that has every estimate, and of those that lack some."""

import re
from dataclasses import replace

import pytest
from toy_fits import QUICK, altered, as_simulated, toy_fits

import fishens
from fishens.dlm import registry
from fishens.report import wording
from fishens.report.page import render
from fishens.report.status.data.series import unscaled
from fishens.report.status.data.stock import stock_data

PHONE = {"width": 390, "height": 800}


def test_the_page_leads_with_the_shares_and_finds_a_stock_by_name_or_id(assessed, visit):
    page = visit(assessed, viewport=PHONE)
    counted = assessed.status.query("stock != 'OLD'")
    headline = page.locator(".facts b").all_text_contents()
    chances = ["p_below_1", "p_below_half", "p_overfishing"]
    assert headline == [wording.chance(counted[name].mean()) for name in chances]
    assert "1 with no catch in the last five" in page.locator("#left-out-of-shares").inner_text()
    assert page.locator("#shares td:first-child").all_text_contents() == ["27", "21"]
    names = page.locator("#stocks .open")
    assert names.all_text_contents()[-1] == "Bygone skate"
    for words, found in (
        ("møre herr", "Møre herring"),
        ("amber", "Amber cod"),
        ("OLD ", "Bygone skate"),
    ):
        page.locator("#stocks input").fill(words)
        assert found in names.all_text_contents()
        assert "blank" not in names.all_text_contents()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_card_has_the_answer_then_the_indices_then_the_members(assessed, visit):
    page = visit(assessed, stocks=["COD", "blank"], viewport=PHONE)
    cod, blank = page.locator(".card").all()
    row = assessed.status.set_index("stock").loc["COD"]
    figures = [*map(wording.fixed, (row.bbmsy, row.bbmsy_last, row.ffmsy)), wording.amount(row.msy)]
    assert cod.locator(".facts b").all_text_contents() == figures
    plots = cod.locator("svg[role=img]").evaluate_all("(all) => all.map((s) => s.ariaLabel)")
    assert plots[2:8] == [
        "Kobe plot",
        "What moved the estimate",
        "autumn by year",
        "Residuals of autumn",
        "spring by year",
        "Residuals of spring",
    ]
    text = cod.text_content()
    assert f"held {registry.description('spm').coverage['msy']:.0%}" in text
    assert all(words in text for words in ("Runs test fails", "MASE", "Error of spring"))
    assert page.locator("svg [d*=NaN], svg [cx=NaN], svg [cy=NaN]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    fill = "(bar) => getComputedStyle(bar).fill"
    filled, reported = blank.locator(".filled"), blank.locator(".reported")
    assert (filled.count(), reported.count(), cod.locator(".filled").count()) == (3, 33, 0)
    assert filled.first.evaluate(fill) != reported.first.evaluate(fill)


def test_priors_and_posteriors_share_a_log_scale(assessed):
    [drawn] = [one for one in stock_data(assessed, ["COD"])["COD"]["priors"] if one["name"] == "K"]
    prior, posterior = (
        assessed[name].query("model == 'spm' and parameter == 'K'").iloc[0]["q05":"q95"]
        for name in ("priors", "parameters")
    )
    low, high = min(*prior, *posterior), max(*prior, *posterior)
    for part, quantiles in (("prior", prior), ("posterior", posterior)):
        assert low * (high / low) ** unscaled(drawn[part]) == pytest.approx(list(quantiles), 0.01)


def test_the_scores_are_the_models_own(assessed, toy_model):
    metrics = toy_model.metrics.set_index(["method", "target"])["mape"]
    own, usual = (
        metrics[method][["status", "ffmsy", "msy"]] for method in ("calibrated", "constant")
    )
    [said] = re.findall(r"median error was (.*?)\)", render(assessed))
    assert re.findall(r"\d+%", said) == [f"{error:.0%}" for error in (*own, *usual)]


def test_scores_on_simulated_stocks_are_not_passed_off_as_real(fitted):
    settings = QUICK | {"ensemble.methods": "lm"}
    model = fishens.train_ensemble(as_simulated(toy_fits(60)), settings=settings, jobs=1)
    html = render(fishens.predict(fitted, model))
    assert "This model has no score on real stocks." in html
    assert "median error was" not in html


def test_a_method_without_the_further_targets_keeps_none_of_an_earlier_one(assessed, visit):
    settings = QUICK | {"ensemble.methods": "gbm"}
    result = fishens.predict(
        assessed, fishens.train_ensemble(toy_fits(60), settings=settings, jobs=1)
    )
    assert not {"influences", "distributions"} & set(result.tables)
    page = visit(result, stocks=["COD"])
    labels = page.locator(".card .facts span").all_text_contents()
    assert labels == ["B/Bmsy in 2016–2020", "Trend in 2016–2020"]
    assert "The black dot" not in page.locator(".card").text_content()


def test_fits_of_an_earlier_version_claim_no_coverage(assessed):
    held = f'"SPM":{{"msy":"{registry.description("spm").coverage["msy"]:.0%}"'
    assert held in render(assessed)
    assert held not in render(replace(assessed, summary={"member_versions": {"spm": 1}}))


def test_stocks_that_are_all_left_out_have_no_share(fitted, toy_model, tmp_path):
    notes = fitted.stocks[["stock"]].assign(code="unlike_training", message="A seaweed.")
    result = fishens.predict(altered(fitted, notes=notes), toy_model, by="area")
    assert result.summary["share_below_1"] is None
    html = render(result)
    assert "The shares leave out 4 stocks" in html
    assert "stocks below Bmsy" not in html
