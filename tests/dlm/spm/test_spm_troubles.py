"""Invented stocks of known status, in the awkward files that users of JABBA and SPiCT bring."""

import pytest
from troubles import TROUBLES

import fishens


def fit(folder, catch="catch.csv", stocks=None, settings=None, **files):
    catch, stocks = (name and TROUBLES / folder / name for name in (catch, stocks))
    files = {role: TROUBLES / folder / name for role, name in files.items()}
    return fishens.fit_dlm(catch, stocks, models="spm", settings=settings, jobs=1, **files)


def status(result):
    return result.fits.groupby("stock").tail(5).groupby("stock")[["q05", "q50", "q95"]].mean()


@pytest.mark.parametrize(
    ("folder", "arguments", "series"),
    [
        ("fleet-cpue-spliced", {}, 2),
        ("index-own-year-column", {}, 1),
        ("effort-as-index", {}, 1),
        ("jabba-three-files", {"index": "cpue.csv", "index_se": "se.csv"}, 2),
        ("two-indices-and-cv", {"catch": "cv.csv"}, 1),
        (
            "two-indices-and-cv",
            {"catch": "two.csv", "settings": {"import.index_column": ["cpue1", "cpue2"]}},
            2,
        ),
    ],
)
def test_every_form_of_one_stock_finds_it_overfished(folder, arguments, series):
    result = fit(folder, **arguments)
    low, median, high = status(result).iloc[0]
    assert len(result.index_checks) == series
    assert low < 0.47 < high
    assert median == pytest.approx(0.47, rel=0.3)


def test_a_stocks_own_k_and_shape_are_used():
    result = fit("k-prior-ignored", stocks="stocks.csv", settings={"dlm.spm.draws": 200})
    assert result.draws["K"].between(150_000, 260_000).all()
    assert result.draws.eval("MSY / (r / 2) / K").to_numpy() == pytest.approx(0.6, rel=1e-5)


def test_a_start_prior_finds_a_stock_that_was_depleted_before_its_data_begin():
    without, told = (
        row for _, row in status(fit("depleted-before-start", stocks="stocks.csv")).iterrows()
    )
    assert told["q05"] < 0.46 < told["q50"] < 0.94 < without["q50"]


def test_so_does_a_range_in_a_later_year(tmp_path):
    stocks = tmp_path / "stocks.csv"
    stocks.write_text(
        "stock,resilience,mid_depletion_year,mid_depletion_low,mid_depletion_high\n"
        "cropped,low,1995,0.02,0.15\n"
    )
    result = fit("depleted-before-start", stocks=stocks)
    low, median, _ = status(result).loc["cropped"]
    assert low < 0.46 < median < 1
