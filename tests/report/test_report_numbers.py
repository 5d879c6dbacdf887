import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import fishens
from fishens.report import wording
from fishens.report.saving import file_stem
from fishens.report.status.share import count_interval
from fishens.report.status.stock_data import SCALE, recent_status, stock_data, years_of


@pytest.mark.parametrize("stocks", [2, 5, 24, 370])
@pytest.mark.parametrize("correlation", [0, 0.2])
def test_the_count_matches_a_simulation(stocks, correlation):
    rng, draws = np.random.default_rng(stocks), 20_000
    chances = rng.beta(1, 2, stocks)
    common, own = rng.normal(size=(draws, 1)), rng.normal(size=(draws, stocks))
    errors = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own
    counts = (errors < stats.norm.ppf(chances)).sum(axis=1)
    slack = 4 * np.sqrt(0.05 * 0.95 / draws)
    for found, level in zip(count_interval(chances, correlation), (0.05, 0.95), strict=True):
        low, high = np.quantile(counts, [level - slack, level + slack])
        assert low - 1 <= found <= high + 1


def test_a_common_error_does_not_average_away():
    # Vasicek's limit for many stocks of one chance.
    limit = stats.norm.cdf(
        (stats.norm.ppf(0.4) + 0.2**0.5 * stats.norm.ppf([0.05, 0.95])) / 0.8**0.5
    )
    found = np.array(count_interval(np.full(25_000, 0.4), 0.2)) / 25_000
    assert found == pytest.approx(limit, abs=0.003)
    assert count_interval([0, 0, 1, 1, 1]) == (3, 3)


def test_embedded_series_are_the_tables(status, awkward):
    data = stock_data(status, awkward)
    for (stock, model), rows in status.fits.groupby(["stock", "model"]):
        [fit] = [m["bbmsy"] for m in data[stock]["members"] if m["name"].lower() == model]
        assert list(years_of(fit)) == list(rows["year"])
        for part, column in {"low": "q05", "y": "q50", "high": "q95"}.items():
            assert np.divide(fit[part], SCALE) == pytest.approx(rows[column], abs=0.51 / SCALE)


def test_a_gap_keeps_its_years(awkward_catch, awkward):
    catch = awkward_catch.assign(index=awkward_catch["index"].mask(awkward_catch["year"] == 2010))
    index = stock_data(fishens.import_catch(catch), awkward[:1])[awkward[0]]["index"]
    given = catch[catch["stock"] == awkward[0]].dropna(subset="index")
    assert list(years_of(index)) == list(given["year"])
    assert index["y"] == pytest.approx(list(given["index"]), rel=1e-3)


def test_members_figures_are_those_that_the_ensemble_took(status):
    taken = status.predictions.query("target == 'status'").rename(columns={"method": "model"})
    both = recent_status(status.fits, status.catch).merge(taken, on=["stock", "model"])
    assert len(both) == 12
    assert both["q50_x"].to_numpy() == pytest.approx(both["estimate"].to_numpy())


@given(st.text("aAß0 ./\\:*-_é鱈\0\n", max_size=80))
def test_a_file_name_is_safe_and_its_own(name):
    variants = {f"stock-{other}" for other in (name, name.upper(), name.lower(), f"{name} ")}
    stems = {file_stem(variant) for variant in variants}
    assert len(stems) == len(variants)
    assert all(re.fullmatch(r"stock[a-z0-9_-]{0,55}(\.[0-9a-f]{8})?", stem) for stem in stems)


def test_numbers_read_well():
    amounts = [wording.amount(x) for x in (0, 0.0012345, 0.9996, 123456, 2e15)]
    assert amounts == ["0", "0.00123", "1.00", "123,000", "2e+15"]
    assert [wording.signed(x) for x in (-0.001, 0.02, -0.02)] == ["0.00", "+0.02", "−0.02"]
    assert [wording.chance(x) for x in (0, 0.5, 0.999)] == ["<1%", "50%", ">99%"]
